"""The section on the fitted model."""

from collections.abc import Iterator

from cedant.reports.blocks import Axis, Block, Chart, Grid, Section, Series
from cedant.reports.sections.large_claims import by_pool
from cedant.reports.sections.shared import DETAILED, SEGMENT
from cedant.reports.source import Stored
from cedant.reports.words import Figure, Phrase, Style, _
from cedant.schemas.tables.fit import COMPARISON, COUNTS, CURVES, MODEL

_LAW: dict[str, tuple[Phrase, Style]] = {**SEGMENT, "part": (_("Part"), "term"), "law": (_("Law"), "term")}


def _term(name: object) -> Phrase:
    return _("{name}", name=Figure(name, "term"))


def _charts(stored: Stored) -> Iterator[Chart]:
    cost = Axis(_("Inflated cost ({currency})"), "amount", log=True)
    for name, rows in by_pool(stored, stored[CURVES]).items():
        claims, laws = rows[rows.law == rows.law.iloc[0]], list(rows[rows.fitted > 1e-6].groupby("law", sort=False))
        tails = [Series(_("Claims"), claims.amount, claims.observed, "points")]
        tails += [Series(_term(law), own.amount, own.fitted) for law, own in laws]
        yield Chart(
            _("Severity, {name}", name=name), CURVES, cost, Axis(_("Chance of exceeding"), "percent", log=True), tails
        )
        pairs = [Series(_("Equality"), claims.amount, claims.amount, "dashes")]
        pairs += [Series(_term(law), own.amount, own["quantile"], "points") for law, own in laws]
        yield Chart(
            _("Quantiles, {name}", name=name),
            CURVES,
            cost,
            Axis(_("The law's quantile ({currency})"), "amount", log=True),
            pairs,
        )
    for segment, rows in list(stored[COUNTS].groupby("segment"))[:DETAILED]:
        years = rows.origin.dt.year
        counts = [
            Series(_("Known"), years, rows.latest, "bars"),
            Series(_("Developed and indexed"), years, rows.indexed),
        ]
        yield Chart(
            _("Large claims, {name}", name=str(segment)),
            COUNTS,
            Axis(_("Origin"), "year"),
            Axis(_("Claims"), "count"),
            counts,
        )


def sections(stored: Stored) -> Iterator[Section]:
    if MODEL not in stored:
        return
    parameters: dict[str, tuple[Phrase, Style]] = {
        "parameter": (_("Parameter"), "term"),
        "value": (_("Value"), "number"),
    }
    scores: dict[str, tuple[Phrase, Style]] = {
        "observations": (_("Observations"), "count"),
        "aic": (_("AIC"), "number"),
        "bic": (_("BIC"), "number"),
        "on_bound": (_("On a bound"), "flag"),
        "chosen": (_("Chosen"), "flag"),
    }
    blocks: list[Block] = [
        Grid(_("Parameters"), MODEL, stored[MODEL], _LAW | parameters),
        *_charts(stored),
        Grid(_("Laws compared"), COMPARISON, stored[COMPARISON], _LAW | scores),
    ]
    lead = _("The model gives the yearly number of claims above its threshold, and their size. It says nothing below.")
    yield Section("model", _("Model of large claims"), [lead], blocks)

"""The section on the fitted model."""

from collections.abc import Iterator

from cedant.reports.blocks import Axis, Block, Chart, Grid, Section, Series
from cedant.reports.sections.large_claims import by_pool
from cedant.reports.sections.shared import DETAILED, SEGMENT, YEAR, Columns
from cedant.reports.source import Stored
from cedant.schemas.tables.fit import COMPARISON, COUNTS, CURVES, LIMITS, MODEL, THRESHOLDS, TRENDS
from cedant.schemas.words import _, term

_LAW: Columns = {**SEGMENT, "part": (_("Part"), "term"), "law": (_("Law"), "term")}
_LIMITS: Columns = {"limit": (_("Limit"), "amount"), "weight": (_("Weight"), "percent")}
_TRENDS: Columns = {
    "part": _LAW["part"],
    "yearly_change": (_("Yearly change"), "percent"),
    "p_value": (_("p-value"), "percent"),
    "effect": (_("Effect"), "percent"),
    "carried": (_("Carried"), "percent"),
}


def _charts(stored: Stored) -> Iterator[Chart]:
    cost = Axis(_("Inflated cost ({currency})"), "amount", log=True)
    for name, rows in by_pool(stored, stored[CURVES]).items():
        scores = (table := stored[COMPARISON])[(table.segment == rows.segment.iloc[0]) & (table.part == "severity")]
        best = scores.sort_values(["chosen", "aic"], ascending=[False, True]).law[:3]
        claims = rows[rows.law == rows.law.iloc[0]]
        laws = [(law, rows[(rows.law == law) & (rows.fitted > 1e-6)]) for law in best]
        tails = [Series(_("Claims"), claims.amount, claims.observed, "points")]
        tails += [Series(term(law), own.amount, own.fitted) for law, own in laws]
        yield Chart(
            _("Severity, {name}", name=name), CURVES, cost, Axis(_("Chance of exceeding"), "percent", log=True), tails
        )
        pairs = [Series(_("Equality"), claims.amount, claims.amount, "dashes")]
        pairs += [Series(term(law), own.amount, own["quantile"], "points") for law, own in laws]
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
            YEAR,
            Axis(_("Claims"), "count"),
            counts,
        )


def _threshold_charts(stored: Stored) -> Iterator[Chart]:
    threshold = Axis(_("Threshold ({currency})"), "amount")
    for name, rows in by_pool(stored, stored[THRESHOLDS]).items():
        plots = (
            (
                _("Mean excess, {name}", name=name),
                Axis(_("Mean excess ({currency})"), "amount"),
                rows.mean_excess,
                rows.mean_excess_error,
            ),
            (_("Hill plot, {name}", name=name), Axis(_("Pareto alpha")), rows.hill_alpha, rows.hill_error),
            (
                _("Stability of the shape, {name}", name=name),
                Axis(_("Generalised Pareto shape")),
                rows["shape"],
                rows.shape_error,
            ),
        )
        for title, axis, values, errors in plots:
            band = Series(_("95% interval"), rows.threshold, values - 1.96 * errors, "band", values + 1.96 * errors)
            yield Chart(title, THRESHOLDS, threshold, axis, [Series(_("Estimate"), rows.threshold, values), band])


def sections(stored: Stored) -> Iterator[Section]:
    if MODEL not in stored:
        return
    parameters: Columns = {
        "parameter": (_("Parameter"), "term"),
        "value": (_("Value"), "number"),
    }
    scores: Columns = {
        "observations": (_("Observations"), "count"),
        "aic": (_("AIC"), "number"),
        "bic": (_("BIC"), "number"),
        "kolmogorov_smirnov": (_("Kolmogorov–Smirnov"), "factor"),
        "kolmogorov_smirnov_p": (_("p-value"), "percent"),
        "anderson_darling": (_("Anderson–Darling"), "factor"),
        "anderson_darling_p": (_("p-value"), "percent"),
        "on_bound": (_("On a bound"), "flag"),
        "chosen": (_("Chosen"), "flag"),
    }
    blocks: list[Block] = [
        Grid(_("Parameters"), MODEL, stored[MODEL], _LAW | parameters),
        Grid(_("Policy limits"), LIMITS, stored[LIMITS], SEGMENT | _LIMITS),
        Grid(_("Trends"), TRENDS, stored[TRENDS], SEGMENT | _TRENDS),
        *_charts(stored),
        *_threshold_charts(stored),
        Grid(
            _("Laws compared"),
            COMPARISON,
            stored[COMPARISON].drop_duplicates(["part", "law", "log_likelihood"]),
            _LAW | scores,
        ),
    ]
    lead = _("The model gives the yearly number of claims above its threshold, and their size. It says nothing below.")
    yield Section("model", _("Model of large claims"), [lead], blocks)

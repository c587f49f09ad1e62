"""Stage `solvency`: Solvency II's technical provisions, the capital that cedant can compute, and three templates."""

from collections.abc import Iterator
from datetime import timedelta

import pandas as pd

from cedant.actuarial.discounting import Curve
from cedant.schemas.calendar import month_of
from cedant.schemas.errors import InputError
from cedant.schemas.solvency import ANNUITIES_LINE, Rules, every_set, in_force_at
from cedant.schemas.tables import frameworks as tables
from cedant.schemas.tables import valuation
from cedant.schemas.tables.inputs import POLICIES
from cedant.schemas.tables.reserves import BEFORE_HISTORY, FACTORS
from cedant.schemas.words import Phrase, _
from cedant.tasks.previous import last_closing
from cedant.tasks.pricing.past_years import PAST_SETTINGS, PAST_TABLES
from cedant.tasks.reserving.movements import MOVEMENT_TABLES
from cedant.tasks.stage import Context, Results, Stage
from cedant.tasks.valuation.discounting import stored_curve
from cedant.tasks.valuation.filing import FILING_SETTINGS, FILING_TABLES, component, record_gaps
from cedant.tasks.valuation.reinsurers import REINSURER_SETTINGS, REINSURER_TABLES, UNNAMED
from cedant.tasks.valuation.solvency.capital import Modules
from cedant.tasks.valuation.solvency.claims_template import best_estimate_history, claims_cells, has_year_end
from cedant.tasks.valuation.solvency.exposures import Exposures
from cedant.tasks.valuation.solvency.premiums import Business, check_segments
from cedant.tasks.valuation.solvency.provisions import provisions_of, record_negative
from cedant.tasks.valuation.solvency.risks import Risks
from cedant.tasks.valuation.solvency.templates import Cell, minimum_cells, provision_cells
from cedant.tasks.valuation.solvency.totals import Figures

# Both sets of rules are shown from two years before a change until one year after it.
_BEFORE_CHANGE = timedelta(731)
_AFTER_CHANGE = timedelta(366)


def _segments(context: Context) -> list[str]:
    """The segments of the best estimate, once each is known to have a net figure and its settings."""
    segments = list(component(context, "gross").index)
    if unknown := sorted(set(segments) - set(component(context, "ceded").index)):
        raise InputError(
            _(
                "Solvency II's volumes are net, and the reinsurers' share of {segments!r} is not known. "
                "The findings of best_estimate say why.",
                segments=unknown,
            )
        )
    check_segments(context, segments)
    return segments


def _rule_sets(context: Context) -> list[Rules]:
    """The set of rules in use, then any other that has just ended or will soon apply."""
    day = context.closing.valuation_date
    named = context.closing.solvency.rules
    in_force = in_force_at(day)
    used = Rules(named) if named else in_force
    if used != in_force:
        message = _("The rules of {used} are used, and those of {due} are in force.", used=used.name, due=in_force.name)
        context.findings.warning("rules_not_in_force", message)
    elif day < used.last_amended:
        message = _(
            "The rules have the values that hold from {day}, which is after the valuation date.", day=used.last_amended
        )
        context.findings.note("rules_not_in_force", message)
    shown = {in_force_at(day - _AFTER_CHANGE).name, in_force_at(day + _BEFORE_CHANGE).name}
    return [used, *(rules for rules in every_set() if rules.name in shown and rules != used)]


def _basic_curve(context: Context, curve: Curve) -> Curve:
    """The closing's curve without the volatility adjustment, for the risk margin."""
    adjustment = context.closing.solvency.volatility_adjustment
    curve_input = context.closing.inputs.curve
    if adjustment is None and curve_input and "with_va" in str(curve_input.sheet).lower():
        message = _(
            "The curve has the volatility adjustment, which the risk margin must not. Give "
            "solvency.volatility_adjustment."
        )
        context.findings.warning("adjusted_curve", message)
    return curve.shifted(-(adjustment or 0.0))


def _earned_before(context: Context) -> float | None:
    """The gross premium of the twelve months before the last twelve, if the last closing was a year ago and has it."""
    last = last_closing(context)
    volumes = last.table(tables.VOLUMES)
    is_a_year_ago = last and last.month + 12 == month_of(context.closing.valuation_date)
    return float(volumes.gross_earned.sum()) if is_a_year_ago and len(volumes) else None


def _record_lacking_modules(context: Context, figures: Figures) -> None:
    findings = context.findings
    lacking = figures.lacking
    if lacking and "scr" not in figures.totals:
        message = _(
            "There is no SCR, and no more of the MCR than its linear part: solvency.modules lacks {names}.",
            names=lacking,
        )
        findings.note("capital_partial", message)
    if keys := [key for key in ("life", "health_annuities") if key in lacking]:
        message = _(
            "Annuities in payment, {amount:,.0f}, are life obligations. The risk margin has no longevity or revision "
            "risk on them: give {keys} in solvency.modules.",
            keys=keys,
            amount=figures.lines.claims[figures.lines.line == ANNUITIES_LINE].sum(),
        )
        findings.warning("life_risk_missing", message)
    if "catastrophe" in lacking and figures.risks.volumes[["unearned", "future_premium"]].any(axis=None):
        message = _(
            "The risk margin has no catastrophe risk on the cover still to run. Give solvency.modules.catastrophe."
        )
        findings.note("catastrophe_missing", message)


def _citation(article: str) -> Phrase:
    """The rules give an article by its number alone, and an annex as "Annex III"."""
    if article.startswith("Annex "):
        return _("Annex {number}", number=article.removeprefix("Annex "))
    return _("Article {number}", number=article)


def _record_unconfirmed(context: Context, rule_sets: list[Rules]) -> None:
    """A parameter that was not found in the law is a warning only in the set in use, unless that is the oldest."""
    for rules in rule_sets:
        is_new_and_used = rules is rule_sets[0] and rules != every_set()[0]
        record = context.findings.warning if is_new_and_used else context.findings.note
        for key, article in rules.doubts.items():
            message = _(
                "The rules of {rules} take `{key}` ({article}) from transcriptions. It was not found in the law.",
                rules=rules.name,
                key=key,
                article=_citation(article),
            )
            record("rule_unconfirmed", message)


def _compared(by_rules: list[Figures]) -> Iterator[pd.DataFrame]:
    """The rows of `solvency/rules`: the totals under each set of rules, against those under the first."""
    in_use = pd.Series(by_rules[0].totals)
    for figures in by_rules:
        values = pd.Series(figures.totals)
        rows = pd.DataFrame({"value": values, "difference": values - in_use}).reset_index(names="item")
        yield rows.assign(rules=figures.risks.rules.name, in_use=figures is by_rules[0])


def _claims_templates(context: Context, volumes: pd.DataFrame, history: pd.DataFrame) -> Iterator[Cell]:
    """S.19.01 for each line."""
    if not has_year_end(context):
        context.findings.note("no_yearly_template", _("S.19.01 is drawn up at a year-end only."))
        return
    for line, rows in volumes.groupby("line"):
        if estimated := sorted(set(rows.segment) & set(context.read(BEFORE_HISTORY).segment)):
            message = _("S.19.01 has estimates for what {names!r} paid before the data begins.", names=estimated)
            context.findings.warning("template_estimated", message)
        yield from claims_cells(context, str(line), list(rows.segment), history)


def _templates(context: Context, figures: Figures, history: pd.DataFrame) -> Iterator[Cell]:
    yield from provision_cells(figures.risks.provisions.by_segment, figures.lines)
    yield from _claims_templates(context, figures.risks.volumes, history)
    yield from minimum_cells(figures.minimum_volumes, figures.totals)


def run(context: Context) -> Results:
    segments = _segments(context)
    record_gaps(context)
    curve = stored_curve(context.read(valuation.DISCOUNTING))
    businesses = {segment: Business(context, segment, curve) for segment in segments}
    rule_sets = _rule_sets(context)
    volumes = tables.VOLUMES.of(business.volumes() for business in businesses.values())
    provisions = provisions_of(context, businesses, curve, rule_sets[0])
    basic_curve = _basic_curve(context, curve)
    record_negative(context, provisions)

    by_rules = []
    for rules in rule_sets:
        exposures = Exposures(Risks(context, provisions, volumes, rules), _earned_before(context))
        by_rules.append(Figures(Modules(exposures), basic_curve))
    used = by_rules[0]
    comparison = tables.RULE_SETS.of(_compared(by_rules))
    _record_lacking_modules(context, used)
    # A set of rules gathers its doubts as its parameters are read, so every total must be worked out before this.
    _record_unconfirmed(context, rule_sets)

    history = best_estimate_history(context)
    counterparties = provisions.counterparties
    return {
        tables.SOLVENCY_TOTALS: pd.DataFrame({"item": list(used.totals), "value": list(used.totals.values())}),
        tables.RULE_SETS: comparison,
        tables.LINES_TABLE: used.lines,
        tables.PROVISIONS: provisions.by_segment,
        tables.VOLUMES: volumes,
        tables.LINE_RISKS: used.risks.lines.assign(capital=used.modules.today.alone[:, 0]),
        tables.CAPITAL_RUN_OFF: used.run_off,
        tables.COUNTERPARTIES: counterparties.assign(reinsurer=counterparties.reinsurer.replace(UNNAMED, None)),
        tables.SOLVENCY_HISTORY: history,
        tables.TEMPLATES: tables.TEMPLATES.of(_templates(context, used, history)),
    }


STAGE = Stage(
    name="solvency",
    about="Carries the best estimate to Solvency II's technical provisions, capital and templates.",
    run=run,
    reads=tuple(
        dict.fromkeys(
            (
                *FILING_TABLES,
                *REINSURER_TABLES,
                *MOVEMENT_TABLES,
                *PAST_TABLES,
                POLICIES,
                FACTORS,
                BEFORE_HISTORY,
                valuation.PREMIUMS,
            )
        )
    ),
    files=("previous",),
    settings=(
        "solvency",
        "segments",
        "accounts",
        "portfolio.premium",
        "best_estimate.net_to_gross",
        "reserves.market",
        "triangles.exceptional",
        "inputs.curve",
        *FILING_SETTINGS,
        *REINSURER_SETTINGS,
        *PAST_SETTINGS,
    ),
    needs=((valuation.TOTALS,), ("solvency",)),
    sections=("solvency", "reinsurers"),
    writes=(
        tables.SOLVENCY_TOTALS,
        tables.RULE_SETS,
        tables.LINES_TABLE,
        tables.PROVISIONS,
        tables.VOLUMES,
        tables.LINE_RISKS,
        tables.CAPITAL_RUN_OFF,
        tables.COUNTERPARTIES,
        tables.SOLVENCY_HISTORY,
        tables.TEMPLATES,
    ),
)

"""Stage `solvency`: Solvency II's technical provisions, the capital that cedant can compute, and three templates."""

from collections.abc import Iterator
from datetime import timedelta

import pandas as pd

from cedant.actuarial.discounting import Curve
from cedant.schemas.calendar import month_of
from cedant.schemas.errors import InputError, listing
from cedant.schemas.solvency import ANNUITIES_LINE, Rules, every_set, in_force_at
from cedant.schemas.tables import frameworks as tables
from cedant.schemas.tables import valuation
from cedant.schemas.tables.inputs import POLICIES
from cedant.schemas.tables.reserves import BEFORE_HISTORY, FACTORS
from cedant.schemas.words import _
from cedant.tasks.previous import last_closing
from cedant.tasks.pricing.past_years import PAST_SETTINGS, PAST_TABLES
from cedant.tasks.reserving.movements import MOVEMENT_TABLES
from cedant.tasks.stage import Context, Results, Stage
from cedant.tasks.valuation.discounting import stored_curve
from cedant.tasks.valuation.filing import FILING_SETTINGS, FILING_TABLES, component, record_gaps
from cedant.tasks.valuation.reinsurers import REINSURER_SETTINGS, REINSURER_TABLES, UNNAMED
from cedant.tasks.valuation.solvency import templates
from cedant.tasks.valuation.solvency.capital import Modules
from cedant.tasks.valuation.solvency.premiums import Business, check_segments
from cedant.tasks.valuation.solvency.provisions import provisions_of, record_negative
from cedant.tasks.valuation.solvency.risks import Risks
from cedant.tasks.valuation.solvency.totals import Figures

_BEFORE, _AFTER = timedelta(731), timedelta(366)  # a change of rules, between which both sets are shown


def _rule_sets(context: Context) -> list[Rules]:
    """The set in use, then the others that are worth seeing."""
    day, named = context.closing.valuation_date, context.closing.solvency.rules
    used = Rules(named) if named else in_force_at(day)
    if used != in_force_at(day):
        message = _(
            "The rules of {used} are used, and those of {due} are in force.", used=used.name, due=in_force_at(day).name
        )
        context.findings.warning("rules_not_in_force", message)
    elif day < used.last_amended:
        message = _(
            "The rules have the values that hold from {day}, which is after the valuation date.", day=used.last_amended
        )
        context.findings.note("rules_not_in_force", message)
    shown = {in_force_at(day - _AFTER).name, in_force_at(day + _BEFORE).name}
    return [used, *(one for one in every_set() if one.name in shown and one != used)]


def _basic_curve(context: Context, curve: Curve) -> Curve:
    adjustment, spec = context.closing.solvency.volatility_adjustment, context.closing.inputs.curve
    if adjustment is None and spec and "with_va" in str(spec.sheet).lower():
        message = _(
            "The curve has the volatility adjustment, which the risk margin must not. Give "
            "solvency.volatility_adjustment."
        )
        context.findings.warning("adjusted_curve", message)
    return curve.shifted(-(adjustment or 0.0))


def _earned_before(context: Context) -> float | None:
    last = last_closing(context)
    volumes, is_a_year_ago = (
        last.table(tables.VOLUMES),
        last and last.month + 12 == month_of(context.closing.valuation_date),
    )
    return float(volumes.gross_earned.sum()) if is_a_year_ago and len(volumes) else None


def _record(context: Context, every: list[Figures]) -> None:
    findings, used = context.findings, every[0]
    if used.lacking and "scr" not in used.totals:
        message = _(
            "There is no SCR, and no more of the MCR than its linear part: solvency.modules lacks {names}.",
            names=used.lacking,
        )
        findings.note("capital_partial", message)
    if keys := [key for key in ("life", "health_annuities") if key in used.lacking]:
        message = _(
            "Annuities in payment, {amount:,.0f}, are life obligations. The risk margin has no longevity or revision "
            "risk on them: give {keys} in solvency.modules.",
            keys=keys,
            amount=used.lines.claims[used.lines.line == ANNUITIES_LINE].sum(),
        )
        findings.warning("life_risk_missing", message)
    if "catastrophe" in used.lacking and used.modules.risks.volumes[["unearned", "future_premium"]].any(axis=None):
        message = _(
            "The risk margin has no catastrophe risk on the cover still to run. Give solvency.modules.catastrophe."
        )
        findings.note("catastrophe_missing", message)
    for rules in (one.modules.risks.rules for one in every if one.totals):
        for key, article in rules.doubts.items():
            message = _(
                "The rules of {rules} take `{key}` ({article}) from transcriptions. It was not found in the law.",
                rules=rules.name,
                key=key,
                article=article if article.startswith("Annex") else f"Article {article}",
            )
            is_new = rules is used.modules.risks.rules and rules != every_set()[0]
            (findings.warning if is_new else findings.note)("rule_unconfirmed", message)


def _compared(every: list[Figures]) -> Iterator[pd.DataFrame]:
    used = pd.Series(every[0].totals)
    for one in every:
        values = pd.Series(one.totals)
        rows = pd.DataFrame({"value": values, "difference": values - used}).reset_index(names="item")
        yield rows.assign(rules=one.modules.risks.rules.name, in_use=one is every[0])


def _templates(context: Context, figures: Figures, history: pd.DataFrame) -> Iterator[templates.Cell]:
    risks = figures.modules.risks
    yield from templates.provision_cells(risks.provisions.by_segment, figures.lines)
    if templates.has_year_end(context):
        for line, own in risks.volumes.groupby("line"):
            if len(late := set(own.segment) & set(context.read(BEFORE_HISTORY).segment)):
                message = _("S.19.01 has estimates for what {names!r} paid before the data begins.", names=sorted(late))
                context.findings.warning("template_estimated", message)
            yield from templates.claims_cells(context, str(line), list(own.segment), history)
    else:
        context.findings.note("no_yearly_template", _("S.19.01 is drawn up at a year-end only."))
    yield from templates.minimum_cells(figures.minimum_volumes, figures.totals)


def run(context: Context) -> Results:
    segments, curve = list(component(context, "gross").index), stored_curve(context.read(valuation.DISCOUNTING))
    if unknown := sorted(set(segments) - set(component(context, "ceded").index)):
        raise InputError(
            f"Solvency II's volumes are net, and the reinsurers' share of {listing(map(repr, unknown))} is not known. "
            "The findings of best_estimate say why."
        )
    check_segments(context, segments)
    record_gaps(context)
    businesses, sets = {name: Business(context, name, curve) for name in segments}, _rule_sets(context)
    volumes = tables.VOLUMES.of(one.volumes() for one in businesses.values())
    provisions, basic_curve = provisions_of(context, businesses, curve, sets[0]), _basic_curve(context, curve)
    record_negative(context, provisions)
    every = [
        Figures(Modules(Risks(context, provisions, volumes, one), _earned_before(context)), basic_curve) for one in sets
    ]
    _record(context, every)
    used, history, counterparties = every[0], templates.history(context), provisions.counterparties
    return {
        tables.SOLVENCY_TOTALS: pd.DataFrame({"item": list(used.totals), "value": list(used.totals.values())}),
        tables.RULE_SETS: tables.RULE_SETS.of(_compared(every)),
        tables.LINES_TABLE: used.lines,
        tables.PROVISIONS: provisions.by_segment,
        tables.VOLUMES: volumes,
        tables.LINE_RISKS: used.modules.risks.lines.assign(capital=used.modules.today.alone[:, 0]),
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

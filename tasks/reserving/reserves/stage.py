"""Stage `reserves`: every method that the data allows, the actuary's selection, and how far both can be trusted."""

import numpy as np
import pandas as pd

from cedant.actuarial.errors import Unsuitable
from cedant.actuarial.triangles.developed import Basis
from cedant.actuarial.triangles.fitted import FITTED, fits
from cedant.schemas.errors import InputError
from cedant.schemas.table import Table
from cedant.schemas.tables import reserves as tables
from cedant.schemas.tables.inputs import ALLOCATION_KEYS
from cedant.schemas.words import Phrase, _, term
from cedant.tasks.causes import said
from cedant.tasks.reserving.basis import BASIS_SETTINGS, BASIS_TABLES, Choices
from cedant.tasks.reserving.cube import Cube, stored_cube
from cedant.tasks.reserving.open_origins import record_occurred
from cedant.tasks.reserving.reserves import diagnosis, estimates, workings
from cedant.tasks.reserving.reserves.allocation import allocation
from cedant.tasks.reserving.reserves.backtest import backtest, ranking
from cedant.tasks.reserving.reserves.judgements import check_judgements, judgement_effects, unjudged_reserves
from cedant.tasks.reserving.selection import EARLIER_ORIGINS, Selection, default_methods, select
from cedant.tasks.stage import Context, Results, Stage

_PRIOR = _("premiums and reserves.loss_ratio, or reserves.priors")
_FITTED_TERMS = ("clark", "berquist_sherman", "tweedie", "craighead")
_NEEDS = {
    "chain_ladder_paid": _("a paid triangle"),
    "chain_ladder_incurred": _("an incurred triangle"),
    "constant_money": _("every paid increment from each origin's start, and a cost index"),
    "payment_ratio": _("every paid increment from each origin's start, and a cost index"),
    "de_vylder": _("a fit that settles"),
    "additive": _("premiums"),
    "expected_loss_ratio": _PRIOR,
    "bornhuetter_ferguson": _PRIOR,
    "benktander": _PRIOR,
    "cape_cod": _("premiums"),
    "average_cost": _("a triangle of counts"),
    "case_reserves": _("incurred amounts"),
    "proxy_average_cost": _("incurred amounts, counts and reserves.market.average_cost"),
    "proxy_frequency": _("incurred amounts, counts, [inputs.exposure] and reserves.market.frequency"),
    "proxy_pattern": _("reserves.market.pattern"),
    "proxy_loss_ratio": _("premiums and reserves.market.loss_ratio"),
    "proxy_zero_result": _("premiums and reserves.market.expense_ratio"),
}


def _why_not(cube: Cube, selection: Selection, row: int, origins: np.ndarray) -> Phrase:
    choice, basis = selection.choice[row][origins][0], selection.basis
    for method in (method for method in FITTED if method in choice):
        if isinstance(fit := basis.once(fits, method).get(row), Unsuitable):
            return _("{method}: {cause}", method=method, cause=said(fit))
    triangles = basis.incurred if choice == "chain_ladder_incurred" else basis.main
    lacking = np.isnan(triangles.factors[row])
    needs = list({need.template: need for method, need in _NEEDS.items() if method in choice}.values()) or [
        _("factors")
    ]
    if (triangles.position[row] < 0).all() or not lacking.any() or choice.startswith(("proxy", "expected")):
        return _("{choice} needs {needs}, for every origin", choice=choice, needs=needs)
    if triangles.observed[row] == 0:
        return _("it has one age only, so no factor. Set one with a judgement, or give a tail")
    if np.isinf(triangles.overrides[row]).any():
        return _("its tail cannot be fitted: the factors above 1 do not fall")
    ages = cube.ages(len(lacking))[row][lacking]
    return _(
        "no factor can be found from ages {ages}, where the ratios start from zero, are unknown or are all excluded. "
        "Set it with a judgement",
        ages=ages,
    )


def record_gaps(context: Context, cube: Cube, selection: Selection) -> list[str]:
    """Say why a series has no selected reserve."""
    failed = cube.exists & ~np.isfinite(selection.basis.main.latest + selection.future.sum(axis=2))
    causes = []
    for row in np.flatnonzero(failed.any(axis=1)).tolist():
        message = _(
            "The {part} triangle has no selected reserve: {cause}.",
            part=term(cube.parts[row]),
            cause=_why_not(cube, selection, row, failed[row]),
        )
        context.findings.error("no_estimate", message, cube.segments[row])
        causes.append(str(message))
    return list(dict.fromkeys(causes))


def _record_methods_missing(context: Context, cube: Cube, found: pd.DataFrame) -> None:
    methods, has = list(found.method.unique()), found.groupby("segment").method.agg(set).to_dict()
    for segment in dict.fromkeys(cube.segments):
        if lacking := [method for method in methods if method not in (*has.get(segment, ()), *FITTED, "selected")]:
            context.findings.note(
                "methods_missing", _("Its data gives no estimate by {methods}.", methods=", ".join(lacking)), segment
            )


def record_doubtful(context: Context, parts: pd.DataFrame) -> None:
    """Warn of a selected reserve that rests on a proxy, or is negative."""
    whole = parts.assign(reserve=parts.reserve + parts.not_occurred)
    totals = whole.groupby("segment").agg(reserve=("reserve", "sum"), proxy=("proxy", "any"))
    for segment in totals.index[totals.proxy]:
        context.findings.warning(
            "proxy",
            _("The selected reserve rests on a proxy, which should be temporary."),
            segment,
            totals.reserve[segment],
        )
    for segment in totals.index[totals.reserve < -0.005]:
        context.findings.warning(
            "negative_reserve",
            _("The selected reserve is negative, and was left so."),
            segment,
            totals.reserve[segment],
        )


def _record_too_young(choices: Choices, selection: Selection) -> None:
    """Where an open origin has too little for its series' chain ladder, and no judgement."""
    findings, cube = choices.context.findings, choices.cube
    is_open_on_incurred = (selection.choice == "chain_ladder_incurred") & (selection.occurred.paid < 1)
    is_open_on_incurred &= ~(selection.basis.paid.latest * selection.basis.paid.remaining > 0)
    for segment in cube.segments[is_open_on_incurred.any(axis=1) & (default_methods(choices) == "chain_ladder_paid")]:
        message = _("The open origin is too young for a chain ladder on paid, and takes that on incurred.")
        findings.note("open_origin_too_young", message, segment)
    for row in np.flatnonzero((by_others := selection.choice == EARLIER_ORIGINS).any(axis=1)).tolist():
        message = _(
            "An open origin of the {part} triangle is too young for a chain ladder. Its reserve of {amount:,.0f} is "
            "at the cost of the origins before it, or at its case reserves if those are more. A method with a prior "
            "would be surer.",
            part=term(cube.parts[row]),
            amount=selection.reserves[row, by_others[row]].sum(),
        )
        findings.warning("open_origin_too_young", message, cube.segments[row])


def _record_idle_keys(context: Context, cube: Cube, basis: Basis) -> None:
    """Warn of the keys that the triangles give nothing to act on."""
    has_premium, has_large = np.isfinite(basis.premium).any(), (cube.parts == "large").any()
    acts = {
        "tail": (basis.paid.position >= 0).any(),
        "incurred_tail": (basis.incurred.position >= 0).any(),
        **dict.fromkeys(("loss_ratio", "open_premium", "cape_cod"), has_premium),
        **{key: any(key in name for own in basis.models for name in own) for key in _FITTED_TERMS},
        "large_selected": has_large,
        "large_loss_ratio": has_large and has_premium,
    }
    for key in (key for key, does in acts.items() if not does and context.settings.gives(f"reserves.{key}")):
        context.findings.warning("setting_unused", _("reserves.{key} has no effect on these triangles.", key=key))


def diagnosed(choices: Choices, selection: Selection) -> dict[Table, pd.DataFrame]:
    """The tables of diagnostics. What they and the data say of the selection goes in the findings."""
    context, cube = choices.context, choices.cube
    record_occurred(context, cube, selection.sources, selection.not_occurred, selection.reserves)
    _record_too_young(choices, selection)
    if context.closing.triangles.basis == "reporting":
        message = _(
            "Origins are periods of report, so the reserve leaves out the claims that have occurred and are not yet "
            "reported. That is right only for claims-made cover."
        )
        context.findings.warning("unreported_left_out", message)
    diagnosis.record_data_findings(context, cube, selection)
    diagnostics = diagnosis.diagnostic_tables(cube, selection.basis)
    diagnosis.record_test_findings(context, diagnostics)
    return diagnostics


def run(context: Context) -> Results:
    cube = stored_cube(context)
    choices = Choices(context, cube, context.closing.reserves.judgements)
    check_judgements(choices)
    selection = select(choices)
    found, causes = estimates.estimates(cube, selection), record_gaps(context, cube, selection)
    if not (found.method == "selected").any():
        raise InputError("\n".join(causes[:5]))
    _record_methods_missing(context, cube, found)
    parts = estimates.selected_parts(cube, selection, unjudged_reserves(choices, selection))
    record_doubtful(context, parts)
    diagnostics = diagnosed(choices, selection)
    _record_idle_keys(context, cube, selection.basis)
    recovered, to_receive = estimates.recoveries(choices, selection)
    errors = backtest(choices, selection)
    return diagnostics | {
        tables.ESTIMATES: found,
        tables.PARTS: parts,
        tables.BLEND: workings.blend_weights(cube, selection.basis),
        tables.PARAMETERS: tables.PARAMETERS.of(workings.parameters(context, cube, selection.basis)),
        tables.ALLOCATION: allocation(context, cube.grid, parts),
        tables.PAYMENTS: estimates.payments(choices, selection, to_receive),
        tables.INDICATORS: estimates.indicators(choices, selection, recovered),
        tables.JUDGEMENTS: tables.JUDGEMENTS.of(judgement_effects(choices, selection)),
        tables.BACKTEST: errors,
        tables.RANKING: ranking(errors),
    }


STAGE = Stage(
    name="reserves",
    about="Runs every reserving method that the data allows, applies the judgements, and back-tests.",
    run=run,
    reads=(*BASIS_TABLES, tables.LATER, ALLOCATION_KEYS),
    files=("previous",),
    settings=BASIS_SETTINGS,
    needs=((tables.CELLS,),),
    sections=(
        "reserves",
        "inputs.cost_index",
        "inputs.exposure",
        "inputs.allocation",
        "past_inflation",
        "index_components",
    ),
    writes=(
        tables.ESTIMATES,
        tables.PARTS,
        tables.BLEND,
        tables.PARAMETERS,
        tables.ALLOCATION,
        tables.PAYMENTS,
        tables.FACTORS,
        tables.RATIOS,
        tables.TAILS,
        tables.CALENDAR,
        tables.TESTS,
        tables.INDICATORS,
        tables.BACKTEST,
        tables.RANKING,
        tables.JUDGEMENTS,
    ),
)

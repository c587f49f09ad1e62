"""Findings on the selected reserve: why there is none, what is doubtful in it, and which settings had no effect."""

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Bools
from cedant.actuarial.errors import Unsuitable
from cedant.actuarial.triangles.developed import Basis
from cedant.actuarial.triangles.fitted import FITTED, fits
from cedant.schemas.words import Phrase, _, joined, term
from cedant.tasks.causes import said
from cedant.tasks.reserving.basis import Choices
from cedant.tasks.reserving.cube import Cube
from cedant.tasks.reserving.selection import EARLIER_ORIGINS, Selection, default_methods
from cedant.tasks.stage import Context

_HALF_A_CENT = 0.005
_FITTED_SECTIONS = ("clark", "berquist_sherman", "tweedie", "craighead")  # of [reserves], each in its methods' names
_PRIOR = _("premiums and reserves.loss_ratio, or reserves.priors")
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
    "proxy_pattern": _("a paid triangle and reserves.market.pattern"),
    "proxy_loss_ratio": _("premiums, reserves.market.loss_ratio and, with a pattern, a paid triangle"),
    "proxy_zero_result": _("premiums and reserves.market.expense_ratio"),
}


def _needs_of(choice: str) -> list[Phrase]:
    """What the methods that are named in a choice need, each need once."""
    needs = {need.template: need for method, need in _NEEDS.items() if method in choice}
    return list(needs.values()) or [_("factors")]


def _why_no_reserve(cube: Cube, selection: Selection, row: int, origins: Bools) -> Phrase:
    """Why the first of some origins of a series has no selected reserve."""
    basis = selection.basis
    choice = selection.choice[row][origins][0]
    for method in FITTED:
        fit = basis.once(fits, method).get(row) if method in choice else None
        if isinstance(fit, Unsuitable):
            return _("{method}: {cause}", method=term(method), cause=said(fit))
    triangles = basis.incurred if choice == "chain_ladder_incurred" else basis.main
    has_no_factor = np.isnan(triangles.factors[row])
    has_no_cell = (triangles.position[row] < 0).all()
    uses_no_factor = choice.startswith(("proxy", "expected"))
    if has_no_cell or uses_no_factor or not has_no_factor.any():
        return _("{choice} needs {needs}, for every origin", choice=choice, needs=_needs_of(choice))
    if triangles.observed[row] == 0:
        return _("it has one age only, so no factor. Set one with a judgement, or give a tail")
    if np.isinf(triangles.overrides[row]).any():
        return _("its tail cannot be fitted: the factors above 1 do not fall")
    return _(
        "no factor can be found from ages {ages}, where the ratios start from zero, are unknown or are all excluded. "
        "Set it with a judgement",
        ages=cube.ages(len(has_no_factor))[row][has_no_factor],
    )


def record_no_estimate(context: Context, cube: Cube, selection: Selection) -> list[Phrase]:
    """Say why each series that has no selected reserve has none, and return those messages, each once."""
    has_failed = cube.exists & ~np.isfinite(selection.whole_ultimates)
    messages = {}
    for row in np.flatnonzero(has_failed.any(axis=1)).tolist():
        message = _(
            "The {part} triangle has no selected reserve: {cause}.",
            part=term(cube.parts[row]),
            cause=_why_no_reserve(cube, selection, row, has_failed[row]),
        )
        context.findings.error("no_estimate", message, cube.segments[row])
        messages[str(message)] = message
    return list(messages.values())


def record_methods_missing(context: Context, cube: Cube, estimates: pd.DataFrame) -> None:
    """Note the methods that give an estimate for some segment, but not for another."""
    methods = [method for method in estimates.method.unique() if method not in (*FITTED, "selected")]
    by_segment = estimates.groupby("segment").method.agg(set).to_dict()
    for segment in dict.fromkeys(cube.segments):
        if lacking := [method for method in methods if method not in by_segment.get(segment, ())]:
            message = _("Its data gives no estimate by {methods}.", methods=joined(map(term, lacking), ", "))
            context.findings.note("methods_missing", message, segment)


def record_doubtful(context: Context, parts: pd.DataFrame) -> None:
    """Warn of a selected reserve that rests on a proxy, or is negative."""
    whole = parts.assign(reserve=parts.reserve + parts.not_occurred)
    totals = whole.groupby("segment").agg(reserve=("reserve", "sum"), proxy=("proxy", "any"))
    for segment in totals.index[totals.proxy]:
        message = _("The selected reserve rests on a proxy, which should be temporary.")
        context.findings.warning("proxy", message, segment, totals.reserve[segment])
    for segment in totals.index[totals.reserve < -_HALF_A_CENT]:
        message = _("The selected reserve is negative, and was left so.")
        context.findings.warning("negative_reserve", message, segment, totals.reserve[segment])


def record_too_young(choices: Choices, selection: Selection) -> None:
    """Say where an open origin has too little for its series' chain ladder, and no judgement."""
    findings, cube = choices.context.findings, choices.cube
    paid = selection.basis.paid
    is_open = selection.occurred.paid < 1
    paid_has_answer = paid.latest * paid.remaining > 0
    took_incurred = is_open & ~paid_has_answer & (selection.choice == "chain_ladder_incurred")
    for segment in cube.segments[took_incurred.any(axis=1) & (default_methods(choices) == "chain_ladder_paid")]:
        message = _("The open origin is too young for a chain ladder on paid, and takes that on incurred.")
        findings.note("open_origin_too_young", message, segment)
    took_earlier = selection.choice == EARLIER_ORIGINS
    for row in np.flatnonzero(took_earlier.any(axis=1)).tolist():
        message = _(
            "An open origin of the {part} triangle is too young for a chain ladder. Its reserve of {amount:,.0f} is "
            "at the cost of the origins before it, or at its case reserves if those are more. A method with a prior "
            "would be surer.",
            part=term(cube.parts[row]),
            amount=selection.reserves[row, took_earlier[row]].sum(),
        )
        findings.warning("open_origin_too_young", message, cube.segments[row])


def record_unreported(context: Context) -> None:
    """Warn of what origins by date of report leave out."""
    if context.closing.triangles.basis == "reporting":
        message = _(
            "Origins are periods of report, so the reserve leaves out the claims that have occurred and are not yet "
            "reported. That is right only for claims-made cover."
        )
        context.findings.warning("unreported_left_out", message)


def record_idle_keys(context: Context, cube: Cube, basis: Basis) -> None:
    """Warn of the keys that the triangles give nothing to act on."""
    has_premium = np.isfinite(basis.premium).any()
    has_large = (cube.parts == "large").any()
    fitted = {method for models in basis.models for method in models}
    has_effect = {
        "tail": (basis.paid.position >= 0).any(),
        "incurred_tail": (basis.incurred.position >= 0).any(),
        "loss_ratio": has_premium,
        "open_premium": has_premium,
        "cape_cod": has_premium,
        **{section: any(section in method for method in fitted) for section in _FITTED_SECTIONS},
        "large_selected": has_large,
        "large_loss_ratio": has_large and has_premium,
    }
    for key in has_effect:
        if not has_effect[key] and context.settings.gives(f"reserves.{key}"):
            context.findings.warning("setting_unused", _("reserves.{key} has no effect on these triangles.", key=key))

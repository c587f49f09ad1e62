"""The risk adjustment of the whole closing, and each segment's part of it."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import NIL, Floats, ratio
from cedant.actuarial.discounting import Curve
from cedant.actuarial.valuation.adjustment import Liability, diversified, run_off_cost
from cedant.schemas.errors import InputError
from cedant.schemas.settings.frameworks import Ifrs17
from cedant.schemas.words import _, term
from cedant.tasks.stage import Context
from cedant.tasks.valuation.filing import errors_by

# The ranges that may serve, in order of preference.
_TO_ULTIMATE = ("calibrated", "changing_settlement", "mack", "bootstrap")
_ONE_YEAR = ("calibrated_one_year", "one_year")
_MOST_ADDED = 2.0  # gross over claims: beyond that, the claims are too small for the rest to move with them


class RiskAdjustment(NamedTuple):
    """The `row` of `ifrs17/risk_adjustment`, and its amount `by_segment`."""

    row: dict[str, Any]
    by_segment: pd.Series


class _Total(NamedTuple):
    """The `liability` of all the segments together, and each one's share of its variance."""

    liability: Liability
    shares: pd.Series


def _range_errors(context: Context, methods: tuple[str, ...]) -> pd.DataFrame:
    """By segment, the errors of the first of some methods that has run."""
    for method in methods:
        errors = errors_by(context, method)
        if errors.empty:
            continue
        if method != methods[0]:
            message = _(
                "The risk adjustment rests on {method}, which leaves out the model's error.", method=term(method)
            )
            context.findings.warning("range_not_calibrated", message)
        return errors
    raise InputError(_("The risk adjustment needs a range. Add {method!r} to uncertainty.methods.", method=methods[0]))


def _by_segment(flows: pd.DataFrame, segments: pd.Index) -> pd.DataFrame:
    return flows.groupby("segment")[["undiscounted", "discounted"]].sum().reindex(segments, fill_value=0.0)


def _record_held_scales(context: Context, errors: pd.Series, scales: Floats, held_scales: Floats) -> None:
    """Warn where the scale of a segment's discounted error is held at a bound. The amount is the error left out."""
    left_out = errors * (np.abs(scales) - held_scales)
    for place in np.flatnonzero(left_out > NIL).tolist():
        message = _(
            "The gross cash flows are {scale:,.2f} times the claims, but the claims' error is scaled by {held:g}. The "
            "risk adjustment may be too low.",
            scale=scales[place],
            held=held_scales[place],
        )
        context.findings.warning("error_scale_held", message, errors.index[place], left_out.iloc[place])


def _to_present_value(context: Context, flows: pd.DataFrame, errors: pd.Series) -> pd.Series:
    """By segment, the `errors` on the undiscounted claims, carried to the present value of all the `flows`."""
    segments = errors.index
    claims = flows[flows.component == "claims"]
    sizes = _by_segment(
        claims.assign(undiscounted=claims.undiscounted.abs(), discounted=claims.discounted.abs()), segments
    )
    discount = ratio(sizes.discounted.to_numpy(), sizes.undiscounted.to_numpy(), 1.0)
    gross_value = _by_segment(flows, segments).discounted.to_numpy()
    claims_value = _by_segment(claims, segments).discounted.to_numpy()
    scales = ratio(gross_value, claims_value, 1.0)
    held_scales = scales.clip(0, _MOST_ADDED)
    _record_held_scales(context, errors * discount, scales, held_scales)
    return errors * (held_scales * discount)


def _present_errors(context: Context, flows: pd.DataFrame, methods: tuple[str, ...]) -> pd.DataFrame:
    """By segment, the `mean` present value of the flows, its `standard_error` and its `correlation`."""
    errors = _range_errors(context, methods)
    segments = pd.Index(sorted({*flows.segment, *errors.index}), name="segment")
    errors = errors.reindex(segments).assign(mean=_by_segment(flows, segments).discounted)
    errors["standard_error"] = _to_present_value(context, flows, errors.standard_error)
    without_range = errors[errors.standard_error.isna()]
    if without_range.empty:
        return errors
    message = _("{names!r} have no range, and take the others' error in proportion.", names=list(without_range.index))
    context.findings.warning("range_missing", message, amount=without_range["mean"].sum())
    relative_error = ratio(np.array(errors.standard_error.sum()), np.array(errors.dropna()["mean"].abs().sum()), 0.0)
    return errors.fillna({"standard_error": relative_error * errors["mean"].abs(), "correlation": 1.0})


def _total(context: Context, settings: Ifrs17, flows: pd.DataFrame, methods: tuple[str, ...]) -> _Total:
    errors = _present_errors(context, flows, methods)
    together = diversified(errors.standard_error.to_numpy(), errors.correlation.to_numpy())
    mean = float(errors["mean"].sum())
    if mean < -NIL:
        message = _(
            "The liability is negative, at {amount:,.0f}. Its risk adjustment is on the Student law.", amount=mean
        )
        context.findings.warning("negative_best_estimate", message)
    liability = Liability(mean, together.deviation, is_lognormal=settings.law == "lognormal" and mean > 0)
    return _Total(liability, pd.Series(together.shares, errors.index))


def _record_annuities(context: Context, settings: Ifrs17, flows: pd.DataFrame) -> None:
    annuities = flows.discounted[flows.in_payment].sum()
    if abs(annuities) > NIL and settings.risk_adjustment is None:
        message = _("Annuities in payment, {amount:,.0f}, have no range, and so no risk adjustment.", amount=annuities)
        context.findings.warning("life_risk_missing", message)


def risk_adjustment(context: Context, settings: Ifrs17, flows: pd.DataFrame, curve: Curve) -> RiskAdjustment:
    """At a confidence level, by the cost of capital, or as given. `flows` are gross, and discounted on the curve."""
    _record_annuities(context, settings, flows)
    flows = flows[~flows.in_payment]
    liability, shares = _total(context, settings, flows, _TO_ULTIMATE)
    capital = math.nan
    if settings.confidence is not None:
        method = "confidence"
        amount = liability.excess(settings.confidence)
    elif settings.cost_of_capital is not None:
        method = "cost_of_capital"
        capital = _total(context, settings, flows, _ONE_YEAR).liability.excess(settings.capital_level)
        claims = flows.undiscounted.abs().where(flows.component == "claims", 0.0).to_numpy(float)
        amount = run_off_cost(capital, flows.years.to_numpy(float), claims, curve, settings.cost_of_capital)
    else:
        method = "given"
        amount = settings.risk_adjustment or 0.0
    if amount < -NIL:
        message = _(
            "The risk adjustment is negative, at {amount:,.0f}: at that level the quantile is under the mean. Raise "
            'the level, or set law = "student".',
            amount=amount,
        )
        context.findings.warning("negative_risk_adjustment", message)
    row = {
        "method": method,
        "present_value": liability.mean,
        "standard_error": liability.deviation,
        "risk_adjustment": amount,
        "confidence": settings.confidence or liability.level(amount),
        "capital": capital,
    }
    return RiskAdjustment(row, amount * shares)

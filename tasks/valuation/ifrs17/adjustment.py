"""The risk adjustment of the whole closing, and each segment's part of it."""

import math
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import NIL, ratio
from cedant.actuarial.discounting import Curve
from cedant.actuarial.valuation.adjustment import Liability, diversified
from cedant.actuarial.valuation.solvency import capital_costs
from cedant.schemas.errors import InputError
from cedant.schemas.settings.frameworks import Ifrs17
from cedant.schemas.words import _
from cedant.tasks.stage import Context
from cedant.tasks.valuation.filing import errors_by

_TO_ULTIMATE, _ONE_YEAR = (
    ("calibrated", "changing_settlement", "mack", "bootstrap"),
    ("calibrated_one_year", "one_year"),
)
_MOST_ADDED = 2.0  # gross over claims: beyond that, the claims are too small for the rest to move with them


def _present_errors(context: Context, flows: pd.DataFrame, methods: tuple[str, ...]) -> pd.DataFrame:
    """By segment, the first range that ran, with its error carried from the claims to the present value of `flows`."""
    method = next((one for one in methods if len(errors_by(context, one))), None)
    if method is None:
        raise InputError(f"The risk adjustment needs a range. Add {methods[0]!r} to uncertainty.methods.")
    if method != methods[0]:
        message = _("The risk adjustment rests on {method}, which leaves out the model's error.", method=method)
        context.findings.warning("range_not_calibrated", message)
    segments = pd.Index(sorted({*flows.segment, *(errors := errors_by(context, method)).index}), name="segment")
    claims = flows[flows.component == "claims"]
    sums = [
        rows.groupby("segment")[["undiscounted", "discounted"]].sum().reindex(segments, fill_value=0.0)
        for rows in (
            flows,
            claims,
            claims.assign(undiscounted=claims.undiscounted.abs(), discounted=claims.discounted.abs()),
        )
    ]
    gross, of_claims, sizes = sums
    discount = ratio(sizes.discounted.to_numpy(), sizes.undiscounted.to_numpy(), 1.0)
    scale = ratio(gross.discounted.to_numpy(), of_claims.discounted.to_numpy(), 1.0).clip(0, _MOST_ADDED) * discount
    errors = errors.reindex(segments).assign(mean=gross.discounted)
    errors["standard_error"] *= scale
    if len(bare := errors[errors.standard_error.isna()]):
        usual = ratio(np.array(errors.standard_error.sum()), np.array(errors.dropna()["mean"].abs().sum()), 0.0)
        message = _("{names!r} have no range, and take the others' error in proportion.", names=list(bare.index))
        context.findings.warning("range_missing", message, amount=bare["mean"].sum())
        errors = errors.fillna({"standard_error": usual * errors["mean"].abs(), "correlation": 1.0})
    return errors


def _liability(context: Context, settings: Ifrs17, errors: pd.DataFrame) -> tuple[Liability, pd.Series]:
    deviation, shares = diversified(errors.standard_error.to_numpy(), errors.correlation.to_numpy())
    mean = float(errors["mean"].sum())
    if mean < -NIL:
        message = _(
            "The liability is negative, at {amount:,.0f}. Its risk adjustment is on the Student law.", amount=mean
        )
        context.findings.warning("negative_best_estimate", message)
    return Liability(mean, deviation, settings.law == "lognormal" and mean > 0), pd.Series(shares, errors.index)


def _cost_of_capital(capital: float, flows: pd.DataFrame, curve: Curve, rate: float) -> float:
    """The capital runs off as the present value of the claims does."""
    years, claims = flows.years.to_numpy(float), flows.undiscounted.abs() * (flows.component == "claims")
    count = math.ceil(years.max(initial=1))
    (left,) = curve.values_later(years, claims.to_numpy(float), np.zeros(len(years), int), (1, count))
    held = capital * ratio(left, left[:1], 0.0)
    return float(capital_costs(held, curve.factors(np.arange(1.0, count + 1)), rate).sum())


def risk_adjustment(context: Context, flows: pd.DataFrame, curve: Curve) -> tuple[dict[str, Any], pd.Series]:
    """The row of `ifrs17/risk_adjustment`, and its amount by segment. `flows` are gross, and on the curve."""
    settings, capital = context.closing.ifrs17, math.nan
    assert settings is not None
    if abs(annuities := flows.discounted[flows.in_payment].sum()) > NIL and settings.risk_adjustment is None:
        message = _("Annuities in payment, {amount:,.0f}, have no range, and so no risk adjustment.", amount=annuities)
        context.findings.warning("life_risk_missing", message)
    flows = flows[~flows.in_payment]
    liability, shares = _liability(context, settings, _present_errors(context, flows, _TO_ULTIMATE))
    if settings.confidence is not None:
        method, amount = "confidence", liability.excess(settings.confidence)
    elif settings.cost_of_capital is not None:
        one_year = _liability(context, settings, _present_errors(context, flows, _ONE_YEAR))[0]
        capital = one_year.excess(settings.capital_level)
        method, amount = "cost_of_capital", _cost_of_capital(capital, flows, curve, settings.cost_of_capital)
    else:
        method, amount = "given", settings.risk_adjustment or 0.0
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
    return row, amount * shares

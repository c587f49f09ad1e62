"""The closing's curve."""

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.discounting import Curve
from cedant.schemas.calendar import month_of
from cedant.schemas.errors import InputError
from cedant.schemas.tables.inputs import CURVE
from cedant.schemas.words import _
from cedant.tasks.stage import Context

DISCOUNT_TABLES = (CURVE,)
DISCOUNT_SETTINGS = ("discount_rate",)


def stored_curve(rows: pd.DataFrame) -> Curve:
    """The curve in a table of maturities and rates."""
    return Curve(rows.maturity.to_numpy(), rows.rate.to_numpy())


def closing_curve(context: Context, longest: float = 0.0) -> Curve | None:
    """The curve or the flat rate, if there is one.

    A curve of another date, or shorter than `longest` years, is flagged.
    """
    closing, rows = context.closing, context.read(CURVE)
    if rows.empty:
        return None if closing.discount_rate is None else Curve(np.ones(1), np.array([closing.discount_rate]))
    dates: list[pd.Timestamp] = list(rows.valuation.dropna().unique()) if "valuation" in rows else []
    if len(dates) > 1:
        raise InputError("inputs.curve has rates of several dates. Choose one with `keep`.")
    if not len(dates):
        context.findings.note("curve_undated", _("The curve gives no date, and is taken to be at the valuation date."))
    elif month_of(dates[0]) != month_of(closing.valuation_date):
        context.findings.warning(
            "curve_date",
            _(
                "The curve is dated {dates}, not {valuation_date}.",
                dates=dates[0],
                valuation_date=closing.valuation_date,
            ),
        )
    if longest > rows.maturity.iloc[-1]:
        message = _(
            "The curve stops at {maturity:g} years and payments go on to {longest:g}; its last forward rate is held.",
            maturity=rows.maturity.iloc[-1],
            longest=longest,
        )
        context.findings.warning("curve_short", message)
    return stored_curve(rows)


def discount_factors(context: Context, years: Floats) -> Floats | None:
    """The value now of 1 paid after each number of years; None if the closing has no rate."""
    curve = closing_curve(context, float(years.max(initial=0)))
    return curve.factors(years) if curve else None

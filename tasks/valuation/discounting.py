"""The closing's curve."""

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.discounting import Curve
from cedant.schemas.calendar import month_of
from cedant.schemas.errors import InputError
from cedant.schemas.table import Table
from cedant.schemas.tables.inputs import CURVE
from cedant.schemas.words import _
from cedant.tasks.stage import Context

DISCOUNT_TABLES = (CURVE,)
DISCOUNT_SETTINGS = ("discount_rate",)


def stored_curve(rows: pd.DataFrame) -> Curve:
    """The curve in a table of maturities and rates."""
    return Curve(rows.maturity.to_numpy(), rows.rate.to_numpy())


def discounted_on(curve: Curve, flows: pd.DataFrame) -> pd.DataFrame:
    """Cash flows, with their present value on a curve."""
    return flows.assign(discounted=flows.undiscounted * curve.factors(flows.years.to_numpy(float)))


def flat_curve(rate: float) -> Curve:
    return Curve(np.ones(1), np.array([rate]))


def curve_rows(curve: Curve) -> pd.DataFrame:
    return pd.DataFrame({"maturity": curve.maturities, "rate": curve.rates})


def closing_curve(context: Context, longest: float = 0.0) -> Curve | None:
    """The curve or the flat rate, if there is one."""
    if context.has(CURVE):
        return given_curve(context, CURVE, longest)
    return None if context.closing.discount_rate is None else flat_curve(context.closing.discount_rate)


def given_curve(context: Context, table: Table, longest: float) -> Curve:
    """That of an input. One of another date, or shorter than `longest` years, is flagged."""
    closing, rows = context.closing, context.read(table)
    dates: list[pd.Timestamp] = list(rows.valuation.dropna().unique()) if "valuation" in rows else []
    if len(dates) > 1:
        raise InputError(f"inputs.{table.name.partition('/')[2]} has rates of several dates. Choose one with `keep`.")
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

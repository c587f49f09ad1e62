"""The curve on which a closing discounts, from its inputs or from a stored table."""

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
    """The closing's curve, or else its flat rate; None if it has neither. Payments go on for `longest` years."""
    if context.has(CURVE):
        return given_curve(context, CURVE, longest)
    return None if context.closing.discount_rate is None else flat_curve(context.closing.discount_rate)


def given_curve(context: Context, table: Table, longest: float) -> Curve:
    """The curve in an input table, with a warning if it is of another date, or shorter than `longest` years."""
    rows = context.read(table)
    _check_date(context, table, rows)
    last_maturity = rows.maturity.iloc[-1]
    if longest > last_maturity:
        message = _(
            "The curve stops at {maturity:g} years and payments go on to {longest:g}; its last forward rate is held.",
            maturity=last_maturity,
            longest=longest,
        )
        context.findings.warning("curve_short", message)
    return stored_curve(rows)


def _check_date(context: Context, table: Table, rows: pd.DataFrame) -> None:
    """A curve must have one date at most, which should be in the month of the valuation."""
    valuation_date = context.closing.valuation_date
    dates: list[pd.Timestamp] = list(rows.valuation.dropna().unique()) if "valuation" in rows else []
    if len(dates) > 1:
        name = table.name.partition("/")[2]
        raise InputError(_("inputs.{name} has rates of several dates. Choose one with `keep`.", name=name))
    if not dates:
        context.findings.note("curve_undated", _("The curve gives no date, and is taken to be at the valuation date."))
    elif month_of(dates[0]) != month_of(valuation_date):
        message = _("The curve is dated {dates}, not {valuation_date}.", dates=dates[0], valuation_date=valuation_date)
        context.findings.warning("curve_date", message)


def discount_factors(context: Context, years: Floats) -> Floats | None:
    """The value now of 1 paid after each number of years; None if the closing has no rate."""
    curve = closing_curve(context, float(years.max(initial=0)))
    return curve.factors(years) if curve else None

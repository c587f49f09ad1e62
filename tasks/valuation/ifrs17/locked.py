"""Each origin's locked-in curve, the cash flows on it, and what that puts in other comprehensive income."""

from datetime import date
from typing import NamedTuple

import pandas as pd

from cedant.actuarial.discounting import Curve
from cedant.schemas.calendar import month_of
from cedant.schemas.tables.frameworks import LOCKED_CURVES, LOCKED_VALUES
from cedant.schemas.tables.reserves import PARTS
from cedant.schemas.tables.valuation import CASH_FLOWS
from cedant.schemas.words import _
from cedant.tasks.previous import last_closing
from cedant.tasks.stage import Context
from cedant.tasks.valuation.bridge.change import Change, share_of
from cedant.tasks.valuation.discounting import curve_rows, discounted_on, flat_curve, stored_curve
from cedant.tasks.valuation.filing import gross_flows

_KEYS = ["segment", "side"]


class LockedIn(NamedTuple):
    """The rows of `ifrs17/locked_curves` and of `ifrs17/locked_values`.

    `other_income` is the move since the last closing in other comprehensive income, by segment and side.
    """

    curves: pd.DataFrame
    values: pd.DataFrame
    other_income: pd.Series


def _new_shares(change: Change) -> pd.Series:
    """By origin, the share of its claims' present value that has occurred since the last closing."""
    sums = change.claims[["new_year", "closing"]].groupby("origin").sum()
    return pd.Series(share_of(sums.new_year, sums.closing).clip(0, 1), sums.index)


def _dated(curve: Curve, origin: pd.Timestamp, day: date) -> pd.DataFrame:
    return curve_rows(curve).assign(origin=origin, valuation=pd.Timestamp(day))


def _carried(stored: pd.DataFrame, new_share: float, curve: Curve, day: date) -> pd.DataFrame:
    """An origin's `stored` curve. While it is open, the `curve` of the day is mixed in by the new claims' share."""
    if not new_share > 1e-9:
        return stored
    elapsed = int(month_of(day) - month_of(stored.valuation.iloc[0])) / 12
    return _dated(stored_curve(stored).mixed(elapsed, curve, new_share), stored.origin.iloc[0], day)


def _locked_curves(context: Context, origins: pd.Series, curve: Curve, change: Change | None) -> pd.DataFrame:
    """An origin locks the curve of the first closing that has it.

    If that closing stored none, the origin takes a rate that is given, or else the last closing's curve, or else
    today's `curve`.
    """
    closing = context.closing
    assert closing.ifrs17 is not None
    today = closing.valuation_date
    last = last_closing(context)
    stored = last.table(LOCKED_CURVES)
    new_shares = _new_shares(change) if change else pd.Series()
    last_old_month = last.month if change else month_of(closing.year_start) - 1
    curves = []
    assumed_years = []
    for origin in sorted(origins.unique()):
        year = int(closing.calendar.year_of(origin))
        if (stored.origin == origin).any():
            curves.append(_carried(stored[stored.origin == origin], float(new_shares.get(origin, 0.0)), curve, today))
        elif str(year) in closing.ifrs17.locked_rates:
            curves.append(_dated(flat_curve(closing.ifrs17.locked_rates[str(year)]), origin, today))
        elif month_of(origin) > last_old_month:
            curves.append(_dated(curve, origin, today))
        else:
            assumed_years.append(year)
            curves.append(_dated(change.last.curve, origin, last.date) if change else _dated(curve, origin, today))
    if assumed_years:
        message = _(
            "No closing has locked a curve for origins {years}, so they take the earliest that is known, and start "
            "with nothing in other comprehensive income. ifrs17.locked_rates can give theirs.",
            years=[str(year) for year in dict.fromkeys(assumed_years)],
        )
        context.findings.warning("locked_curve_assumed", message)
    return LOCKED_CURVES.of(curves)


def _by_side(flows: pd.DataFrame) -> pd.DataFrame:
    """The gross flows, which are those of the contracts `issued`, and the ceded ones, of the reinsurance `held`."""
    return pd.concat([gross_flows(flows).assign(side="issued"), flows[flows.component == "ceded"].assign(side="held")])


def _locked_values(flows: pd.DataFrame, curves: pd.DataFrame, month: int, totals: pd.DataFrame) -> pd.DataFrame:
    """By segment and side, the value on the locked curves of flows that are discounted as at a month.

    What has `accumulated` is their value on the current curve, less that. Reinstatement premiums have no flows here, so
    the values of the ceded are scaled by their share in the `totals`.
    """
    flows = flows.reset_index(drop=True)
    flows["locked"] = flows.discounted
    for origin, curve in curves.groupby("origin"):
        rows = flows[flows.origin == origin]
        elapsed = (month - int(month_of(curve.valuation.iloc[0]))) / 12
        factors = stored_curve(curve).forward(rows.years.to_numpy(float), max(elapsed, 0.0))
        flows.loc[rows.index, "locked"] = rows.undiscounted * factors
    values = flows.groupby(_KEYS, as_index=False)[["locked", "discounted"]].sum()
    accumulated = values.pop("discounted") - values.locked
    reinstatement_shares = pd.Series(share_of(totals.reinstatements, totals.ceded), totals.index)
    scale = 1 + values.segment.map(reinstatement_shares).astype(float).where(values.side == "held").fillna(0.0)
    return values.assign(locked=values.locked * scale, accumulated=accumulated * scale)


def locked_in(
    context: Context, flows: pd.DataFrame, curve: Curve, change: Change | None, totals: pd.DataFrame
) -> LockedIn:
    """`flows` are discounted on today's `curve`. There is a `change` if the last closing has a best estimate."""
    last = last_closing(context)
    flows = _by_side(flows)
    old_flows = _by_side(discounted_on(change.last.curve, last.table(CASH_FLOWS))) if change else flows.iloc[:0]
    origins = pd.concat([context.read(PARTS).origin, flows.origin, old_flows.origin])
    curves = _locked_curves(context, origins, curve, change)
    now = _locked_values(flows, curves, int(month_of(context.closing.valuation_date)), totals)
    before = last.table(LOCKED_VALUES)
    if before.empty and change:
        before = _locked_values(old_flows, curves, last.month, totals)
    other_income = now.set_index(_KEYS).accumulated.sub(before.set_index(_KEYS).accumulated, fill_value=0.0)
    return LockedIn(curves, now, other_income)

"""Stage `ifrs17`: the liability for incurred claims, the asset on reinsurance held, and how both have moved."""

import pandas as pd

from cedant.actuarial.discounting import Curve
from cedant.schemas.settings.frameworks import Ifrs17
from cedant.schemas.solvency import in_force_at
from cedant.schemas.tables import frameworks as tables
from cedant.schemas.tables import valuation
from cedant.schemas.tables.inputs import IFRS17_CURVE
from cedant.schemas.words import _
from cedant.tasks.previous import last_closing
from cedant.tasks.stage import Context, Results, Stage
from cedant.tasks.valuation.bridge.methods import CHANGE_SETTINGS, CHANGE_TABLES
from cedant.tasks.valuation.discounting import curve_rows, discounted_on, flat_curve, given_curve, stored_curve
from cedant.tasks.valuation.filing import (
    FILING_SETTINGS,
    FILING_TABLES,
    component,
    gross_flows,
    record_gaps,
    retained_error,
)
from cedant.tasks.valuation.ifrs17.adjustment import risk_adjustment
from cedant.tasks.valuation.ifrs17.locked import locked_in
from cedant.tasks.valuation.ifrs17.movement import change_on, result, roll_forward
from cedant.tasks.valuation.reinsurers import (
    REINSURER_SETTINGS,
    REINSURER_TABLES,
    by_reinsurer,
    held_flows,
    with_default,
)

_HELD = ["ceded", "reinstatements", "default", "held_risk_adjustment"]


def _curve(context: Context, settings: Ifrs17, longest: float) -> Curve:
    """IFRS 17's own curve or flat rate, or else the closing's, with the illiquidity premium on top."""
    if context.has(IFRS17_CURVE):
        curve = given_curve(context, IFRS17_CURVE, longest)
    elif settings.discount_rate is not None:
        curve = flat_curve(settings.discount_rate)
    else:
        curve = stored_curve(context.read(valuation.DISCOUNTING))
        if not context.settings.gives("ifrs17.illiquidity_premium"):
            context.findings.note("same_curve", _("IFRS 17 takes the closing's curve, with no illiquidity premium."))
    return curve.shifted(settings.illiquidity_premium)


def _opening_curve(context: Context, settings: Ifrs17) -> Curve | None:
    """The last closing's IFRS 17 curve, or else its own with today's illiquidity premium; None if it has neither."""
    last = last_closing(context)
    for_ifrs17 = last.table(tables.IFRS17_CURVE_USED)
    if len(for_ifrs17):
        return stored_curve(for_ifrs17)
    for_best_estimate = last.table(valuation.DISCOUNTING)
    return stored_curve(for_best_estimate).shifted(settings.illiquidity_premium) if len(for_best_estimate) else None


def _totals(context: Context, gross: pd.DataFrame, adjustments: pd.Series, curve: Curve) -> pd.DataFrame:
    """The liability and the asset by segment. The asset is NaN where the reinsurers' share is not known.

    The reinsurers take as much of the risk adjustment as they take of the error.
    """
    rules = in_force_at(context.closing.valuation_date)
    issued = gross.groupby("segment")[["undiscounted", "discounted"]].sum()
    flows_held = discounted_on(curve, held_flows(context))
    held = flows_held.groupby(["segment", "component"]).discounted.sum().unstack()
    held = held.reindex(columns=["ceded", "reinstatements"])
    counterparties = with_default(by_reinsurer(context, flows_held, rules), ["segment"], curve, rules)
    columns = {
        "undiscounted": issued.undiscounted,
        "present_value": issued.discounted,
        "risk_adjustment": adjustments,
        "ceded": held.ceded,
        "reinstatements": held.reinstatements,
        "default": counterparties.groupby("segment")["default"].sum(),
        "held_risk_adjustment": adjustments * (1 - retained_error(context)),
    }
    rows = pd.DataFrame(columns).reindex(component(context, "gross").index).astype(float).fillna(0.0)
    rows[_HELD] = rows[_HELD].reindex(component(context, "ceded").index)
    return rows.assign(liability=rows.present_value + rows.risk_adjustment, asset=rows[_HELD].sum(axis=1, skipna=False))


def run(context: Context) -> Results:
    settings = context.closing.ifrs17
    assert settings is not None
    record_gaps(context)
    flows = context.read(valuation.CASH_FLOWS)
    curve = _curve(context, settings, flows.years.to_numpy().max(initial=0))
    flows = discounted_on(curve, flows)
    gross = gross_flows(flows)
    adjustment = risk_adjustment(context, settings, gross, curve)
    totals = _totals(context, gross, adjustment.by_segment, curve)
    results = {
        tables.IFRS17_TOTALS: totals.reset_index(),
        tables.RISK_ADJUSTMENT: tables.RISK_ADJUSTMENT.of([adjustment.row]),
        tables.IFRS17_CURVE_USED: curve_rows(curve),
    }

    opening_curve = _opening_curve(context, settings)
    change = change_on(context, flows, opening_curve) if opening_curve else None
    locked = locked_in(context, flows, curve, change, totals) if settings.locked_in else None
    if locked:
        results[tables.LOCKED_CURVES] = locked.curves
        results[tables.LOCKED_VALUES] = locked.values
    if change:
        movements = roll_forward(context, change, totals)
        results[tables.ROLL_FORWARD] = movements
        results[tables.IFRS17_RESULT] = result(movements, locked.other_income if locked else None)
    return results


STAGE = Stage(
    name="ifrs17",
    about="Carries the best estimate to IFRS 17's liability for incurred claims, and rolls it forward.",
    run=run,
    reads=tuple(dict.fromkeys((*FILING_TABLES, *REINSURER_TABLES, *CHANGE_TABLES, IFRS17_CURVE))),
    files=("previous", "opening"),
    settings=("ifrs17", *FILING_SETTINGS, *REINSURER_SETTINGS, *CHANGE_SETTINGS),
    needs=((valuation.TOTALS,), ("ifrs17",)),
    sections=("ifrs17", "inputs.ifrs17_curve", "reinsurers"),
    writes=(
        tables.IFRS17_TOTALS,
        tables.RISK_ADJUSTMENT,
        tables.IFRS17_CURVE_USED,
        tables.ROLL_FORWARD,
        tables.IFRS17_RESULT,
        tables.LOCKED_CURVES,
        tables.LOCKED_VALUES,
    ),
)

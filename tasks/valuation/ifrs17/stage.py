"""Stage `ifrs17`: the liability for incurred claims, the asset on reinsurance held, and how both have moved."""

import pandas as pd

from cedant.actuarial.discounting import Curve
from cedant.schemas.calendar import month_of
from cedant.schemas.settings.frameworks import Ifrs17
from cedant.schemas.solvency import in_force_at
from cedant.schemas.table import Table
from cedant.schemas.tables import frameworks as tables
from cedant.schemas.tables import valuation
from cedant.schemas.tables.inputs import IFRS17_CURVE
from cedant.schemas.tables.reserves import PARTS
from cedant.schemas.words import _
from cedant.tasks.previous import last_closing
from cedant.tasks.stage import Context, Results, Stage
from cedant.tasks.valuation.bridge.change import Change, share_of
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
from cedant.tasks.valuation.ifrs17.locked import locked_curves, locked_values
from cedant.tasks.valuation.ifrs17.movement import change_on, new_shares, result, roll_forward
from cedant.tasks.valuation.reinsurers import (
    REINSURER_SETTINGS,
    REINSURER_TABLES,
    by_reinsurer,
    held_flows,
    with_default,
)

_HELD = ["ceded", "reinstatements", "default", "held_risk_adjustment"]


def _curve(context: Context, settings: Ifrs17, longest: float) -> Curve:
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
    """The last closing's, if it has a best estimate."""
    last = last_closing(context)
    if len(own := last.table(tables.IFRS17_CURVE_USED)):
        return stored_curve(own)
    rows = last.table(valuation.DISCOUNTING)
    return stored_curve(rows).shifted(settings.illiquidity_premium) if len(rows) else None


def _totals(context: Context, gross: pd.DataFrame, adjustments: pd.Series, curve: Curve) -> pd.DataFrame:
    """By segment. The reinsurers take as much of the risk adjustment as they take of the error."""
    segments, rules = component(context, "gross").index, in_force_at(context.closing.valuation_date)
    sums, held = (
        gross.groupby("segment")[["undiscounted", "discounted"]].sum(),
        discounted_on(curve, held_flows(context)),
    )
    by_component = held.groupby(["segment", "component"]).discounted.sum().unstack().reindex(columns=_HELD[:2])
    columns = {
        "undiscounted": sums.undiscounted,
        "present_value": sums.discounted,
        "risk_adjustment": adjustments,
        "ceded": by_component.ceded,
        "reinstatements": by_component.reinstatements,
        "default": with_default(by_reinsurer(context, held, rules), ["segment"], curve, rules)
        .groupby("segment")["default"]
        .sum(),
        "held_risk_adjustment": adjustments * (1 - retained_error(context)),
    }
    rows = pd.DataFrame(columns).reindex(segments).astype(float).fillna(0.0)
    rows[_HELD] = rows[_HELD].reindex(component(context, "ceded").index)
    return rows.assign(liability=rows.present_value + rows.risk_adjustment, asset=rows[_HELD].sum(axis=1, skipna=False))


def _by_side(flows: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([gross_flows(flows).assign(side="issued"), flows[flows.component == "ceded"].assign(side="held")])


def _with_reinstatements(values: pd.DataFrame, totals: pd.DataFrame) -> pd.DataFrame:
    """Locked values of the ceded, carried in proportion to the ceded less its reinstatement premiums."""
    shares = pd.Series(share_of(totals.reinstatements, totals.ceded), totals.index)
    scale = 1 + values.segment.map(shares).astype(float).where(values.side == "held").fillna(0.0)
    return values.assign(locked=values.locked * scale, accumulated=values.accumulated * scale)


def _locked(
    context: Context, flows: pd.DataFrame, curve: Curve, change: Change | None, totals: pd.DataFrame
) -> tuple[dict[Table, pd.DataFrame], pd.Series]:
    """The two tables of locked-in curves, and what has moved in other comprehensive income since the last closing."""
    last, keys, opening = last_closing(context), ["segment", "side"], change.last.curve if change else None
    sides = _by_side(flows)
    old_flows = _by_side(discounted_on(opening, last.table(valuation.CASH_FLOWS))) if opening else sides.iloc[:0]
    origins = pd.concat([context.read(PARTS).origin, sides.origin, old_flows.origin])
    curves = locked_curves(context, origins, curve, opening, new_shares(change) if change else pd.Series())
    now = locked_values(sides, curves, int(month_of(context.closing.valuation_date)))
    now, before = _with_reinstatements(now, totals), last.table(tables.LOCKED_VALUES)
    if before.empty and opening:
        before = _with_reinstatements(locked_values(old_flows, curves, last.month), totals)
    moved = now.set_index(keys).accumulated.sub(before.set_index(keys).accumulated, fill_value=0.0)
    return {tables.LOCKED_CURVES: curves, tables.LOCKED_VALUES: now}, moved


def run(context: Context) -> Results:
    settings, flows = context.closing.ifrs17, context.read(valuation.CASH_FLOWS)
    assert settings is not None
    record_gaps(context)
    curve, opening = _curve(context, settings, flows.years.to_numpy().max(initial=0)), _opening_curve(context, settings)
    gross = gross_flows(flows := discounted_on(curve, flows))
    basis, adjustments = risk_adjustment(context, gross, curve)
    totals = _totals(context, gross, adjustments, curve)
    change = change_on(context, flows, opening) if opening else None
    locked, moved = _locked(context, flows, curve, change, totals) if settings.locked_in else ({}, pd.Series())
    results = locked | {
        tables.IFRS17_TOTALS: totals.reset_index(),
        tables.RISK_ADJUSTMENT: tables.RISK_ADJUSTMENT.of([basis]),
        tables.IFRS17_CURVE_USED: curve_rows(curve),
    }
    if change:
        results[tables.ROLL_FORWARD] = movements = roll_forward(context, change, totals)
        results[tables.IFRS17_RESULT] = result(movements, moved)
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

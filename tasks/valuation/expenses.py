"""The provision for handling claims, and its undiscounted cash flows."""

from collections import defaultdict
from collections.abc import Mapping

import pandas as pd

from cedant.actuarial.accounts import handling_expenses
from cedant.schemas.errors import InputError
from cedant.schemas.tables.reserves import PARTS
from cedant.schemas.words import _
from cedant.tasks.reserving.grid import Grid
from cedant.tasks.reserving.movements import moved_since
from cedant.tasks.stage import Context
from cedant.tasks.valuation.flows import PLACE, month_end, timed


def _handled_last_year(context: Context, grid: Grid, segments: list[str]) -> float:
    """The claims paid plus the recoveries received by some segments in the last twelve months."""
    moved = moved_since(context, grid, grid.valuation - 12).loc[segments]
    handled = moved.paid.sum() + moved.recoveries.sum()
    if handled <= 0:
        raise InputError(
            _("best_estimate.expenses.paid has no claims paid in the last twelve months to go with. Give `ratio`.")
        )
    return handled


def expense_ratios(context: Context, grid: Grid) -> dict[str, float]:
    """Handling expenses over claims paid and recoveries received, for the segments that have such expenses.

    Segments with the same setting share one ratio, so an amount that is `paid` counts once for all of them.
    """
    segments_by_setting = defaultdict(list)
    for segment in context.read(PARTS).segment.unique():
        segments_by_setting[context.settings.of(segment).best_estimate.expenses].append(segment)
    if None in segments_by_setting:
        message = _("Handling expenses are left out where best_estimate.expenses is not set.")
        context.findings.note("no_expenses", message)
    ratios: dict[str, float] = {}
    for expenses, segments in segments_by_setting.items():
        if expenses is None:
            continue
        rate = expenses.ratio
        if rate is None:
            rate = (expenses.paid or 0.0) / _handled_last_year(context, grid, segments)
        ratios |= dict.fromkeys(segments, rate)
    return ratios


def _provisions(context: Context, segment: str, rate: float) -> pd.DataFrame:
    """The `provision` for handling expenses on each part and origin of a segment."""
    parts = context.read_segment(PARTS, segment)
    expenses = context.settings.of(segment).best_estimate.expenses
    assert expenses is not None
    if parts.incurred.isna().any():
        message = _("Without case reserves, handling expenses take the whole reserve for IBNR.")
        context.findings.warning("no_case_reserves", message)
    case_reserves = (parts.incurred - parts.latest).fillna(0.0).to_numpy()
    ibnr = parts.reserve.to_numpy() - case_reserves
    return parts[PLACE].assign(provision=handling_expenses(rate, case_reserves, ibnr, expenses.case_share))


def expense_flows(context: Context, grid: Grid, claims: pd.DataFrame, ratios: Mapping[str, float]) -> pd.DataFrame:
    """Handling expenses, paid at the pace of each origin's `claims`, or in the next period if it has none left."""
    if not ratios:
        return claims.iloc[:0]
    by_part = pd.concat([_provisions(context, segment, rate) for segment, rate in ratios.items()])
    by_origin = by_part.groupby(PLACE, as_index=False).sum().query("provision != 0")
    flows = by_origin.merge(claims, how="left")
    weights = flows.undiscounted.abs().fillna(1.0)
    flows["undiscounted"] = flows.provision * weights / weights.groupby([flows.segment, flows.origin]).transform("sum")
    flows["valuation"] = flows.valuation.fillna(month_end(grid.valuation + grid.development_months))
    return timed(flows, grid)

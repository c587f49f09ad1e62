"""What a segment's claims have cost in the financial year so far."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cedant.schemas.calendar import month_of
from cedant.schemas.tables.valuation import CASH_FLOWS, TOTALS
from cedant.tasks.reserving.grid import Grid
from cedant.tasks.reserving.movements import amounts_at, moved_since
from cedant.tasks.stage import Context
from cedant.tasks.valuation.flows import IN_GROSS


@dataclass(frozen=True)
class Claims:
    """What was `paid` in the year net of recoveries, or `reported` where there is no paid, and its `handling`.

    `current` is the whole cost, so far, of the origins that earn premium in the year.
    """

    paid: float
    reported: float
    handling: float
    current: float


def _cost_of_years(context: Context, grid: Grid, segment: str, years: list[int], expense_ratio: float) -> float:
    """The ultimate cost of the claims that have occurred in some origin years, net of recoveries and with handling."""

    def of_years(rows: pd.DataFrame) -> pd.DataFrame:
        return rows[np.isin(context.closing.calendar.year_of(rows.origin), years)]

    every_segment = context.once("so far", lambda: amounts_at(context, grid, grid.valuation))
    assert every_segment is not None
    so_far = of_years(every_segment.loc[[segment]].reset_index())
    flows = of_years(context.read_segment(CASH_FLOWS, segment))
    to_come = flows.groupby("component").undiscounted.sum().reindex(list(IN_GROSS), fill_value=0.0)
    claims = so_far.booked.sum() + to_come.claims
    received = so_far.recoveries.sum()
    return claims + to_come.annuities - received - to_come.recoveries + expense_ratio * (claims + received)


def claims_of(context: Context, grid: Grid, segment: str, earning_years: list[int]) -> Claims:
    """A segment's claims, given the origin years that earn premium in this financial year."""
    last_year_end = int(month_of(context.closing.year_start)) - 1
    moved = context.once("moved", lambda: moved_since(context, grid, last_year_end)).loc[[segment]]
    expense_ratio = context.read_segment(TOTALS, segment).expense_ratio.sum()
    return Claims(
        paid=moved.paid.sum() - moved.recoveries.sum(),
        reported=moved.booked.sum() - moved.paid.sum(),
        handling=expense_ratio * (moved.booked.sum() + moved.recoveries.sum()),
        current=_cost_of_years(context, grid, segment, earning_years, expense_ratio),
    )

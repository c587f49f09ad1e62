"""The columns of a table of cash flows, and the flows of the selected reserve."""

import pandas as pd

from cedant.schemas.calendar import last_day, month_of
from cedant.schemas.tables.reserves import PAYMENTS
from cedant.tasks.reserving.grid import Grid
from cedant.tasks.stage import Context

PLACE = ["segment", "origin"]
FLOW = [*PLACE, "valuation", "years", "undiscounted"]
IN_GROSS = {"claims": 1, "annuities": 1, "expenses": 1, "recoveries": -1}  # each component's sign


def month_end(month: int) -> pd.Timestamp:
    """The last day of a month."""
    return pd.Timestamp(last_day([month])[0])


def timed(flows: pd.DataFrame, grid: Grid) -> pd.DataFrame:
    """The flows, with the `years` from now to the middle of the period that ends at their `valuation`."""
    months = month_of(flows.valuation) - grid.valuation - grid.development_months / 2
    return flows.assign(years=months / 12)[FLOW]


def reserve_flows(context: Context, grid: Grid, column: str) -> pd.DataFrame:
    """The flows of the selected method in one column: `claims`, `recoveries`, or claims that have `not_occurred`."""
    flows = context.read(PAYMENTS).groupby([*PLACE, "valuation"], as_index=False).agg(undiscounted=(column, "sum"))
    return timed(flows[flows.undiscounted != 0], grid)

"""The origins and valuations that triangles are laid out on. Dates are months, as `month_of` counts them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cedant.schemas.calendar import Whole, first_day, last_day, month_of
from cedant.schemas.table import Table

MONTHS = {"year": 12, "half_year": 6, "quarter": 3, "month": 1}
MAIN_PARTS = ("total", "attritional")
KEYS = ["segment", "part", "measure", "origin", "valuation"]


def own_grain(months: Whole | pd.Series) -> int:
    """The longest period, up to a year, that all these months are whole numbers of apart."""
    return int(np.gcd.reduce(np.diff(pd.unique(np.asarray(months))), initial=12))


@dataclass(frozen=True)
class Grid:
    """Origins start with the financial year; valuations count back from the latest, `valuation`.

    The earlier diagonals may have been `interpolated`.
    """

    valuation: int
    origin_months: int
    development_months: int
    year_end_month: int
    interpolated: bool = False

    @classmethod
    def stored(cls, layout: pd.DataFrame, year_end_month: int) -> "Grid":
        """The grid that `triangles/layout` records."""
        return cls(
            int(month_of(layout.valuation)[0]),
            int(layout.origin_months[0]),
            int(layout.development_months[0]),
            year_end_month,
            "interpolated" in layout and bool(layout.interpolated[0]),
        )

    def origin_of(self, months: Whole) -> Whole:
        """The first month of the origin period that holds each month."""
        return months - (months - self.year_end_month) % self.origin_months

    def place_in_year(self, months: Whole) -> Whole:
        """The number, from 0, of each month's origin period within its financial year."""
        return (months - self.year_end_month) % 12 // self.origin_months

    def is_diagonal(self, months: Whole | pd.Series) -> np.ndarray:
        """Whether each month is one of the valuations."""
        return (np.asarray(months) - self.valuation) % self.development_months == 0

    def valuation_of(self, months: Whole) -> Whole:
        """The first valuation at or after each month."""
        return months + (self.valuation - months) % self.development_months


def dated(cells: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Cells with their months as dates, and their age."""
    dates = {"origin": first_day(cells.origin), "valuation": last_day(cells.valuation)}
    return cells.assign(age=cells.valuation - cells.origin + 1, **dates)[list(table.columns)]

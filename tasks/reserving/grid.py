"""The origins and valuations that triangles are laid out on. Dates are months, as `month_of` counts them."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from cedant.schemas.calendar import Whole, first_day, last_day, month_of
from cedant.schemas.table import Table

MONTHS = {"year": 12, "half_year": 6, "quarter": 3, "month": 1}
MAIN_PARTS = ("total", "attritional")
ORDINARY_PARTS = (*MAIN_PARTS, "large")  # any other part is a group of exceptional claims
KEYS = ["segment", "part", "measure", "origin", "valuation"]


def own_grain(months: Whole | pd.Series) -> int:
    """The longest period, in months and up to a year, such that all these months are whole periods apart."""
    return int(np.gcd.reduce(np.diff(pd.unique(np.asarray(months))), initial=12))


def month_start(month: int) -> date:
    """The first day of a month, for a message."""
    return first_day(month).astype("M8[D]").item()


def month_end(month: int) -> date:
    """The last day of a month, for a message."""
    return last_day(month).astype("M8[D]").item()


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
            valuation=int(month_of(layout.valuation)[0]),
            origin_months=int(layout.origin_months[0]),
            development_months=int(layout.development_months[0]),
            year_end_month=year_end_month,
            interpolated="interpolated" in layout and bool(layout.interpolated[0]),
        )

    @property
    def periods_a_year(self) -> int:
        """The number of valuations in a year."""
        return 12 // self.development_months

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

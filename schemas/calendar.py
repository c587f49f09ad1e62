"""Financial years, and months counted as whole numbers."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

Dates = NDArray[np.datetime64]
Whole = NDArray[np.int64]


def month_of(dates: ArrayLike | date) -> Whole:
    """Months since January 1970."""
    days = np.asarray(dates, "datetime64[D]")
    if days.size < 100_000:
        return days.astype("datetime64[M]").astype(np.int64)
    first = days.min()  # converting each distinct day once is several times quicker
    months: Whole = np.arange(first, days.max() + 1).astype("datetime64[M]").astype(np.int64)
    return months[(days - first).view(np.int64)]


def first_day(months: ArrayLike) -> Dates:
    """The first day of each month."""
    return np.asarray(months, np.int64).astype("datetime64[M]").astype("datetime64[ms]")


def last_day(months: ArrayLike) -> Dates:
    """The last day of each month."""
    return first_day(np.asarray(months) + 1) - np.timedelta64(1, "D")


@dataclass(frozen=True)
class Calendar:
    """Years that end with `end_month`, named after the calendar year in which they start or end."""

    end_month: int = 12
    named_by: Literal["start", "end"] | None = None

    @property
    def _shift(self) -> int:
        return self.end_month % 12 if self.named_by == "start" else self.end_month - 12

    def year_of(self, dates: ArrayLike | date) -> Whole:
        """The year that holds each date."""
        return (month_of(dates) - self._shift) // 12 + 1970

    def first_month(self, years: ArrayLike) -> Whole:
        """The first month of each year, as `month_of` counts."""
        return (np.asarray(years, np.int64) - 1970) * 12 + self._shift

    def start(self, years: ArrayLike) -> Dates:
        """The first day of each year."""
        return first_day(self.first_month(years))

    def end(self, years: ArrayLike) -> Dates:
        """The last day of each year."""
        return last_day(self.first_month(years) + 11)

    def is_year_end(self, dates: ArrayLike | date) -> NDArray[np.bool_]:
        """Whether each date falls in the last month of its year."""
        return np.equal(month_of(dates) % 12, self.end_month - 1)

    def last_complete_year(self, day: date) -> int:
        """The latest year whose last month has been reached on `day`."""
        return int(self.year_of(day)) - (not self.is_year_end(day))

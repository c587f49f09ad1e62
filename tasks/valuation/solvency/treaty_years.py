"""Which years' treaties cover the premium that is earned in twelve months."""

from dataclasses import dataclass
from datetime import timedelta

import pandas as pd

from cedant.schemas.settings.closing import Closing
from cedant.tasks.reserving.policies import DAY, earned_by

LAST_TWELVE_MONTHS = -1
NEXT_TWELVE_MONTHS = 0


@dataclass(frozen=True)
class TreatyYears:
    """Shares one segment's premiums among treaty years, which index every series here.

    A `period` is twelve months, counted from the valuation date: -1 is the last twelve, and 0 the next.
    """

    closing: Closing
    policies: pd.DataFrame

    @property
    def now(self) -> pd.Timestamp:
        """The day after the valuation date."""
        return pd.Timestamp(self.closing.valuation_date) + DAY

    def year_in(self, years: float) -> int:
        """The treaty year that runs so many years from now."""
        return int(self.closing.calendar.year_of(self.now.date() + timedelta(int(365 * years))))

    @property
    def current(self) -> int:
        """The treaty year of the last few days, up to the valuation date."""
        return self.year_in(-0.01)

    def _bounds(self, period: int) -> tuple[pd.Timestamp, pd.Timestamp]:
        """The first day of a period, and the day after its last."""
        return self.now + pd.DateOffset(years=period), self.now + pd.DateOffset(years=period + 1)

    def _spans(self, period: int) -> dict[int, tuple[pd.Timestamp, pd.Timestamp]]:
        """The bounds of the part of a period that falls in each treaty year."""
        calendar = self.closing.calendar
        start, end = self._bounds(period)
        year = int(calendar.year_of(start.date()))
        renewal = pd.Timestamp(calendar.start([year + 1])[0])
        return {year: (start, renewal), year + 1: (renewal, end)} if renewal < end else {year: (start, end)}

    def by_days(self, period: int) -> pd.Series:
        """Each treaty year's share of the days of a period."""
        days = pd.Series({year: (end - start).days for year, (start, end) in self._spans(period).items()})
        return days / days.sum()

    def written(self) -> pd.Series:
        """The premium of the policies that began in the last twelve months."""
        start, end = self._bounds(LAST_TWELVE_MONTHS)
        recent = self.policies[self.policies.start.between(start, end, inclusive="left")]
        return recent.premium.groupby(self.closing.calendar.year_of(recent.start)).sum()

    def earned(self, period: int) -> pd.Series:
        """What the policies that have begun earn in a period."""
        begun = self.policies[self.policies.start < self.now]
        pro_rata = self.closing.accounts.pro_rata

        def between(start: pd.Timestamp, end: pd.Timestamp) -> pd.Series:
            return pd.Series(earned_by(begun, end, pro_rata) - earned_by(begun, start, pro_rata))

        if self.closing.triangles.basis == "underwriting":
            return between(*self._bounds(period)).groupby(self.closing.calendar.year_of(begun.start)).sum()
        return pd.Series({year: between(*span).sum() for year, span in self._spans(period).items()})

    def shares(self, period: int) -> pd.Series:
        """Each treaty year's share of `earned`. Without policies, the premium is taken to be even in time."""
        if len(self.policies):
            earned = self.earned(period)
            if earned.sum() > 0:
                return earned[earned != 0] / earned.sum()
        return self.by_days(LAST_TWELVE_MONTHS if self.closing.triangles.basis == "underwriting" else period)

"""Which years' treaties cover the premium that is earned in twelve months."""

from dataclasses import dataclass

import pandas as pd

from cedant.schemas.settings.closing import Closing
from cedant.tasks.reserving.policies import DAY, earned_by


@dataclass(frozen=True)
class TreatyYears:
    """Amounts here are indexed by treaty year. A `period` is twelve months: -1 is the last, and 0 the next."""

    closing: Closing
    policies: pd.DataFrame

    @property
    def _now(self) -> pd.Timestamp:
        return pd.Timestamp(self.closing.valuation_date) + DAY

    def _bounds(self, period: int) -> tuple[pd.Timestamp, pd.Timestamp]:
        return self._now + pd.DateOffset(years=period), self._now + pd.DateOffset(years=period + 1)

    def _spans(self, period: int) -> dict[int, tuple[pd.Timestamp, pd.Timestamp]]:
        """The part of the period that each year has."""
        (start, end), calendar = self._bounds(period), self.closing.calendar
        year = int(calendar.year_of(start.date()))
        change = pd.Timestamp(calendar.start([year + 1])[0])
        return {year: (start, change), year + 1: (change, end)} if change < end else {year: (start, end)}

    def by_days(self, period: int) -> pd.Series:
        """Each year's share of the period."""
        days = pd.Series({year: (end - start).days for year, (start, end) in self._spans(period).items()})
        return days / days.sum()

    def written(self) -> pd.Series:
        """The premium of the policies that began in the last twelve months."""
        recent = self.policies[self.policies.start.between(*self._bounds(-1), inclusive="left")]
        return recent.premium.groupby(self.closing.calendar.year_of(recent.start)).sum()

    def earned(self, period: int) -> pd.Series:
        """What the policies that have begun earn in a period."""
        begun, pro_rata = self.policies[self.policies.start < self._now], self.closing.accounts.pro_rata

        def between(start: pd.Timestamp, end: pd.Timestamp) -> pd.Series:
            return pd.Series(earned_by(begun, end, pro_rata) - earned_by(begun, start, pro_rata))

        if self.closing.triangles.basis == "underwriting":
            return between(*self._bounds(period)).groupby(self.closing.calendar.year_of(begun.start)).sum()
        return pd.Series({year: between(*span).sum() for year, span in self._spans(period).items()})

    def shares(self, period: int) -> pd.Series:
        """Each year's share of `earned`. Without policies, the premium is taken to be even in time."""
        if len(self.policies) and (earned := self.earned(period)).sum() > 0:
            return earned[earned != 0] / earned.sum()
        return self.by_days(-1 if self.closing.triangles.basis == "underwriting" else period)

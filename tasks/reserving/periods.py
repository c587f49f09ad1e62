"""The periods by which claims are followed, with the price level and the exposure of each."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cedant.actuarial.arrays import Floats, Ints
from cedant.schemas.calendar import Calendar, first_day, month_of
from cedant.schemas.tables.inputs import EXPOSURE
from cedant.schemas.tables.reserves import INDICATORS
from cedant.tasks.large_claims.series import whole_index
from cedant.tasks.stage import Context


@dataclass(frozen=True)
class Periods:
    """Origin periods of `step` months, from the one that holds the month `first`. Dates count back from `now`."""

    calendar: Calendar
    first: int
    now: int
    step: int

    @cached_property
    def start(self) -> int:
        """The first month of the first period."""
        return self.first - (self.first - self.calendar.end_month) % self.step

    @cached_property
    def count(self) -> int:
        return (self.now - self.start) // self.step + 1

    @cached_property
    def dates(self) -> Ints:
        """One month in each period, the last being `now`."""
        return self.now - self.step * np.arange(self.count)[::-1]

    @cached_property
    def years(self) -> Ints:
        """The financial year of each period."""
        return self.calendar.year_of(first_day(self.dates))

    def origin_of(self, months: Ints) -> Ints:
        """The number of the period that holds each month."""
        return (months - self.start) // self.step

    @property
    def priced(self) -> Ints:
        """The dates that have a price: those above, and as many again."""
        return np.arange(2 * self.count)


def index_prices(context: Context, segment: str, periods: Periods, explicit: bool) -> Floats | None:
    """The cost index over each period up to a date, past and future, if there is one.

    Unless inflation is `explicit`, it is a steady trend, so that the future repeats the inflation of the past.
    """
    if not (index := whole_index(context, segment)):
        return None
    middles, logs = periods.calendar.first_month(list(index)) + 6.0, np.log(list(index.values()))
    times = periods.dates[0] + 1 + periods.step * (periods.priced - 0.5)
    earlier, later = (np.diff(logs)[end] / 12 for end in (0, -1))
    levels = np.interp(times, middles, logs)
    levels += earlier * np.minimum(times - middles[0], 0) + later * np.maximum(times - middles[-1], 0)
    if not explicit:
        levels = periods.priced * (levels[periods.count - 1] - levels[0]) / max(periods.count - 1, 1)
    return np.exp(levels - levels[periods.count - 1])


def exposures(context: Context, segment: str, periods: Periods, prices: Floats) -> Floats:
    """The measures of each period's volume, on the first axis: the exposure if it is given for all of them; else the
    premium at constant `prices` if that is, and the same for all.
    """
    table, years = context.once(EXPOSURE, lambda: context.read(EXPOSURE)), periods.years.tolist()
    if len(table):
        own = table[table.segment.isna() | (table.segment == segment)]
        given = dict(zip(periods.calendar.year_of(own.origin).tolist(), own.exposure, strict=True))
        if all(given.get(year, 0) > 0 for year in years):
            return np.array([[given[year] for year in years]])
    own, flat = context.read_segment(INDICATORS, segment), np.ones((1, periods.count))
    if "premium" not in own or not own.premium.any():
        return flat
    premiums = own.premium.groupby(periods.origin_of(month_of(own.origin))).mean().reindex(range(periods.count))
    return np.vstack([premiums.to_numpy() / prices[: periods.count], flat]) if (premiums > 0).all() else flat

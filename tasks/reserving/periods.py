"""The periods by which claims are followed, with the price level and the exposure of each."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cedant.actuarial.arrays import Floats, Ints
from cedant.actuarial.indices import chain_rates, repeat_last
from cedant.actuarial.reserving.histories import size_trend
from cedant.actuarial.reserving.prices import index_at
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
        """The number of periods, the one that holds `now` included."""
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
        """The numbers of the dates that need a price: the past ones, and as many again in the future."""
        return np.arange(2 * self.count)


def index_prices(context: Context, segment: str, periods: Periods, explicit: bool) -> Floats | None:
    """The cost index over the period that ends at each priced date, with today's at 1; None if there is no index.

    Unless inflation is `explicit`, it is a steady trend, so that the future repeats the inflation of the past.
    """
    index = whole_index(context, segment)
    if not index:
        return None
    year_middles = periods.calendar.first_month(list(index)) + 6.0
    period_middles = periods.dates[0] + 1 + periods.step * (periods.priced - 0.5)
    logs = index_at(period_middles, year_middles, np.log(list(index.values())))
    today = periods.count - 1
    if not explicit:
        logs = periods.priced * (logs[today] - logs[0]) / max(today, 1)
    return np.exp(logs - logs[today])


def trend_prices(
    context: Context, segment: str, periods: Periods, origin: Ints, sizes: Floats, explicit: bool
) -> Floats:
    """Prices for a segment with no index, from the trend in the `sizes` of some claims, each of an `origin`.

    Where inflation is `explicit`, the future follows `future_inflation` if that is given.
    """
    periods_a_year = 12 // periods.step
    trend = size_trend(origin, sizes, 12 / periods.step)
    prices = np.exp(trend * (periods.priced - periods.count + 1))
    rates = context.settings.of(segment).future_inflation if explicit else None
    if rates:
        yearly_rates = repeat_last(np.array(rates), periods.count).repeat(periods_a_year)[: periods.count]
        prices[periods.count :] = chain_rates(yearly_rates) ** (periods.step / 12)
    return prices


def _given_exposures(context: Context, segment: str, periods: Periods) -> list[float] | None:
    """The exposure of each period's year, if every one has some."""
    table = context.once(EXPOSURE, lambda: context.read(EXPOSURE))
    if table.empty:
        return None
    rows = table[table.segment.isna() | (table.segment == segment)]
    by_year = dict(zip(periods.calendar.year_of(rows.origin).tolist(), rows.exposure, strict=True))
    by_period = [by_year.get(year, 0) for year in periods.years.tolist()]
    return by_period if all(exposure > 0 for exposure in by_period) else None


def exposures(context: Context, segment: str, periods: Periods, prices: Floats) -> Floats:
    """The candidate measures of each period's volume of business, with the axes (measure, period).

    The exposure is the only one, if it is given for every period. Otherwise they are the premium at constant `prices`,
    if every period has one, and a volume that never changes.
    """
    if given := _given_exposures(context, segment, periods):
        return np.array([given])
    flat = np.ones((1, periods.count))
    indicators = context.read_segment(INDICATORS, segment)
    if "premium" not in indicators or not indicators.premium.any():
        return flat
    period = periods.origin_of(month_of(indicators.origin))
    premiums = indicators.premium.groupby(period).mean().reindex(range(periods.count))
    if not (premiums > 0).all():
        return flat
    return np.vstack([premiums.to_numpy() / prices[: periods.count], flat])

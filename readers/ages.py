"""From development periods to valuation dates. Months are whole numbers here, as `month_of` counts them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from cedant.readers.cells import Mask
from cedant.schemas import limits
from cedant.schemas.calendar import Calendar, Dates, Whole, last_day, month_of
from cedant.schemas.errors import Doubt, InputError
from cedant.schemas.words import _

_MONTHS_IN = {"years": 12, "quarters": 3, "months": 1}
_STEP_OF_AGES = 3  # lags that rise by this much or more, as 12, 24, 36 do, are ages in months


class Valuations(NamedTuple):
    """Each record's valuation date, and the `reading` of its development period that gave it."""

    dates: Dates
    reading: str


def _period_months(months: Whole) -> int:
    """The length of the periods that start or end in these months: the longest that fits them all, up to a year."""
    return int(np.gcd.reduce(np.diff(np.unique(months)), initial=12))


def _check_lags(distinct_lags: np.ndarray) -> None:
    is_wrong = (distinct_lags % 1 != 0) | (distinct_lags < 0) | (distinct_lags > limits.PERIODS)
    if is_wrong.any():
        raise InputError(
            _(
                "the development period {lag:g} is not a whole number from 0 to {limit:,}.",
                lag=distinct_lags[is_wrong][0],
                limit=limits.PERIODS,
            )
        )


def _months_per_lag(unit: str | None, first_lag: float, step: int, origin_months: int) -> int:
    """What one lag counts: the stated unit; else a month if the lags are ages; else an origin period."""
    if unit:
        return _MONTHS_IN[unit]
    if step >= _STEP_OF_AGES:
        return 1
    if first_lag > 1:
        raise InputError(_("development starts at {lag:g}, not at 0 or 1. Set `development_unit`.", lag=first_lag))
    return origin_months


def _check_diagonal(starts: Whole, ends: Whole, lag_months: int, origin_months: int) -> None:
    """Refuse a triangle whose origins seem to end earlier the younger they are: its lags were taken as too long."""
    latest = pd.Series(ends).groupby(starts).max()
    if len(latest) > 2 and (latest.diff().dropna() < 0).all():
        lags_per_origin = int(latest.diff().abs().median()) // lag_months + 1
        raise Doubt(
            _("its development periods are shorter than its origin periods. Set `development_unit`."),
            {"development_unit": "quarters" if origin_months // lags_per_origin >= 3 else "months"},
        )


def valuations(
    origins: Dates, lags: np.ndarray, is_filled: Mask, unit: str | None, calendar: Calendar, *, yearly: bool
) -> Valuations:
    """The last day of each record's development period, and how the periods were counted.

    `is_filled` marks the records that hold an amount. Claims are `yearly`: they develop from the start of their year.
    """
    dates = np.full(len(lags), np.datetime64("NaT"), "datetime64[ms]")
    is_known = ~np.isnat(origins) & ~np.isnan(lags)
    if not is_known.any():
        return Valuations(dates, "none")
    distinct_lags = np.unique(lags[is_known])
    _check_lags(distinct_lags)

    starts = calendar.first_month(calendar.year_of(origins[is_known])) if yearly else month_of(origins[is_known])
    origin_months = _period_months(starts)
    starts = starts - (starts - calendar.end_month) % origin_months  # back to the first month of the origin period

    first_lag = distinct_lags[0]
    step = int(np.gcd.reduce(np.diff(distinct_lags.astype(np.int64)), initial=0)) or int(first_lag)
    lag_months = _months_per_lag(unit, first_lag, step, origin_months)
    periods_elapsed = lags[is_known].astype(np.int64)
    if first_lag == 0:  # such lags name the start of a period: 0, 1, 2 end at 1, 2, 3, and 0, 12, 24 at 12, 24, 36
        are_ages = lag_months == 1 and step >= _STEP_OF_AGES
        periods_elapsed += step if are_ages else 1
    ends = starts + periods_elapsed * lag_months - 1
    dates[is_known] = last_day(ends)

    if not unit and not yearly:
        has_amount = is_filled[is_known]
        _check_diagonal(starts[has_amount], ends[has_amount], lag_months, origin_months)
    return Valuations(dates, f"{lag_months} months each, from {0 if first_lag == 0 else 1}")


def within_the_period(
    ends: Dates, lags: np.ndarray, is_filled: Mask, valuation_month: int, stated: str | None
) -> Valuations | None:
    """A triangle's dates when the valuation falls inside the period of its last diagonal; otherwise None.

    The last diagonal is then at the valuation. Under the reading "valuation_month" the others are at the same time of
    their own periods, and under "period_ends" they stay. Unless one is `stated`, lags 1, 2, 3 get the first reading,
    and ages 12, 24, 36 the second.
    """
    is_known = ~np.isnat(ends)
    if stated == "as_labelled" or not (is_known & is_filled).any():
        return None
    months = month_of(ends[is_known])
    last_diagonal = int(months[is_filled[is_known]].max())
    months_early = last_diagonal - valuation_month
    if not 0 < months_early < _period_months(months):
        return None
    are_ages = np.diff(np.unique(lags[is_known]), prepend=0).max() >= _STEP_OF_AGES
    reading = stated or ("period_ends" if are_ages else "valuation_month")
    is_moved = (months >= last_diagonal) | (reading == "valuation_month")
    dates = ends.copy()
    dates[is_known] = last_day(np.where(is_moved, months - months_early, months))
    return Valuations(dates, reading)

"""From development periods to valuation dates."""

import numpy as np
import pandas as pd

from cedant.schemas import limits
from cedant.schemas.calendar import Calendar, Dates, last_day, month_of
from cedant.schemas.errors import Doubt, InputError

_MONTHS = {"years": 12, "quarters": 3, "months": 1}


def valuations(
    origins: Dates, lags: np.ndarray, filled: np.ndarray, unit: str | None, calendar: Calendar, *, yearly: bool
) -> tuple[Dates, str]:
    """The last day of each development period, and how the periods were counted.

    `filled` marks the records that hold an amount. Claims develop from the start of their year: they are `yearly`.
    """
    dates = np.full(len(lags), np.datetime64("NaT"), "datetime64[ms]")
    known = ~np.isnat(origins) & ~np.isnan(lags)
    if not known.any():
        return dates, "none"
    steps = np.unique(lags[known])
    if (odd := steps[(steps % 1 != 0) | (steps < 0) | (steps > limits.PERIODS)]).size:
        raise InputError(f"the development period {odd[0]:g} is not a whole number from 0 to {limits.PERIODS:,}.")
    starts = calendar.first_month(calendar.year_of(origins[known])) if yearly else month_of(origins[known])
    grain = int(np.gcd.reduce(np.diff(np.unique(starts)), initial=12))
    starts = starts - (starts - calendar.end_month) % grain
    step = int(np.gcd.reduce(np.diff(steps.astype(np.int64)), initial=0)) or int(steps[0])
    months = _MONTHS[unit] if unit else 1 if step >= 3 else grain
    if not unit and step < 3 and steps[0] > 1:
        raise InputError(f"development starts at {steps[0]:g}, not at 0 or 1. Set `development_unit`.")
    first = int(steps[0] == 0) * (step if months == 1 and step >= 3 else 1)
    ends = starts + (lags[known].astype(np.int64) + first) * months - 1
    dates[known] = last_day(ends)

    latest = pd.Series(ends[filled[known]]).groupby(starts[filled[known]]).max()
    if not unit and not yearly and len(latest) > 2 and (latest.diff().dropna() < 0).all():
        per_origin = int(latest.diff().abs().median()) // months + 1  # the columns that one origin period spans
        raise Doubt(
            "its development periods are shorter than its origin periods. Set `development_unit`.",
            {"development_unit": "quarters" if grain // per_origin >= 3 else "months"},
        )
    return dates, f"{months} months each, from {1 - bool(first)}"


def within_the_period(
    ends: Dates, lags: np.ndarray, filled: np.ndarray, now: int, stated: str | None
) -> tuple[Dates, str]:
    """A triangle's dates if its last diagonal is in the period that holds the valuation; and the reading, if it is.

    Unless it is `stated`, columns 1, 2, 3 are all at the valuation's time of year, while 12, 24, 36 are period ends
    but for the last diagonal.
    """
    known = ~np.isnat(ends)
    if stated == "as_labelled" or not (known & filled).any():
        return ends, ""
    months, steps = month_of(ends[known]), np.unique(lags[known])
    last, step = int(months[filled[known]].max()), int(np.gcd.reduce(np.diff(np.unique(months)), initial=12))
    if not 0 < last - now < step:
        return ends, ""
    reading = stated or ("period_ends" if np.diff(steps, prepend=0).max() >= 3 else "valuation_month")
    moved = ends.copy()
    moved[known] = last_day(months - (last - now) * ((months >= last) | (reading == "valuation_month")))
    return moved, reading

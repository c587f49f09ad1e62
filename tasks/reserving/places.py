"""Finding in the triangles what the closing file names."""

from collections.abc import Mapping
from datetime import date

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, Ints
from cedant.readers.spellings import spans
from cedant.schemas.calendar import Calendar, month_of
from cedant.schemas.errors import InputError
from cedant.schemas.settings.reserves import BaseJudgement
from cedant.schemas.words import _
from cedant.tasks.reserving.cube import Cube


def months_named(period: str | date, calendar: Calendar) -> range:
    """The months of a period that the closing file names."""
    day_first, month_first = spans(str(period))
    if day_first is None or day_first != month_first:
        raise InputError(
            _('[reserves] names the period {period!r}. Write it as 2021, "2021-Q3" or 2021-07-01.', period=period)
        )
    if day_first.bare_year:
        first = int(calendar.first_month(day_first.first.year))
        return range(first, first + 12)
    return range(int(month_of(day_first.first)), int(month_of(day_first.last)) + 1)


def in_period(months: Ints, period: str | date, calendar: Calendar) -> Bools:
    """Whether each month is in a period that the closing file names."""
    named = months_named(period, calendar)
    return (months >= named.start) & (months < named.stop)


def values_named(
    given: Mapping[str, float], origins: Ints, calendar: Calendar, weights: Floats | None = None
) -> Floats:
    """Each origin's value, from the shortest period that holds it; NaN if none does.

    With `weights`, the values are amounts, which a period shares between its origins.
    """
    values = np.full(len(origins), np.nan)
    longest_first = sorted(given, key=lambda period: -len(months_named(period, calendar)))
    for period in longest_first:
        inside = in_period(origins, period, calendar)
        values[inside] = given[period] * (1.0 if weights is None else shares_of(weights[inside]))
    return values


def shares_of(weights: Floats) -> Floats:
    """Shares in proportion to the weights, or equal ones if those are not all positive."""
    return weights / weights.sum() if (weights > 0).all() else np.full(len(weights), 1 / len(weights))


def series_of(cube: Cube, judgement: BaseJudgement) -> Bools:
    """The series that a judgement is about."""
    in_part = cube.is_main if judgement.part is None else cube.parts == judgement.part
    return in_part & np.array(judgement.segment is None or cube.segments == judgement.segment)

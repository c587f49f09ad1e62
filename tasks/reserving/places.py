"""Finding in the triangles what the closing file names."""

from datetime import date

import numpy as np

from cedant.actuarial.arrays import Bools
from cedant.readers.spellings import spans
from cedant.schemas.calendar import Calendar, month_of
from cedant.schemas.errors import InputError
from cedant.schemas.settings.reserves import BaseJudgement
from cedant.tasks.reserving.cube import Cube


def month_named(period: str | date, calendar: Calendar, *, end: bool = False) -> int:
    """The first month of a period that the closing file names, or its last."""
    day_first, month_first = spans(str(period))
    if day_first is None or day_first != month_first:
        raise InputError(f'[reserves] names the period {period!r}. Write it as 2021, "2021-Q3" or 2021-07-01.')
    if day_first.bare_year:
        return int(calendar.first_month(day_first.first.year)) + 11 * end
    return int(month_of(day_first.last if end else day_first.first))


def series_of(cube: Cube, judgement: BaseJudgement) -> Bools:
    """The series that a judgement is about."""
    in_part = cube.is_main if judgement.part is None else cube.parts == judgement.part
    return in_part & np.array(judgement.segment is None or cube.segments == judgement.segment)

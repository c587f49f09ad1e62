"""From marks on the cube's series to what a finding says of them: where they are, and what is at stake."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cedant.actuarial.arrays import Bools, Floats
from cedant.schemas.words import Phrase, _, term
from cedant.tasks.reserving.cube import Cube
from cedant.tasks.reserving.selection import Selection

_MATERIAL = 0.05  # of the segment's reserve


class Marked(NamedTuple):
    """A part of a segment that a finding is about. It has several series if its origins are seen at different ages."""

    segment: str
    part: Phrase | str  # words that name the part, or nothing if the segment is not split
    labels: np.ndarray  # of the origins or ages that are marked
    series: Bools

    def stake(self, amounts: Floats) -> float:
        """The size of the part's total, from amounts by series."""
        return float(np.abs(np.nansum(amounts[self.series])))


def marked(cube: Cube, marks: Bools, labels: np.ndarray) -> Iterator[Marked]:
    """The parts that have a mark, but for exceptional claims. Both arrays are by series, and by origin or age."""
    has_mark = marks.any(axis=1) & ~cube.is_exceptional
    for segment, part in dict.fromkeys(zip(cube.segments[has_mark], cube.parts[has_mark], strict=True)):
        series = (cube.segments == segment) & (cube.parts == part)
        words = "" if part == "total" else _(" of the {part} claims", part=term(part))
        yield Marked(segment, words, np.unique(labels[series][marks[series]]), series)


def origin_labels(cube: Cube) -> np.ndarray:
    """By series and origin, a calendar year, or else the first month."""
    are_calendar_years = cube.grid.origin_months == cube.grid.year_end_month == 12
    return np.datetime_as_string(cube.origin_dates, "Y" if are_calendar_years else "M")


def is_material(cube: Cube, selection: Selection, segment: str, at_stake: Floats, share: float = _MATERIAL) -> bool:
    """Whether some amounts by series come to more than a share of a segment's reserve, over all its parts."""
    stake, reserve = (abs(np.nansum(amounts[cube.segments == segment])) for amounts in (at_stake, selection.reserves))
    return bool(stake > share * reserve)

"""What each segment's ranges are worked out from, cut from the whole selection so that a worker can take it."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.ranges.triangle import Triangle
from cedant.actuarial.triangles.occurred import ON_INCURRED, counted_shares
from cedant.actuarial.triangles.outcomes import at_last_age
from cedant.schemas.settings.ranges import Uncertainty
from cedant.tasks.reserving.basis import Choices
from cedant.tasks.reserving.selection import Selection, default_methods
from cedant.tasks.reserving.uncertainty.calibrated import CALIBRATED_METHODS


@dataclass(frozen=True)
class Series:
    """One triangle of a segment, to put a range on. Arrays are by origin.

    `known` is the part of the reserve that the triangle's own projection does not make. That is the case reserves under
    an incurred triangle, less whatever the projection holds for claims that have not occurred.
    """

    segment: str
    part: str
    first_age: int
    origins: np.ndarray
    triangle: Triangle | None  # None for exceptional claims, and if some origins lack its measure
    paid: Triangle | None  # the same on paid, for the method that works on nothing else
    premium: Floats
    latest: float
    known: Floats
    outcome: float  # what the reserve turned out to need, or NaN
    paid_outcome: float  # the same, read from the paid triangle


@dataclass(frozen=True)
class Work:
    """One segment, as a thread or a worker takes it. `selected` is its reserve, or NaN if it has none."""

    segment: str
    series: list[Series]
    selected: float
    settings: Uncertainty
    seed: int
    periods_a_year: int
    methods: list[str]


class _Cutter:
    """Cuts each `Series` from the selection. What is common to all of them is worked out once."""

    def __init__(self, choices: Choices, selection: Selection, later: dict[str, Floats]) -> None:
        basis, occurred = selection.basis, selection.occurred
        self.cube = choices.cube
        self.selection = selection
        self.triangles = {"paid": basis.paid, "incurred": basis.incurred}
        self.occurred = {"paid": occurred.paid, "incurred": occurred.incurred}
        self.final = {measure: at_last_age(triangles, later[measure]) for measure, triangles in self.triangles.items()}
        self.counted = counted_shares(basis.main, occurred.share(basis, basis.main))

    def _triangle(self, row: int, measure: str) -> Triangle | None:
        triangles = self.triangles[measure]
        has_every_origin = ((triangles.position[row] >= 0) == self.cube.exists[row]).all()
        if not has_every_origin or self.cube.is_exceptional[row]:
            return None
        return Triangle.of(triangles, row, self.counted[row])

    def _outcome(self, row: int, measure: str, latest: float) -> float:
        """What was needed by the last observed age. It is NaN if there is a tail, as that is not yet all of it."""
        if self.triangles[measure].tail[row, 0] != 1:
            return math.nan
        return float(self.final[measure][row, self.cube.exists[row]].sum()) - latest

    def _known(self, row: int, measure: str, *, has_triangle: bool) -> Floats:
        place = row, self.cube.exists[row]
        if self.cube.is_exceptional[row]:
            return self.selection.reserves[place]
        triangles = self.triangles[measure]
        known = triangles.latest[place] - self.selection.basis.main.latest[place]
        occurred = self.occurred[measure][place]
        if has_triangle and (occurred < 1).any():
            # The reserve is on the share of the ultimate that has occurred. The range projects only the share of the
            # future that is `counted`, so what it leaves out of that future is put back here.
            ultimates = triangles.ultimates[place]
            known += (occurred - 1) * ultimates + (1 - self.counted[place]) * (ultimates - triangles.latest[place])
        return known

    def series(self, row: int, measure: str) -> Series:
        """One series, whose range is on that measure."""
        cube, basis = self.cube, self.selection.basis
        place = row, cube.exists[row]
        latest = float(basis.main.latest[place].sum())
        triangle = self._triangle(row, measure)
        has_all_occurred = (self.occurred[measure][place] == 1).all()
        return Series(
            segment=cube.segments[row],
            part=cube.parts[row],
            first_age=int(cube.ages(1)[row, 0]),
            origins=cube.origin_dates[place],
            triangle=triangle,
            paid=self._triangle(row, "paid"),
            premium=basis.premium[place],
            latest=latest,
            known=self._known(row, measure, has_triangle=triangle is not None),
            outcome=self._outcome(row, measure, latest) if has_all_occurred else math.nan,
            paid_outcome=self._outcome(row, "paid", latest) if has_all_occurred else math.nan,
        )


def segment_works(choices: Choices, selection: Selection, later: dict[str, Floats], parts: pd.DataFrame) -> list[Work]:
    """The work of each segment. A series' ranges are on paid, unless it is reserved on incurred."""
    closing, cube = choices.context.closing, choices.cube
    cutter = _Cutter(choices, selection, later)
    by_segment = defaultdict(list)
    for row, method in enumerate(default_methods(choices)):
        measure = "incurred" if method in ON_INCURRED or not choices.has_paid[row] else "paid"
        by_segment[cube.segments[row]].append(cutter.series(row, measure))
    selected = parts.groupby("segment").reserve.sum()
    methods = [str(method) for method in dict.fromkeys(closing.uncertainty.methods) if method not in CALIBRATED_METHODS]
    return [
        Work(
            segment=segment,
            series=series,
            selected=float(selected.get(segment, math.nan)),
            settings=closing.uncertainty,
            seed=closing.seed,
            periods_a_year=cube.grid.periods_a_year,
            methods=methods,
        )
        for segment, series in by_segment.items()
    ]

"""A segment's stored triangles and factors as matrices, for its exhibit and for its sheet of formulas."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from cedant.reports.source import Columns, Stored, where
from cedant.schemas.tables.reserves import CELLS, FACTORS, LAYOUT, RATIOS

MEASURES = ("paid", "incurred")


@dataclass(frozen=True)
class Development:
    """One part's triangle of one measure.

    `values` is by origin and age, and NaN where a cell is unknown. `ratios` and `used` have the same shape, and are
    about the step from each age to the next. `factors` has the columns of `reserves/factors` by age, and is empty for
    exceptional claims, which are not developed.
    """

    measure: str
    origins: list[date]
    ages: list[int]
    values: np.ndarray
    ratios: np.ndarray
    used: np.ndarray
    factors: Columns

    @property
    def is_developed(self) -> bool:
        return len(self.factors["age"]) > 0


def _development(cells: Columns, ratios: Columns, factors: Columns, measure: str) -> Development:
    origins, ages = np.unique(cells["origin"]), np.union1d(cells["age"], factors["age"])

    def matrix(rows: Columns, name: str, unknown: float | bool) -> np.ndarray:
        values = np.full((len(origins), len(ages)), unknown)
        values[np.searchsorted(origins, rows["origin"]), np.searchsorted(ages, rows["age"])] = rows[name]
        return values

    return Development(
        measure,
        origins.tolist(),
        ages.tolist(),
        matrix(cells, "value", np.nan),
        matrix(ratios, "ratio", np.nan),
        matrix(ratios, "used", False),
        factors,
    )


@dataclass(frozen=True)
class Book:
    """Origins of one part that are developed together. Their reserve is measured from the first of the `triangles`."""

    part: str
    triangles: list[Development]


def books(stored: Stored, segment: str) -> list[Book]:
    """One for each part. Where origins are shorter than the time between valuations, they are seen at different ages,
    and each set of ages makes a book of its own.
    """
    step = stored[LAYOUT].development_months.iloc[0]
    tables = [stored.of_segment(table, segment) for table in (CELLS, RATIOS, FACTORS)]
    cells, ratios, factors = (rows | {"phase": rows["age"] % step} for rows in tables)
    found = []
    for part, phase in dict.fromkeys(zip(cells["part"].tolist(), cells["phase"].tolist(), strict=True)):
        triangles = []
        for measure in MEASURES:
            own = [where(rows, part=part, phase=phase, measure=measure) for rows in (cells, ratios, factors)]
            if len(own[0]["value"]):
                triangles.append(_development(own[0], own[1], own[2], measure))
        if triangles:
            found.append(Book(part, triangles))
    return found

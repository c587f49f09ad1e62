"""Stored cells as arrays with the axes (series, origin, age), and arrays back to rows."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Bools, Floats, Ints
from cedant.schemas import limits
from cedant.schemas.calendar import first_day, month_of
from cedant.schemas.errors import InputError
from cedant.schemas.tables.reserves import CELLS, LAYOUT
from cedant.tasks.reserving.grid import MAIN_PARTS, Grid
from cedant.tasks.stage import Context

MEASURES = ("paid", "incurred", "recoveries", "count", "premium", "closed_count", "new_incurred")


@dataclass(frozen=True)
class Cube:
    """One series for each segment and part.

    Where origins are shorter than the time between valuations, each time of year is seen at ages of its own, so it is
    a series of its own too. `origins` are months, and `first_age` is each series' first age.
    A cube that was taken from a larger one says whether that `had_several` segments.
    """

    grid: Grid
    series: pd.DataFrame
    origins: Ints
    values: dict[str, Floats]
    had_several: bool = False

    @property
    def segments(self) -> np.ndarray:
        return self.series.segment.to_numpy()

    @property
    def parts(self) -> np.ndarray:
        return self.series.part.to_numpy()

    @cached_property
    def has_several(self) -> bool:
        """Whether the closing has more than one segment."""
        return self.had_several or len(set(self.segments)) > 1

    @cached_property
    def is_main(self) -> Bools:
        """The series that are a whole segment or its attritional claims."""
        return np.isin(self.parts, MAIN_PARTS)

    @cached_property
    def is_exceptional(self) -> Bools:
        return ~self.is_main & (self.parts != "large")

    @cached_property
    def exists(self) -> Bools:
        """The origins that each series has an amount for."""
        return ~(np.isnan(self.values["paid"]) & np.isnan(self.values["incurred"])).all(axis=2)

    @property
    def latest_ages(self) -> Ints:
        """Each origin's age at the valuation, in months."""
        return self.grid.valuation + 1 - self.origins

    def ages(self, count: int) -> Ints:
        """Each series' first ages, in months."""
        return self.series.first_age.to_numpy()[:, None] + self.grid.development_months * np.arange(count)

    def valuations(self, count: int) -> Ints:
        """The month of each cell."""
        return self.origins[..., None] + self.ages(count)[:, None] - 1

    def take(self, rows: Bools) -> "Cube":
        """Some of the series."""
        return Cube(
            self.grid,
            self.series[rows].reset_index(drop=True),
            self.origins[rows],
            {name: one[rows] for name, one in self.values.items()},
            self.has_several,
        )

    def earlier(self, diagonals: int) -> "Cube":
        """The cube as it was that many valuations ago."""
        grid = replace(self.grid, valuation=self.grid.valuation - diagonals * self.grid.development_months)
        known = self.valuations(self.values["paid"].shape[2]) <= grid.valuation
        return replace(
            self, grid=grid, values={name: np.where(known, one, np.nan) for name, one in self.values.items()}
        )

    def spread(self, cells: pd.DataFrame, ages: int) -> dict[str, Floats]:
        """Cells placed on this cube's axes. A segment's premium goes to each of its parts."""
        origin, months = month_of(cells.origin), self.grid.development_months
        cells = cells.assign(first_age=(cells.age - 1) % months + 1, column=(cells.age - 1) // months, month=origin)
        numbered, is_premium = self.series.reset_index(names="series"), cells.measure == "premium"
        cells = pd.concat([cells[~is_premium].merge(numbered), cells[is_premium].drop(columns="part").merge(numbered)])
        row = (cells.month.to_numpy() - self.origins[cells.series, 0]) // max(self.grid.origin_months, months)
        inside = (cells.column < ages).to_numpy() & (row >= 0) & (row < self.origins.shape[1])
        values = np.full((len(MEASURES), *self.origins.shape, ages), np.nan)
        values[
            pd.Index(MEASURES).get_indexer(pd.Index(cells.measure))[inside],
            cells.series[inside],
            row[inside],
            cells.column[inside],
        ] = cells.value[inside]
        return dict(zip(MEASURES, values, strict=True))

    def rows(self, where: Bools, **columns: Any) -> pd.DataFrame:
        """A row for each place marked, with its segment and part. The columns broadcast to the shape of `where`."""
        picked = {name: np.broadcast_to(values, where.shape)[where] for name, values in columns.items()}
        return self.series[["segment", "part"]].take(np.nonzero(where)[0]).reset_index(drop=True).assign(**picked)

    @cached_property
    def origin_dates(self) -> np.ndarray:
        return first_day(self.origins)


def cube_of(cells: pd.DataFrame, grid: Grid) -> Cube:
    """The cube of the segments and parts that have an amount."""
    amounts, months = cells[cells.measure.isin(["paid", "incurred"])], grid.development_months
    if amounts.empty:
        raise InputError("The triangles have neither paid nor incurred amounts.")
    series = amounts[["segment", "part"]].assign(first_age=(amounts.age - 1) % months + 1).drop_duplicates()
    series = series.sort_values(list(series.columns), ignore_index=True)
    step, origin = max(grid.origin_months, months), month_of(amounts.origin)
    # The latest origin that is seen at each series' ages.
    youngest = origin.max() - (origin.max() - (grid.valuation + 1 - series.first_age.to_numpy())) % months
    count, ages = int(origin.max() - origin.min()) // step + 1, int(amounts.age.max() - 1) // months + 1
    if max(count, ages) > limits.PERIODS or len(series) * count * ages > limits.TRIANGLE_CELLS:
        raise InputError(
            f"{len(series):,} triangles of {count:,} origins and {ages:,} ages exceed the limits. Check the "
            "earliest origin."
        )
    cube = Cube(grid, series, youngest[:, None] - step * np.arange(count)[::-1], {})
    return replace(cube, values=cube.spread(cells, ages))


def stored_cube(context: Context) -> Cube:
    """The triangles known at the valuation date."""
    return cube_of(context.read(CELLS), Grid.stored(context.read(LAYOUT), context.closing.year_end_month))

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
from cedant.schemas.tables.reserves import CELLS, LATER, LAYOUT
from cedant.schemas.words import _
from cedant.tasks.reserving.grid import MAIN_PARTS, Grid
from cedant.tasks.stage import Context

MEASURES = ("paid", "incurred", "recoveries", "count", "premium", "closed_count", "new_incurred")


def _places(names: pd.Index, values: pd.Series) -> Ints:
    """The place of each value among the names, or −1."""
    codes, distinct = pd.factorize(values)
    return np.append(names.get_indexer(distinct), -1)[codes]


@dataclass(frozen=True)
class Cube:
    """The triangles of a closing, with one series for each segment and part.

    Where origin periods are shorter than the time between valuations, the origins of each time of year are seen at ages
    of their own, so they make a series of their own too.
    """

    grid: Grid
    series: pd.DataFrame  # each series' `segment`, `part` and `first_age` in months
    origins: Ints  # (series, origin): the first month of the origin period
    values: dict[str, Floats]  # by measure, (series, origin, age): cumulative amounts, NaN where unknown
    had_several: bool = False  # whether this was taken from a cube of several segments

    @cached_property
    def segments(self) -> np.ndarray:
        return self.series.segment.to_numpy()

    @cached_property
    def parts(self) -> np.ndarray:
        return self.series.part.to_numpy()

    @property
    def age_count(self) -> int:
        """The length of the axis of ages."""
        return self.values["paid"].shape[2]

    def has(self, measure: str) -> Bools:
        """The series that have any cell of a measure."""
        return ~np.isnan(self.values[measure]).all(axis=(1, 2))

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
        """The series that are a named group of exceptional claims."""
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
        """The first `count` ages in months, with the axes (series, age)."""
        return self.series.first_age.to_numpy()[:, None] + self.grid.development_months * np.arange(count)

    def positions_of(self, origins: Ints) -> Ints:
        """By series and origin, the place on the axis of ages that some origins have reached at the valuation."""
        return (self.grid.valuation + 1 - origins - self.ages(1)) // self.grid.development_months

    def first_ages_text(self) -> str:
        """The first few ages, to show in a refusal how ages are counted."""
        return ", ".join(map(str, self.ages(3)[0]))

    def valuations(self, count: int) -> Ints:
        """The month of each cell up to `count` ages, with the axes (series, origin, age)."""
        return self.origins[..., None] + self.ages(count)[:, None] - 1

    def take(self, rows: Bools) -> "Cube":
        """Some of the series."""
        return Cube(
            self.grid,
            self.series[rows].reset_index(drop=True),
            self.origins[rows],
            {measure: cells[rows] for measure, cells in self.values.items()},
            self.has_several,
        )

    def earlier(self, diagonals: int) -> "Cube":
        """The cube as it was that many valuations ago."""
        grid = replace(self.grid, valuation=self.grid.valuation - diagonals * self.grid.development_months)
        was_known = self.valuations(self.age_count) <= grid.valuation
        values = {measure: np.where(was_known, cells, np.nan) for measure, cells in self.values.items()}
        return replace(self, grid=grid, values=values)

    def _with_series(self, cells: pd.DataFrame, first_ages: Ints) -> tuple[Ints, Ints]:
        """Pairs of a row of the cells and a series that it is in. A segment's premium goes to each of its parts."""
        segment_names, part_names = pd.Index(np.unique(self.segments)), pd.Index(np.unique(self.parts))
        # By segment, first age and part. The extra places at the end take what the cube does not have.
        numbers = np.full((len(segment_names) + 1, self.grid.development_months + 1, len(part_names) + 1), -1)
        own = segment_names.get_indexer(self.segments), self.series.first_age, part_names.get_indexer(self.parts)
        numbers[own] = np.arange(len(self.series))

        series = numbers[_places(segment_names, cells.segment), first_ages]  # (row, part)
        is_own_part = _places(part_names, cells.part)[:, None] == np.arange(series.shape[1])
        is_premium = (cells.measure == "premium").to_numpy()[:, None]
        rows, parts = np.nonzero((series >= 0) & (is_own_part | is_premium))
        return rows, series[rows, parts]

    def spread(self, cells: pd.DataFrame, ages: int) -> dict[str, Floats]:
        """By measure, rows of cells placed on this cube's axes. Those that fall outside the axes are left out."""
        step = self.grid.development_months
        column, months_into_step = np.divmod(cells.age.to_numpy(int) - 1, step)
        rows, series = self._with_series(cells, first_ages=months_into_step + 1)
        origin = (month_of(cells.origin)[rows] - self.origins[series, 0]) // max(self.grid.origin_months, step)
        inside = (column[rows] < ages) & (origin >= 0) & (origin < self.origins.shape[1])
        rows = rows[inside]
        measure = _places(pd.Index(MEASURES), cells.measure)[rows]
        values = np.full((len(MEASURES), *self.origins.shape, ages), np.nan)
        values[measure, series[inside], origin[inside], column[rows]] = cells.value.to_numpy(float)[rows]
        return dict(zip(MEASURES, values, strict=True))

    def look_up(self, values: pd.Series, *labels: np.ndarray) -> Floats:
        """Values on the axes (series, origin), NaN where there is none.

        They are indexed by some `labels` of the series, such as its segment, and then by the origin's date.
        """
        repeated = [label.repeat(self.origins.shape[1]) for label in labels]
        places = pd.MultiIndex.from_arrays([*repeated, self.origin_dates.ravel()])
        return values.reindex(places).to_numpy().reshape(self.origins.shape)

    def rows(self, where: Bools, **columns: Any) -> pd.DataFrame:
        """A row for each place marked, with its segment and part. The columns broadcast to the shape of `where`."""
        picked = {name: np.broadcast_to(values, where.shape)[where] for name, values in columns.items()}
        series = np.nonzero(where)[0]
        names = {name: self.series[name].array.take(series) for name in ("segment", "part")}
        return pd.DataFrame(names | picked)

    @cached_property
    def origin_dates(self) -> np.ndarray:
        """The first day of each origin period, with the axes (series, origin)."""
        return first_day(self.origins)


def _check_size(series: int, origins: int, ages: int) -> None:
    if max(origins, ages) > limits.PERIODS or series * origins * ages > limits.TRIANGLE_CELLS:
        raise InputError(
            _(
                "{series:,} triangles of {origins:,} origins and {ages:,} ages exceed the limits. Check the "
                "earliest origin.",
                series=series,
                origins=origins,
                ages=ages,
            )
        )


def cube_of(cells: pd.DataFrame, grid: Grid) -> Cube:
    """The cube of the segments and parts that have an amount."""
    amounts = cells[cells.measure.isin(["paid", "incurred"])]
    if amounts.empty:
        raise InputError(_("The triangles have neither paid nor incurred amounts."))
    age_step = grid.development_months
    origin_step = max(grid.origin_months, age_step)
    series = amounts[["segment", "part"]].assign(first_age=(amounts.age - 1) % age_step + 1).drop_duplicates()
    series = series.sort_values(list(series.columns), ignore_index=True)

    origins = month_of(amounts.origin)
    origin_count = int(origins.max() - origins.min()) // origin_step + 1
    age_count = int(amounts.age.max() - 1) // age_step + 1
    _check_size(len(series), origin_count, age_count)

    # Each series ends with the latest origin that is seen at its own ages.
    at_first_age = grid.valuation + 1 - series.first_age.to_numpy()
    youngest = origins.max() - (origins.max() - at_first_age) % age_step
    cube = Cube(grid, series, youngest[:, None] - origin_step * np.arange(origin_count)[::-1], {})
    return replace(cube, values=cube.spread(cells, age_count))


def stored_cube(context: Context) -> Cube:
    """The triangles known at the valuation date."""
    return cube_of(context.read(CELLS), Grid.stored(context.read(LAYOUT), context.closing.year_end_month))


def later_cells(context: Context, cube: Cube) -> dict[str, Floats]:
    """By measure, the cells that the data has after the valuation date, on the cube's axes."""
    return cube.spread(context.read(LATER), cube.age_count)

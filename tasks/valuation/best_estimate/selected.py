"""The selected reserve as arrays, with a row for each segment, part and origin: a cell."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Bools, Floats, Ints
from cedant.schemas.calendar import month_of
from cedant.schemas.tables.reserves import PARTS, PAYMENTS
from cedant.tasks.reserving.cube import Cube
from cedant.tasks.reserving.grid import MAIN_PARTS, Grid
from cedant.tasks.reserving.members import MAIN
from cedant.tasks.reserving.movements import amounts_at, with_one_main
from cedant.tasks.reserving.selection import IN_CONSTANT_MONEY
from cedant.tasks.stage import Context

_CELL = ["segment", "part", "origin"]


def future_period(grid: Grid, valuations: pd.Series) -> Ints:
    """The future period that each valuation ends; the next one is 0."""
    return (month_of(valuations) - grid.valuation) // grid.development_months - 1


def _cells(context: Context, cube: Cube) -> pd.DataFrame:
    series, row = np.indices(cube.origins.shape)
    cells = context.read(PARTS).merge(cube.rows(cube.exists, origin=cube.origin_dates, series=series, row=row))
    cells = cells.assign(month=month_of(cells.origin), year=context.closing.calendar.year_of(cells.origin))
    return cells.assign(place=cube.grid.place_in_year(cells.month.to_numpy()))


@dataclass(frozen=True)
class Selected:
    """`cells` has the rows of `reserves/parts`, with more columns: the origin's first `month`, its `year`, its `place`
    among that year's origins, and the cell's `series` and `row` in the cube.

    claims, recoveries: (cell, future period)
    paid, received: (cell, 2), at the start of the financial year and now

    Where there is no paid triangle, `paid` is the incurred that the reserve is measured from. Unless the data
    `knows_start`, both dates have today's amounts.
    """

    cube: Cube
    cells: pd.DataFrame
    claims: Floats
    recoveries: Floats
    paid: Floats
    received: Floats
    knows_start: bool

    @classmethod
    def read(cls, context: Context, cube: Cube) -> "Selected":
        """From the stored tables."""
        grid = cube.grid
        cells = _cells(context, cube)
        payments = context.read(PAYMENTS)
        cell = pd.MultiIndex.from_frame(cells[_CELL]).get_indexer(pd.MultiIndex.from_frame(payments[_CELL]))
        period = future_period(grid, payments.valuation)

        def by_period(column: str) -> Floats:
            flows = np.zeros((len(cells), int(period.max(initial=0)) + 1))
            flows[cell, period] = payments[column].to_numpy()
            return flows

        now = amounts_at(context, grid, grid.valuation)
        assert now is not None
        at_start = amounts_at(context, grid, int(month_of(context.closing.year_start)) - 1)
        dates = (now if at_start is None else at_start, now)
        units = pd.MultiIndex.from_frame(with_one_main(cells[_CELL]))

        def at_both_dates(measure: str) -> Floats:
            return np.nan_to_num(np.column_stack([amounts[measure].reindex(units) for amounts in dates]))

        return cls(
            cube,
            cells,
            claims=by_period("claims"),
            recoveries=by_period("recoveries"),
            paid=at_both_dates("booked"),
            received=at_both_dates("recoveries"),
            knows_start=at_start is not None,
        )

    @property
    def in_a_year(self) -> int:
        """The number of origins in a year."""
        return 12 // self.cube.grid.origin_months

    @cached_property
    def parts(self) -> np.ndarray:
        """Each cell's part, with one name for the main ones."""
        return self.cells.part.mask(self.cells.part.isin(MAIN_PARTS), MAIN).to_numpy()

    def is_exceptional(self, cell: int) -> bool:
        """Whether a cell's part is one that is set apart by name, and so is neither the main one nor the large."""
        return self.parts[cell] not in (MAIN, "large")

    @cached_property
    def in_constant_money(self) -> Bools:
        """Whether each cell's method projects the stated future inflation, and not the past's."""
        return self.cells.choice.str.contains(IN_CONSTANT_MONEY).to_numpy()

    @cached_property
    def by_segment(self) -> dict[str, Ints]:
        """Each segment's cells."""
        return {str(segment): np.asarray(cells) for segment, cells in self.cells.groupby("segment").indices.items()}

    def cells_of(self, segment: str) -> Ints:
        """A segment's cells. One that has only annuities has none."""
        return self.by_segment.get(segment, np.zeros(0, np.int64))

    def column(self, name: str) -> np.ndarray:
        """A column of `cells`."""
        return self._columns[name]

    @cached_property
    def _columns(self) -> dict[str, np.ndarray]:
        return {str(name): values.to_numpy() for name, values in self.cells.items()}

    def cell_of(self, claims: pd.DataFrame) -> Ints:
        """Each claim's cell, or −1 if the triangles have none for it."""
        index = pd.MultiIndex.from_arrays([self.cells.segment, self.parts, self.cells.month])
        parts = claims.part.mask(claims.part.isin(MAIN_PARTS), MAIN)
        return index.get_indexer(pd.MultiIndex.from_arrays([claims.segment, parts, claims.month]))

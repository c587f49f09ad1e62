"""The selected reserve as arrays, with a row for each segment, part and origin: a cell."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, Ints
from cedant.schemas.calendar import month_of
from cedant.schemas.tables.reserves import PARTS, PAYMENTS
from cedant.tasks.reserving.cube import Cube
from cedant.tasks.reserving.grid import MAIN_PARTS
from cedant.tasks.reserving.members import MAIN
from cedant.tasks.reserving.movements import amounts_at, with_one_main
from cedant.tasks.stage import Context

_CELL = ["segment", "part", "origin"]


@dataclass(frozen=True)
class Selected:
    """`cells` is `reserves/parts`, with each one's first `month`, its `year`, its `place` among that year's
    origins, and its `series` and `row` in the cube.

    `claims` and `recoveries` are by cell and future period. `paid` and `received` are at the start of the financial
    year and now; where there is no paid triangle, `paid` is the incurred that the reserve is measured from. Unless the
    data `knows_start`, both dates have today's amounts.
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
        calendar, grid, payments = context.closing.calendar, cube.grid, context.read(PAYMENTS)
        series, row = np.indices(cube.origins.shape)
        cells = context.read(PARTS).merge(cube.rows(cube.exists, origin=cube.origin_dates, series=series, row=row))
        cells = cells.assign(month=month_of(cells.origin), year=calendar.year_of(cells.origin))
        cells["place"] = grid.place_in_year(cells.month.to_numpy())
        index = pd.MultiIndex.from_frame(cells[_CELL])

        period = (month_of(payments.valuation) - grid.valuation) // grid.development_months - 1
        flows = np.zeros((2, len(cells), int(period.max(initial=0)) + 1))
        cell = index.get_indexer(pd.MultiIndex.from_frame(payments[_CELL]))
        flows[:, cell, period] = payments[["claims", "recoveries"]].to_numpy().T

        now, start = (
            amounts_at(context, grid, month)
            for month in (grid.valuation, int(month_of(context.closing.year_start)) - 1)
        )
        assert now is not None
        units = pd.MultiIndex.from_frame(with_one_main(cells[_CELL]))
        paid, received = (
            np.nan_to_num(np.column_stack([one[name].reindex(units) for one in (now if start is None else start, now)]))
            for name in ("booked", "recoveries")
        )
        return cls(cube, cells, flows[0], flows[1], paid, received, knows_start=start is not None)

    @property
    def in_a_year(self) -> int:
        """The number of origins in a year."""
        return 12 // self.cube.grid.origin_months

    @cached_property
    def parts(self) -> np.ndarray:
        """Each cell's part, with one name for the main ones."""
        return self.cells.part.mask(self.cells.part.isin(MAIN_PARTS), MAIN).to_numpy()

    @cached_property
    def of_segment(self) -> dict[str, Ints]:
        """Each segment's cells."""
        return {str(name): np.asarray(own) for name, own in self.cells.groupby("segment").indices.items()}

    def column(self, name: str) -> np.ndarray:
        """A column of `cells`."""
        return self._columns[name]

    @cached_property
    def _columns(self) -> dict[str, np.ndarray]:
        return {str(name): values.to_numpy() for name, values in self.cells.items()}

    def cell_of(self, claims: pd.DataFrame) -> Ints:
        """Each claim's cell, or −1."""
        index = pd.MultiIndex.from_arrays([self.cells.segment, self.parts, self.cells.month])
        parts = claims.part.mask(claims.part.isin(MAIN_PARTS), MAIN)
        return index.get_indexer(pd.MultiIndex.from_arrays([claims.segment, parts, claims.month]))

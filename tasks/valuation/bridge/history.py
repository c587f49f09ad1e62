"""Today's triangles, as they bear on the time since the last closing."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import ratio
from cedant.actuarial.triangles.developed import Developed
from cedant.actuarial.triangles.methods import ultimates
from cedant.schemas.calendar import month_of
from cedant.schemas.tables.reserves import OCCURRED
from cedant.tasks.reserving.cube import Cube
from cedant.tasks.reserving.grid import Grid
from cedant.tasks.reserving.movements import AMOUNTS, UNIT, every_cell, latest_cells, with_one_main
from cedant.tasks.stage import Context

_WHOLE = 0  # in place of the age by which claims had occurred
_LITTLE = 0.8  # of the ultimate: a chain ladder on nothing at all is trusted only where more is usually known
_LINE = ["segment", "part", "measure", "occurred_by"]


@dataclass(frozen=True)
class History:
    """For some `units`, each a segment, part and origin, from the month `then` to the grid's valuation.

    An origin that was open then is `dated` if the claims that had occurred can be told. Its figures are theirs.
    """

    context: Context
    grid: Grid
    then: int
    units: pd.MultiIndex

    @cached_property
    def _cells(self) -> pd.DataFrame:
        cut = with_one_main(self.context.read(OCCURRED))
        cells = [every_cell(self.context).assign(occurred_by=_WHOLE), cut.assign(month=month_of(cut.valuation))]
        return pd.concat(cells, ignore_index=True)

    @cached_property
    def _places(self) -> pd.DataFrame:
        """Each unit's `age` then, and the cut that goes with it."""
        places = self.units.to_frame(index=False)
        places["age"] = self.then + 1 - month_of(places.origin)
        cuts = pd.MultiIndex.from_frame(self._cells[["segment", "part", "occurred_by"]].drop_duplicates())
        is_dated = pd.MultiIndex.from_frame(places[["segment", "part", "age"]]).isin(cuts)
        return places.assign(occurred_by=places.age.where(is_dated, _WHOLE))

    @property
    def dated(self) -> np.ndarray:
        return self._places.occurred_by.to_numpy() != _WHOLE

    def amounts(self, month: int) -> pd.DataFrame:
        """`latest_cells` of the units; NaN if the data has no such date."""
        cells = self._cells.merge(self._places[[*UNIT, "occurred_by"]]).sort_values("month", kind="stable")
        found = latest_cells(cells, month).reindex(self.units)
        return found if (every_cell(self.context).month == month).any() else found * np.nan

    def growth(self, months: int) -> pd.DataFrame:
        """How older origins had grown in so many months from each unit's age, by the last closing.

        Under each measure: their `factor`, its `weight`, what they `moved` on average, and Mack's `noise`, σ².
        An age with one ratio takes the last.
        """
        cells = self._cells[self._cells.month <= self.then][[*_LINE, "origin", "age", "value"]]
        pairs = cells.merge(cells.assign(age=cells.age - months), on=[*_LINE, "origin", "age"], suffixes=("", "_later"))
        ages = pairs.groupby([*_LINE, "age"])
        factor = ages.value_later.transform("sum") / ages.value.transform("sum")
        squares = ((pairs.value_later - factor * pairs.value) ** 2 / pairs.value.abs()).where(pairs.value != 0)
        found = (
            pairs.assign(factor=factor, squares=squares, moved=pairs.value_later - pairs.value)
            .groupby([*_LINE, "age"])
            .agg(
                factor=("factor", "first"),
                weight=("value", "sum"),
                moved=("moved", "mean"),
                squares=("squares", "sum"),
                ratios=("squares", "count"),
            )
        )
        noise = (found.squares / (found.ratios - 1).where(found.ratios > 1)).groupby(_LINE).ffill()
        found = found.assign(noise=noise, factor=found.factor.replace([np.inf, -np.inf], np.nan))
        by_measure = {
            measure: found[["factor", "weight", "moved", "noise"]]
            .reindex(pd.MultiIndex.from_frame(self._places.assign(measure=measure)[[*_LINE, "age"]]))
            .set_axis(self.units)
            for measure in AMOUNTS
        }
        return pd.concat(by_measure, axis=1)

    def reserve_shares(self, cube: Cube, choices: pd.Series) -> np.ndarray:
        """The share of each dated unit's reserve that is on the claims that had occurred then; NaN for the others.

        It is that of a chain ladder on the measure of today's choice, or of the case reserves. It is NaN too if that
        has nothing to work on.
        """
        found, places = np.full(len(self.units), np.nan), self._places
        cuts = (rows := self.context.read(OCCURRED))[self.grid.is_diagonal(month_of(rows.valuation))]
        units = pd.MultiIndex.from_frame(with_one_main(cube.rows(cube.exists, origin=cube.origin_dates)))

        def reserves(age: int) -> np.ndarray:
            own = cuts[cuts.occurred_by == age].drop(columns="occurred_by")
            values = cube.spread(own, cube.values["paid"].shape[2]) if len(own) else cube.values
            paid, incurred = (Developed.plain(values[name]) for name in ("paid", "incurred"))
            chained = (
                np.where((one.latest == 0) & ~(one.developed > _LITTLE), np.nan, ultimates(one))
                for one in (paid, incurred)
            )
            views = np.stack([*chained, incurred.latest], axis=-1) - paid.latest[..., None]
            by_unit = pd.DataFrame(views[cube.exists], units).reindex(self.units).to_numpy()
            view = np.select([choices == "case_reserves", choices.str.contains("incurred", na=False)], [2, 1], 0)
            return np.asarray(by_unit[np.arange(len(view)), view])

        for age in places.age[self.dated].unique().tolist():
            own = self.dated & (places.age == age).to_numpy()
            found[own] = ratio(reserves(age), reserves(age + self.grid.valuation - self.then))[own].clip(0, 1)
        return found

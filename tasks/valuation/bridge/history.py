"""Today's triangles, as they bear on the time since the last closing."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Bools, Floats
from cedant.actuarial.valuation.experience import plain_reserves
from cedant.schemas.calendar import month_of
from cedant.schemas.tables.reserves import OCCURRED
from cedant.tasks.reserving.cube import Cube
from cedant.tasks.reserving.grid import Grid
from cedant.tasks.reserving.movements import AMOUNTS, UNIT, every_cell, latest_cells, with_one_main
from cedant.tasks.stage import Context

_WHOLE = 0  # in place of the age by which claims had occurred

_LINE = ["segment", "part", "measure", "occurred_by"]


def _growth_by_age(cells: pd.DataFrame, months: int) -> pd.DataFrame:
    """By line and age, how the origins in some cells grew over so many months. The columns are `History.growth`'s."""
    by_age = [*_LINE, "age"]
    later = cells.assign(age=cells.age - months)
    pairs = cells.merge(later, on=[*_LINE, "origin", "age"], suffixes=("", "_later"))
    ages = pairs.groupby(by_age)
    factor = ages.value_later.transform("sum") / ages.value.transform("sum")
    squares = ((pairs.value_later - factor * pairs.value) ** 2 / pairs.value.abs()).where(pairs.value != 0)
    pairs = pairs.assign(factor=factor, squares=squares, moved=pairs.value_later - pairs.value)
    growth = pairs.groupby(by_age).agg(
        factor=("factor", "first"),
        weight=("value", "sum"),
        moved=("moved", "mean"),
        squares=("squares", "sum"),
        ratios=("squares", "count"),
    )
    noise = growth.squares / (growth.ratios - 1).where(growth.ratios > 1)
    growth = growth.assign(noise=noise.groupby(_LINE).ffill(), factor=growth.factor.replace([np.inf, -np.inf], np.nan))
    return growth[["factor", "weight", "moved", "noise"]]


@dataclass(frozen=True)
class History:
    """The triangles of some `units`, each a segment, part and origin, from the month `then` to the grid's valuation.

    An origin that was still open then is `dated` if the claims that had occurred by then can be told from the later
    ones. Its figures here are those of the earlier claims alone.

    `old_cells` are diagonals that the last closing had and today's data lacks. They only tell how origins grow.
    """

    context: Context
    grid: Grid
    then: int
    units: pd.MultiIndex
    old_cells: pd.DataFrame

    @cached_property
    def _cells(self) -> pd.DataFrame:
        """The cells of the whole triangles, and of those that are cut to the claims that had occurred by an age."""
        whole = every_cell(self.context).assign(occurred_by=_WHOLE)
        cut = with_one_main(self.context.read(OCCURRED))
        return pd.concat([whole, cut.assign(month=month_of(cut.valuation))], ignore_index=True)

    @cached_property
    def _places(self) -> pd.DataFrame:
        """Each unit's `age` at the last closing, and in `occurred_by` the triangle that follows it from there."""
        places = self.units.to_frame(index=False)
        places["age"] = self.then + 1 - month_of(places.origin)
        cuts = pd.MultiIndex.from_frame(self._cells[["segment", "part", "occurred_by"]].drop_duplicates())
        is_dated = pd.MultiIndex.from_frame(places[["segment", "part", "age"]]).isin(cuts)
        return places.assign(occurred_by=places.age.where(is_dated, _WHOLE))

    @property
    def dated(self) -> Bools:
        return self._places.occurred_by.to_numpy() != _WHOLE

    def amounts(self, month: int) -> pd.DataFrame:
        """The units' cumulative amounts at a month, as `latest_cells` gives them; NaN if the data has no such date."""
        cells = self._cells.merge(self._places[[*UNIT, "occurred_by"]]).sort_values("month", kind="stable")
        amounts = latest_cells(cells, month).reindex(self.units)
        has_date = (every_cell(self.context).month == month).any()
        return amounts if has_date else amounts * np.nan

    def growth(self, months: int) -> pd.DataFrame:
        """How older origins had grown in so many months from each unit's age, as it was known at the last closing.

        Under each measure are their `factor`, its `weight`, what they `moved` on average, and Mack's `noise`, σ². An
        age that has only one ratio takes the noise of the age before.
        """
        known_then = self._cells[self._cells.month <= self.then]
        if len(self.old_cells):
            known_then = pd.concat([known_then, self.old_cells.assign(occurred_by=_WHOLE)], ignore_index=True)
        by_age = _growth_by_age(known_then[[*_LINE, "origin", "age", "value"]], months)

        def of_units(measure: str) -> pd.DataFrame:
            places = pd.MultiIndex.from_frame(self._places.assign(measure=measure)[[*_LINE, "age"]])
            return by_age.reindex(places).set_axis(self.units)

        return pd.concat({measure: of_units(measure) for measure in AMOUNTS}, axis=1)

    def _reserves(self, cube: Cube, occurred_by: int) -> Floats:
        """Today's `plain_reserves` on the claims that had occurred by an age, or on all if none is cut there."""
        cuts = self.context.once(OCCURRED, lambda: self.context.read(OCCURRED))
        is_wanted = self.grid.is_diagonal(month_of(cuts.valuation)) & (cuts.occurred_by == occurred_by)
        cells = cuts[is_wanted].drop(columns="occurred_by")
        values = cube.spread(cells, cube.values["paid"].shape[2]) if len(cells) else cube.values
        reserves = plain_reserves(values["paid"], values["incurred"])[cube.exists]
        in_cube = pd.MultiIndex.from_frame(with_one_main(cube.rows(cube.exists, origin=cube.origin_dates)))
        return pd.DataFrame(reserves, in_cube).reindex(self.units).to_numpy()

    def open_reserves(self, cube: Cube) -> tuple[Floats, Floats]:
        """Each dated unit's `plain_reserves` today: on the claims that had occurred at the last closing, and on all.

        They are NaN for the other units, and where the method has nothing to work on.
        """
        ages = self._places.age
        on_earlier_claims, on_all_claims = np.full((2, len(self.units), 3), np.nan)
        for age in ages[self.dated].unique().tolist():
            of_age = self.dated & (ages == age).to_numpy()
            on_earlier_claims[of_age] = self._reserves(cube, age)[of_age]
            on_all_claims[of_age] = self._reserves(cube, age + self.grid.valuation - self.then)[of_age]
        return on_earlier_claims, on_all_claims

"""Each method's forecast against diagonals that it did not see."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.triangles.developed import last_known
from cedant.schemas.findings import Findings
from cedant.schemas.tables.reserves import BACKTEST, CELLS, LATER, RANKING
from cedant.tasks.reserving.basis import Choices
from cedant.tasks.reserving.cube import Cube, cube_of
from cedant.tasks.reserving.reserves.estimates import side_by_side, whole_segments
from cedant.tasks.reserving.selection import Selection, select
from cedant.tasks.stage import Context


def _errors(choices: Choices, selection: Selection, later: dict[str, Floats], kind: str) -> Iterator[pd.DataFrame]:
    cube, main = choices.cube, selection.basis.main
    seen = np.where(choices.has_paid[:, None, None], later["paid"], later["incurred"])
    seen = np.where(np.arange(seen.shape[2]) <= main.observed[:, None, None], seen, np.nan)
    reach = last_known(seen)
    compared = cube.exists & (main.position >= 0) & (reach > main.position)
    actual = np.where(compared, np.take_along_axis(seen, reach[..., None], axis=2)[..., 0] - main.latest, 0.0).sum(
        axis=1
    )
    within = compared[..., None] & (np.arange(selection.future.shape[2]) <= reach[..., None])
    for method, future, _ in side_by_side(cube, selection):
        where = whole_segments(cube, np.isfinite(future).all(axis=(1, 2))) & compared.any(axis=1)
        if where.any() and not (kind == "held_out" and method == "selected"):
            rows = cube.rows(where, predicted=np.where(within, future, 0.0).sum(axis=(1, 2)), actual=actual)
            yield rows.drop(columns="part").groupby("segment", as_index=False).sum().assign(method=method, kind=kind)


def _held_out(context: Context, cube: Cube) -> Iterator[pd.DataFrame]:
    """Judgements and the split into parts were made with hindsight, so the held-out test has neither."""
    if not cube.is_main.all():
        places = ["segment", "measure", "origin", "valuation", "age"]
        cube = cube_of(context.read(CELLS).groupby(places, as_index=False).value.sum().assign(part="total"), cube.grid)
    quiet = replace(context, findings=Findings())
    choices = Choices(quiet, cube.earlier(context.closing.reserves.holdout), [])
    yield from _errors(choices, select(choices), cube.values, "held_out")


def backtest(choices: Choices, selection: Selection) -> pd.DataFrame:
    """The rows of `reserves/backtest`."""
    context, cube = choices.context, choices.cube
    parts = list(_errors(choices, selection, cube.spread(context.read(LATER), cube.values["paid"].shape[2]), "later"))
    parts += _held_out(context, cube) if context.closing.reserves.holdout and not cube.grid.interpolated else []
    rows = BACKTEST.of(parts)
    return rows.assign(error=rows.predicted - rows.actual)


def ranking(errors: pd.DataFrame) -> pd.DataFrame:
    """The rows of `reserves/ranking`. A method that takes under half of the segments is left out."""
    parts = []
    for kind, rows in errors[errors.actual > 0].groupby("kind"):
        wide = rows.pivot(index="segment", columns="method", values="error")
        wide = wide.loc[:, wide.count() >= len(wide) / 2].dropna()
        actual = rows.groupby("segment").actual.first()[wide.index]
        scores = {
            "median_error": wide.abs().div(actual, axis=0).median(),
            "weighted_error": wide.abs().sum() / actual.sum(),
            "bias": wide.sum() / actual.sum(),
        }
        parts += [
            pd.DataFrame(scores).sort_values("median_error").reset_index().assign(kind=str(kind), segments=len(wide))
        ] * (len(wide) > 0)
    return RANKING.of(parts)

"""Each method's forecast against diagonals that it did not see."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, summed
from cedant.actuarial.triangles.outcomes import run_off
from cedant.schemas.findings import Findings
from cedant.schemas.tables.reserves import BACKTEST, CELLS, RANKING
from cedant.tasks.reserving.basis import Choices
from cedant.tasks.reserving.cube import Cube, cube_of, later_cells
from cedant.tasks.reserving.reserves.estimates import side_by_side, whole_segments
from cedant.tasks.reserving.selection import Selection, select
from cedant.tasks.stage import Context


def _forecasts(choices: Choices, selection: Selection, later: dict[str, Floats]) -> Iterator[dict[str, Any]]:
    """For each method and segment, what it `predicted` in the `later` cells, and the `actual` amount."""
    cube = choices.cube
    outcome = run_off(selection.basis.main, choices.main_cells(later), cube.exists)
    actual = outcome.moved.sum(axis=1)
    is_followed = outcome.is_followed.any(axis=1)
    for estimate in side_by_side(cube, selection):
        is_compared = is_followed & whole_segments(cube, np.isfinite(estimate.future).all(axis=(1, 2)))
        if not is_compared.any():
            continue
        segments, places = np.unique(cube.segments[is_compared], return_inverse=True)
        predicted, moved = (
            summed(np.nan_to_num(amounts[is_compared]), places, len(segments))
            for amounts in (outcome.predicted(estimate.future), actual)
        )
        for place, segment in enumerate(segments):
            yield {"segment": segment, "method": estimate.method, "predicted": predicted[place], "actual": moved[place]}


def _unsplit(context: Context, cube: Cube) -> Cube:
    """The cube with each segment's parts added up."""
    if cube.is_main.all():
        return cube
    places = ["segment", "measure", "origin", "valuation", "age"]
    totals = context.read(CELLS).groupby(places, as_index=False).value.sum()
    return cube_of(totals.assign(part="total"), cube.grid)


def _held_out(context: Context, cube: Cube) -> Iterator[dict[str, Any]]:
    """The forecasts of the last diagonals, made without them.

    Judgements and the split into parts were made with hindsight, so this test has neither, nor a selection.
    """
    cube = _unsplit(context, cube)
    quiet = replace(context, findings=Findings())
    choices = Choices(quiet, cube.earlier(context.closing.reserves.holdout), [])
    for row in _forecasts(choices, select(choices), cube.values):
        if row["method"] != "selected":
            yield row | {"kind": "held_out"}


def backtest(choices: Choices, selection: Selection) -> pd.DataFrame:
    """The rows of `reserves/backtest`."""
    context, cube = choices.context, choices.cube
    forecasts = _forecasts(choices, selection, later_cells(context, cube))
    tests = [row | {"kind": "later"} for row in forecasts]
    if context.closing.reserves.holdout and not cube.grid.interpolated:
        tests.extend(_held_out(context, cube))
    rows = BACKTEST.of(tests)
    return rows.assign(error=rows.predicted - rows.actual)


def ranking(errors: pd.DataFrame) -> pd.DataFrame:
    """The rows of `reserves/ranking`, from those of the back-test.

    A method that can estimate under half of the segments is left out. The others are scored on the segments that they
    can all estimate.
    """
    rankings = []
    for kind, rows in errors[errors.actual > 0].groupby("kind"):
        by_method = rows.pivot(index="segment", columns="method", values="error")
        compared = by_method.loc[:, by_method.count() >= len(by_method) / 2].dropna()
        if not len(compared):
            continue
        actual = rows.groupby("segment").actual.first()[compared.index]
        scores = pd.DataFrame(
            {
                "median_error": compared.abs().div(actual, axis=0).median(),
                "weighted_error": compared.abs().sum() / actual.sum(),
                "bias": compared.sum() / actual.sum(),
            }
        )
        rankings.append(scores.sort_values("median_error").reset_index().assign(kind=str(kind), segments=len(compared)))
    return RANKING.of(rankings)

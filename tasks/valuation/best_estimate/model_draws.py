"""The outcomes with the error of the model too, so that the gross is as wide as the calibrated range."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, summed
from cedant.actuarial.ranges.calibrated import Student
from cedant.actuarial.ranges.shapes import copula_ranks
from cedant.actuarial.streams import stream
from cedant.actuarial.treaties.covers import Cover, Excess
from cedant.actuarial.treaties.paths import NOW
from cedant.actuarial.treaties.reserved import Ceded
from cedant.actuarial.valuation.shocks import LackingError, lacking_error, responsiveness
from cedant.schemas.findings import Findings
from cedant.tasks.reserving.basis import Choices
from cedant.tasks.reserving.cube import Cube
from cedant.tasks.reserving.model_error import errors_of
from cedant.tasks.reserving.selection import select
from cedant.tasks.stage import Context
from cedant.tasks.valuation.best_estimate.years import Draws, Year, play, segment_draws

_FEWEST_DRAWS = 10_000


def _is_by_loss(cover: Cover) -> bool:
    return isinstance(cover.terms, Excess) and cover.terms.per != "year"


def _bends(cover: Cover) -> bool:
    """Whether the cover's share changes with the year's total, as under a stop loss or a loss corridor."""
    return cover.terms.per == "year" if isinstance(cover.terms, Excess) else cover.terms.participation > 0


@dataclass(frozen=True)
class _ModelError:
    """The error that each segment's draws lack. `stream_names` has the names of the segments' streams, in order."""

    lacking: LackingError
    seed: int
    stream_names: Sequence[str]

    def draw(self, draws: int) -> Floats:
        """The error as a share of the segment's mean, by segment and draw."""
        common = stream(self.seed, "model").standard_normal(draws)
        ranks = [
            copula_ranks(common, stream(self.seed, "model", name).standard_normal(draws), correlation)
            for name, correlation in zip(self.stream_names, self.lacking.correlation, strict=True)
        ]
        return self.lacking.share[:, None] * Student(0.0, 1.0).evenly(draws)[np.array(ranks)]


def _quietly(context: Context) -> Context:
    """The context for work that is done a second time, and whose findings are already recorded."""
    return replace(context, findings=Findings())


def _model_error(context: Context, cube: Cube, stream_names: Mapping[str, str], gross: Floats) -> _ModelError:
    """What the `gross` draws lack of the calibrated range's error."""
    closing = context.closing
    choices = Choices(_quietly(context), cube, closing.reserves.judgements)
    errors = errors_of(choices, select(choices))
    calibrated = pd.DataFrame({"deviation": errors.deviation, "correlation": errors.correlation}, errors.segments)
    calibrated = calibrated.reindex(list(stream_names)).fillna(0.0)
    lacking = lacking_error(
        gross, calibrated.deviation.to_numpy(), calibrated.correlation.to_numpy(), closing.uncertainty.correlation
    )
    return _ModelError(lacking, closing.seed, list(stream_names.values()))


def _in_layers(years: Sequence[Year], played: Sequence[Ceded]) -> Floats:
    """What the layers on single losses have still to pay, by year and group."""
    to_pay = np.zeros((len(years), len(years[0].work.segments)))
    for place, (year, outcome) in enumerate(zip(years, played, strict=True)):
        paths = outcome.paths[np.array([_is_by_loss(cover) for cover in year.treaties.terms.covers], bool)]
        to_pay[place] += (paths[..., -1] - paths[..., NOW]).sum(axis=0)
    return to_pay


def _added_to_draws(totals: Draws, error: _ModelError, ceded_response: Floats) -> Draws:
    """The error on top of the draws, which are repeated if there are too few for the tail of its law."""
    repeats = math.ceil(_FEWEST_DRAWS / totals.gross.shape[1])
    errors = error.draw(repeats * totals.gross.shape[1])
    return Draws(
        gross=np.tile(totals.gross, repeats) + totals.gross.mean(axis=1, keepdims=True) * errors,
        ceded=np.tile(totals.ceded, repeats) + ceded_response * totals.ceded.mean(axis=1, keepdims=True) * errors,
    )


def with_model_error(
    context: Context,
    cube: Cube,
    stream_names: Mapping[str, str],
    years: Sequence[Year],
    played: Sequence[Ceded],
    totals: Draws,
    shocks: Callable[[int], Floats],
) -> Draws:
    """The `totals`, widened. `stream_names` has the segments in order, each with the name of its random streams.

    The error is shared with the reinsurers as the reserve is, or less where their share hardly varies, as when a layer
    is exhausted. Where a treaty bends, the error on what the layers leave goes through the treaties again.
    """
    error = _model_error(context, cube, stream_names, totals.gross)
    ceded_response = responsiveness(totals.ceded, totals.gross)[:, None]
    if not any(_bends(cover) for year in years for cover in year.treaties.terms.covers):
        return _added_to_draws(totals, error, ceded_response)

    segment_of_group = years[0].work.segments
    in_layers = _in_layers(years, played)
    left_by_layers = np.array([outcome.gross.mean(axis=1) for outcome in played]) - in_layers

    def wider_shocks(draws: int) -> Floats:
        return shocks(draws) + left_by_layers[..., None] * error.draw(draws)[segment_of_group]

    replayed = segment_draws(years, play(_quietly(context), years, wider_shocks), len(stream_names))
    layers_by_segment = summed(in_layers.sum(axis=0), segment_of_group, len(stream_names))[:, None]
    errors = error.draw(replayed.gross.shape[1])
    return Draws(
        gross=replayed.gross + layers_by_segment * errors,
        ceded=replayed.ceded + ceded_response * layers_by_segment * errors,
    )

"""The outcomes with the error of the model too, so that the gross is as wide as the calibrated range."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, ratio, summed
from cedant.actuarial.ranges.calibrated import Student
from cedant.actuarial.ranges.shapes import copula_ranks
from cedant.actuarial.streams import stream
from cedant.actuarial.treaties.covers import Cover, Excess
from cedant.actuarial.treaties.paths import NOW
from cedant.actuarial.treaties.reserved import Ceded
from cedant.actuarial.valuation.shocks import responsiveness
from cedant.schemas.findings import Findings
from cedant.tasks.reserving.basis import Choices
from cedant.tasks.reserving.cube import Cube
from cedant.tasks.reserving.model_error import errors_of
from cedant.tasks.reserving.selection import select
from cedant.tasks.stage import Context
from cedant.tasks.valuation.best_estimate.years import Year, play, segment_draws

_FEWEST_DRAWS = 10_000


def _is_by_loss(cover: Cover) -> bool:
    return isinstance(cover.terms, Excess) and cover.terms.per != "year"


def _bends(cover: Cover) -> bool:
    """Whether its share changes with the year's total: a stop loss, or a loss corridor."""
    return cover.terms.per == "year" if isinstance(cover.terms, Excess) else cover.terms.participation > 0


def _factors(context: Context, cube: Cube, names: Mapping[str, str], gross: Floats) -> Callable[[int], Floats]:
    """For a number of draws: each segment's error as a share of its mean, of the size that these draws lack."""
    choices = Choices(replace(context, findings=Findings()), cube, context.closing.reserves.judgements)
    errors, seed = errors_of(choices, select(choices)), context.closing.seed
    wanted = pd.DataFrame({"deviation": errors.deviation, "correlation": errors.correlation}, errors.segments)
    wanted = wanted.reindex(list(names)).fillna(0.0)
    variance, drawn = wanted.deviation.to_numpy() ** 2, gross.var(axis=1)
    lacking = np.sqrt(np.maximum(variance - drawn, 0.0))
    shared = wanted.correlation.to_numpy() * variance - context.closing.uncertainty.correlation * drawn
    correlations = ratio(shared, lacking**2, 0.0).clip(0, 1)
    shares = ratio(lacking, np.abs(gross.mean(axis=1)), 0.0)

    def factors(draws: int) -> Floats:
        common, points = stream(seed, "model").standard_normal(draws), Student(0.0, 1.0).evenly(draws)
        own = (stream(seed, "model", name).standard_normal(draws) for name in names.values())
        ranks = [copula_ranks(common, *pair) for pair in zip(own, correlations, strict=True)]
        return shares[:, None] * points[np.array(ranks)]

    return factors


def with_model_error(
    context: Context,
    cube: Cube,
    names: Mapping[str, str],
    years: Sequence[Year],
    played: Sequence[Ceded],
    totals: Floats,
    shocks: Callable[[int], Floats],
) -> Floats:
    """The `totals` of gross and ceded, widened. `names` has the segments in order, each with the name of its streams.

    The error is shared with the reinsurers as the reserve is, or less where their share hardly varies, as when a layer
    is exhausted. Where a treaty bends, what the layers leave of it goes through the treaties again.
    """
    factors = _factors(context, cube, names, totals[0])
    exposed = np.stack([np.ones(len(names)), responsiveness(totals[1], totals[0])])[..., None]
    if not any(_bends(cover) for one in years for cover in one.treaties.terms.covers):
        repeated = np.tile(totals, math.ceil(_FEWEST_DRAWS / totals.shape[2]))
        return repeated + exposed * totals.mean(axis=2, keepdims=True) * factors(repeated.shape[2])

    in_layers, groups = np.zeros((len(years), len(years[0].work.segments))), years[0].work.segments
    for own, one, ceded in zip(in_layers, years, played, strict=True):
        paths = ceded.paths[np.array([_is_by_loss(cover) for cover in one.treaties.terms.covers], bool)]
        own += (paths[..., -1] - paths[..., NOW]).sum(axis=0)
    left = np.array([one.gross.mean(axis=1) for one in played]) - in_layers

    def more_shocks(draws: int) -> Floats:
        return shocks(draws) + left[..., None] * factors(draws)[groups]

    again = segment_draws(years, play(replace(context, findings=Findings()), years, more_shocks), len(names))
    return again + exposed * summed(in_layers.sum(axis=0), groups, len(names))[:, None] * factors(again.shape[2])

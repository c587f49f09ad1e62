"""The rest of each cell: what its triangles hold beside the claims that are followed one by one."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, summed
from cedant.actuarial.errors import Unsuitable
from cedant.actuarial.ranges import mack
from cedant.actuarial.ranges.triangle import Triangle
from cedant.actuarial.streams import stream
from cedant.actuarial.triangles.developed import Developed
from cedant.actuarial.valuation.shocks import origin_correlation, segment_noise, shocks
from cedant.tasks.reserving.basis import Choices
from cedant.tasks.reserving.selection import default_methods
from cedant.tasks.stage import Context
from cedant.tasks.valuation.best_estimate.selected import Selected


@dataclass(frozen=True)
class Rest:
    """By cell: the `ultimate` by chain ladder, Mack's `error` or NaN, and its `correlation` with other origins."""

    ultimate: Floats
    error: Floats
    correlation: Floats


@dataclass(frozen=True)
class Apart:
    """The followed claims' `paid` and `incurred`, by cell and valuation, counted back from the latest.

    A cell `has_history` if the claims file goes back as far as its triangles.
    """

    paid: Floats
    incurred: Floats
    has_history: Bools

    @classmethod
    def none(cls, selected: Selected) -> "Apart":
        """No claim is followed."""
        cube, count = selected.cube, len(selected.cells)
        dates = (cube.grid.valuation - int(cube.origins.min())) // cube.grid.development_months + 1
        return cls(np.zeros((count, dates)), np.zeros((count, dates)), np.ones(count, bool))


def _without(selected: Selected, triangles: Developed, apart: Floats) -> Developed:
    cube, series, row = selected.cube, selected.column("series"), selected.column("row")
    back = (
        cube.grid.valuation - cube.valuations(triangles.values.shape[2])[series, row]
    ) // cube.grid.development_months
    taken, values = np.take_along_axis(apart, back.clip(0, apart.shape[1] - 1), axis=1), triangles.values.copy()
    left = values[series, row] - taken
    values[series, row] = np.where(np.abs(left) <= 1e-11 * np.abs(taken), 0.0, left)
    return triangles.on(values)


def _ultimates(rest: Developed, whole: Developed, has_history: Bools) -> Floats:
    """With no factor that is set and no tail. Where the claims' past is unknown, the whole triangle's factors serve."""
    own, all_claims = (replace(one, overrides=np.full_like(one.overrides, np.nan)) for one in (rest, whole))
    factors = np.where(has_history[:, None], own.factors, all_claims.factors)
    return rest.latest + rest.chained(np.where(np.isfinite(factors), factors, 1.0)).sum(axis=2)


def rest_of(context: Context, selected: Selected, apart: Apart) -> Rest:
    """Ultimates are on incurred where there is any. Errors are on the triangle that the series is reserved on."""
    cube, series, row = selected.cube, selected.column("series"), selected.column("row")
    choices = Choices(context, cube, context.closing.reserves.judgements)
    has_history = np.ones(len(cube.series), bool)
    has_history[series] = apart.has_history
    whole = {measure: choices.developed(measure) for measure in ("paid", "incurred")}
    rest = {measure: _without(selected, whole[measure], getattr(apart, measure)) for measure in whole}
    on_paid, on_incurred = (_ultimates(rest[measure], whole[measure], has_history) for measure in whole)

    errors, correlations = np.full(cube.origins.shape, np.nan), np.zeros(len(cube.series))
    errors[cube.is_exceptional] = 0.0
    for one, method in enumerate(default_methods(choices)):
        by_case = (
            method in ("chain_ladder_incurred", "case_reserves") or choices.settings[one].prior_basis == "incurred"
        )
        triangles = (rest if has_history[one] else whole)[
            "incurred" if by_case or not choices.has_paid[one] else "paid"
        ]
        origins = triangles.position[one] >= 0
        if origins.any() and not cube.is_exceptional[one]:
            with suppress(Unsuitable):
                triangle = Triangle.of(triangles, one)
                found = mack.mack(triangle, mack.estimate_noise(triangle))
                errors[one, origins] = np.sqrt(found.variances)
                correlations[one] = origin_correlation(found.variances, found.variance)
    ultimates = np.where(np.isnan(on_incurred), on_paid, on_incurred)
    return Rest(ultimates[series, row], errors[series, row], correlations[series])


def rest_shocks(
    context: Context,
    selected: Selected,
    rest: Rest,
    reserves: Floats,
    years: Sequence[int],
    segments: Sequence[str],
    names: Mapping[str, str],
    draws: int,
) -> Floats:
    """What the rest costs above its mean, by year, segment and draw. `reserves` has that mean in each cell."""
    closing, found = context.closing, np.zeros((len(years), len(segments), draws))
    correlation, common = closing.uncertainty.correlation, stream(closing.seed, "shocks").standard_normal(draws)
    for group, segment in enumerate(segments):
        cells = selected.of_segment.get(segment, np.zeros(0, np.int64))
        if len(cells):
            generator = stream(closing.seed, "shocks", names[segment])
            noise = segment_noise(common, correlation, generator)
            triangle = np.unique(selected.column("series")[cells], return_inverse=True)[1]
            by_cell = shocks(reserves[cells], rest.error[cells], triangle, rest.correlation[cells], noise, generator)
            found[:, group] = summed(by_cell, np.searchsorted(years, selected.column("year")[cells]), len(years))
    return found

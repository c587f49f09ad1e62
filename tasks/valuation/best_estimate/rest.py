"""The rest of each cell: what its triangles hold beside the claims that are followed one by one."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, ratio, summed, widened
from cedant.actuarial.errors import Unsuitable
from cedant.actuarial.ranges import mack
from cedant.actuarial.ranges.triangle import Range, Triangle
from cedant.actuarial.streams import stream
from cedant.actuarial.triangles.developed import Developed
from cedant.actuarial.triangles.methods import in_constant_money
from cedant.actuarial.triangles.occurred import ON_INCURRED
from cedant.actuarial.valuation.shocks import origin_correlation, segment_noise, shocks
from cedant.tasks.reserving.basis import Choices
from cedant.tasks.reserving.selection import IN_CONSTANT_MONEY, default_methods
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

    They are `seen` where the claims file has them.
    """

    paid: Floats
    incurred: Floats
    seen: Bools

    @classmethod
    def none(cls, selected: Selected) -> "Apart":
        """No claim is followed."""
        cube, count = selected.cube, len(selected.cells)
        dates = (cube.grid.valuation - int(cube.origins.min())) // cube.grid.development_months + 1
        return cls(np.zeros((count, dates)), np.zeros((count, dates)), np.ones((count, dates), bool))


def _without(selected: Selected, triangles: Developed, apart: Floats, seen: Bools) -> Developed:
    """The triangles less the followed claims. A ratio counts where those are seen at both its ends."""
    cube, series, row = selected.cube, selected.column("series"), selected.column("row")
    months_back = cube.grid.valuation - cube.valuations(triangles.values.shape[2])[series, row]
    back = (months_back // cube.grid.development_months).clip(0, apart.shape[1] - 1)
    taken, is_seen = np.take_along_axis(apart, back, axis=1), np.take_along_axis(seen, back, axis=1)
    values, used = triangles.values.copy(), triangles.used.copy()
    left = values[series, row] - taken
    values[series, row] = np.where(np.abs(left) <= 1e-11 * np.abs(taken), 0.0, left)
    used[series, row] &= is_seen[:, :-1] & is_seen[:, 1:]
    return replace(triangles, used=used).on(values)


def _ultimates(rest: Developed, whole: Developed) -> Floats:
    """With no factor that is set and no tail. At an age where the rest is never seen, the whole's factor serves."""
    own, all_claims = (replace(one, overrides=np.full_like(one.overrides, np.nan)) for one in (rest, whole))
    is_seen = widened(np.count_nonzero(rest.used, axis=1).astype(float), own.factors.shape[1]) > 0
    factors = np.where(is_seen, own.factors, all_claims.factors)
    return rest.latest + rest.chained(np.where(np.isfinite(factors), factors, 1.0)).sum(axis=2)


def _change_of_inflation(rest: Developed, prices: Floats) -> Floats:
    """What the stated future inflation adds to the rest's payments, over the past's that a chain ladder repeats."""
    plain = replace(rest, overrides=np.full_like(rest.overrides, np.nan))
    return np.nan_to_num((in_constant_money(plain, prices) - plain.chained()).sum(axis=2))


def _error(candidates: Sequence[Developed], series: int) -> Range | None:
    """Mack's error on the first triangles that allow one."""
    for triangles in candidates:
        with suppress(Unsuitable):
            triangle = Triangle.of(triangles, series)
            return mack.mack(triangle, mack.estimate_noise(triangle))
    return None


def rest_of(context: Context, selected: Selected, apart: Apart) -> Rest:
    """Ultimates are on incurred where there is any. Errors are on the triangle that the series is reserved on."""
    cube, series, row = selected.cube, selected.column("series"), selected.column("row")
    choices, is_partial = Choices(context, cube, context.closing.reserves.judgements), np.zeros(len(cube.series), bool)
    is_partial[series[~apart.seen.all(axis=1)]] = True
    whole = {measure: choices.developed(measure) for measure in ("paid", "incurred")}
    rest = {measure: _without(selected, whole[measure], getattr(apart, measure), apart.seen) for measure in whole}
    on_paid, on_incurred = (_ultimates(rest[measure], whole[measure]) for measure in whole)

    errors, correlations = np.full(cube.origins.shape, np.nan), np.zeros(len(cube.series))
    errors[cube.is_exceptional] = 0.0
    noise = cache(lambda measure: mack.variances(whole[measure]).total)
    for one, method in enumerate(default_methods(choices)):
        by_case = method in (*ON_INCURRED, "case_reserves") or choices.settings[one].prior_basis == "incurred"
        by_case |= method == "blend" and noise("incurred")[one] < noise("paid")[one]
        measure = "incurred" if by_case or not choices.has_paid[one] else "paid"
        origins, candidates = (
            rest[measure].position[one] >= 0,
            [rest[measure], *[whole[measure]] * int(is_partial[one])],
        )
        if origins.any() and not cube.is_exceptional[one] and (found := _error(candidates, one)):
            errors[one, origins] = np.sqrt(found.variances)
            correlations[one] = origin_correlation(found.variances, found.variance)
    ultimates = np.where(np.isnan(on_incurred), on_paid, on_incurred)
    if (is_explicit := selected.cells.choice.str.contains(IN_CONSTANT_MONEY).to_numpy()).any():
        segments = np.isin(cube.segments, cube.segments[series[is_explicit]])
        ultimates += segments[:, None] * _change_of_inflation(rest["paid"], choices.basis().prices)
    occurred, to_occur = selected.column("reserve"), selected.column("not_occurred")
    counted = np.where(to_occur > 0, ratio(occurred, occurred + to_occur, 0.0).clip(0, 1), 1.0)
    return Rest(ultimates[series, row], errors[series, row] * counted, correlations[series])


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
    """What the rest costs above its mean, by year, group and draw. `reserves` has that mean in each cell."""
    closing, found = context.closing, np.zeros((len(years), len(segments), selected.in_a_year, draws))
    correlation, common = closing.uncertainty.correlation, stream(closing.seed, "shocks").standard_normal(draws)
    for group, segment in enumerate(segments):
        cells = selected.of_segment.get(segment, np.zeros(0, np.int64))
        if len(cells):
            generator = stream(closing.seed, "shocks", names[segment])
            noise = segment_noise(common, correlation, generator)
            triangle = np.unique(selected.column("series")[cells], return_inverse=True)[1]
            by_cell = shocks(reserves[cells], rest.error[cells], triangle, rest.correlation[cells], noise, generator)
            origin = (
                np.searchsorted(years, selected.column("year")[cells]) * selected.in_a_year
                + selected.column("place")[cells]
            )
            found[:, group] = summed(by_cell, origin, len(years) * selected.in_a_year).reshape(len(years), -1, draws)
    return found.reshape(len(years), -1, draws)

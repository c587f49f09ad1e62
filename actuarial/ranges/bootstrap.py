"""The over-dispersed Poisson bootstrap (England and Verrall, 2002), and resampled products of factors."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from cedant.actuarial.arrays import Bools, Floats
from cedant.actuarial.errors import Unsuitable
from cedant.actuarial.ranges.triangle import Range, Triangle
from cedant.actuarial.streams import stream
from cedant.actuarial.triangles.factors import link_ratios, volume

BLOCK_DRAWS = 10_000  # each block has its own stream, so changing this changes the results

Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]
Sampler = Callable[[np.random.Generator, int], tuple[Floats, Floats, Floats]]
"""Draws of the total, and the sum and the sum of squares of each origin's deviation from the chain ladder."""


@dataclass(frozen=True)
class _Fitted:
    """The chain ladder run backwards from the latest diagonal. A first known cell after a gap is one increment."""

    increments: Floats
    residuals: Floats
    dispersion: float
    factors: Floats


def _fit(triangle: Triangle) -> _Fitted:
    known = ~np.isnan(triangle.values)
    factors = volume(triangle.values[None], triangle.used[None])[0]
    factors = np.where(np.isnan(factors), triangle.steps[:-1], factors)
    if (factors == 0).any():
        raise Unsuitable("a factor is zero")
    # A ratio that is left out cuts its origin in two, so that it reaches no residual on either side.
    cut = known[:, :-1] & known[:, 1:] & ~triangle.used
    cumulative = triangle.values.copy()
    for age in range(len(factors) - 1, -1, -1):
        linked = (age < triangle.position) & ~cut[:, age]
        cumulative[linked, age] = cumulative[linked, age + 1] / factors[age]

    def increments(values: Floats, restarts: Bools | bool = False) -> Floats:
        earlier = np.maximum.accumulate(np.where(known, np.arange(1, known.shape[1] + 1), 0), axis=1)
        carried = np.take_along_axis(np.pad(values, ((0, 0), (1, 0))), earlier, axis=1)
        steps = np.where(restarts, carried, np.diff(carried, prepend=0.0))
        return np.where(np.abs(steps) <= 1e-12 * np.abs(carried), 0.0, steps)

    restarts = np.pad(cut, ((0, 0), (1, 0)))
    expected, actual = increments(cumulative, restarts), increments(triangle.values, restarts)
    counted = expected != 0
    parameters = (counted & ~restarts).any(axis=0).sum() + counted.any(axis=1).sum() + (counted & restarts).sum() - 1
    if (freedom := counted.sum() - max(parameters, 0)) <= 0:
        raise Unsuitable("it has no more cells that move than the model has parameters")
    gaps = (actual - expected)[counted]
    residuals = np.where(np.abs(gaps) <= 1e-12 * np.abs(triangle.latest).max(), 0.0, gaps) / np.sqrt(
        np.abs(expected[counted])
    )
    scaled = (residuals - residuals.mean()) * np.sqrt(len(residuals) / freedom)
    return _Fitted(increments(cumulative), scaled, float((residuals**2).sum() / freedom), factors)


def _refitted(triangle: Triangle, fitted: _Fitted, generator: np.random.Generator, size: int) -> tuple[Floats, Floats]:
    """Each origin's latest amount and each step, on resampled triangles. A chosen factor moves as the estimate does."""
    cumulative, steps = np.zeros((len(triangle.values), size)), np.repeat(triangle.steps[:, None], size, axis=1)
    for age, means in enumerate(fitted.increments.T):
        used: list[int] = np.flatnonzero(triangle.used[:, age - 1]).tolist() if age else []
        before = sum((cumulative[row] for row in used), np.zeros(size))
        moved = np.zeros(size)
        for row in np.flatnonzero(means):
            increment = (means[row] + np.sqrt(abs(means[row])) * fitted.residuals).take(
                generator.integers(len(fitted.residuals), size=size)
            )
            cumulative[row] += increment
            if row in used:
                moved += increment
        if before.all():
            steps[age - 1] += 1 + moved / before - fitted.factors[age - 1]
    return cumulative, steps


def _odp_block(
    triangle: Triangle, fitted: _Fitted, generator: np.random.Generator, size: int
) -> tuple[Floats, Floats, Floats]:
    latest, steps = _refitted(triangle, fitted, generator, size)
    latest *= np.reshape(triangle.counted, (-1, 1))
    level, rises, falls = np.zeros(size), np.zeros(size), np.zeros(size)
    for age, step in enumerate(steps):
        level += latest[triangle.position == age].sum(axis=0)
        increment = level * (step - 1)
        level += increment
        rises += np.maximum(increment, 0)
        falls -= np.minimum(increment, 0)
    if fitted.dispersion:  # gammas of one scale add up, so a total needs one draw for its rises and one for its falls
        rises, falls = (fitted.dispersion * generator.standard_gamma(one / fitted.dispersion) for one in (rises, falls))
    for age in range(len(steps) - 2, -1, -1):
        steps[age] *= steps[age + 1]
    sums, squares = np.zeros((2, len(latest)))
    for row, (amounts, reserve) in enumerate(zip(latest, triangle.reserves, strict=True)):
        deviations = amounts * (steps[triangle.position[row]] - 1) - reserve
        sums[row], squares[row] = deviations.sum(), (deviations * deviations).sum()
    return rises - falls, sums, squares


def _block(
    sampler: Sampler, draws: int, seed: int, names: tuple[str | int, ...], start: int
) -> tuple[Floats, Floats, Floats]:
    return sampler(stream(seed, *names, start // BLOCK_DRAWS), min(BLOCK_DRAWS, draws - start))


def _simulated(
    triangle: Triangle,
    sampler: Sampler,
    draws: int,
    seed: int,
    names: tuple[str | int, ...],
    mapper: Mapper,
    process: Floats | float = 0.0,
) -> Range:
    totals, sums, squares = zip(
        *mapper(partial(_block, sampler, draws, seed, names), range(0, draws, BLOCK_DRAWS)), strict=True
    )
    total, shift = np.concatenate(totals), sum(sums) / draws
    if not np.isfinite(total).all():
        raise Unsuitable("some resampled triangles have no finite reserve")
    return Range(
        triangle.reserves + shift, np.maximum(sum(squares) / draws - shift**2, 0) + process, float(total.var()), total
    )


def odp_bootstrap(
    triangle: Triangle, draws: int, seed: int, names: tuple[str | int, ...] = (), mapper: Mapper = map
) -> Range:
    """Pearson residuals resampled for the estimation error, and gammas for the process error."""
    fitted = _fit(triangle)
    process = fitted.dispersion * np.abs(np.diff(triangle.projected)).sum(axis=1)
    return _simulated(triangle, partial(_odp_block, triangle, fitted), draws, seed, names, mapper, process)


def _products_block(
    triangle: Triangle, pools: list[Floats], generator: np.random.Generator, size: int
) -> tuple[Floats, Floats, Floats]:
    ultimates = np.repeat(triangle.latest[:, None], size, axis=1)
    for age, pool in enumerate(pools):
        ahead = np.flatnonzero(triangle.ahead[:, age])
        ultimates[ahead] *= pool[generator.integers(len(pool), size=(len(ahead), size))]
    deviations = ultimates - triangle.projected[:, -1:]
    return ultimates.sum(axis=0) - triangle.latest.sum(), deviations.sum(axis=1), (deviations**2).sum(axis=1)


def factor_products(
    triangle: Triangle, draws: int, seed: int, names: tuple[str | int, ...] = (), mapper: Mapper = map
) -> Range:
    """Each origin takes, at each age, one of the ratios seen there, moved so that their mean is the chosen factor."""
    ratios = np.where(triangle.used, link_ratios(triangle.values), np.nan).T
    seen = [*(own[~np.isnan(own)] for own in ratios), np.zeros(0)]
    if all(len(own) < 2 for own in seen):
        raise Unsuitable("no age has two ratios")
    pools = [
        own - own.mean() + step if len(own) else np.array([step])
        for own, step in zip(seen, triangle.steps, strict=True)
    ]
    return _simulated(triangle, partial(_products_block, triangle, pools), draws, seed, names, mapper)

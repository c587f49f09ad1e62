"""The chain ladder's error: to ultimate (Mack, 1993 and 1999), and year by year (Merz and Wüthrich, 2008 and 2014)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from cedant.actuarial.arrays import Floats, ratio, straight_line
from cedant.actuarial.errors import Unsuitable
from cedant.actuarial.ranges.triangle import Range, Triangle
from cedant.actuarial.triangles.developed import Developed

SigmaRule = Literal["mack", "log_linear"]


@dataclass(frozen=True)
class Noise:
    """For each step, the tail's included: σ², the variance of its factor, and the total weight of its ratios."""

    process: Floats
    estimation: Floats
    weights: Floats


def _log_line(values: Floats, at: Floats) -> Floats:
    """The positive values' log-linear trend; NaN if there are fewer than two."""
    ages, is_positive = np.arange(values.shape[-1], dtype=float), values > 0
    intercept, slope = straight_line(ages, np.log(np.where(is_positive, values, 1.0)), is_positive, axis=-1)
    with np.errstate(over="ignore"):
        return np.exp(intercept[..., None] + slope[..., None] * at)


def _extrapolated(squares: Floats, rule: SigmaRule) -> Floats:
    """σ² where there are too few ratios. Where there is no trend to follow, Mack's rule stands in for the other."""
    filled, ages = squares.copy(), np.arange(squares.shape[-1])
    if rule == "log_linear":
        filled = np.where(np.isnan(squares), _log_line(squares, ages.astype(float)), squares)
    for age in (age for age in ages[1:].tolist() if np.isnan(filled[..., age]).any()):
        before, last = filled[..., max(age - 2, 0)], filled[..., age - 1]
        by_rule = np.minimum(ratio(last**2, before, 0.0), np.minimum(before, last))
        filled[..., age] = np.where(np.isnan(filled[..., age]), by_rule, filled[..., age])
    return np.where(np.isnan(squares[..., :1]), np.nan, filled)


def _tail_noise(triangle: Triangle, squares: Floats, errors: Floats) -> Floats:
    """Those of the age at which the factors' decay passes through the tail (Mack, 1999); else those of the last age."""
    tail, both = np.asarray(triangle.tail)[..., None], np.stack([squares, errors])
    if not squares.shape[-1]:
        return np.full((2, *tail.shape), np.nan)
    if (tail == 1).all():
        return np.zeros((2, *tail.shape))
    start, following = (_log_line(triangle.factors - 1, np.array([age])) for age in (0.0, 1.0))
    decays = (tail > 1) & (following < start)
    to_tail, by_age = (np.log(np.where(decays, ratio(one, start), 0.5)) for one in (tail - 1, following))
    found = _log_line(both, np.maximum(to_tail / by_age, 0.0))
    return np.where(decays & np.isfinite(found).all(axis=0), found, both[..., -1:]) * (tail != 1)


def estimate_noise(triangle: Triangle, rule: SigmaRule = "mack", tail_error: float | None = None) -> Noise:
    """From the ratios used, about their own weighted mean. A ratio from zero has no variance to give."""
    before, after = triangle.values[..., :-1], triangle.values[..., 1:]
    usable = triangle.used & (before != 0)
    weights = np.where(usable, np.abs(before) ** triangle.power, 0.0)
    ratios, total = np.where(usable, ratio(after, before), 0.0), weights.sum(axis=-2)
    gaps = ratios - ratio((weights * ratios).sum(axis=-2), total, 0.0)[..., None, :]
    spread = (weights * np.where(np.abs(gaps) < 1e-13, 0.0, gaps) ** 2).sum(axis=-2)
    squares = ratio(spread, np.maximum(usable.sum(axis=-2) - 1, 0))
    if triangle.is_alone and np.isnan(squares[:1]).all():
        raise Unsuitable("it has fewer than two ratios at the first age")
    squares = _extrapolated(squares, rule)
    errors = ratio(squares, total, 0.0)
    tail_square, tail_variance = _tail_noise(triangle, squares, errors)
    if tail_error is not None:
        tail_variance = tail_error**2 * (np.asarray(triangle.tail)[..., None] != 1)
    pairs = (squares, tail_square), (errors, tail_variance), (total, np.full_like(tail_square, np.inf))
    return Noise(*(np.concatenate(pair, axis=-1) for pair in pairs))


def _growth_after(steps: Floats) -> Floats:
    """The product of the steps after each one."""
    return np.cumprod(np.concatenate([steps[..., 1:], np.ones_like(steps[..., :1])], axis=-1)[..., ::-1], axis=-1)[
        ..., ::-1
    ]


def mack(triangle: Triangle, noise: Noise, periods: int | None = None) -> Range:
    """The error of the ultimates, or of the amounts that many periods on."""
    steps, taken = triangle.steps[..., None, :], triangle.ahead
    if periods:
        taken = taken & (np.arange(steps.shape[-1]) < triangle.position[..., None] + periods)
    amounts, growth = triangle.projected[..., :-1] * taken, _growth_after(np.where(taken, steps, 1.0))
    sizes = np.abs(amounts) ** (2 - triangle.power) * (amounts != 0)
    process, leverage = (noise.process[..., None, :] * sizes * growth**2).sum(axis=-1), amounts * growth
    return Range(
        np.where(taken, amounts * (steps - 1), 0.0).sum(axis=-1),
        process + (noise.estimation[..., None, :] * leverage**2).sum(axis=-1),
        process.sum(axis=-1) + (noise.estimation * leverage.sum(axis=-2) ** 2).sum(axis=-1),
    )


def one_year(triangle: Triangle, noise: Noise, periods: int = 1, later: int = 0) -> Range:
    """The error of the estimate's change in a year of that many periods: the next, or one that is that much `later`.

    The year's diagonals move their own origins, and the factors that younger ones have still to go through.
    """
    ahead, amounts = np.arange(triangle.steps.shape[-1]) - triangle.position[..., None], triangle.projected[..., :-1]
    start, end = later * periods, (later + 1) * periods
    moving, younger = amounts * ((ahead >= start) & (ahead < end)), amounts * (ahead >= end)
    each_weight = np.abs(amounts) ** triangle.power * (amounts != 0)
    gained, weights = (each_weight * ((ahead >= 0) & (ahead < start))).sum(axis=-2), each_weight * (moving != 0)
    growth, known = _growth_after(triangle.steps)[..., None, :], (noise.weights + gained)[..., None, :]
    estimation = noise.estimation[..., None, :] * (1 - ratio(gained[..., None, :], known, 0.0))
    pull = ratio(weights, known + weights.sum(axis=-2, keepdims=True), 0.0)  # of each new ratio on its factor
    variances = ratio(noise.process[..., None, :] * (moving != 0), weights, 0.0)  # of each new ratio

    def of_sum(effects: Floats) -> Floats:
        """By step, the variance of the new ratios' sum with these weights."""
        own, shared = (one.sum(axis=-2, keepdims=True) for one in (variances * effects**2, effects))
        return own + estimation * shared**2

    by_origin = moving**2 * (variances + estimation) + younger**2 * of_sum(pull)
    total = of_sum(moving + pull * younger.sum(axis=-2, keepdims=True))
    return Range(triangle.reserves, (by_origin * growth**2).sum(axis=-1), (total * growth**2).sum(axis=(-2, -1)))


@dataclass(frozen=True)
class Variances:
    """Of many series' reserves: `by_origin`, in `total`, and over `one_year` likewise. NaN where there is none."""

    by_origin: Floats
    total: Floats
    one_year_by_origin: Floats
    one_year: Floats


def variances(
    triangles: Developed,
    counted: Floats | None = None,
    periods: int = 0,
    rule: SigmaRule = "mack",
    tail_error: float | None = None,
) -> Variances:
    """Every series at once. Those over one year need its number of `periods`."""
    by_origin, totals = np.full((2, *triangles.latest.shape), np.nan), np.full((2, len(triangles.latest)), np.nan)
    for place, stack in Triangle.stacks(triangles, counted):
        noise = estimate_noise(stack, rule, tail_error)
        ranges = [mack(stack, noise), *([one_year(stack, noise, periods)] if periods else [])]
        for view, found in enumerate(ranges):
            by_origin[view][place], totals[view, place[0].ravel()] = found.variances, found.variance
    return Variances(by_origin[0], totals[0], by_origin[1], totals[1])

"""The chain ladder's error: to ultimate (Mack, 1993 and 1999), and over one year (Merz and Wüthrich, 2008)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from cedant.actuarial.arrays import Floats, ratio, straight_line
from cedant.actuarial.errors import Unsuitable
from cedant.actuarial.ranges.triangle import Range, Triangle

SigmaRule = Literal["mack", "log_linear"]


@dataclass(frozen=True)
class Noise:
    """For each step, the tail's included: σ², the variance of its factor, and the total weight of its ratios."""

    process: Floats
    estimation: Floats
    weights: Floats


def _log_line(values: Floats, at: Floats) -> Floats:
    """The positive values' log-linear trend; NaN if there are fewer than two."""
    intercept, slope = straight_line(
        np.arange(len(values), dtype=float), np.log(np.where(values > 0, values, 1.0)), values > 0, axis=0
    )
    return np.exp(intercept + slope * at)


def _extrapolated(squares: Floats, rule: SigmaRule) -> Floats:
    """σ² where there are too few ratios. Where there is no trend to follow, Mack's rule stands in for the other."""
    if np.isnan(squares[:1]).all():
        raise Unsuitable("it has fewer than two ratios at the first age")
    filled = (
        np.where(np.isnan(squares), _log_line(squares, np.arange(len(squares), dtype=float)), squares)
        if rule == "log_linear"
        else squares.copy()
    )
    for age in np.flatnonzero(np.isnan(filled)).tolist():
        before, last = filled[max(age - 2, 0)], filled[age - 1]
        filled[age] = min(last**2 / before, before, last) if before else 0.0
    return filled


def _tail_noise(triangle: Triangle, squares: Floats, errors: Floats) -> tuple[float, float]:
    """Those of the age at which the factors' decay passes through the tail (Mack, 1999); else those of the last age."""
    if triangle.tail == 1:
        return 0.0, 0.0
    start, following = _log_line(triangle.factors - 1, np.array([0.0, 1.0]))
    if triangle.tail > 1 and following < start:
        at = np.clip([np.log((triangle.tail - 1) / start) / np.log(following / start)], 0, None)
        if np.isfinite(found := np.append(_log_line(squares, at), _log_line(errors, at))).all():
            return float(found[0]), float(found[1])
    return float(squares[-1]), float(errors[-1])


def estimate_noise(triangle: Triangle, rule: SigmaRule = "mack", tail_error: float | None = None) -> Noise:
    """From the ratios used, about their own weighted mean. A ratio from zero has no variance to give."""
    before, after = triangle.values[:, :-1], triangle.values[:, 1:]
    usable = triangle.used & (before != 0)
    weights = np.where(usable, np.abs(before) ** triangle.power, 0.0)
    ratios, total = np.where(usable, ratio(after, before), 0.0), weights.sum(axis=0)
    deviations = np.where(np.abs(gaps := ratios - ratio((weights * ratios).sum(axis=0), total, 0.0)) < 1e-13, 0.0, gaps)
    squares = _extrapolated(ratio((weights * deviations**2).sum(axis=0), np.maximum(usable.sum(axis=0) - 1, 0)), rule)
    errors = ratio(squares, total, 0.0)
    tail_square, extrapolated = _tail_noise(triangle, squares, errors)
    tail_variance = extrapolated if tail_error is None or triangle.tail == 1 else tail_error**2
    return Noise(np.append(squares, tail_square), np.append(errors, tail_variance), np.append(total, np.inf))


def _growth_after(steps: Floats) -> Floats:
    """The product of the steps after each one."""
    return np.cumprod(np.concatenate([steps[..., 1:], np.ones_like(steps[..., :1])], axis=-1)[..., ::-1], axis=-1)[
        ..., ::-1
    ]


def mack(triangle: Triangle, noise: Noise, periods: int | None = None) -> Range:
    """The error of the ultimates, or of the amounts that many periods on."""
    taken = triangle.ahead & (
        np.arange(len(triangle.steps)) < triangle.position[:, None] + (periods or len(triangle.steps))
    )
    amounts, growth = triangle.projected[:, :-1] * taken, _growth_after(np.where(taken, triangle.steps, 1.0))
    process = (noise.process * np.abs(amounts) ** (2 - triangle.power) * (amounts != 0) * growth**2).sum(axis=1)
    leverage = amounts * growth
    total = process.sum() + (noise.estimation * leverage.sum(axis=0) ** 2).sum()
    return Range(
        (amounts * (triangle.steps - 1)).sum(axis=1),
        process + (noise.estimation * leverage**2).sum(axis=1),
        float(total),
    )


def one_year(triangle: Triangle, noise: Noise, periods: int = 1) -> Range:
    """The error of the estimate after a year of that many periods.

    The year's diagonals move their own origins, and the factors that younger ones have still to go through.
    """
    ahead, growth = np.arange(len(triangle.steps)) - triangle.position[:, None], _growth_after(triangle.steps)
    moving = triangle.projected[:, :-1] * ((ahead >= 0) & (ahead < periods))
    weights = np.abs(moving) ** triangle.power * (moving != 0)
    younger = triangle.projected[:, :-1] * (ahead >= periods)
    pull = ratio(weights, noise.weights + weights.sum(axis=0), 0.0)  # of each new ratio on its factor
    variances = ratio(noise.process * (moving != 0), weights, 0.0)  # of each new ratio

    def variance(own: Floats, later: Floats) -> float:
        effects = (own + pull * later) * growth
        return float((variances * effects**2).sum() + (noise.estimation * effects.sum(axis=0) ** 2).sum())

    by_origin = [
        variance(moving * (np.arange(len(moving)) == row)[:, None], younger[row]) for row in range(len(moving))
    ]
    return Range(triangle.reserves, np.array(by_origin), variance(moving, younger.sum(axis=0)))

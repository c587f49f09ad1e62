"""Each law's likelihood along one line, for many samples at once.

For a value of one parameter the best of the other follows, in closed form where the claims allow it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from cedant.actuarial.arrays import Floats
from cedant.actuarial.laws.fitting import maximise_each
from cedant.actuarial.laws.samples import Sample

LOWEST_SHAPE = -0.95  # at −1 and below, the generalised Pareto likelihood has no maximum (Smith, 1985)
_STRETCHES = np.linspace(-4.0, 4.0, 5)  # in logs: how far limits and floors may move a scale
_SECANT_STEPS = 40


@dataclass(frozen=True)
class Profile:
    """`at` takes a position for each sample, and gives its log-likelihood less a constant, then its two parameters."""

    at: Callable[[Floats], tuple[Floats, Floats, Floats]]
    grid: Floats


def _over_floors(sample: Sample, function: Callable[[Floats], Floats]) -> Floats:
    """The sum of a function over each row's floors."""
    if sample.has_floors:
        return function(sample.floors).sum(axis=1)
    return function(sample.floors[:, :1])[:, 0] * sample.floors.shape[1]


def _over_exact(sample: Sample, values: Floats) -> Floats:
    """The sum over each row's claims whose whole cost is known."""
    return (values if sample.is_complete else values * sample.is_exact).sum(axis=1)


def _best_scale(sample: Sample, likelihood: Callable[[Floats], Floats], if_complete: Floats) -> Floats:
    if sample.is_complete:
        return if_complete
    grid = np.broadcast_to(_STRETCHES, (len(if_complete), len(_STRETCHES)))
    return if_complete * np.exp(maximise_each(lambda stretch: likelihood(if_complete * np.exp(stretch)), grid)[0])


def generalised_pareto(sample: Sample) -> Profile:
    threshold = sample.threshold
    largest = sample.amounts.max(axis=1) - threshold
    excess = (sample.amounts - threshold) / largest[:, None]

    def at(position: Floats) -> tuple[Floats, Floats, Floats]:
        # Shape over scale, in units of the largest excess. It must stay above −1, and off zero.
        ratio = np.expm1(np.where(position == 0, 1e-12, position))
        logs, per_unit = np.log1p(ratio[:, None] * excess), (ratio / largest)[:, None]
        unseen = _over_floors(sample, lambda floors: np.log1p(per_unit * (floors - threshold)))
        shape = (logs.sum(axis=1) - unseen) / sample.exact
        scale = largest * shape / ratio
        return -sample.exact * np.log(scale) - _over_exact(sample, logs), scale, shape

    start, allowed = np.full(len(largest), -12.0), np.zeros(len(largest))
    if (is_low := at(start)[2] < LOWEST_SHAPE).any():
        for _ in range(45 if len(largest) == 1 else 10):
            middle = (start + allowed) / 2
            is_under = at(middle)[2] < LOWEST_SHAPE
            start, allowed = np.where(is_under, middle, start), np.where(is_under, allowed, middle)
    near = np.linspace(np.where(is_low, allowed, -12.0), 12.0, 17, axis=1)
    return Profile(at, np.hstack([near, np.tile([15.0, 20.0, 30.0], (len(near), 1))]))


def weibull(sample: Sample) -> Profile:
    largest = sample.amounts.max(axis=1)
    logs = np.log(sample.amounts / largest[:, None])
    of_exact = _over_exact(sample, logs)

    def at(position: Floats) -> tuple[Floats, Floats, Floats]:
        shape = np.exp(position)
        unseen = _over_floors(sample, lambda floors: (floors / largest[:, None]) ** shape[:, None])
        mean = (np.exp(shape[:, None] * logs).sum(axis=1) - unseen) / sample.exact
        return sample.exact * np.log(shape / mean) + shape * of_exact, largest * mean ** (1 / shape), shape

    return Profile(at, np.linspace(math.log(0.03), math.log(30.0), 12))


def lognormal(sample: Sample) -> Profile:
    logs, (rows, amounts, powers) = np.log(sample.amounts / sample.threshold), sample.tails
    first, second, edges = logs.mean(axis=1), (logs**2).mean(axis=1), np.log(amounts / sample.threshold)
    sums, squares = _over_exact(sample, logs), _over_exact(sample, logs**2)

    def at(position: Floats) -> tuple[Floats, Floats, Floats]:
        cut = np.sinh(position)  # the threshold, in standard deviations above mu

        def likelihood(sigma: Floats) -> Floats:
            tails = np.bincount(rows, powers * scipy.special.log_ndtr(-edges / sigma[rows] - cut[rows]))
            deviations = squares / sigma**2 + 2 * cut * sums / sigma + sample.exact * cut**2
            return tails - deviations / 2 - sample.exact * np.log(sigma)

        sigma = _best_scale(sample, likelihood, (cut * first + np.sqrt((cut * first) ** 2 + 4 * second)) / 2)
        return likelihood(sigma), math.log(sample.threshold) - cut * sigma, sigma

    return Profile(at, np.linspace(-7.0, 3.5, 13))


def _log_gamma_tail(shape: Floats, scaled: Floats) -> Floats:
    return np.log(np.maximum(scipy.special.gammaincc(shape, scaled), 1e-300))


def _gamma_scale(shape: Floats, cut: Floats) -> Floats:
    """The scale at which the mean above `cut` is 1. That mean is nearly straight in it, so secants find it fast."""
    log_gamma = scipy.special.gammaln(shape)

    def surplus(scale: Floats) -> Floats:
        scaled = cut / scale
        return (
            shape + np.exp(shape * np.log(scaled) - scaled - log_gamma - _log_gamma_tail(shape, scaled))
        ) * scale - 1

    lowest, highest = 1 / (1.01 * (shape + np.maximum(cut, 1 - shape) / (1 - cut)) + 1), 1 / (0.99 * shape)
    before, scale, surplus_before = highest, lowest, surplus(highest)
    for _ in range(_SECANT_STEPS):
        if not (is_off := (np.abs(now := surplus(scale)) > 1e-11) & (now != surplus_before)).any():
            break
        step = np.where(is_off, now * (scale - before) / (now - surplus_before), 0.0)
        before, scale, surplus_before = scale, np.clip(scale - step, lowest, highest), now
    return scale


def gamma(sample: Sample) -> Profile:
    """The search runs in units of each sample's mean."""
    mean, (rows, amounts, powers) = sample.amounts.mean(axis=1), sample.tails
    relative, edges = sample.amounts / mean[:, None], amounts / mean[rows]
    logs = np.log(relative)
    sums, log_sums = _over_exact(sample, relative), _over_exact(sample, logs)

    def at(position: Floats) -> tuple[Floats, Floats, Floats]:
        shape = np.exp(position)
        of_shape = shape * log_sums - sample.exact * scipy.special.gammaln(shape)

        def likelihood(scale: Floats) -> Floats:
            tails = np.bincount(rows, powers * _log_gamma_tail(shape[rows], edges / scale[rows]))
            return of_shape + tails - sample.exact * shape * np.log(scale) - sums / scale

        scale = _best_scale(sample, likelihood, _gamma_scale(shape, sample.threshold / mean))
        return likelihood(scale), mean * scale, shape

    return Profile(at, np.linspace(math.log(0.02), np.log(1 - 1 / logs.mean(axis=1)), 12, axis=1))

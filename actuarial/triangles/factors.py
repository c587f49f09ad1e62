"""From observed ratios to development factors."""

from collections.abc import Callable

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, ratio, straight_line


def link_ratios(values: Floats) -> Floats:
    """Each origin's ratio from one age to the next; NaN if a cell is unknown or the first is zero."""
    return ratio(values[..., 1:], values[..., :-1])


def known_pairs(values: Floats) -> Bools:
    """Where both ends of a ratio are known. Zero is a value like any other."""
    known = ~np.isnan(values)
    return known[..., :-1] & known[..., 1:]


def latest_pairs(used: Bools, count: Floats | float) -> Bools:
    """The last `count` of the pairs used at each age."""
    return used & (np.cumsum(used[:, ::-1], axis=1)[:, ::-1] <= count)


def _weighted(values: Floats, used: Bools, weights: Floats) -> Floats:
    weights = np.where(used & (values[..., :-1] != 0), weights, 0.0)
    return ratio((weights * np.nan_to_num(link_ratios(values))).sum(axis=1), weights.sum(axis=1))


def volume(values: Floats, used: Bools) -> Floats:
    """The ratio of the sums."""
    return ratio(np.where(used, values[..., 1:], 0.0).sum(axis=1), np.where(used, values[..., :-1], 0.0).sum(axis=1))


def simple(values: Floats, used: Bools) -> Floats:
    """The mean of the ratios."""
    return _weighted(values, used, np.ones(1))


def least_squares(values: Floats, used: Bools) -> Floats:
    """The regression through the origin."""
    return _weighted(values, used, values[..., :-1] ** 2)


def recency(values: Floats, used: Bools) -> Floats:
    """The mean of the ratios, with weights 1, 2, … from the oldest."""
    return _weighted(values, used, np.cumsum(used & (values[..., :-1] != 0), axis=1, dtype=float))


def middle(ratios: Floats) -> Floats:
    """The median over origins of what is not NaN."""
    ordered, count = np.sort(ratios, axis=1), (~np.isnan(ratios)).sum(axis=1, keepdims=True)
    halves = (np.take_along_axis(ordered, np.maximum(place, 0), axis=1) for place in ((count - 1) // 2, count // 2))
    return (next(halves) + next(halves))[:, 0] / 2


def median(values: Floats, used: Bools) -> Floats:
    """The median of the ratios."""
    return middle(np.where(used, link_ratios(values), np.nan))


def trend(values: Floats, used: Bools) -> Floats:
    """The ratios' straight line at the next origin to reach that age; their mean where there are fewer than three."""
    usable, origins = used & (values[..., :-1] != 0), np.arange(values.shape[1], dtype=float)[:, None]
    intercept, slope = straight_line(origins, link_ratios(values), usable, axis=1)
    following = np.where(known_pairs(values), origins, -1.0).max(axis=1) + 1
    return np.where(usable.sum(axis=1) >= 3, intercept + slope * following, simple(values, used))


AVERAGES: dict[str, Callable[[Floats, Bools], Floats]] = {
    average.__name__: average for average in (volume, simple, least_squares, median, recency, trend)
}


def nothing_to_nothing(values: Floats, used: Bools) -> Bools:
    """The ages at which every pair used goes from zero to zero, whose factor is taken as 1."""
    return used.any(axis=1) & ~(used & ((values[..., :-1] != 0) | (values[..., 1:] != 0))).any(axis=1)

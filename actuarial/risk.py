"""Risk measures on equally likely outcomes."""

import math

import numpy as np

from cedant.actuarial.arrays import Floats


def quantile_rank(count: int, level: float) -> int:
    """The place of the quantile among `count` sorted outcomes."""
    return max(math.ceil(round(level * count, 6)) - 1, 0)


def value_at_risk(ordered: Floats, level: float) -> float:
    """The smallest of the sorted outcomes that is not exceeded with probability `level`."""
    return float(ordered[quantile_rank(len(ordered), level)])


def tail_value_at_risk(ordered: Floats, level: float) -> float:
    """The mean of the worst 1 − `level` of the sorted outcomes, splitting the one on the boundary.

    >>> tail_value_at_risk(np.array([0.0, 0.0, 10.0, 40.0]), 0.625)
    30.0
    """
    var = value_at_risk(ordered, level)
    return var + float((ordered[np.searchsorted(ordered, var) :] - var).sum()) / (len(ordered) * (1 - level))


def hazard_weights(count: int, exponent: float) -> Floats:
    """S^exponent between each two of `count` sorted outcomes."""
    survival = np.arange(count - 1, 0, -1, dtype=np.float64)
    survival /= count
    np.log(survival, out=survival)  # with exp, twice as fast as a power
    survival *= exponent
    return np.exp(survival, out=survival)


def hazard_premium(ordered: Floats, exponent: float) -> float:
    """Wang's (1995) proportional-hazard premium ∫ S(y)^exponent dy, on sorted outcomes."""
    return float(ordered[0] + np.einsum("i,i", hazard_weights(len(ordered), exponent), np.diff(ordered)))

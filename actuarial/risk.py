"""Risk measures on equally likely outcomes."""

import math

import numpy as np

from cedant.actuarial.arrays import Floats


def value_at_risk(ordered: Floats, level: float) -> float:
    """The smallest of the sorted outcomes that is not exceeded with probability `level`."""
    return float(ordered[max(math.ceil(round(level * len(ordered), 6)) - 1, 0)])


def tail_value_at_risk(ordered: Floats, level: float) -> float:
    """The mean of the worst 1 − `level` of the sorted outcomes, splitting the one on the boundary.

    >>> tail_value_at_risk(np.array([0.0, 0.0, 10.0, 40.0]), 0.625)
    30.0
    """
    var = value_at_risk(ordered, level)
    return var + float((ordered[np.searchsorted(ordered, var) :] - var).sum()) / (len(ordered) * (1 - level))


def hazard_premium(ordered: Floats, exponent: float) -> float:
    """Wang's (1995) proportional-hazard premium ∫ S(y)^exponent dy, on sorted outcomes."""
    survival = np.arange(len(ordered) - 1, 0, -1, dtype=np.float64)
    survival /= len(ordered)
    np.power(survival, exponent, out=survival)
    survival *= np.diff(ordered)
    return float(ordered[0] + survival.sum())

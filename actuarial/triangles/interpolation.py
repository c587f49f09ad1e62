"""Cumulative amounts between two valuations."""

import numpy as np

from cedant.actuarial.arrays import Floats


def first_period_share(elapsed: Floats, factor: Floats, underwritten: bool) -> Floats:
    """The share of an origin's first-period amount that is there when that share of the period has `elapsed`.

    Claims occur evenly and each grows as a power of time, which the `factor` to the second period gives. On policies
    that are `underwritten` evenly, the exposure itself grows through the period.

    >>> first_period_share(np.array([0.5, 0.5]), np.array([1.0, 3.0]), underwritten=False)
    array([0.5 , 0.25])
    """
    least = 2.0 if underwritten else 1.0
    return elapsed ** np.log2(least + np.fmax(factor, least).clip(max=14))

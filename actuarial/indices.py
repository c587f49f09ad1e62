"""Cost indices and inflation."""

import numpy as np

from cedant.actuarial.arrays import Floats


def chain_rates(rates: Floats) -> Floats:
    """The level reached after each yearly change, from 1.

    >>> (100 * chain_rates(np.array([0.10, 0.05]))).round(6)
    array([110. , 115.5])
    """
    return np.cumprod(1 + rates, dtype=np.float64)


def mean_change(levels: Floats, years: int = 10) -> float:
    """The mean of the last `years` yearly changes of an index, or of all that it has."""
    recent = levels[-years - 1 :]
    return float(np.mean(recent[1:] / recent[:-1]) - 1)


def repeat_last(values: Floats, length: int) -> Floats:
    """Exactly `length` values, the last one standing for all later years."""
    return values[np.minimum(np.arange(length), len(values) - 1)]


def composite_changes(changes: Floats, weights: Floats, superimposed: Floats) -> Floats:
    """The yearly change of a basket: a row for each component, a column for each year.

    >>> composite_changes(np.array([[0.02], [0.04]]), np.array([[3.0], [1.0]]), np.array([[0.0], [0.02]]))
    array([0.03])
    """
    return ((changes + superimposed) * weights).sum(axis=0) / weights.sum(axis=0)

"""Array types, and the tolerance within which two amounts are the same."""

import math
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_] | Any  # NumPy types a reduction along an axis as an array or a scalar

NIL = 1e-6  # an amount that is only rounding
_MANY = 20_000


def same_amount(first: Floats, second: Floats | float) -> Bools:
    """Equal but for the rounding that summing payments leaves behind."""
    return np.abs(first - second) <= NIL + 1e-14 * np.abs(first)


def ratio(top: Floats, bottom: Floats | Ints, otherwise: float = np.nan) -> Floats:
    """`top / bottom`, and `otherwise` where `bottom` is zero."""
    return np.divide(top, bottom, out=np.full(np.broadcast(top, bottom).shape, otherwise), where=bottom != 0)


def straight_line(x: Floats, y: Floats, used: Bools, axis: int) -> tuple[Floats, Floats]:
    """The intercept and slope of least-squares lines through the points `used`; NaN where x does not vary."""
    x, y, count = np.where(used, x, 0.0), np.where(used, y, 0.0), used.sum(axis, keepdims=True)
    x_mean, y_mean = ratio(x.sum(axis, keepdims=True), count), ratio(y.sum(axis, keepdims=True), count)
    centred = np.where(used & ~same_amount(x, x_mean), x - x_mean, 0.0)
    slope = ratio((centred * (y - y_mean)).sum(axis), (centred**2).sum(axis))
    return y_mean.squeeze(axis) - slope * x_mean.squeeze(axis), slope


def summed(values: Floats, group: Ints, groups: int) -> Floats:
    """The total of the rows of each group.

    >>> summed(np.array([[1.0], [2.0], [4.0]]), np.array([1, 0, 1]), 2).ravel()
    array([2., 5.])
    """
    rows, width = len(group), math.prod(values.shape[1:])
    if values.ndim == 1 or values.size < _MANY:  # building a sparse matrix would take longer than the sums
        cells = (group[:, None] * width + np.arange(width)).ravel()
        return np.bincount(cells, values.ravel(), groups * width).astype(float).reshape(groups, *values.shape[1:])
    return scipy.sparse.csc_array((np.ones(rows), group, np.arange(rows + 1)), shape=(groups, rows)) @ values


def widened(values: Floats, width: int) -> Floats:
    """The same values, with zeros added along the last axis up to that width."""
    return np.concatenate([values, np.zeros((*values.shape[:-1], width - values.shape[-1]))], axis=-1)


def cumulated(first: Floats, flows: Floats) -> Floats:
    """Some first states, then the last of them with each of the flows added in turn, along the last axis.

    >>> cumulated(np.array([1.0, 2.0]), np.array([10.0, 20.0]))
    array([ 1.,  2., 12., 32.])
    """
    known = first.shape[-1]
    states = np.concatenate([first, flows], axis=-1)
    np.cumsum(states[..., known - 1 :], axis=-1, out=states[..., known - 1 :])
    return states


def row_sums(values: Floats) -> Floats:
    """`values.sum(axis=-1)`, several times quicker where rows are short."""
    return np.einsum("...c->...", values)

"""What origins went on to pay, read from the cells that came after the valuation.

`later` holds those cells, on the same axes (series, origin, age) as the triangles. An outcome stops at each series'
last observed age, because the triangles' factors say nothing beyond it.
"""

from dataclasses import dataclass

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, Ints
from cedant.actuarial.triangles.developed import Developed, last_known


def _cells_at(later: Floats, ages: Ints) -> Floats:
    return np.take_along_axis(later, ages[..., None], axis=2)[..., 0]


def at_last_age(triangles: Developed, later: Floats) -> Floats:
    """By series and origin, the amount at the last observed age. It is NaN if the later cells do not reach that age.

    >>> triangles = Developed.plain(np.array([[[10.0, 15.0], [20.0, np.nan]]]))
    >>> at_last_age(triangles, np.array([[[np.nan, np.nan], [np.nan, 33.0]]]))
    array([[15., 33.]])
    """
    last_age = triangles.observed[:, None]
    return np.where(triangles.position == last_age, triangles.latest, _cells_at(later, last_age))


@dataclass(frozen=True)
class RunOff:
    """How far the later cells follow each origin. Every array has the axes (series, origin)."""

    is_followed: Bools  # the origin has a cell later than its latest one
    last_age: Ints  # the index of its last such cell
    moved: Floats  # what it has moved by since the valuation, or zero if it is not followed

    def predicted(self, future: Floats) -> Floats:
        """By series, what a method's `future` increments (series, origin, age) expected in the same cells."""
        is_seen = self.is_followed[..., None] & (np.arange(future.shape[2]) <= self.last_age[..., None])
        return np.where(is_seen, future, 0.0).sum(axis=(1, 2))


def run_off(triangles: Developed, later: Floats, exists: Bools) -> RunOff:
    """Follow the origins that `exists` marks (series, origin) as far as the later cells go.

    >>> triangles = Developed.plain(np.array([[[10.0, 15.0], [20.0, np.nan]]]))
    >>> run_off(triangles, np.array([[[np.nan, np.nan], [np.nan, 33.0]]]), np.ones((1, 2), bool)).moved
    array([[ 0., 13.]])
    """
    is_observed_age = np.arange(later.shape[2]) <= triangles.observed[:, None, None]
    later = np.where(is_observed_age, later, np.nan)
    last_age = last_known(later)
    is_followed = exists & (triangles.position >= 0) & (last_age > triangles.position)
    moved = np.where(is_followed, _cells_at(later, last_age) - triangles.latest, 0.0)
    return RunOff(is_followed, last_age, moved)

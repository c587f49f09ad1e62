"""What origins that are older than the history had at the diagonal from which their increments are known."""

from dataclasses import dataclass

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, Ints
from cedant.actuarial.triangles.truncated import fitted_increments


@dataclass(frozen=True)
class Openings:
    """Each array has one entry for each old origin."""

    known: Floats  # the amount that the triangle has at that diagonal
    whole: Floats  # the amount that the origin's later increments call for there
    last: Floats  # the part of `whole` that falls in the period just before the diagonal


def openings(cumulative: Floats, is_old: Bools, anchor_ages: Ints) -> Openings:
    """Fit origin × age to the increments after that diagonal, and read from the fit what came before it.

    cumulative: (origin, age), NaN where unknown.
    is_old: (origin).
    anchor_ages: (origin), the index of each origin's age at that diagonal.

    >>> triangle = np.array([[0.0, 100.0, 160.0], [100.0, 150.0, np.nan]])
    >>> openings(triangle, np.array([True, False]), np.array([0, -1])).whole.round(6)
    array([200.])
    """
    ages = cumulative.shape[1]
    is_before = is_old[:, None] & (np.arange(ages) <= anchor_ages[:, None])
    increments = np.where(is_before, np.nan, np.diff(cumulative, prepend=0.0))
    fitted = fitted_increments(increments) if np.nansum(np.abs(increments)) else np.zeros(increments.shape)
    old = np.flatnonzero(is_old)
    age = anchor_ages[old].clip(0, ages - 1)
    return Openings(
        known=np.nan_to_num(cumulative[old, age]), whole=(fitted * is_before).sum(axis=1)[old], last=fitted[old, age]
    )

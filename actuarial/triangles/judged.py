"""The steps by which an actuary's choices turn triangles into the factors that are used."""

from dataclasses import replace

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, Ints, ratio
from cedant.actuarial.triangles.developed import Developed
from cedant.actuarial.triangles.factors import known_pairs


def usable_pairs(values: Floats, keeps_zeros: Bools) -> Bools:
    """The pairs of successive cells that give a ratio, with the axes (series, origin, step).

    values: (series, origin, age), cumulative.
    keeps_zeros: (series), whether pairs that start from zero count.

    Where they do not, a pair from zero to zero still counts if its step has no other, so that the factor is 1.

    >>> usable_pairs(np.array([[[0.0, 5.0], [4.0, 6.0]]]), np.array([False])).ravel().tolist()
    [False, True]
    """
    is_known = known_pairs(values)
    starts_off_zero = values[..., :-1] != 0
    step_has_ratio = (is_known & starts_off_zero).any(axis=1, keepdims=True)
    stays_at_zero = (values[..., 1:] == 0) & ~step_has_ratio
    return is_known & (keeps_zeros[:, None, None] | starts_off_zero | stays_at_zero)


def paid_or_incurred(paid: Developed, incurred: Developed, takes_paid: Bools) -> Developed:
    """The paid triangle of each series that `takes_paid` marks, and the incurred triangle of the others."""
    if takes_paid.all():
        return paid
    return Developed(
        values=np.where(takes_paid[:, None, None], paid.values, incurred.values),
        used=np.where(takes_paid[:, None, None], paid.used, incurred.used),
        averages=np.where(takes_paid, paid.averages, incurred.averages),
        overrides=np.where(takes_paid[:, None], paid.overrides, incurred.overrides),
    )


def tail_starts(triangles: Developed, rows: Ints) -> Ints:
    """The step at which the tail of some series starts: their last observed age, or the next if its factor is set."""
    last_age = triangles.observed[rows]
    is_set = ~np.isnan(triangles.overrides[rows, last_age])
    return last_age + is_set


def pattern_factors(shares: Floats) -> Floats:
    """The factors (series, step) that cumulative `shares` of the ultimate (series, age) imply.

    >>> pattern_factors(np.array([[0.4, 0.8, 1.0]]))
    array([[2.  , 1.25]])
    """
    return ratio(shares[:, 1:], shares[:, :-1])


def factors_to_period_ends(values: Floats, at_ends: Floats, used: Bools) -> Floats:
    """The volume-weighted factors (series, step) from each diagonal to the period's end that follows it.

    values: (series, origin, age), the cells on the diagonals.
    at_ends: (series, origin, age), the cells at the period's end after each diagonal.
    used: (series, origin, step), the pairs that count. A step that has none takes a factor of 1.
    """
    is_known = used & ~np.isnan(at_ends[..., :-1])
    after = np.where(is_known, at_ends[..., :-1], 0.0).sum(axis=1)
    before = np.where(is_known, values[..., :-1], 0.0).sum(axis=1)
    return ratio(after, before, 1.0)


def last_factors(triangles: Developed) -> Floats:
    """Each series' last observed factor, as a column; NaN if it has one age only."""
    last_step = triangles.observed[:, None] - 1
    return np.where(last_step >= 0, np.take_along_axis(triangles.factors, last_step, axis=1), np.nan)


def with_last_factor_again(triangles: Developed) -> Developed:
    """The triangles with their last observed factor once more, as the first step of a tail.

    >>> with_last_factor_again(Developed.plain(np.array([[[10.0, 20.0, 22.0]]]), ages=4)).factors
    array([[2. , 1.1, 1.1]])
    """
    is_first_of_tail = np.arange(triangles.overrides.shape[1]) == triangles.observed[:, None]
    return replace(triangles, overrides=np.where(is_first_of_tail, last_factors(triangles), triangles.overrides))

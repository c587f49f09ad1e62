"""Claim histories at every year-end."""

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, Ints, same_amount

AT_LIMIT = 1 - 1e-4  # of a policy limit, which rounding may leave a claim just under


def carry_forward(matrix: Floats, known: Bools) -> Floats:
    """Replace each cell that is not `known` by the one before it, or by zero at the start of a row."""
    result = matrix * known
    for age in range(1, matrix.shape[1]):
        np.copyto(result[:, age], result[:, age - 1], where=~known[:, age])
    return result


def until_valuation(matrix: Floats, last_age: Ints) -> Floats:
    """Blank out the development years that each claim has not reached."""
    return np.where(np.arange(matrix.shape[1])[:, None] <= last_age, matrix.T, np.nan).T  # each age stays contiguous


def at_age(matrix: Floats, age: Ints) -> Floats:
    """One cell of each row; zero before the claim's origin."""
    return np.where(age >= 0, matrix[np.arange(len(matrix)), np.maximum(age, 0)], 0.0)


def looks_closed(paid: Floats, outstanding: Floats, last_age: Ints) -> Bools:
    """Nothing is outstanding, and the nominal incurred is the same at the last three year-ends."""
    now, before, earlier = (at_age(paid, last_age - back) + at_age(outstanding, last_age - back) for back in range(3))
    return same_amount(at_age(outstanding, last_age), 0.0) & same_amount(now, before) & same_amount(now, earlier)


def capped_from(incurred: Floats, limits: Floats, last_age: Ints) -> Floats:
    """The development year since which each claim has stayed at its limit; NaN if it is under it now.

    >>> capped_from(np.array([[5.0, 9, 9], [9.0, 5, 5]]), np.array([9.0, 9]), np.array([2, 2]))
    array([ 1., nan])
    """
    ages = np.arange(incurred.shape[1])
    is_under = (incurred < AT_LIMIT * limits[:, None]) & (ages <= last_age[:, None])
    since = np.where(is_under, ages + 1, 0).max(axis=1)
    return np.where(since <= last_age, since, np.nan)

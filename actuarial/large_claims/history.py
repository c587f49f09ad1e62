"""Claim histories at every year-end."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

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


@dataclass(frozen=True)
class Cells:
    """Where dated rows fall in a history of that `shape`. Only a claim's last row of each year is kept.

    `is_kept`: by row.
    `places`: by kept row, its cell in the history, counted column after column.
    """

    shape: tuple[int, int]
    is_kept: Bools
    places: Ints

    @classmethod
    def of(cls, claim: Ints, age: Ints, shape: tuple[int, int]) -> Self:
        """`claim` and `age` give each row's claim and development year. Rows are sorted by claim, then by date."""
        is_last_of_year = np.append((np.diff(claim) != 0) | (np.diff(age) != 0), True)
        return cls(shape, is_last_of_year, (age * shape[0] + claim)[is_last_of_year])

    def matrix(self, values: ArrayLike) -> np.ndarray:
        """Lay out one value for each row by claim and development year, with zero where a year has no row.

        >>> Cells.of(np.array([0, 0, 0, 1]), np.array([0, 0, 1, 1]), (2, 2)).matrix([5, 6, 7, 8])
        array([[6, 7],
               [0, 8]])
        """
        by_row = np.asarray(values)
        cells = np.zeros(self.shape[0] * self.shape[1], by_row.dtype)
        cells[self.places] = by_row[self.is_kept]
        return cells.reshape(self.shape, order="F")


def until_capped(incurred: Floats, capped_since: Floats) -> Floats:
    """Blank out the development years after the one in which each claim reached its limit.

    `capped_since`: by claim, as `capped_from` gives it.
    """
    if np.isnan(capped_since).all():
        return incurred
    return np.where(np.arange(incurred.shape[1]) > capped_since[:, None], np.nan, incurred)

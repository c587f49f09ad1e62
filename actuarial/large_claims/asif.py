"""Revaluation of histories into the money of one year (Augereau 2023, section 2.1)."""

import numpy as np

from cedant.actuarial.arrays import Floats, Ints, same_amount


def factors_by_age(by_year: Floats, segment: Ints, origin: Ints, ages: int) -> Floats:
    """I(target) / I(calendar year), by claim and development year.

    `by_year`: the same factor, by segment and calendar year.
    `segment`, `origin`: by claim, its row in `by_year` and the column of its origin year.

    >>> factors_by_age(np.array([[1.2, 1.1, 1.0]]), np.array([0, 0]), np.array([0, 1]), 2)
    array([[1.2, 1.1],
           [1.1, 1. ]])
    """
    return np.array([by_year[segment, origin + age] for age in range(ages)]).T


def revalue(paid: Floats, outstanding: Floats, factors: Floats) -> tuple[Floats, Floats]:
    """As-if cumulative paid and outstanding; `factors` holds I(target) / I(calendar year) for each cell.

    In a year when neither amount moved nobody reviewed the file, so the as-if amounts do not move either.

    >>> revalue(np.array([[10.0, 10, 30]]), np.array([[90.0, 90, 50]]), np.array([[2.0, 1.5, 1]]))
    (array([[20., 20., 40.]]), array([[180., 180.,  50.]]))
    """
    asif_paid, asif_outstanding = paid * factors, outstanding * factors
    for age in range(1, paid.shape[1]):
        now, before = np.s_[:, age], np.s_[:, age - 1]
        asif_paid[now] = asif_paid[before] + (paid[now] - paid[before]) * factors[now]
        unreviewed = same_amount(paid[now], paid[before]) & same_amount(outstanding[now], outstanding[before])
        np.copyto(asif_outstanding[now], asif_outstanding[before], where=unreviewed)
    return asif_paid, asif_outstanding

"""When claims are paid: yearly patterns, annuities' instalments, and construction claims still to appear."""

import numpy as np

from cedant.actuarial.arrays import Floats, Ints, ratio
from cedant.actuarial.triangles.developed import Developed


def yearly_shares(ages: Floats, to_ultimate: Floats) -> Floats:
    """The share of the ultimate that is paid in each year, from the factors to ultimate at rising ages in months.

    What is left after the last age is paid in one more year.

    >>> yearly_shares(np.array([12, 24]), np.array([4.0, 2.0]))
    array([0.25, 0.25, 0.5 ])
    """
    year_ends = np.arange(12, ages.max() + 12, 12)
    paid_by = np.interp(year_ends, [0, *ages], [0, *(1 / to_ultimate)])
    return np.trim_zeros(np.diff(paid_by, prepend=0.0, append=1.0), "b")


def expected_instalments(
    amounts: Floats, revaluation: Floats, first_year: Floats, last_year: Floats, survival: Floats, this_year: int
) -> Floats:
    """What annuities on lives of one age are expected to pay, yearly in arrears. A `last_year` of 0 is for life.

    amounts, revaluation, first_year, last_year: (annuity)
    survival: (year from now)
    result: (annuity, year from now)
    """
    years = np.arange(1, len(survival) + 1)
    has_begun = this_year + years >= first_year[:, None]
    goes_on = (last_year[:, None] == 0) | (this_year + years <= last_year[:, None])
    return amounts[:, None] * (1 + revaluation[:, None]) ** years * survival * (has_begun & goes_on)


def cost_by_delay(site_year: Ints, delay: Ints, costs: Floats, years: int) -> Floats:
    """The cost of construction claims, by site-opening year and by the years from then to their occurrence.

    site_year, delay, costs: (claim), the oldest site-opening year being 0
    result: (site-opening year, delay)
    """
    occurred = np.zeros((years, years))
    np.add.at(occurred, (site_year, delay), costs)
    return occurred


def emergence_triangle(occurred: Floats, emergence: list[float] | None) -> Developed:
    """The cumulative triangle of `cost_by_delay`, with the factors of a cumulative `emergence` if one is given."""
    years = len(occurred)
    is_past = np.arange(years) <= np.arange(years)[::-1, None]
    cumulative = np.where(is_past, occurred.cumsum(axis=1), np.nan)
    triangle = Developed.plain(cumulative[None], max(years, len(emergence or ())) + 1)
    if not emergence:
        return triangle
    shares = np.append(emergence, np.ones(triangle.overrides.shape[1] + 1 - len(emergence)))
    factors = np.nan_to_num(ratio(shares[1:], shares[:-1]), nan=np.inf)
    return Developed(triangle.values, triangle.used, triangle.averages, factors[None])

"""What year-end ages say of triangles whose diagonals fall at another time of year."""

from dataclasses import replace

import numpy as np

from cedant.actuarial.arrays import Floats, ratio
from cedant.actuarial.triangles.developed import Developed
from cedant.actuarial.triangles.factors import known_pairs, volume
from cedant.actuarial.triangles.judged import factors_to_period_ends
from cedant.schemas.calendar import month_of
from cedant.schemas.errors import InputError
from cedant.schemas.settings.reserves import SetFactor
from cedant.schemas.tables.reserves import BETWEEN
from cedant.schemas.words import _
from cedant.tasks.reserving.cube import Cube
from cedant.tasks.stage import Context


def overlaps(cube: Cube, age: int, count: int) -> Floats:
    """By series and step, how much of the development period that starts at `age` each of `count` steps covers.

    That is all of it for the step from that age. On yearly triangles whose diagonals are not at the year-end, the
    period from a year-end's age is shared by the two steps on either side of it.
    """
    ages = cube.ages(count)
    step = cube.grid.development_months
    if step == cube.grid.origin_months == 12 and age % 12 == 0:
        return np.maximum(1 - np.abs(ages - age) / step, 0.0)
    return (ages == age).astype(float)


def at_period_ends(context: Context, cube: Cube, measure: str) -> Floats:
    """The cells at the ends of the calendar's periods, each placed at the age of the diagonal before it."""
    grid = cube.grid
    cells = context.once(BETWEEN, lambda: context.read(BETWEEN))
    lag = (grid.year_end_month - 1 - grid.valuation) % grid.development_months
    is_period_end = grid.is_diagonal(month_of(cells.valuation) - lag)
    cells = cells[is_period_end & (cells.measure == measure) & (cells.age > lag)]
    return cube.spread(cells.assign(age=cells.age - lag), cube.age_count)[measure]


def without_last_diagonal(context: Context, cube: Cube, measure: str, triangles: Developed) -> Developed:
    """Triangles whose earlier diagonals are interpolated, without the ratios that lead to the last diagonal.

    A step that has no other ratio takes the factor from its age to the end of the period.
    """
    is_last = cube.valuations(cube.age_count)[..., 1:] == cube.grid.valuation
    to_last = triangles.used & is_last
    earlier = triangles.used & ~is_last
    factors = factors_to_period_ends(triangles.values, at_period_ends(context, cube, measure), to_last)
    has_no_other = to_last.any(axis=1) & ~earlier.any(axis=1)
    overrides = triangles.overrides.copy()
    overrides[:, : factors.shape[1]][has_no_other] = factors[has_no_other]
    return replace(triangles, used=earlier, overrides=overrides)


def _year_end_factor(context: Context, cube: Cube, measure: str, age: int) -> Floats:
    """Each series' observed factor from one year-end's age to the next, as a column; 1 where there is none."""
    at_ends = at_period_ends(context, cube, measure)
    pairs = known_pairs(at_ends)
    if not pairs.any():
        raise InputError(
            _(
                "A judgement sets the factor from {age} months, but the data has no year-ends to compare it with. "
                "Ages are {ages}, … months.",
                age=age,
                ages=cube.first_ages_text(),
            )
        )
    factors = volume(at_ends, pairs)
    step = age // 12 - 1
    if step >= factors.shape[1]:
        return np.ones(1)
    return np.nan_to_num(factors[:, step : step + 1], nan=1.0)


def factors_set(context: Context, cube: Cube, measure: str, triangles: Developed, judgement: SetFactor) -> Floats:
    """By series and step, the factors that a judgement gives to the steps that it names.

    If two steps share its period, each is moved by its share of the change from the observed factor to the one set.
    """
    shares = overlaps(cube, judgement.age, triangles.factors.shape[1])
    is_shared = (shares > 0) & (shares < 1)
    if not is_shared.any():
        return np.full(shares.shape, judgement.value)
    observed = _year_end_factor(context, cube, measure, judgement.age)
    change = np.abs(ratio(np.array(judgement.value), observed, 1.0))
    return triangles.factors * change**shares

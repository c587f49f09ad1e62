"""What year-end ages say of triangles whose diagonals fall at another time of year."""

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, ratio
from cedant.actuarial.triangles.developed import Developed
from cedant.actuarial.triangles.factors import known_pairs, volume
from cedant.schemas.calendar import month_of
from cedant.schemas.errors import InputError
from cedant.schemas.settings.reserves import SetFactor
from cedant.schemas.tables.reserves import BETWEEN
from cedant.tasks.reserving.cube import Cube
from cedant.tasks.stage import Context


def overlaps(cube: Cube, age: int, count: int) -> Floats:
    """By series and step, the share of the period from an age that the step covers.

    An age that the triangles lack counts if it is a year-end's, and they are yearly: two steps then share it.
    """
    ages, step = cube.ages(count), cube.grid.development_months
    if step == cube.grid.origin_months == 12 and age % 12 == 0:
        return np.maximum(1 - np.abs(ages - age) / step, 0.0)
    return (ages == age) * 1.0


def at_period_ends(context: Context, cube: Cube, measure: str) -> Floats:
    """The cells at the ends of the calendar's periods, each on the age of the diagonal before it."""
    grid, rows = cube.grid, context.once(BETWEEN, lambda: context.read(BETWEEN))
    lag = (grid.year_end_month - 1 - grid.valuation) % grid.development_months
    rows = rows[grid.is_diagonal(month_of(rows.valuation) - lag) & (rows.measure == measure) & (rows.age > lag)]
    return cube.spread(rows.assign(age=rows.age - lag), cube.values[measure].shape[2])[measure]


def without_last_diagonal(
    context: Context, cube: Cube, measure: str, used: Bools, overrides: Floats
) -> tuple[Bools, Floats]:
    """Where the others are interpolated, the last diagonal gives no ratio. The last step runs to a period's end."""
    values, at_ends = cube.values[measure], at_period_ends(context, cube, measure)[..., :-1]
    is_last = cube.valuations(values.shape[2])[..., 1:] == cube.grid.valuation
    only_last = (used & is_last).any(axis=1) & ~(used & ~is_last).any(axis=1)
    known = used & is_last & ~np.isnan(at_ends)
    after, before = (np.where(known, one, 0.0).sum(axis=1) for one in (at_ends, values[..., :-1]))
    factors = ratio(after, before, 1.0)
    found = overrides.copy()
    found[:, : used.shape[2]][only_last] = factors[only_last]
    return used & ~is_last, found


def factors_set(context: Context, cube: Cube, measure: str, triangles: Developed, one: SetFactor) -> Floats:
    """The factors under a judgement. One at a year-end's age moves each step that shares it, by its part."""
    shares = overlaps(cube, one.age, triangles.factors.shape[1])
    if not ((shares > 0) & (shares < 1)).any():
        return np.full(shares.shape, one.value)
    at_ends = at_period_ends(context, cube, measure)
    seen = volume(at_ends, known_pairs(at_ends))
    if not known_pairs(at_ends).any():
        raise InputError(
            f"A judgement sets the factor from {one.age} months, but the data has no year-ends to compare it with. "
            f"Ages are {', '.join(map(str, cube.ages(3)[0]))}, … months."
        )
    place = one.age // 12 - 1
    usual = np.nan_to_num(seen[:, place : place + 1], nan=1.0) if place < seen.shape[1] else np.ones(1)
    return triangles.factors * np.abs(ratio(np.array(one.value), usual, 1.0)) ** shares

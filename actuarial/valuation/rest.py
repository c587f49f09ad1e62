"""Chain ladders on the rest of a triangle: what it holds beside the claims that are followed one by one."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, Ints, widened
from cedant.actuarial.errors import Unsuitable
from cedant.actuarial.ranges import mack
from cedant.actuarial.ranges.triangle import Range, Triangle
from cedant.actuarial.triangles.developed import Developed
from cedant.actuarial.triangles.methods import in_constant_money


def without_claims(
    triangles: Developed, series: Ints, row: Ints, periods_back: Ints, amounts: Floats, seen: Bools
) -> Developed:
    """The triangles less the `amounts` of some claims. A ratio counts only if those are `seen` at both its ends.

    series, row: (cell), the place of each cell in the triangles
    periods_back: (cell, age), how many valuations before the latest each age was reached
    amounts, seen: (cell, valuation), counted back from the latest
    """
    valuation = periods_back.clip(0, amounts.shape[1] - 1)
    taken = np.take_along_axis(amounts, valuation, axis=1)
    is_seen = np.take_along_axis(seen, valuation, axis=1)
    values = triangles.values.copy()
    left = values[series, row] - taken
    values[series, row] = np.where(np.abs(left) <= 1e-11 * np.abs(taken), 0.0, left)
    used = triangles.used.copy()
    used[series, row] &= is_seen[:, :-1] & is_seen[:, 1:]
    return replace(triangles, used=used).on(values)


def _unjudged(triangles: Developed) -> Developed:
    """The triangles with no factor that is set, and no tail."""
    return replace(triangles, overrides=np.full_like(triangles.overrides, np.nan))


def rest_ultimates(rest: Developed, whole: Developed) -> Floats:
    """A plain chain ladder, by series and origin. At an age where the rest is never seen, the whole's factor serves."""
    rest_factors = _unjudged(rest).factors
    is_seen = widened(np.count_nonzero(rest.used, axis=1).astype(float), rest_factors.shape[1]) > 0
    factors = np.where(is_seen, rest_factors, _unjudged(whole).factors)
    return rest.latest + rest.chained(np.where(np.isfinite(factors), factors, 1.0)).sum(axis=2)


def change_of_inflation(rest: Developed, prices: Floats) -> Floats:
    """By series and origin, what the stated future inflation adds over the past's, which a chain ladder repeats."""
    plain = _unjudged(rest)
    return np.nan_to_num((in_constant_money(plain, prices) - plain.chained()).sum(axis=2))


def first_mack_error(candidates: Sequence[Developed], series: int) -> Range | None:
    """Mack's error of one series, on the first of the triangles that allows one."""
    for triangles in candidates:
        with suppress(Unsuitable):
            triangle = Triangle.of(triangles, series)
            return mack.mack(triangle, mack.estimate_noise(triangle))
    return None

"""The tails that the closing file asks for, and the market's payment pattern that one kind of tail follows."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cedant.actuarial.arrays import Floats, Ints
from cedant.actuarial.triangles.developed import Developed
from cedant.actuarial.triangles.judged import pattern_factors, tail_starts
from cedant.actuarial.triangles.tails import bondy_tail, curve_tail
from cedant.schemas.errors import InputError
from cedant.schemas.settings.reserves import Reserves, Tail
from cedant.schemas.words import _
from cedant.tasks.reserving.cube import Cube
from cedant.tasks.reserving.grid import Grid
from cedant.tasks.stage import Context

TAIL_KEYS = {"paid": "tail", "incurred": "incurred_tail"}  # the key of [reserves] that gives each measure its tail
CURVE_PERIODS = 100
BONDY_PERIODS = 10


def _pattern_years(settings: Reserves) -> int:
    return len(settings.market.pattern or ())


def _tail_periods(grid: Grid, tail: Tail | None, pattern_years: int) -> int:
    """How many development periods a tail takes. With no tail, it is how many the market's pattern takes."""
    if tail is None or tail.method == "market":
        return pattern_years * grid.periods_a_year
    if tail.years:
        return tail.years * grid.periods_a_year
    return {"given": grid.periods_a_year, "bondy": BONDY_PERIODS}.get(tail.method, CURVE_PERIODS)


def longest_tail(context: Context, grid: Grid) -> int:
    """The number of periods in the longest tail of the closing.

    Every segment's tails count, so that some segments alone give the same last digits as they do among the others.
    """
    closings = (context.closing, *context.settings.by_segment.values())
    return max(
        _tail_periods(grid, tail, _pattern_years(closing.reserves))
        for closing in closings
        for tail in (closing.reserves.tail, closing.reserves.incurred_tail)
    )


def market_shares(settings: Sequence[Reserves], ages: Ints) -> Floats:
    """The share of the ultimate that the market has paid by some `ages` (series, age); NaN without a pattern."""
    shares = np.full(ages.shape, np.nan)
    for row, of_series in enumerate(settings):
        if pattern := of_series.market.pattern:
            shares[row] = np.interp(ages[row], 12 * np.arange(len(pattern) + 1), [0, *pattern])
    return shares


def _tail_factors(
    cube: Cube, settings: Sequence[Reserves], triangles: Developed, tail: Tail, rows: Ints, starts: Ints
) -> Floats:
    """The factors (series, step) of one tail, for the series in `rows`, each from the step at which it `starts`."""
    periods = _tail_periods(cube.grid, tail, max(_pattern_years(settings[row]) for row in rows))
    if tail.method == "given":
        return np.full((len(rows), periods), (tail.factor or 1.0) ** (1 / periods))
    if tail.method == "bondy":
        last_factors = np.where(starts > 0, triangles.factors[rows, starts - 1], np.nan)
        return bondy_tail(last_factors, periods)
    if tail.method == "market":
        if not periods:
            raise InputError(_('A tail with method = "market" needs reserves.market.pattern.'))
        ages = cube.ages(triangles.overrides.shape[1] + 1 + periods)
        tail_ages = starts[:, None] + np.arange(periods + 1)
        return pattern_factors(np.take_along_axis(market_shares(settings, ages)[rows], tail_ages, axis=1))
    return curve_tail(tail.method, triangles.factors[rows], starts, periods)


def with_tails(cube: Cube, settings: Sequence[Reserves], triangles: Developed, key: str) -> Developed:
    """The triangles with the tail that each series' `settings` have under a key. Exceptional claims take none."""
    rows_by_tail: dict[Tail, list[int]] = defaultdict(list)
    for row, of_series in enumerate(settings):
        tail = getattr(of_series, key)
        if tail and not cube.is_exceptional[row]:
            rows_by_tail[tail].append(row)
    overrides = triangles.overrides.copy()
    for tail, row_list in rows_by_tail.items():
        rows = np.array(row_list)
        starts = tail_starts(triangles, rows)
        factors = _tail_factors(cube, settings, triangles, tail, rows, starts)
        # Among overrides NaN means "not set", so a tail that cannot be fitted is marked by infinity.
        factors = np.nan_to_num(factors, nan=np.inf, posinf=np.inf)
        overrides[rows[:, None], starts[:, None] + np.arange(factors.shape[1])] = factors
    return replace(triangles, overrides=overrides)

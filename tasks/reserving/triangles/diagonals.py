"""Which dates the triangles keep, and filling in the diagonals that a file does not have."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, Ints, ratio
from cedant.actuarial.triangles.interpolation import first_period_share
from cedant.schemas.calendar import last_day
from cedant.schemas.words import _
from cedant.tasks.previous import last_closing
from cedant.tasks.reserving.grid import KEYS, Grid
from cedant.tasks.stage import Context

_LINE = KEYS[:-1]  # one origin of one triangle
_TRIANGLE = _LINE[:-1]


@dataclass(frozen=True)
class SourceCells:
    """The cumulative cells that the claims or the given triangles yield."""

    cells: pd.DataFrame  # at every date that is kept
    occurred: pd.DataFrame  # the same for the claims that had `occurred_by` the age of each open origin, if dates tell
    missing: Ints  # the months of the diagonals that have to be interpolated
    starts: dict[str, int]  # the first month of each segment whose history is younger than some of its origins


def closing_months(context: Context, grid: Grid) -> list[int]:
    """The month of this closing, and of the one before if there is one."""
    last = last_closing(context)
    return [grid.valuation, last.month] if last else [grid.valuation]


def is_wanted(context: Context, grid: Grid, months: Ints) -> np.ndarray:
    """Which months are kept: the diagonals, and past months a whole period from the year-end or the last closing."""
    step = grid.development_months
    seasons = np.array([grid.year_end_month - 1, *closing_months(context, grid)]) % step
    return grid.is_diagonal(months) | (np.isin(months % step, seasons) & (months < grid.valuation))


def missing_diagonals(grid: Grid, months: Ints) -> Ints:
    """The diagonals to interpolate, given the `months` that the file has.

    There are none unless the file lacks the last diagonal but one. None is interpolated across a gap of over a period.
    """
    step = grid.development_months
    given = np.unique(months[months <= grid.valuation])
    if len(given) < 3 or grid.valuation - step in given:
        return np.zeros(0, np.int64)
    lacking = np.setdiff1d(np.arange(grid.valuation, given[0] - step, -step), given)
    gap_before = np.diff(given, prepend=given[0] - step)
    next_given = np.searchsorted(given, lacking).clip(max=len(given) - 1)
    return lacking[gap_before[next_given] <= step]


def _first_factors(lines: pd.DataFrame, first: Ints, origin_months: int) -> Floats:
    """For each line, its triangle's factor from an origin's first cell to the cell one origin period later.

    `lines` has a column for each month that is given, and `first` is the column of each line's first cell.
    """
    given = lines.columns.to_numpy()
    every_line = np.arange(len(lines))
    by_month = lines.reindex(columns=np.arange(given[0], given[-1] + 13)).to_numpy()
    first_cells = lines.to_numpy()[every_line, first]
    second_cells = by_month[every_line, given[first] + origin_months - given[0]]
    pairs = pd.DataFrame({"first": first_cells, "second": second_cells}, lines.index)
    whole_pairs = pairs.mul(pairs.notna().all(axis=1), axis=0)
    sums = whole_pairs.groupby(_TRIANGLE).transform("sum")
    return ratio(sums["second"].to_numpy(), sums["first"].to_numpy())


def _record_interpolated(context: Context, grid: Grid) -> None:
    message = _(
        "The last diagonal, at {date}, is not a whole period after the others. Their cells are interpolated to that "
        "time of year, which makes the youngest origins less sure and the ranges too narrow. Give them at that time "
        "of year if you can.",
        date=pd.Timestamp(last_day([grid.valuation])[0]),
    )
    context.findings.warning("diagonals_interpolated", message)


def interpolated_cells(context: Context, cells: pd.DataFrame, grid: Grid, wanted: Ints) -> pd.DataFrame:
    """The cells at the `wanted` months, on a straight line between those on either side.

    Before an origin's first cell, its claims grow from nothing along a curve, and its premium is that of the cell.
    """
    lines = cells[cells.valuation <= grid.valuation].pivot(index=_LINE, columns="valuation", values="value")
    given = lines.columns.to_numpy()
    values = lines.to_numpy()
    origins = lines.index.get_level_values("origin").to_numpy()
    is_premium = lines.index.get_level_values("measure") == "premium"
    is_underwriting = context.closing.triangles.basis == "underwriting"
    first = np.searchsorted(given, origins).clip(max=len(given) - 1)
    factors = _first_factors(lines, first, grid.origin_months)

    diagonals = []
    for month, after in zip(wanted.tolist(), np.searchsorted(given, wanted).tolist(), strict=True):
        diagonal = np.full(len(lines), np.nan)
        if after > 0:
            elapsed = (month - given[after - 1]) / (given[after] - given[after - 1])
            diagonal = values[:, after - 1] + elapsed * (values[:, after] - values[:, after - 1])
        is_young = (first == after) & (origins <= month) & (given[after] - origins < grid.development_months)
        elapsed = (month + 1 - origins[is_young]) / (given[after] + 1 - origins[is_young])
        shares = first_period_share(elapsed, factors[is_young], is_underwriting)
        diagonal[is_young] = values[is_young, after] * np.where(is_premium[is_young], 1.0, shares)
        diagonals.append(lines.index.to_frame(index=False).assign(valuation=month, value=diagonal).dropna())
    _record_interpolated(context, grid)
    return pd.concat(diagonals)


def open_ages(context: Context, grid: Grid, longest: int) -> list[int]:
    """The ages of the origins that are open at this closing or the last, if claims occur up to the age `longest`."""
    ages: set[int] = set()
    for month in closing_months(context, grid):
        youngest_age = (month - grid.year_end_month) % grid.origin_months + 1
        ages.update(range(youngest_age, longest, grid.origin_months))
    return sorted(ages)


def stacked_cuts(cuts: list[pd.DataFrame]) -> pd.DataFrame:
    """The cells of each open age as one table, for `SourceCells.occurred`. It has no column if there are none."""
    return pd.concat(cuts) if cuts else pd.DataFrame()

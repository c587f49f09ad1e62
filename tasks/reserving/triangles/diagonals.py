"""Which dates the triangles keep, and filling in the diagonals that a file does not have."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Ints, ratio
from cedant.actuarial.triangles.interpolation import first_period_share
from cedant.schemas.calendar import last_day
from cedant.schemas.words import _
from cedant.tasks.previous import last_closing
from cedant.tasks.reserving.grid import KEYS, Grid
from cedant.tasks.stage import Context

_LINE = KEYS[:-1]  # one origin of one triangle


@dataclass(frozen=True)
class Found:
    """The `cells` at every date that is kept, and the diagonals that are `missing` among them.

    `occurred` has the same cells on the claims that had `occurred_by` the age of each open origin, if dates tell that.
    `starts` has the first month of each segment whose history is younger than some of its origins.
    """

    cells: pd.DataFrame
    occurred: pd.DataFrame
    missing: Ints
    starts: dict[str, int]


def closing_months(context: Context, grid: Grid) -> list[int]:
    """The month of this closing, and of the one before if there is one."""
    last = last_closing(context)
    return [grid.valuation, *([last.month] if last else [])]


def is_wanted(context: Context, grid: Grid, months: Ints) -> np.ndarray:
    """The diagonals; and, up to the valuation, those that count back from the year-end or from the last closing."""
    step = grid.development_months
    seasons = np.array([grid.year_end_month - 1, *closing_months(context, grid)]) % step
    return grid.is_diagonal(months) | (np.isin(months % step, seasons) & (months < grid.valuation))


def missing_diagonals(grid: Grid, months: Ints) -> Ints:
    """The diagonals to interpolate, given the months that the file has: none, unless it lacks the last but one."""
    given, step = np.unique(months[months <= grid.valuation]), grid.development_months
    if len(given) < 3 or grid.valuation - step in given:
        return np.zeros(0, np.int64)
    wanted = np.setdiff1d(np.arange(grid.valuation, given[0] - step, -step), given)
    after = np.searchsorted(given, wanted)
    return wanted[np.diff(given, prepend=given[0] - step)[after.clip(max=len(given) - 1)] <= step]


def interpolated_cells(context: Context, cells: pd.DataFrame, grid: Grid, wanted: Ints) -> pd.DataFrame:
    """The cells at the wanted months, from those on either side."""
    wide = cells[cells.valuation <= grid.valuation].pivot(index=_LINE, columns="valuation", values="value")
    given, values, origins = wide.columns.to_numpy(), wide.to_numpy(), wide.index.get_level_values("origin").to_numpy()
    lines, parts = np.arange(len(wide)), []

    first = np.searchsorted(given, origins).clip(max=len(given) - 1)
    second = wide.reindex(columns=np.arange(given[0], given[-1] + 13)).to_numpy()
    pairs = pd.DataFrame(
        {"first": values[lines, first], "second": second[lines, given[first] + grid.origin_months - given[0]]},
        wide.index,
    )
    sums = pairs.mul(pairs.notna().all(axis=1), axis=0).groupby(_LINE[:-1]).transform("sum")
    factors = ratio(sums["second"].to_numpy(), sums["first"].to_numpy())
    is_premium = wide.index.get_level_values("measure") == "premium"
    for month, after in zip(wanted.tolist(), np.searchsorted(given, wanted).tolist(), strict=True):
        is_first, found = first == after, np.full(len(wide), np.nan)
        if after:
            elapsed = (month - given[after - 1]) / (given[after] - given[after - 1])
            found = values[:, after - 1] + elapsed * (values[:, after] - values[:, after - 1])
        is_first &= (origins <= month) & (given[after] - origins < grid.development_months)
        elapsed = (month + 1 - origins[is_first]) / (given[after] + 1 - origins[is_first])
        shares = first_period_share(elapsed, factors[is_first], context.closing.triangles.basis == "underwriting")
        found[is_first] = values[is_first, after] * np.where(is_premium[is_first], 1.0, shares)
        parts.append(wide.index.to_frame(index=False).assign(valuation=month, value=found).dropna())
    message = _(
        "The last diagonal, at {date}, is not a whole period after the others. Their cells are interpolated to that "
        "time of year, which makes the youngest origins less sure and the ranges too narrow. Give them at that time "
        "of year if you can.",
        date=pd.Timestamp(last_day([grid.valuation])[0]),
    )
    context.findings.warning("diagonals_interpolated", message)
    return pd.concat(parts)


def open_ages(context: Context, grid: Grid, longest: int) -> list[int]:
    """The ages of the origins that are open at this closing or the last, if claims occur up to the age `longest`."""
    youngest = ((month - grid.year_end_month) % grid.origin_months + 1 for month in closing_months(context, grid))
    return sorted({age for first in youngest for age in range(first, longest, grid.origin_months)})

"""Cumulative cells from claim histories."""

import math
from functools import partial

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import same_amount
from cedant.schemas import limits
from cedant.schemas.calendar import last_day, month_of
from cedant.schemas.errors import InputError
from cedant.schemas.settings.inputs import ClaimsInput
from cedant.tasks.intake.history import claims_history
from cedant.tasks.reserving.claim_rows import claim_origins, claim_rows, parts_of
from cedant.tasks.reserving.grid import MONTHS, Grid, own_grain
from cedant.tasks.reserving.triangles.diagonals import Found, is_wanted, missing_diagonals, open_ages
from cedant.tasks.reserving.triangles.hindsight import record_hindsight
from cedant.tasks.stage import Context


def claims_grid(context: Context) -> Grid:
    """The grid that the closing file asks for."""
    closing = context.closing
    origin_months = MONTHS[closing.triangles.origin_period or "year"]
    months = MONTHS[closing.triangles.development_period] if closing.triangles.development_period else origin_months
    return Grid(int(month_of(closing.valuation_date)), origin_months, months, closing.year_end_month)


def _among(rows: pd.DataFrame, kept: pd.Series) -> pd.DataFrame:
    return rows if kept.all() else rows[kept]


def _check_dates(context: Context, rows: pd.DataFrame, grid: Grid) -> None:
    """Snapshots must be at the valuations, and say what became of a claim that is not."""
    spec, known = context.closing.inputs.claims, _among(rows, rows.month <= grid.valuation)
    assert spec is not None
    if known.empty or (spec.layout != "transactions" and known.month.max() < grid.valuation):
        raise InputError(
            f"The claims have no row at {last_day(grid.valuation).astype('M8[D]')}. Check valuation_date, or set "
            'layout = "transactions".'
        )
    if spec.layout == "transactions":
        return
    if known.month.nunique() > 2 and own_grain(known.month) > grid.development_months:
        raise InputError(
            f"The claims are valued every {own_grain(known.month)} months, too seldom for triangles.development_period."
        )
    if "outstanding" in rows and spec.missing_rows is None:
        dates = np.unique(known.month)
        dates = dates if len(missing_diagonals(grid, dates)) else dates[grid.is_diagonal(dates)]
        due = np.append(dates, np.iinfo(np.int64).max)[np.searchsorted(dates, known.month, "right")]
        following = known.month.shift(-1).where(known.claim.diff(-1) == 0, np.inf)
        if len(
            gone := known[(following > due) & (due <= grid.valuation) & ~same_amount(known.outstanding.to_numpy(), 0.0)]
        ):
            raise InputError(
                f"{gone.file.iloc[0]}, row {gone.row.iloc[0]}: the claim has an outstanding, but no row at the "
                "next valuation "
                f'({len(gone):,} such rows). Say what that means in [inputs.claims]: missing_rows = "zero" or '
                '"unchanged".'
            )


def _movements(rows: pd.DataFrame) -> pd.DataFrame:
    """What each row adds to each measure; a claim is counted once it is reported, or has an amount."""
    moved = pd.DataFrame(
        {
            name: rows[name] - rows[name].shift().mask(rows["first"], 0.0)
            for name in rows.filter(["paid", "outstanding", "recoveries", "open"])
        }
    )
    live, counts = np.flatnonzero(rows.incurred), np.zeros(len(rows))
    counts[live[np.diff(rows.claim.to_numpy()[live], prepend=-1) != 0]] = 1.0
    moved["count"] = counts
    return moved


def _occurrence_ages(context: Context, rows: pd.DataFrame, grid: Grid) -> tuple[np.ndarray, list[int]]:
    """Each row's age when its claim occurred, and the ages of open origins that the dates are fine enough to cut at."""
    basis = context.closing.triangles.basis
    days = rows.reported if basis == "reporting" else rows.occurred
    ages = month_of(days) - rows.origin.to_numpy() + 1
    grain = own_grain(month_of(days)) if (days.dt.day == 1).all() else 1
    longest = max(grid.origin_months + 12 * (basis == "underwriting"), int(ages.max()))
    return ages, [age for age in open_ages(context, grid, longest) if age % grain == 0]


def claim_cells(context: Context, grid: Grid) -> Found:
    """Every cell from each segment's first origin to the file's last date, claim-free origins included."""
    spec, rows = context.closing.inputs.claims, claim_rows(context)
    assert spec is not None
    _check_dates(context, rows, grid)
    parts, history = parts_of(context, rows, grid.valuation), claims_history(spec, rows)
    rows = rows.assign(part=parts, occurred=rows.origin, origin=claim_origins(context, rows, grid))
    starts = _among(rows, rows.month <= grid.valuation).groupby("segment").origin.min()
    starts.index = starts.index.astype("str")
    if spec.first_origin and context.closing.triangles.basis == "occurrence":
        starts[:] = context.closing.calendar.first_month(spec.first_origin)
    rows = _among(rows, rows.origin.between(rows.segment.map(starts).astype(float), grid.valuation))
    record_hindsight(context, rows, starts, grid)
    last = max(grid.valuation, int(rows.month.max() - (rows.month.max() - grid.valuation) % grid.development_months))
    rows = _among(rows, rows.month <= last)
    origins, months = np.arange(starts.min(), grid.valuation + 1, grid.origin_months), np.arange(starts.min(), last + 1)
    if max(len(origins), grid.is_diagonal(months).sum()) > limits.PERIODS:
        raise InputError(f"The triangles would have more than {limits.PERIODS:,} periods. Check the earliest origin.")

    # A date at which a file of snapshots has no row at all is unknown, not zero.
    is_continuous = spec.layout == "transactions" or (spec.incremental and "outstanding" not in rows)
    given = months if is_continuous else np.unique(rows.month)
    missing = missing_diagonals(grid, given)
    valuations = given if len(missing) else given[is_wanted(context, grid, given)]
    ages, cuts = _occurrence_ages(context, rows, grid)
    if "outstanding" in rows and context.settings.gives("reserves.berquist_sherman"):
        rows = rows.assign(open=1.0 - same_amount(rows.outstanding.to_numpy(), 0.0))
    laid_out = partial(_cells, spec, rows, _movements(rows), starts, origins, valuations)
    occurred = [laid_out(ages <= cut).assign(occurred_by=cut) for cut in cuts if not len(missing)]
    cells = laid_out(np.ones(len(rows), bool))
    return Found(cells, pd.concat(occurred) if occurred else pd.DataFrame(), missing, history.starts)


def _places(rising: np.ndarray, months: np.ndarray) -> np.ndarray:
    """`searchsorted`, for many months that span few."""
    first = months.min(initial=rising[0])
    return np.searchsorted(rising, np.arange(first, months.max(initial=first) + 1))[months - first]


def _cells(
    spec: ClaimsInput,
    rows: pd.DataFrame,
    movements: pd.DataFrame,
    starts: pd.Series,
    origins: np.ndarray,
    valuations: np.ndarray,
    counted: np.ndarray,
) -> pd.DataFrame:
    """The cells of the rows that are `counted`."""
    is_new = ((rows.segment != rows.segment.shift()) | (rows.part != rows.part.shift())).to_numpy()
    runs, names = pd.MultiIndex.from_frame(rows.loc[is_new, ["segment", "part"]].astype("str")).factorize(sort=True)
    shape, months, origin_months = (
        (len(names), len(origins), len(valuations)),
        rows.month.to_numpy(),
        rows.origin.to_numpy(),
    )
    lines = runs[np.cumsum(is_new) - 1] * len(origins) + _places(origins, origin_months)

    def cells_at(when: np.ndarray) -> np.ndarray:
        """Each row's cell, or one past the last if it is in none."""
        column = _places(valuations, np.maximum(when, origin_months))
        return np.where(counted & (column < len(valuations)), lines * len(valuations) + column, math.prod(shape))

    def total(weights: pd.Series, cells: np.ndarray) -> np.ndarray:
        return np.bincount(cells, weights, math.prod(shape) + 1)[:-1].reshape(shape).astype(float)

    own_cells = cells_at(months)
    cubes = {str(name): total(moved, own_cells).cumsum(axis=2) for name, moved in movements.items()}
    if "reported" in rows and rows.reported.notna().all():
        cubes["count"] = total(rows["first"].astype(float), cells_at(month_of(rows.reported))).cumsum(axis=2)
    if "outstanding" in cubes:
        if spec.absent_is_zero:
            present = np.isin(months, valuations) & ((rows.claim.diff(-1) != 0) | (rows.month.diff(-1) != 0))
            for name in rows.filter(["outstanding", "open"]):
                cubes[str(name)] = total(rows[name].where(present, 0.0), own_cells)
        cubes["incurred"] = cubes["paid"] + cubes.pop("outstanding")
    if "open" in cubes:
        cubes["closed_count"] = cubes["count"] - cubes.pop("open")

    segment, part = (np.array([name[level] for name in names]) for level in (0, 1))
    cell, origin, valuation = np.nonzero(
        (origins[:, None] <= valuations) & (origins >= starts[segment].to_numpy()[:, None])[..., None]
    )
    places = pd.DataFrame(
        {"segment": segment[cell], "part": part[cell], "origin": origins[origin], "valuation": valuations[valuation]}
    )
    values = {name: cube[cell, origin, valuation] for name, cube in cubes.items()}
    return pd.concat(
        places.assign(measure=name, value=np.where(same_amount(one, 0.0), 0.0, one)) for name, one in values.items()
    )

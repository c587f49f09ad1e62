"""Cumulative cells from claim histories."""

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Ints, same_amount
from cedant.schemas import limits
from cedant.schemas.calendar import month_of
from cedant.schemas.errors import InputError
from cedant.schemas.settings.inputs import ClaimsInput
from cedant.schemas.words import _
from cedant.tasks.intake.history import claims_history
from cedant.tasks.reserving.claim_rows import claim_origins, claim_rows, parts_of
from cedant.tasks.reserving.grid import MONTHS, Grid, month_end, own_grain
from cedant.tasks.reserving.open_origins import policy_term
from cedant.tasks.reserving.triangles.claim_sums import ClaimSums
from cedant.tasks.reserving.triangles.diagonals import (
    SourceCells,
    is_wanted,
    missing_diagonals,
    open_ages,
    stacked_cuts,
)
from cedant.tasks.reserving.triangles.hindsight import record_hindsight
from cedant.tasks.stage import Context


def claims_grid(context: Context) -> Grid:
    """The grid that the closing file asks for."""
    closing = context.closing
    origin_period = closing.triangles.origin_period or "year"
    return Grid(
        valuation=int(month_of(closing.valuation_date)),
        origin_months=MONTHS[origin_period],
        development_months=MONTHS[closing.triangles.development_period or origin_period],
        year_end_month=closing.year_end_month,
    )


def _among(rows: pd.DataFrame, kept: pd.Series) -> pd.DataFrame:
    """The rows that are kept, without copying millions of them when that is all."""
    return rows if kept.all() else rows[kept]


def _check_no_claim_vanishes(known: pd.DataFrame, grid: Grid) -> None:
    """Refuse snapshots in which a claim has a case reserve at one valuation, and no row at the next."""
    valuations = np.unique(known.month)
    if not len(missing_diagonals(grid, valuations)):
        valuations = valuations[grid.is_diagonal(valuations)]
    never = np.iinfo(np.int64).max
    next_valuation = np.append(valuations, never)[np.searchsorted(valuations, known.month, "right")]
    next_row = known.month.shift(-1).where(known.claim.diff(-1) == 0, np.inf)
    has_reserve = ~same_amount(known.outstanding.to_numpy(), 0.0)
    vanishing = known[(next_row > next_valuation) & (next_valuation <= grid.valuation) & has_reserve]
    if len(vanishing):
        raise InputError(
            _(
                "{file}, row {row}: the claim has an outstanding, but no row at the next valuation ({count:,} such "
                'rows). Say what that means in [inputs.claims]: missing_rows = "zero" or "unchanged".',
                file=vanishing.file.iloc[0],
                row=vanishing.row.iloc[0],
                count=len(vanishing),
            )
        )


def _check_dates(spec: ClaimsInput, rows: pd.DataFrame, grid: Grid) -> None:
    """Snapshots must be at the valuations, and must say what became of a claim that is missing from one."""
    known = _among(rows, rows.month <= grid.valuation)
    is_snapshots = spec.layout != "transactions"
    if known.empty or (is_snapshots and known.month.max() < grid.valuation):
        raise InputError(
            _(
                "The claims have no row at {date}. Add their rows at that date, or check valuation_date. If each row "
                'is a movement, set layout = "transactions".',
                date=month_end(grid.valuation),
            )
        )
    if not is_snapshots:
        return
    if known.month.nunique() > 2 and own_grain(known.month) > grid.development_months:
        raise InputError(
            _(
                "The claims are valued every {months} months, too seldom for triangles.development_period.",
                months=own_grain(known.month),
            )
        )
    if "outstanding" in rows and spec.missing_rows is None:
        _check_no_claim_vanishes(known, grid)


def _first_origins(context: Context, spec: ClaimsInput, rows: pd.DataFrame, grid: Grid) -> pd.Series:
    """By segment, the first month of its first origin period."""
    starts = _among(rows, rows.month <= grid.valuation).groupby("segment").origin.min()
    starts.index = starts.index.astype("str")
    if spec.first_origin and context.closing.triangles.basis == "occurrence":
        starts[:] = context.closing.calendar.first_month(spec.first_origin)
    return starts


def _last_diagonal(rows: pd.DataFrame, grid: Grid) -> int:
    """The month of the last diagonal that the file reaches, which may be after the valuation."""
    last_month = rows.month.max()
    return max(grid.valuation, int(last_month - (last_month - grid.valuation) % grid.development_months))


def _months_given(spec: ClaimsInput, rows: pd.DataFrame, every_month: Ints) -> Ints:
    """The months at which the file tells the claims' amounts. A month with no snapshot is unknown, not zero."""
    is_continuous = spec.layout == "transactions" or (spec.incremental and "outstanding" not in rows)
    return every_month if is_continuous else np.unique(rows.month)


def _occurred_cells(context: Context, sums: ClaimSums, rows: pd.DataFrame, grid: Grid) -> pd.DataFrame:
    """For the age of each open origin, the cells of the claims that occurred by that age, if dates are fine enough."""
    basis = context.closing.triangles.basis
    days = rows.reported if basis == "reporting" else rows.occurred
    months = month_of(days)
    ages = months - rows.origin.to_numpy() + 1
    grain = own_grain(months) if (days.dt.day == 1).all() else 1
    longest = max(grid.origin_months + policy_term(context), int(ages.max()))
    cuts = [age for age in open_ages(context, grid, longest) if age % grain == 0]
    return stacked_cuts([sums.cells(ages <= cut).assign(occurred_by=cut) for cut in cuts])


def claim_cells(context: Context, grid: Grid) -> SourceCells:
    """Every cell from each segment's first origin to the file's last date, claim-free origins included."""
    spec = context.closing.inputs.claims
    assert spec is not None
    rows = claim_rows(context)
    _check_dates(spec, rows, grid)
    parts = parts_of(context, rows, grid.valuation)
    history = claims_history(spec, rows)
    rows = rows.assign(part=parts, occurred=rows.origin, origin=claim_origins(context, rows, grid))

    starts = _first_origins(context, spec, rows, grid)
    rows = _among(rows, rows.origin.between(rows.segment.map(starts).astype(float), grid.valuation))
    record_hindsight(context, rows, starts, grid)
    last_diagonal = _last_diagonal(rows, grid)
    rows = _among(rows, rows.month <= last_diagonal)

    origins = np.arange(starts.min(), grid.valuation + 1, grid.origin_months)
    every_month = np.arange(starts.min(), last_diagonal + 1)
    if max(len(origins), grid.is_diagonal(every_month).sum()) > limits.PERIODS:
        raise InputError(
            _("The triangles would have more than {limit:,} periods. Check the earliest origin.", limit=limits.PERIODS)
        )
    given = _months_given(spec, rows, every_month)
    missing = missing_diagonals(grid, given)
    valuations = given if len(missing) else given[is_wanted(context, grid, given)]

    if "outstanding" in rows and context.settings.gives("reserves.berquist_sherman"):
        rows = rows.assign(open=1.0 - same_amount(rows.outstanding.to_numpy(), 0.0))
    sums = ClaimSums(spec, rows, starts, origins, valuations)
    occurred = pd.DataFrame() if len(missing) else _occurred_cells(context, sums, rows, grid)
    return SourceCells(sums.cells(np.ones(len(rows), bool)), occurred, missing, history.starts)

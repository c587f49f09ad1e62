"""Cumulative cells from given triangles and premiums."""

import numpy as np
import pandas as pd

from cedant.schemas.calendar import last_day, month_of
from cedant.schemas.errors import InputError
from cedant.schemas.tables.inputs import PREMIUMS, TRIANGLES
from cedant.schemas.words import _
from cedant.tasks.intake.history import record_suspected, triangles_history
from cedant.tasks.reserving.grid import KEYS, MONTHS, Grid, own_grain
from cedant.tasks.reserving.triangles.diagonals import (
    SourceCells,
    is_wanted,
    missing_diagonals,
    open_ages,
    stacked_cuts,
)
from cedant.tasks.reserving.triangles.increments import GIVEN_LINE, accumulated
from cedant.tasks.stage import Context


def _usual_gap(valuations: pd.Series) -> int | None:
    """The months between the diagonals, if they are evenly spaced but for some closer ones in the last periods."""
    gaps = np.diff(np.unique(valuations))
    regular = int(np.cumprod(gaps == gaps[:1]).sum())  # how many of the first gaps are equal
    if regular == len(gaps) or regular < min(2, len(gaps) - 1):
        return None
    is_closer_lately = gaps[0] > gaps[regular:].max()
    return int(gaps[0]) if is_closer_lately and 12 % gaps[0] == 0 else None


def _record_stop(context: Context, latest: int) -> None:
    message = _(
        "The triangles stop at {value}, so reserves are at that date, not at {valuation_date}.",
        value=last_day(latest).astype("M8[D]"),
        valuation_date=context.closing.valuation_date,
    )
    context.findings.warning("triangles_stop_early", message)


def _in_months(context: Context) -> tuple[pd.DataFrame, Grid]:
    """The given rows with their dates as months, and the grid that those up to the valuation date lie on."""
    closing = context.closing
    now = int(month_of(closing.valuation_date))
    rows = context.read(TRIANGLES)
    rows = rows.assign(origin=month_of(rows.origin), valuation=month_of(rows.valuation))
    rows["currency"] = rows.currency.fillna("") if "currency" in rows else ""
    known = rows[(rows.valuation <= now) & rows.value.notna()]
    if known.empty:
        raise InputError(
            _("The triangles have no cell up to {date}. Check valuation_date.", date=closing.valuation_date)
        )
    origin_months = own_grain(known.origin)
    step = own_grain(known.valuation) if known.valuation.nunique() > 1 else origin_months
    latest = int(known.valuation.max())

    latest_starts_period = (latest - closing.year_end_month) % step == 0
    closing_ends_period = (now + 1 - closing.year_end_month) % step == 0
    if step > 1 and latest_starts_period and closing_ends_period:
        message = _("Each valuation is read as the start of a period of {months} months.", months=step)
        context.findings.note("valuations_are_periods", message)
        rows["valuation"] = rows.valuation + step - 1
        latest += step - 1
    usual_gap = _usual_gap(known.valuation)
    if usual_gap is not None and usual_gap <= origin_months:
        step = usual_gap
    if latest < now:
        _record_stop(context, latest)
    grid = Grid(latest, origin_months, step, closing.year_end_month)
    return rows.assign(origin=grid.origin_of(rows.origin.to_numpy())), grid


def _asked_grid(context: Context, given: Grid) -> Grid:
    """The grid that the closing file asks for, whose periods must be made of whole `given` ones."""
    asked = context.closing.triangles
    origin_months = MONTHS[asked.origin_period] if asked.origin_period else given.origin_months
    step = MONTHS[asked.development_period] if asked.development_period else given.development_months
    if origin_months % given.origin_months or step % given.development_months:
        raise InputError(
            _(
                "The triangles have origins of {origin_months} months and valuations {step} months apart. [triangles] "
                "can join periods, but not split them.",
                origin_months=given.origin_months,
                step=given.development_months,
            )
        )
    return Grid(given.valuation, origin_months, step, given.year_end_month)


def _summed(rows: pd.DataFrame, grid: Grid) -> pd.DataFrame:
    """The cells of the grid, each the sum of its pieces: its currencies, and its shorter origin periods.

    A cell is left out if it lacks a piece whose period has begun.
    """
    rows = rows.dropna(subset="value")
    rows = rows.assign(part="total", start=rows.origin, origin=grid.origin_of(rows.origin.to_numpy()))
    sums = rows.groupby(KEYS, as_index=False).value.agg(["sum", "size"])
    cells = sums.rename(columns={"sum": "value", "size": "pieces"})
    if (cells.pieces == 1).all():
        return cells.drop(columns="pieces")
    known = rows[rows.valuation <= grid.valuation]
    every_piece = known.drop_duplicates([*GIVEN_LINE, "start"])[[*KEYS[:-1], "start"]]
    begun = cells[KEYS].merge(every_piece).query("start <= valuation")
    cells = cells.join(begun.groupby(KEYS).size().rename("pieces_due"), on=KEYS)
    return cells[cells.pieces >= cells.pieces_due][[*KEYS, "value"]]


def _with_incurred(cells: pd.DataFrame) -> pd.DataFrame:
    """The cells without `outstanding`, which gives the incurred where that is not given itself."""
    place = ["segment", "part", "origin", "valuation"]
    by_measure = cells.pivot(index=place, columns="measure", values="value")
    if "outstanding" in by_measure:
        if "paid" in by_measure and "incurred" not in by_measure:
            by_measure["incurred"] = by_measure.paid + by_measure.outstanding
        by_measure = by_measure.drop(columns="outstanding")
    return by_measure.reset_index().melt(place).dropna()


def _occurred_cells(context: Context, rows: pd.DataFrame, given: Grid, grid: Grid) -> pd.DataFrame:
    """For the age of each open origin, the cells of the claims that occurred by that age.

    Only short origin periods that are joined into longer ones can tell that, and not if they are underwriting periods.
    """
    if context.closing.triangles.basis == "underwriting":
        return pd.DataFrame()
    months_into_period = rows.origin - grid.origin_of(rows.origin.to_numpy())
    cuts = [age for age in open_ages(context, grid, grid.origin_months) if age % given.origin_months == 0]
    return stacked_cuts(
        [_with_incurred(_summed(rows[months_into_period < cut], grid)).assign(occurred_by=cut) for cut in cuts]
    )


def given_cells(context: Context) -> tuple[SourceCells, Grid]:
    """The cells of the triangle files, later ones included, and their grid."""
    spec = context.closing.inputs.triangles
    assert spec is not None
    rows, given = _in_months(context)
    history = triangles_history(spec, rows, given)
    record_suspected(context, history, "triangles")
    is_increment = rows.measure.isin([measure for measure in rows.measure.unique() if spec.is_incremental(measure)])
    if is_increment.any():
        totals = accumulated(context, rows[is_increment], given, history.starts)
        rows = pd.concat([rows[~is_increment], totals], ignore_index=True)

    grid = _asked_grid(context, given)
    months = rows.valuation.to_numpy()
    missing = missing_diagonals(grid, months[rows.value.notna()])
    occurred = pd.DataFrame()
    if not len(missing):  # otherwise every date is kept, to interpolate from
        rows = rows[is_wanted(context, grid, months)]
        occurred = _occurred_cells(context, rows, given, grid)
    return SourceCells(_with_incurred(_summed(rows, grid)), occurred, missing, history.starts), grid


def premium_cells(context: Context, grid: Grid, cells: pd.DataFrame) -> pd.DataFrame:
    """`[inputs.premiums]`, at every valuation that the segment's origin has."""
    rows = context.read(PREMIUMS)
    if len(rows) and (cells.measure == "premium").any():
        raise InputError(_("Both the triangles and [inputs.premiums] have premiums. Keep one."))
    months = month_of(rows.origin)
    if rows.origin.nunique() > 1 and grid.origin_months % own_grain(months):
        raise InputError(
            _("inputs.premiums must have a row for each origin period of {months} months.", months=grid.origin_months)
        )
    rows = rows.assign(origin=grid.origin_of(months))
    premiums = rows.groupby(["segment", "origin"], as_index=False).premium.sum()
    places = cells[["segment", "origin", "valuation"]].drop_duplicates()
    lacking = sorted(set(places.segment) - set(premiums.segment)) if len(rows) else []
    if lacking:
        message = _(
            "inputs.premiums has no row for {count} segments, such as {lacking!r}.",
            count=len(lacking),
            lacking=lacking[0],
        )
        context.findings.warning("premiums_missing", message)
    return places.merge(premiums).rename(columns={"premium": "value"}).assign(part="total", measure="premium")

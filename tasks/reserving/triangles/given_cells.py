"""Cumulative cells from given triangles and premiums."""

import numpy as np
import pandas as pd

from cedant.schemas.calendar import last_day, month_of
from cedant.schemas.errors import InputError
from cedant.schemas.tables.inputs import PREMIUMS, TRIANGLES
from cedant.schemas.words import _
from cedant.tasks.intake.history import record_suspected, triangles_history
from cedant.tasks.reserving.grid import KEYS, MONTHS, Grid, own_grain
from cedant.tasks.reserving.triangles.diagonals import Found, is_wanted, missing_diagonals, open_ages
from cedant.tasks.stage import Context

_SERIES = ["segment", "currency", "measure", "origin"]


def _in_months(context: Context) -> tuple[pd.DataFrame, Grid]:
    """The rows, and the grid that those up to the valuation date lie on."""
    closing, rows = context.closing, context.read(TRIANGLES)
    now, year_end = int(month_of(closing.valuation_date)), closing.year_end_month
    rows = rows.assign(origin=month_of(rows.origin), valuation=month_of(rows.valuation))
    rows["currency"] = rows.currency.fillna("") if "currency" in rows else ""
    known = rows[(rows.valuation <= now) & rows.value.notna()]
    if known.empty:
        raise InputError(f"The triangles have no cell up to {closing.valuation_date}. Check valuation_date.")
    origin_months, months, latest = own_grain(known.origin), own_grain(known.valuation), int(known.valuation.max())
    if known.valuation.nunique() == 1:
        months = origin_months
    if months > 1 and (latest - year_end) % months == 0 and (now + 1 - year_end) % months == 0:
        context.findings.note(
            "valuations_are_periods",
            _("Each valuation is read as the start of a period of {months} months.", months=months),
        )
        rows["valuation"], latest = rows.valuation + months - 1, latest + months - 1
    gaps = np.diff(np.unique(known.valuation))
    regular = int(np.cumprod(gaps == gaps[:1]).sum())  # the diagonals within the last periods may be closer
    if len(gaps) > regular >= min(2, len(gaps) - 1) and gaps[0] > gaps[regular:].max() and not 12 % gaps[0]:
        months = int(gaps[0]) if gaps[0] <= origin_months else months
    if latest < now:
        message = _(
            "The triangles stop at {value}, so reserves are at that date, not at {valuation_date}.",
            value=last_day(latest).astype("M8[D]"),
            valuation_date=closing.valuation_date,
        )
        context.findings.warning("triangles_stop_early", message)
    grid = Grid(latest, origin_months, months, year_end)
    return rows.assign(origin=grid.origin_of(rows.origin.to_numpy())), grid


def _record_after_blanks(context: Context, rows: pd.DataFrame) -> None:
    rows = rows.sort_values("valuation", kind="stable")
    lost = rows[rows.value.isna().groupby([rows[key] for key in _SERIES]).cummax() & (rows.value.fillna(0) != 0)]
    for segment, own in lost.groupby("segment"):
        message = _(
            "Increments of {amount:,.0f} follow a blank one, from {file} row {row}, and are left out since the total "
            'is unknown. If a blank means nothing, set blank_amounts = "zero"; if it is older than the file, '
            "history_from.",
            amount=own.value.sum(),
            file=own.file.iloc[0],
            row=own.row.iloc[0],
        )
        context.findings.warning("increments_left_out", message, str(segment))


def _accumulated(context: Context, rows: pd.DataFrame, grid: Grid, starts: dict[str, int]) -> pd.DataFrame:
    """Incremental cells added up. One with no row is no movement; after a blank one, the total is unknown.

    Where a segment's history `starts` late, they are added up from then.
    """
    rows = rows[rows.value.notna() | ~(rows.valuation < rows.segment.map(starts))]
    _record_after_blanks(context, rows[rows.valuation <= grid.valuation])
    if not grid.is_diagonal(rows.valuation[rows.valuation <= grid.valuation]).all():  # each date is a period of its own
        rows = rows.sort_values("valuation", kind="stable")
        return rows.assign(value=rows.groupby(_SERIES).value.cumsum(skipna=False))
    rows = rows.assign(valuation=grid.valuation_of(rows.valuation.to_numpy()))
    series = rows.groupby(_SERIES, as_index=False).valuation.max()
    first = grid.valuation_of(series.origin.to_numpy())
    last = np.maximum(
        series.valuation, np.minimum(grid.valuation, series.origin + (rows.valuation - rows.origin).max())
    )
    # Only a trapezoid's rows stop short of the latest diagonal, and they all do so at one age.
    lengths = ((last - first) // grid.development_months + 1).to_numpy()
    cells = series[_SERIES].take(np.arange(len(series)).repeat(lengths)).reset_index(drop=True)
    cells["valuation"] = first.repeat(lengths) + cells.groupby(_SERIES).cumcount() * grid.development_months
    cells = cells.merge(rows.assign(given=True)[[*_SERIES, "valuation", "value", "given"]], how="left")
    is_expected = ~(cells.valuation < cells.segment.map(starts)) & (cells.measure != "premium")
    if absent := int((cells.given.isna() & is_expected).sum()):
        context.findings.warning(
            "no_movement", _("{absent:,} incremental cells have no row, and are taken as no movement.", absent=absent)
        )
    cells["value"] = (
        cells.value.where(cells.given.notna(), 0.0).groupby([cells[key] for key in _SERIES]).cumsum(skipna=False)
    )
    return cells.drop(columns="given")


def _coarser(context: Context, own: Grid) -> Grid:
    wanted = context.closing.triangles
    origin_months = MONTHS[wanted.origin_period] if wanted.origin_period else own.origin_months
    months = MONTHS[wanted.development_period] if wanted.development_period else own.development_months
    if origin_months % own.origin_months or months % own.development_months:
        raise InputError(
            f"The triangles have origins of {own.origin_months} months and valuations {own.development_months} months "
            "apart. [triangles] can join periods, but not split them."
        )
    return Grid(own.valuation, origin_months, months, own.year_end_month)


def _summed(rows: pd.DataFrame, grid: Grid) -> pd.DataFrame:
    """Currencies and short origin periods added up. A sum is unknown if a period that has begun is."""
    rows = rows.dropna(subset="value")
    rows = rows.assign(part="total", start=rows.origin, origin=grid.origin_of(rows.origin.to_numpy()))
    cells = rows.groupby(KEYS, as_index=False).value.agg(["sum", "size"])
    if (cells["size"] == 1).all():
        return cells.rename(columns={"sum": "value"}).drop(columns="size")
    pieces = rows[rows.valuation <= grid.valuation].drop_duplicates([*_SERIES, "start"])[[*KEYS[:-1], "start"]]
    due = cells[KEYS].merge(pieces).query("start <= valuation").groupby(KEYS).size().rename("due")
    cells = cells.join(due, on=KEYS)
    return cells[cells["size"] >= cells.due].rename(columns={"sum": "value"})[[*KEYS, "value"]]


def _with_incurred(cells: pd.DataFrame) -> pd.DataFrame:
    wide = cells.pivot(index=["segment", "part", "origin", "valuation"], columns="measure", values="value")
    if "outstanding" in wide:
        if "paid" in wide and "incurred" not in wide:
            wide["incurred"] = wide.paid + wide.outstanding
        wide = wide.drop(columns="outstanding")
    return wide.reset_index().melt(["segment", "part", "origin", "valuation"]).dropna()


def given_cells(context: Context) -> tuple[Found, Grid]:
    """The cells of the triangle files, later ones included."""
    spec = context.closing.inputs.triangles
    assert spec is not None
    rows, own = _in_months(context)
    history = triangles_history(spec, rows, own)
    record_suspected(context, history, "triangles")
    flows = rows.measure.isin([name for name in rows.measure.unique() if spec.is_incremental(name)])
    if flows.any():
        rows = pd.concat([rows[~flows], _accumulated(context, rows[flows], own, history.starts)], ignore_index=True)
    grid, months = _coarser(context, own), rows.valuation.to_numpy()
    missing = missing_diagonals(grid, months[rows.value.notna()])
    rows = rows[is_wanted(context, grid, months) | (len(missing) > 0)]
    # Short origins that are joined date their claims.
    ages, is_dated = (
        rows.origin - grid.origin_of(rows.origin.to_numpy()),
        context.closing.triangles.basis != "underwriting",
    )
    cuts = [age for age in open_ages(context, grid, grid.origin_months) if is_dated and not age % own.origin_months]
    occurred = [
        _with_incurred(_summed(rows[ages < cut], grid)).assign(occurred_by=cut) for cut in cuts if not len(missing)
    ]
    cells = _with_incurred(_summed(rows, grid))
    return Found(cells, pd.concat(occurred) if occurred else pd.DataFrame(), missing, history.starts), grid


def premium_cells(context: Context, grid: Grid, cells: pd.DataFrame) -> pd.DataFrame:
    """`[inputs.premiums]`, at every valuation that the segment's origin has."""
    rows = context.read(PREMIUMS)
    if len(rows) and (cells.measure == "premium").any():
        raise InputError("Both the triangles and [inputs.premiums] have premiums. Keep one.")
    if rows.origin.nunique() > 1 and grid.origin_months % own_grain(month_of(rows.origin)):
        raise InputError(f"inputs.premiums must have a row for each origin period of {grid.origin_months} months.")
    totals = (
        rows.assign(origin=grid.origin_of(month_of(rows.origin)))
        .groupby(["segment", "origin"], as_index=False)
        .premium.sum()
    )
    places = cells[["segment", "origin", "valuation"]].drop_duplicates()
    if len(rows) and (lacking := sorted(set(places.segment) - set(totals.segment))):
        context.findings.warning(
            "premiums_missing",
            _(
                "inputs.premiums has no row for {count} segments, such as {lacking!r}.",
                count=len(lacking),
                lacking=lacking[0],
            ),
        )
    return places.merge(totals).rename(columns={"premium": "value"}).assign(part="total", measure="premium")

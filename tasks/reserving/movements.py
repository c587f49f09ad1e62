"""The triangles' amounts at a date, and their movement since."""

import numpy as np
import pandas as pd

from cedant.schemas.calendar import month_of
from cedant.schemas.errors import InputError
from cedant.schemas.tables.reserves import BETWEEN, CELLS, PARTS
from cedant.schemas.words import _
from cedant.tasks.previous import year_opening
from cedant.tasks.reserving.grid import MAIN_PARTS, Grid, month_end
from cedant.tasks.reserving.members import MAIN
from cedant.tasks.stage import Context

UNIT = ["segment", "part", "origin"]
AMOUNTS = ["paid", "incurred", "recoveries", "count"]
MOVEMENT_TABLES = (CELLS, BETWEEN)
MOVEMENT_SETTINGS = ("exchange_rates",)


def with_one_main(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows, with one name for the main part whether or not claims are split."""
    return rows.assign(part=rows.part.mask(rows.part.isin(MAIN_PARTS), MAIN))


def places_of(units: pd.Index) -> pd.MultiIndex:
    """The segment and origin of each entry of an index that has those levels among others."""
    return pd.MultiIndex.from_frame(units.to_frame()[["segment", "origin"]])


def every_cell(context: Context) -> pd.DataFrame:
    """The cells on the diagonals and between them, by date, each with its `month`."""

    def read() -> pd.DataFrame:
        cells = with_one_main(pd.concat([context.read(CELLS), context.read(BETWEEN)], ignore_index=True))
        cells = cells.assign(month=month_of(cells.valuation))
        return cells[cells.measure != "premium"].sort_values("month", kind="stable")

    return context.once("every cell", read)


def latest_cells(cells: pd.DataFrame, month: int) -> pd.DataFrame:
    """Each measure's latest value up to a month, by segment, part and origin.

    `booked` is paid, or incurred where there is no paid: reserves are measured from it.
    """
    latest = cells[cells.month <= month].groupby([*UNIT, "measure"]).value.last()
    amounts = latest.unstack().reindex(columns=AMOUNTS)
    return amounts.assign(booked=amounts.paid.fillna(amounts.incurred)).rename_axis(columns=None)


def _from_year_opening(context: Context, month: int, has_recoveries: bool) -> pd.DataFrame | None:
    """The amounts that the last year-end's closing had, if it is at that month and they can be compared."""
    opening = year_opening(context)
    if not opening or opening.month != month or context.closing.exchange_rates:
        return None
    parts = with_one_main(opening.table(PARTS)).set_index(UNIT)
    if parts.empty or (has_recoveries and "recoveries" not in parts):
        return None
    return parts.reindex(columns=AMOUNTS).assign(paid=parts.latest, booked=parts.latest)


def amounts_at(context: Context, grid: Grid, month: int) -> pd.DataFrame | None:
    """The amounts of `latest_cells` at a month, for every origin that exists today.

    An origin that had not begun stands at zero. The result is None if neither the triangles nor the closing at the last
    year-end have that date.
    """
    cells = every_cell(context)
    today = context.once("latest cells", lambda: latest_cells(cells, grid.valuation))
    has_begun = month_of(today.index.get_level_values("origin")).min() <= month
    if has_begun and month not in cells.month.to_numpy():
        then = _from_year_opening(context, month, bool(today.recoveries.any()))
    else:
        then = latest_cells(cells, month)
    if then is None:
        return None
    return then.reindex(today.index).fillna(0.0).where(today.notna(), np.nan)


def moved_since(context: Context, grid: Grid, month: int) -> pd.DataFrame:
    """Each measure's movement from a month to the valuation, by segment and origin."""
    then = amounts_at(context, grid, month)
    today = amounts_at(context, grid, grid.valuation)
    if then is None or today is None:
        raise InputError(
            _(
                "The triangles have no diagonal at {date}, so what has been paid since is not known. Add that "
                "diagonal to the file, or link `previous` to a closing at that date.",
                date=month_end(month),
            )
        )
    return (today - then).groupby(["segment", "origin"]).sum(min_count=1)

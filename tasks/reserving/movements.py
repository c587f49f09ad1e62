"""The triangles' amounts at a date, and their movement since."""

import numpy as np
import pandas as pd

from cedant.schemas.calendar import last_day, month_of
from cedant.schemas.errors import InputError
from cedant.schemas.tables.reserves import BETWEEN, CELLS, PARTS
from cedant.tasks.previous import year_opening
from cedant.tasks.reserving.grid import MAIN_PARTS, Grid
from cedant.tasks.reserving.members import MAIN
from cedant.tasks.stage import Context

UNIT = ["segment", "part", "origin"]
AMOUNTS = ["paid", "incurred", "recoveries", "count"]
MOVEMENT_TABLES, MOVEMENT_SETTINGS = (CELLS, BETWEEN), ("exchange_rates",)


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
        return cells.assign(month=month_of(cells.valuation))[cells.measure != "premium"].sort_values(
            "month", kind="stable"
        )

    return context.once("every cell", read)


def latest_cells(cells: pd.DataFrame, month: int) -> pd.DataFrame:
    """Each measure's latest value up to a month, by segment, part and origin.

    `booked` is paid, or incurred where there is no paid: reserves are measured from it.
    """
    found = cells[cells.month <= month].groupby([*UNIT, "measure"]).value.last().unstack().reindex(columns=AMOUNTS)
    return found.assign(booked=found.paid.fillna(found.incurred)).rename_axis(columns=None)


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
    """`latest_cells` for all the origins of today, nil before they began; None if the data has no such date."""
    cells = every_cell(context)
    now, dates = context.once("latest cells", lambda: latest_cells(cells, grid.valuation)), cells.month.to_numpy()
    has_begun = month_of(now.index.get_level_values("origin")).min() <= month
    found: pd.DataFrame | None = latest_cells(cells, month)
    if has_begun and month not in dates:
        found = _from_year_opening(context, month, bool(now.recoveries.any()))
    return None if found is None else found.reindex(now.index).fillna(0.0).where(now.notna(), np.nan)


def moved_since(context: Context, grid: Grid, month: int) -> pd.DataFrame:
    """Each measure's movement from a month to the valuation, by segment and origin."""
    then, now = amounts_at(context, grid, month), amounts_at(context, grid, grid.valuation)
    if then is None or now is None:
        raise InputError(
            f"The triangles have no diagonal at {last_day(month).astype('M8[D]')}, so what has been paid since is not "
            "known. Add that diagonal to the file, or link `previous` to a closing at that date."
        )
    return (now - then).groupby(["segment", "origin"]).sum(min_count=1)

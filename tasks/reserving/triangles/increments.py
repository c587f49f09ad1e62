"""Cumulative cells from triangles that are given as increments."""

import numpy as np
import pandas as pd

from cedant.schemas.words import _
from cedant.tasks.reserving.grid import Grid
from cedant.tasks.stage import Context

GIVEN_LINE = ["segment", "currency", "measure", "origin"]  # one origin of one triangle, as a file gives it


def _is_before_history(rows: pd.DataFrame, starts: dict[str, int]) -> pd.Series:
    return rows.valuation < rows.segment.map(starts)


def _record_after_blanks(context: Context, rows: pd.DataFrame) -> None:
    rows = rows.sort_values("valuation", kind="stable")
    follows_blank = rows.value.isna().groupby([rows[key] for key in GIVEN_LINE]).cummax()
    for segment, lost in rows[follows_blank & (rows.value.fillna(0) != 0)].groupby("segment"):
        message = _(
            "Increments of {amount:,.0f} follow a blank one, from {file} row {row}, and are left out since the total "
            'is unknown. If a blank means nothing, set blank_amounts = "zero"; if it is older than the file, '
            "history_from.",
            amount=lost.value.sum(),
            file=lost.file.iloc[0],
            row=lost.row.iloc[0],
        )
        context.findings.warning("increments_left_out", message, str(segment))


def _every_place(rows: pd.DataFrame, grid: Grid) -> pd.DataFrame:
    """Each line of the rows at every valuation that it should have, whether or not the file has a row there."""
    lines = rows.groupby(GIVEN_LINE, as_index=False).valuation.max()
    first = grid.valuation_of(lines.origin.to_numpy())
    # Only a trapezoid's lines stop short of the latest diagonal, and they all do so at one age.
    oldest_age = (rows.valuation - rows.origin).max()
    last = np.maximum(lines.valuation, np.minimum(grid.valuation, lines.origin + oldest_age))
    lengths = ((last - first) // grid.development_months + 1).to_numpy()
    places = lines[GIVEN_LINE].take(np.arange(len(lines)).repeat(lengths)).reset_index(drop=True)
    steps = places.groupby(GIVEN_LINE).cumcount()
    return places.assign(valuation=first.repeat(lengths) + steps * grid.development_months)


def accumulated(context: Context, rows: pd.DataFrame, grid: Grid, starts: dict[str, int]) -> pd.DataFrame:
    """Incremental cells added up. A cell with no row is no movement; after a blank one, the total is unknown.

    Where a segment's history `starts` late, they are added up from then.
    """
    rows = rows[rows.value.notna() | ~_is_before_history(rows, starts)]
    known = rows[rows.valuation <= grid.valuation]
    _record_after_blanks(context, known)
    if not grid.is_diagonal(known.valuation).all():  # each date is a period of its own
        rows = rows.sort_values("valuation", kind="stable")
        return rows.assign(value=rows.groupby(GIVEN_LINE).value.cumsum(skipna=False))

    rows = rows.assign(valuation=grid.valuation_of(rows.valuation.to_numpy()))
    given = rows[[*GIVEN_LINE, "valuation", "value"]].assign(given=True)
    cells = _every_place(rows, grid).merge(given, how="left")
    has_row = cells.given.notna()
    is_expected = ~_is_before_history(cells, starts) & (cells.measure != "premium")
    if absent := int((is_expected & ~has_row).sum()):
        message = _("{absent:,} incremental cells have no row, and are taken as no movement.", absent=absent)
        context.findings.warning("no_movement", message)
    increments = cells.value.where(has_row, 0.0)
    totals = increments.groupby([cells[key] for key in GIVEN_LINE]).cumsum(skipna=False)
    return cells.assign(value=totals).drop(columns="given")

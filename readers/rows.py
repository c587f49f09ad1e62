"""The rows below a table's header: which of them are data, and an account of those that are not."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cedant.readers import furniture
from cedant.readers.cells import Cells, Positions
from cedant.readers.grid import Body, Grid
from cedant.readers.headers import Header
from cedant.readers.locate import refuse_uncalculated
from cedant.readers.numbers import read_numbers
from cedant.schemas.errors import InputError
from cedant.schemas.settings.inputs import Input
from cedant.schemas.words import Phrase, _

_TITLE_LENGTH = 500  # characters that are stored


@dataclass(frozen=True)
class Rows:
    """The rows below a header. A row's position counts from 0 there, and its number is as a spreadsheet shows it."""

    header: Header
    body: Body
    cells: dict[int, Cells]
    """Each column that is used, with its header."""
    reasons: furniture.Reasons
    data: Positions
    """The positions of the rows that are read as data."""

    def numbers(self, positions: Positions) -> Positions:
        """The numbers of the rows at these positions."""
        return positions + self.header.start + 1

    def data_numbers_among(self, positions: Sequence[int]) -> Positions:
        """The numbers of those of these rows that are data."""
        return self.numbers(np.intersect1d(positions, self.data, assume_unique=True) if positions else self.data[:0])

    def data_cells(self) -> dict[int, Cells]:
        """Each column, in the rows of data alone."""
        if len(self.data) == len(self.reasons):
            return self.cells
        return {column: cells.take(self.data) for column, cells in self.cells.items()}

    def mark_blank_except(self, numbers: Positions) -> None:
        """Count as blank every row of data but those that have these numbers."""
        kept = numbers - self.header.start - 1
        self.reasons[np.setdiff1d(self.data, kept)] = furniture.BLANK


def read_rows(grid: Grid, header: Header, spec: Input) -> Rows:
    """Read the columns that are used, and tell the data from the other rows."""
    body = grid.body(header.start, header.used)
    cells = {column: replace(body.columns[column], header=header.names[column].strip()) for column in body.columns}
    reasons = furniture.classify(header, cells, spec)
    in_body = [place for place in grid.uncalculated if place.row >= header.start and place.column in cells]
    refuse_uncalculated(grid, [place for place in in_body if reasons[place.row - header.start] == furniture.DATA])
    data = np.flatnonzero(reasons == furniture.DATA)
    if not data.size:
        raise InputError(_("it has no data below its header in row {row}.", row=header.start))
    return Rows(header, body, cells, reasons, data)


def skipped_rows(grid: Grid, rows: Rows) -> pd.DataFrame:
    """Each `row` that is neither the header nor data, with `why` it is skipped and the `text` that it holds."""
    titles = [" ".join(filter(None, row)).strip()[:_TITLE_LENGTH] for row in grid.head[: rows.header.first]]
    above = pd.DataFrame(
        {"row": np.arange(len(titles)) + 1, "why": "title", "text": [title or None for title in titles]}
    )

    positions = np.flatnonzero(rows.reasons != furniture.DATA)
    reasons = rows.reasons[positions]
    texts = pc.binary_join_element_wise(*(cells.take(positions).text() for cells in rows.cells.values()), " ")
    is_quoted = pa.array(~np.isin(reasons, (furniture.BLANK, furniture.FILTER)))
    below = pd.DataFrame(
        {
            "row": rows.numbers(positions),
            "why": np.array(furniture.REASONS)[reasons],
            "text": pd.array(pc.if_else(is_quoted, pc.utf8_trim(texts, " "), None), dtype="str"),
        }
    )
    return pd.concat([above.astype({"text": "str"}), below], ignore_index=True)


def short_rows_warning(rows: Rows) -> Phrase | None:
    """The warning on the rows of data that have fewer cells than the header, if there are any."""
    short = rows.data_numbers_among(rows.body.short)
    if not short.size:
        return None
    return _(
        "{count:,} rows, from row {row}, end early: their last cells are taken as empty.",
        count=short.size,
        row=short[0],
    )


def total_warning(rows: Rows, spec: Input, decimal_mark: str) -> Phrase | None:
    """How the file's own totals disagree with its rows, if they do.

    They agree if the last total row is the sum of the rows, or if all the total rows together are, as subtotals.
    """
    totals = np.flatnonzero(rows.reasons == furniture.TOTAL)
    if not totals.size:
        return None
    is_counted = np.isin(rows.reasons, (furniture.DATA, furniture.FILTER))
    rounding = 0.5 * is_counted.sum() ** 0.5  # each row may have been rounded to a unit
    for column in rows.header.columns_of_kind(spec, "amount"):
        values = np.nan_to_num(read_numbers(rows.cells[column], decimal_mark).values)
        stated = values[totals]
        summed = values[is_counted].sum()
        if stated[-1] and not np.isclose([stated[-1], stated.sum()], summed, rtol=1e-9, atol=rounding).any():
            return _(
                "The total in row {row} gives {stated:,.2f} for {column!r}, but the rows add up to {summed:,.2f}.",
                row=rows.numbers(totals)[-1],
                stated=stated[-1],
                column=rows.cells[column].header,
                summed=summed,
            )
    return None

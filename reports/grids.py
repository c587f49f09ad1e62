"""A table's cells as text, ready for the page's template."""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from cedant.reports.blocks import Grid
from cedant.reports.source import NO_SEGMENT
from cedant.reports.units import MONEY, ONES, Rounded
from cedant.schemas.table import FRENCH
from cedant.schemas.words import Figure, Phrase, Style, Words, _, capitalised, is_missing

_TEXTUAL = ("text", "term", "digest", "flag", "date", "year", "month")
_NOTHING = ("", "–")
_WIDEST_MATRIX = 116  # characters across an A4 page
_BAR = 16  # characters
_SHORTEST_SCALE = 0.01  # of bars, so that rounding noise draws none
_BRIEF = 20  # characters


@dataclass(frozen=True)
class Column:
    """`kind` aligns the cells, and `shades` colours them from −3 to 3. `bars` has each one's length, from −1 to 1."""

    heading: str
    kind: str
    cells: list[str]
    shades: list[int]
    bars: list[float] | None = None

    @cached_property
    def is_brief(self) -> bool:
        """Whether its cells are short enough never to wrap."""
        return max(map(len, self.cells)) <= _BRIEF

    @cached_property
    def width(self) -> int:
        """In characters, with the space around it. A heading wraps between its words."""
        return 2 + max(len(text) for text in (*self.cells, *re.split("[ –]", self.heading)))


@dataclass(frozen=True)
class Piece:
    """Some columns of a table, and the rows that they have something in."""

    columns: list[Column]
    rows: list[int]


@dataclass(frozen=True)
class ShownGrid:
    """Rows from `footer_from` on are set apart. `remark` goes under the table."""

    pieces: list[Piece]
    footer_from: int
    unit: str
    remark: str

    @property
    def is_narrow(self) -> bool:
        """Whether it fits in half the width of a page."""
        widths = [sum(column.width + (_BAR if column.bars else 0) for column in one.columns) for one in self.pieces]
        return max(widths, default=0) <= _WIDEST_MATRIX / 2


def _shown_rows(grid: Grid) -> list[int]:
    if len(grid) <= grid.most or grid.matrix:
        return list(range(len(grid)))
    return [*range(grid.most - 1), len(grid) - 1] if grid.total else list(range(grid.most))


def _texts(values: list[Any], style: Style, grid: Grid, words: Words) -> list[str]:
    if style == "year" and any(getattr(value, "month", 1) != 1 and not is_missing(value) for value in values):
        style = "month"  # so that a first quarter does not read as its year
    if grid.matrix and style not in _TEXTUAL:
        return ["" if is_missing(value) else words.figure(value, style) for value in values]
    texts = [words.figure(value, style) for value in values]
    if style not in ("term", "text"):
        return texts
    are_ours = [style == "term" or isinstance(value, Phrase) for value in values]  # a user's text stays as it is
    return [capitalised(text) if is_ours else text for text, is_ours in zip(texts, are_ours, strict=True)]


def _column(grid: Grid, name: Any, rows: list[int], words: Words) -> Column:
    heading, style = grid.columns[name]
    twin = f"{name}{FRENCH}"
    stored = grid.rows[twin if words.language == "fr" and twin in grid.rows else name]
    every = stored.tolist() if isinstance(stored, pd.Series) else stored
    values = [every[row] for row in rows]

    shades = [0] * len(rows)
    if grid.shades and name in grid.shades:
        shades = [0 if math.isnan(shade) else round(3 * shade) for shade in grid.shades[name]]
    bars = None
    if name == grid.bars:
        lengths = [0.0 if is_missing(value) else value for value in values]
        longest = max(_SHORTEST_SCALE, *map(abs, lengths))
        bars = [length / longest for length in lengths]
    label = heading if isinstance(heading, str) else capitalised(words(heading))
    return Column(label, style if style in _TEXTUAL else "figure", _texts(values, style, grid, words), shades, bars)


def _pieces(columns: list[Column]) -> list[Piece]:
    """A matrix, cut into the fewest pieces of about the same width that each fit across a page."""
    first, others = columns[0], columns[1:]
    groups = []
    for count in range(1, len(others) + 1):
        each = math.ceil(len(others) / count)
        groups = [others[start : start + each] for start in range(0, len(others), each)]
        if all(sum(column.width for column in (first, *own)) <= _WIDEST_MATRIX for own in groups):
            break
    pieces = []
    for own in groups:
        filled = [row for row in range(len(first.cells)) if any(column.cells[row] for column in own)]
        pieces.append(Piece([first, *own], filled))
    return pieces


def show_grid(grid: Grid, words: Rounded) -> ShownGrid:
    words = Rounded.of(words, ONES) if grid.exact else words
    rows = _shown_rows(grid)
    every = {name: _column(grid, name, rows, words) for name in grid.columns if name in grid.rows}
    filled = {name: column for name, column in every.items() if any(cell not in _NOTHING for cell in column.cells)}
    if "segment" in filled and set(filled["segment"].cells) == {NO_SEGMENT}:
        del filled["segment"]
    columns = list(filled.values())
    has_money = any(grid.columns[name][1] in MONEY for name in filled)
    cut = _(
        "{shown} of {rows} rows are shown. See the workbook for the others.",
        shown=Figure(len(rows), "count"),
        rows=Figure(len(grid), "count"),
    )
    return ShownGrid(
        pieces=_pieces(columns) if grid.matrix else [Piece(columns, list(range(len(rows))))],
        footer_from=len(rows) - max(grid.footer, grid.total),
        unit=words(words.unit.caption) if has_money else "",
        remark=words(cut if len(rows) < len(grid) else grid.remark),
    )

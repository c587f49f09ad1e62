"""Several matrices in one sheet, side by side or one under another, each with a title that says what it holds."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, zip_longest

import numpy as np

from cedant.readers.cells import plain, plain_words
from cedant.readers.grid import Body, Grid
from cedant.readers.period_labels import is_period
from cedant.readers.spellings import is_date
from cedant.schemas.settings.inputs import Input

_Head = Sequence[Sequence[str]]

_WORDS_OF_MEASURE = {
    "paid": r"paid|payments?|payee?s?|reglements?|regles?|paiements?",
    "incurred": r"incurred|reported|charges?",
    "outstanding": r"outstanding|reserves?|provisions?|psap|suspens",
    "recoveries": r"recoveries|salvage|subrogation|recours",
}
_WORDS_OF_COUNTS = r"counts?|numbers?|nombres?"
_WORDS_OF_STATUS = r"closed|settled|open|clos|ouverts|fermes"
_CELLS_OF_A_TITLE = 2  # at most, in one row
_PAST_THE_LAST_ROW = 2**31


def measure_named(title: str, spec: Input) -> str | None:
    """The one measure that `measures` gives a title, or that its words name.

    >>> from cedant.schemas.settings.inputs import TrianglesInput
    >>> titles = "Triangle des règlements", "Reported counts", "Paid/incurred"
    >>> [measure_named(title, TrianglesInput(path="t")) for title in titles]
    ['paid', 'count', None]
    """
    for name, measure in spec.tables.items():
        if plain(name) == plain(title):
            return measure
    words = re.findall("[a-z]+", plain_words(title))

    def has_word(pattern: str) -> bool:
        return any(re.fullmatch(pattern, word) for word in words)

    named = {measure for measure, pattern in _WORDS_OF_MEASURE.items() if has_word(pattern)}
    if has_word(_WORDS_OF_COUNTS):
        # `count` is of all the claims reported, so a count of those that are paid, closed or open is something else.
        counts_every_claim = named <= {"incurred"} and not has_word(_WORDS_OF_STATUS)
        return "count" if counts_every_claim else None
    return named.pop() if len(named) == 1 else None


@dataclass(frozen=True)
class _Block:
    """One matrix: the `row` of its header, all its `columns`, and the `corner` column that holds its origins."""

    row: int
    columns: range
    corner: int


def _cell(head: _Head, row: int, column: int) -> str:
    return head[row][column].strip() if row < len(head) and column < len(head[row]) else ""


def _runs_of_periods(head: _Head, row: int) -> Iterator[range]:
    """The columns of each run of periods in a row that follows a cell with no digit, with an origin under that cell."""
    cells = head[row]
    start = 0
    for has_digit, run in groupby(bool(re.search(r"\d", cell)) for cell in cells):
        columns = range(start, start + len(list(run)))
        start = columns.stop
        if not has_digit or len(columns) < 2 or columns.start == 0:
            continue
        if is_date(_cell(head, row + 1, columns.start - 1)) and all(is_period(cells[column]) for column in columns):
            yield columns


def _parting(head: _Head, row: int, periods: range, following: range) -> int:
    """Where two blocks that lie side by side part: at the first blank header, or else straight after the periods."""
    between = range(periods.stop, following.start - 1)
    return next((column for column in between if not _cell(head, row, column)), periods.stop)


def _blocks(head: _Head) -> Iterator[_Block]:
    for row in range(len(head) - 1):
        runs = list(_runs_of_periods(head, row))
        left = 0
        for periods, following in zip_longest(runs, runs[1:]):
            right = _parting(head, row, periods, following) if following else len(head[row])
            yield _Block(row, range(left, right), corner=periods.start - 1)
            left = right


def _first_row(head: _Head, block: _Block) -> int:
    """Where a block starts: at the first of the rows above its header that are blank or hold titles."""
    row = block.row
    while row > 0:
        has_origin = is_date(_cell(head, row - 1, block.corner))
        filled_cells = sum(bool(_cell(head, row - 1, column)) for column in block.columns)
        if has_origin or filled_cells > _CELLS_OF_A_TITLE:
            break
        row -= 1
    return row


def _rows_of(head: _Head, block: _Block, blocks: Sequence[_Block]) -> range:
    """A block's rows, from its titles down to those of the next block under it."""
    under = [other for other in blocks if other.row > block.row and set(other.columns) & set(block.columns)]
    end = min((_first_row(head, other) for other in under), default=_PAST_THE_LAST_ROW)
    return range(_first_row(head, block), end)


def _title(head: _Head, block: _Block, spec: Input) -> str:
    """The nearest cell, from the corner upwards, that names a measure; else the nearest above the header."""
    corner = _cell(head, block.row, block.corner)
    rows_upwards = reversed(range(_first_row(head, block), block.row))
    cells_above = (_cell(head, row, column) for row in rows_upwards for column in block.columns)
    above = [text for text in cells_above if text]
    for text in (corner, *above):
        if measure_named(text, spec):
            return text
    return above[0] if above else corner


def _window(grid: Grid, rows: range, columns: range, title: str) -> Grid:
    """The grid with all but these rows and columns made blank, so that the rows keep their numbers."""
    head = [
        [cell if row in rows and column in columns else "" for column, cell in enumerate(cells)]
        for row, cells in enumerate(grid.head[: rows.stop])
    ]

    def body(start: int, wanted: Sequence[int]) -> Body:
        # The last column is read too, or the cells of a block to the right would make every row seem too long.
        last_column = max(map(len, head)) - 1
        whole = grid.body(start, sorted({*wanted, last_column}))
        kept = np.arange(min(rows.stop - start, len(whole.columns[wanted[0]])))
        cells = {column: whole.columns[column].take(kept) for column in wanted}
        return Body(cells, long=whole.long, facts=whole.facts)

    uncalculated = [place for place in grid.uncalculated if place.row in rows and place.column in columns]
    return replace(grid, head=head, body=body, uncalculated=uncalculated, title=title)


def split_blocks(grid: Grid, spec: Input) -> list[Grid]:
    """A grid for each matrix that `measures` names; else for each one, if their titles name different measures.

    Any other grid is given back as it is.
    """
    if spec.kind != "triangles" or spec.header_row is not None:
        return [grid]
    blocks = list(_blocks(grid.head))
    titles = {block: _title(grid.head, block, spec) for block in blocks}
    stated_titles = set(map(plain, spec.tables))
    stated = [block for block in blocks if plain(titles[block]) in stated_titles]
    measures = {measure_named(title, spec) for title in titles.values()} - {None}
    if not stated and len(measures) < 2:
        return [grid]
    return [
        _window(grid, _rows_of(grid.head, block, blocks), block.columns, titles[block]) for block in stated or blocks
    ]

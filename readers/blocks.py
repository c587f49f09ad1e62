"""Several matrices in one sheet, side by side or one under another, each with a title that says what it holds."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, zip_longest

import numpy as np

from cedant.readers.cells import plain
from cedant.readers.grid import Body, Grid
from cedant.readers.spellings import spans
from cedant.readers.wide import is_period
from cedant.schemas.settings.inputs import Input

_WORDS = {
    "paid": r"paid|payments?|payee?s?|reglements?|regles?|paiements?",
    "incurred": r"incurred|reported|charges?",
    "outstanding": r"outstanding|reserves?|provisions?|psap|suspens",
    "recoveries": r"recoveries|salvage|subrogation|recours",
}
_COUNTS, _SOME_CLAIMS = r"counts?|numbers?|nombres?", r"closed|settled|open|clos|ouverts|fermes"


def measure_named(title: str, spec: Input) -> str | None:
    """The one measure that `measures` gives a title, or that its words name.

    >>> from cedant.schemas.settings.inputs import TrianglesInput
    >>> titles = "Triangle des règlements", "Reported counts", "Paid/incurred"
    >>> [measure_named(one, TrianglesInput(path="t")) for one in titles]
    ['paid', 'count', None]
    """
    if given := [measure for name, measure in spec.tables.items() if plain(name) == plain(title)]:
        return given[0]
    words = re.findall("[a-z]+", plain(re.sub("(?<=[a-z])(?=[A-Z])", " ", title)))
    named = {measure for measure, pattern in _WORDS.items() if any(re.fullmatch(pattern, word) for word in words)}
    if any(re.fullmatch(_COUNTS, word) for word in words):
        return "count" if named <= {"incurred"} and not any(re.fullmatch(_SOME_CLAIMS, one) for one in words) else None
    return named.pop() if len(named) == 1 else None


@dataclass(frozen=True)
class _Block:
    """The header's `row`, the block's `columns`, and the `corner` above the origins."""

    row: int
    columns: range
    corner: int


def _cell(head: Sequence[Sequence[str]], row: int, column: int) -> str:
    return head[row][column].strip() if row < len(head) and column < len(head[row]) else ""


def _periods(head: Sequence[Sequence[str]], row: int) -> Iterator[range]:
    """Each run of periods that follows a cell with no digit, and has an origin under that cell."""
    cells, start = head[row], 0
    for has_digit, run in groupby(bool(re.search(r"\d", cell)) for cell in cells):
        columns = range(start, start := start + len(list(run)))
        is_run = has_digit and len(columns) > 1 and columns.start > 0
        if (
            is_run
            and any(spans(_cell(head, row + 1, columns.start - 1)))
            and all(is_period(cells[one]) for one in columns)
        ):
            yield columns


def _blocks(head: Sequence[Sequence[str]]) -> Iterator[_Block]:
    """Side by side, they part at the first blank header, or else straight after the periods."""
    for row in range(len(head) - 1):
        runs, left = list(_periods(head, row)), 0
        for periods, following in zip_longest(runs, runs[1:]):
            between = range(periods.stop, following.start - 1) if following else ()
            right = next((one for one in between if not _cell(head, row, one)), periods.stop)
            yield _Block(row, range(left, left := right if following else len(head[row])), periods.start - 1)


def _top(head: Sequence[Sequence[str]], block: _Block) -> int:
    """The first of the rows of titles above a block."""
    row = block.row
    while row and not any(spans(_cell(head, row - 1, block.corner))):
        if sum(bool(_cell(head, row - 1, column)) for column in block.columns) > 2:
            break
        row -= 1
    return row


def _title(head: Sequence[Sequence[str]], block: _Block, spec: Input) -> str:
    """The nearest cell, from the corner upwards, that names a measure; else the nearest above the header."""
    rows = range(block.row - 1, _top(head, block) - 1, -1)
    above = [text for row in rows for column in block.columns if (text := _cell(head, row, column))]
    texts = [_cell(head, block.row, block.corner), *above]
    return next((text for text in texts if measure_named(text, spec)), [*above, *texts][0])


def _window(grid: Grid, rows: range, columns: range, title: str) -> Grid:
    """The grid with all else blank, so that rows keep their numbers."""
    head = [
        [cell if row in rows and column in columns else "" for column, cell in enumerate(cells)]
        for row, cells in enumerate(grid.head[: rows.stop])
    ]

    def body(start: int, wanted: Sequence[int]) -> Body:
        whole = grid.body(start, sorted({*wanted, max(map(len, grid.head[: rows.stop])) - 1}))
        kept = np.arange(min(rows.stop - start, len(whole.columns[wanted[0]])))
        return Body({column: whole.columns[column].take(kept) for column in wanted}, whole.long, (), whole.facts)

    inside = [(row, column) for row, column in grid.uncalculated if row in rows and column in columns]
    return replace(grid, head=head, body=body, uncalculated=inside, title=title)


def split_blocks(grid: Grid, spec: Input) -> list[Grid]:
    """A grid for each matrix, if their titles name different measures; else the grid as it is."""
    blocks = list(_blocks(grid.head)) if spec.kind == "triangles" and spec.header_row is None else []
    titles = [_title(grid.head, block, spec) for block in blocks]
    is_declared = [plain(title) in map(plain, spec.tables) for title in titles]
    if not any(is_declared) and len({measure_named(title, spec) for title in titles} - {None}) < 2:
        return [grid]
    windows = []
    for block, title, declared in zip(blocks, titles, is_declared, strict=True):
        below = (one for one in blocks if one.row > block.row and set(one.columns) & set(block.columns))
        end = min((_top(grid.head, one) for one in below), default=2**31)
        if declared or not any(is_declared):
            windows.append(_window(grid, range(_top(grid.head, block), end), block.columns, title))
    return windows

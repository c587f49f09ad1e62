"""Finding a grid's header below any titles, by trying each row in turn."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from cedant.readers.grid import HEAD_ROWS, Grid
from cedant.readers.headers import Header, match_columns
from cedant.readers.period_labels import are_regular
from cedant.readers.publishers import eiopa_header, insee_names
from cedant.readers.unit_row import units_under
from cedant.readers.wide import wide_header
from cedant.schemas.settings.inputs import CurveInput, Input
from cedant.schemas.words import _

_TWO_LETTERS = re.compile(r"[^\W\d_]{2}")


class Likelihood(NamedTuple):
    """How much a row looks like the header: first by the fields that it names, then by its cells that hold words."""

    fields: int
    words: int


def likelihood(header: Header) -> Likelihood:
    """How much a row looks like the header, even if it lacks a field."""
    fields = header.field_count if are_regular(header.periods) else 0
    words = 0 if header.periods else sum(bool(_TWO_LETTERS.search(name)) for name in header.names)
    return Likelihood(fields, words)


def _rows_to_try(grid: Grid, spec: Input) -> range:
    rows = range(len(grid.head))
    if spec.header_row is not None:
        return rows[spec.header_row - 1 : spec.header_row]
    is_block = grid.title is not None
    return rows if is_block else rows[:HEAD_ROWS]


def _wide_headers(head: list[list[str]], row: int, spec: Input) -> Iterator[Header]:
    """The wide header that a row makes by itself, and the one that it makes with the next row."""
    for end in (row + 1, row + 2):
        if end > len(head):
            return
        below = head[end] if end < len(head) else []
        if header := wide_header(head[row:end], below, row, spec):
            yield header


def _candidates(grid: Grid, spec: Input) -> Iterator[Header]:
    """Every header that the grid may have, from the top down."""
    head = grid.head
    if isinstance(spec, CurveInput) and spec.layout == "eiopa":
        yield eiopa_header(head, spec.curve)
        return
    for row in _rows_to_try(grid, spec):
        if not any(head[row]):
            continue
        yield match_columns(Header(row, row + 1, insee_names(head, row) or head[row]), spec)
        if spec.contents.wide:
            yield from _wide_headers(head, row, spec)


def _is_a_title(header: Header, grid: Grid) -> bool:
    """Whether it is rather a sentence with a year in it, which was cut into cells at its spaces."""
    return grid.facts.get("separator") == " " and len(header.periods) == 1 and len(header.names) > 3


def _is_a_row_of_data(header: Header, above: Header) -> bool:
    """Whether cells that could be a bare matrix's periods are rather the amounts under a row of words."""
    if header.period_fields != ["value"]:
        return False
    is_plausible = are_regular(header.periods) and not header.faults and len(header.periods) > 1
    filled_cells = sum(map(bool, header.names))
    follows_words = likelihood(above).words >= filled_cells
    follows_fields = above.field_count > 1 and not above.periods
    return (follows_words or follows_fields) and not is_plausible


def find_header(grid: Grid, spec: Input) -> Header:
    """The first header that has every needed column; or else the likeliest, whose faults say what it lacks."""
    best = Header(0, 1, [], faults=[_("it has no header row.")], complete=False)
    for header in _candidates(grid, spec):
        if _is_a_title(header, grid) or _is_a_row_of_data(header, best):
            continue
        if header.complete:
            header.units = units_under(grid.head, header, spec)
            return header
        if likelihood(header) > likelihood(best) or not best.names:
            best = header
    return best

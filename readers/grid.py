"""A file seen as rows and columns, whatever its format."""

from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from cedant.readers.cells import Cells
from cedant.schemas import limits
from cedant.schemas.errors import InputError
from cedant.schemas.settings.inputs import Input
from cedant.schemas.words import _

HEAD_ROWS = 100  # searched for the header
_BLOCK_ROWS = 1000  # searched for further matrices


@dataclass(frozen=True)
class Source:
    """An input file: the name that the closing file gives it, where its bytes are, and their digest."""

    name: str
    path: Path
    sha256: str


class Place(NamedTuple):
    """Where a cell is in its sheet, counted from 0."""

    row: int
    column: int


@dataclass(frozen=True)
class Body:
    """The rows below the header. `long` and `short` list, from 0, those with more or fewer cells than it has."""

    columns: dict[int, Cells]
    long: Sequence[int] = ()
    short: Sequence[int] = ()
    facts: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Grid:
    """One way to see a file: one of its sheets, or its text under one separator."""

    head: list[list[str]]
    """The first rows, as text. The header is looked for among them."""
    body: Callable[[int, Sequence[int]], Body]
    """`body(start, columns)` reads those columns from the row `start` on. Both are counted from 0."""
    facts: dict[str, str]
    """What was detected, such as the format, the separator or the sheet's name."""
    uncalculated: Sequence[Place] = ()
    """The formulas that were never calculated."""
    title: str | None = None
    """The title of a block, if the grid is one of several matrices in a sheet."""
    formats: Mapping[int, Set[str]] = field(default_factory=dict)
    """The number formats that each column of an xlsx sheet uses."""
    hidden_sheets: Sequence[str] = ()
    """The workbook's hidden sheets that are not read."""


def head_rows(spec: Input) -> int:
    """How many rows a grid's head holds."""
    return (_BLOCK_ROWS if spec.kind == "triangles" else HEAD_ROWS) + (spec.header_row or 0)


def check_width(columns: int) -> None:
    """Refuse more columns than any real file has."""
    if columns > limits.COLUMNS:
        raise InputError(
            _(
                "it has {columns:,} columns, and the limit is {limit:,}. Check its line ends.",
                columns=columns,
                limit=limits.COLUMNS,
            )
        )

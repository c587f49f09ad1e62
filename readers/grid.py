"""A file seen as rows and columns, whatever its format."""

from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from pathlib import Path

from cedant.readers.cells import Cells
from cedant.schemas import limits
from cedant.schemas.errors import InputError
from cedant.schemas.settings.inputs import Input

HEAD_ROWS = 100  # searched for the header
_BLOCK_ROWS = 1000  # searched for further matrices


@dataclass(frozen=True)
class Source:
    """An input file: the name that the closing file gives it, where its bytes are, and their digest."""

    name: str
    path: Path
    sha256: str


@dataclass(frozen=True)
class Body:
    """The rows below the header. `long` and `short` list, from 0, those with more or fewer cells than it has."""

    columns: dict[int, Cells]
    long: Sequence[int] = ()
    short: Sequence[int] = ()
    facts: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Grid:
    """One way to see a file: one of its sheets, or its text under one separator.

    `body(start, columns)` reads those columns from row `start` on, both counted from 0. `uncalculated` has the row
    and the column of each formula that was never calculated. A block of a sheet has a `title`. `formats` has
    the number formats that each column of an xlsx sheet uses.
    """

    head: list[list[str]]
    body: Callable[[int, Sequence[int]], Body]
    facts: dict[str, str]
    uncalculated: Sequence[tuple[int, int]] = ()
    title: str | None = None
    formats: Mapping[int, Set[str]] = field(default_factory=dict)


def head_rows(spec: Input) -> int:
    """How many rows a grid's head holds."""
    return (_BLOCK_ROWS if spec.kind == "triangles" else HEAD_ROWS) + (spec.header_row or 0)


def check_width(columns: int) -> None:
    """Refuse more columns than any real file has."""
    if columns > limits.COLUMNS:
        raise InputError(f"it has {columns:,} columns, and the limit is {limits.COLUMNS:,}. Check its line ends.")

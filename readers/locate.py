"""Finding the table in a file: its sheet or separator, and its header below any titles."""

from collections.abc import Iterator

from cedant.readers.cells import squeezed
from cedant.readers.grid import Grid
from cedant.readers.headers import Header, match_columns
from cedant.readers.wide import wide_header
from cedant.schemas.errors import InputError, listing
from cedant.schemas.fields import INPUTS
from cedant.schemas.settings.inputs import Input


def _names(head: list[list[str]], row: int) -> list[str]:
    """A row's cells. INSEE names a series above its `Période` row, and leaves the values' own header empty."""
    labels = [squeezed(cells[0]) if cells else "" for cells in head[: row + 1]]
    return ["period", "value", *head[row][2:]] if labels[-1] == "periode" and "idbank" in labels else head[row]


def _headers(grid: Grid, spec: Input) -> Iterator[Header]:
    head = grid.head
    for row in range(len(head)) if spec.header_row is None else range(len(head))[spec.header_row - 1 : spec.header_row]:
        if not any(head[row]):
            continue
        yield match_columns(Header(row, row + 1, _names(head, row)), spec)
        if INPUTS[spec.kind].wide:
            for end in range(row + 1, min(row + 2, len(head)) + 1):
                if header := wide_header(head[row:end], head[end] if end < len(head) else [], row, spec):
                    yield header


def _best(grid: Grid, spec: Input) -> Header:
    best = Header(0, 1, [], faults=["it has no header row."], complete=False)
    for header in _headers(grid, spec):
        if header.complete:
            return header
        if (header.found, bool(header.names)) > (best.found, bool(best.names)):
            best = header
    return best


def locate(grids: list[Grid], spec: Input) -> tuple[Grid, Header]:
    """The one grid that has the input's columns, with its header."""
    found = []
    for grid in grids:
        found.append((grid, _best(grid, spec)))
        if "separator" in grid.facts and found[-1][1].complete and len(found[-1][1].names) > 1:
            break
    sheets = [grid.facts["sheet"] for grid, header in found if header.complete and "sheet" in grid.facts]
    if len(sheets) > 1:
        raise InputError(f"the sheets {listing(map(repr, sheets))} all have the columns. Choose one with `sheet`.")
    grid, header = max(
        found,
        key=lambda pair: (
            pair[1].complete,
            pair[1].found,
            pair[0].facts.get("separator") != " " and len(pair[1].names),
        ),
    )
    if header.faults:
        sheet = f"sheet {grid.facts['sheet']!r}, " if "sheet" in grid.facts else ""
        raise InputError("\n".join(f"{sheet}row {header.start}: {fault}" for fault in header.faults))
    return grid, header

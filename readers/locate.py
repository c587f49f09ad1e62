"""Finding the table in a file: its sheet or separator, and its header below any titles."""

import re
from collections.abc import Iterator

from cedant.readers.cells import squeezed
from cedant.readers.grid import Grid
from cedant.readers.headers import Header, match_columns
from cedant.readers.wide import wide_header
from cedant.schemas.errors import InputError, listing, suggestion
from cedant.schemas.settings.inputs import CurveInput, Input


def _names(head: list[list[str]], row: int) -> list[str]:
    """A row's cells. INSEE names a series above its `Période` row, and leaves the values' own header empty."""
    labels = [squeezed(cells[0]) if cells else "" for cells in head[: row + 1]]
    return ["period", "value", *head[row][2:]] if labels[-1] == "periode" and "idbank" in labels else head[row]


def _eiopa(head: list[list[str]], curve: str) -> Header:
    """EIOPA names each curve, gives its date within a code on the next row, then its parameters, then its rates."""
    start = next((row for row, cells in enumerate(head) if "1" in cells[:2]), 0)
    named = next((row for row in range(start) if "euro" in map(squeezed, head[row])), None)
    if named is None:
        return Header(0, 1, [], faults=["it is not laid out as EIOPA's term structures are."], complete=False)
    names = [name.strip() for name in head[named]]
    if squeezed(curve) not in (known := [squeezed(name) for name in names]):
        return Header(
            named, named + 1, names, faults=[f"there is no curve {curve!r}. {suggestion(curve, filter(None, names))}"]
        )
    column, maturity = known.index(squeezed(curve)), head[start].index("1")
    dated = re.search(r"_(\d\d?)_(\d\d?)_(\d{4})_", head[named + 1][column])
    constants = {"valuation": "-".join(reversed(dated.groups()))} if dated else {}
    shown = [{column: names[column], maturity: "maturity"}.get(place, "") for place in range(len(names))]
    return Header(start - 1, start, shown, {"maturity": [maturity], "rate": [column]}, constants=constants)


def _headers(grid: Grid, spec: Input) -> Iterator[Header]:
    head = grid.head
    if isinstance(spec, CurveInput) and spec.layout == "eiopa":
        yield _eiopa(head, spec.curve)
        return
    for row in range(len(head)) if spec.header_row is None else range(len(head))[spec.header_row - 1 : spec.header_row]:
        if not any(head[row]):
            continue
        yield match_columns(Header(row, row + 1, _names(head, row)), spec)
        if spec.contents.wide:
            for end in range(row + 1, min(row + 2, len(head)) + 1):
                if header := wide_header(head[row:end], head[end] if end < len(head) else [], row, spec):
                    yield header


def _best(grid: Grid, spec: Input) -> Header:
    best = Header(0, 1, [], faults=["it has no header row."], complete=False)
    for header in _headers(grid, spec):
        if header.complete:
            return header
        if header.found > best.found or not best.names:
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

"""Finding the tables in a file: their sheet or separator, and their header below any titles."""

import re
from collections.abc import Iterator, Sequence

from cedant.readers.blocks import measure_named, split_blocks
from cedant.readers.cell_marks import cell_name
from cedant.readers.cells import plain, squeezed
from cedant.readers.grid import HEAD_ROWS, Grid
from cedant.readers.headers import Header, match_columns
from cedant.readers.wide import is_regular, wide_header
from cedant.schemas.errors import Doubt, InputError, NoHeader, listing, suggestion
from cedant.schemas.settings.inputs import CurveInput, Input

Located = tuple[Grid, Header]


def _names(head: list[list[str]], row: int) -> list[str]:
    """A row's cells. INSEE names a series above its `Période` row, and leaves the values' own header empty."""
    labels = [squeezed(cells[0]) if cells else "" for cells in head[: row + 1]]
    is_insee = labels[-1] in ("periode", "period") and "idbank" in labels
    return ["period", "value", *head[row][2:]] if is_insee else head[row]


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
    code = "".join(head[named + 1][column : column + 1])
    dated = re.search(r"_(\d\d?)_(\d\d?)_(\d{4})_", code)
    constants = {"valuation": "-".join(reversed(dated.groups()))} if dated else {}
    shown = [{column: names[column], maturity: "maturity"}.get(place, "") for place in range(max(len(names), 2))]
    columns, facts = {"maturity": [maturity], "rate": [column]}, {"country": code.partition("_")[0]} if dated else {}
    return Header(start - 1, start, shown, columns, constants=constants, facts=facts)


def _headers(grid: Grid, spec: Input) -> Iterator[Header]:
    head = grid.head
    if isinstance(spec, CurveInput) and spec.layout == "eiopa":
        yield _eiopa(head, spec.curve)
        return
    rows = range(len(head) if grid.title is not None else min(len(head), HEAD_ROWS))
    for row in rows if spec.header_row is None else range(len(head))[spec.header_row - 1 : spec.header_row]:
        if not any(head[row]):
            continue
        yield match_columns(Header(row, row + 1, _names(head, row)), spec)
        if spec.contents.wide:
            for end in range(row + 1, min(row + 2, len(head)) + 1):
                if header := wide_header(head[row:end], head[end] if end < len(head) else [], row, spec):
                    yield header


def _likelihood(header: Header) -> tuple[int, int]:
    """How much a row that lacks a field looks like the header: by the fields that it names, then by its words."""
    named = header.found if is_regular(header) else 0
    words = sum(bool(re.search(r"[^\W\d_]{2}", name)) for name in header.names) if not header.periods else 0
    return named, words


def _is_a_row_of_data(header: Header, above: Header) -> bool:
    """Whether cells that could be a matrix's periods are rather the amounts under a row of words."""
    if any(set(amounts) != {"value"} for amounts in header.periods.values()) or not header.periods:
        return False
    is_plausible = is_regular(header) and not header.faults and len(header.periods) > 1
    follows_words = _likelihood(above)[1] >= sum(map(bool, header.names)) or (above.found > 1 and not above.periods)
    return follows_words and not is_plausible


def _best(grid: Grid, spec: Input) -> Header:
    best = Header(0, 1, [], faults=["it has no header row."], complete=False)
    for header in _headers(grid, spec):
        is_a_title = grid.facts.get("separator") == " " and len(header.periods) == 1 and len(header.names) > 3
        if is_a_title or _is_a_row_of_data(header, best):
            continue
        if header.complete:
            return header
        if _likelihood(header) > _likelihood(best) or not best.names:
            best = header
    return best


def refuse_uncalculated(grid: Grid, places: Sequence[tuple[int, int]]) -> None:
    """Refuse the formulas at these rows and columns, if there are any."""
    if places:
        raise InputError(
            f"sheet {grid.facts['sheet']!r}, {listing(cell_name(*place) for place in places)}: the formula was never "
            "calculated. Open the file in Excel or LibreOffice, calculate it and save it."
        )


def _refuse_faults(grid: Grid, header: Header) -> None:
    in_header = [place for place in grid.uncalculated if header.first <= place[0] < header.start]
    refuse_uncalculated(grid, in_header if header.found else [one for one in grid.uncalculated if one[0] < HEAD_ROWS])
    if header.faults:
        sheet = f"sheet {grid.facts['sheet']!r}, " if "sheet" in grid.facts else ""
        lines = [f"{sheet}row {header.start}: {fault}" for fault in list(dict.fromkeys(header.faults))[:5]]
        if hidden := grid.facts.get("hidden sheets not read"):
            lines.append(f"the hidden sheets {hidden} are read only if `sheet` names one.")
        raise InputError("\n".join(lines)) if header.complete else NoHeader("\n".join(lines), header.names)


def _are_different_measures(sheets: Sequence[Located], spec: Input) -> bool:
    """Whether each of some sheets of triangles has measures of its own, by its columns or by its name."""
    measures: list[str | None] = []
    for grid, header in sheets:
        fields = {*header.columns, *(name for some in header.periods.values() for name in some)}
        measures += sorted(fields & {*spec.contents.wide, "premium"} - {"value"})
        measures += [table_measure(grid, header, spec)] * ("value" in fields)
    return spec.kind == "triangles" and None not in measures and len(set(measures)) == len(measures)


def table_measure(grid: Grid, header: Header, spec: Input, file: str = "") -> str | None:
    """The measure that a table's title, its sheet's name or its file's says that it holds.

    A word such as "reserves" may only name the whole exercise, so it yields to any other.
    """
    above = [cell for row in reversed(grid.head[: header.start]) for cell in row if cell.strip()]
    titles = [grid.title] if grid.title is not None else [*above, grid.facts.get("sheet", ""), file]
    stated = [measure for name, measure in spec.tables.items() if plain(name) in map(plain, titles)]
    named = sorted(filter(None, (measure_named(title, spec) for title in titles)), key="outstanding".__eq__)
    return next(iter([*stated, *named]), None)


def locate(grids: list[Grid], spec: Input) -> list[Located]:
    """The one grid that has the input's columns, with its header; or several triangles of different measures."""
    found = []
    for grid in grids:
        found.append((grid, _best(grid, spec)))
        if "separator" in grid.facts and found[-1][1].complete and len(found[-1][1].names) > 1:
            break
    sheets = [(grid, header) for grid, header in found if header.complete and "sheet" in grid.facts]
    if len(sheets) > 1 and not _are_different_measures(sheets, spec):
        remedy = ", or say what each holds in `measures`" if spec.kind == "triangles" else ""
        names = [grid.facts["sheet"] for grid, _header in sheets]
        message = f"the sheets {listing(map(repr, names))} all have the columns. Choose one with `sheet`{remedy}."
        raise Doubt(message, {"sheet": names[0]})
    likeliest = max(
        found,
        key=lambda pair: (
            pair[1].complete,
            _likelihood(pair[1])[0],
            pair[0].facts.get("separator") != " " and len(pair[1].names),
        ),
    )
    located = [
        (block, header if block is grid else _best(block, spec))
        for grid, header in sheets or [likeliest]
        for block in split_blocks(grid, spec)
    ]
    for grid, header in located:
        _refuse_faults(grid, header)
    return located

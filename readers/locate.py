"""Finding the tables in a file: the sheets, the blocks or the separator under which it has the input's columns."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cedant.readers.blocks import measure_named, split_blocks
from cedant.readers.cell_marks import cell_name
from cedant.readers.cells import plain
from cedant.readers.grid import HEAD_ROWS, Grid, Place
from cedant.readers.header_search import find_header, likelihood
from cedant.readers.headers import Header
from cedant.readers.refusals import in_lines
from cedant.schemas.errors import Doubt, InputError, NoHeader
from cedant.schemas.settings.inputs import Input
from cedant.schemas.words import Phrase, _

_FAULTS_SHOWN = 5


class Located(NamedTuple):
    """A table: its grid, and its header there."""

    grid: Grid
    header: Header


class _Rank(NamedTuple):
    """What makes one grid likelier than another, from the most important."""

    is_complete: bool
    fields: int
    columns: int


def refuse_uncalculated(grid: Grid, places: Sequence[Place]) -> None:
    """Refuse the formulas at these places, if there are any."""
    if places:
        raise InputError(
            _(
                "sheet {sheet!r}, {cells}: the formula was never calculated. Open the file in Excel or LibreOffice, "
                "calculate it and save it.",
                sheet=grid.facts["sheet"],
                cells=[cell_name(*place) for place in places],
            )
        )


def _fault_lines(grid: Grid, header: Header) -> Iterator[Phrase]:
    distinct = {str(fault): fault for fault in header.faults}
    for fault in list(distinct.values())[:_FAULTS_SHOWN]:
        if "sheet" in grid.facts:
            yield _("sheet {sheet!r}, row {row}: {fault}", sheet=grid.facts["sheet"], row=header.start, fault=fault)
        else:
            yield _("row {row}: {fault}", row=header.start, fault=fault)
    if grid.hidden_sheets:
        yield _("the hidden sheets {sheets!r} are read only if `sheet` names one.", sheets=grid.hidden_sheets)


def _refuse_faults(grid: Grid, header: Header) -> None:
    # If no field was recognised, the true header may be any of the first rows, made of formulas with no value.
    header_rows = range(header.first, header.start) if header.field_count else range(HEAD_ROWS)
    refuse_uncalculated(grid, [place for place in grid.uncalculated if place.row in header_rows])
    if header.faults:
        message = in_lines(_fault_lines(grid, header))
        raise InputError(message) if header.complete else NoHeader(message, header.names)


def table_measure(grid: Grid, header: Header, spec: Input, file: str = "") -> str | None:
    """The measure that a table's title, its sheet's name or its file's says that it holds."""
    if grid.title is not None:
        titles = [grid.title]
    else:
        cells_upwards = [cell for row in reversed(grid.head[: header.start]) for cell in row if cell.strip()]
        titles = [*cells_upwards, grid.facts.get("sheet", ""), file]
    for name, stated in spec.tables.items():
        if plain(name) in map(plain, titles):
            return stated
    named = [measure_named(title, spec) for title in titles]
    # A word such as "reserves" may only name the whole exercise, so it yields to any other.
    for measure in named:
        if measure not in (None, "outstanding"):
            return measure
    return "outstanding" if "outstanding" in named else None


def _have_different_measures(sheets: Sequence[Located], spec: Input) -> bool:
    """Whether each of some sheets of triangles has measures of its own, by its columns or by its name."""
    known_measures = {*spec.contents.wide, "premium"} - {"value"}
    measures: list[str | None] = []
    for grid, header in sheets:
        fields = {*header.columns, *header.period_fields}
        measures += fields & known_measures
        if "value" in fields:
            measures.append(table_measure(grid, header, spec))
    return None not in measures and len(set(measures)) == len(measures)


def _check_sheets(sheets: Sequence[Located], spec: Input) -> None:
    """Refuse several sheets that have the columns, unless they are triangles of different measures."""
    if len(sheets) < 2:
        return
    names = [sheet.grid.facts["sheet"] for sheet in sheets]
    if spec.kind != "triangles":
        message = _("the sheets {sheets!r} all have the columns. Choose one with `sheet`.", sheets=names)
    elif not _have_different_measures(sheets, spec):
        message = _(
            "the sheets {sheets!r} all have the columns. Choose one with `sheet`, or say what each holds in "
            "`measures`.",
            sheets=names,
        )
    else:
        return
    raise Doubt(message, {"sheet": names[0]})


def _with_headers(grids: Sequence[Grid], spec: Input) -> Iterator[Located]:
    """Each grid with its best header. Once a separator gives the columns, the others are not tried."""
    for grid in grids:
        header = find_header(grid, spec)
        yield Located(grid, header)
        if "separator" in grid.facts and header.complete and len(header.names) > 1:
            return


def _rank(table: Located) -> _Rank:
    is_cut_at_spaces = table.grid.facts.get("separator") == " "  # which makes many columns of any sentence
    columns = 0 if is_cut_at_spaces else len(table.header.names)
    return _Rank(table.header.complete, likelihood(table.header).fields, columns)


def locate(grids: Sequence[Grid], spec: Input) -> list[Located]:
    """The one grid that has the input's columns, with its header; or several triangles of different measures."""
    candidates = list(_with_headers(grids, spec))
    sheets = [table for table in candidates if table.header.complete and "sheet" in table.grid.facts]
    _check_sheets(sheets, spec)
    chosen = sheets or [max(candidates, key=_rank)]
    tables = []
    for grid, header in chosen:
        for block in split_blocks(grid, spec):
            tables.append(Located(block, header if block is grid else find_header(block, spec)))
    for grid, header in tables:
        _refuse_faults(grid, header)
    return tables

"""Spreadsheets: xlsx, xlsb, xls and ods."""

import io
import zipfile
from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
from python_calamine import CalamineWorkbook, PasswordError, SheetVisibleEnum

from cedant.readers.cell_formats import column_formats
from cedant.readers.cell_marks import UNCALCULATED, Marks, marks_finder
from cedant.readers.cells import Cells, plain
from cedant.readers.grid import Body, Grid, check_width, head_rows
from cedant.schemas import limits
from cedant.schemas.errors import InputError, listing, suggestion
from cedant.schemas.settings.inputs import Input
from cedant.schemas.words import _

_LARGEST_EXACT = 1e15  # a spreadsheet keeps fifteen digits


def _text(value: Any) -> str:
    """A cell's value as text: a whole number without its point, and a date without its time."""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < _LARGEST_EXACT else repr(value)
    return value.isoformat()[:10] if isinstance(value, date) else str(value)


def _body(rows: list[list[Any]], start: int, columns: Sequence[int]) -> Body:
    def cells(column: int) -> Cells:
        values = [row[column] for row in rows[start:]]
        typed = np.array([not isinstance(value, str | bool) for value in values], bool)
        return Cells("", pa.chunked_array([[_text(value) for value in values]], pa.string()), typed)

    return Body({column: cells(column) for column in columns})


def _with_marks(rows: list[list[Any]], marks: Marks) -> list[list[Any]]:
    """The rows with each mark in its cell. They are extended if a mark lies beyond the last value."""
    width_of_values = len(rows[0]) if rows else 0
    width = max([width_of_values, *(place.column + 1 for place in marks)])
    check_width(width)
    if not marks:
        return rows
    height = max(place.row for place in marks) + 1
    rows += [[] for _row in range(len(rows), height)]
    rows = [row + [""] * (width - len(row)) for row in rows]
    for place, mark in marks.items():
        rows[place.row][place.column] = mark
    return rows


def _hidden_sheets(book: CalamineWorkbook) -> list[str]:
    return [sheet.name for sheet in book.sheets_metadata if sheet.visible != SheetVisibleEnum.Visible]


def _sheets_to_read(book: CalamineWorkbook, spec: Input) -> list[str]:
    """The sheets that the closing file names, even if they are hidden; or else all that are visible."""
    wanted = {plain(name) for name in ([spec.sheet] if spec.sheet else spec.tables)}
    if named := [name for name in book.sheet_names if plain(name) in wanted]:
        return named
    if spec.sheet:
        raise InputError(
            _("it has no sheet {sheet!r}. {hint}", sheet=spec.sheet, hint=suggestion(spec.sheet, book.sheet_names))
        )
    visible = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
    if not visible:
        raise InputError(_("it has no visible sheet. Name one of {sheets!r} in `sheet`.", sheets=book.sheet_names))
    return visible


def _archive_of(data: bytes) -> zipfile.ZipFile | None:
    """The zip archive that every format of workbook is, but for xls."""
    if not data.startswith(b"PK"):
        return None
    archive = zipfile.ZipFile(io.BytesIO(data))
    size = sum(part.file_size for part in archive.infolist())
    if size > limits.WORKBOOK_BYTES:
        raise InputError(
            _(
                "it unpacks to {size:,} bytes, and the limit is {limit:,}. Export it as CSV.",
                size=size,
                limit=limits.WORKBOOK_BYTES,
            )
        )
    return archive


def _sheet_grids(data: bytes, spec: Input) -> Iterator[Grid]:
    archive = _archive_of(data)
    marks_of = marks_finder(data, archive)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    names = _sheets_to_read(book, spec)
    hidden = [name for name in _hidden_sheets(book) if name not in names]

    facts = {"format": "workbook"}
    if marks_of is None:
        facts["error cells read as blanks in the format"] = "xlsb"
    if hidden:
        facts["hidden sheets not read"] = listing(map(repr, hidden))

    for name in names:
        marks = marks_of(name) if marks_of else {}
        rows = _with_marks(book.get_sheet_by_name(name).to_python(skip_empty_area=False), marks)
        yield Grid(
            head=[[_text(value) for value in row] for row in rows[: head_rows(spec)]],
            body=partial(_body, rows),
            facts=facts | {"sheet": name},
            uncalculated=sorted(place for place, mark in marks.items() if mark == UNCALCULATED),
            formats=column_formats(archive, name),
            hidden_sheets=hidden,
        )


def workbook_grids(data: bytes, spec: Input) -> list[Grid]:
    """A grid for each of the sheets that are asked for, or for every visible one."""
    try:
        return list(_sheet_grids(data, spec))
    except PasswordError as error:
        raise InputError(_("it is protected by a password. Save a copy without one.")) from error
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # on damaged bytes these libraries raise anything, Rust's panics included
        raise InputError(
            _("it is not a readable workbook ({error}). Save it again as xlsx or CSV.", error=str(error))
        ) from error

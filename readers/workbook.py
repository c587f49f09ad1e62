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


def _text(value: Any) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(value)
    return value.isoformat()[:10] if isinstance(value, date) else str(value)


def _body(rows: list[list[Any]], start: int, columns: Sequence[int]) -> Body:
    def cells(column: int) -> Cells:
        values = [row[column] for row in rows[start:]]
        typed = np.array([not isinstance(value, str | bool) for value in values], bool)
        return Cells("", pa.chunked_array([[_text(value) for value in values]], pa.string()), typed)

    return Body({column: cells(column) for column in columns})


def _marked(rows: list[list[Any]], marks: Marks) -> list[list[Any]]:
    """The rows with their marks, which may lie beyond the last value."""
    width = max([*map(len, rows[:1]), *(column + 1 for _row, column in marks)], default=0)
    check_width(width)
    if marks:
        rows += [[] for _ in range(len(rows), max(marks)[0] + 1)]
        rows = [row + [""] * (width - len(row)) for row in rows]
    for (row, column), mark in marks.items():
        rows[row][column] = mark
    return rows


def _sheet_names(book: CalamineWorkbook, spec: Input) -> list[str]:
    """A hidden sheet is read only if the closing file names it."""
    named = {plain(one) for one in ([spec.sheet] if spec.sheet else spec.tables)}
    if found := [name for name in book.sheet_names if plain(name) in named]:
        return found
    if spec.sheet:
        raise InputError(f"it has no sheet {spec.sheet!r}. {suggestion(spec.sheet, book.sheet_names)}")
    if not (shown := [one.name for one in book.sheets_metadata if one.visible == SheetVisibleEnum.Visible]):
        raise InputError(f"it has no visible sheet. Name one of {listing(map(repr, book.sheet_names))} in `sheet`.")
    return shown


def _grids(data: bytes, spec: Input) -> Iterator[Grid]:
    archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
    if archive and (size := sum(part.file_size for part in archive.infolist())) > limits.WORKBOOK_BYTES:
        raise InputError(f"it unpacks to {size:,} bytes, and the limit is {limits.WORKBOOK_BYTES:,}. Export it as CSV.")
    marks_of = marks_finder(data, archive)
    if marks_of and archive and "content.xml" in archive.namelist():
        marks_of("")  # calamine lays out every ods sheet as it opens the file, so their size is checked first
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    names = _sheet_names(book, spec)
    hidden = [one.name for one in book.sheets_metadata if one.visible != SheetVisibleEnum.Visible]
    facts = {"format": "workbook"} | ({} if marks_of else {"error cells read as blanks in the format": "xlsb"})
    if unread := [name for name in hidden if name not in names]:
        facts["hidden sheets not read"] = listing(map(repr, unread))
    for name in names:
        marks = marks_of(name) if marks_of else {}
        rows = _marked(book.get_sheet_by_name(name).to_python(skip_empty_area=False), marks)
        head = [[_text(value) for value in row] for row in rows[: head_rows(spec)]]
        uncalculated = [place for place, mark in sorted(marks.items()) if mark == UNCALCULATED]
        yield Grid(
            head, partial(_body, rows), facts | {"sheet": name}, uncalculated, formats=column_formats(archive, name)
        )


def workbook_grids(data: bytes, spec: Input) -> list[Grid]:
    """The sheets asked for, or every visible one."""
    try:
        return list(_grids(data, spec))
    except PasswordError as error:
        raise InputError("it is protected by a password. Save a copy without one.") from error
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # on damaged bytes these libraries raise anything, Rust's panics included
        raise InputError(f"it is not a readable workbook ({error}). Save it again as xlsx or CSV.") from error

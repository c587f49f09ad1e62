"""Spreadsheets: xlsx, xlsb, xls and ods."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial
from typing import IO, Any
from xml.etree import ElementTree

import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook, PasswordError

from cedant.readers.cells import Cells, plain
from cedant.readers.grid import HEAD_ROWS, Body, Grid, check_width
from cedant.schemas import limits
from cedant.schemas.errors import InputError, suggestion
from cedant.schemas.settings.inputs import Input

_REFERENCE = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]+)(\d+)"([^>]*[^/>])?>')
_CHUNK = 8 * 1024**2


def _text(value: Any) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(value)
    return value.isoformat()[:10] if isinstance(value, date) else str(value)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The XML file of each sheet of an xlsx workbook; nothing for other formats."""
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "").removeprefix("/xl/") for link in links}
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    return {
        sheet.get("name", ""): f"xl/{targets[link]}"
        for sheet in sheets
        for key, link in sheet.attrib.items()
        if key.endswith("}id")
    }


def _references(part: IO[bytes]) -> Iterator[list[tuple[bytes, bytes, bytes]]]:
    rest = b""
    while chunk := part.read(_CHUNK):
        whole, bracket, rest = (rest + chunk).rpartition(b">")
        yield _REFERENCE.findall(whole + bracket)


def _error_cells(part: IO[bytes], sheet: str) -> list[tuple[int, int]]:
    """Where the #N/A and the like are, which calamine gives as blanks. It also refuses a sheet too wide to hold."""
    errors, height, width = [], 0, 0
    for cells in filter(None, _references(part)):
        height = max(height, int(cells[-1][1]))
        width = max(width, *map(_column_number, {cell[0] for cell in cells}))
        errors += [(int(row) - 1, _column_number(column) - 1) for column, row, rest in cells if b't="e"' in rest]
    if height * width > limits.WORKBOOK_CELLS:
        raise InputError(
            f"sheet {sheet!r} spans {height:,} rows and {width:,} columns, and the limit is "
            f"{limits.WORKBOOK_CELLS:,} cells. Delete stray cells, or export it as CSV."
        )
    return errors


def _body(rows: list[list[Any]], start: int, columns: Sequence[int]) -> Body:
    def cells(column: int) -> Cells:
        values = [row[column] for row in rows[start:]]
        typed = np.array([not isinstance(value, str | bool) for value in values], bool)
        return Cells("", pa.chunked_array([[_text(value) for value in values]], pa.string()), typed)

    return Body({column: cells(column) for column in columns})


def _grids(data: bytes, spec: Input) -> Iterator[Grid]:
    archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
    if archive and (size := sum(part.file_size for part in archive.infolist())) > limits.WORKBOOK_BYTES:
        raise InputError(f"it unpacks to {size:,} bytes, and the limit is {limits.WORKBOOK_BYTES:,}. Export it as CSV.")
    parts = _sheet_parts(archive) if archive else {}
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    names = [name for name in book.sheet_names if spec.sheet is None or plain(name) == plain(spec.sheet)]
    if spec.sheet and not names:
        raise InputError(f"it has no sheet {spec.sheet!r}. {suggestion(spec.sheet, book.sheet_names)}")
    for name in names:
        errors = _error_cells(archive.open(parts[name]), name) if archive and name in parts else []
        rows: list[list[Any]] = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        check_width(max(map(len, rows[:1]), default=0))
        for row, column in errors:
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = "#ERROR"
        head = [[_text(value) for value in row] for row in rows[: HEAD_ROWS + (spec.header_row or 0)]]
        yield Grid(head, partial(_body, rows), {"format": "workbook", "sheet": name})


def workbook_grids(data: bytes, spec: Input) -> list[Grid]:
    """The sheet asked for, or every sheet."""
    try:
        return list(_grids(data, spec))
    except PasswordError as error:
        raise InputError("it is protected by a password. Save a copy without one.") from error
    except (CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, KeyError, EOFError) as error:
        raise InputError(f"it is not a readable workbook ({error}). Save it again as xlsx or CSV.") from error

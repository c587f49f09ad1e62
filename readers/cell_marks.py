"""The workbook cells that have no true value, which calamine gives as blanks or as stale numbers."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import product
from typing import IO
from xml.etree import ElementTree

import xlrd

from cedant.schemas import limits
from cedant.schemas.errors import InputError

ERROR, UNCALCULATED = "#ERROR", "#UNCALCULATED"
Marks = dict[tuple[int, int], str]  # by row and column, from 0

_REFERENCE = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]+)(\d+)"([^>]*[^/>])?>')
_FORMULA = re.compile(
    rb'<(?:\w+:)?c ([^>]*?\br="([A-Z]+)(\d+)"[^>]*)>\s*<(?:\w+:)?f\b[^>]*?(?:/>|>[^<]*<[^>]*>)\s*(<(?:\w+:)?v>[^<])?'
)
_STALE = re.compile(rb'fullCalcOnLoad="(1|true)"')
_ODS_ERROR = re.compile(r"#[A-Z/0]+[!?]?|Err ?: ?\d+")
_CHUNK = 8 * 1024**2


def cell_name(row: int, column: int) -> str:
    """A cell as a spreadsheet names it.

    >>> cell_name(1, 3), cell_name(0, 26)
    ('D2', 'AA1')
    """
    return f"{xlrd.colname(column)}{row + 1}"


def column_number(letters: bytes) -> int:
    """From 1."""
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _check_span(sheet: str, height: int, width: int) -> None:
    if height * width > limits.WORKBOOK_CELLS:
        raise InputError(
            f"sheet {sheet!r} spans {height:,} rows and {width:,} columns, and the limit is "
            f"{limits.WORKBOOK_CELLS:,} cells. Delete stray cells, or export it as CSV."
        )


def xlsx_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The XML file of each sheet."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "").removeprefix("/xl/") for link in links}
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    return {
        sheet.get("name", ""): f"xl/{targets[link]}"
        for sheet in sheets
        for key, link in sheet.attrib.items()
        if key.endswith("}id")
    }


def _whole_rows(part: IO[bytes]) -> Iterator[bytes]:
    rest = b""
    while chunk := part.read(_CHUNK):
        whole, _, rest = (rest + chunk).rpartition(b"row>")
        yield whole


def _xlsx_marks(archive: zipfile.ZipFile, sheet: str) -> Marks:
    """A workbook that asks to be calculated when it is opened was written by a program, whose values are not to be
    trusted. A formula that gives an empty text has been calculated.
    """
    is_stale, height, width = bool(_STALE.search(archive.read("xl/workbook.xml"))), 0, 0
    marks: dict[tuple[bytes, bytes], str] = {}
    for rows in _whole_rows(archive.open(xlsx_parts(archive)[sheet])):
        if cells := _REFERENCE.findall(rows):
            height = max(height, *(int(cell[1]) for cell in cells))
            width = max(width, *map(column_number, {cell[0] for cell in cells}))
        marks |= {(row, column): ERROR for column, row, rest in cells if b't="e"' in rest}
        for attributes, column, row, value in _FORMULA.findall(rows) if b"<f" in rows or b":f" in rows else ():
            if is_stale or not (value or b't="str"' in attributes):
                marks[row, column] = UNCALCULATED
    _check_span(sheet, height, width)
    return {(int(row) - 1, column_number(column) - 1): mark for (row, column), mark in marks.items()}


def _attributes(element: ElementTree.Element) -> list[tuple[str, str]]:
    return [(name.rpartition("}")[2], value) for name, value in element.attrib.items()]


def _ods_mark(cell: ElementTree.Element) -> str | None:
    attributes, text = _attributes(cell), "".join(cell.itertext()).strip()
    if ("value-type", "error") in attributes or ("formula" in dict(attributes) and _ODS_ERROR.fullmatch(text)):
        return ERROR
    is_bare = "formula" in dict(attributes) and "value-type" not in dict(attributes) and not len(cell)
    return UNCALCULATED if is_bare else None


def _ods_marks(archive: zipfile.ZipFile) -> dict[str, Marks]:
    """Every sheet's. Like rows and like cells are written once, with their number."""
    sheets, marks, row, width = {}, Marks(), 0, 0
    for _event, element in ElementTree.iterparse(archive.open("content.xml")):
        if element.tag.endswith("}table"):
            sheets[dict(_attributes(element)).get("name", "")], marks, row, width = marks, {}, 0, 0
        elif element.tag.endswith("}table-row"):
            rows, column = range(row, row := row + int(dict(_attributes(element)).get("number-rows-repeated", 1))), 0
            for cell in element:
                columns = range(column, column + int(dict(_attributes(cell)).get("number-columns-repeated", 1)))
                column = columns.stop
                if (mark := _ods_mark(cell)) or len(cell):
                    _check_span(f"number {len(sheets) + 1}", row, width := max(width, column))
                    marks |= dict.fromkeys(product(rows, columns), mark) if mark else {}
            element.clear()
    return sheets


def _xls_marks(data: bytes, sheet: str) -> Marks:
    with xlrd.open_workbook(file_contents=data, on_demand=True, logfile=io.StringIO()) as book:
        cells = book.sheet_by_name(sheet)
        kinds = ((row, column, kind) for row in range(cells.nrows) for column, kind in enumerate(cells.row_types(row)))
        return {(row, column): ERROR for row, column, kind in kinds if kind == xlrd.XL_CELL_ERROR}


def marks_finder(data: bytes, archive: zipfile.ZipFile | None) -> Callable[[str], Marks] | None:
    """What gives a sheet's marks, and refuses one too vast to hold. The binary xlsb format has none."""
    if archive is None:
        return partial(_xls_marks, data)
    if "xl/workbook.xml" in archive.namelist():
        return partial(_xlsx_marks, archive)
    if "content.xml" in archive.namelist():
        every = cache(partial(_ods_marks, archive))
        return lambda sheet: every().get(sheet, {})
    return None

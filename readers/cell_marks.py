"""Finding the workbook cells that have no true value, which calamine gives as blanks or as stale numbers.

Such a cell is given a mark in place of its value. The same pass refuses a sheet that is too vast to hold in memory.
"""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO
from xml.etree import ElementTree

import xlrd

from cedant.readers.grid import Place
from cedant.schemas import limits
from cedant.schemas.errors import InputError
from cedant.schemas.words import Phrase, _

ERROR = "#ERROR"
UNCALCULATED = "#UNCALCULATED"
Marks = dict[Place, str]

# An xlsx sheet is searched as bytes, which is far quicker than parsing its XML. Any tag may have a prefix, as <x:c>.
_CELL = re.compile(
    rb'<(?:\w+:)?c [^>]*?r="([A-Z]+)(\d+)"'  # the cell's column and row
    rb"([^>]*[^/>])?>"  # its other attributes; a cell that closes at once is empty, and does not match
)
_CELL_WITH_FORMULA = re.compile(
    rb'<(?:\w+:)?c ([^>]*?\br="([A-Z]+)(\d+)"[^>]*)>\s*'  # the cell's attributes, and among them its column and row
    rb"<(?:\w+:)?f\b[^>]*?(?:/>|>[^<]*<[^>]*>)\s*"  # its formula
    rb"(<(?:\w+:)?v>[^<])?"  # the start of its value, if it has one
)
_ASKS_TO_BE_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')
_ODS_ERROR = re.compile(r"#[A-Z/0]+[!?]?|Err ?: ?\d+")  # as in #N/A, #DIV/0! or Err:502
_CHUNK_BYTES = 8 * 1024**2


def cell_name(row: int, column: int) -> str:
    """A cell as a spreadsheet names it.

    >>> cell_name(1, 3), cell_name(0, 26)
    ('D2', 'AA1')
    """
    return f"{xlrd.colname(column)}{row + 1}"


def column_number(letters: bytes) -> int:
    """The number, from 1, of the column that has these letters.

    >>> column_number(b"AB")
    28
    """
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))


def _check_span(sheet: Phrase | str, height: int, width: int) -> None:
    if height * width > limits.WORKBOOK_CELLS:
        raise InputError(
            _(
                "sheet {sheet!r} spans {height:,} rows and {width:,} columns, and the limit is {limit:,} cells. "
                "Delete stray cells, or export it as CSV.",
                sheet=sheet,
                height=height,
                width=width,
                limit=limits.WORKBOOK_CELLS,
            )
        )


def xlsx_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The path of each sheet's XML file in the archive, by the sheet's name."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "").removeprefix("/xl/") for link in links}
    parts = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        for attribute, link in sheet.attrib.items():
            if attribute.endswith("}id"):
                parts[sheet.get("name", "")] = f"xl/{targets[link]}"
    return parts


def _whole_rows(part: IO[bytes]) -> Iterator[bytes]:
    """A sheet's XML in pieces that end with a row, so that no cell is cut in two."""
    rest = b""
    while chunk := part.read(_CHUNK_BYTES):
        rows, _tag, rest = (rest + chunk).rpartition(b"row>")
        yield rows


def _xlsx_place(letters: bytes, row: bytes) -> Place:
    return Place(int(row) - 1, column_number(letters) - 1)


def _uncalculated_formulas(rows: bytes, *, is_stale: bool) -> Iterator[Place]:
    if b"<f" not in rows and b":f" not in rows:
        return
    for attributes, letters, row, value in _CELL_WITH_FORMULA.findall(rows):
        has_result = value or b't="str"' in attributes  # a formula that gives an empty text has been calculated
        if is_stale or not has_result:
            yield _xlsx_place(letters, row)


def _xlsx_marks(archive: zipfile.ZipFile, sheet: str) -> Marks:
    # A workbook that asks to be calculated when it is opened was written by a program, whose values cannot be trusted.
    is_stale = bool(_ASKS_TO_BE_CALCULATED.search(archive.read("xl/workbook.xml")))
    marks: Marks = {}
    height = width = 0
    for rows in _whole_rows(archive.open(xlsx_parts(archive)[sheet])):
        cells = _CELL.findall(rows)
        if cells:
            height = max(height, *(int(row) for _letters, row, _attributes in cells))
            width = max(width, *map(column_number, {letters for letters, _row, _attributes in cells}))
        marks |= {_xlsx_place(letters, row): ERROR for letters, row, attributes in cells if b't="e"' in attributes}
        marks |= dict.fromkeys(_uncalculated_formulas(rows, is_stale=is_stale), UNCALCULATED)
    _check_span(sheet, height, width)
    return marks


def _ods_values(element: ElementTree.Element, attribute: str) -> list[str]:
    """An attribute's values. A cell may have it in two namespaces: the standard's, and LibreOffice's own."""
    return [value for name, value in element.attrib.items() if name.rpartition("}")[2] == attribute]


def _ods_value(element: ElementTree.Element, attribute: str, default: str) -> str:
    values = _ods_values(element, attribute)
    return values[-1] if values else default


def _ods_mark(cell: ElementTree.Element) -> str | None:
    value_types = _ods_values(cell, "value-type")
    if "error" in value_types:
        return ERROR
    if not _ods_values(cell, "formula"):
        return None
    if _ODS_ERROR.fullmatch("".join(cell.itertext()).strip()):
        return ERROR
    has_result = value_types or len(cell)
    return None if has_result else UNCALCULATED


def _ods_marks(archive: zipfile.ZipFile) -> dict[str, Marks]:
    """The marks of every sheet. The format writes identical rows, or identical cells, once with their number."""
    sheets: dict[str, Marks] = {}
    marks: Marks = {}
    height = width = 0
    for _event, element in ElementTree.iterparse(archive.open("content.xml")):
        if element.tag.endswith("}table"):  # a sheet ends, and only now is its name seen
            sheets[_ods_value(element, "name", "")] = marks
            marks = {}
            height = width = 0
        elif element.tag.endswith("}table-row"):
            sheet = _("'number {number}'", number=len(sheets) + 1)
            rows = range(height, height + int(_ods_value(element, "number-rows-repeated", "1")))
            height = rows.stop
            columns = range(0)
            for cell in element:
                columns = range(columns.stop, columns.stop + int(_ods_value(cell, "number-columns-repeated", "1")))
                mark = _ods_mark(cell)
                if mark or len(cell):
                    width = max(width, columns.stop)
                    _check_span(sheet, height, width)
                if mark:
                    marks |= {Place(row, column): mark for row in rows for column in columns}
            element.clear()
    return sheets


def _xls_marks(data: bytes, sheet: str) -> Marks:
    with xlrd.open_workbook(file_contents=data, on_demand=True, logfile=io.StringIO()) as book:
        cells = book.sheet_by_name(sheet)
        return {
            Place(row, column): ERROR
            for row in range(cells.nrows)
            for column, kind in enumerate(cells.row_types(row))
            if kind == xlrd.XL_CELL_ERROR
        }


def marks_finder(data: bytes, archive: zipfile.ZipFile | None) -> Callable[[str], Marks] | None:
    """A function that gives a sheet's marks from its name; or None for the binary xlsb format, which hides them.

    Call this before calamine opens the file: it lays out every ods sheet at once, so their size is checked here.
    """
    if archive is None:
        return partial(_xls_marks, data)
    if "xl/workbook.xml" in archive.namelist():
        return partial(_xlsx_marks, archive)
    if "content.xml" in archive.namelist():
        by_sheet = _ods_marks(archive)
        return lambda sheet: by_sheet.get(sheet, {})
    return None

"""The number formats of an xlsx sheet's columns, which may be all that names their currency."""

import re
import zipfile
from xml.etree import ElementTree

from cedant.readers.cell_marks import column_number, xlsx_parts

# A cell that has a style and is not empty, as in <c r="B7" s="3">. The groups are its column and its style's number.
_STYLED_CELL = re.compile(rb'<(?:\w+:)?c (?=[^>]*\br="([A-Z]+)\d)(?=[^>]*\bs="(\d+)")[^>]*[^/]>')
# What wraps a format's own text: quotes, backslashes, and [$sign-language]. The group is the sign, so that `[$$-409]`
# leaves a dollar, and `[$-40C]`, which is only a language, leaves nothing.
_WRAPPING = re.compile(r'\[\$([^]-]*)[^]]*]|["\\]')
_HEAD_BYTES = 1024**2


def _format_of_each_style(archive: zipfile.ZipFile) -> list[str]:
    """Each style's number format, with the text that it writes beside a number set apart by spaces."""
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    custom_formats = {
        element.get("numFmtId"): element.get("formatCode", "") for element in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    codes = [custom_formats.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/{*}xf")]
    return [_WRAPPING.sub(r" \1 ", code) for code in codes]


def column_formats(archive: zipfile.ZipFile | None, sheet: str) -> dict[int, set[str]]:
    """The formats that each column uses in the sheet's first rows. A workbook that is not xlsx gives none."""
    if archive is None or not {"xl/workbook.xml", "xl/styles.xml"} <= set(archive.namelist()):
        return {}
    style_formats = _format_of_each_style(archive)
    first_rows = archive.open(xlsx_parts(archive)[sheet]).read(_HEAD_BYTES)
    formats: dict[int, set[str]] = {}
    for letters, style in set(_STYLED_CELL.findall(first_rows)):
        of_column = formats.setdefault(column_number(letters) - 1, set())
        if int(style) < len(style_formats):
            of_column.add(style_formats[int(style)])
    return formats

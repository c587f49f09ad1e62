"""The number formats of an xlsx sheet's columns, which may be all that names their currency."""

import re
import zipfile
from xml.etree import ElementTree

from cedant.readers.cell_marks import column_number, xlsx_parts

_STYLED = re.compile(rb'<(?:\w+:)?c (?=[^>]*\br="([A-Z]+)\d)(?=[^>]*\bs="(\d+)")[^>]*[^/]>')
_HEAD_BYTES = 1024**2


def _codes(archive: zipfile.ZipFile) -> list[str]:
    """What each style writes beside its numbers. `[$$-409]` is a dollar sign, and `[$-40C]` only a language."""
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    written = {one.get("numFmtId"): one.get("formatCode", "") for one in styles.iterfind("{*}numFmts/{*}numFmt")}
    codes = (written.get(one.get("numFmtId"), "") for one in styles.iterfind("{*}cellXfs/{*}xf"))
    return [re.sub(r'\[\$([^]-]*)[^]]*]|["\\]', r" \1 ", code) for code in codes]


def column_formats(archive: zipfile.ZipFile | None, sheet: str) -> dict[int, set[str]]:
    """By column, from its first rows. Other formats of workbook give none."""
    if archive is None or not {"xl/workbook.xml", "xl/styles.xml"} <= set(archive.namelist()):
        return {}
    codes, found = _codes(archive), dict[int, set[str]]()
    for column, style in set(_STYLED.findall(archive.open(xlsx_parts(archive)[sheet]).read(_HEAD_BYTES))):
        found.setdefault(column_number(column) - 1, set()).update(codes[int(style) : int(style) + 1])
    return found

"""From the bytes of a text file, in whatever encoding, to UTF-8."""

import codecs
import re
from typing import NamedTuple

import pyarrow as pa

from cedant.schemas.errors import InputError
from cedant.schemas.words import _

_BYTE_ORDER_MARKS = {  # UTF-32 comes first, since one of its marks starts as one of UTF-16's does
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_UTF8_ACCENT = re.compile(rb"\xc3[\xa0-\xbc]|\xe2\x82\xac")  # a letter from à to ü, or €
_OTHER_SCRIPT = re.compile(rb"[\x80-\x9f\xa1-\xff]{4}")  # no Western word has four accents in a row


class Decoded(NamedTuple):
    """A text as UTF-8 with no byte-order mark, and the encoding that its file had."""

    data: bytes
    encoding: str


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    try:
        pa.array([data], pa.large_binary()).cast(pa.large_string())  # checks the bytes without decoding them
    except pa.ArrowInvalid:
        return False
    return True


def _line_at(data: bytes, position: int) -> int:
    return data.count(b"\n", 0, position) + 1


def _marked_encoding(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)


def _detected_encoding(data: bytes) -> str:
    start = data[:2000]
    if start.count(0) > len(start) // 4:  # in UTF-16, one of the two bytes of a Latin letter is zero
        return "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    if _is_utf8(data) or _UTF8_ACCENT.search(data):
        return "utf-8"
    if foreign := _OTHER_SCRIPT.search(data):
        raise InputError(
            _(
                "line {line} is neither UTF-8 nor likely Windows-1252. Save the file as UTF-8, or set `encoding`.",
                line=_line_at(data, foreign.start()),
            )
        )
    return "cp1252"


def as_utf8(data: bytes, given: str | None = None) -> Decoded:
    """Decode a text file. Its encoding is that of its byte-order mark, or else the one `given`, or else detected."""
    encoding = _marked_encoding(data) or given or _detected_encoding(data)
    if encoding != "utf-8" or not _is_utf8(data):
        try:
            data = data.decode(encoding).encode()
        except UnicodeDecodeError as error:
            raise InputError(
                _(
                    "line {line} is not valid {encoding}. Save the whole file as UTF-8, or set `encoding`.",
                    line=_line_at(data, error.start),
                    encoding=encoding,
                )
            ) from error
    if b"\0" in data:
        raise InputError(_("it is not text, a workbook or Parquet. Save it as CSV or xlsx."))
    return Decoded(data.removeprefix(codecs.BOM_UTF8), encoding)

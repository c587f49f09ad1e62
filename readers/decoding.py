"""From a file's bytes, which may be packed, to UTF-8."""

import codecs
import gzip
import io
import re
import zipfile
import zlib

import pyarrow as pa

from cedant.schemas import limits
from cedant.schemas.errors import InputError, listing

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UTF8_ACCENT = re.compile(rb"\xc3[\xa0-\xbc]|\xe2\x82\xac")
_OTHER_SCRIPT = re.compile(rb"[\x80-\x9f\xa1-\xff]{4}")  # no Western word has four accents in a row
_OF_A_WORKBOOK = {"[Content_Types].xml", "content.xml", "xl/workbook.xml", "xl/workbook.bin"}
_INSEE_VALUES = re.compile(r"(^|/)(valeurs_\w+|\w+_values)\.csv$")
_CHUNK = 64 * 1024**2


def gunzipped(data: bytes) -> bytes:
    """The bytes, unpacked if they are gzip."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    unpacked = io.BytesIO()
    try:
        with gzip.open(io.BytesIO(data)) as packed:
            while chunk := packed.read(_CHUNK):
                if unpacked.tell() + len(chunk) > limits.FILE_BYTES:
                    raise InputError(f"it unpacks to more than the limit of {limits.FILE_BYTES:,} bytes. Split it.")
                unpacked.write(chunk)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"its gzip data is damaged ({error}). Export it again.") from error
    return unpacked.getvalue()


def unzipped(data: bytes) -> tuple[bytes, str | None]:
    """The one data file of a zip archive that is not a workbook, with its name; else the bytes as they are."""
    if not data.startswith(b"PK\x03\x04"):
        return data, None
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        names = [name for name in archive.namelist() if not name.endswith("/") and not name.startswith("__MACOSX")]
        if _OF_A_WORKBOOK & set(names):
            return data, None
        if len(chosen := list(filter(_INSEE_VALUES.search, names)) or names) != 1:
            raise InputError(f"it is a zip archive of {listing(map(repr, chosen))}. Unzip it, and name the files.")
        if archive.getinfo(chosen[0]).file_size > limits.FILE_BYTES:
            raise InputError(f"it unpacks to more than the limit of {limits.FILE_BYTES:,} bytes. Split it.")
        return archive.read(chosen[0]), chosen[0]
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(
            f"it is not a readable workbook or archive ({error}). Save it again as xlsx or CSV."
        ) from error


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(len(pa.array([data], pa.large_binary()).cast(pa.large_string())))
    except pa.ArrowInvalid:
        return False


def _detect(data: bytes) -> str:
    start = data[:2000]
    if start.count(0) > len(start) // 4:
        return "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    if _is_utf8(data) or _UTF8_ACCENT.search(data):
        return "utf-8"
    if found := _OTHER_SCRIPT.search(data):
        line = data.count(b"\n", 0, found.start()) + 1
        raise InputError(
            f"line {line} is neither UTF-8 nor likely Windows-1252. Save the file as UTF-8, or set `encoding`."
        )
    return "cp1252"


def as_utf8(data: bytes, given: str | None = None) -> tuple[bytes, str]:
    """The text as UTF-8 with no byte-order mark, and the encoding that it had. A mark outranks `given`."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or given or _detect(data)
    if encoding != "utf-8" or not _is_utf8(data):
        try:
            data = data.decode(encoding).encode()
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"line {line} is not valid {encoding}. Save the whole file as UTF-8, or set `encoding`."
            ) from error
    if b"\0" in data:
        raise InputError("it is not text, a workbook or Parquet. Save it as CSV or xlsx.")
    return data.removeprefix(codecs.BOM_UTF8), encoding

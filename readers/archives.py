"""Unpacking a file that is gzipped, or alone in a zip archive."""

import gzip
import io
import re
import zipfile
import zlib
from typing import NamedTuple

from cedant.schemas import limits
from cedant.schemas.errors import InputError
from cedant.schemas.words import _

ZIP_START = b"PK\x03\x04"
_GZIP_START = b"\x1f\x8b"
_PARTS_OF_A_WORKBOOK = {"[Content_Types].xml", "content.xml", "xl/workbook.xml", "xl/workbook.bin"}
# INSEE's download has notes beside its data, which is named like valeurs_mensuelles.csv or monthly_values.csv.
_INSEE_VALUES = re.compile(r"(^|/)(valeurs_\w+|\w+_values)\.csv$")
_CHUNK_BYTES = 64 * 1024**2


class Unpacked(NamedTuple):
    """A file's bytes. If they come from a zip archive, `member` is the name that they had there."""

    data: bytes
    member: str | None = None


def _check_size(size: int) -> None:
    if size > limits.FILE_BYTES:
        raise InputError(_("it unpacks to more than the limit of {limit:,} bytes. Split it.", limit=limits.FILE_BYTES))


def _gunzipped(data: bytes) -> bytes:
    unpacked = io.BytesIO()
    try:
        with gzip.open(io.BytesIO(data)) as packed:
            while chunk := packed.read(_CHUNK_BYTES):
                _check_size(unpacked.tell() + len(chunk))
                unpacked.write(chunk)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(_("its gzip data is damaged ({error}). Export it again.", error=str(error))) from error
    return unpacked.getvalue()


def _unzipped(data: bytes) -> Unpacked:
    """The archive's one data file. A workbook is a zip archive too, and is left as it is."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    names = [name for name in archive.namelist() if not name.endswith("/") and not name.startswith("__MACOSX")]
    if _PARTS_OF_A_WORKBOOK & set(names):
        return Unpacked(data)
    members = [name for name in names if _INSEE_VALUES.search(name)] or names
    if len(members) != 1:
        raise InputError(_("it is a zip archive of {members!r}. Unzip it, and name the files.", members=members))
    _check_size(archive.getinfo(members[0]).file_size)
    return Unpacked(archive.read(members[0]), members[0])


def unpack(data: bytes) -> Unpacked:
    """The bytes that a packed file holds, or those of any other file as they are."""
    if data.startswith(_GZIP_START):
        data = _gunzipped(data)
    if not data.startswith(ZIP_START):
        return Unpacked(data)
    try:
        return _unzipped(data)
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(
            _("it is not a readable workbook or archive ({error}). Save it again as xlsx or CSV.", error=str(error))
        ) from error

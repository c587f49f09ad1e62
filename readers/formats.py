"""Telling a file's format from its bytes, since extensions lie."""

from dataclasses import replace

from cedant.readers.archives import ZIP_START, unpack
from cedant.readers.grid import Grid, Source
from cedant.readers.parquet import parquet_grid
from cedant.readers.text import text_grids
from cedant.readers.workbook import workbook_grids
from cedant.schemas.errors import InputError
from cedant.schemas.settings.inputs import Input
from cedant.schemas.words import _

_PARQUET_START = b"PAR1"
_XLS_START = b"\xd0\xcf\x11\xe0"


def _grids_by_format(data: bytes, spec: Input) -> list[Grid]:
    if not data or data.isspace():
        raise InputError(_("it is empty."))
    if data.startswith(_PARQUET_START):
        return [parquet_grid(data)]
    if data.startswith((ZIP_START, _XLS_START)):
        return workbook_grids(data, spec)
    return text_grids(data, spec)


def grids_of(source: Source, spec: Input) -> list[Grid]:
    """Every way in which the file may hold a table."""
    unpacked = unpack(source.path.read_bytes())
    grids = _grids_by_format(unpacked.data, spec)
    if not unpacked.member:
        return grids
    return [replace(grid, facts=grid.facts | {"file in the archive": unpacked.member}) for grid in grids]

"""Telling a file's format from its bytes, since extensions lie."""

from dataclasses import replace

from cedant.readers.decoding import gunzipped, unzipped
from cedant.readers.grid import Grid, Source
from cedant.readers.parquet import parquet_grid
from cedant.readers.text import text_grids
from cedant.readers.workbook import workbook_grids
from cedant.schemas.errors import InputError
from cedant.schemas.settings.inputs import Input


def _grids(data: bytes, spec: Input) -> list[Grid]:
    if not data or data.isspace():
        raise InputError("it is empty.")
    if data.startswith(b"PAR1"):
        return [parquet_grid(data)]
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return workbook_grids(data, spec)
    return text_grids(data, spec)


def grids(source: Source, spec: Input) -> list[Grid]:
    """Every way in which the file may hold a table."""
    data, member = unzipped(gunzipped(source.path.read_bytes()))
    found = _grids(data, spec)
    return [replace(grid, facts=grid.facts | {"file in the archive": member}) for grid in found] if member else found

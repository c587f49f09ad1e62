"""Telling a file's format from its bytes, since extensions lie."""

from collections.abc import Sequence

import pyarrow as pa
import pyarrow.parquet as pq

from cedant.readers.cells import Cells
from cedant.readers.decoding import gunzipped
from cedant.readers.grid import Body, Grid, Source, check_width
from cedant.readers.text import text_grids
from cedant.readers.workbook import workbook_grids
from cedant.schemas.errors import InputError
from cedant.schemas.settings.inputs import Input


def _parquet_grid(data: bytes) -> Grid:
    file = pq.ParquetFile(pa.BufferReader(data))
    names = file.schema_arrow.names
    check_width(len(names))

    def cells(name: str) -> Cells:
        values = file.read([name]).column(0)
        kind = values.type.value_type if pa.types.is_dictionary(values.type) else values.type
        textual = pa.types.is_large_string(kind) or pa.types.is_string(kind) or pa.types.is_null(kind)
        if pa.types.is_nested(kind):
            raise InputError(f"column {name!r} holds lists or records. Flatten it.")
        return Cells("", values.cast(pa.string()).fill_null("") if textual else values.cast(kind))

    def body(_start: int, columns: Sequence[int]) -> Body:
        return Body({column: cells(names[column]) for column in columns})

    return Grid([names], body, {"format": "parquet"})


def grids(source: Source, spec: Input) -> list[Grid]:
    """Every way in which the file may hold a table."""
    data = gunzipped(source.path.read_bytes())
    if not data or data.isspace():
        raise InputError("it is empty.")
    if data.startswith(b"PAR1"):
        try:
            return [_parquet_grid(data)]
        except (pa.ArrowException, OSError) as error:
            raise InputError(f"it is not a readable Parquet file ({error}). Export it again.") from error
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return workbook_grids(data, spec)
    return text_grids(data, spec)

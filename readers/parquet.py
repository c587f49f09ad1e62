"""Parquet files. Every type that can stand for a text, a number or a date is read; the others are refused."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from uuid import UUID

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from cedant.readers.cells import Cells
from cedant.readers.grid import Body, Grid, check_width
from cedant.schemas.errors import InputError

_KEPT = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal, pa.types.is_date, pa.types.is_timestamp)
_BINARY = (pa.types.is_binary, pa.types.is_large_binary, pa.types.is_binary_view, pa.types.is_fixed_size_binary)


@contextmanager
def _readable(what: str) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, ValueError, KeyError) as error:
        raise InputError(f"{what} ({str(error).strip()}). Export it again.") from error


def _periods(ordinals: pa.ChunkedArray, description: bytes) -> pa.ChunkedArray:
    """pandas stores periods as numbers. A year stays a year; a shorter period is named by its months."""
    frequency = json.loads(description)["freq"]
    periods = pd.PeriodIndex.from_ordinals(ordinals.fill_null(pd.NaT.value).to_numpy(), freq=frequency)
    if frequency[0] in "QYA" and not frequency.endswith("DEC"):
        raise ValueError("its periods follow a financial year, and should be dates")
    return pa.chunked_array([pa.array(periods.astype(str).where(periods.notna(), ""), pa.string())])


def _cells(values: pa.ChunkedArray, field: pa.Field) -> Cells:
    described, kind = field.metadata or {}, values.type
    extension, description = described.get(b"ARROW:extension:name"), described.get(b"ARROW:extension:metadata", b"")
    if isinstance(kind, pa.BaseExtensionType):
        extension = kind.extension_name.encode()
        description = kind.__arrow_ext_serialize__() if isinstance(kind, pa.ExtensionType) else b""
        values = pa.chunked_array([chunk.storage for chunk in values.chunks], kind := kind.storage_type)
    if pa.types.is_dictionary(kind):
        values = values.cast(kind := kind.value_type)
    if extension == b"pandas.period":
        return Cells("", _periods(values, description))
    if extension == b"arrow.uuid":
        texts = [str(UUID(bytes=one)) if one else "" for one in values.to_pylist()]
        return Cells("", pa.chunked_array([texts], pa.string()))
    if pa.types.is_nested(kind):
        raise InputError(f"column {field.name!r} holds lists or records. Flatten it.")
    if pa.types.is_time(kind) or pa.types.is_duration(kind):
        raise InputError(f"column {field.name!r} holds times of day or durations. Export it as dates or numbers.")
    if pa.types.is_float16(kind):
        raise InputError(f"column {field.name!r} holds numbers of three digits' precision. Export it as doubles.")
    if pa.types.is_timestamp(kind) and kind.tz is None:
        return Cells("", values.cast(pa.date32(), safe=False))
    if pa.types.is_floating(kind):
        return Cells("", pc.if_else(pc.is_nan(values), None, values))
    if any(is_kind(kind) for is_kind in _KEPT):
        return Cells("", values)
    if any(is_kind(kind) for is_kind in _BINARY):
        values = values.cast(pa.binary())
    texts = values.cast(pa.string()).fill_null("")
    texts.validate(full=True)
    return Cells("", texts)


def parquet_grid(data: bytes) -> Grid:
    """The file's one table."""
    with _readable("it is not a readable Parquet file"):
        file = pq.ParquetFile(pa.BufferReader(data))
        fields = list(file.schema_arrow)
        names = [field.name for field in fields]
    check_width(len(names))

    def cells(column: int) -> Cells:
        with _readable(f"column {names[column]!r} cannot be read"):
            values = file.read([names[column]]).column(0)
            if len(values) != file.metadata.num_rows:
                raise ValueError("it lacks rows")
            return _cells(values, fields[column])

    def body(_start: int, columns: Sequence[int]) -> Body:
        return Body({column: cells(column) for column in columns})

    return Grid([names], body, {"format": "parquet"})

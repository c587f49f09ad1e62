"""Parquet files. Every type that can stand for a text, a number or a date is read; the others are refused."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple
from uuid import UUID

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from cedant.readers.cells import Cells
from cedant.readers.grid import Body, Grid, check_width
from cedant.schemas.errors import InputError
from cedant.schemas.words import Phrase, _

_KEPT_AS_THEY_ARE = (pa.types.is_integer, pa.types.is_decimal, pa.types.is_date, pa.types.is_timestamp)
_BINARY = (pa.types.is_binary, pa.types.is_large_binary, pa.types.is_binary_view, pa.types.is_fixed_size_binary)


class _Stored(NamedTuple):
    """A column's values in a basic type, with the name and description of the extension type that they stand for."""

    values: pa.ChunkedArray
    extension: bytes | None
    description: bytes


def _unreadable(column: str | None, reason: Phrase | str) -> InputError:
    if column is None:
        return InputError(_("it is not a readable Parquet file ({reason}). Export it again.", reason=reason))
    return InputError(_("column {column!r} cannot be read ({reason}). Export it again.", column=column, reason=reason))


@contextmanager
def _refusing_damage(column: str | None = None) -> Iterator[None]:
    """Turn what pyarrow raises on a damaged file, or on one damaged column, into a refusal."""
    try:
        yield
    except (pa.ArrowException, OSError, ValueError, KeyError) as error:
        raise _unreadable(column, str(error).strip()) from error


def _as_stored(values: pa.ChunkedArray, field: pa.Field) -> _Stored:
    """An extension type that pyarrow knows is in the column's type. One that it does not know is in its metadata."""
    kind = values.type
    if isinstance(kind, pa.BaseExtensionType):
        extension = kind.extension_name.encode()
        description = kind.__arrow_ext_serialize__() if isinstance(kind, pa.ExtensionType) else b""
        values = pa.chunked_array([chunk.storage for chunk in values.chunks], kind.storage_type)
    else:
        metadata = field.metadata or {}
        extension = metadata.get(b"ARROW:extension:name")
        description = metadata.get(b"ARROW:extension:metadata", b"")
    if pa.types.is_dictionary(values.type):
        values = values.cast(values.type.value_type)
    return _Stored(values, extension, description)


def _periods_as_text(stored: _Stored, column: str) -> pa.ChunkedArray:
    """pandas stores periods as numbers. They are written out as it shows them, such as 2023 or 2023Q4."""
    frequency = json.loads(stored.description)["freq"]
    periods = pd.PeriodIndex.from_ordinals(stored.values.fill_null(pd.NaT.value).to_numpy(), freq=frequency)
    is_quarter_or_year = frequency[0] in "QYA"
    if is_quarter_or_year and not frequency.endswith("DEC"):
        raise _unreadable(column, _("its periods follow a financial year, and should be dates"))
    return pa.chunked_array([pa.array(periods.astype(str).where(periods.notna(), ""), pa.string())])


def _check_type(kind: pa.DataType, column: str) -> None:
    if pa.types.is_nested(kind):
        raise InputError(_("column {column!r} holds lists or records. Flatten it.", column=column))
    if pa.types.is_time(kind) or pa.types.is_duration(kind):
        raise InputError(
            _("column {column!r} holds times of day or durations. Export it as dates or numbers.", column=column)
        )
    if pa.types.is_float16(kind):
        raise InputError(
            _("column {column!r} holds numbers of three digits' precision. Export it as doubles.", column=column)
        )


def _parsable(stored: _Stored, column: str) -> pa.ChunkedArray:
    """The values as numbers, dates or valid text, which is what the parsers take."""
    values = stored.values
    if stored.extension == b"pandas.period":
        return _periods_as_text(stored, column)
    if stored.extension == b"arrow.uuid":
        identifiers = [str(UUID(bytes=value)) if value else "" for value in values.to_pylist()]
        return pa.chunked_array([identifiers], pa.string())
    kind = values.type
    _check_type(kind, column)
    if pa.types.is_timestamp(kind) and kind.tz is None:
        return values.cast(pa.date32(), safe=False)
    if pa.types.is_floating(kind):
        return pc.if_else(pc.is_nan(values), None, values)
    if any(is_kind(kind) for is_kind in _KEPT_AS_THEY_ARE):
        return values
    if any(is_kind(kind) for is_kind in _BINARY):
        values = values.cast(pa.binary())
    texts = values.cast(pa.string()).fill_null("")
    texts.validate(full=True)
    return texts


def parquet_grid(data: bytes) -> Grid:
    """The file's one table."""
    with _refusing_damage():
        file = pq.ParquetFile(pa.BufferReader(data))
        fields = list(file.schema_arrow)
        names = [field.name for field in fields]
    check_width(len(names))

    def cells(column: int) -> Cells:
        name = names[column]
        with _refusing_damage(name):
            values = file.read([name]).column(0)
            if len(values) != file.metadata.num_rows:
                raise _unreadable(name, _("it lacks rows"))
            return Cells("", _parsable(_as_stored(values, fields[column]), name))

    def body(_start: int, columns: Sequence[int]) -> Body:
        return Body({column: cells(column) for column in columns})

    return Grid([names], body, {"format": "parquet"})

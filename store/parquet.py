"""Tables to and from Parquet. The same table always gives the same bytes, so a digest stands for its content."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from cedant.schemas.table import Table

_TYPES = {
    "text": pa.large_string(),
    "integer": pa.int64(),
    "number": pa.float64(),
    "amount": pa.float64(),
    "date": pa.date32(),
    "flag": pa.bool_(),
}
_LONG = 100_000  # rows from which threads pay, and dictionaries and compressed floats no longer do


def write_table(path: Path, table: Table, frame: pd.DataFrame) -> None:
    """Check a frame against its schema, and store it."""
    columns = table.conformed_columns(frame)
    fields, arrays = [], []
    for name, series in columns.items():
        column = table.column(name)
        assert column is not None
        fields.append(pa.field(name, _TYPES[column.kind], nullable=column.null is not None))
        values = pa.array(series, from_pandas=column.null is not None).cast(_TYPES[column.kind])
        arrays.append(values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values)
    plain = {field.name for field in fields if pa.types.is_floating(field.type) and len(frame) >= _LONG}
    with path.open("wb") as file:
        pq.write_table(
            pa.Table.from_arrays(arrays, schema=pa.schema(fields)),
            file,
            compression={name: "none" if name in plain else "snappy" for name in columns},
            use_dictionary=len(frame) < _LONG,
            write_statistics=False,
            store_schema=False,
        )


def read_table(path: Path, columns: Sequence[str] | None = None) -> pd.DataFrame:
    """A stored table, or those of `columns` that it has, with dates as datetime64."""
    with pa.OSFile(str(path)) as file:
        parquet = pq.ParquetFile(file)
        present = columns and [name for name in columns if name in parquet.schema_arrow.names]
        is_long = parquet.metadata.num_rows >= _LONG
        stored = parquet.read(present, use_threads=is_long)
    frame: pd.DataFrame = stored.to_pandas(date_as_object=False, split_blocks=True, use_threads=is_long)
    for name in stored.column_names:
        if stored[name].null_count and pa.types.is_integer(stored[name].type):
            frame[name] = frame[name].astype("Int64")
    return frame


def describe(path: Path) -> tuple[int, dict[str, str]]:
    """A stored table's number of rows, and the type of each column."""
    with pa.OSFile(str(path)) as file:
        stored = pq.ParquetFile(file)
        return stored.metadata.num_rows, {field.name: str(field.type) for field in stored.schema_arrow}

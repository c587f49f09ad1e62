"""Delimited text. A regular file goes through pyarrow; one with ragged rows or line breaks in cells, through `csv`."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice

import pyarrow as pa
import pyarrow.csv

from cedant.readers.cells import Cells
from cedant.readers.decoding import as_utf8
from cedant.readers.grid import Body, Grid, check_width, head_rows
from cedant.schemas.errors import InputError
from cedant.schemas.settings.inputs import Input

SEPARATORS = ";\t,| "
_HEAD_BYTES = 4 * 1024**2
_BATCH_ROWS = 100_000


def _rows(data: bytes, separator: str, strict: bool) -> Iterator[list[str]]:
    lines = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", errors="ignore", newline="")
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _line_count(data: bytes) -> int:
    returns = data.count(b"\r") - data.count(b"\r\n") if b"\r" in data else 0
    return data.count(b"\n") + returns + (not data.endswith((b"\n", b"\r")))


def _regular(data: bytes, separator: str, width: int, start: int, columns: Sequence[int]) -> Body | None:
    """`start` counts lines, not rows."""
    names = [str(column) for column in columns]
    try:
        table = pyarrow.csv.read_csv(
            pa.py_buffer(data),
            pyarrow.csv.ReadOptions(skip_rows=start, column_names=[str(column) for column in range(width)]),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), include_columns=names, check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows + start != _line_count(data):  # a quote has swallowed a line end
        return None
    return Body({column: Cells("", table[str(column)]) for column in columns}, facts={"parser": "pyarrow"})


def _irregular(data: bytes, separator: str, width: int, start: int, columns: Sequence[int]) -> Body:
    chunks: dict[int, list[pa.Array]] = {column: [] for column in columns}
    long, short, broken = [], [], []
    batch: list[list[str]] = []

    def flush() -> None:
        for column in columns:
            chunks[column].append(pa.array([row[column] if column < len(row) else "" for row in batch], pa.string()))
        batch.clear()

    position = -1
    try:
        for position, row in enumerate(islice(_rows(data, separator, strict=True), start, None)):
            if any(cell.strip() for cell in row[width:]):
                long.append(position)
            elif len(row) < width:
                short.append(position)
            if any("\n" in cell for cell in row):
                broken.append(start + position + 1)
            batch.append(row)
            if len(batch) == _BATCH_ROWS:
                flush()
    except csv.Error as error:
        raise InputError(
            f"a quotation mark from row {start + position + 2} on is not closed properly ({error})."
        ) from error
    flush()
    facts = {"parser": "csv"} | ({"line breaks in cells from row": str(broken[0])} if broken else {})
    return Body(
        {column: Cells("", pa.chunked_array(chunks[column], pa.string())) for column in columns}, long, short, facts
    )


def _body(data: bytes, separator: str, head: list[list[str]], start: int, columns: Sequence[int]) -> Body:
    width = max(max(columns) + 1, len(head[start - 1]))
    spaced = separator == " " or (b'"' in data and f'{separator} "'.encode() in data[:_HEAD_BYTES])
    lines = start + sum(len(re.findall(r"\r\n?|\n", cell)) for row in head[:start] for cell in row)
    regular = None if spaced else _regular(data, separator, width, lines, columns)
    return regular or _irregular(data, separator, width, start, columns)


def text_grids(data: bytes, spec: Input) -> list[Grid]:
    """The file under each separator that it may have."""
    data, encoding = as_utf8(data, spec.encoding)
    data = data.removesuffix(b"\x1a")
    declared = re.match(rb'"?sep=([ -~\t])"?[\r\n]', data)
    grids = []
    for separator in spec.separator or (declared[1].decode() if declared else SEPARATORS):
        head: list[list[str]] = []
        with suppress(csv.Error):  # the wrong separator can make a field of the whole file
            head.extend(islice(_rows(data[:_HEAD_BYTES], separator, strict=False), head_rows(spec)))
        if separator != " ":
            check_width(max(map(len, head), default=0))
        facts = {"format": "text", "encoding": encoding, "separator": separator}
        grids.append(Grid(head, partial(_body, data, separator, head), facts))
    return grids

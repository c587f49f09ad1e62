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
from cedant.schemas.words import _

SEPARATORS = ";\t,| "
_DECLARED_SEPARATOR = re.compile(rb'"?sep=([ -~\t])"?[\r\n]')  # Excel's first line, as in sep=;
_LINE_END = re.compile(r"\r\n?|\n")
_DOS_END_OF_FILE = b"\x1a"
_HEAD_BYTES = 4 * 1024**2
_BATCH_ROWS = 100_000


def _rows(data: bytes, separator: str, *, strict: bool) -> Iterator[list[str]]:
    lines = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", errors="ignore", newline="")
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _line_count(data: bytes) -> int:
    lone_returns = data.count(b"\r") - data.count(b"\r\n") if b"\r" in data else 0
    unfinished_lines = 0 if data.endswith((b"\n", b"\r")) else 1
    return data.count(b"\n") + lone_returns + unfinished_lines


def _regular_body(data: bytes, separator: str, width: int, lines_above: int, columns: Sequence[int]) -> Body | None:
    """The body as pyarrow reads it, which is quick; or None unless each line is one row of `width` cells."""
    names = [str(column) for column in columns]
    try:
        table = pyarrow.csv.read_csv(
            pa.py_buffer(data),
            pyarrow.csv.ReadOptions(skip_rows=lines_above, column_names=[str(column) for column in range(width)]),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), include_columns=names, check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows + lines_above != _line_count(data):  # a quote has swallowed a line end
        return None
    return Body({column: Cells("", table[str(column)]) for column in columns}, facts={"parser": "pyarrow"})


def _move_to_chunks(batch: list[list[str]], chunks: dict[int, list[pa.Array]]) -> None:
    """Empty a batch of rows into a new chunk of each column, where its texts take far less memory."""
    for column, arrays in chunks.items():
        arrays.append(pa.array([row[column] if column < len(row) else "" for row in batch], pa.string()))
    batch.clear()


def _irregular_body(data: bytes, separator: str, width: int, start: int, columns: Sequence[int]) -> Body:
    """The body as `csv` reads it, row by row, with the rows that do not have `width` cells."""
    chunks: dict[int, list[pa.Array]] = {column: [] for column in columns}
    batch: list[list[str]] = []
    long_rows = []
    short_rows = []
    facts = {"parser": "csv"}
    position = -1
    try:
        for position, row in enumerate(islice(_rows(data, separator, strict=True), start, None)):
            if any(cell.strip() for cell in row[width:]):
                long_rows.append(position)
            elif len(row) < width:
                short_rows.append(position)
            if any("\n" in cell for cell in row):
                facts.setdefault("line breaks in cells from row", str(start + position + 1))
            batch.append(row)
            if len(batch) == _BATCH_ROWS:
                _move_to_chunks(batch, chunks)
    except csv.Error as error:
        last_good_row = start + position + 1
        raise InputError(
            _(
                "a quotation mark from row {row} on is not closed properly ({error}).",
                row=last_good_row + 1,
                error=str(error),
            )
        ) from error
    _move_to_chunks(batch, chunks)
    cells = {column: Cells("", pa.chunked_array(chunks[column], pa.string())) for column in columns}
    return Body(cells, long_rows, short_rows, facts)


def _body(data: bytes, separator: str, head: list[list[str]], start: int, columns: Sequence[int]) -> Body:
    width = max(max(columns) + 1, len(head[start - 1]))
    # pyarrow cannot pass over spaces after a separator, whether they align the columns or come before a quote.
    has_spaces = separator == " " or (b'"' in data and f'{separator} "'.encode() in data[:_HEAD_BYTES])
    if not has_spaces:
        breaks_in_cells = sum(len(_LINE_END.findall(cell)) for row in head[:start] for cell in row)
        if body := _regular_body(data, separator, width, start + breaks_in_cells, columns):
            return body
    return _irregular_body(data, separator, width, start, columns)


def _possible_separators(data: bytes, spec: Input) -> str:
    if spec.separator:
        return spec.separator
    declared = _DECLARED_SEPARATOR.match(data)
    return declared[1].decode() if declared else SEPARATORS


def text_grids(data: bytes, spec: Input) -> list[Grid]:
    """The file under each separator that it may have."""
    data, encoding = as_utf8(data, spec.encoding)
    data = data.removesuffix(_DOS_END_OF_FILE)
    grids = []
    for separator in _possible_separators(data, spec):
        head: list[list[str]] = []
        with suppress(csv.Error):  # the wrong separator can make a field of the whole file
            head.extend(islice(_rows(data[:_HEAD_BYTES], separator, strict=False), head_rows(spec)))
        if separator != " ":
            check_width(max(map(len, head), default=0))
        facts = {"format": "text", "encoding": encoding, "separator": separator}
        grids.append(Grid(head, partial(_body, data, separator, head), facts))
    return grids

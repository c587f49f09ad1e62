"""Data frames in place of files. Each becomes a Parquet file, which is then stored and read as any other."""

import math
from collections import Counter
from collections.abc import Hashable, Mapping
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from numbers import Integral, Real
from pathlib import Path
from uuid import UUID

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from cedant.readers.headers import field_named
from cedant.schemas.errors import InputError, suggestion
from cedant.schemas.settings.inputs import Inputs, frame_name
from cedant.schemas.words import Phrase, _

Frames = Mapping[str, pd.DataFrame | pd.Series]

ROW_NUMBERS = _(
    "A data frame's rows are numbered as in a spreadsheet, with the column names in row 1: row 2 is .iloc[0]."
)
_FIRST_ROW = 2
_UNNAMED_INDEX = "unnamed index"  # "index" alone would be taken for a cost index
_OF_ONE_TYPE = ("string", "integer", "floating", "mixed-integer-float", "decimal")  # as pandas infers them


def _number_text(number: Real | Decimal) -> str:
    """A number among texts. It has no decimal mark, so it reads the same whichever mark those texts use.

    >>> [_number_text(one) for one in (12, 2020.0, 1.234, Decimal("-0.50"))]
    ['12', '2020', '1234e-3', '-50e-2']
    """
    if not isinstance(number, Integral) and not math.isfinite(number):
        return str(number)
    exact = number if isinstance(number, Decimal) else Decimal(str(number))
    if exact == exact.to_integral_value():
        return str(int(exact))
    whole, _point, decimals = f"{exact:f}".partition(".")
    return f"{int(whole + decimals)}e-{len(decimals)}"


def _period_text(period: pd.Period) -> str:
    """pandas names a financial year or quarter after the year in which it ends, so "2024Q1" may lie in 2023."""
    if period.freqstr not in ("Y-DEC", "Q-DEC", "M", "D"):
        raise InputError(
            _(
                "the period {period} has the frequency {frequency}, and is not a calendar year, quarter, month or "
                "day. Give dates: its start_time for an origin, its end_time for a valuation.",
                period=str(period),
                frequency=period.freqstr,
            )
        )
    return str(period)


def _text(value: object) -> str:
    """A value as a file would spell it."""
    match value:
        case str() | bool() | np.bool_() | UUID() | pd.Interval() | timedelta() | np.timedelta64() | time():
            return str(value)
        case int() | float() | np.integer() | np.floating() | Decimal():
            return _number_text(value)  # type: ignore[arg-type]
        case pd.Period():
            return _period_text(value)
        case np.datetime64():
            return _text(pd.Timestamp(value))
        case datetime() if value.tzinfo is None:
            return value.date().isoformat()
        case date():
            return value.isoformat()
    raise InputError(
        _(
            "a value of type {type} is not a text, a number or a date. Convert it, or leave its column out.",
            type=type(value).__name__,
        )
    )


def _spelled(column: pd.Series, header: str) -> pa.Array:
    texts: list[str | None] = []
    for position, (value, is_missing) in enumerate(zip(column, column.isna(), strict=True)):
        try:
            texts.append(None if is_missing else _text(value))
        except InputError as error:
            message = _(
                "row {row} (.iloc[{position}]), column {column!r}: {cause}",
                row=position + _FIRST_ROW,
                position=position,
                column=header,
                cause=error.message,
            )
            raise InputError(message) from None
    return pa.array(texts, pa.string())


def _values(column: pd.Series, header: str) -> pa.Array:
    """A column in its own type if it has one that Parquet holds exactly, and else as text."""
    if isinstance(column.dtype, pd.CategoricalDtype | pd.SparseDtype):
        column = column.astype(object)
    if column.dtype.kind in "iufbM" or pd.api.types.infer_dtype(column) in _OF_ONE_TYPE:
        with suppress(pa.ArrowException, OverflowError, TypeError):
            values = pa.array(column, from_pandas=True)
            whole = values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values
            return whole.cast(pa.string()) if pa.types.is_large_string(whole.type) else whole
    return _spelled(column, header)


def _header(label: Hashable) -> str:
    """A column's label as a file's header. The levels of a MultiIndex are joined, as in "paid 12"."""
    if isinstance(label, tuple):
        return " ".join(_header(level) for level in label).strip()
    if pd.isna(label):
        raise InputError(_("a column's name is missing. Name it, or leave the column out."))
    if isinstance(label, datetime) and label.tzinfo and label.time() != time():
        raise InputError(
            _("the day of column {column!r} depends on the time zone. Name it by a date.", column=str(label))
        )
    if isinstance(label, float) and not label.is_integer():
        return str(label)
    return _text(label)


def _index_columns(frame: pd.DataFrame, headers: list[str]) -> list[tuple[str, pd.Series]]:
    """Each level of the index, but for one that only counts the rows or repeats the column of its name."""
    columns: list[tuple[str, pd.Series]] = []
    for level, name in enumerate(frame.index.names):
        values = pd.Series(frame.index.get_level_values(level))
        if name is None:
            counts_rows = values.dtype.kind in "iu" and np.array_equal(values, np.arange(len(frame)))
            if not counts_rows:
                columns.append((_UNNAMED_INDEX + "'" * len(columns), values))
            continue
        header = _header(name)
        is_repeated = header in headers and values.equals(frame.iloc[:, headers.index(header)].reset_index(drop=True))
        if not is_repeated:
            columns.append((header, values))
    return columns


def _as_frame(given: object, kind: str) -> pd.DataFrame:
    if isinstance(given, pd.Series):
        if given.name is None:
            raise InputError(_('the Series has no name to say what it holds. Give it one, as in .rename("premium").'))
        given = given.to_frame()
    if not isinstance(given, pd.DataFrame):
        raise InputError(
            _(
                "it must be a pandas DataFrame or Series, not {type}. A file goes in the closing file's `path`.",
                type=f"{type(given).__module__}.{type(given).__name__}".removeprefix("builtins."),
            )
        )
    if given.empty:
        raise InputError(
            _("it is empty, with {rows:,} rows and {columns:,} columns.", rows=len(given), columns=given.shape[1])
        )
    # Its index would be taken for the origins, since that is where a matrix has them.
    if any(isinstance(name, str) and field_named(name, kind) == "origin" for name in given.columns.names):
        raise InputError(_("its origins are its columns, and must be its rows. Transpose it with .T."))
    return given


def _table(given: object, kind: str) -> pa.Table:
    frame = _as_frame(given, kind)
    headers = [_header(label) for label in frame.columns]
    columns = _index_columns(frame, headers)
    columns += [(header, frame.iloc[:, place]) for place, header in enumerate(headers)]
    counts = Counter(header for header, _column in columns)
    if twice := [header for header, count in counts.items() if count > 1]:
        raise InputError(
            _("several columns or levels of its index are named {names!r}. Rename all but one.", names=twice)
        )
    return pa.table({header: _values(column, header) for header, column in columns})


def _about(kind: str, cause: Phrase | str) -> InputError:
    return InputError(_("{name}: {cause}", name=frame_name(kind), cause=cause))


def write_frames(frames: Frames, folder: Path) -> dict[str, Path]:
    """A Parquet file in the folder for each input's frame. The same frame always gives the same bytes."""
    if not isinstance(frames, Mapping):
        raise InputError(_('`inputs` gives each data frame by the name of its input: inputs={{"triangles": frame}}.'))
    files = {}
    for kind, frame in frames.items():
        if kind not in Inputs.model_fields:
            hint = suggestion(str(kind), Inputs.model_fields)
            raise InputError(_("`inputs` names {name!r}, which is not an input. {hint}", name=str(kind), hint=hint))
        try:
            table = _table(frame, kind)
        except InputError as error:
            raise _about(kind, error.message) from None
        files[kind] = folder / f"{kind}.parquet"
        pq.write_table(table, files[kind])
    return files

"""From a table's rows of data to its records: one for each row, or in a wide table for each row and period."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd

from cedant.readers.ages import valuations, within_the_period
from cedant.readers.cells import FROM_FILE_NAME, FROM_HEADER, Cells, Mask, Positions, matches, repeated
from cedant.readers.file_names import value_in_name
from cedant.readers.filters import reversed_rows
from cedant.readers.grid import Grid, Source
from cedant.readers.headers import Header
from cedant.readers.period_labels import lag_unit
from cedant.readers.rows import Rows
from cedant.readers.spellings import is_date
from cedant.readers.values import FieldFault, FieldReader
from cedant.readers.wide import unpivot
from cedant.schemas.calendar import Calendar, month_of
from cedant.schemas.settings.inputs import DevelopingInput, Input, TrianglesInput
from cedant.schemas.words import Phrase, _

_DIAGONALS_ASSUMED = {
    "valuation_month": _(
        "the valuation falls within a development period, so every diagonal is taken to be at that time of year. "
        "inputs.triangles.diagonals can say otherwise."
    ),
    "period_ends": _(
        "the valuation falls within a development period, so the last diagonal is taken to be at that date, and the "
        "others at period ends. inputs.triangles.diagonals can say otherwise."
    ),
}


@dataclass
class Records:
    """A table's records, and what was met in reading them. The steps below each bring it up to date."""

    frame: pd.DataFrame
    """A column for each field, and `row`."""
    headers: dict[str, str]
    """The header of the column that each field was read from."""
    row_numbers: Positions
    """The row of each record as it was first read, before any was dropped. The faults are in this order."""
    faults: list[FieldFault]
    facts: dict[str, str]
    warnings: dict[str, Phrase] = field(default_factory=dict)


def _records_per_row(header: Header) -> int:
    return max(len(header.periods), 1)


def _cells_by_field(
    source: Source, spec: Input, header: Header, cells: dict[int, Cells], row_count: int
) -> dict[str, list[Cells]]:
    """The columns of each field, with a cell for each record."""
    if header.periods:
        fields = unpivot(header, cells, row_count)
    else:
        fields = {name: [cells[column] for column in columns] for name, columns in header.columns.items()}
    if "development" in fields and "valuation" in fields:
        del fields["development"]
    elif "development" in fields and is_date(fields["development"][0].at(0)):
        fields["valuation"] = fields.pop("development")  # some files give the valuation period that name

    length = row_count * _records_per_row(header)
    for name, text in header.constants.items():
        fields[name] = [repeated(FROM_HEADER, [text], length)]
    if spec.from_file_name:
        fields[spec.from_file_name] = [repeated(FROM_FILE_NAME, [value_in_name(source, spec.from_file_name)], length)]
    return fields


def _reverse_amounts(records: Records, spec: Input, header: Header, cells: dict[int, Cells]) -> None:
    """Change the sign of every amount in the rows that `negative_when` names."""
    signs = np.tile(np.where(reversed_rows(header, cells, spec), -1, 1), _records_per_row(header))
    frame = records.frame
    records.frame = frame.assign(**{name: frame[name] * signs for name in spec.contents.amounts if name in frame})


def _add_valuations(
    records: Records, spec: DevelopingInput, header: Header, calendar: Calendar, valuation: date
) -> None:
    """Give each record the date at which its development period ends."""
    frame = records.frame
    lags = frame.development.to_numpy()
    amounts = frame.filter(spec.contents.wide)
    is_filled = (amounts.fillna(0) != 0).any(axis=1).to_numpy()
    unit = spec.development_unit or lag_unit(header.periods)
    ends = valuations(frame.origin.to_numpy(), lags, is_filled, unit, calendar, yearly=spec.kind == "claims")
    records.facts["development periods"] = ends.reading
    if isinstance(spec, TrianglesInput):
        moved = within_the_period(ends.dates, lags, is_filled, int(month_of(valuation)), spec.diagonals)
        if moved is not None:
            ends = moved
            records.facts["diagonals"] = moved.reading
            if not spec.diagonals:
                records.warnings["diagonals_assumed"] = _DIAGONALS_ASSUMED[moved.reading]
    records.frame = frame.assign(valuation=ends.dates)


def _pass_future_errors(records: Records, spec: Input, is_future: Mask) -> None:
    """Forgive the error cells after the valuation: a matrix often holds #N/A there, so that a chart leaves them out."""
    for name, column, fault in records.faults:
        if name in spec.contents.wide:
            fault.cells[is_future & matches(column.text(), "^#")] = False
    records.faults = [faulty for faulty in records.faults if faulty.fault.cells.any()]


def _drop_padding(records: Records, spec: Input, is_future: Mask) -> None:
    """Drop the blanks or zeros with which a wide table fills the periods before an origin and after the valuation."""
    frame = records.frame
    amounts = frame.filter(spec.contents.wide)
    is_outside = (frame.valuation < frame.origin) | is_future
    is_padding = is_outside & (amounts.fillna(0) == 0).all(axis=1)
    if spec.kind != "triangles":  # there, a blank within the known part is a cell too: an unknown one
        is_padding |= amounts.isna().all(axis=1)
    records.frame = frame[~is_padding].sort_values("row", kind="stable")


def read_records(source: Source, spec: Input, grid: Grid, rows: Rows, calendar: Calendar, valuation: date) -> Records:
    """Parse each field, apply `negative_when`, date the development periods, and drop a wide table's padding."""
    header = rows.header
    cells = rows.data_cells()
    fields = _cells_by_field(source, spec, header, cells, len(rows.data))
    row_numbers = np.tile(rows.numbers(rows.data), _records_per_row(header))
    reader = FieldReader(spec, calendar, valuation, row_numbers, comma_separated=grid.facts.get("separator") == ",")
    frame = reader.read(fields).assign(row=row_numbers)
    headers = {name: " + ".join(column.header for column in columns) for name, columns in fields.items()}
    records = Records(frame, headers, row_numbers, reader.faults, reader.facts)

    if spec.negative_when:
        _reverse_amounts(records, spec, header, cells)
    if isinstance(spec, DevelopingInput) and "development" in records.frame:
        _add_valuations(records, spec, header, calendar, valuation)
    if header.periods:
        is_future = (records.frame.valuation > pd.Timestamp(valuation) + pd.offsets.MonthEnd(0)).to_numpy()
        _pass_future_errors(records, spec, is_future)
        _drop_padding(records, spec, is_future)
    return records

"""Reading one input file, from its bytes to typed rows. This is where to start in this package.

1. `formats` sees the file as grids: one for each sheet, or for each separator that it may have.
2. `locate` chooses the grids that hold the input, and finds the header of each.
3. `rows` reads the cells below the header, and tells the data from totals, notes and the like.
4. `records` parses each field, and gives a record for each row, or for each row and period of a wide table.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from cedant.readers import flaws
from cedant.readers.fact_words import COLUMN_OF
from cedant.readers.file_names import stem_of
from cedant.readers.filters import absent_values
from cedant.readers.formats import grids_of
from cedant.readers.grid import Grid, Source
from cedant.readers.locate import Located, locate, table_measure
from cedant.readers.meanings import announced_units, check_unit_is_stated, marked_currencies, net_of
from cedant.readers.records import Records, read_records
from cedant.readers.refusals import about_file
from cedant.readers.rows import Rows, read_rows, short_rows_warning, skipped_rows, total_warning
from cedant.readers.unread_columns import check_unread
from cedant.schemas.calendar import Calendar
from cedant.schemas.errors import InputError, listing
from cedant.schemas.settings.inputs import Input
from cedant.schemas.table import FRENCH
from cedant.schemas.words import Phrase, Words, _


@dataclass(frozen=True)
class Reading:
    """A table's records, and an account of every row that is not one."""

    file: str
    name: str
    """The file's name, with the sheet or the title if the file has several tables."""
    measure: str | None
    """What a bare matrix holds, if its title or its name says."""
    records: pd.DataFrame
    rows: int
    """How many rows there are below the header."""
    facts: dict[str, str]
    """How it was read, for `ingest/detected`. `fact_words` has the phrases that show each fact."""
    skipped: pd.DataFrame
    unreadable: list[pd.DataFrame]
    """The cells that could not be read, in a frame for each fault."""
    warnings: dict[str, Phrase]
    """The message of each warning, by its finding's code."""


def _flaw_columns(flaw: flaws.Flaw) -> dict[str, str]:
    """A flaw's words in each language. They are written once here, however many cells have it."""
    french = Words("fr")
    return {
        "problem": str(flaw.problem),
        "problem" + FRENCH: french(flaw.problem),
        "remedy": str(flaw.remedy),
        "remedy" + FRENCH: french(flaw.remedy),
    }


def _unreadable_cells(spec: Input, rows: Rows, records: Records) -> Iterator[pd.DataFrame]:
    periods = rows.header.periods
    for name, cells, fault in records.faults:
        positions = np.flatnonzero(fault.cells)
        headers: str | np.ndarray = cells.header
        if periods and name in spec.contents.wide:  # the records come period after period
            headers = np.array([f"{name} {label}" for label in periods])[positions // len(rows.data)]
        values = pd.array(cells.take(positions).text(), dtype="str")
        faulty = pd.DataFrame({"row": records.row_numbers[positions], "column": headers, "value": values})
        yield faulty.assign(field=name, **_flaw_columns(fault.flaw))
    long_rows = rows.data_numbers_among(rows.body.long)
    if long_rows.size:
        yield pd.DataFrame({"row": long_rows}).assign(field="", column="", value=None, **_flaw_columns(flaws.LONG_ROW))


def _facts(source: Source, spec: Input, grid: Grid, rows: Rows, records: Records) -> dict[str, str]:
    header = rows.header
    facts = grid.facts | rows.body.facts
    facts["header row"] = str(header.start)
    facts["layout"] = "wide" if header.periods else "long"
    facts |= header.facts
    facts |= {COLUMN_OF + name: text for name, text in records.headers.items()}
    used = set(header.used)
    if unread := [name.strip() for column, name in enumerate(header.names) if name.strip() and column not in used]:
        facts["columns not read"] = ", ".join(unread)
    facts |= {f"currency (marked {code})": code for code in marked_currencies(spec, grid, header, stem_of(source))}
    if taken_off := net_of(spec, grid, header):
        facts["said to be net of"] = taken_off
    facts |= {f"unit ({name})": str(unit) for name, unit in announced_units(spec, grid, header).items()}
    facts |= records.facts
    if absent := absent_values(header, rows.cells, spec):
        facts["values in no row"] = listing(absent)
    return facts


def _warnings(spec: Input, rows: Rows, records: Records) -> dict[str, Phrase]:
    warnings = dict(records.warnings)
    if message := short_rows_warning(rows):
        warnings["short_rows"] = message
    decimal_mark = spec.decimal or records.facts.get("decimal", ".")[0]  # the first, if the columns prove both
    if message := total_warning(rows, spec, decimal_mark):
        warnings["total_differs"] = message
    return warnings


def _read_table(source: Source, spec: Input, table: Located, calendar: Calendar, valuation: date) -> Reading:
    grid, header = table
    check_unit_is_stated(spec, grid, header)
    check_unread(spec, header)
    rows = read_rows(grid, header, spec)
    records = read_records(source, spec, grid, rows, calendar, valuation)
    if header.periods:  # a row that held only padding has no record left
        rows.mark_blank_except(records.frame.row.to_numpy())
    measure = None
    if "value" in spec.contents.wide and "value" in records.frame:
        measure = spec.tables.get(source.name) or table_measure(grid, header, spec, stem_of(source))
    return Reading(
        file=source.name,
        name=source.name,
        measure=measure,
        records=records.frame,
        rows=len(rows.reasons),
        facts=_facts(source, spec, grid, rows, records),
        skipped=skipped_rows(grid, rows),
        unreadable=list(_unreadable_cells(spec, rows, records)),
        warnings=_warnings(spec, rows, records),
    )


def _table_name(source: Source, table: Located) -> str:
    """The name of one of a file's several tables, as in "book.xlsx [Motor, Paid]"."""
    title = f"row {table.header.start}" if table.grid.title == "" else table.grid.title
    parts = [" ".join(part.split()) for part in (table.grid.facts.get("sheet"), title) if part]
    return f"{source.name} [{', '.join(parts)}]"


def _read_file(source: Source, spec: Input, calendar: Calendar, valuation: date) -> list[Reading]:
    tables = locate(grids_of(source, spec), spec)
    readings = [_read_table(source, spec, table, calendar, valuation) for table in tables]
    if len(tables) == 1:
        return readings
    names = [_table_name(source, table) for table in tables]
    for name in names:
        if names.count(name) > 1:
            raise InputError(
                _("two matrices have one title, {name}. Give each segment its own file or column.", name=name)
            )
    return [replace(reading, name=name) for reading, name in zip(readings, names, strict=True)]


def read_tables(source: Source, spec: Input, calendar: Calendar, valuation: date) -> list[Reading]:
    """Read a file. A cell that cannot be read is listed; a file that cannot be understood raises InputError."""
    try:
        return _read_file(source, spec, calendar, valuation)
    except InputError as error:
        # The same error goes on, since `cedant init` acts on its class and on its guess.
        error.message = about_file(source.name, error.message)
        error.args = (str(error.message),)
        raise

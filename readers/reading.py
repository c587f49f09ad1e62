"""Reading one input file, from its bytes to typed rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import PurePosixPath

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cedant.readers import furniture
from cedant.readers.ages import valuations, within_the_period
from cedant.readers.cells import Cells, Positions, matches, repeated
from cedant.readers.formats import grids
from cedant.readers.grid import Body, Grid, Source
from cedant.readers.headers import Header
from cedant.readers.locate import locate, refuse_uncalculated, table_measure
from cedant.readers.meanings import announced_units, check_unread, currencies_in, marked_currencies, net_of
from cedant.readers.numbers import read_numbers
from cedant.readers.spellings import spans
from cedant.readers.values import Values
from cedant.readers.wide import lag_unit, unpivot
from cedant.schemas.calendar import Calendar, month_of
from cedant.schemas.errors import InputError, listing
from cedant.schemas.settings.inputs import DevelopingInput, Input, TrianglesInput
from cedant.schemas.words import Phrase, _

_DATE_IN_NAME = re.compile(r"(?<!\d)(\d{4}(?:[-_]?\d\d){0,2}|\d{4}[-_]?[QT][1-4])(?![-_]?[QT]?\d)", re.IGNORECASE)

_DIAGONALS = {
    "valuation_month": _(
        "the valuation falls within a development period, so every diagonal is taken to be at that time of year. "
        "inputs.triangles.diagonals can say otherwise."
    ),
    "period_ends": _(
        "the valuation falls within a development period, so the last diagonal is taken to be at that date, and the "
        "others at period ends. inputs.triangles.diagonals can say otherwise."
    ),
}


@dataclass(frozen=True)
class Reading:
    """A table's records, and an account of every row that is not one. `warnings` maps a finding's code to its text.

    Its `name` is that of its `file`, with the sheet or title if that has several. A bare matrix may say its `measure`.
    """

    file: str
    name: str
    measure: str | None
    records: pd.DataFrame
    rows: int
    facts: dict[str, str]
    skipped: pd.DataFrame
    unreadable: list[pd.DataFrame]
    warnings: dict[str, Phrase]


def _stem(source: Source) -> str:
    return PurePosixPath(source.name.replace("\\", "/").removesuffix(".gz")).stem


def _from_name(source: Source, name: str, length: int) -> Cells:
    stem = _stem(source)
    if name == "currency":
        if len(codes := currencies_in(stem) or re.findall(r"(?<![A-Za-z])[A-Z]{3}(?![A-Za-z])", stem)) != 1:
            raise InputError("its name must hold one currency's code, as in claims_USD, for `from_file_name`.")
        return repeated("file name", codes, length)
    found = [stem] if name != "valuation" else [text.replace("_", "-") for text in _DATE_IN_NAME.findall(stem)]
    if len(found) != 1:
        raise InputError("its name must hold one date, as in 2023, 2023-Q4 or 2023-12-31, for `from_file_name`.")
    return repeated("file name", found, length)


def _fields(
    source: Source, spec: Input, header: Header, cells: dict[int, Cells], length: int
) -> dict[str, list[Cells]]:
    if header.periods:
        fields, length = unpivot(header, cells, length), length * len(header.periods)
    else:
        fields = {name: [cells[column] for column in columns] for name, columns in header.columns.items()}
    if "development" in fields and "valuation" in fields:
        del fields["development"]
    elif "development" in fields and any(spans(fields["development"][0].at(0))):
        fields["valuation"] = fields.pop("development")  # some files give the valuation period that name
    fields |= {name: [repeated("header", [text], length)] for name, text in header.constants.items()}
    if spec.from_file_name:
        fields[spec.from_file_name] = [_from_name(source, spec.from_file_name, length)]
    return fields


def _skipped(grid: Grid, header: Header, cells: dict[int, Cells], reasons: np.ndarray) -> pd.DataFrame:
    titles = [" ".join(filter(None, row)).strip()[:500] for row in grid.head[: header.first]]
    above = {"row": np.arange(len(titles)) + 1, "why": "title", "text": [title or None for title in titles]}
    places = np.flatnonzero(reasons)
    texts = pc.binary_join_element_wise(*(one.take(places).text() for one in cells.values()), " ")
    worded = pa.array(~np.isin(reasons[places], (furniture.BLANK, furniture.FILTER)))
    below = {
        "row": places + header.start + 1,
        "why": np.array(furniture.REASONS)[reasons[places]],
        "text": pd.array(pc.if_else(worded, pc.utf8_trim(texts, " "), None), dtype="str"),
    }
    return pd.concat([pd.DataFrame(above).astype({"text": "str"}), pd.DataFrame(below)], ignore_index=True)


def _total_gap(
    header: Header, cells: dict[int, Cells], reasons: np.ndarray, spec: Input, mark: str | None
) -> Phrase | None:
    """How the file's own last total row disagrees with its rows, if it does."""
    fields = spec.contents.fields
    totals = np.flatnonzero(reasons == furniture.TOTAL)
    counted = np.isin(reasons, (furniture.DATA, furniture.FILTER))
    for column in (one for name, some in header.columns.items() if fields[name].kind == "amount" for one in some):
        values = np.nan_to_num(read_numbers(cells[column], mark).values)
        stated, summed = values[totals], values[counted].sum()
        if (
            stated[-1]
            and not np.isclose([stated[-1], stated.sum()], summed, rtol=1e-9, atol=0.5 * counted.sum() ** 0.5).any()
        ):
            return _(
                "The total in row {row} gives {stated:,.2f} for {column!r}, but the rows add up to {summed:,.2f}.",
                row=totals[-1] + header.start + 1,
                stated=stated[-1],
                column=cells[column].header,
                summed=summed,
            )
    return None


def _among(rows: Sequence[int], data: Positions) -> Positions:
    return np.intersect1d(rows, data, assume_unique=True) if rows else data[:0]


def _unreadable(values: Values, header: Header, body: Body, data: Positions) -> list[pd.DataFrame]:
    parts = []
    for name, cells, fault in values.faults:
        places = np.flatnonzero(fault.cells)
        column: object = cells.header
        if header.periods and name in values.spec.contents.wide:
            column = np.array([f"{name} {label}" for label in header.periods])[places // len(data)]
        shown = {
            "row": values.rows[places],
            "column": column,
            "value": pd.array(cells.take(places).text(), dtype="str"),
        }
        parts.append(pd.DataFrame(shown).assign(field=name, problem=fault.problem, remedy=fault.remedy))
    if (long := _among(body.long, data)).size:
        problem, remedy = "the row has more cells than the header", "Put quotes around cells that hold the separator."
        parts.append(
            pd.DataFrame({"row": long + header.start + 1}).assign(
                field="", column="", value=None, problem=problem, remedy=remedy
            )
        )
    return parts


def _pass_future_errors(values: Values, records: pd.DataFrame) -> None:
    """A matrix's cells after the valuation often hold #N/A, so that a chart leaves them out."""
    is_future = (records.valuation > pd.Timestamp(values.valuation) + pd.offsets.MonthEnd(0)).to_numpy()
    for name, cells, fault in values.faults:
        if name in values.spec.contents.wide:
            fault.cells[is_future & matches(cells.text(), "^#")] = False
    values.faults = [one for one in values.faults if one[2].cells.any()]


def _without_padding(records: pd.DataFrame, spec: Input, values: Values) -> pd.DataFrame:
    """A wide table pads with blanks or zeros the periods before a row's origin and after the valuation."""
    amounts = records[[name for name in spec.contents.wide if name in records]]
    outside = (records.valuation < records.origin) | (
        records.valuation > pd.Timestamp(values.valuation) + pd.offsets.MonthEnd(0)
    )
    # In a triangle, a blank within the known part is a cell too: an unknown one.
    blank = amounts.isna().all(axis=1) & (spec.kind != "triangles")
    return records[~(blank | (outside & (amounts.fillna(0) == 0).all(axis=1)))]


def _with_valuations(
    records: pd.DataFrame, spec: DevelopingInput, header: Header, values: Values
) -> tuple[pd.DataFrame, dict[str, Phrase]]:
    """The records with a date for each development period, and the warnings on it."""
    origins, lags = records.origin.to_numpy(), records.development.to_numpy()
    filled = records.filter(spec.contents.wide).fillna(0).ne(0).any(axis=1).to_numpy()
    unit = spec.development_unit or lag_unit(header)
    ends, values.facts["development periods"] = valuations(
        origins, lags, filled, unit, values.calendar, yearly=spec.kind == "claims"
    )
    if not isinstance(spec, TrianglesInput):
        return records.assign(valuation=ends), {}
    ends, reading = within_the_period(ends, lags, filled, int(month_of(values.valuation)), spec.diagonals)
    values.facts |= {"diagonals": reading} if reading else {}
    is_assumed = reading and not spec.diagonals
    return records.assign(valuation=ends), {"diagonals_assumed": _DIAGONALS[reading]} if is_assumed else {}


def _with_signs(records: pd.DataFrame, spec: Input, header: Header, cells: dict[int, Cells]) -> pd.DataFrame:
    signs = np.tile(1 - 2 * furniture.reversed_rows(header, cells, spec), max(len(header.periods), 1))
    amounts = [name for name, field in spec.contents.fields.items() if field.kind == "amount" and name in records]
    return records.assign(**{name: records[name] * signs for name in amounts})


def _facts(source: Source, spec: Input, grid: Grid, header: Header, fields: dict[str, list[Cells]]) -> dict[str, str]:
    facts = {"header row": str(header.start), "layout": "wide" if header.periods else "long"} | header.facts
    facts |= {f"column of {name}": " + ".join(one.header for one in columns) for name, columns in fields.items()}
    used = set(header.used)
    if unread := [name.strip() for column, name in enumerate(header.names) if name.strip() and column not in used]:
        facts["columns not read"] = ", ".join(unread)
    marks = marked_currencies(spec, grid, header, _stem(source))
    return facts | {f"currency (marked {code})": code for code in marks} | net_of(spec, grid, header)


def _read(source: Source, spec: Input, calendar: Calendar, valuation: date, grid: Grid, header: Header) -> Reading:
    units = announced_units(spec, grid, header)
    check_unread(spec, header)
    body = grid.body(header.start, header.used)
    every = {column: replace(cells, header=header.names[column].strip()) for column, cells in body.columns.items()}
    reasons = furniture.classify(header, every, spec)
    data = np.flatnonzero(reasons == furniture.DATA)
    below = (place for place in grid.uncalculated if place[0] >= header.start and place[1] in every)
    refuse_uncalculated(grid, [place for place in below if reasons[place[0] - header.start] == furniture.DATA])
    if not data.size:
        raise InputError(f"it has no data below its header in row {header.start}.")
    cells = every if len(data) == len(reasons) else {column: one.take(data) for column, one in every.items()}

    fields = _fields(source, spec, header, cells, len(data))
    rows = np.tile(data + header.start + 1, max(len(header.periods), 1))
    values = Values(spec, calendar, valuation, rows, grid.facts.get("separator") == ",")
    records = values.read(fields).assign(row=rows)
    warnings: dict[str, Phrase] = {}
    if spec.negative_when:
        records = _with_signs(records, spec, header, cells)
    if isinstance(spec, DevelopingInput) and "development" in records:
        records, warnings = _with_valuations(records, spec, header, values)
    if header.periods:
        _pass_future_errors(values, records)
        records = _without_padding(records, spec, values).sort_values("row", kind="stable")
        reasons[np.setdiff1d(data, records.row - header.start - 1)] = furniture.BLANK

    if (short := _among(body.short, data)).size:
        first = short[0] + header.start + 1
        warnings["short_rows"] = _(
            "{count:,} rows, from row {row}, end early: their last cells are taken as empty.",
            count=short.size,
            row=first,
        )
    mark = spec.decimal or values.facts.get("decimal", ".")[0]
    if (reasons == furniture.TOTAL).any() and (gap := _total_gap(header, every, reasons, spec, mark)):
        warnings["total_differs"] = gap
    facts = grid.facts | body.facts | _facts(source, spec, grid, header, fields) | units | values.facts
    if absent := furniture.absent_values(header, every, spec):
        facts["values in no row"] = listing(absent)
    is_bare = "value" in spec.contents.wide and "value" in records
    measure = (spec.tables.get(source.name) or table_measure(grid, header, spec, _stem(source))) if is_bare else None
    skipped, unreadable = _skipped(grid, header, every, reasons), _unreadable(values, header, body, data)
    return Reading(source.name, source.name, measure, records, len(reasons), facts, skipped, unreadable, warnings)


def _table_name(source: Source, grid: Grid, header: Header) -> str:
    place = [grid.facts.get("sheet"), grid.title, f"row {header.start}" if grid.title == "" else None]
    return f"{source.name} [{', '.join(' '.join(one.split()) for one in place if one)}]"


def read_tables(source: Source, spec: Input, calendar: Calendar, valuation: date) -> list[Reading]:
    """Read a file. A cell that cannot be read is listed; a file that cannot be understood raises InputError."""
    try:
        located = locate(grids(source, spec), spec)
        readings = [_read(source, spec, calendar, valuation, *one) for one in located]
        names = [_table_name(source, *one) for one in located] if len(located) > 1 else [source.name]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"two matrices have one title, {twice[0]}. Give each segment its own file or column.")
        return [replace(reading, name=name) for reading, name in zip(readings, names, strict=True)]
    except InputError as error:
        lines = str(error).splitlines()
        joined = (f"{source.name}{', ' if re.match(r'(row|sheet|column) ', line) else ': '}{line}" for line in lines)
        error.args = ("\n".join(joined),)
        raise

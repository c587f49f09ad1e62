"""From each field's cells to its values, under the conventions that the file proves or the closing file gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import reduce
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cedant.readers.cells import Cells, Fault, Parsed, Positions
from cedant.readers.numbers import read_numbers
from cedant.readers.periods import read_periods
from cedant.readers.refusals import column_named
from cedant.readers.words import read_status, read_text
from cedant.readers.zones import on_local_days
from cedant.schemas.calendar import Calendar
from cedant.schemas.errors import Doubt, InputError
from cedant.schemas.fields import FieldKind
from cedant.schemas.settings.inputs import Input
from cedant.schemas.words import _

_DATES = ("start", "end")
_TEXTS = ("text", "status")


class FieldFault(NamedTuple):
    """A fault in one of a field's columns."""

    field: str
    column: Cells
    fault: Fault


@dataclass
class _Column:
    """One of a field's columns, and what has been made of it."""

    field: str
    kind: FieldKind
    cells: Cells
    parsed: Parsed

    @property
    def setting(self) -> str:
        """The key of the closing file that gives the convention of a column of dates or of numbers."""
        return "date_order" if self.kind in _DATES else "decimal"


@dataclass
class FieldReader:
    """Reads the fields of one file, and gathers the `facts` that it detects and the `faults` that it meets.

    `rows` has the number in the file of each record's row.
    """

    spec: Input
    calendar: Calendar
    valuation: date
    rows: Positions
    comma_separated: bool
    facts: dict[str, str] = field(default_factory=dict)
    faults: list[FieldFault] = field(default_factory=list)

    def read(self, fields: Mapping[str, list[Cells]]) -> pd.DataFrame:
        """A frame with one column for each field. A field that has several columns of cells gets their sum or join."""
        columns = [self._column(name, cells) for name in fields for cells in fields[name]]
        self._settle_doubts(columns)
        for column in columns:
            faults = [fault for fault in column.parsed.faults if fault.cells.any()]
            self.faults += [FieldFault(column.field, column.cells, fault) for fault in faults]
            self.facts |= {f"{what} ({column.field})": value for what, value in column.parsed.remarks.items()}
        values = {name: self._combined([column for column in columns if column.field == name]) for name in fields}
        return pd.DataFrame(values, copy=False)

    def _column(self, name: str, cells: Cells) -> _Column:
        kind = self.spec.contents.fields[name].kind
        if kind in _DATES:
            cells = self._without_zones(name, cells)
        given = self.spec.date_order if kind in _DATES else self.spec.decimal
        return _Column(name, kind, cells, self._parse(kind, cells, given))

    def _without_zones(self, name: str, cells: Cells) -> Cells:
        local = on_local_days(cells, self.spec.timezone)
        if local is None:
            return cells
        self.facts["zoned times"] = self.spec.timezone or "as written"
        if local.doubtful:
            self.facts[f"zoned time taken on its written day ({name})"] = local.doubtful
        return local.cells

    def _parse(self, kind: FieldKind, cells: Cells, convention: str | None) -> Parsed:
        if kind == "text":
            return read_text(cells)
        if kind == "status":
            return read_status(cells)
        if kind in _DATES:
            return read_periods(cells, convention, end=kind == "end", calendar=self.calendar, valuation=self.valuation)
        return read_numbers(cells, convention)

    def _settle_doubts(self, columns: list[_Column]) -> None:
        """Read again each column that can be read in two ways, under the convention that the other columns prove."""
        proved: dict[str, set[str]] = {"decimal": set(), "date_order": set()}
        for column in columns:
            if column.parsed.convention:
                proved[column.setting].add(column.parsed.convention)
        for column in columns:
            doubt = column.parsed.doubt
            if doubt is None:
                continue
            conventions = proved[column.setting]
            has_point = column.setting == "decimal" and "." in column.cells.at(doubt)
            if not conventions and has_point and self.comma_separated:
                conventions.add(".")  # with commas between the cells, a point within them is a decimal mark
            if len(conventions) != 1:
                raise self._doubt(column, doubt)
            (convention,) = conventions
            column.parsed = self._parse(column.kind, column.cells, convention)
        self.facts |= {setting: " and ".join(sorted(proved[setting])) for setting in proved if proved[setting]}

    def _doubt(self, column: _Column, position: int) -> Doubt:
        details = {
            "row": self.rows[position],
            "column": column_named(column.cells.header),
            "value": column.cells.at(position),
            "kind": self.spec.kind,
        }
        if column.setting == "date_order":
            message = _(
                'row {row}, {column}: {value!r} may be day-first or month-first. Set date_order = "day_first" or '
                '"month_first" in [inputs.{kind}].',
                **details,
            )
            return Doubt(message, {"date_order": "day_first"})
        message = _(
            'row {row}, {column}: {value!r} may be a decimal or a whole number of thousands. Set decimal = "." or '
            'decimal = "," in [inputs.{kind}].',
            **details,
        )
        return Doubt(message, {"decimal": "." if self.comma_separated else ","})

    def _combined(self, columns: list[_Column]) -> object:
        """One field's values, from all its columns."""
        first = columns[0]
        if first.kind in _TEXTS:
            return _joined_texts([column.parsed.values for column in columns])
        if first.kind in _DATES:
            return first.parsed.values
        for column in columns:
            self._check_percentages(column)
        total = self._sum(columns)
        takes_unit = first.kind == "amount" or (first.kind == "rate" and first.field == "rate")
        if self.spec.unit is not None and takes_unit and not first.parsed.percent:
            return total * self.spec.unit
        return total

    def _check_percentages(self, column: _Column) -> None:
        header = column.cells.header
        if column.kind == "amount" and column.parsed.percent:
            raise InputError(
                _("column {column!r} holds percentages, but `{field}` is an amount.", column=header, field=column.field)
            )
        if column.kind == "rate" and "%" in header and not column.parsed.percent and self.spec.unit is None:
            raise Doubt(
                _("column {column!r} may be in percent. Set unit = 0.01 if 2 is 2%, or unit = 1.", column=header),
                {"unit": 0.01},
            )

    def _sum(self, columns: list[_Column]) -> np.ndarray:
        """The sum of a field's columns. A blank leaves it unknown, but for a transaction that fills another column."""
        numbers = [column.parsed.values for column in columns]
        if columns[0].kind == "amount" and self.spec.blank_amounts == "zero":
            return reduce(np.add, map(np.nan_to_num, numbers))
        if len(numbers) > 1 and getattr(self.spec, "layout", None) == "transactions":
            return pd.DataFrame(np.transpose(numbers)).sum(axis=1, min_count=1).to_numpy()
        return reduce(np.add, numbers)


def _joined_texts(columns: list[pa.Array]) -> object:
    """Each row's texts, with "/" between them."""
    if len(columns) == 1:
        return pd.array(columns[0], dtype="str")
    return pd.array(pc.binary_join_element_wise(*columns, pa.scalar("/", pa.large_string())), dtype="str")

"""From each field's cells to its values, under the conventions that the file proves or the closing file gives."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import partial, reduce

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cedant.readers.cells import Cells, Fault, Parsed, Positions
from cedant.readers.numbers import read_numbers
from cedant.readers.periods import read_periods
from cedant.readers.words import read_status, read_text
from cedant.readers.zones import on_local_days
from cedant.schemas.calendar import Calendar
from cedant.schemas.errors import Doubt, InputError
from cedant.schemas.settings.inputs import Input

Parser = Callable[[Cells, str | None], Parsed]

_DOUBTS = {
    "decimal": 'may be a decimal or a whole number of thousands. Set decimal = "." or decimal = ","',
    "date_order": 'may be day-first or month-first. Set date_order = "day_first" or "month_first"',
}


@dataclass
class Values:
    """Reads the fields of one file, and gathers what it detects and what it cannot read."""

    spec: Input
    calendar: Calendar
    valuation: date
    rows: Positions
    comma_separated: bool
    facts: dict[str, str] = field(default_factory=dict)
    faults: list[tuple[str, Cells, Fault]] = field(default_factory=list)

    def _parser(self, name: str) -> tuple[str | None, Parser]:
        """The setting that a field's reading depends on, and its parser."""
        kind = self.spec.contents.fields[name].kind
        if kind in ("start", "end"):
            return "date_order", partial(
                read_periods, end=kind == "end", calendar=self.calendar, valuation=self.valuation
            )
        if kind in ("text", "status"):
            return None, lambda cells, _: (read_text if kind == "text" else read_status)(cells)
        return "decimal", read_numbers

    def _parse(self, fields: Mapping[str, list[Cells]]) -> dict[str, list[Parsed]]:
        given = {"decimal": self.spec.decimal, "date_order": self.spec.date_order, None: None}
        proved: dict[str | None, set[str]] = {setting: set() for setting in given}
        parsed: dict[str, list[Parsed]] = {}
        for name, columns in fields.items():
            setting, parse = self._parser(name)
            parsed[name] = [parse(cells, given[setting]) for cells in columns]
            proved[setting] |= {one.convention for one in parsed[name] if one.convention}
        for name, columns in fields.items():
            setting, parse = self._parser(name)
            for place, cells in enumerate(columns):
                if (doubt := parsed[name][place].doubt) is None:
                    continue
                # The file's other columns settle a doubt. So does a comma between the cells, for a point within them.
                evidence = proved[setting]
                if not evidence and setting == "decimal" and self.comma_separated and "." in cells.at(doubt):
                    evidence = {"."}
                if len(evidence) != 1:
                    place_name = f"row {self.rows[doubt]}, column {cells.header!r}"
                    likely = "day_first" if setting == "date_order" else "." if self.comma_separated else ","
                    raise Doubt(
                        f"{place_name}: {cells.at(doubt)!r} {_DOUBTS[str(setting)]} in [inputs.{self.spec.kind}].",
                        {str(setting): likely},
                    )
                parsed[name][place] = parse(cells, *evidence)
                proved[setting] = evidence
        self.facts |= {setting: " and ".join(sorted(found)) for setting, found in proved.items() if setting and found}
        return parsed

    def _combine(self, name: str, columns: list[Cells], parts: list[Parsed]) -> object:
        kind = self.spec.contents.fields[name].kind
        if kind in ("text", "status"):
            joined = [part.values for part in parts]
            text = pc.binary_join_element_wise(*joined, pa.scalar("/", pa.large_string())) if parts[1:] else joined[0]
            return pd.array(text, dtype="str")
        if kind in ("start", "end"):
            return parts[0].values
        for cells, part in zip(columns, parts, strict=True):
            if kind == "amount" and part.percent:
                raise InputError(f"column {cells.header!r} holds percentages, but `{name}` is an amount.")
            if kind == "rate" and "%" in cells.header and not part.percent and self.spec.unit is None:
                remedy = "Set unit = 0.01 if 2 is 2%, or unit = 1."
                raise Doubt(f"column {cells.header!r} may be in percent. {remedy}", {"unit": 0.01})
        values = [part.values for part in parts]
        if kind == "amount" and self.spec.blank_amounts == "zero":
            values = [np.nan_to_num(one) for one in values]
        elif len(values) > 1 and getattr(self.spec, "layout", None) == "transactions":
            values = [pd.DataFrame(np.transpose(values)).sum(axis=1, min_count=1).to_numpy()]
        scaled = self.spec.unit is not None and (kind == "amount" or name == kind == "rate") and not parts[0].percent
        return reduce(np.add, values) * self.spec.unit if scaled else reduce(np.add, values)

    def _on_local_days(self, name: str, cells: Cells) -> Cells:
        if self.spec.contents.fields[name].kind not in ("start", "end"):
            return cells
        dated, doubtful = on_local_days(cells, self.spec.timezone)
        self.facts |= {"zoned times": self.spec.timezone or "as written"} if dated is not cells else {}
        self.facts |= {f"zoned time taken on its written day ({name})": doubtful} if doubtful else {}
        return dated

    def read(self, fields: Mapping[str, list[Cells]]) -> pd.DataFrame:
        """One column for each field."""
        fields = {name: [self._on_local_days(name, cells) for cells in columns] for name, columns in fields.items()}
        parsed = self._parse(fields)
        for name, columns in fields.items():
            for cells, part in zip(columns, parsed[name], strict=True):
                self.faults += [(name, cells, fault) for fault in part.faults if fault.cells.any()]
                self.facts |= {f"{what} ({name})": value for what, value in part.remarks}
        return pd.DataFrame({name: self._combine(name, fields[name], parsed[name]) for name in fields}, copy=False)

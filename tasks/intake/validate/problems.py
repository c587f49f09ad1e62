"""Gathering every problem in the inputs, so that the user can mend them all at once."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from cedant.schemas.errors import InputError
from cedant.schemas.rules import Rule, broken_rules
from cedant.schemas.tables.inputs import DETECTED, INGESTED, REJECTED, UNREADABLE
from cedant.schemas.words import Phrase, _
from cedant.tasks.stage import Context

_SHOWN = 5  # of each kind of problem, in the message


def _text(values: pd.Series) -> pd.Series:
    return values.dt.strftime("%Y-%m-%d") if values.dtype.kind == "M" else values.astype("str")


def where(rows: pd.DataFrame) -> Phrase:
    """How many rows there are, and the first few of them."""
    first = rows.head(3)
    places = [_("{file} row {row}", file=file, row=row) for file, row in zip(first.file, first.row, strict=True)]
    if len(rows) == 1:
        return _("1 row ({places})", places=places)
    return _("{count:,} rows ({places})", count=len(rows), places=[*places, *["…"] * (len(rows) > 3)])


class Problems:
    """The problems found so far, starting with the cells that could not be read."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._unreadable = context.read(UNREADABLE)
        self._found = [self._unreadable]
        detected = context.read(DETECTED)
        self._detected = detected.set_index(["input", "file", "what"]).value.to_dict()

    def any_in(self, kind: str) -> bool:
        """Whether an input has a problem."""
        return any((part.input == kind).any() for part in self._found)

    def add(self, kind: str, rows: pd.DataFrame, field: str, problem: str, remedy: str) -> None:
        """Record a problem that these rows share."""
        headers = {file: self._detected.get((kind, file, f"column of {field}"), field) for file in rows.file.unique()}
        found = rows[["file", "row"]].assign(input=kind, field=field, column=rows.file.map(headers))
        self._found.append(found.assign(value=_text(rows[field]), problem=problem, remedy=remedy))

    def absent(self, kind: str, file: str, field: str, problem: str, remedy: str) -> None:
        """Record a problem that is in no row."""
        self.add(
            kind, pd.DataFrame({"file": [file], "row": pd.array([None], "Int64"), field: None}), field, problem, remedy
        )

    def check(self, kind: str, rows: pd.DataFrame, rules: Sequence[Rule]) -> None:
        """Apply the rules. A row with an unreadable cell is not also said to lack that value."""
        unreadable = self._unreadable[self._unreadable.input == kind]
        for rule, broken in broken_rules(rows, rules):
            offending = rows[broken]
            said = pd.MultiIndex.from_frame(unreadable[["file", "row"]])
            again = pd.MultiIndex.from_frame(offending[["file", "row"]]).isin(said) & offending[rule.field].isna()
            self.add(kind, offending[~again], rule.field, rule.problem, rule.remedy)

    def _with_records(self, problems: pd.DataFrame) -> Iterator[pd.DataFrame]:
        for kind, some in problems.groupby("input", sort=False):
            rows = self._context.read(INGESTED[str(kind)]).drop_duplicates(["file", "row"])
            rows = rows.merge(some[["file", "row"]].dropna().drop_duplicates().astype({"row": np.int64}))
            cells = [name + "=" + _text(rows[name]).fillna("") for name in rows.columns.drop(["file", "row"])]
            records = rows[["file", "row"]].assign(record=cells[0].str.cat(pd.concat(cells[1:], axis=1), sep="; "))
            yield some.merge(records.astype({"row": "Int64"}), how="left")

    def raise_if_any(self) -> None:
        """Refuse the data, with a few examples of each problem in the message and all of them attached."""
        problems = pd.concat(self._found, ignore_index=True).astype({"row": "Int64", "value": "str"})
        if problems.empty:
            return
        problems = problems.drop_duplicates().sort_values(["input", "file", "row"], kind="stable")
        lines = [f"The data has {len(problems):,} {'problem' if len(problems) == 1 else 'problems'}:"]
        for (file, column, problem), alike in problems.groupby(["file", "column", "problem"], sort=False):
            for row, value in zip(alike.row.head(_SHOWN), alike.value, strict=False):
                place = [str(file), "" if pd.isna(row) else f"row {row}", f"column {column!r}" if column else ""]
                shown = "" if pd.isna(value) else f"value {value[:80]!r}"
                lines.append(f"  {', '.join(filter(None, [*place, shown]))}: {problem}.")
            more = f"The same in {len(alike) - _SHOWN:,} more rows. " if len(alike) > _SHOWN else ""
            lines.append(f"    {more}{alike.remedy.iloc[0]}")
        raise InputError("\n".join(lines), REJECTED.of(self._with_records(problems)))

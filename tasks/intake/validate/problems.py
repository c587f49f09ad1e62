"""Gathering every problem in the inputs, so that the user can mend them all at once."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from cedant.readers.fact_words import COLUMN_OF
from cedant.readers.flaws import stored_flaw
from cedant.readers.refusals import column_named, in_lines
from cedant.schemas.errors import InputError
from cedant.schemas.rules import Rule, broken_rules
from cedant.schemas.table import FRENCH
from cedant.schemas.tables.inputs import DETECTED, INGESTED, REJECTED, UNREADABLE
from cedant.schemas.words import Phrase, Words, _, joined
from cedant.tasks.stage import Context

_PLACE = ["file", "row"]
_PLACES_SHOWN = 3  # in a finding
_ROWS_SHOWN = 5  # of each kind of problem, in a refusal
_CHARACTERS_SHOWN = 80  # of a value


def _as_text(values: pd.Series) -> pd.Series:
    is_date = values.dtype.kind == "M"
    return values.dt.strftime("%Y-%m-%d") if is_date else values.astype("str")


def where(rows: pd.DataFrame) -> Phrase:
    """How many rows there are, and the first few of them."""
    first = rows.head(_PLACES_SHOWN)
    places: list[Phrase | str] = [
        _("{file} row {row}", file=file, row=row) for file, row in zip(first.file, first.row, strict=True)
    ]
    if len(rows) == 1:
        return _("1 row ({places})", places=places)
    if len(rows) > _PLACES_SHOWN:
        places.append("…")
    return _("{count:,} rows ({places})", count=len(rows), places=places)


def _example_lines(alike: pd.DataFrame, problem: Phrase, remedy: Phrase) -> Iterator[Phrase]:
    """A line for each of the first rows that share a file, a column and a problem; then a line with the remedy."""
    first = alike.head(_ROWS_SHOWN)
    for file, row, column, value in zip(first.file, first.row, first.column, first.value, strict=True):
        place: list[Phrase | str] = [file]
        if pd.notna(row):
            place.append(_("row {row}", row=row))
        if column:
            place.append(column_named(column))
        if pd.notna(value):
            place.append(_("value {value!r}", value=value[:_CHARACTERS_SHOWN]))
        yield joined(["  ", _("{place}: {problem}.", place=joined(place, ", "), problem=problem)], "")
    if len(alike) > _ROWS_SHOWN:
        remedy = _("The same in {count:,} more rows. {remedy}", count=len(alike) - _ROWS_SHOWN, remedy=remedy)
    yield joined(["    ", remedy], "")


class Problems:
    """The problems found so far, starting with the cells that could not be read.

    There may be millions, so the frames hold each problem and remedy as English text, and the phrases are kept apart.
    """

    def __init__(self, context: Context) -> None:
        self._context = context
        self._detected = context.read(DETECTED).set_index(["input", "file", "what"]).value.to_dict()
        self._unreadable = context.read(UNREADABLE, [name for name in UNREADABLE.columns if not name.endswith(FRENCH)])
        self._frames = [self._unreadable]
        self._phrases: dict[str, Phrase] = {}  # by their English text
        for flaw in map(stored_flaw, self._unreadable.problem.unique()):
            self._keep(flaw.problem, flaw.remedy)

    def _keep(self, *phrases: Phrase) -> None:
        self._phrases |= {str(phrase): phrase for phrase in phrases}

    def any_in(self, kind: str) -> bool:
        """Whether an input has a problem."""
        return any((frame.input == kind).any() for frame in self._frames)

    def add(self, kind: str, rows: pd.DataFrame, field: str, problem: Phrase, remedy: Phrase) -> None:
        """Record a problem that these rows share."""
        headers = {file: self._detected.get((kind, file, COLUMN_OF + field), field) for file in rows.file.unique()}
        self._keep(problem, remedy)
        self._frames.append(
            rows[_PLACE].assign(
                input=kind,
                field=field,
                column=rows.file.map(headers),
                value=_as_text(rows[field]),
                problem=str(problem),
                remedy=str(remedy),
            )
        )

    def absent(self, kind: str, file: str, field: str, problem: Phrase, remedy: Phrase) -> None:
        """Record a problem that is in no row."""
        no_row = pd.DataFrame({"file": [file], "row": pd.array([None], "Int64"), field: None})
        self.add(kind, no_row, field, problem, remedy)

    def check(self, kind: str, rows: pd.DataFrame, rules: Sequence[Rule]) -> None:
        """Apply the rules. A row with an unreadable cell is not also said to lack that value."""
        unreadable = self._unreadable[self._unreadable.input == kind]
        for rule, is_broken in broken_rules(rows, rules):
            offending = rows[is_broken]
            places = pd.MultiIndex.from_frame(offending[_PLACE])
            is_said_already = places.isin(pd.MultiIndex.from_frame(unreadable[_PLACE])) & offending[rule.field].isna()
            self.add(kind, offending[~is_said_already], rule.field, rule.problem, rule.remedy)

    def _message(self, problems: pd.DataFrame) -> Phrase:
        if len(problems) == 1:
            lines = [_("The data has 1 problem:")]
        else:
            lines = [_("The data has {count:,} problems:", count=len(problems))]
        for _key, alike in problems.groupby(["file", "column", "problem"], sort=False):
            lines += _example_lines(alike, self._phrases[alike.problem.iloc[0]], self._phrases[alike.remedy.iloc[0]])
        return in_lines(lines)

    def _with_records(self, kind: str, problems: pd.DataFrame) -> pd.DataFrame:
        """An input's problems, each with the `record` of its row as it was read, as in "claim_id=A; paid=12.0"."""
        places = problems[_PLACE].dropna().drop_duplicates().astype({"row": np.int64})
        rows = self._context.read(INGESTED[kind]).drop_duplicates(_PLACE).merge(places)
        first, *others = (name + "=" + _as_text(rows[name]).fillna("") for name in rows.columns.drop(_PLACE))
        records = rows[_PLACE].assign(record=first.str.cat(pd.concat(others, axis=1), sep="; "))
        return problems.merge(records.astype({"row": "Int64"}), how="left")

    def _rejected(self, problems: pd.DataFrame) -> pd.DataFrame:
        by_input = problems.groupby("input", sort=False)
        rejected = REJECTED.of(self._with_records(str(kind), of_input) for kind, of_input in by_input)
        french = {english: Words("fr")(phrase) for english, phrase in self._phrases.items()}
        return rejected.assign(**{name + FRENCH: rejected[name].map(french) for name in ("problem", "remedy")})

    def raise_if_any(self) -> None:
        """Refuse the data, with a few examples of each problem in the message and all of them attached."""
        problems = pd.concat(self._frames, ignore_index=True).astype({"row": "Int64", "value": "str"})
        if not problems.empty:
            problems = problems.drop_duplicates().sort_values(["input", "file", "row"], kind="stable")
            raise InputError(self._message(problems), self._rejected(problems))

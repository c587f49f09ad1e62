"""Which column holds which field."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cache

from cedant.readers.cells import plain, squeezed
from cedant.schemas.errors import suggestion
from cedant.schemas.fields import INPUTS, FieldKind
from cedant.schemas.settings.inputs import Input
from cedant.schemas.words import Phrase, _, listed

_UNIT_AT_THE_END = re.compile(
    r"\s*("
    r"[(\[][^)\]]*[)\]]"  # anything in brackets: paid (net)
    r"|\b(en|in) \S+"  # paid in thousands
    r"|(\b|_)[km]?(eur|usd|gbp|chf)"  # paid_keur
    r"|[km]?[€$£%]"  # paid k€
    r")\s*$"
)
_COLUMNS_SHOWN = 20


@dataclass
class Header:
    """A table's header, and what each of its columns holds. Rows and columns are counted from 0."""

    first: int
    """The header's first row."""
    start: int
    """The first row below the header. That is also the number that a spreadsheet gives the header's last row."""
    names: list[str]
    """The text above each column."""
    columns: dict[str, list[int]] = field(default_factory=dict)
    """The column of each field, or its columns if several are to be summed or joined."""
    filters: dict[str, int] = field(default_factory=dict)
    """The column for each name in `keep`, `drop` and `negative_when`."""
    periods: dict[str, dict[str, int]] = field(default_factory=dict)
    """In a wide table: for each period's label, the column of each amount."""
    constants: dict[str, str] = field(default_factory=dict)
    """The fields whose value the header itself gives."""
    units: dict[int, str] = field(default_factory=dict)
    """What a row of units under the header says of each column of numbers."""
    facts: dict[str, str] = field(default_factory=dict)
    faults: list[Phrase] = field(default_factory=list)
    """What the file is refused for, if this is taken as its header."""
    complete: bool = True
    """Whether it has every column that the input needs."""

    @property
    def field_count(self) -> int:
        """How many fields it has. Each period of a wide table counts as one."""
        return len(self.columns) + len(self.periods)

    @property
    def field_columns(self) -> list[int]:
        """The columns that hold a field."""
        return [column for columns in self.columns.values() for column in columns]

    @property
    def period_columns(self) -> list[int]:
        """The columns of a wide table that hold an amount for one period."""
        return [column for amounts in self.periods.values() for column in amounts.values()]

    @property
    def period_fields(self) -> list[str]:
        """The amounts that a wide table gives by period, in the order in which they first come."""
        return list(dict.fromkeys(name for amounts in self.periods.values() for name in amounts))

    @property
    def used(self) -> list[int]:
        """The columns to read."""
        return sorted({*self.field_columns, *self.filters.values(), *self.period_columns})

    def columns_of_kind(self, spec: Input, *kinds: FieldKind) -> list[int]:
        """The columns of the fields of these kinds, such as all the amounts. Those of periods are not among them."""
        fields = spec.contents.fields
        return [column for name, columns in self.columns.items() if fields[name].kind in kinds for column in columns]


def row_filters(spec: Input) -> dict[str, dict[str, list[str]]]:
    """The keys that pick out rows, each with the values that it lists under each column's name."""
    return {"keep": spec.keep, "drop": spec.drop, "negative_when": spec.negative_when}


@cache
def _fields_by_header(kind: str, *, loosely: bool) -> dict[str, str]:
    """The field of each of an input's usual headers, or of each of its looser ones. The headers are squeezed."""
    fields: dict[str, str] = {}
    for name, declared in INPUTS[kind].fields.items():
        headers = declared.looser if loosely else f"{name},{declared.headers}"
        fields |= {squeezed(header): name for header in headers.split(",") if header}
    return fields


def _field_of(text: str, kind: str, *, loosely: bool) -> str | None:
    fields = _fields_by_header(kind, loosely=loosely)
    return fields.get(squeezed(text)) or fields.get(squeezed(_UNIT_AT_THE_END.sub("", plain(text))))


def field_named(text: str, kind: str) -> str | None:
    """The field that a header usually stands for, with or without a unit after it."""
    return _field_of(text, kind, loosely=False) or _field_of(text, kind, loosely=True)


def _find_column(header: Header, wanted: str, setting: str) -> int | None:
    """The column that a setting names. If there is not exactly one, the header gets a fault."""
    exact = [column for column, name in enumerate(header.names) if name.strip() == wanted]
    alike = [column for column, name in enumerate(header.names) if name and squeezed(name) == squeezed(wanted)]
    columns = exact or alike
    if not columns:
        hint = suggestion(wanted, filter(None, header.names))
        header.faults.append(_("there is no column {name!r} ({key}). {hint}", name=wanted, key=setting, hint=hint))
        header.complete = False
        return None
    if len(columns) > 1:
        header.faults.append(
            _(
                "{count} columns are named {name!r} ({key}). Rename all but one.",
                count=len(columns),
                name=wanted,
                key=setting,
            )
        )
    return columns[0]


def _match_stated_columns(header: Header, spec: Input, supplied: Collection[str]) -> None:
    """Find the columns that the closing file names, for a field or for a filter."""
    for name, stated in spec.headers.items():
        if name in supplied:
            continue
        key = f"columns.{name}" if name in spec.columns else "factors"
        for wanted in stated:
            column = _find_column(header, wanted, f"inputs.{spec.kind}.{key}")
            if column is not None:
                header.columns.setdefault(name, []).append(column)
    for key, filters in row_filters(spec).items():
        for wanted in filters:
            column = _find_column(header, wanted, f"inputs.{spec.kind}.{key}")
            if column is not None:
                header.filters[wanted] = column


def _settled_fields(spec: Input, supplied: Collection[str]) -> set[str]:
    """The fields that need no search: those that are stated or supplied, and the other of two alternatives."""
    settled = {*spec.columns, *supplied}
    for group in spec.contents.one_of:
        if len(group) == 2 and any(spec.columns.get(name) or name == spec.from_file_name for name in group):
            settled.update(group)
    return settled


def _candidate_columns(header: Header, spec: Input, supplied: Collection[str]) -> dict[str, list[int]]:
    """For each field that is not settled, the free columns that have one of its usual headers.

    A column that `ignore` lists is left unread, unless its field is one that every file must have.
    """
    taken = set(header.field_columns)
    settled = _settled_fields(spec, supplied)
    ignored = set(map(squeezed, spec.ignore))
    candidates: dict[str, list[int]] = {}
    for column, text in enumerate(header.names):
        name = field_named(text, spec.kind) if text and column not in taken else None
        if name is None or name in settled:
            continue
        if squeezed(text) in ignored and not spec.contents.fields[name].required:
            continue
        candidates.setdefault(name, []).append(column)
    return candidates


def _match_usual_columns(header: Header, spec: Input, supplied: Collection[str]) -> None:
    """Recognise the other fields. A field's own name outranks its usual headers, which outrank its looser ones."""
    for name, columns in _candidate_columns(header, spec, supplied).items():
        exact = [column for column in columns if squeezed(header.names[column]) == squeezed(name)]
        usual = [column for column in columns if _field_of(header.names[column], spec.kind, loosely=False)]
        best = exact or usual or columns
        if len(best) > 1:
            header.faults.append(
                _(
                    "{headers!r} could each be `{field}`. Say which in inputs.{kind}.columns.{field}.",
                    headers=[header.names[column] for column in best],
                    field=name,
                    kind=spec.kind,
                )
            )
        header.columns[name] = best[:1]


def _either(fields: Sequence[str]) -> Phrase | str:
    """The names of some fields, with "or" between them."""
    first = f"`{fields[0]}`"
    return _("{first} or {second}", first=first, second=_either(fields[1:])) if len(fields) > 1 else first


def _check_needed_fields(header: Header, spec: Input, supplied: Collection[str]) -> None:
    for group in spec.contents.needed:
        if any(name in header.columns or name in supplied or spec.columns.get(name) for name in group):
            continue
        header.complete = False
        header.faults.append(
            _(
                "there is no column for {fields}. Name it in inputs.{kind}.columns.{field}; the columns are {headers}.",
                fields=_either(group),
                kind=spec.kind,
                field=group[0],
                headers=listed((_("{name!r}", name=name) for name in header.names if name), _COLUMNS_SHOWN),
            )
        )


def match_columns(header: Header, spec: Input, supplied: Sequence[str] = ()) -> Header:
    """Fill in the header's columns and faults. The `supplied` fields come from elsewhere and need no column."""
    if spec.from_file_name:
        supplied = [*supplied, spec.from_file_name]
    _match_stated_columns(header, spec, supplied)
    _match_usual_columns(header, spec, supplied)
    _check_needed_fields(header, spec, supplied)
    return header

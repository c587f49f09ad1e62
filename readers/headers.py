"""Which column holds which field."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache

from cedant.readers.cells import plain, squeezed
from cedant.schemas.errors import listing, suggestion
from cedant.schemas.fields import INPUTS
from cedant.schemas.settings.inputs import Input

_UNIT = re.compile(r"\s*([(\[][^)\]]*[)\]]|\b(en|in) \S+|(\b|_)[km]?(eur|usd|gbp|chf)|[km]?[€$£%])\s*$")


@dataclass
class Header:
    """The columns of a table whose header takes the rows from `first` up to `start`, counted from 0.

    In a wide table, `periods` gives for each period's label the column of each amount. `constants` are fields that
    the header itself gives.
    """

    first: int
    start: int
    names: Sequence[str]
    columns: dict[str, list[int]] = field(default_factory=dict)
    filters: dict[str, int] = field(default_factory=dict)
    periods: dict[str, dict[str, int]] = field(default_factory=dict)
    constants: dict[str, str] = field(default_factory=dict)
    facts: dict[str, str] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    complete: bool = True

    @property
    def found(self) -> int:
        """How many fields it has."""
        return len(self.columns) + len(self.periods)

    @property
    def used(self) -> list[int]:
        """The columns to read."""
        wide = [column for amounts in self.periods.values() for column in amounts.values()]
        return sorted({*(one for some in self.columns.values() for one in some), *self.filters.values(), *wide})


@cache
def _recognised(kind: str, loosely: bool) -> dict[str, str]:
    fields = INPUTS[kind].fields
    headers = {name: one.looser if loosely else f"{name},{one.headers}" for name, one in fields.items()}
    return {squeezed(text): name for name, texts in headers.items() for text in texts.split(",") if text}


def _field_among(text: str, known: dict[str, str]) -> str | None:
    return known.get(squeezed(text)) or known.get(squeezed(_UNIT.sub("", plain(text))))


def field_named(text: str, kind: str) -> str | None:
    """The field that a header usually stands for, with or without a unit after it."""
    return _field_among(text, _recognised(kind, False)) or _field_among(text, _recognised(kind, True))


def _named(header: Header, wanted: str, setting: str) -> int | None:
    exact = [column for column, name in enumerate(header.names) if name.strip() == wanted]
    loose = [column for column, name in enumerate(header.names) if name and squeezed(name) == squeezed(wanted)]
    if len(found := exact or loose) > 1:
        header.faults.append(f"{len(found)} columns are named {wanted!r} ({setting}). Rename all but one.")
    if not found:
        header.complete = False
        header.faults.append(
            f"there is no column {wanted!r} ({setting}). {suggestion(wanted, filter(None, header.names))}"
        )
    return found[0] if found else None


def match_columns(header: Header, spec: Input, supplied: Sequence[str] = ()) -> Header:
    """Fill in the header's columns and faults. The `supplied` fields come from elsewhere and need no column."""
    kind, section = spec.contents, f"inputs.{spec.kind}"
    supplied = [*supplied, *filter(None, [spec.from_file_name])]
    for name, wanted in spec.headers.items():
        key = f"columns.{name}" if name in spec.columns else "factors"
        found = [] if name in supplied else [_named(header, one, f"{section}.{key}") for one in wanted]
        if columns := [column for column in found if column is not None]:
            header.columns[name] = columns
    for setting, filters in (("keep", spec.keep), ("drop", spec.drop), ("negative_when", spec.negative_when)):
        named = {name: _named(header, name, f"{section}.{setting}") for name in filters}
        header.filters |= {name: column for name, column in named.items() if column is not None}

    taken = {column for columns in header.columns.values() for column in columns}
    ignored = set(map(squeezed, spec.ignore))
    taken |= {
        column
        for column, text in enumerate(header.names)
        if squeezed(text) in ignored and field_named(text, spec.kind) == "limit"
    }
    settled = {*spec.columns, *supplied}
    settled |= {name for group in kind.one_of if len(group) == 2 and _maps(spec, group) for name in group}
    candidates: dict[str, list[int]] = {}
    for column, text in enumerate(header.names):
        if text and column not in taken and (usual := field_named(text, spec.kind)) and usual not in settled:
            candidates.setdefault(usual, []).append(column)
    for name, columns in candidates.items():
        exact = [column for column in columns if squeezed(header.names[column]) == squeezed(name)]
        sure = [column for column in columns if _field_among(header.names[column], _recognised(spec.kind, False))]
        best = exact or sure or columns
        if len(best) > 1:
            options = listing(repr(header.names[column]) for column in best)
            header.faults.append(f"{options} could each be `{name}`. Say which in {section}.columns.{name}.")
        header.columns[name] = best[:1]

    for group in kind.needed:
        if not any(name in header.columns or name in supplied or spec.columns.get(name) for name in group):
            header.complete = False
            header.faults.append(
                f"there is no column for {' or '.join(f'`{name}`' for name in group)}. Name it in "
                f"{section}.columns.{group[0]}; the columns are {listing(map(repr, filter(None, header.names)), 20)}."
            )
    return header


def _maps(spec: Input, group: Sequence[str]) -> bool:
    """Whether the user has chosen between two alternative fields."""
    return any(spec.columns.get(name) or name == spec.from_file_name for name in group)

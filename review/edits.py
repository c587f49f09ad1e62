"""Changes to a closing file, and what they do to it once it is parsed."""

from dataclasses import dataclass, replace
from typing import Any, Self

Document = dict[str, Any]
Place = tuple[str | int, ...]


class Stale(Exception):
    """The closing file no longer has what an edit changes."""


@dataclass(frozen=True)
class Named:
    """In a path, the table of a list that has this `name`."""

    name: str


def value_at(document: Any, place: Place) -> Any:
    """What a document has at a place, or None."""
    for step in place:
        document = document[step] if document is not None and (isinstance(step, int) or step in document) else None
    return document


def with_value(document: Any, place: Place, value: Any) -> Any:
    """A copy with another value at a place, or with none. What does not change is shared."""
    step, rest = place[0], place[1:]
    changed = document.copy()
    inner = with_value(value_at(document, (step,)) or {}, rest, value) if rest else value
    if inner is None:
        changed.pop(step, None)
    else:
        changed[step] = inner
    return changed


@dataclass(frozen=True)
class _Edit:
    """A `value` that is `signed` is a table, which takes its reason, its author and the time."""

    path: tuple[str | Named, ...]
    value: Any
    signed: bool = False

    def place(self, document: Document) -> Place:
        """The path, with each named table's number."""
        place: Place = ()
        for step in self.path:
            if isinstance(step, Named):
                names = [str(one.get("name", "")).strip() for one in value_at(document, place) or ()]
                if step.name not in names:
                    raise Stale
                place += (names.index(step.name),)
            else:
                place += (step,)
        return place

    def signed_with(self, signature: Document) -> Self:
        return replace(self, value=self.value | signature, signed=False) if self.signed else self


@dataclass(frozen=True)
class Put(_Edit):
    """Give a key a value in place of the one that it had `before`. None removes it."""

    before: Any = None

    def apply(self, document: Document) -> Document:
        if value_at(document, place := self.place(document)) != self.before:
            raise Stale
        return with_value(document, place, self.value)


@dataclass(frozen=True)
class Add(_Edit):
    """Add a table at the end of a list."""

    def apply(self, document: Document) -> Document:
        place = self.place(document)
        return with_value(document, place, [*(value_at(document, place) or ()), self.value])


@dataclass(frozen=True)
class Drop(_Edit):
    """Take a table out of a list, which goes with its last one."""

    def number(self, document: Document) -> int:
        if self.value not in (tables := value_at(document, self.place(document)) or []):
            raise Stale
        return int(tables.index(self.value))

    def apply(self, document: Document) -> Document:
        place, number = self.place(document), self.number(document)
        tables = value_at(document, place)
        return with_value(document, place, [*tables[:number], *tables[number + 1 :]] or None)


Edit = Put | Add | Drop

"""The choices that are not saved yet, with their reasons, and the way back through them."""

import hashlib
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from cedant.review.edits import Document, Edit
from cedant.schemas.words import Phrase

Kind = Literal["reserves", "large_claims", "mark"]
_NO_REASON_YET = "…"


@dataclass(frozen=True, eq=False)
class Choice:
    """One thing that the actuary did. A later one with the same `slot` replaces it.

    `segment` is the one whose reserve it is about, or None for all.
    """

    kind: Kind
    slot: Hashable
    segment: str | None
    subject: Phrase
    action: Phrase
    edits: tuple[Edit, ...]

    @property
    def name(self) -> str:
        """What the page knows it by."""
        return hashlib.sha256(repr(self.slot).encode()).hexdigest()[:12]

    @property
    def needs_reason(self) -> bool:
        return self.kind != "mark"

    def signed(self, reason: str, author: str, moment: datetime) -> list[Edit]:
        """Its edits, ready to be made."""
        signature = ({"reason": reason} if self.needs_reason else {}) | {"by": author, "at": moment}
        return [edit.signed_with(signature) for edit in self.edits]


Choices = tuple[Choice, ...]


def previewed(document: Document, choices: Iterable[Choice]) -> Document:
    """The document under some choices. Reasons, names and times move no figure, so any will do."""
    for choice in choices:
        for edit in choice.signed(_NO_REASON_YET, _NO_REASON_YET, datetime.min):
            document = edit.apply(document)
    return document


@dataclass
class Draft:
    """`reasons` are by the name of a choice, and outlast it: undoing loses no text."""

    choices: Choices = ()
    reasons: dict[str, str] = field(default_factory=dict)
    earlier: list[Choices] = field(default_factory=list)
    later: list[Choices] = field(default_factory=list)

    @property
    def name(self) -> str:
        """It differs whenever the choices do."""
        return hashlib.sha256(repr([one.edits for one in self.choices]).encode()).hexdigest()[:12]

    def without(self, slot: Hashable) -> Choices:
        return tuple(one for one in self.choices if one.slot != slot)

    def has(self, slot: Hashable) -> bool:
        return any(one.slot == slot for one in self.choices)

    def move_to(self, choices: Choices) -> None:
        if choices != self.choices:
            self.earlier.append(self.choices)
            self.choices, self.later = choices, []

    def undo(self) -> None:
        if self.earlier:
            self.later.append(self.choices)
            self.choices = self.earlier.pop()

    def redo(self) -> None:
        if self.later:
            self.earlier.append(self.choices)
            self.choices = self.later.pop()

    def reason(self, choice: Choice) -> str:
        return self.reasons.get(choice.name, "")

    def edits(self, author: str, moment: datetime) -> list[Edit]:
        """All that saving does."""
        return [edit for one in self.choices for edit in one.signed(self.reason(one) or _NO_REASON_YET, author, moment)]

"""The triangle that a request is about."""

from collections.abc import Iterable
from functools import cached_property
from typing import Literal

import pandas as pd

from cedant.review.entries import Entries
from cedant.review.session import Session
from cedant.schemas.settings.review import Mark
from cedant.tasks.closing.reviews import figures_digest
from cedant.tasks.reserving.grid import MAIN_PARTS
from cedant.tasks.reserving.preview import ON_INCURRED, ReservePreview

ReviewState = Literal["none", "holds", "lapsed"]
JUDGED = ("paid", "incurred", "count")
_MEASURES = (*JUDGED, "recoveries", "closed_count", "premium")


def marks_of(session: Session) -> list[Mark]:
    """Those of the closing file, once the draft is saved."""
    marks = tuple(one for one in session.draft.choices if one.kind == "mark")
    return session.saved.under(marks, for_reserves=True).closing.review.marks


def review_state(marks: Iterable[Mark], parts: pd.DataFrame) -> tuple[ReviewState, Mark | None]:
    """Whether one of a segment's marks holds for its rows of `reserves/parts`, and which mark says so."""
    if not (marks := list(marks)):
        return "none", None
    digest = figures_digest(parts) if len(parts) else None
    holding = [one for one in marks if one.figures == digest]
    return ("holds", holding[-1]) if holding else ("lapsed", marks[-1])


class Place:
    """A segment, one of its parts and one measure: by default its main part, on what that is reserved on."""

    def __init__(self, session: Session, entries: Entries) -> None:
        self.session, self.entries, self.reserving = session, entries, session.reserving
        self.segment = entries.one_of("segment", self.reserving.segments)
        every = self.reserving.cells(self.segment)
        parts = every.part[every.measure != "premium"].unique()
        self.parts = sorted(parts, key=lambda part: (part not in MAIN_PARTS, part != "large", part))
        self.part = entries.pick("part", self.parts)
        own = every[(every.part == self.part) | (every.measure == "premium")]
        self.measures = [name for name in _MEASURES if name in set(own.measure.unique())]
        self.judged = [name for name in self.measures if name in JUDGED]
        shown = self.measures if entries["tab"] == "triangle" else self.judged
        self.measure = entries.pick("measure", sorted(shown, key=lambda name: name != self._reserved_on))
        self.cells = own[own.measure == self.measure]

    @property
    def _reserved_on(self) -> str:
        """The measure that the saved method works on."""
        settings = self.session.saved.settings.of(self.segment).reserves
        method = settings.selected if self.is_main else settings.large_selected or "chain_ladder_incurred"
        return "incurred" if method in ON_INCURRED else "paid"

    @property
    def is_main(self) -> bool:
        return self.part in MAIN_PARTS

    @property
    def is_exceptional(self) -> bool:
        return not self.is_main and self.part != "large"

    @property
    def is_whole_closing(self) -> bool:
        """Whether the data has no segments, so that the closing file need name none."""
        return self.reserving.segments == ["all"]

    @cached_property
    def preview(self) -> ReservePreview:
        """The segment under the draft."""
        return self.reserving.preview([self.segment], self.session.draft.choices)

    @cached_property
    def origins(self) -> pd.DataFrame:
        return self.own(self.preview.origins)

    def own(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The rows of this part, and of this measure if they have one."""
        return rows[(rows.part == self.part) & (rows.get("measure", self.measure) == self.measure)]

    def origin(self, text: str) -> pd.Timestamp:
        known = {f"{one:%Y-%m-%d}" for one in self.origins.origin}
        return pd.Timestamp(Entries({"origin": text}).one_of("origin", known))

    def age(self) -> int:
        return int(self.entries.one_of("age", {str(one) for one in self.cells.age.unique()}))

    def review(self) -> tuple[ReviewState, Mark | None]:
        return review_state((one for one in marks_of(self.session) if one.segment == self.segment), self.preview.parts)

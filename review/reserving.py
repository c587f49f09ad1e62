"""The reserves under the saved closing file, and under choices that are not saved."""

from collections.abc import Collection
from datetime import date
from functools import cached_property, lru_cache

import pandas as pd

from cedant.review.draft import Choices
from cedant.review.saved import Saved
from cedant.schemas.tables.inputs import CLAIMS
from cedant.schemas.tables.reserves import CELLS
from cedant.schemas.words import Words
from cedant.tasks.reserving.claim_rows import CellClaims
from cedant.tasks.reserving.cube import stored_cube
from cedant.tasks.reserving.preview import ReservePreview

_KEPT = 8  # previews


class Reserving:
    """No choice changes the triangles, so they are laid out once, and a preview takes its own segments from them."""

    def __init__(self, saved: Saved) -> None:
        self.saved, self.upstream = saved, saved.memory.upstream("reserves", saved.settings)
        context = saved.memory.context("reserves", saved.settings, self.upstream)
        self.cube = stored_cube(context)
        self.grid, self.whole = self.cube.grid, ReservePreview(context, self.cube)
        self.segments: list[str] = list(pd.unique(self.cube.segments))
        self._previews = lru_cache(_KEPT)(self._preview)

    def _preview(self, segments: tuple[str, ...], choices: Choices) -> ReservePreview:
        settings = self.saved.under(choices, for_reserves=True)
        context = self.saved.memory.context("reserves", settings, self.upstream, segments)
        return ReservePreview(context, self.cube.take(self.cube.series.segment.isin(segments).to_numpy()))

    def preview(self, segments: Collection[str], choices: Choices = ()) -> ReservePreview:
        return self._previews(tuple(segments), tuple(one for one in choices if one.kind == "reserves"))

    def touched(self, choices: Choices) -> list[str]:
        """The segments whose reserve some choices may move."""
        named = {one.segment for one in choices if one.kind == "reserves"}
        return [name for name in self.segments if None in named or name in named]

    def reserves(self, choices: Choices) -> pd.DataFrame:
        """By segment, the `saved` reserve and the one under the choices, `now`."""
        found = pd.DataFrame({"saved": self.whole.reserves, "now": self.whole.reserves})
        if touched := self.touched(choices):
            found.loc[touched, "now"] = self.preview(touched, choices).reserves
        return found

    def cells(self, segment: str) -> pd.DataFrame:
        """A segment's cells."""
        return self.upstream["triangles"].of_segments(CELLS, [segment])

    @property
    def has_claims(self) -> bool:
        return CLAIMS in self.upstream["validate"]

    @cached_property
    def claims(self) -> CellClaims:
        return CellClaims(self.saved.memory.context("triangles", self.saved.settings, self.upstream), self.grid)

    def written_origin(self, origin: pd.Timestamp) -> int | date:
        """An origin as a judgement names it."""
        calendar = self.saved.settings.closing.calendar
        has_a_name = self.grid.origin_months == 12 and (calendar.end_month == 12 or calendar.named_by)
        return int(calendar.year_of(origin)) if has_a_name else origin.date()

    def written_valuation(self, day: pd.Timestamp) -> int | date:
        """A diagonal as a judgement names it."""
        is_a_year = self.grid.development_months == self.grid.year_end_month == day.month == 12
        return day.year if is_a_year else day.date()

    def origin_label(self, origin: pd.Timestamp, words: Words) -> str:
        """An origin as the page shows it."""
        if isinstance(year := self.written_origin(origin), int):
            return str(year)
        if self.grid.origin_months == 3 and origin.month % 3 == 1:
            return f"{origin.year} {'T' if words.language == 'fr' else 'Q'}{origin.quarter}"
        return f"{origin:%m/%Y}" if words.language == "fr" else f"{origin:%Y-%m}"

"""The treaties that cover one segment, and the share of its premium that the proportional ones take."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cedant.actuarial.treaties.covers import Proportional
from cedant.schemas.settings.treaties import NonProportionalTreaty, ProportionalTreaty, Treaty
from cedant.tasks.pricing.past_years import past_year
from cedant.tasks.stage import Context


@dataclass(frozen=True)
class Cession:
    """A proportional treaty, the `share` of the gross premium that it takes, and its `terms` on a premium of 1."""

    treaty: ProportionalTreaty
    share: float
    terms: Proportional

    def claims(self, loss_ratio: float) -> float:
        """What the treaty pays for 1 of gross premium, after any loss participation."""
        if_all_placed = np.array([loss_ratio * self.share / self.treaty.placed])
        borne_by_insurer = self.terms.participation * self.terms.corridor.per_loss(if_all_placed)
        return self.treaty.placed * (if_all_placed - borne_by_insurer).item()


@dataclass(frozen=True)
class Reinsurance:
    """One segment's treaties, by treaty year."""

    context: Context
    segment: str

    def treaties(self, year: int) -> list[Treaty]:
        """All the treaties that cover the segment in a year."""
        return [
            treaty
            for treaty in self.context.settings.of(self.segment).treaties
            if treaty.covers(year) and (not treaty.segments or self.segment in treaty.segments)
        ]

    def layers(self, year: int) -> list[NonProportionalTreaty]:
        """The non-proportional treaties among them."""
        return [treaty for treaty in self.treaties(year) if isinstance(treaty, NonProportionalTreaty)]

    def has_proportional(self, year: int) -> bool:
        return any(isinstance(treaty, ProportionalTreaty) for treaty in self.treaties(year))

    def cessions(self, year: int) -> list[Cession]:
        """What each proportional treaty of a year takes."""
        return self.context.once(("cessions", self.segment, year), lambda: self._cessions(year))

    def _cessions(self, year: int) -> list[Cession]:
        if not self.has_proportional(year):
            return []
        programme = past_year(self.context, [self.segment], year, {self.segment: 1.0})
        return [
            Cession(treaty, programme.premiums[place], cover.terms)
            for place, (treaty, cover) in enumerate(zip(programme.treaties, programme.covers, strict=True))
            if isinstance(treaty, ProportionalTreaty) and isinstance(cover.terms, Proportional)
        ]

    def retained(self, gross: pd.Series) -> float:
        """What the proportional treaties leave of `gross` premiums, which are indexed by treaty year."""
        shares = [1 - sum(cession.share for cession in self.cessions(year)) for year in gross.index]
        return float(gross.to_numpy() @ np.array(shares))

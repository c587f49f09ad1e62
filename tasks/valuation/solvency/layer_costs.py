"""What a segment's non-proportional treaties take of its premium, from one treaty year to another."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cedant.schemas.settings.treaties import NonProportionalTreaty
from cedant.schemas.tables.valuation import PREMIUMS
from cedant.tasks.stage import Context
from cedant.tasks.valuation.filing import component


def _earned_by_segment(context: Context) -> pd.Series:
    """Each segment's earned premium as the accounts have it, or else as `[solvency]` gives it."""
    in_accounts = context.read(PREMIUMS).groupby("segment").earned.sum()
    segments = component(context, "gross").index
    earned = [in_accounts.get(name) or context.settings.of(name).solvency.earned_premium or 0.0 for name in segments]
    return pd.Series(earned, segments, float)


@dataclass(frozen=True)
class LayerCosts:
    """Carries a known cost of the layers to other treaty years.

    The layers are known to have taken a `share` of a yearly premium of `gross`. `weights` gives each treaty year's part
    of that premium.
    """

    context: Context
    segment: str
    share: float
    gross: float
    weights: pd.Series

    def _stated_cost(self, year: int) -> float:
        """The segment's part of the layers' stated `premium`, by its earned premium; NaN if a layer states none."""
        earned = self.context.once("earned by segment", lambda: _earned_by_segment(self.context))
        cost = 0.0
        for treaty in self.context.closing.treaties:
            covered = earned[earned.index.isin(treaty.segments)] if treaty.segments else earned
            if isinstance(treaty, NonProportionalTreaty) and treaty.covers(year) and self.segment in covered.index:
                part = covered[self.segment] / (covered.sum() or 1.0)
                premium = treaty.premium_in(year)
                cost += part * (math.nan if premium is None else premium)
        return cost

    def _share_in(self, year: int, yearly_premium: float) -> float:
        """The share of the premium that the layers of a treaty year take.

        Where both that year and the known ones state their premiums, the known cost moves as those do, and is a fixed
        amount. Otherwise the known share holds.
        """
        stated_before = np.array([self._stated_cost(known) for known in self.weights.index]) @ self.weights
        stated = self._stated_cost(year)
        if stated == 0:
            return 0.0 if stated_before != 0 else self.share
        if np.isnan(stated_before + stated) or min(yearly_premium, self.gross) <= 0:
            return self.share
        known_cost = self.share * self.gross
        cost = known_cost * stated / stated_before if stated_before else known_cost + stated
        return float(cost) / yearly_premium

    def of(self, premiums: pd.Series, yearly_premium: float) -> float:
        """The layers' cost on `premiums` by treaty year, in a segment that earns `yearly_premium` in a year."""
        by_year = zip(premiums.index, premiums, strict=True)
        return sum(premium * self._share_in(year, yearly_premium) for year, premium in by_year)

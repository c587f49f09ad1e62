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
    """As the accounts have it, or else as `[solvency]` gives it."""
    in_accounts, segments = context.read(PREMIUMS).groupby("segment").earned.sum(), component(context, "gross").index
    earned = [in_accounts.get(name) or context.settings.of(name).solvency.earned_premium or 0.0 for name in segments]
    return pd.Series(earned, segments, float)


@dataclass(frozen=True)
class LayerCosts:
    """They are known to take `share` of a yearly premium of `gross`, over treaty years with those `weights`."""

    context: Context
    segment: str
    share: float
    gross: float
    weights: pd.Series

    def _stated(self, year: int) -> float:
        """The segment's part of the layers' own `premium`, by its earned premium; NaN if one has none."""
        total, volumes = 0.0, self.context.once("earned by segment", lambda: _earned_by_segment(self.context))
        for one in self.context.closing.treaties:
            covered = volumes[volumes.index.isin(one.segments)] if one.segments else volumes
            if isinstance(one, NonProportionalTreaty) and one.covers(year) and self.segment in covered.index:
                part = covered[self.segment] / (covered.sum() or 1.0)
                total += part * (math.nan if (premium := one.premium_in(year)) is None else premium)
        return total

    def _share_in(self, year: int, gross: float) -> float:
        before, now = np.array([self._stated(one) for one in self.weights.index]) @ self.weights, self._stated(year)
        if now == 0:
            return 0.0 if before != 0 else self.share
        if np.isnan(before + now) or min(gross, self.gross) <= 0:
            return self.share
        cost = self.share * self.gross
        return float(cost * now / before if before else cost + now) / gross

    def of(self, premiums: pd.Series, yearly: float) -> float:
        """Their cost on premiums by treaty year, in a business that earns so much `yearly`. A stated cost is fixed."""
        return sum(amount * self._share_in(year, yearly) for year, amount in zip(premiums.index, premiums, strict=True))

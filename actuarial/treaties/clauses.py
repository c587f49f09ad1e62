"""The stability and annuity clauses (Augereau 2023, annex B.3)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from cedant.actuarial.annuities import annuity_value
from cedant.actuarial.arrays import Floats


@dataclass(frozen=True)
class Stability:
    """Shares inflation with the cedant: all of it, all of it once past a margin, or only the part past the margin."""

    kind: Literal["full", "franchise", "severe"] = "full"
    margin: float = 0.0

    def counted(self, index: Floats) -> Floats:
        """The index that the clause counts."""
        if self.kind == "franchise":
            return np.where(np.abs(index - 1) <= self.margin + 1e-12, 1.0, index)
        return np.maximum(index / (1 + self.margin), 1.0) if self.kind == "severe" else index

    def multipliers(self, payments: Floats, index: Floats) -> Floats:
        """What the retention and limit are multiplied by after each payment. The index is 1 at the base date.

        >>> Stability().multipliers(np.array([55.0, 125.0]), np.array([1.10, 1.25])).round(6)
        array([1.1, 1.2])
        """
        paid, deflated = np.cumsum(payments, axis=-1), np.cumsum(payments / self.counted(index), axis=-1)
        return np.divide(paid, deflated, out=np.ones_like(deflated), where=(paid > 0) & (deflated > 0))


@dataclass(frozen=True)
class AnnuityClause:
    """A `share` of each claim is the capital of an annuity, awarded in development year `award`, counted from 0.

    `own_value` is what 1 a year is worth in the claims; `survival` and `rate` are the treaty's own basis.
    """

    share: float
    award: int
    revaluation: float
    own_value: float
    survival: Floats
    rate: float
    settlement: Literal["commutation", "follow_up"]

    def payments(self, cadence: Floats) -> tuple[Floats, Floats]:
        """What the treaty counts each year for a claim of 1, a row for each outcome, and the chance of each.

        Followed instalment by instalment, the outcome is the victim's lifetime: a layer on the mean lifetime would
        be too cheap.
        """
        instalment, years = self.share / self.own_value, len(self.survival)
        followed = self.settlement == "follow_up"
        rows = np.zeros((years + 1 if followed else 1, max(len(cadence), self.award + 1 + years * followed)))
        rows[:, : len(cadence)] = (1 - self.share) * cadence
        if not followed:
            rows[0, self.award] += instalment * annuity_value(self.survival, self.rate, self.revaluation)
            return rows, np.ones(1)
        amounts = instalment * (1 + self.revaluation) ** np.arange(1, years + 1)
        rows[:, self.award + 1 : self.award + 1 + years] += np.tri(years + 1, years, -1) * amounts
        return rows, -np.diff(self.survival, prepend=1.0, append=0.0)

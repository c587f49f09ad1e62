"""The stability and annuity clauses (Augereau 2023, annex B.3)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from cedant.actuarial.annuities import annuity_value
from cedant.actuarial.arrays import Bools, Floats, widened

_BOUNDS = 2_000  # at which a follow-up is tabulated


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

    `own_value` is what 1 a year is worth in the claims, at `own_rate`; `survival` and `rate` are the treaty's.
    """

    share: float
    award: int
    revaluation: float
    own_value: float
    survival: Floats
    rate: float
    settlement: Literal["commutation", "follow_up"]
    own_rate: float = 0.0

    @property
    def followed(self) -> bool:
        """Whether the treaty pays instalment by instalment."""
        return self.settlement == "follow_up"

    @property
    def longest(self) -> int:
        """The most instalments that it pays."""
        return len(self.survival)

    @property
    def instalments(self) -> Floats:
        """What a claim of 1 pays in each year after the award, if the victim is alive."""
        return self.share / self.own_value * (1 + self.revaluation) ** np.arange(1, len(self.survival) + 1)

    @property
    def commuted(self) -> float:
        """The capital that the treaty counts for the annuity of a claim of 1."""
        return self.share / self.own_value * annuity_value(self.survival, self.rate, self.revaluation)

    @property
    def lifetimes(self) -> Floats:
        """The chance of drawing exactly 0, 1, 2, … instalments."""
        return -np.diff(self.survival, prepend=1.0, append=0.0)

    def payments(self, cadence: Floats, valued: bool = False) -> tuple[Floats, Floats]:
        """What the treaty counts each year for a claim of 1, a row for each outcome, and the chance of each.

        Followed instalment by instalment, the outcome is the victim's lifetime: a layer on the mean lifetime would
        be too cheap. `valued` instalments are discounted to the award, as the claim's own capital is.
        """
        years = len(self.survival)
        rows = np.zeros((years + 1 if self.followed else 1, max(len(cadence), self.award + 1 + years * self.followed)))
        rows[:, : len(cadence)] = (1 - self.share) * cadence
        if not self.followed:
            rows[0, self.award] += self.commuted
            return rows, np.ones(1)
        amounts = self.instalments / (1 + self.own_rate * valued) ** np.arange(1, years + 1)
        rows[:, self.award + 1 : self.award + 1 + years] += np.tri(years + 1, years, -1) * amounts
        return rows, self.lifetimes


@dataclass(frozen=True)
class MixedAnnuities:
    """One clause on several `kinds` of claim, which have those `chances`. Its outcomes are all of theirs."""

    kinds: tuple[AnnuityClause, ...]
    chances: Floats

    @property
    def followed(self) -> bool:
        return self.kinds[0].followed

    @property
    def longest(self) -> int:
        return max(one.longest for one in self.kinds)

    @property
    def lifetimes(self) -> Floats:
        return np.hstack([chance * one.lifetimes for one, chance in zip(self.kinds, self.chances, strict=True)])

    def payments(self, cadence: Floats, valued: bool = False) -> tuple[Floats, Floats]:
        rows = [one.payments(cadence, valued)[0] for one in self.kinds]
        width = max(one.shape[1] for one in rows)
        return np.vstack([widened(one, width) for one in rows]), self.lifetimes if self.followed else self.chances

    def drawn(self, uniforms: Floats) -> Iterator[tuple[AnnuityClause, Bools, Floats]]:
        """Each kind, the claims that draw it, and a uniform for each of those."""
        starts = np.cumsum(self.chances) - self.chances
        kinds = np.searchsorted(starts, uniforms, "right") - 1
        for kind, one in enumerate(self.kinds):
            yield one, kinds == kind, (uniforms[kinds == kind] - starts[kind]) / self.chances[kind]


Annuity = AnnuityClause | MixedAnnuities


@dataclass(frozen=True)
class FollowUp:
    """For a claim of 1, the mean over lifetimes of what is paid below each of `bounds`: as `counted`, and its `worth`.

    A gross claim holds its annuity as a capital, so what is taken off it must be valued in the same way. `multiplier`
    is the mean by which a stability clause raises the bounds.
    """

    bounds: Floats
    counted: Floats
    worth: Floats
    multiplier: float

    @classmethod
    def of(cls, annuity: Annuity, cadence: Floats, multipliers: Floats) -> Self:
        """`multipliers` has the stability clause's final multiplier for each lifetime."""
        counted, worth = (
            np.pad(annuity.payments(cadence, valued)[0].cumsum(axis=1), ((0, 0), (1, 0))) for valued in (False, True)
        )
        bounds = np.linspace(0.0, (counted[:, -1] / multipliers).max(), _BOUNDS)
        reached = np.minimum(bounds * multipliers[:, None], counted[:, -1:])  # by lifetime and bound
        values = np.array([np.interp(*life) for life in zip(reached, counted, worth, strict=True)])
        chances = annuity.lifetimes
        return cls(bounds, chances @ reached, chances @ values, float(chances @ multipliers))

    def recoveries(self, amounts: Floats, retention: float, limit: float) -> tuple[Floats, Floats]:
        """Each positive claim's mean recovery before annual terms: as counted, and its worth."""
        low, high = retention / amounts, (retention + limit) / amounts
        counted, worth = (
            amounts * (np.interp(high, self.bounds, below) - np.interp(low, self.bounds, below))
            for below in (self.counted, self.worth)
        )
        return counted, worth

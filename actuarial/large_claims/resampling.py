"""The factors and the cadence, estimated again on claims drawn with replacement."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from cedant.actuarial.arrays import Floats, Ints, ratio
from cedant.actuarial.large_claims.cadence import complete_pattern, inflated_cost, observed_pattern
from cedant.actuarial.large_claims.ultimate import count_factors, to_ultimate


@dataclass(frozen=True)
class Redrawn:
    """By resample, as multiples of the estimates: each age's factor to ultimate of `amounts` and of `counts`, and the
    `cost` of a claim after inflation.
    """

    amounts: Floats
    counts: Floats
    cost: Floats

    @classmethod
    def certain(cls, draws: int) -> Self:
        """Where nothing is estimated. Its one age stands for all."""
        return cls(np.ones((draws, 1)), np.ones((draws, 1)), np.ones(draws))


def redrawn_chain(
    incurred: Floats,
    shares: Floats,
    threshold: float,
    ratios: tuple[Floats, Floats],
    levels: Floats,
    generator: np.random.Generator,
    draws: int,
) -> Redrawn:
    """`shares` are paid over ultimate, and NaN for a claim that does not end large. `levels` are prices by age.

    `ratios` has the two ends of each ratio that counts.
    """
    before, after = ratios

    def estimates(claims: Ints) -> Floats:
        factors = ratio(after[claims].sum(axis=0), before[claims].sum(axis=0), 1.0)
        counts = np.nan_to_num(count_factors(incurred[claims], threshold), nan=1.0)
        large = claims[~np.isnan(shares[claims, 0])]
        observed, used = observed_pattern(shares[large], incurred[large], threshold)
        cost = inflated_cost(complete_pattern(observed, len(levels)), levels) if used.any() else np.nan
        return np.hstack([to_ultimate(factors), to_ultimate(counts), cost])

    informing = np.flatnonzero((incurred >= threshold).any(axis=1))
    again = np.array([estimates(generator.choice(informing, len(informing))) for _ in range(draws)])
    amounts, counts, cost = np.hsplit(np.nan_to_num(again / estimates(informing), nan=1.0), [incurred.shape[1], -1])
    return Redrawn(amounts, counts, cost[:, 0])

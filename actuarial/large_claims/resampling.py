"""The factors, the cadence and the laws, estimated again on claims drawn with replacement."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, Ints, ratio
from cedant.actuarial.large_claims.cadence import complete_pattern, inflated_cost, observed_pattern
from cedant.actuarial.large_claims.ultimate import count_factors, to_ultimate
from cedant.actuarial.laws.diagnostics import batches
from cedant.actuarial.laws.frequency import Frequency
from cedant.actuarial.laws.samples import Sample
from cedant.actuarial.laws.severity import Severity
from cedant.actuarial.laws.severity_fit import Fitter
from cedant.actuarial.laws.trends import trended


@dataclass(frozen=True)
class Redrawn:
    """The estimates of each resample, as multiples of those on the claims themselves.

    `amounts`: by resample and development year, the factor to ultimate of a claim's amount.
    `counts`: by resample and development year, that of the number of claims.
    `cost`: by resample, the cost of a claim after inflation.
    """

    amounts: Floats
    counts: Floats
    cost: Floats

    @classmethod
    def certain(cls, draws: int) -> Self:
        """Where nothing is estimated. Its one age stands for all."""
        return cls(np.ones((draws, 1)), np.ones((draws, 1)), np.ones(draws))


def at_ages(by_age: Floats, ages: Ints) -> Floats:
    """The columns of `by_age` at some development years. Its last column stands for any later year."""
    return by_age[:, np.minimum(ages, by_age.shape[1] - 1)]


def redrawn_chain(
    incurred: Floats,
    shares: Floats,
    threshold: float,
    ratios: tuple[Floats, Floats],
    levels: Floats,
    generator: np.random.Generator,
    draws: int,
) -> Redrawn:
    """Estimate the factors and the cadence again, on each of `draws` resamples of the claims.

    `incurred`: by claim and development year.
    `shares`: by claim and development year, paid over ultimate; NaN for a claim that does not end large.
    `ratios`: by claim and development year, the two ends of each ratio that counts.
    `levels`: the price level of each development year.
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
    multiples = np.nan_to_num(again / estimates(informing), nan=1.0)
    amounts, counts, cost = np.hsplit(multiples, [incurred.shape[1], -1])
    return Redrawn(amounts, counts, cost[:, 0])


@dataclass(frozen=True)
class FittedClaims:
    """The claims behind a law of size, before any trend. Every array is by claim.

    `can_develop` is false for a claim that is closed or at its limit. `ages` are development years at the valuation,
    and `years_ahead` run from each claim's origin to the target year.
    """

    sample: Sample
    can_develop: Bools
    ages: Ints
    years_ahead: Floats

    def resampled(self, factors: Floats, slopes: Floats, generator: np.random.Generator) -> Sample:
        """Samples drawn with replacement, each developed by its own factors and carried by its own trend.

        `factors`: by resample and development year, as `Redrawn.amounts`.
        `slopes`: by resample, the trend in size.
        """
        sample = self.sample
        count = len(self.ages)
        drawn = generator.integers(count, size=(len(slopes), count))  # by resample and draw, a claim
        developed = sample.amounts * np.where(self.can_develop, at_ages(factors, self.ages), 1.0)
        amounts = np.take_along_axis(developed, drawn, axis=1)
        floors = sample.floors[0, drawn]
        # A claim that falls under its floor is censored there, so that it adds nothing to the likelihood.
        limits = np.where(amounts <= floors, floors, sample.limits[0, drawn])
        resamples = Sample.of(np.maximum(amounts, floors), sample.threshold, floors, limits)
        return trended(resamples, slopes[:, None], self.years_ahead[drawn])


def redrawn_severities(
    claims: FittedClaims, fitter: Fitter, factors: Floats, slopes: Floats, generator: np.random.Generator
) -> dict[int, Severity]:
    """The law of size of each resample on which it can be fitted. The arrays are as in `FittedClaims.resampled`."""
    laws: dict[int, Severity] = {}
    first = 0
    for count in batches(len(slopes), len(claims.ages)):
        batch = slice(first, first + count)
        fitted = fitter.each(claims.resampled(factors[batch], slopes[batch], generator))
        laws |= {first + row: law for row, law in fitted.items()}
        first += count
    return laws


def redrawn_totals(law: Frequency, claims: float, worth: Floats, generator: np.random.Generator, draws: int) -> Floats:
    """By resample, the number of past claims as a multiple of the observed `claims`.

    It follows a gamma law with the variance that the fitted `law` gives that number.
    `worth`: by origin year, its volume in target years.
    """
    means = claims * worth / worth.sum()
    variance = max(float((means + law.contagion * means**2).sum() / means.sum() ** 2), 1e-12)
    return generator.gamma(1 / variance, variance, draws)

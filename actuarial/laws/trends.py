"""Yearly trends in the number of claims, and in their size."""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy

from cedant.actuarial.arrays import Floats, Ints
from cedant.actuarial.laws.samples import Sample

_STEEPEST = 1.0  # in logs a year: the likelihood has no maximum if every claim is in the first or last year
_FEWEST_YEARS, _FEWEST_CLAIMS = 4, 10


@dataclass(frozen=True)
class Trend:
    """A yearly change in logs, with its standard error and that error's degrees of freedom."""

    slope: float
    error: float = 0.0
    freedom: int = 1

    @property
    def p_value(self) -> float:
        """The chance of as steep a slope, up or down, if there were no trend."""
        return float(2 * scipy.special.stdtr(self.freedom, -abs(self.slope) / self.error))

    def draw(self, generator: np.random.Generator, count: int) -> Floats:
        """Slopes as uncertain as this one."""
        return self.slope + self.error * generator.standard_normal(count)


def count_trend(years: Floats, counts: Floats, volumes: Floats) -> Trend | None:
    """Poisson regression of counts on the year. The error grows with any dispersion. None on too little data.

    >>> round(count_trend(np.arange(4.0), np.array([2.0, 4, 8, 16]), np.ones(4)).slope, 6)
    0.693147
    """
    years, counts, volumes = (one[volumes > 0] for one in (years, counts, volumes))
    if len(years) < _FEWEST_YEARS or counts.sum() < _FEWEST_CLAIMS:
        return None
    centred = years - np.average(years, weights=counts)

    def expected(slope: float) -> Floats:
        weights: Floats = volumes * np.exp(slope * centred)
        return counts.sum() * weights / weights.sum()

    if (expected(-_STEEPEST) @ centred) * (expected(_STEEPEST) @ centred) >= 0:
        return None
    slope = scipy.optimize.brentq(lambda slope: expected(slope) @ centred, -_STEEPEST, _STEEPEST)
    means, freedom = expected(slope), len(years) - 2
    dispersion = max(float(((counts - means) ** 2 / means).sum()) / freedom, 1.0)
    return Trend(slope, math.sqrt(dispersion / (means @ centred**2)), freedom)


def size_trend(years: Ints, sample: Sample) -> Trend | None:
    """The trend in log(claim / threshold). Pareto's α is a count over their sum, so the same regression serves."""
    each, place = np.unique(years, return_inverse=True)
    exact, logs = (np.bincount(place, one[0]) for one in (sample.is_exact, np.log(sample.amounts / sample.floors)))
    found = count_trend(each.astype(np.float64), exact.astype(np.float64), logs.astype(np.float64))
    return found and Trend(-found.slope, found.error, found.freedom)


def stretched(amounts: Floats, threshold: float, slope: Floats | float, years_ahead: Floats) -> Floats:
    """Amounts after some years of a trend in size. The threshold stays, so the number of claims above it does too."""
    if not np.any(slope):
        return amounts
    with np.errstate(over="ignore"):
        return threshold * (amounts / threshold) ** np.exp(slope * years_ahead)


def trended(sample: Sample, slopes: Floats | float, years_ahead: Floats) -> Sample:
    """The claims after a trend in size has carried them to the target year, with their floors and limits.

    `slopes`: one for all, or a column with a row for each sample.
    `years_ahead`: by claim, or by sample and claim.
    """
    return replace(
        sample,
        amounts=stretched(sample.amounts, sample.threshold, slopes, years_ahead),
        floors=stretched(sample.floors, sample.threshold, slopes, years_ahead),
        limits=stretched(sample.limits, sample.threshold, slopes, years_ahead),
    )


def trended_floors(floors: Floats, threshold: float, slope: float, years_ahead: Floats) -> Floats:
    """The amounts under which claims went unseen, carried to the target year. None is under the model's threshold."""
    return stretched(np.maximum(floors, threshold), threshold, slope, years_ahead)

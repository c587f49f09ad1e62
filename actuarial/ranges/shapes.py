"""A reserve's distribution from its draws or from its first two moments, and totals of such distributions."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from cedant.actuarial import risk
from cedant.actuarial.arrays import Floats

_WILD = 0.6  # the deviation over the width of the 90% range, which a normal law has at 0.3


@dataclass(frozen=True)
class Drawn:
    """Equally likely reserves, sorted."""

    ordered: Floats

    @property
    def is_wild(self) -> bool:
        """Whether a few draws are so far out that the mean and the standard deviation cannot be trusted."""
        high, low = self.quantiles(np.array([0.95, 0.05]))
        return bool(self.ordered.std() > _WILD * max(high - low, 1e-6))

    def quantiles(self, levels: Floats) -> Floats:
        return np.array([risk.value_at_risk(self.ordered, level) for level in levels])

    def tail_means(self, levels: Floats) -> Floats:
        return np.array([risk.tail_value_at_risk(self.ordered, level) for level in levels])

    def percentile(self, outcome: float) -> float:
        return float(
            np.searchsorted(self.ordered, outcome, "left") + np.searchsorted(self.ordered, outcome, "right")
        ) / (2 * len(self.ordered))

    def evenly(self, _count: int) -> Floats:
        return self.ordered


@dataclass(frozen=True)
class Matched:
    """A reserve whose ultimate, `latest` + reserve, is lognormal; or normal, if its mean is not positive."""

    mean: float
    deviation: float
    latest: float

    @property
    def _sigma(self) -> float:
        ultimate = self.latest + self.mean
        return math.sqrt(math.log1p((self.deviation / ultimate) ** 2)) if ultimate > 0 else 0.0

    def quantiles(self, levels: Floats) -> Floats:
        normal, sigma = scipy.special.ndtri(levels), self._sigma
        return self.mean + (
            (self.latest + self.mean) * np.expm1(sigma * normal - sigma**2 / 2) if sigma else self.deviation * normal
        )

    def tail_means(self, levels: Floats) -> Floats:
        normal, sigma = scipy.special.ndtri(levels), self._sigma
        if not sigma:
            return self.mean + self.deviation * np.exp(-(normal**2) / 2) / math.sqrt(2 * math.pi) / (1 - levels)
        return (self.latest + self.mean) * scipy.special.ndtr(sigma - normal) / (1 - levels) - self.latest

    def percentile(self, outcome: float) -> float:
        if not (sigma := self._sigma):
            return float(scipy.special.ndtr((outcome - self.mean) / self.deviation))
        share = (self.latest + outcome) / (self.latest + self.mean)
        return float(scipy.special.ndtr(math.log(share) / sigma + sigma / 2)) if share > 0 else 0.0

    def evenly(self, count: int) -> Floats:
        """Equally likely reserves, sorted, with exactly the mean."""
        values = self.quantiles((np.arange(count) + 0.5) / count)
        return values + (self.mean - values.mean())


def copula_ranks(common: Floats, own: Floats, correlation: float) -> np.ndarray:
    """The rank of each draw of one margin, in a Gaussian copula with one common factor."""
    ranks = np.empty(len(own), np.int64)
    ranks[np.argsort(math.sqrt(correlation) * common + math.sqrt(1 - correlation) * own)] = np.arange(len(own))
    return ranks


def distance_from_uniform(percentiles: Floats) -> float:
    """The Kolmogorov–Smirnov distance."""
    gaps = np.sort(percentiles) - np.arange(len(percentiles)) / len(percentiles)
    return float(max(gaps.max(), 1 / len(percentiles) - gaps.min()))

"""IFRS 17's risk adjustment: how far a liability may be above its mean."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from cedant.actuarial.arrays import Floats, ratio
from cedant.actuarial.discounting import Curve
from cedant.actuarial.ranges.calibrated import Student
from cedant.actuarial.valuation.solvency import capital_costs


@dataclass(frozen=True)
class Liability:
    """A liability's mean and standard deviation. Its law is lognormal, or else the calibrated range's Student law."""

    mean: float
    deviation: float
    is_lognormal: bool = True

    @property
    def _sigma(self) -> float:
        return math.sqrt(math.log1p((self.deviation / self.mean) ** 2))

    def excess(self, level: float) -> float:
        """Its quantile less its mean.

        >>> round(Liability(100, 10).excess(0.75), 6)
        6.428807
        """
        if not self.is_lognormal:
            return float(Student(0.0, self.deviation).quantiles(np.array(level)))
        return self.mean * math.expm1(scipy.special.ndtri(level) * self._sigma - self._sigma**2 / 2)

    def level(self, excess: float) -> float:
        """The chance that the mean plus an `excess` is enough to pay the liability; NaN if the liability is certain."""
        if not self.deviation > 1e-9 * abs(self.mean):
            return math.nan
        if not self.is_lognormal:
            return float(Student(0.0, self.deviation).percentile(excess))
        return float(scipy.special.ndtr(math.log1p(excess / self.mean) / self._sigma + self._sigma / 2))


class Diversified(NamedTuple):
    """The standard deviation of a total, and each part's share of its variance."""

    deviation: float
    shares: Floats


def diversified(deviations: Floats, correlations: Floats) -> Diversified:
    """The total of parts with these deviations. Two parts are correlated by the geometric mean of their `correlations`.

    >>> diversified(np.array([3.0, 4.0]), np.zeros(2))
    Diversified(deviation=5.0, shares=array([0.36, 0.64]))
    """
    common = np.sqrt(correlations) * deviations
    covariances = common * common.sum() + (1 - correlations) * deviations**2
    shares = ratio(covariances, covariances.sum(), 1 / max(len(deviations), 1))
    return Diversified(math.sqrt(covariances.sum()), shares)


def run_off_cost(capital: float, years: Floats, payments: Floats, curve: Curve, rate: float) -> float:
    """The present cost, at a yearly `rate`, of holding a capital that runs off as the value of some payments does.

    years, payments: (payment)

    >>> run_off_cost(100, np.array([0.5, 1.5]), np.array([3.0, 1.0]), Curve(np.ones(1), np.zeros(1)), 0.06)
    7.5
    """
    count = math.ceil(years.max(initial=1))
    left_to_pay = curve.values_later(years, payments, np.zeros(len(years), int), (1, count))[0]
    held = capital * ratio(left_to_pay, left_to_pay[:1], 0.0)
    return float(capital_costs(held, curve.factors(np.arange(1.0, count + 1)), rate).sum())

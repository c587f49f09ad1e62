"""Discounting on a curve of spot rates."""

from dataclasses import dataclass

import numpy as np

from cedant.actuarial.arrays import Floats, Ints

_USUAL_YEARS = 60  # by which claims are paid


@dataclass(frozen=True)
class Curve:
    """Yearly spot rates at rising maturities. One point is a flat rate."""

    maturities: Floats
    rates: Floats

    def factors(self, years: Floats) -> Floats:
        """The value now of 1 paid later: log-linear between maturities from 1 at time 0, then at the last forward rate.

        >>> Curve(np.array([1.0]), np.array([0.25])).factors(np.array([0.0, 2.0]))
        array([1.  , 0.64])
        """
        times = np.append(0.0, self.maturities)
        logs = np.append(0.0, -self.maturities * np.log1p(self.rates))
        beyond = np.maximum(years - times[-1], 0) * (logs[-1] - logs[-2]) / (times[-1] - times[-2])
        return np.exp(np.interp(years, times, logs) + beyond)

    def forward(self, years: Floats, elapsed: float) -> Floats:
        """The factors that the curve expects to hold once `elapsed` years have passed, for `years` from then."""
        return self.factors(years + elapsed) / self.factors(np.array(elapsed))

    def spot_rates(self, years: Floats) -> Floats:
        """The yearly rate to each time; at time 0, the first one."""
        years = np.maximum(years, 1e-6)
        return self.factors(years) ** (-1 / years) - 1

    def values_later(self, years: Floats, amounts: Floats, group: Ints, shape: tuple[int, int]) -> Floats:
        """By group and whole year from now, the value then of the amounts that are paid after it.

        years, amounts, group: (payment)
        result: (group, year), of that `shape`
        >>> flat = Curve(np.ones(1), np.array([0.25]))
        >>> flat.values_later(np.array([1.0, 2.0]), np.array([5.0, 25.0]), np.zeros(2, int), (1, 3))
        array([[20., 20.,  0.]])
        """
        paid_in = np.zeros(shape)
        year = np.maximum(np.ceil(years - 1e-9) - 1, 0).astype(int)  # a year has the payments of its last day
        np.add.at(paid_in, (group, year), amounts * self.factors(years))
        paid_from = np.cumsum(paid_in[:, ::-1], axis=1)[:, ::-1]
        return paid_from / self.factors(np.arange(float(shape[1])))

    def mixed(self, elapsed: float, other: "Curve", share: float) -> "Curve":
        """The curve whose factors are a mean of this one's, `elapsed` years on, and of a `share` of another's."""
        years = np.arange(0.5, max(self.maturities[-1], other.maturities[-1], _USUAL_YEARS) + 0.5, 0.5)
        factors = (1 - share) * self.forward(years, elapsed) + share * other.factors(years)
        return Curve(years, factors ** (-1 / years) - 1)

    def shifted(self, change: float) -> "Curve":
        """Every rate that much higher."""
        return Curve(self.maturities, self.rates + change)

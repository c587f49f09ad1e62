"""Discounting on a curve of spot rates."""

from dataclasses import dataclass

import numpy as np

from cedant.actuarial.arrays import Floats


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
        times, logs = np.append(0.0, self.maturities), np.append(0.0, -self.maturities * np.log1p(self.rates))
        beyond = np.maximum(years - times[-1], 0) * (logs[-1] - logs[-2]) / (times[-1] - times[-2])
        return np.exp(np.interp(years, times, logs) + beyond)

    def forward(self, years: Floats, elapsed: float) -> Floats:
        """The same, as the curve expected it to be once `elapsed` years had passed."""
        return self.factors(years + elapsed) / self.factors(np.array(elapsed))

    def shifted(self, change: float) -> "Curve":
        """Every rate that much higher."""
        return Curve(self.maturities, self.rates + change)

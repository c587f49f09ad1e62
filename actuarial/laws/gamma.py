"""The gamma and log-gamma laws, conditional on exceeding a threshold."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from cedant.actuarial.arrays import Floats
from cedant.actuarial.laws.severity import Severity

_STEPS, _LAST_ROOT = 16_384, 6.0  # the table covers hazards up to 36, which one draw in 10^15 exceeds


@dataclass(frozen=True)
class Gamma(Severity):
    """Density proportional to x ** (shape − 1) × exp(−x / scale), before conditioning."""

    name = "gamma"
    scale: float
    shape: float

    def _log_tail(self, amounts: Floats | float) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(scipy.special.gammaincc(self.shape, amounts / self.scale))

    def cumulative_hazard(self, amounts: Floats) -> Floats:
        return self._log_tail(self.threshold) - self._log_tail(amounts)

    def amount_at(self, hazards: Floats) -> Floats:
        return self.scale * scipy.special.gammainccinv(self.shape, np.exp(self._log_tail(self.threshold) - hazards))

    def log_density(self, amounts: Floats) -> Floats:
        scaled = amounts / self.scale
        return (
            self.shape * np.log(scaled)
            - scaled
            - np.log(amounts)
            - math.lgamma(self.shape)
            - self._log_tail(self.threshold)
        )

    def draw(self, generator: np.random.Generator, size: int) -> Floats:
        """The exact inverse is a hundred times slower than any other law's, so draws interpolate it."""
        position = np.sqrt(generator.standard_exponential(size)) * (_STEPS / _LAST_ROOT)
        step, table = np.minimum(position.astype(np.int64), _STEPS - 1), _inverse_table(self)
        return table[step] + (position - step) * (table[step + 1] - table[step])


@lru_cache(maxsize=64)
def _inverse_table(law: Gamma) -> Floats:
    return law.amount_at(np.linspace(0.0, _LAST_ROOT, _STEPS + 1) ** 2)


@dataclass(frozen=True)
class LogGamma(Severity):
    """log X is gamma with that shape and rate, before conditioning. The threshold is at least 1."""

    name = "log_gamma"
    shape: float
    rate: float

    @property
    def _of_logs(self) -> Gamma:
        return Gamma(math.log(self.threshold), 1 / self.rate, self.shape)

    def cumulative_hazard(self, amounts: Floats) -> Floats:
        return self._of_logs.cumulative_hazard(np.log(amounts))

    def amount_at(self, hazards: Floats) -> Floats:
        return np.exp(self._of_logs.amount_at(hazards))

    def log_density(self, amounts: Floats) -> Floats:
        return self._of_logs.log_density(np.log(amounts)) - np.log(amounts)

    def draw(self, generator: np.random.Generator, size: int) -> Floats:
        return np.exp(self._of_logs.draw(generator, size))

    @property
    def tail_index(self) -> float:
        return self.rate

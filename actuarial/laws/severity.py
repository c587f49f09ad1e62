"""Laws of claim size, each conditional on exceeding its threshold.

A law is described by its cumulative hazard H = −log S. Conditioning is then a subtraction and a draw is H⁻¹ of a
standard exponential, and both stay accurate far in the tail, where 1 − F has no digits left.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import scipy

from cedant.actuarial.arrays import Floats


@dataclass(frozen=True)
class Severity(ABC):
    """The size of a claim that exceeds `threshold`."""

    name: ClassVar[str]
    threshold: float

    @abstractmethod
    def cumulative_hazard(self, amounts: Floats) -> Floats:
        """−log P(X > amount), for amounts at or above the threshold."""

    @abstractmethod
    def amount_at(self, hazards: Floats) -> Floats:
        """The inverse of `cumulative_hazard`."""

    @abstractmethod
    def log_density(self, amounts: Floats) -> Floats:
        """The log of the density, for amounts above the threshold."""

    @property
    def tail_index(self) -> float:
        """Moments of this order and above are infinite."""
        return math.inf

    @property
    def kinks(self) -> tuple[float, ...]:
        """The hazards at which `amount_at` is not smooth."""
        return ()

    def survival(self, amounts: Floats) -> Floats:
        """P(X > amount)."""
        return np.exp(-self.cumulative_hazard(np.maximum(amounts, self.threshold)))

    def quantile(self, levels: Floats) -> Floats:
        """The amount that is not exceeded with each probability."""
        return self.amount_at(-np.log1p(-levels))

    def draw(self, generator: np.random.Generator, size: int) -> Floats:
        """Independent claims. Two draws in a row give the same claims as one of their joint size."""
        return self.amount_at(generator.standard_exponential(size))


@dataclass(frozen=True)
class Pareto(Severity):
    """S(x) = (threshold / x) ** alpha."""

    name = "pareto"
    alpha: float

    def cumulative_hazard(self, amounts: Floats) -> Floats:
        return self.alpha * np.log(amounts / self.threshold)

    def amount_at(self, hazards: Floats) -> Floats:
        return self.threshold * np.exp(hazards / self.alpha)

    def log_density(self, amounts: Floats) -> Floats:
        return np.log(self.alpha / amounts) - self.cumulative_hazard(amounts)

    @property
    def tail_index(self) -> float:
        return self.alpha


@dataclass(frozen=True)
class GeneralisedPareto(Severity):
    """S(x) = (1 + shape × (x − threshold) / scale) ** (−1 / shape); the exponential when the shape is zero."""

    name = "gpd"
    scale: float
    shape: float

    def cumulative_hazard(self, amounts: Floats) -> Floats:
        excess = (amounts - self.threshold) / self.scale
        if self.shape == 0:
            return excess
        with np.errstate(divide="ignore"):  # a negative shape ends the law: beyond, the hazard is infinite
            return np.log1p(np.maximum(self.shape * excess, -1.0)) / self.shape

    def amount_at(self, hazards: Floats) -> Floats:
        if self.shape == 0:
            return self.threshold + self.scale * hazards
        amounts = self.shape * hazards
        if abs(self.shape) < 0.01:
            return self.threshold + self.scale / self.shape * np.expm1(amounts)
        np.exp(amounts, out=amounts)  # twice as fast as expm1, and this is the simulation's inner step
        amounts *= self.scale / self.shape
        amounts += self.threshold - self.scale / self.shape
        return amounts

    def log_density(self, amounts: Floats) -> Floats:
        if self.shape == -1:
            return np.where(amounts <= self.threshold + self.scale, -math.log(self.scale), -np.inf)
        return -math.log(self.scale) - (1 + self.shape) * self.cumulative_hazard(amounts)

    @property
    def tail_index(self) -> float:
        return 1 / self.shape if self.shape > 0 else math.inf


@dataclass(frozen=True)
class Lognormal(Severity):
    """log X is normal with mean `mu` and standard deviation `sigma`, before conditioning."""

    name = "lognormal"
    mu: float
    sigma: float

    def _log_tail(self, amounts: Floats | float) -> Floats:
        with np.errstate(divide="ignore"):  # the threshold may be zero
            tail: Floats = scipy.special.log_ndtr((self.mu - np.log(amounts)) / self.sigma)
        return tail

    def cumulative_hazard(self, amounts: Floats) -> Floats:
        return self._log_tail(self.threshold) - self._log_tail(amounts)

    def amount_at(self, hazards: Floats) -> Floats:
        normal: Floats = scipy.special.ndtri_exp(self._log_tail(self.threshold) - hazards)
        return np.exp(self.mu - self.sigma * normal)

    def log_density(self, amounts: Floats) -> Floats:
        normal = (np.log(amounts) - self.mu) / self.sigma
        scaling = np.log(amounts * self.sigma * math.sqrt(2 * math.pi))
        return -(normal**2) / 2 - scaling - self._log_tail(self.threshold)


@dataclass(frozen=True)
class Weibull(Severity):
    """S(x) = exp(−(x / scale) ** shape), before conditioning."""

    name = "weibull"
    scale: float
    shape: float

    @property
    def _below(self) -> float:
        return math.pow(self.threshold / self.scale, self.shape)

    def cumulative_hazard(self, amounts: Floats) -> Floats:
        return (amounts / self.scale) ** self.shape - self._below

    def amount_at(self, hazards: Floats) -> Floats:
        return self.scale * (hazards + self._below) ** (1 / self.shape)

    def log_density(self, amounts: Floats) -> Floats:
        hazard_rate = np.log(self.shape / amounts) + self.shape * np.log(amounts / self.scale)
        return hazard_rate - self.cumulative_hazard(amounts)

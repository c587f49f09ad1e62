"""Laws of the yearly number of claims."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
import scipy

from cedant.actuarial.arrays import Floats, Ints


@dataclass(frozen=True)
class Frequency(ABC):
    """The number of claims in a year."""

    name: ClassVar[str]
    mean: float

    @abstractmethod
    def draw(self, generator: np.random.Generator, size: int) -> Ints:
        """The counts of independent years."""

    @abstractmethod
    def log_mass(self, counts: Floats, volumes: Floats) -> Floats:
        """The log of the probability of each count, in years whose mean is `volumes` times this law's."""

    @abstractmethod
    def thinned(self, share: float) -> Self:
        """The law of the claims that remain when each is kept with probability `share`."""


@dataclass(frozen=True)
class Poisson(Frequency):
    """Variance equal to the mean."""

    name = "poisson"

    def draw(self, generator: np.random.Generator, size: int) -> Ints:
        return generator.poisson(self.mean, size)

    def log_mass(self, counts: Floats, volumes: Floats) -> Floats:
        means = self.mean * volumes
        mass: Floats = scipy.special.xlogy(counts, means) - means - scipy.special.gammaln(counts + 1)
        return mass

    def thinned(self, share: float) -> Self:
        return type(self)(self.mean * share)


@dataclass(frozen=True)
class NegativeBinomial(Frequency):
    """A Poisson whose mean varies from year to year, so that `variance` exceeds `mean`."""

    name = "negative_binomial"
    variance: float

    @property
    def size(self) -> float:
        """The shape of the gamma law of the yearly mean; neither volume nor thinning changes it."""
        return self.mean**2 / (self.variance - self.mean)

    def draw(self, generator: np.random.Generator, size: int) -> Ints:
        return generator.negative_binomial(self.size, self.mean / self.variance, size)

    def log_mass(self, counts: Floats, volumes: Floats) -> Floats:
        odds = self.mean * volumes / self.size
        ways = scipy.special.gammaln(counts + self.size) - scipy.special.gammaln(self.size) - scipy.special.gammaln(counts + 1)
        mass: Floats = ways + scipy.special.xlogy(counts, odds) - (counts + self.size) * np.log1p(odds)
        return mass

    def thinned(self, share: float) -> Self:
        mean = self.mean * share
        return type(self)(mean, mean + mean**2 / self.size)


FREQUENCIES: dict[str, type[Frequency]] = {law.name: law for law in (Poisson, NegativeBinomial)}

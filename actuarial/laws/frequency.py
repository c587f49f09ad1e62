"""Laws of the yearly number of claims."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar, Self

import numpy as np
import scipy
from numpy.typing import NDArray

from cedant.actuarial.arrays import Floats, Ints

_TABLED_MEAN = 1000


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

    @property
    def contagion(self) -> float:
        """c in: variance = mean + c × mean²."""
        return 0.0

    def generating(self, points: NDArray[np.complex128]) -> NDArray[np.complex128]:
        """E[z^N] at each point z."""
        if self.contagion == 0:
            return np.exp(self.mean * (points - 1))
        return np.exp(-scipy.special.log1p(self.contagion * self.mean * (1 - points)) / self.contagion)


@dataclass(frozen=True)
class Poisson(Frequency):
    """Variance equal to the mean."""

    name = "poisson"

    def draw(self, generator: np.random.Generator, size: int) -> Ints:
        if self.mean > _TABLED_MEAN:
            return generator.poisson(self.mean, size)
        # Inversion through a guide table is six times as fast as NumPy's own sampler, and as exact.
        (below, guide), uniforms = _poisson_tables(self), generator.random(size)
        counts = guide[(uniforms * len(guide)).astype(np.int64)]
        unsure = np.flatnonzero(uniforms >= below[counts])
        counts[unsure] = np.searchsorted(below, uniforms[unsure], "right")
        return counts

    def log_mass(self, counts: Floats, volumes: Floats) -> Floats:
        means = self.mean * volumes
        mass: Floats = scipy.special.xlogy(counts, means) - means - scipy.special.gammaln(counts + 1)
        return mass

    def thinned(self, share: float) -> Self:
        return type(self)(self.mean * share)


@lru_cache(maxsize=256)
def _poisson_tables(law: Poisson) -> tuple[Floats, Ints]:
    """P(N ≤ n), and the count at the start of each of 4,096 equal slices of the unit interval."""
    below = np.append(scipy.special.pdtr(np.arange(int(law.mean + 10 * law.mean**0.5) + 30), law.mean), 1.0)
    return below, np.searchsorted(below, np.arange(4096) / 4096, "right")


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
        ways = (
            scipy.special.gammaln(counts + self.size)
            - scipy.special.gammaln(self.size)
            - scipy.special.gammaln(counts + 1)
        )
        mass: Floats = ways + scipy.special.xlogy(counts, odds) - (counts + self.size) * np.log1p(odds)
        return mass

    def thinned(self, share: float) -> Self:
        mean = self.mean * share
        return type(self)(mean, mean + mean**2 / self.size)

    @property
    def contagion(self) -> float:
        return 1 / self.size


@dataclass(frozen=True)
class Binomial(Frequency):
    """Each of `trials` risks has at most one claim, so that the variance is below the mean."""

    name = "binomial"
    trials: float

    def draw(self, generator: np.random.Generator, size: int) -> Ints:
        return generator.binomial(round(self.trials), self.mean / self.trials, size)

    def log_mass(self, counts: Floats, volumes: Floats) -> Floats:
        chance, rest = self.mean * volumes / self.trials, self.trials - counts
        ways = -np.log1p(self.trials) - scipy.special.betaln(counts + 1, rest + 1)
        return ways + scipy.special.xlogy(counts, chance) + scipy.special.xlog1py(rest, -chance)

    def thinned(self, share: float) -> Self:
        return type(self)(self.mean * share, self.trials)

    @property
    def contagion(self) -> float:
        return -1 / self.trials

"""What settled claims have recovered."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, Ints, ratio, summed

_RECURS, _NEAR = 3, 0.05  # a cost that so many claims had is a class, for the claims within this share of it


@dataclass(frozen=True)
class SalvageRecord:
    """Some `losses` that have had all their recoveries, with their `costs` in constant money and their `rates`.

    Each `starts` to recover at an age, which is infinite if it never did, and `closes` at another. Those from the cost
    `large_from` are a class apart.
    """

    losses: Ints
    costs: Floats
    rates: Floats
    starts: Floats
    closes: Ints
    large_from: float = 0.0

    @cached_property
    def _sizes(self) -> tuple[Floats, Ints]:
        """The distinct costs, rising, and each loss's place among them."""
        order, place = np.argsort(self.costs), np.zeros(len(self.costs), np.int64)
        is_new = np.diff(self.costs[order], prepend=-np.inf) > 1e-5 * self.costs[order]
        place[order] = np.cumsum(is_new) - 1
        return self.costs[order][is_new], place

    @cached_property
    def by_size(self) -> bool:
        """Whether the same costs recur, and always at the same rate."""
        sizes, place = self._sizes
        means = np.bincount(place, self.rates) / np.bincount(place)
        return 0 < len(sizes) <= len(place) * 2 / 3 and np.allclose(self.rates, means[place], rtol=0, atol=1e-4)

    @property
    def unevenness(self) -> float:
        """The share of the costs that moves between claims if each that recovers is given their mean rate."""
        if self.by_size or not (recovered := self.rates > 0).any():
            return 0.0
        means = self._among_like(self.rates, self.costs * recovered, self.costs)
        return float((np.abs(self.rates - means) * recovered) @ self.costs / self.costs.sum())

    def _among_like(self, values: np.ndarray, weights: np.ndarray, costs: Floats) -> Floats:
        """The weighted mean among the losses of each cost's size where that tells, or else of its class."""
        (sizes, place), weighted = self._sizes, values * weights * 1.0
        if not len(sizes):
            return np.zeros(len(costs))
        overall, is_large = float(ratio(weighted.sum(), weights.sum(), 0.0)), self.costs >= self.large_from
        small, large = (ratio(weighted[own].sum(), weights[own].sum(), overall) for own in (~is_large, is_large))
        nearest = np.searchsorted((sizes[1:] + sizes[:-1]) / 2, costs)
        recurs = (np.bincount(place)[nearest] >= _RECURS) & np.isclose(costs, sizes[nearest], rtol=_NEAR, atol=0)
        of_size = ratio(summed(weighted, place, len(sizes)), summed(weights * 1.0, place, len(sizes)), overall)[nearest]
        return np.where(recurs | self.by_size, of_size, np.where(costs >= self.large_from, large, small))

    def leanings(self, costs: Floats) -> Floats:
        """The rate of claims of these costs over the mean rate.

        >>> rates, starts = np.array([0, 0, 0.4, 0.4]), np.array([np.inf, np.inf, 1, 2])
        >>> SalvageRecord(np.arange(4), np.array([1.0, 1, 3, 3]), rates, starts, np.ones(4)).leanings(np.ones(1))
        array([0.])
        """
        overall = ratio(self.rates @ self.costs, self.costs.sum(), 0.0)
        return ratio(self._among_like(self.rates, self.costs, costs), overall, 1.0)

    def chances(self, costs: Floats) -> Floats:
        """The chance that claims of these costs recover anything."""
        return self._among_like(np.isfinite(self.starts), np.ones(len(self.starts)), costs)

    def later_chances(self, costs: Floats, age: int, is_open: Bools) -> Floats:
        """The same, if they have had nothing at that age. Open ones are compared with those that were open then."""
        when_open, when_closed = (
            self._among_like(np.isfinite(self.starts), peers, costs) if peers.any() else self.chances(costs)
            for peers in (self.starts > age) & np.array([self.closes > age, self.closes <= age])
        )
        return np.where(is_open, when_open, when_closed)

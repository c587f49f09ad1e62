"""What settled claims have recovered."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cedant.actuarial.arrays import Floats, Ints, ratio


@dataclass(frozen=True)
class SalvageRecord:
    """Some `losses` that have had all their recoveries, with their `costs` in constant money and their `rates`.

    Those from the cost `large_from` are a class apart.
    """

    losses: Ints
    costs: Floats
    rates: Floats
    large_from: float = 0.0

    @cached_property
    def by_size(self) -> bool:
        """Whether the same costs recur, and always at the same rate."""
        order = np.argsort(self.costs)
        repeated = np.isclose(self.costs[order][1:], self.costs[order][:-1], rtol=1e-5, atol=0)
        alike = np.allclose(np.diff(self.rates[order])[repeated], 0, atol=1e-4)
        return bool(repeated.any() and repeated.sum() >= len(order) / 3 and alike)

    @cached_property
    def chance(self) -> float:
        """The chance that a large claim recovers anything, where its size does not tell; 1 if none did."""
        is_large = self.costs >= self.large_from
        recovered = self.rates[is_large | ~is_large.any()] > 0
        return float(recovered.mean()) if recovered.any() and not self.by_size else 1.0

    def _nearest(self, costs: Floats) -> Ints:
        order = np.argsort(self.costs)
        return order[np.searchsorted((self.costs[order][1:] + self.costs[order][:-1]) / 2, costs)]

    def leanings(self, costs: Floats) -> Floats:
        """The rate of claims of these costs over the mean rate: that of their size if it tells, else of their class.

        >>> SalvageRecord(np.arange(4), np.array([1.0, 1, 3, 3]), np.array([0, 0, 0.4, 0.4])).leanings(np.array([1.1]))
        array([0.])
        """
        overall = ratio(self.rates @ self.costs, self.costs.sum(), 0.0)
        if self.by_size:
            return ratio(self.rates[self._nearest(costs)], overall, 1.0)
        is_large = self.costs >= self.large_from
        small, large = (
            ratio(self.rates[own] @ self.costs[own], self.costs[own].sum(), float(overall))
            for own in (~is_large, is_large)
        )
        return ratio(np.where(costs >= self.large_from, large, small), overall, 1.0)

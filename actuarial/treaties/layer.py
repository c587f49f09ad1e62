"""The terms of an excess-of-loss layer."""

import math
from dataclasses import dataclass, replace

import numpy as np

from cedant.actuarial.arrays import Floats


def excess(amounts: Floats, retention: Floats | float, limit: Floats | float = math.inf) -> Floats:
    """The part of each amount above the retention, up to the limit.

    >>> excess(np.array([5.0, 14.0, 35.0]), 10, 10)
    array([ 0.,  4., 10.])
    """
    result = amounts - retention
    return result.clip(0.0, limit, out=result)


@dataclass(frozen=True)
class Layer:
    """`limit` xs `retention` on each loss. `reinstatements` has one rate each; None is unlimited and free."""

    retention: float = 0.0
    limit: float = math.inf
    annual_deductible: float = 0.0
    annual_limit: float = math.inf
    reinstatements: tuple[float, ...] | None = None
    pro_rata_temporis: bool = False

    @property
    def capacity(self) -> float:
        """The most that the layer pays in a year."""
        if self.reinstatements is None:
            return self.annual_limit
        return min(self.annual_limit, self.limit * (1 + len(self.reinstatements)))

    @property
    def is_unlimited(self) -> bool:
        """Whether nothing bounds what it pays, on a loss or in a year."""
        return math.isinf(min(self.limit, self.capacity))

    @property
    def undated_share(self) -> float:
        """The share of `reinstatement_premium` that is due on claims whose dates are not known: half a year is left."""
        return 0.5 if self.pro_rata_temporis else 1.0

    def stabilised(self, multiplier: float) -> "Layer":
        """The layer with its retention and limit multiplied. Its annual deductible and annual limit do not move."""
        return replace(self, retention=self.retention * multiplier, limit=self.limit * multiplier)

    def per_loss(self, losses: Floats) -> Floats:
        """Each loss's recovery before the annual terms."""
        return excess(losses, self.retention, self.limit)

    def per_year(self, recoveries: Floats) -> Floats:
        """Each year's total of `per_loss` recoveries, after the annual deductible and then the annual limit."""
        return excess(recoveries, self.annual_deductible, self.capacity)

    def reinstatement_premium(self, ceded: Floats) -> Floats:
        """What each year's recovery costs in reinstatements, for a premium of 1, pro rata to amount only.

        >>> Layer(10, 10, reinstatements=(1.0,)).reinstatement_premium(np.array([7.0, 20.0]))
        array([0.7, 1. ])
        """
        cost = np.zeros_like(ceded)
        restorable = np.minimum(ceded, max(self.capacity - self.limit, 0.0)) if self.reinstatements else ceded
        for rank, rate in enumerate(self.reinstatements or ()):
            cost += excess(restorable, rank * self.limit, self.limit) / self.limit * rate
        return cost

"""Claims as they were observed: each above its own threshold, and perhaps stopped at a policy limit."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, Ints
from cedant.actuarial.laws.severity import Severity


@dataclass(frozen=True)
class Sample:
    """A row for each sample and a column for each claim. The law that they are drawn from starts at `threshold`.

    A claim would have gone unseen under its `floors`. One that has reached its `limits` is known only to be that large.
    """

    amounts: Floats
    threshold: float
    floors: Floats
    limits: Floats

    @classmethod
    def of(
        cls, amounts: Floats, threshold: float, floors: Floats | float = 0.0, limits: Floats | float = np.inf
    ) -> Self:
        """Floors and limits are broadcast, and amounts are cut at their limits."""
        amounts, floors, limits = np.broadcast_arrays(np.atleast_2d(amounts), np.maximum(floors, threshold), limits)
        return cls(np.minimum(amounts, limits), threshold, floors, limits)

    @cached_property
    def is_exact(self) -> Bools:
        """Whether each claim's whole cost is known."""
        return self.amounts < self.limits

    @cached_property
    def exact(self) -> Floats:
        """How many are, in each row."""
        return self.is_exact.sum(axis=1).astype(np.float64)

    @cached_property
    def has_floors(self) -> bool:
        return bool((self.floors > self.threshold).any())

    @cached_property
    def is_complete(self) -> bool:
        return not self.has_floors and bool(self.is_exact.all())

    @cached_property
    def tails(self) -> tuple[Ints, Floats, Floats]:
        """The likelihood's survival terms, as rows, amounts and powers: 1 for each limit reached, −1 for each floor."""
        rows, count = np.indices(self.amounts.shape)[0], len(self.amounts)
        if self.is_complete:
            return np.arange(count), np.full(count, self.threshold), -self.exact
        capped = ~self.is_exact
        amounts, place = np.unique(np.append(self.amounts[capped], self.floors), return_inverse=True)
        terms, term = np.unique(np.append(rows[capped], rows) * len(amounts) + place, return_inverse=True)
        powers = np.bincount(term, np.repeat([1.0, -1.0], [capped.sum(), rows.size])).astype(np.float64)
        return terms // len(amounts), amounts[terms % len(amounts)], powers

    def rows(self, chosen: Bools | Ints | slice) -> Self:
        return replace(self, amounts=self.amounts[chosen], floors=self.floors[chosen], limits=self.limits[chosen])

    def logged(self) -> "Sample":
        return Sample(np.log(self.amounts), float(np.log(self.threshold)), np.log(self.floors), np.log(self.limits))

    def above(self, threshold: float) -> "Sample":
        """The claims of a single sample that exceed a higher threshold."""
        kept = self.amounts > threshold
        return Sample.of(self.amounts[kept], threshold, self.floors[kept], self.limits[kept])

    def log_likelihood(self, law: Severity) -> float:
        """Of a single sample."""
        _rows, amounts, powers = self.tails
        return float(law.log_density(self.amounts[self.is_exact]).sum() - powers @ law.cumulative_hazard(amounts))

    def redrawn(self, law: Severity, generator: np.random.Generator, count: int) -> "Sample":
        """Other samples from a law, with a single sample's floors and limits."""
        shape = count, self.amounts.size
        if self.has_floors:
            amounts = law.amount_at(law.cumulative_hazard(self.floors) + generator.standard_exponential(shape))
        else:
            amounts = law.draw(generator, count * self.amounts.size).reshape(shape)
        return Sample.of(amounts, self.threshold, self.floors, self.limits)

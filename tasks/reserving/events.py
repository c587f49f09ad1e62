"""Each event's size as it developed, over all the segments."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from cedant.actuarial.arrays import Floats, Ints, summed
from cedant.actuarial.reserving.histories import by_age
from cedant.actuarial.treaties.paths import ALONE
from cedant.tasks.reserving.open_claims import Standing
from cedant.tasks.reserving.periods import Periods


@dataclass(frozen=True)
class Events:
    """A row for each event's `number` and `origin`, in that order. `sizes` is its real incurred, by age."""

    number: Ints
    origin: Ints
    sizes: Floats

    @classmethod
    def of(cls, known: Standing, periods: Periods, prices: Floats, wanted: bool) -> Self:
        """None at all, unless they are `wanted`."""
        claims = known.claims
        own = (
            np.flatnonzero((claims.event != ALONE) & (claims.month >= periods.start))
            if wanted
            else np.zeros(0, np.int64)
        )
        keys = claims.event.to_numpy()[own] * periods.count + periods.origin_of(claims.month.to_numpy()[own])
        places, place = np.unique(keys, return_inverse=True)
        number, origin = np.divmod(places, periods.count)
        at = known.ledger.at(claims.index.to_numpy()[own], periods.dates)
        incurred = summed(at.paid + at.outstanding, place, len(places)) / prices[: periods.count]
        return cls(number, origin, by_age(incurred, origin))

    def places(self, number: Ints, origin: Ints) -> Ints:
        """The rows of some events."""
        count = self.sizes.shape[1]
        return np.searchsorted(self.number * count + self.origin, number * count + origin)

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
    """A row for each event and origin period that it has claims in, sorted by event and then by origin."""

    number: Ints
    origin: Ints
    sizes: Floats  # (row, age): the incurred, in today's prices

    @classmethod
    def of(cls, known: Standing, periods: Periods, prices: Floats, wanted: bool) -> Self:
        """The events of all the known claims, or none at all if they are not `wanted`."""
        claims = known.claims
        members = np.zeros(0, np.int64)
        if wanted:
            members = np.flatnonzero((claims.event != ALONE) & (claims.month >= periods.start))
        member_origins = periods.origin_of(claims.month.to_numpy()[members])
        keys, row = np.unique(claims.event.to_numpy()[members] * periods.count + member_origins, return_inverse=True)
        number, origin = np.divmod(keys, periods.count)
        positions = known.ledger.at(claims.index.to_numpy()[members], periods.dates)
        incurred = summed(positions.paid + positions.outstanding, row, len(keys))
        return cls(number, origin, by_age(incurred / prices[: periods.count], origin))

    def places(self, number: Ints, origin: Ints) -> Ints:
        """The row of each of some events, in an origin period."""
        periods = self.sizes.shape[1]
        return np.searchsorted(self.number * periods + self.origin, number * periods + origin)

"""Sharing each cell's future recoveries between its claims."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cedant.actuarial.arrays import Floats, Ints, ratio
from cedant.actuarial.reserving.prospects import Late
from cedant.actuarial.valuation.containment import salvage_to_come
from cedant.tasks.reserving.following import Following
from cedant.tasks.valuation.best_estimate.selected import Selected


@dataclass(frozen=True)
class Salvage:
    """`cell` is each loss's."""

    following: Following
    selected: Selected
    cell: Ints

    @cached_property
    def _final_rates(self) -> Floats:
        """Each cell's recoveries, past and future, over its ultimate."""
        selected = self.selected
        return ratio(selected.received[:, 1] + selected.recoveries.sum(axis=1), selected.column("ultimate"), 0.0)

    def share(self, cell: int, origin: int, future: Floats, late: Sequence[Late]) -> tuple[Floats, Floats, Floats]:
        """The future recoveries of the cell's losses, whose `future` payments are given; those of each late claim, as a
        share of its cost; and what a late claim will have had by now.
        """
        following, selected, mine = self.following, self.selected, self.cell == cell
        total, so_far, found = selected.recoveries[cell].sum(), selected.received[cell, 1], np.zeros(len(future))
        wholes, late_counts, before = np.hstack([(one.wholes, one.counts, one.before.sum(axis=1)) for one in late])
        if not total:
            return found, np.zeros(len(wholes)), np.zeros(len(wholes))
        followed, costs, had = (
            following.is_followed[mine],
            following.paid[mine, -1] + future,
            following.received[mine, 1],
        )
        count = int(followed.sum())
        ultimates, counts = np.append(costs[followed], wholes), np.append(np.ones(count), late_counts)
        settled_rates = self._final_rates[self.cell[following.salvage_record.losses]]
        propensities = following.salvage_propensities(ultimates, origin, settled_rates)
        propensities[:count] *= following.salvage_news(np.flatnonzero(mine)[followed], costs[followed], origin)
        late_had = propensities[count:] * ratio(so_far, selected.paid[cell, 1], 0.0) * before
        expected, received = propensities * self._final_rates[cell] * ultimates, np.append(had[followed], late_had)
        of_rest = max(so_far + total - counts @ expected, 0.0)
        shares = salvage_to_come(
            np.append(expected, of_rest), np.append(received, so_far - counts @ received), np.append(counts, 1.0), total
        )
        rest_cost = max(selected.column("ultimate")[cell] - counts @ ultimates, costs[~followed].sum())
        small = ratio(costs[~followed], rest_cost, 0.0)
        found[followed] = shares[:count]
        found[~followed] = salvage_to_come(
            small * of_rest, had[~followed], np.ones(len(small)), small.sum() * shares[-1]
        )
        return found, ratio(shares[count:-1], wholes, 0.0), late_had

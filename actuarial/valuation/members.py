"""Sharing a loss among the claims that make it up. A loss is one claim, or all those of an event."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cedant.actuarial.arrays import Floats, Ints, ratio


@dataclass(frozen=True)
class LossMembers:
    """Some claims, each with the place of its `loss`, and what it has `paid`, `outstanding` and `received`."""

    loss: Ints
    paid: Floats
    outstanding: Floats
    received: Floats

    def _shares(self, weights: Floats, otherwise: Floats) -> Floats:
        totals = np.bincount(self.loss, weights)[self.loss]
        return np.where(totals != 0, ratio(weights, totals), otherwise)

    @cached_property
    def _by_cost(self) -> Floats:
        equal_shares = 1 / np.bincount(self.loss)[self.loss]
        return self._shares(self.paid + self.outstanding, equal_shares)

    def shared(self, amounts: Floats, weights: Floats) -> Floats:
        """Each claim's part of its loss's amount, by its weight, or by its cost if the loss's weights add up to nil.

        amounts: (loss)
        weights, result: (claim)
        """
        return amounts[self.loss] * self._shares(weights, self._by_cost)

    def ultimates(self, to_pay: Floats, salvage: Floats) -> Floats:
        """Each claim's ultimate, net of recoveries, from what each loss has still `to_pay` and to get as `salvage`.

        Future payments are shared by the case reserves, and salvage by the claims' gross ultimates.

        >>> event = LossMembers(np.array([0, 0]), np.array([10.0, 0.0]), np.array([10.0, 30.0]), np.zeros(2))
        >>> event.ultimates(to_pay=np.array([80.0]), salvage=np.array([9.0]))
        array([27., 54.])
        """
        future = self.shared(to_pay, self.outstanding)
        return self.paid - self.received + future - self.shared(salvage, self.paid + future)

"""Joining claims into losses, and deciding from which age each loss is followed by itself."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, Ints, summed


@dataclass(frozen=True)
class Losses:
    """Claims grouped into losses. A loss is one claim, or a bundle of the claims of an event."""

    of_claim: Ints  # (claim): the number of its loss
    first: Ints  # (loss): its first claim

    @classmethod
    def of(cls, of_claim: Ints) -> "Losses":
        return cls(of_claim, np.unique(of_claim, return_index=True)[1])

    def total(self, by_claim: np.ndarray) -> Floats:
        """Values with the axes (claim, date), added up to (loss, date).

        >>> Losses.of(np.array([1, 0, 1])).total(np.array([[1], [2], [4]])).ravel()
        array([2., 5.])
        """
        if len(self.first) < len(self.of_claim):
            return summed(by_claim.astype(float), self.of_claim, len(self.first))
        return by_claim[self.first].astype(float)


def fingerprints(loss: Ints, histories: Sequence[np.ndarray]) -> list[np.ndarray]:
    """For each history (claim, date), one number by loss. Losses whose histories differ anywhere differ in it.

    loss: (claim), the number of each claim's loss.
    """
    weights = np.sqrt(np.arange(2, histories[0].shape[1] + 2))
    return [np.bincount(loss, history @ weights) for history in histories]


def price_levels(prices: Floats, origin: Ints, periods: int) -> Floats:
    """The price level of each loss at each age, with the axes (loss, age). It stays at today's after the valuation.

    prices: (date).
    origin: (loss), the number of its origin period.

    >>> price_levels(np.array([0.9, 1.0]), np.array([0, 1]), 2)
    array([[0.9, 1. ],
           [1. , 1. ]])
    """
    ages = np.arange(periods)
    dates = np.minimum(ages[:, None] + ages, periods - 1)
    return prices[dates][origin]


def event_totals(incurred: Floats, event: Ints, origin: Ints, is_alone: Bools) -> Floats:
    """For each loss, the incurred of all the losses of its event and origin; its own if it `is_alone`.

    incurred, and the result: (loss, age).
    event, origin, is_alone: (loss).
    """
    count, periods = incurred.shape
    keys = np.where(is_alone, -1 - np.arange(count), event * periods + origin)
    group = np.unique(keys, return_inverse=True)[1]
    return summed(incurred, group, count)[group]


def first_ages(holds: Bools) -> Ints:
    """The first age at which each row of `holds` (loss, age) is true, or the number of ages if it never is.

    >>> first_ages(np.array([[False, True], [False, False]]))
    array([1, 2])
    """
    return np.where(holds.any(axis=1), holds.argmax(axis=1), holds.shape[1])


def nearest(sizes: Floats, candidates: Floats) -> Ints:
    """For each size, the index of the candidate that is nearest to it.

    >>> nearest(np.array([9.0, 70.0]), np.array([100.0, 10.0]))
    array([1, 0])
    """
    return np.abs(candidates - sizes[:, None]).argmin(axis=1)

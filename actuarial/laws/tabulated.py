"""Laws with steps: one that is given point by point, and one that is cut at policy limits."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.laws.severity import Severity


@dataclass(frozen=True, eq=False)
class Tabulated(Severity):
    """`chances` of exceeding rising `amounts`, from 1 to 0 and straight between. An amount given twice is a step."""

    name = "tabulated"
    amounts: Floats
    chances: Floats

    __eq__, __hash__ = object.__eq__, object.__hash__

    def cumulative_hazard(self, amounts: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return -np.log(np.interp(amounts, self.amounts, self.chances))

    def amount_at(self, hazards: Floats) -> Floats:
        return np.interp(np.exp(-hazards), *self._rising)

    def log_density(self, amounts: Floats) -> Floats:
        raise TypeError("a law with steps has no density")

    @cached_property
    def _rising(self) -> tuple[Floats, Floats]:
        return self.chances[::-1].copy(), self.amounts[::-1].copy()

    @cached_property
    def kinks(self) -> tuple[float, ...]:
        return tuple(-np.log(self.chances[self.chances > 0]))


def with_steps(grid: Floats, steps: Floats) -> tuple[Floats, Floats]:
    """The grid with each step in it twice, and the amounts to evaluate a survival at: just under a step, then on it.

    >>> with_steps(np.array([1.0, 3.0]), np.array([2.0]))[0]
    array([1., 2., 2., 3.])
    """
    steps = np.unique(steps[steps > grid[0]])
    amounts = np.sort(np.append(np.union1d(grid, steps), steps))
    return amounts, np.where(np.append(np.diff(amounts) == 0, False), np.nextafter(amounts, 0), amounts)


@dataclass(frozen=True)
class Limited(Severity):
    """`uncapped` claims, each cut at one of the rising `limits`, drawn by `weights`. The last may be infinite."""

    name = "limited"
    uncapped: Severity
    limits: tuple[float, ...]
    weights: tuple[float, ...]

    @cached_property
    def _passed(self) -> Floats:
        """The hazard that the limits add, once none, one, two… of them are passed."""
        with np.errstate(divide="ignore"):
            return -np.log(np.append(np.cumsum(self.weights[::-1])[::-1], 0.0) / math.fsum(self.weights))

    @cached_property
    def _reached(self) -> Floats:
        """The uncapped hazard at each finite limit."""
        return self.uncapped.cumulative_hazard(np.array([one for one in self.limits if one < math.inf]))

    def cumulative_hazard(self, amounts: Floats) -> Floats:
        return self.uncapped.cumulative_hazard(amounts) + self._passed[np.searchsorted(self.limits, amounts, "right")]

    def amount_at(self, hazards: Floats) -> Floats:
        passed = np.searchsorted(self._reached + self._passed[1 : len(self._reached) + 1], hazards, "right")
        own = np.maximum(hazards - self._passed[passed], 0.0)
        return np.minimum(self.uncapped.amount_at(own), np.append(self.limits, math.inf)[passed])

    def log_density(self, amounts: Floats) -> Floats:
        raise TypeError("a law with steps has no density")

    @property
    def tail_index(self) -> float:
        return self.uncapped.tail_index if self.limits[-1] == math.inf else math.inf

    @property
    def kinks(self) -> tuple[float, ...]:
        count = len(self._reached)
        inner = self.cumulative_hazard(self.uncapped.amount_at(np.array(self.uncapped.kinks)))
        every = np.hstack([self._reached + self._passed[:count], self._reached + self._passed[1 : count + 1], inner])
        return tuple(every[np.isfinite(every)])

"""Utility of wealth. Outcomes are compared by their certainty equivalents, which keep their digits at any wealth."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from cedant.actuarial.arrays import Floats

_NEAR = 4.0  # a wealth under this many times the shifts' reach is too near ruin for a series
_LAST_DIGIT = 1e-15


@dataclass(frozen=True)
class Utility(ABC):
    """An attitude to risk."""

    aversion: float

    @abstractmethod
    def of(self, wealth: Floats) -> Floats:
        """The utility of each sure wealth."""

    @abstractmethod
    def inverse(self, utilities: Floats) -> Floats:
        """The sure wealth that has each utility."""

    @abstractmethod
    def equivalents(self, outcomes: Floats, shifts: Floats, chances: Floats | None = None) -> Floats:
        """The certainty equivalent of the outcomes plus each shift. They are equally likely by default."""

    @abstractmethod
    def log_gain(self, before: float, after: Floats) -> Floats:
        """log(u(after) − u(before)), where `after` is the greater."""

    @property
    def zero_at_ruin(self) -> bool:
        """Whether no wealth has a utility of 0, and any wealth more."""
        return True


@dataclass(frozen=True)
class ConstantAbsolute(Utility):
    """CARA: u(w) = (1 − exp(−aversion × w)) / aversion."""

    def of(self, wealth: Floats) -> Floats:
        return -np.expm1(-self.aversion * wealth) / self.aversion

    def inverse(self, utilities: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            return -np.log1p(-self.aversion * utilities) / self.aversion

    def equivalents(self, outcomes: Floats, shifts: Floats, chances: Floats | None = None) -> Floats:
        worst = outcomes.min()
        mean = np.average(np.exp(self.aversion * (worst - outcomes)), weights=chances)
        return worst - math.log(mean) / self.aversion + shifts

    def log_gain(self, before: float, after: Floats) -> Floats:
        return np.log(self.of(after - before)) - self.aversion * before


@dataclass(frozen=True)
class ConstantRelative(Utility):
    """CRRA: u(w) = w^(1 − aversion) / (1 − aversion), or log w at 1. A negative wealth counts as none."""

    @property
    def zero_at_ruin(self) -> bool:
        return self.aversion < 1

    def of(self, wealth: Floats) -> Floats:
        power, wealth = 1 - self.aversion, np.maximum(wealth, 0.0)
        with np.errstate(divide="ignore", over="ignore"):
            logs = np.log(wealth)
            return np.exp(power * logs) / power if power else logs  # twice as fast as a power

    def inverse(self, utilities: Floats) -> Floats:
        power = 1 - self.aversion
        with np.errstate(invalid="ignore"):
            return (power * utilities) ** (1 / power) if power else np.exp(utilities)

    def _series(self, wealth: Floats, weights: Floats, reach: float) -> list[float]:
        """The expected utility's coefficients, in powers of a shift over `reach`."""
        utilities, steps = self.of(wealth) * weights, reach / wealth
        term = weights.copy() if self.aversion == 1 else utilities * (1 - self.aversion)
        series, coefficient, largest = [utilities.sum()], 1.0, steps.max()
        while abs(coefficient) * largest ** (order := len(series)) > _LAST_DIGIT:
            term *= steps
            series.append(coefficient * np.add.reduce(term))
            coefficient *= (1 - self.aversion - order) / (order + 1)
        return series

    def equivalents(self, outcomes: Floats, shifts: Floats, chances: Floats | None = None) -> Floats:
        """Far from ruin, one Taylor series in the shift serves every shift, to the last digits."""
        centre, reach = (shifts.max() + shifts.min()) / 2, (shifts.max() - shifts.min()) / 2
        wealth, offsets = outcomes + centre, shifts - centre
        weights = np.full(len(wealth), 1 / len(wealth)) if chances is None else chances
        expected = np.zeros(len(shifts))
        if (near := wealth <= _NEAR * reach).any():
            can_survive = near & (wealth > -reach) if self.zero_at_ruin else near
            expected += (self.of(wealth[can_survive] + offsets[:, None]) * weights[can_survive]).sum(axis=1)
            wealth, weights = wealth[~near], weights[~near]
        if len(wealth):
            series = self._series(wealth, weights, reach)
            expected += (offsets[:, None] / (reach or 1.0)) ** np.arange(len(series)) @ np.array(series)
        return self.inverse(expected)

    def log_gain(self, before: float, after: Floats) -> Floats:
        return np.log(self.of(after) - self.of(np.array(before)))

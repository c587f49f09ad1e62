"""The return on capital as the premium's loading varies, and the loading that makes it highest."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from cedant.actuarial.arrays import Floats
from cedant.actuarial.risk import hazard_weights


@dataclass(frozen=True)
class Position:
    """Each group's premium at today's volume, its volume against today's, its mean result and its part of capital."""

    premiums: Floats
    volumes: Floats
    results: Floats
    capitals: Floats

    @property
    def rorac(self) -> float:
        """The mean result over the capital; NaN if none is needed."""
        return float(self.results.sum() / self.capitals.sum()) if self.capitals.sum() > 0 else math.nan


@dataclass(frozen=True)
class Company:
    """Groups with yearly `losses` at today's volume, and today's `premiums` net of the expenses that follow them.

    `shortfall` gives each group's mean loss in the worst years. `fixed` expenses stay whatever the volume.
    """

    losses: Floats
    premiums: Floats
    elasticities: Floats
    multiples: Floats
    fixed: Floats
    shortfall: Callable[[Floats], Floats]
    discount: float = 1.0

    @cached_property
    def _steps(self) -> Floats:
        """Each group's best year, then the gaps between its years in rising order."""
        return np.diff(np.sort(self.losses, axis=1), prepend=0.0)

    @cached_property
    def _means(self) -> Floats:
        return self.losses.mean(axis=1)

    def charging(self, premiums: Floats) -> Position:
        """Where other premiums lead, under a demand of constant elasticity."""
        volumes = (premiums / self.premiums) ** -self.elasticities
        income = volumes * premiums - self.fixed
        capitals = (self.shortfall(self.losses * volumes[:, None]) - income) * self.discount
        return Position(premiums, volumes, income - volumes * self._means, capitals)

    @cached_property
    def today(self) -> Position:
        """Where today's premiums lead."""
        return self.charging(self.premiums)

    def yearly_results(self) -> Floats:
        """By year, the whole company's result at today's premiums."""
        return (self.premiums - self.fixed).sum() - self.losses.sum(axis=0)

    def at(self, exponent: float) -> Position:
        """Where proportional-hazard premiums lead, each group's exponent being its multiple of this one."""
        weights = {one: hazard_weights(self.losses.shape[1], exponent * one) for one in set(self.multiples)}
        pairs = zip(self._steps, self.multiples, strict=True)
        return self.charging(np.array([steps[0] + np.einsum("i,i", weights[one], steps[1:]) for steps, one in pairs]))


@dataclass(frozen=True)
class Frontier:
    """Positions by rising exponent. `best` is `inside` if the RoRAC is lower on both sides of it."""

    positions: dict[float, Position]
    best: float | None
    inside: bool


def frontier(company: Company, exponents: Floats) -> Frontier:
    """Scan the exponents, then refine between the neighbours of the best."""
    positions = {float(exponent): company.at(exponent) for exponent in exponents}
    returns = np.array([np.nan, *(one.rorac for one in positions.values()), np.nan])
    if np.isnan(returns).all():
        return Frontier(positions, None, False)
    place = int(np.nanargmax(returns))
    best = float(exponents[place - 1])
    if inside := bool(returns[place - 1] < returns[place] > returns[place + 1]):
        bounds = exponents[place - 2], exponents[place]
        found = scipy.optimize.minimize_scalar(
            lambda one: -company.at(one).rorac, bounds=bounds, options={"xatol": 1e-4}
        )
        if -found.fun > returns[place]:
            best = float(found.x)
            positions[best] = company.at(best)
    return Frontier(dict(sorted(positions.items())), best, inside)

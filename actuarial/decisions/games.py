"""Which unlimited treaty two parties sign, over a grid of retentions and loadings, on the same simulated years.

A treaty costs its mean recovery plus the loading times its standard deviation. Arrays over the grid have a row for
each retention. One retention's years are held at a time.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import scipy

from cedant.actuarial.arrays import Bools, Floats, Ints
from cedant.actuarial.decisions.utility import Utility
from cedant.actuarial.risk import quantile_rank

SOLVENCY_LEVEL = 0.995
_NOISE = 1e-11  # a gain under this share of wealth is rounding

Kind = Literal["xl", "stop_loss"]
Place = tuple[int, int]


@dataclass(frozen=True)
class Player:
    """An insurer, with the amount and the year of each of its large claims."""

    own_funds: float
    premium: float
    attritional_ratio: float
    utility: Utility
    amounts: Floats
    year: Ints
    years: int

    @cached_property
    def losses(self) -> Floats:
        """Each year's large losses."""
        return np.bincount(self.year, self.amounts, self.years).astype(np.float64)

    @property
    def mean_surplus(self) -> float:
        """Its own funds at the end of a mean year, with no treaty."""
        return self.own_funds + self.premium * (1 - self.attritional_ratio) - self.losses.mean()

    @property
    def has_utility(self) -> bool:
        """Whether its utility is defined with no treaty: some cannot weigh a year of ruin."""
        return self.utility.zero_at_ruin or self.reference > 0

    def highest_reached(self, kind: Kind) -> Floats:
        """By year, the highest retention that a treaty of that kind would reach: the largest claim, or the total."""
        if kind == "stop_loss":
            return self.losses
        largest = np.zeros(self.years)
        np.maximum.at(largest, self.year, self.amounts)
        return largest

    def recoveries(self, kind: Kind, retentions: Floats) -> Iterator[Floats]:
        """Each year's recovery, for each retention in turn."""
        amounts, year = (self.amounts, self.year) if kind == "xl" else (self.losses, np.arange(self.years))
        order = np.argsort(amounts)
        amounts, year = amounts[order], year[order]
        for retention, first in zip(retentions, np.searchsorted(amounts, retentions, "right"), strict=True):
            yield np.bincount(year[first:], amounts[first:] - retention, self.years).astype(np.float64, copy=False)

    def values(self, losses: Floats, receipts: Floats) -> tuple[Floats, Bools]:
        """The surplus's certainty equivalent with these losses and each premium received, and whether it is solvent."""
        kept, rank = 1 - self.attritional_ratio, quantile_rank(self.years, SOLVENCY_LEVEL)
        funds = self.own_funds + self.premium + receipts / kept
        is_safe = np.count_nonzero(losses <= funds.min()) > rank
        solvent = np.full(len(funds), True) if is_safe else np.partition(losses, rank)[rank] <= funds
        return self.utility.equivalents(self.own_funds + self.premium * kept - losses, receipts), solvent

    @cached_property
    def _alone(self) -> tuple[float, bool]:
        value, solvent = self.values(self.losses, np.zeros(1))
        return float(value[0]), bool(solvent[0])

    @property
    def solvent(self) -> bool:
        """Whether it meets the solvency constraint with no treaty."""
        return self._alone[1]

    @property
    def must_buy(self) -> bool:
        """Whether it is in breach, and a utility of 0 would not stand for that."""
        return not self.solvent and not (self.utility.zero_at_ruin and self._alone[0] > 0)

    @property
    def reference(self) -> float:
        """What it is worth with no treaty: nothing if it is in breach, where that is a penalty."""
        return self._alone[0] if self.solvent or self.must_buy else 0.0


@dataclass(frozen=True)
class Grid:
    """The treaties on offer."""

    kind: Kind
    retentions: Floats
    loadings: Floats

    def on_edge(self, place: Place) -> bool:
        """Whether a wider grid might hold a better treaty."""
        return place[0] in (0, len(self.retentions) - 1) or place[1] == len(self.loadings) - 1


@dataclass(frozen=True)
class Surface:
    """One party's gain in certainty equivalent from each treaty, NaN if it is then in breach; and what each costs."""

    player: Player
    gains: Floats
    means: Floats
    margins: Floats

    @cached_property
    def gaining(self) -> Bools:
        """Where it is better off than with no treaty."""
        return self.gains > _NOISE * (self.player.own_funds + self.player.premium)

    def log_utility_gains(self, where: Bools | Place) -> Floats:
        """The log of its gains in expected utility, at places where it gains."""
        return self.player.utility.log_gain(self.player.reference, self.player.reference + self.gains[where])

    def converted_gain(self, place: Place) -> float:
        """The amount whose utility equals its gain in expected utility; NaN unless its utility of nothing is 0."""
        utility = self.player.utility
        if not utility.zero_at_ruin:
            return math.nan
        with np.errstate(over="ignore"):
            amount = float(utility.inverse(np.exp(self.log_utility_gains(place))))
        return amount if math.isfinite(amount) else math.nan


def surface(grid: Grid, cedant: Player, reinsurer: Player | None = None, wanted: Bools | None = None) -> Surface:
    """What each treaty on the cedant's claims brings the reinsurer, or by default the cedant.

    With `wanted`, only those places are sure to be filled in.
    """
    player, side = (cedant, -1) if reinsurer is None else (reinsurer, 1)
    gains, margins = np.full((2, len(grid.retentions), len(grid.loadings)), np.nan)
    means, rows = np.full(len(grid.retentions), np.nan), np.arange(len(grid.retentions))
    rows = rows if wanted is None else rows[wanted.any(axis=1)]
    for row, ceded in zip(rows, cedant.recoveries(grid.kind, grid.retentions[rows]), strict=True):
        means[row] = mean = np.add.reduce(ceded) / len(ceded)
        centred = ceded - mean
        margins[row] = grid.loadings * math.sqrt(np.einsum("i,i", centred, centred) / (len(ceded) - 1))
        own = slice(None) if wanted is None else wanted[row]
        losses = player.losses - ceded if reinsurer is None else player.losses + ceded
        values, solvent = player.values(losses, side * (mean + margins[row, own]))
        gains[row, own] = np.where(solvent, values - player.reference, np.nan)
    return Surface(player, gains, means, margins)


def bargain(cedant: Surface, reinsurer: Surface) -> Place | None:
    """Among the treaties from which both gain, the one with the largest product of utility gains (Nash, 1950)."""
    if not (both := cedant.gaining & reinsurer.gaining).any():
        return None
    row, column = np.argwhere(both)[np.argmax(cedant.log_utility_gains(both) + reinsurer.log_utility_gains(both))]
    return int(row), int(column)


def best_pairs(gains: Floats) -> tuple[Ints, Ints]:
    """The cedants and their reinsurers, each in one pair at most, with the highest total gain.

    `gains`: by cedant and reinsurer, what the two gain together; NaN if they have no deal.

    >>> best_pairs(np.array([[3.0, 2.0], [2.0, np.nan]]))
    (array([0, 1]), array([1, 0]))
    """
    has_deal = ~np.isnan(gains)
    cedants, reinsurers = scipy.optimize.linear_sum_assignment(np.where(has_deal, gains, 0.0), maximize=True)
    signed = has_deal[cedants, reinsurers]
    return cedants[signed], reinsurers[signed]


def stackelberg(cedant: Surface) -> Place | None:
    """The loading that pays a risk-neutral reinsurer most, given the retention that the cedant then takes, if any."""
    open_to = ~np.isnan(cedant.gains) if cedant.player.must_buy else cedant.gaining
    if not open_to.any():
        return None
    answers = np.where(open_to, cedant.gains, -math.inf).argmax(axis=0)
    margins = np.where(open_to.any(axis=0), cedant.margins[answers, np.arange(len(answers))], -math.inf)
    column = int(margins.argmax())
    return (int(answers[column]), column) if margins[column] > 0 else None

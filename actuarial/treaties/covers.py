"""A treaty's terms and its place in a programme, and the losses that a programme is applied to."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from cedant.actuarial.arrays import Floats, Ints
from cedant.actuarial.treaties.clauses import FollowUp
from cedant.actuarial.treaties.layer import Layer, excess


@dataclass(frozen=True)
class Excess:
    """A layer on each risk or event, on each loss as it is given, or on the year's total."""

    layer: Layer
    per: Literal["risk", "event", "loss", "year"] = "loss"


@dataclass(frozen=True)
class Proportional:
    """A quota share of `share`; or, with a retained `line`, a surplus up to `capacity`.

    `attritional_shares` is then the surplus's mean cession in each segment. Of the year's cession, the cedant takes
    back `participation` of the part that lies in `corridor`.
    """

    share: float = 1.0
    line: float | None = None
    capacity: float = math.inf
    attritional_shares: tuple[float, ...] = ()
    participation: float = 0.0
    corridor: Layer = Layer()  # noqa: RUF009

    def shares(self, sums_insured: Floats | None) -> Floats | float:
        """The share ceded of each risk.

        >>> Proportional(line=100, capacity=300).shares(np.array([80.0, 250.0, 600.0]))
        array([0. , 0.6, 0.5])
        """
        if self.line is None:
            return self.share
        assert sums_insured is not None
        return excess(sums_insured, self.line, self.capacity) / sums_insured


@dataclass(frozen=True)
class Cover:
    """Treaties of one `order` see the same loss, and a later order sees the net. `segments` are positions."""

    terms: Excess | Proportional
    segments: tuple[int, ...] = (0,)
    order: int = 1
    placed: float = 1.0

    def follows(self, other: "Cover") -> bool:
        """Whether it sees the losses of some segment net of the other cover."""
        return other.order < self.order and bool(set(other.segments) & set(self.segments))


@dataclass(frozen=True)
class Losses:
    """Claims in `years` treaty years, whether simulated, historical or reserved.

    `attritional` has a row for each segment: its small claims, in one column or one for each year. A claim erodes
    annual terms in order of `time`, or as listed. `event` numbers the events from 0, and `weight` counts a claim more
    or less than once.
    """

    years: int
    year: Ints
    amounts: Floats
    attritional: Floats
    segment: Ints | None = None
    time: Floats | None = None
    event: Ints | None = None
    sum_insured: Floats | None = None
    weight: Floats | None = None

    def yearly(self, values: Floats) -> Floats:
        """The sum of one value for each claim, by year."""
        weighted = values if self.weight is None else values * self.weight
        return np.bincount(self.year, weighted, self.years).astype(np.float64, copy=False)


@dataclass(frozen=True)
class View:
    """How a treaty's clauses see each claim: `scale` times its amount, against bounds times `multiplier`.

    `follow_ups` has, by segment, the worth of the instalments that it counts.
    """

    scale: Floats | float = 1.0
    multiplier: Floats | float = 1.0
    follow_ups: Mapping[int, FollowUp] = field(default_factory=dict)

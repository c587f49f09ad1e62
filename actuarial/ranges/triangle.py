"""One triangle with its chosen factors, and the range that a method puts around its reserve."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, Ints
from cedant.actuarial.errors import Unsuitable
from cedant.actuarial.triangles.developed import Developed, last_known


@dataclass(frozen=True)
class Triangle:
    """`factors` has one for each pair of observed ages.

    `power` is the weight of a ratio: its first cell to that power. Of each origin's future, only the share
    `counted` is in the range: the rest is on claims that have not occurred.
    """

    values: Floats
    used: Bools
    factors: Floats
    tail: float = 1.0
    power: int = 1
    counted: Floats | float = 1.0

    @classmethod
    def of(cls, triangles: Developed, series: int = 0, counted: Floats | None = None) -> Self:
        """One series, without the origins and ages that it lacks."""
        origins, count = triangles.position[series] >= 0, int(triangles.observed[series])
        return cls(
            triangles.values[series, origins, : count + 1],
            triangles.used[series, origins, :count],
            triangles.factors[series, :count],
            float(triangles.factors[series, count:].prod()),
            {"simple": 0, "least_squares": 2}.get(triangles.averages[series], 1),
            1.0 if counted is None else counted[origins],
        )

    @cached_property
    def position(self) -> Ints:
        return last_known(self.values)

    @cached_property
    def diagonal(self) -> Floats:
        return self.values[np.arange(len(self.values)), self.position]

    @cached_property
    def latest(self) -> Floats:
        """The amounts that are projected."""
        return self.diagonal * self.counted

    @cached_property
    def steps(self) -> Floats:
        """The factors, then the tail."""
        if np.isnan(steps := np.append(self.factors, self.tail)).any():
            raise Unsuitable("a factor is missing")
        return steps

    @cached_property
    def ahead(self) -> Bools:
        """The steps that each origin has still to take."""
        return np.arange(len(self.steps)) >= self.position[:, None]

    @cached_property
    def projected(self) -> Floats:
        """Each origin's amount before each step that is ahead of it, then its ultimate."""
        growth = np.cumprod(np.where(self.ahead, self.steps, 1.0), axis=1)
        return self.latest[:, None] * np.pad(growth, ((0, 0), (1, 0)), constant_values=1.0)

    @property
    def reserves(self) -> Floats:
        return self.projected[:, -1] - self.latest


@dataclass(frozen=True)
class Range:
    """The mean and variance of each origin's reserve, the variance of their total, and its draws if it is simulated."""

    reserves: Floats
    variances: Floats
    variance: float
    draws: Floats | None = None
    diagnostics: dict[str, float] = field(default_factory=dict)

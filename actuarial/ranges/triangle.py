"""One triangle with its chosen factors, and the range that a method puts around its reserve."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, Ints
from cedant.actuarial.errors import Unsuitable
from cedant.actuarial.triangles.developed import Developed, last_known

_POWERS = {"simple": 0, "least_squares": 2}  # by average; else 1


@dataclass(frozen=True)
class Triangle:
    """`factors` has one for each pair of observed ages.

    `power` is the weight of a ratio: its first cell to that power. Of each origin's future, only the share
    `counted` is in the range: the rest is on claims that have not occurred. Several triangles of one shape may be
    stacked on a first axis; what one of them cannot give is then NaN, where a lone one is `Unsuitable`.
    """

    values: Floats
    used: Bools
    factors: Floats
    tail: Floats | float = 1.0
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
            _POWERS.get(triangles.averages[series], 1),
            1.0 if counted is None else counted[origins],
        )

    @classmethod
    def stacks(cls, triangles: Developed, counted: Floats | None = None) -> Iterator[tuple[Any, Self]]:
        """The series in stacks of one shape, each with its place in an array by series and origin."""
        powers = [_POWERS.get(name, 1) for name in triangles.averages.tolist()]
        shapes = np.column_stack([triangles.observed, powers, triangles.position >= 0])
        groups: dict[bytes, list[int]] = {}
        for series, shape in enumerate(shapes):
            groups.setdefault(shape.tobytes(), []).append(series)
        for rows in groups.values():
            count, power, *has_origin = shapes[rows[0]].tolist()
            if any(has_origin):
                place, factors = np.ix_(np.array(rows), np.flatnonzero(has_origin)), triangles.factors[rows]
                values, used = triangles.values[place][..., : count + 1], triangles.used[place][..., :count]
                shares = 1.0 if counted is None else counted[place]
                yield place, cls(values, used, factors[:, :count], factors[:, count:].prod(axis=1), power, shares)

    @property
    def is_alone(self) -> bool:
        return self.values.ndim == 2

    @cached_property
    def position(self) -> Ints:
        return last_known(self.values)

    @cached_property
    def diagonal(self) -> Floats:
        return np.take_along_axis(self.values, self.position[..., None], axis=-1)[..., 0]

    @cached_property
    def latest(self) -> Floats:
        """The amounts that are projected."""
        return self.diagonal * self.counted

    @cached_property
    def steps(self) -> Floats:
        """The factors, then the tail."""
        steps = np.concatenate([self.factors, np.asarray(self.tail)[..., None]], axis=-1)
        if self.is_alone and np.isnan(steps).any():
            raise Unsuitable("a factor is missing")
        return steps

    @cached_property
    def ahead(self) -> Bools:
        """The steps that each origin has still to take."""
        return np.arange(self.steps.shape[-1]) >= self.position[..., None]

    @cached_property
    def projected(self) -> Floats:
        """Each origin's amount before each step that is ahead of it, then its ultimate."""
        growth = np.cumprod(np.where(self.ahead, self.steps[..., None, :], 1.0), axis=-1)
        return self.latest[..., None] * np.concatenate([np.ones_like(growth[..., :1]), growth], axis=-1)

    @property
    def reserves(self) -> Floats:
        return self.projected[..., -1] - self.latest


@dataclass(frozen=True)
class Range:
    """The mean and variance of each origin's reserve, the variance of their total, and its draws if it is simulated."""

    reserves: Floats
    variances: Floats
    variance: Any  # a number, or one for each triangle of a stack
    draws: Floats | None = None
    diagnostics: dict[str, float] = field(default_factory=dict)

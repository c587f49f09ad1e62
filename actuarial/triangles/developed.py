"""A set of triangles with its factors, and what every method is given and gives back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self, TypeVar, cast

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, Ints, ratio
from cedant.actuarial.triangles.factors import AVERAGES, known_pairs, nothing_to_nothing

Result = TypeVar("Result")

_FEWEST_OLDER = 3  # origins whose median can show a tail


def last_known(values: Floats) -> Ints:
    """The index of each origin's latest known cell, or −1."""
    return np.where(np.isnan(values), -1, np.arange(values.shape[-1])).max(axis=-1)


@dataclass(frozen=True)
class Developed:
    """Triangles and their factors.

    `used` marks the ratios that count and `averages` names each series' average. `overrides` has the factors that do
    not come from the data, tails included, and is NaN elsewhere; infinity there is a tail that could not be found. It
    may run past the last age.
    """

    values: Floats
    used: Bools
    averages: np.ndarray
    overrides: Floats

    @classmethod
    def plain(cls, values: Floats, ages: int | None = None) -> Self:
        """Every ratio, weighted by volume, and no tail."""
        overrides = np.full((len(values), (ages or values.shape[-1]) - 1), np.nan)
        return cls(values, known_pairs(values), np.full(len(values), "volume"), overrides)

    def on(self, values: Floats) -> Self:
        """The same choices on other values."""
        return replace(self, values=values, used=self.used & known_pairs(values))

    def take(self, rows: Ints | list[int]) -> Self:
        """Some of the series."""
        return type(self)(self.values[rows], self.used[rows], self.averages[rows], self.overrides[rows])

    @cached_property
    def position(self) -> Ints:
        """The index of each origin's latest cell, or −1."""
        return last_known(self.values)

    @cached_property
    def observed(self) -> Ints:
        """The number of factors that each series has data for."""
        return np.maximum(self.position.max(axis=1), 0)

    @cached_property
    def latest(self) -> Floats:
        """Each origin's latest value."""
        return np.take_along_axis(self.values, self.position[..., None], axis=2)[..., 0]

    @cached_property
    def from_data(self) -> Bools:
        """Which factors the ratios give."""
        return np.isnan(self.overrides) & (np.arange(self.overrides.shape[1]) < self.observed[:, None])

    @cached_property
    def factors(self) -> Floats:
        """The factor from each age. A series with one age and no factor given has none at all."""
        estimated = np.ones(self.overrides.shape)
        observed = estimated[:, : self.used.shape[2]]
        for name in set(self.averages.tolist()):
            rows = self.averages == name
            observed[rows] = AVERAGES[name](self.values[rows], self.used[rows])
        observed[nothing_to_nothing(self.values, self.used)] = 1.0
        given = np.where(np.isinf(self.overrides), np.nan, np.where(np.isnan(self.overrides), 1.0, self.overrides))
        factors = np.where(self.from_data, estimated, given)
        factors[(self.observed == 0) & np.isnan(self.overrides).all(axis=1)] = np.nan
        return factors

    @cached_property
    def to_ultimate(self) -> Floats:
        """The product of the remaining factors at each age."""
        return np.cumprod(np.pad(self.factors, ((0, 0), (0, 1)), constant_values=1.0)[:, ::-1], axis=1)[:, ::-1]

    @cached_property
    def remaining(self) -> Floats:
        """Each origin's factor to ultimate."""
        return np.take_along_axis(self.to_ultimate, np.maximum(self.position, 0), axis=1)

    @property
    def ultimates(self) -> Floats:
        """The chain ladder's. An origin that stands at zero stays there."""
        return np.where(self.latest == 0, 0.0, self.latest * self.remaining)

    @cached_property
    def developed(self) -> Floats:
        """The share of each origin's ultimate that is known. It is nil at the first ages if every origin was at zero
        there, and otherwise NaN unless it is positive.
        """
        starts_with_amount = self.used & (self.values[..., :-1] != 0)
        is_step_from_zero = self.used.any(axis=1) & ~starts_with_amount.any(axis=1)
        first_with_amount = np.logical_and.accumulate(is_step_from_zero, axis=1).sum(axis=1, keepdims=True)
        develops_later = np.take_along_axis(self.to_ultimate, first_with_amount, axis=1) > 0
        is_too_young = (self.position < first_with_amount) & np.isnan(self.remaining) & develops_later
        shares = ratio(np.ones(1), np.where(self.remaining > 0, self.remaining, 0.0))
        return np.where(is_too_young, 0.0, shares)

    @cached_property
    def ahead(self) -> Bools:
        """The cells that are still to come."""
        return np.arange(self.overrides.shape[1] + 1) > self.position[..., None]

    def chained(self, slopes: Floats | None = None, intercepts: Floats | None = None) -> Floats:
        """Each origin's future increments, by its factors or by one straight line for each age."""
        slopes = self.factors if slopes is None else slopes
        increments, level = np.zeros((slopes.shape[1] + 1, *self.latest.shape)), self.latest.copy()
        for age in range(slopes.shape[1]):
            step = np.where(level == 0, 0.0, level * (slopes[:, age, None] - 1))
            step += 0.0 if intercepts is None else intercepts[:, age, None]
            increments[age + 1] = np.where(self.position <= age, step, 0.0)
            level += increments[age + 1]
        return np.moveaxis(increments, 0, 2)

    @cached_property
    def pattern(self) -> Floats:
        """The share of the ultimate that each age pays. Nothing is paid before a factor from zero."""
        return np.diff(np.nan_to_num(ratio(np.ones(1), self.to_ultimate)), prepend=0.0)

    @cached_property
    def has_no_pattern(self) -> Bools:
        """The series in which no factor is found or given."""
        return ~((self.from_data & ~np.isnan(self.factors)) | ~np.isnan(self.overrides)).any(axis=1)

    @cached_property
    def is_untimed(self) -> Bools:
        """The origins of whose future the pattern says nothing: there is none, or a factor ahead of them is unknown."""
        lacks_factor = np.isnan(self.remaining) & np.isnan(self.developed)
        return (self.position >= 0) & (lacks_factor | self.has_no_pattern[:, None])

    @cached_property
    def beyond(self) -> Bools:
        """The ages after each series' last observed one."""
        return np.arange(self.overrides.shape[1] + 1) > self.observed[:, None]

    @cached_property
    def tail(self) -> Floats:
        """Each series' factor from its last observed age, as a column."""
        return np.take_along_axis(self.to_ultimate, self.observed[:, None], axis=1)

    @cached_property
    def has_tail(self) -> Bools:
        """The series that are given a factor from their last observed age, as a column."""
        return (~np.isnan(self.overrides) & self.beyond[:, 1:]).any(axis=1, keepdims=True)

    @cached_property
    def increments(self) -> tuple[Floats, Bools]:
        """The increments, zero where they are unknown or their ratio is left out, and which those are not."""
        increments = np.diff(self.values, prepend=0.0)
        known = ~np.isnan(increments) & np.pad(self.used, ((0, 0), (0, 0), (1, 0)), constant_values=True)
        return np.where(known, increments, 0.0), known

    def with_given(self, fitted: Floats, carried: bool = False) -> Floats:
        """A model's increments where they are still to come, but for the factors that are set and the tail.

        If a set factor is `carried`, later increments change as it has changed the origin's amount.
        """
        future = np.zeros(self.ahead.shape)
        level = self.latest  # each origin's amount, as it is projected
        model_level = self.latest  # the same by the model alone
        is_given = ~np.isnan(self.overrides) | (self.has_tail & self.beyond[:, 1:])
        for age in range(self.overrides.shape[1]):
            is_to_come = self.position <= age
            model_step = fitted[..., age + 1]
            scaled_step = model_step * ratio(level, model_level, 1.0) if carried else model_step
            given_step = level * (self.factors[:, age, None] - 1)
            future[..., age + 1] = np.where(is_to_come, np.where(is_given[:, age, None], given_step, scaled_step), 0.0)
            level = level + future[..., age + 1]
            model_level = model_level + np.where(is_to_come, model_step, 0.0)
        return future

    def timing(self, pattern: Floats | None = None) -> Floats:
        """The share of each origin's reserve that each future age pays, on the triangles' own pattern or another.

        Where the pattern has nothing left, or mostly cancels out, its rises alone are used. Failing those, or for an
        origin that `is_untimed`, it is the next age.
        """
        steps = (self.pattern if pattern is None else pattern)[:, None] * self.ahead
        mostly_cancels = np.abs(steps).sum(2, keepdims=True) > 2 * steps.sum(2, keepdims=True)
        steps = np.where(mostly_cancels, np.maximum(steps, 0), steps)
        left = steps.sum(2, keepdims=True)
        is_next_age = np.arange(steps.shape[2]) == self.position[..., None] + 1
        return np.where((left > 1e-12) & ~self.is_untimed[..., None], ratio(steps, left), is_next_age)

    def _paid_over(self, expected: Floats, origins: Bools) -> Floats:
        """By series, what some origins have paid over what was expected of them."""
        paid = np.where(origins, self.latest, 0.0).sum(axis=1)
        return ratio(paid, np.where(origins, expected, 0.0).sum(axis=1), 1.0)

    def _median_paid_over(self, expected: Floats, origins: Bools) -> Floats:
        """The median of the same ratio by origin. It is infinite if they are too few, or if it is not positive."""
        count = origins.sum(axis=1)
        in_order = np.sort(np.where(origins, ratio(self.latest, expected), np.inf), axis=1)
        median = np.take_along_axis(in_order, count[:, None] // 2, axis=1)[:, 0]
        return np.where((count >= _FEWEST_OLDER) & (median > 0), median, np.inf)

    def pattern_to(self, ultimates: Floats, incurred: Floats) -> Floats:
        """The pattern, with a heavier tail where these ultimates leave more unpaid at the last age than it does.

        The oldest origin says how much, or else the median of the older half, as far as the ultimates on `incurred`
        bear it out. It is never more than all the origins together say: one open claim is no tail for the others.
        """
        expected = ultimates * self.developed  # what each origin would have paid by now, on this pattern
        borne_out = np.minimum(ultimates, incurred) * self.developed
        is_known = (self.position >= 0) & np.isfinite(expected)
        is_oldest = is_known & (self.position == self.observed[:, None])
        is_older = is_known & (2 * self.position >= self.observed[:, None]) & (borne_out > 0)

        by_old_origins = np.minimum(self._paid_over(expected, is_oldest), self._median_paid_over(borne_out, is_older))
        on_pattern = np.maximum(by_old_origins, self._paid_over(expected, is_known))[:, None]
        on_pattern = np.where((on_pattern > 0) & (on_pattern < 1 - 1e-9), on_pattern, 1.0)

        tail = np.maximum(self.pattern, 0.0) * self.beyond
        is_next_age = np.arange(tail.shape[1]) == self.observed[:, None] + 1
        tail_shape = np.where(tail.any(axis=1, keepdims=True), ratio(tail, tail.sum(1, keepdims=True)), is_next_age)
        return on_pattern * self.pattern + (1 - on_pattern) * tail_shape


@dataclass(frozen=True)
class Market:
    """Market references by series; `developed` is by origin, and `expected_claims` is frequency × exposure."""

    average_cost: Floats
    expected_claims: Floats
    developed: Floats
    loss_ratio: Floats
    expense_ratio: Floats


@dataclass(frozen=True)
class Timeline:
    """In months: each series' `origins` and `ages`, the `length` of an origin period, and the `step` between ages."""

    origins: Ints
    ages: Ints
    length: int
    step: int


@dataclass(frozen=True)
class Pooling:
    """How Cape Cod pools loss ratios: the yearly `trend` of costs, each origin's premium `level`, a yearly `decay`.

    The first and the last are columns by series. A decay of NaN is each method's own.
    """

    trend: Floats
    level: Floats
    decay: Floats


@dataclass(frozen=True)
class Basis:
    """All that a method may use; what a series lacks is NaN throughout.

    `main` is paid, or incurred where there is no paid: reserves are measured from it. `paying` times them. `completed`
    is the triangle that priors complete. `prices` is the price level of every cell, future ones included. `closed`
    counts claims, and `new` adds up their incurred when first reported. `models` has, for each series, the methods
    that are fitted on request, as functions of the basis and the series.
    """

    main: Developed
    paying: Developed
    paid: Developed
    incurred: Developed
    completed: Developed
    count: Developed
    premium: Floats
    prior: Floats
    prices: Floats
    market: Market
    timeline: Timeline
    pooling: Pooling
    exposure: Floats
    closed: Floats
    new: Floats
    models: Sequence[Mapping[str, Callable[["Basis", int], Any]]]
    _found: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    def once(self, compute: Callable[..., Result], *more: Any) -> Result:
        """`compute(basis, *more)`, which several may ask for."""
        if (compute, more) not in self._found:
            self._found[compute, more] = compute(self, *more)
        return cast(Result, self._found[compute, more])

    def pattern_to(self, ultimates: Floats) -> Floats:
        """The main pattern, with the tail that these ultimates need."""
        return self.paying.pattern_to(ultimates, self.incurred.latest * self.incurred.remaining)

    def spread(self, ultimates: Floats) -> Floats:
        """The future increments that lead to these ultimates on that pattern."""
        return (ultimates - self.main.latest)[..., None] * self.paying.timing(self.pattern_to(ultimates))

"""What the claims of one origin have still to pay: on average, and draw by draw."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol, Self

import numpy as np
import scipy

from cedant.actuarial.arrays import Floats, Ints, ratio, row_sums, widened
from cedant.actuarial.laws.frequency import Frequency
from cedant.actuarial.laws.severity import Severity
from cedant.actuarial.reserving.development import CLOSED, SCENARIOS, Development
from cedant.actuarial.reserving.entries import Entries
from cedant.actuarial.reserving.histories import Histories
from cedant.actuarial.streams import evenly

_HAZARDS = np.arange(0.0, 8.01, 0.02)  # the edges of a law's size bands; one more band takes the rest
_TAIL_HAZARDS = np.arange(0.0, 60.0, 0.02)
_MANY = 5  # claims in an event


@dataclass(frozen=True)
class Drawn:
    """Each claim of each draw: its `source` among the possible claims, and its nominal `payments` by column."""

    source: Ints
    draw: Ints
    payments: Floats


class Drawer(Protocol):
    """Claims that can be drawn."""

    def draw(self, draws: int, generator: np.random.Generator) -> Drawn: ...


@dataclass(frozen=True)
class Certain:
    """Claims that pay these amounts in every draw, in one column."""

    amounts: Floats

    def draw(self, draws: int, generator: np.random.Generator) -> Drawn:
        draw, source = np.divmod(np.arange(draws * len(self.amounts)), len(self.amounts))
        return Drawn(source, draw, self.amounts[source, None])


@dataclass(frozen=True)
class Lessons:
    """All that a segment's past teaches. `weights` has the axes (scenario, claim)."""

    development: Development
    entries: Entries
    weights: Floats
    prices: Floats

    @classmethod
    def of(cls, histories: Histories, early: Floats, exposure: Floats, generator: np.random.Generator) -> Self:
        """Learn from the histories. Only the claims that serve as examples get weights."""
        development = Development.of(histories)
        entries = Entries.of(histories, development, early, exposure)
        examples = np.union1d(development.claim, entries.claim)
        weights = np.zeros((SCENARIOS, len(histories.origin) or 1), np.float32)
        # Squared normals have twice the variance of a Bayesian bootstrap's exponentials. A sample of claims seldom
        # holds the largest that can be, and ranges from the plain bootstrap are too narrow.
        drawn = scipy.special.ndtri((1 + evenly(generator, len(examples), SCENARIOS)) / 2) ** 2
        weights[:, examples] = (drawn / drawn.mean(axis=1, keepdims=True)).T
        return cls(development, entries, weights, histories.prices)

    @cached_property
    def wheel(self) -> Floats:
        return self.development.wheel(self.weights)

    def last_dated(self, age: int) -> int:
        """The age after which the last column of payments falls, for claims of this age."""
        return max(age, self.development.last_age)

    def levels(self, origin: int) -> Floats:
        """The price level of each column of an origin's payments."""
        ages = self.development.columns - 1
        return self.prices[origin + np.append(np.arange(ages), self.last_dated(ages - 1 - origin))]


@dataclass(frozen=True)
class Prospects:
    """Claims that pay `certain` amounts, then go on in their `band` with their `size`, at the price `levels`."""

    lessons: Lessons
    levels: Floats
    certain: Floats
    band: Ints
    size: Floats

    @cached_property
    def means(self) -> Floats:
        """Each claim's expected payments by column."""
        return self.certain + self.size[:, None] * self.lessons.development.means[self.band] * self.levels

    def _paths(self, source: Ints, draw: Ints, uniforms: Floats, generator: np.random.Generator) -> Floats:
        lessons = self.lessons
        scenario = draw % SCENARIOS
        paths = lessons.development.draw(
            lessons.wheel, self.band[source], self.size[source], scenario, uniforms, generator
        )
        paths *= self.levels
        return paths + self.certain[source] if self.certain.any() else paths


def _scaled(paths: Floats, targets: Floats) -> Floats:
    """Scale payments by claim, draw and column, in place, to these means. If they cannot be, the last column pays."""
    totals = row_sums(paths)
    means = totals.mean(axis=1)
    scalable = (means * targets > 0) & (np.abs(means) > 0.1 * np.abs(totals).mean(axis=1))
    paths *= np.where(scalable, ratio(targets, means, 0.0), 0.0)[:, None, None]
    paths[~scalable, :, -1] = targets[~scalable, None]
    return paths


@dataclass(frozen=True)
class Known(Prospects):
    """Claims that are in every draw. With `targets`, each one's draws are scaled to have just that mean."""

    targets: Floats | None = None

    @classmethod
    def of(cls, lessons: Lessons, histories: Histories, claims: Ints, origin: int) -> Self:
        """An exceptional claim does not develop as the others do, nor does a negative reserve: each stands as it is.

        An event of many claims that has no past one to follow runs off as they would.
        """
        age = histories.age[claims]
        outstanding = histories.outstanding[claims, age]
        develops = histories.teaches[claims] & (outstanding >= 0)
        certain = np.zeros((len(claims), histories.ages + 1))
        certain[:, -1] = outstanding * ~develops
        band = np.where(develops, lessons.development.bands(histories, claims, age), CLOSED)
        is_open_event = (band != CLOSED) & (histories.members.counts[claims] >= _MANY) & (outstanding > 0)
        for place in np.flatnonzero(is_open_event & ~lessons.development.is_of_events(band)).tolist():
            certain[place, age[place] + 1 :] = histories.as_its_members(claims[place])
            band[place] = CLOSED
        return cls(lessons, lessons.levels(origin), certain, band, histories.sizes[claims, age])

    @property
    def fitted_means(self) -> Floats:
        """The expected payments by column, scaled to the targets."""
        return self.means if self.targets is None else _scaled(self.means[:, None].copy(), self.targets)[:, 0]

    def draw(self, draws: int, generator: np.random.Generator) -> Drawn:
        source, draw = np.divmod(np.arange(len(self.band) * draws), draws)
        paths = self._paths(source, draw, evenly(generator, len(self.band), draws).ravel(), generator)
        if self.targets is not None:
            _scaled(paths.reshape(len(self.band), draws, len(self.levels)), self.targets)
        return Drawn(source, draw, paths)


def _arrivals_by_law(counts: Floats, law: Frequency, draws: int, generator: np.random.Generator) -> tuple[Ints, Ints]:
    """Each claim's source and draw, where a law gives their number and the expected `counts` only the mix."""
    edges = np.cumsum(counts)
    draw = np.arange(draws).repeat(law.draw(generator, draws))
    return np.searchsorted(edges, generator.random(len(draw)) * edges[-1]), draw


def _regular_arrivals(counts: Floats, draws: int, generator: np.random.Generator) -> tuple[Ints, Ints]:
    """Each claim's source and draw, where every draw has the expected `counts` but for rounding."""
    edges = np.cumsum(counts)
    offsets = 1e-6 + (1 - 2e-6) * evenly(generator, 1, draws)[0]
    draw, rank = np.nonzero(offsets[:, None] + np.arange(np.ceil(edges[-1])) < edges[-1])
    return np.searchsorted(edges, offsets[draw] + rank), draw


def _poisson_arrivals(counts: Floats, weights: Floats, draws: int, generator: np.random.Generator) -> tuple[Ints, Ints]:
    """Each claim's source and draw, where the `weights` (source, scenario) move the expected `counts`.

    Each source has its expected number over all the draws of a scenario, and each claim falls in one of them at random.
    """
    draws_by_scenario = np.bincount(np.arange(draws) % SCENARIOS, minlength=SCENARIOS)
    edges = np.cumsum(counts[:, None] * weights * draws_by_scenario)
    points = np.arange(generator.random(), edges[-1])
    source, scenario = np.divmod(np.searchsorted(edges, points), SCENARIOS)
    return source, scenario + SCENARIOS * generator.integers(draws_by_scenario[scenario])


@dataclass(frozen=True)
class Late(Prospects):
    """Claims that may come. Their numbers are Poisson, unless they are `regular` or a `law` is given."""

    counts: Floats  # by claim: its expected number
    weights: Floats  # (claim, scenario): what moves those numbers
    before: Floats  # (claim, age): what it will turn out to have paid by now
    taken_over: Floats  # by claim: the part of that which now stands among the small claims; none for a reopened one
    regular: bool = False
    law: Frequency | None = None  # of their total number
    ceiling: float = np.inf  # all the draws together are scaled down if their mean passes it

    @classmethod
    def of(cls, lessons: Lessons, chosen: Ints, origin: int, earlier: float = 0.0) -> Self:
        """Copies of some past entries, at an origin's prices and volume. They must be of later ages than its own.

        The share `earlier` of their undated payments has been made by now.
        """
        entries = lessons.entries
        levels = lessons.levels(origin)
        ages = np.arange(len(levels) - 1)
        age = len(ages) - 1 - origin
        history = entries.payments[chosen] * levels[:-1]
        if earlier:
            brought_forward = earlier * entries.undated[chosen]
            entry_age = entries.age[chosen]
            history[np.arange(len(chosen)), entry_age] -= brought_forward * levels[entry_age]
            history[:, age] += brought_forward * levels[age]
        to_come = (ages > age) & (ages >= entries.begins[chosen, None])
        past = history * ~to_come
        before = past[:, : age + 1]
        before[:, age] += past[:, age + 1 :].sum(axis=1)  # a reopened claim's earlier life is over by now
        is_filed = (levels[:-1] >= entries.filed_at[chosen])[:, : age + 1].any(axis=1)
        return cls(
            lessons,
            levels,
            certain=widened(history * to_come, len(levels)),
            band=entries.band[chosen],
            size=entries.size[chosen],
            counts=entries.rate[chosen] * entries.volumes[origin] * ~is_filed,
            weights=lessons.weights[:, entries.claim[chosen]].T.astype(float),
            before=before,
            taken_over=before.sum(axis=1) * (entries.begins[chosen] == 0),
            regular=entries.regular,
        )

    @classmethod
    def modelled(
        cls, lessons: Lessons, origin: int, mean: float, contagion: float, severity: Severity, scale: float
    ) -> Self:
        """Claims from a model, in narrow bands of size, `scale` times as large. They are paid in the last column."""
        middles = (_HAZARDS[1:] + _HAZARDS[:-1]) / 2
        tail_chances = -np.diff(np.exp(-_TAIL_HAZARDS))
        tail_mean = tail_chances @ severity.amount_at(_HAZARDS[-1] + _TAIL_HAZARDS[1:] - 0.01)
        sizes = np.append(severity.amount_at(middles), tail_mean) * scale
        levels = lessons.levels(origin)
        spread = np.ones(SCENARIOS)
        if contagion > 0:
            spread = scipy.special.gammaincinv(1 / contagion, (np.arange(SCENARIOS) + 0.5) / SCENARIOS)
        return cls(
            lessons,
            levels,
            certain=np.pad(sizes[:, None], ((0, 0), (len(levels) - 1, 0))),
            band=np.full(len(sizes), CLOSED),
            size=np.zeros(len(sizes)),
            counts=mean * -np.diff(np.exp(-_HAZARDS), append=0.0),
            weights=np.tile(spread / spread.mean(), (len(sizes), 1)),
            before=np.zeros((len(sizes), len(levels) - 1 - origin)),
            taken_over=np.zeros(len(sizes)),
        )

    @cached_property
    def wholes(self) -> Floats:
        """Each claim's expected whole cost."""
        return self.before.sum(axis=1) + self.means.sum(axis=1)

    @property
    def real_before(self) -> Floats:
        """What each will have paid by now, in constant money."""
        return self.before @ (1 / self.levels[: self.before.shape[1]])

    @property
    def real_costs(self) -> Floats:
        """Each one's expected whole cost, in constant money."""
        return self.real_before + self.means @ (1 / self.levels)

    @property
    def total(self) -> float:
        """What they are all expected to pay."""
        return float(self.counts @ self.means.sum(axis=1))

    def fitted(self, number: float, scale: float, ceiling: float) -> Self:
        """The same claims, `number` times as many, and paying `scale` times as much."""
        return replace(
            self,
            certain=self.certain * scale,
            size=self.size * scale,
            counts=self.counts * number,
            ceiling=max(ceiling, 0.0),
        )

    def _arrivals(self, draws: int, generator: np.random.Generator) -> tuple[Ints, Ints]:
        """The source and the draw of each claim. Sources are sampled evenly by size, which steadies every mean."""
        by_size = np.argsort(ratio(self.wholes, np.abs(self.wholes).max(), 0.0).round(7), kind="stable")
        counts = self.counts[by_size]
        if self.law:
            place, draw = _arrivals_by_law(counts, self.law, draws, generator)
        elif self.regular:
            place, draw = _regular_arrivals(counts, draws, generator)
        else:
            place, draw = _poisson_arrivals(counts, self.weights[by_size], draws, generator)
        return by_size[place], draw

    def draw(self, draws: int, generator: np.random.Generator) -> Drawn:
        if not self.counts.any():
            return Drawn(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros((0, len(self.levels))))
        source, draw = self._arrivals(draws, generator)
        paths = self._paths(source, draw, generator.random(len(source)), generator)
        mean = paths.sum() / draws
        if mean > self.ceiling:
            paths *= self.ceiling / mean
        return Drawn(source, draw, paths)

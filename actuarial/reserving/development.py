"""How open claims go on: each takes the path of a past claim of its age and of about its size.

An example is one past claim at one age. Its path runs until it closed or until the valuation; if it is still open
there, another example of that later age takes over. Examples count in proportion to their size, as in a chain ladder.
Payments have a column for each age, and a last one for what is settled after the ages that have examples.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, Ints
from cedant.actuarial.reserving.histories import EVENT, KINDS, RESERVED, WELL_PAID, Histories

SCENARIOS = 50  # reweightings of the past claims, which carry the error of estimation; draws take them in turn
CLOSED = -1  # in place of a band
_BAND_EXAMPLES, _BAND_WIDTH = 12, 2.0  # the fewest in a band, and the ratio of sizes that it spans if it has more
_SCARCE = 3  # with fewer followed examples at an age, the largest of the other claims make up a band
_REPEATS = 4  # of sizes at one age, before they are taken to develop alike although other ages do not
_MARGIN = 1e-9  # keeps rounding from moving an amount across an edge


def _examples(histories: Histories) -> tuple[Ints, Ints]:
    """The claim and the age of each example."""
    claim, age = np.nonzero(histories.steps & histories.is_open)
    followed, group = histories.followed[claim, age], histories.kinds[claim, age] * histories.ages + age
    scarce = np.bincount(group, followed)[group] < _SCARCE if len(group) else followed
    others = np.flatnonzero(~followed & scarce & histories.whole)
    others = others[_by_size(group[others], 1 / histories.sizes[claim[others], age[others]])]
    rank = np.arange(len(others)) - np.searchsorted(group[others], group[others])
    used = np.append(np.flatnonzero(followed), others[rank < _BAND_EXAMPLES])
    return claim[used], age[used]


def _by_size(group: Ints, sizes: Floats) -> Ints:
    """The order by group, then size; sizes that differ only by rounding keep their places."""
    return np.lexsort((np.log(sizes / sizes.max(initial=0)).round(7), group))


def _band_starts(sizes: Floats) -> list[int]:
    """Where rising sizes are cut into bands, from the top down. Equal sizes stay together."""
    starts, end = [], len(sizes)
    while end:
        start = min(int(np.searchsorted(sizes, sizes[end - 1] / _BAND_WIDTH * (1 - _MARGIN))), end - _BAND_EXAMPLES)
        end = int(np.searchsorted(sizes, sizes[start] * (1 - 1e-6))) if start >= _BAND_EXAMPLES else 0
        starts.append(end)
    return starts


def _is_first_of_band(group: Ints, sizes: Floats, moves: Floats) -> Bools:
    """Where most examples repeat another, in size and in the `moves` that they make, each size is a band by itself."""
    new_group = np.diff(group, prepend=-1) != 0
    repeated = ~new_group & np.isclose(sizes, np.roll(sizes, 1), rtol=1e-5, atol=0)
    is_twin = np.ones(len(sizes), bool)
    histories = np.cumsum(~repeated) + 1j * (moves @ np.array([np.pi, np.e])).round(3)
    is_twin[np.unique(histories, return_index=True)[1]] = False
    if is_twin.sum() >= len(sizes) / (3 if (is_twin == repeated).all() else 2):
        return ~repeated
    first, edges = ~repeated, np.append(np.flatnonzero(new_group), len(sizes))
    for own in map(slice, edges[:-1].tolist(), edges[1:].tolist()):
        if is_twin[own].sum() < max(len(sizes[own]) / 2, _REPEATS):
            first[own] = np.isin(np.arange(len(sizes[own])), _band_starts(sizes[own]))
    return first


def _settlements(histories: Histories, claim: Ints, age: Ints, kind: int) -> tuple[Ints, Floats, Floats]:
    """The oldest examples of a kind that closed in their next period: their claim, size, and final payment per unit.

    With none, a case reserve is paid as it stands. So it is unless a whole band closed in the last two ages: quick
    claims say nothing of those that outlast the history.
    """
    closing = (histories.kinds[claim, age] % KINDS == kind) & ~histories.is_open[claim, age + 1]
    if kind == RESERVED:
        closing &= age >= histories.ages - 3
    if closing.sum() < (_BAND_EXAMPLES if kind == RESERVED else 1):
        return np.zeros(1, np.int64), np.ones(1), np.array([float(kind == RESERVED)])
    closing &= age >= np.sort(age[closing])[-_BAND_EXAMPLES:][0]
    claim, age = claim[closing], age[closing]
    sizes, paid = histories.plain_sizes[claim, age], histories.paid[claim, age + 1] - histories.paid[claim, age]
    return claim, sizes, paid / histories.levels[claim, age] / sizes


@dataclass(frozen=True)
class Development:
    """Examples sorted by `band`, with their `payments` per unit of size, in constant money.

    One that is still open hands `carried` of its size on to the band `following`. Each band has a `group`, for its kind
    and age, and takes the sizes from `lowest`. Each kind has a band past the last age, which settles its claims.
    """

    group: Ints
    lowest: Floats
    band: Ints
    claim: Ints
    sizes: Floats
    payments: Floats
    carried: Floats
    following: Ints

    @classmethod
    def of(cls, histories: Histories) -> Self:
        """What the past claims teach."""
        claim, age = _examples(histories)
        groups, sizes = histories.kinds[claim, age] * (histories.ages + 1) + age, histories.sizes[claim, age]
        order = _by_size(groups, sizes)
        claim, age, groups, sizes = claim[order], age[order], groups[order], sizes[order]
        stop = histories.stops[claim, age + 1]
        still_open = histories.is_open[claim, stop]
        payments = np.pad(histories.paid_between(claim, age + 1, stop) / sizes[:, None], ((0, 0), (0, 1)))
        left = histories.sizes[claim, age + 1] * histories.is_open[claim, age + 1]
        first = _is_first_of_band(
            groups, sizes, np.column_stack([histories.payments[claim, age + 1], left]) / sizes[:, None]
        )
        edges = np.where(np.diff(groups, prepend=-1) == 0, np.sqrt(sizes * np.roll(sizes, 1)) * (1 + _MARGIN), 0.0)

        settled = [_settlements(histories, claim, age, kind) for kind in range(KINDS)]
        kinds = np.arange(KINDS).repeat([len(one[0]) for one in settled])
        settled_claims, settled_sizes, final = map(np.concatenate, zip(*settled, strict=True))
        unlinked = cls(
            group=np.append(groups[first], np.arange(KINDS) * (histories.ages + 1) + histories.ages),
            lowest=np.append(edges[first], np.zeros(KINDS)),
            band=np.append(np.cumsum(first) - 1, first.sum() + kinds),
            claim=np.append(claim, settled_claims),
            sizes=np.append(sizes, settled_sizes),
            payments=np.vstack([payments, np.pad(final[:, None], ((0, 0), (histories.ages, 0)))]),
            carried=np.pad(still_open * histories.sizes[claim, stop] / sizes, (0, len(kinds))),
            following=np.full(len(claim) + len(kinds), CLOSED),
        )
        following = np.pad(unlinked.bands(histories, claim, stop), (0, len(kinds)), constant_values=CLOSED)
        return replace(unlinked, following=following)

    @property
    def columns(self) -> int:
        return self.payments.shape[1]

    @cached_property
    def last_age(self) -> int:
        """The age that the examples reach; those with a case reserve, if there are any."""
        kind, age = np.divmod(self.group[:-KINDS], self.columns)
        reserved = kind % KINDS == RESERVED
        return int((age[reserved] if reserved.any() else age).max(initial=-1)) + 1

    @cached_property
    def _has_examples(self) -> Bools:
        return np.bincount(self.group, minlength=(WELL_PAID + KINDS) * self.columns) > 0

    @cached_property
    def _edges(self) -> tuple[Ints, np.ndarray]:
        """The bands in order of group and size, and both as a complex number, which sorts by one, then the other."""
        order = np.argsort(self.group, kind="stable")
        return order, (self.group + 1j * self.lowest)[order]

    def bands(self, histories: Histories, claim: Ints, age: Ints) -> Ints:
        """The band of some claims at some ages. An event with no example takes those of single claims."""
        kind = histories.kinds[claim, age]
        group = kind % KINDS * self.columns + self.columns - 1
        for wanted in (kind % KINDS * self.columns + age, kind * self.columns + age):
            group = np.where(self._has_examples[wanted], wanted, group)
        order, keys = self._edges
        found = order[np.searchsorted(keys, group + 1j * histories.sizes[claim, age], "right") - 1]
        return np.where(histories.is_open[claim, age], found, CLOSED)

    def is_of_events(self, band: Ints) -> Bools:
        """Whether the examples of these bands are events."""
        return self.group[band] // self.columns // KINDS * KINDS == EVENT

    def is_settlement(self, band: Ints) -> Bools:
        """Whether claims of these bands have no example of their own age."""
        return band >= len(self.group) - KINDS

    @cached_property
    def chances(self) -> Floats:
        """Each example's chance within its band."""
        return self.sizes / np.bincount(self.band, self.sizes)[self.band]

    @cached_property
    def means(self) -> Floats:
        """The expected payments per unit of size, by band. A last row of zeros stands for `CLOSED`."""
        means, age = np.zeros((len(self.group) + 1, self.columns)), self.group[self.band] % self.columns
        for own in (np.flatnonzero(age == one) for one in np.unique(age)[::-1]):
            paths = self.payments[own] + self.carried[own, None] * means[self.following[own]]
            bands, starts = np.unique(self.band[own], return_index=True)
            means[bands] = np.add.reduceat(self.chances[own, None] * paths, starts)
        return means

    def wheel(self, weights: Floats) -> Floats:
        """The examples' cumulative chances, scenario after scenario and band after band, for `draw`.

        `weights` has the axes (scenario, claim): a Bayesian bootstrap, balanced so that no example gains on average.
        """
        starts, chances = np.flatnonzero(np.diff(self.band, prepend=-1)), weights[:, self.claim].astype(float)
        for _ in range(12):
            chances *= self.chances / chances.mean(axis=0)
            chances /= np.add.reduceat(chances, starts, axis=1)[:, self.band]
        return np.cumsum(chances)

    def draw(
        self, wheel: Floats, band: Ints, sizes: Floats, scenario: Ints, uniforms: Floats, generator: np.random.Generator
    ) -> Floats:
        """One path of payments for each claim, in constant money. `uniforms` pick the first examples."""
        example = self._pick(wheel, np.maximum(band, 0), scenario, uniforms)
        sizes, rows = sizes * (band != CLOSED), np.flatnonzero((band != CLOSED) & (self.following[example] != CLOSED))
        paths = self.payments.take(example, axis=0)
        paths *= sizes[:, None]
        example, sizes = example[rows], sizes[rows]
        while len(rows):
            sizes = sizes * self.carried[example]
            example = self._pick(wheel, self.following[example], scenario[rows], generator.random(len(rows)))
            paths[rows] += sizes[:, None] * self.payments.take(example, axis=0)
            goes_on = self.following[example] != CLOSED
            rows, example, sizes = rows[goes_on], example[goes_on], sizes[goes_on]
        return paths

    def _pick(self, wheel: Floats, band: Ints, scenario: Ints, uniforms: Floats) -> Ints:
        within = 1e-7 + uniforms * (1 - 2e-7)  # clear of the rounding at a band's ends
        return np.searchsorted(wheel, scenario * len(self.group) + band + within) % len(self.band)

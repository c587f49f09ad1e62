"""How open claims go on: each takes the path of a past claim of its age and of about its size.

An example is one past claim at one age. Its path runs until it closed or until the valuation; if it is still open
there, another example of that later age takes over. Examples count in proportion to their size, as in a chain ladder.
Payments have a column for each age, and a last one for what is settled after the ages that have examples.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, Ints
from cedant.actuarial.reserving.histories import EVENT, KINDS, RESERVED, WELL_PAID, Histories

SCENARIOS = 50  # reweightings of the past claims, which carry the error of estimation; draws take them in turn
CLOSED = -1  # in place of a band
_BAND_EXAMPLES = 12  # the fewest in a band
_BAND_WIDTH = 2.0  # the ratio of sizes that a band spans, if that gives it more examples
_BALANCING_ROUNDS = 12
_SCARCE = 3  # with fewer followed examples at an age, the largest of the other claims make up a band
_REPEATS = 4  # of sizes at one age, before they are taken to develop alike although other ages do not
_MARGIN = 1e-9  # keeps rounding from moving an amount across an edge


def _examples(histories: Histories) -> tuple[Ints, Ints]:
    """The claim and the age of each example.

    Examples are the claims that were open and followed at that age. Where a kind has few of them and the file has
    claims of every size, the largest of the others are added.
    """
    claim, age = np.nonzero(histories.steps & histories.is_open)
    is_followed = histories.followed[claim, age]
    group = histories.kinds[claim, age] * histories.ages + age
    is_scarce = np.bincount(group, is_followed)[group] < _SCARCE if len(group) else is_followed
    others = np.flatnonzero(~is_followed & is_scarce & histories.whole)
    largest_first = others[_by_size(group[others], 1 / histories.sizes[claim[others], age[others]])]
    rank_in_group = np.arange(len(others)) - np.searchsorted(group[largest_first], group[largest_first])
    used = np.append(np.flatnonzero(is_followed), largest_first[rank_in_group < _BAND_EXAMPLES])
    return claim[used], age[used]


def _by_size(group: Ints, sizes: Floats) -> Ints:
    """The order by group, then size; sizes that differ only by rounding keep their places."""
    return np.lexsort((np.log(sizes / sizes.max(initial=0)).round(7), group))


def _band_starts(sizes: Floats) -> list[int]:
    """Where rising sizes are cut into bands, from the top down. Equal sizes stay together."""
    starts = []
    end = len(sizes)
    while end:
        by_width = int(np.searchsorted(sizes, sizes[end - 1] / _BAND_WIDTH * (1 - _MARGIN)))
        start = min(by_width, end - _BAND_EXAMPLES)
        leaves_a_band = start >= _BAND_EXAMPLES
        end = int(np.searchsorted(sizes, sizes[start] * (1 - 1e-6))) if leaves_a_band else 0
        starts.append(end)
    return starts


def _is_first_of_band(group: Ints, sizes: Floats, moves: Floats) -> Bools:
    """Which examples start a band, given them in order of group and size.

    moves: (example, 2), its next payment and its next size, per unit of size.

    An example is a twin if it repeats an earlier one both in size and in its moves. Where most examples are twins, as
    with standard amounts, each size is a band by itself.
    """
    starts_group = np.diff(group, prepend=-1) != 0
    repeats_size = ~starts_group & np.isclose(sizes, np.roll(sizes, 1), rtol=1e-5, atol=0)
    size_and_moves = np.cumsum(~repeats_size) + 1j * (moves @ np.array([np.pi, np.e])).round(3)  # as one number
    is_twin = np.ones(len(sizes), bool)
    is_twin[np.unique(size_and_moves, return_index=True)[1]] = False

    is_first = ~repeats_size
    size_tells_moves = (is_twin == repeats_size).all()
    if is_twin.sum() >= len(sizes) / (3 if size_tells_moves else 2):
        return is_first
    edges = np.append(np.flatnonzero(starts_group), len(sizes)).tolist()
    for start, end in pairwise(edges):
        count = end - start
        if is_twin[start:end].sum() < max(count / 2, _REPEATS):
            is_first[start:end] = np.isin(np.arange(count), _band_starts(sizes[start:end]))
    return is_first


class _Settlements(NamedTuple):
    """Examples that closed in their next period."""

    claim: Ints
    sizes: Floats
    payments: Floats  # the final one, per unit of size


def _settlements(histories: Histories, claim: Ints, age: Ints, kind: int) -> _Settlements:
    """The oldest examples of a kind that closed in their next period, which settle the claims that outlast the history.

    If there is none, a case reserve is paid as it stands and other claims pay nothing. Quick claims say nothing of slow
    ones, so those with a case reserve count only if a whole band of them closed in the last two ages.
    """
    closes = (histories.kinds[claim, age] % KINDS == kind) & ~histories.is_open[claim, age + 1]
    if kind == RESERVED:
        closes &= age >= histories.ages - 3
    if closes.sum() < (_BAND_EXAMPLES if kind == RESERVED else 1):
        return _Settlements(np.zeros(1, np.int64), np.ones(1), np.array([1.0 if kind == RESERVED else 0.0]))
    oldest_ages = np.sort(age[closes])[-_BAND_EXAMPLES:]
    closes &= age >= oldest_ages[0]
    claim, age = claim[closes], age[closes]
    sizes = histories.plain_sizes[claim, age]
    paid = histories.paid[claim, age + 1] - histories.paid[claim, age]
    return _Settlements(claim, sizes, paid / histories.levels[claim, age] / sizes)


def _next_moves(histories: Histories, claim: Ints, age: Ints) -> Floats:
    """For each example, its next payment and its next size, per unit of its size, with the axes (example, 2)."""
    next_size = histories.sizes[claim, age + 1] * histories.is_open[claim, age + 1]
    return np.column_stack([histories.payments[claim, age + 1], next_size]) / histories.sizes[claim, age][:, None]


def _lower_edges(group: Ints, sizes: Floats) -> Floats:
    """For each example in order, the geometric mean of its size and the one before; zero for the first of a group."""
    between = np.sqrt(sizes * np.roll(sizes, 1)) * (1 + _MARGIN)
    return np.where(np.diff(group, prepend=-1) == 0, between, 0.0)


@dataclass(frozen=True)
class Development:
    """The examples, sorted into bands of like claims.

    The last bands, one for each kind, lie past the last age. They settle the claims that have no example of their age.
    """

    group: Ints  # by band: its kind times the number of columns, plus its age
    lowest: Floats  # by band: the smallest size that it takes
    band: Ints  # by example, as are the fields below
    claim: Ints
    sizes: Floats
    payments: Floats  # (example, column): per unit of size, in constant money
    carried: Floats  # the share of its size that it hands on, if it is still open at the valuation
    following: Ints  # the band that it hands that on to, or `CLOSED`

    @classmethod
    def of(cls, histories: Histories) -> Self:
        """What the past claims teach."""
        columns = histories.ages + 1
        claim, age = _examples(histories)
        order = _by_size(histories.kinds[claim, age] * columns + age, histories.sizes[claim, age])
        claim, age = claim[order], age[order]
        groups = histories.kinds[claim, age] * columns + age
        sizes = histories.sizes[claim, age]
        starts_band = _is_first_of_band(groups, sizes, _next_moves(histories, claim, age))

        stop = histories.stops[claim, age + 1]
        payments = np.pad(histories.paid_between(claim, age + 1, stop) / sizes[:, None], ((0, 0), (0, 1)))
        carried = histories.is_open[claim, stop] * histories.sizes[claim, stop] / sizes

        by_kind = [_settlements(histories, claim, age, kind) for kind in range(KINDS)]
        settled = _Settlements(*map(np.concatenate, zip(*by_kind, strict=True)))
        settled_kinds = np.arange(KINDS).repeat([len(of_kind.claim) for of_kind in by_kind])
        settled_count = len(settled_kinds)
        # An example's following band can be looked up only once the bands exist.
        unlinked = cls(
            group=np.append(groups[starts_band], np.arange(KINDS) * columns + histories.ages),
            lowest=np.append(_lower_edges(groups, sizes)[starts_band], np.zeros(KINDS)),
            band=np.append(np.cumsum(starts_band) - 1, starts_band.sum() + settled_kinds),
            claim=np.append(claim, settled.claim),
            sizes=np.append(sizes, settled.sizes),
            payments=np.vstack([payments, np.pad(settled.payments[:, None], ((0, 0), (histories.ages, 0)))]),
            carried=np.pad(carried, (0, settled_count)),
            following=np.full(len(claim) + settled_count, CLOSED),
        )
        following = np.pad(unlinked.bands(histories, claim, stop), (0, settled_count), constant_values=CLOSED)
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
        plain_kind = kind % KINDS
        group = plain_kind * self.columns + self.columns - 1  # the settlement, unless a closer group has examples
        for closer in (plain_kind * self.columns + age, kind * self.columns + age):
            group = np.where(self._has_examples[closer], closer, group)
        order, keys = self._edges
        band = order[np.searchsorted(keys, group + 1j * histories.sizes[claim, age], "right") - 1]
        return np.where(histories.is_open[claim, age], band, CLOSED)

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
        means = np.zeros((len(self.group) + 1, self.columns))
        ages = self.group[self.band] % self.columns
        for age in np.unique(ages)[::-1]:  # from the oldest, since an example hands on to a later age
            examples = np.flatnonzero(ages == age)
            paths = self.payments[examples] + self.carried[examples, None] * means[self.following[examples]]
            bands, starts = np.unique(self.band[examples], return_index=True)
            means[bands] = np.add.reduceat(self.chances[examples, None] * paths, starts)
        return means

    def wheel(self, weights: Floats) -> Floats:
        """The examples' cumulative chances, scenario after scenario and band after band, for `draw`.

        `weights` has the axes (scenario, claim): a Bayesian bootstrap, balanced so that no example gains on average.
        """
        starts = np.flatnonzero(np.diff(self.band, prepend=-1))
        chances = weights[:, self.claim].astype(float)
        for _ in range(_BALANCING_ROUNDS):
            chances *= self.chances / chances.mean(axis=0)
            chances /= np.add.reduceat(chances, starts, axis=1)[:, self.band]
        return np.cumsum(chances)

    def draw(
        self, wheel: Floats, band: Ints, sizes: Floats, scenario: Ints, uniforms: Floats, generator: np.random.Generator
    ) -> Floats:
        """One path of payments for each claim, in constant money. `uniforms` pick the first examples."""
        example = self._pick(wheel, np.maximum(band, 0), scenario, uniforms)
        is_open = band != CLOSED
        sizes = sizes * is_open
        paths = self.payments.take(example, axis=0)
        paths *= sizes[:, None]
        rows = np.flatnonzero(is_open & (self.following[example] != CLOSED))  # the paths that another example goes on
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

"""One segment's claims, period by period."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from cedant.actuarial.arrays import NIL, Bools, Floats, Ints, ratio

RESERVED, PAYING, BARE = range(3)  # an open claim has a case reserve; or only payments; or neither
KINDS = 3
EVENT = KINDS  # added to the kind of an event's bundle
WELL_PAID = 2 * KINDS  # added to the kind of a claim that has paid much of its incurred
_USUAL_TREND = 0.04  # a year
_STEEPEST_TREND = 0.15  # a year
_MULTIPLES = np.array([0.0, 0.3, 1.0, 3.0, 10.0])  # of its paid, that may be added to a claim's size
_ENOUGH = 24  # examples, to choose one of those multiples on
_MOST_APART = 2000  # open claims of events that are followed one by one although they are small
_LIKE = (1.25, 2.0, 4.0)  # ever wider ratios of size, within which claims are alike
_FEWEST_LIKE = 5  # examples, under which the next ratio is tried
_PAID_SHARES = np.arange(0.001, 1, 0.1)  # the cuts that are tried
_BY_CHANCE = 0.001  # the p-value that a cut needs


def by_age(by_date: np.ndarray, origin: Ints) -> np.ndarray:
    """From the axes (claim, date) to (claim, age). After the last date, a claim stays as it is."""
    dates = by_date.shape[1]
    extended = np.concatenate([by_date, np.repeat(by_date[:, -1:], dates - 1, axis=1)], axis=1)
    return sliding_window_view(extended, dates, axis=1)[np.arange(len(origin)), origin]


def size_trend(origin: Ints, sizes: Floats, per_year: float) -> float:
    """The growth of log sizes from one origin to the next: the median slope, shrunk to nil as far as it is unsure.

    >>> round(size_trend(np.arange(4), 1.05 ** np.arange(4), 1), 4)
    0.0488
    """
    origins, place = np.unique(origin, return_inverse=True)
    if len(origins) < 3:
        return 0.0
    levels = np.bincount(place, np.log(sizes)) / np.bincount(place)
    earlier, later = np.triu_indices(len(origins), 1)
    slope = float(np.median((levels[later] - levels[earlier]) / (origins[later] - origins[earlier])))
    variance = (levels - slope * origins).var(ddof=2) / (origins.var() * len(origins))
    usual = (_USUAL_TREND / per_year) ** 2
    return float(np.clip(slope * usual / (usual + variance), -_STEEPEST_TREND / per_year, _STEEPEST_TREND / per_year))


def began_safely_small(incurred: Floats, is_open: Bools, size: float) -> Bools:
    """Whether each claim, with the axes (claim, date), began well under every one that went on to reach `size`.

    Past and recent claims are so told apart alike, by what was known at first. The bar stays high enough that few
    open claims are above it.

    >>> began_safely_small(np.array([[10.0, 20], [60, 150], [0, 70], [0, 10]]), np.ones(4, bool), size=100).tolist()
    [True, False, False, True]
    """
    openings = incurred[np.arange(len(incurred)), (incurred > 0).argmax(axis=1)]
    safe = openings[incurred.max(axis=1) >= size].min(initial=np.inf) / 2
    falling = np.sort(openings[is_open])[::-1]
    affordable = falling[_MOST_APART] * (1 + 1e-9) if len(falling) > _MOST_APART else 0.0
    return openings < min(max(safe, affordable), size)


def _paid_multiple(reserves: Floats, paid: Floats, futures: Floats) -> float:
    """The multiple of paid that, added to the case reserves, best tells the futures by Poisson deviance.

    It is nil unless it takes a tenth off the deviance of the case reserves alone.

    >>> _paid_multiple(np.full(3, 15.0), np.array([10.0, 50.0, 300.0]), np.array([25.0, 65.0, 315.0]))
    1.0
    """
    sizes = reserves + _MULTIPLES[:, None] * paid
    expected = sizes * futures.sum() / sizes.sum(axis=1, keepdims=True)
    paying = futures > 0
    deviances = (futures[paying] * np.log(futures[paying] / expected[:, paying])).sum(axis=1)
    is_better = deviances.min() < 0.9 * deviances[0] - 1e-6 * futures.sum()
    return float(_MULTIPLES[deviances.argmin()]) if is_better else 0.0


def _paid_cut(shares: Floats, sizes: Floats, futures: Floats) -> float:
    """The share of incurred paid that best parts claims of like size by their futures; infinity if none clearly does.

    Each argument is by claim. The cut is that of an analysis of variance, on futures per unit of size.

    >>> _paid_cut(np.array([0, 0, 0.5, 0.5]), np.ones(4), np.array([0, 0, 1.0, 1.0]))
    0.001
    """
    logs = np.log2(sizes / sizes.max()).round(4)
    sizes_recur = len(np.unique(logs)) <= len(logs) * 2 / 3
    size_class = np.unique(logs if sizes_recur else np.ceil(logs), return_inverse=True)[1]
    classes = size_class.max() + 1
    cuts = len(_PAID_SHARES)
    rates = futures / sizes

    # A cell is a cut, a class of size, and a side of the cut.
    is_above = shares > _PAID_SHARES[:, None]
    cells = ((np.arange(cuts)[:, None] * classes + size_class) * 2 + is_above).ravel()
    counts = np.bincount(cells, None, cuts * classes * 2).reshape(cuts, -1)
    sums = np.bincount(cells, np.tile(rates, cuts), cuts * classes * 2).reshape(cuts, -1)
    uncut_squares = rates @ rates - (np.bincount(size_class, rates) ** 2 / np.bincount(size_class)).sum()
    cut_squares = np.maximum(rates @ rates - ratio(sums**2.0, counts, 0.0).sum(axis=1), 1e-9 * len(rates))

    best = int(np.argmin(cut_squares.round(7)))
    means = np.count_nonzero(counts[best])
    if cut_squares[best] > 0.9 * uncut_squares or not classes < means < len(rates):
        return np.inf
    unexplained = cut_squares[best] / uncut_squares
    by_chance = scipy.special.betainc((len(rates) - means) / 2, (means - classes) / 2, unexplained)  # an F test
    return float(_PAID_SHARES[best]) if by_chance < _BY_CHANCE else np.inf


def _like_claims(incurred: Floats, is_example: Bools, size: float) -> Bools:
    """The examples whose `incurred` is nearest to a size; failing enough of those, all that are not far larger."""
    for times in _LIKE:
        is_like = is_example & (incurred <= size * times) & (incurred >= size / times)
        if is_like.sum() >= _FEWEST_LIKE:
            return is_like
    return is_example & (incurred <= size * _LIKE[-1])


class _Examples(NamedTuple):
    """The followed examples that had a case reserve at some age, and what each went on to cost in constant money."""

    claim: Ints
    futures: Floats


class _RunOff(NamedTuple):
    """By age, what 1 of case reserve `pays` in the next period, and the case reserve that it `leaves`."""

    pays: Floats
    leaves: Floats


@dataclass(frozen=True)
class Standings:
    """Each claim's `loss`, which is itself or its event's bundle, and its amounts at the valuation."""

    loss: Ints
    incurred: Floats
    outstanding: Floats

    @cached_property
    def counts(self) -> Ints:
        """The number of claims in each loss."""
        return np.bincount(self.loss)


@dataclass(frozen=True)
class Histories:
    """Matrices have the axes (claim, age), and hold nominal amounts. Origins, dates and ages count periods from 0.

    A claim here is a loss: it may be the bundle of an event's claims.
    """

    origin: Ints
    paid: Floats
    outstanding: Floats
    is_open: Bools
    is_event: Bools  # by claim: whether it is such a bundle
    members: Standings
    followed_from: Ints  # by claim: the age from which it is followed by itself, or the number of ages if it never is
    teaches: Bools  # by claim: whether it serves as an example, which exceptional claims do not
    first_seen: int  # the file says nothing of earlier dates
    threshold: float  # the file has only the claims that reached this nominal amount
    held_back: Bools  # only that threshold keeps the claim from being followed at that age
    prices: Floats  # by date, until the youngest origin has the oldest one's age

    @property
    def ages(self) -> int:
        return self.paid.shape[1]

    @property
    def whole(self) -> bool:
        """Whether the file has claims of every size."""
        return not self.threshold

    @property
    def hindsight(self) -> float:
        """The share of the first period's incurred that is on claims which only later reached the threshold."""
        incurred = np.maximum(self.paid[:, 0] + self.outstanding[:, 0], 0.0)
        return float(incurred[incurred < self.threshold].sum() / (incurred.sum() or 1.0))

    @cached_property
    def age(self) -> Ints:
        """Each claim's age at the valuation."""
        return self.ages - 1 - self.origin

    @cached_property
    def dates(self) -> Ints:
        return self.origin[:, None] + np.arange(self.ages)

    @cached_property
    def levels(self) -> Floats:
        """The price level of each claim and age."""
        return sliding_window_view(self.prices, self.ages)[self.origin]

    @cached_property
    def followed(self) -> Bools:
        return np.arange(self.ages) >= self.followed_from[:, None]

    @cached_property
    def payments(self) -> Floats:
        """Each period's payment, in constant money."""
        moved = np.diff(self.paid, prepend=0.0)
        return moved * (np.abs(moved) > NIL) / self.levels

    @cached_property
    def kinds(self) -> Ints:
        """What is known of an open claim's size. Events are kinds of their own, and so are the claims that have paid
        more of their incurred, at an age where that tells.
        """
        kinds = np.where(self.outstanding > 0, RESERVED, np.where(self.paid > 0, PAYING, BARE))
        kinds += EVENT * self.is_event[:, None]
        for age, examples in self._examples.items():
            paid_shares = ratio(self.paid[:, age], self.paid[:, age] + self.outstanding[:, age], 0.0)
            is_single = kinds[:, age] == RESERVED
            among = is_single[examples.claim]
            if among.any():
                claims = examples.claim[among]
                cut = _paid_cut(paid_shares[claims], self.sizes[claims, age], examples.futures[among])
                kinds[is_single & (paid_shares > cut), age] += WELL_PAID
        return kinds

    @cached_property
    def _examples(self) -> dict[int, _Examples]:
        """The examples of each age that has any."""
        is_example = self.steps & self.followed & (self.outstanding > 0)
        examples = {}
        for age in np.flatnonzero(is_example.any(axis=0)).tolist():
            claims = np.flatnonzero(is_example[:, age])
            stop = self.stops[claims, age + 1]
            paid_since = self.paid_between(claims, np.full(len(claims), age + 1), stop).sum(axis=1)
            still_reserved = self.outstanding[claims, stop] / self.levels[claims, stop]
            examples[age] = _Examples(claims, np.maximum(paid_since + still_reserved, 0.0))
        return examples

    @cached_property
    def plain_sizes(self) -> Floats:
        """A claim's case reserve, or else its paid, in constant money; 1 if it has neither."""
        amounts = np.where(self.outstanding > 0, self.outstanding, self.paid)
        return np.where(amounts > 0, amounts / self.levels, 1.0)

    @cached_property
    def sizes(self) -> Floats:
        """The amount that a claim's future is taken to be proportional to.

        Where case reserves say little, as standard amounts do, a multiple of what the claim has paid is added.
        """
        paid = np.maximum(self.paid, 0.0) * (self.outstanding > 0) / self.levels
        multiples = np.zeros(self.ages)
        for age, (claims, futures) in self._examples.items():
            if len(claims) >= _ENOUGH:
                multiples[age] = _paid_multiple(self.plain_sizes[claims, age], paid[claims, age], futures)
        return self.plain_sizes + multiples * paid

    @cached_property
    def stops(self) -> Ints:
        """The first age, from each one on, at which the claim is closed or its history ends."""
        ends = ~self.is_open | (np.arange(self.ages) >= self.age[:, None])
        return np.minimum.accumulate(np.where(ends, np.arange(self.ages), self.ages)[:, ::-1], axis=1)[:, ::-1]

    @cached_property
    def steps(self) -> Bools:
        """The ages from which the move to the next one is seen, and serves as an example."""
        return (self.dates >= self.first_seen) & (self.dates < self.ages - 1) & self.teaches[:, None]

    def closing_ages(self, claim: Ints) -> Ints:
        """The age from which each of some claims has been closed, with something paid."""
        is_running = self.is_open[claim] | (self.paid[claim] == 0)
        return np.where(is_running, np.arange(self.ages) + 1, 0).max(axis=1)

    def paid_between(self, claim: Ints, first: Ints, last: Ints) -> Floats:
        """The payments of some claims, kept from one age to another."""
        ages = np.arange(self.ages)
        return self.payments[claim] * ((ages >= first[:, None]) & (ages <= last[:, None]))

    def _run_off(self, among: Bools) -> _RunOff:
        """How case reserves ran off `among` some claims and steps. At an age with no example, they are paid in full."""
        used = among & self.steps[:, :-1] & (self.outstanding[:, :-1] > 0)
        before = (self.outstanding[:, :-1] * used).sum(axis=0)
        after = (self.outstanding[:, 1:] * used).sum(axis=0)
        paid = (np.diff(self.paid) * used).sum(axis=0)
        return _RunOff(pays=np.append(ratio(paid, before, 1.0), 1.0), leaves=np.append(ratio(after, before, 0.0), 0.0))

    def small_run_off(self) -> Floats:
        """By age, what 1 of case reserve goes on to cost among the claims that are never followed."""
        run_off = self._run_off(~self.followed[:, 1:])
        costs = run_off.pays.copy()
        for age in range(self.ages - 2, -1, -1):
            costs[age] += run_off.leaves[age] * costs[age + 1]
        return costs

    def as_its_members(self, event: int) -> Floats:
        """An event's payments in the periods after its age, if its claims run off as single ones of their size did."""
        age = self.age[event]
        incurred = (self.paid[:, age] + self.outstanding[:, age]) / self.levels[:, age]
        is_example = ~self.is_event & self.steps[:, age] & (self.outstanding[:, age] > 0) & (incurred > 0)

        is_open_member = (self.members.loss == event) & (self.members.outstanding > 0)
        sizes = self.members.incurred[is_open_member] / self.levels[event, age]
        reserves = self.members.outstanding[is_open_member]
        steps_below_largest = np.floor(np.log(np.maximum(sizes, NIL) / sizes.max()) / np.log(_LIKE[0]))
        band = np.unique(steps_below_largest, return_inverse=True)[1]
        band_sizes = np.bincount(band, sizes) / np.bincount(band)

        payments = np.zeros(self.ages - age)
        for size, reserve in zip(band_sizes, np.bincount(band, reserves), strict=True):
            run_off = self._run_off(_like_claims(incurred, is_example, size)[:, None])
            still_reserved = np.cumprod(np.append(1.0, run_off.leaves[age:-1]))
            payments += reserve * run_off.pays[age:] * still_reserved
        return payments * self.outstanding[event, age] / reserves.sum()

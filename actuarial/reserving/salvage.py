"""Future salvage and subrogation: each claim recovers as the settled claims that were like it went on to do."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, Ints, ratio
from cedant.actuarial.reserving.histories import Histories

SETTLED, SIZED, DEVELOPING = range(3)  # a claim is closed; or open, and its size is its whole cost, or its incurred
_SLICES = 120  # equally likely outcomes
_NEAR = 0.15  # a recurring amount is a class for the amounts within this share of it
_SHARE_BANDS = np.array([0.02, 0.1, 0.3, 0.6])  # the edges between classes of the share already recovered
_COST_BAND = 4.0  # the ratio of sizes that a class of size spans
_GROWN = 3.0  # times its incurred: a claim that ends so large recovers as the peers that did
_MOST_SCALED = 2.0  # how far what the peers foretell is raised to meet a total
_NEARLY_ALL = 0.98
_NO_CLASS = -1
_UNKNOWN = -99  # a mark that no past claim has
_FEWEST = (1, 1, 1, 1, 1, 1, 3, 3, 12)  # the peers that each mark must leave, or it is passed over


@dataclass(frozen=True)
class Recovering:
    """How some claims recover. Arrays are by claim, but for `spreads`.

    A claim's outcomes are its mean rate times one of the spreads of its pool.
    """

    had: Floats  # the share of its whole cost that it has recovered
    rates: Floats  # the mean share that it has still to recover
    grown_from: Floats  # the cost from which it recovers as the peers that grew much did
    pool: Ints
    spreads: Floats  # (pool, whether the cost has reached `grown_from`, slice), with a mean of 1 over the last two

    @classmethod
    def flat(cls, count: int, rate: float = 0.0) -> Self:
        """Claims that all recover just that share."""
        return cls(
            had=np.zeros(count),
            rates=np.full(count, rate),
            grown_from=np.zeros(count),
            pool=np.zeros(count, np.int64),
            spreads=np.ones((1, 2, 1)),
        )

    def take(self, claims: Ints | Bools | slice) -> Self:
        """Some of the claims."""
        return replace(
            self,
            had=self.had[claims],
            rates=self.rates[claims],
            grown_from=self.grown_from[claims],
            pool=self.pool[claims],
        )

    def draw(self, source: Ints, costs: Floats, generator: np.random.Generator) -> Floats:
        """The recoveries of drawn claims. They keep their expected total, and the spread takes none above its cost."""
        if not self.rates.any():
            return np.zeros(len(source))
        amounts = self.rates[source] * costs
        width = self._spread_widths()[source]
        is_uncertain = (width > 0) & (amounts > 0)
        if not is_uncertain.any():
            return amounts
        slices = generator.integers(self.spreads.shape[2], size=is_uncertain.sum())
        has_grown = (costs >= self.grown_from[source])[is_uncertain].astype(int)
        spreads = self.spreads[self.pool[source[is_uncertain]], has_grown, slices]
        drawn = amounts[is_uncertain] * (1 + width[is_uncertain] * (spreads - 1))
        if drawn.any():
            amounts[is_uncertain] = drawn * (amounts[is_uncertain].sum() / drawn.sum())
        return amounts

    def _spread_widths(self) -> Floats:
        """By claim, the share of its pool's spread that it can take without recovering more than its cost."""
        most_above_mean = self.rates * (self.spreads.max(axis=(1, 2))[self.pool] - 1)
        room = np.maximum(1 - self.had - self.rates, 0.0)
        return ratio(room, most_above_mean, 0.0).clip(0, 1) * (most_above_mean > 1e-9)


def _slices(shares: Floats, weights: Floats) -> Floats:
    """The mean of each equally likely slice of some weighted shares, from the lowest."""
    order = np.argsort(shares)
    chances = np.append(0.0, np.cumsum(weights[order])) / weights.sum()
    totals = np.append(0.0, np.cumsum((shares * weights)[order])) / weights.sum()
    return np.diff(np.interp(np.linspace(0, 1, _SLICES + 1), chances, totals)) * _SLICES


def _recurring(past: Floats) -> Floats:
    """The positive amounts that three claims had; or all of them, if most are repeats."""
    rising = np.sort(past[past > 0])
    starts = np.flatnonzero(np.diff(rising, prepend=-np.inf) > 1e-5 * rising)
    counts = np.diff(starts, append=len(rising))
    return rising[starts[(counts >= 3) | (len(starts) <= len(rising) * 2 / 3)]]


def _classes(amounts: Floats, recurring: Floats) -> Ints:
    """For each amount, the index of the recurring amount that it is near to, if there is one."""
    if not len(recurring):
        return np.full(len(amounts), _NO_CLASS)
    nearest = np.searchsorted((recurring[1:] + recurring[:-1]) / 2, amounts)
    return np.where(np.isclose(amounts, recurring[nearest], rtol=_NEAR, atol=0), nearest, _NO_CLASS)


def _peers(past: Ints, wanted: Ints) -> Ints:
    """The past claims that have the wanted marks, as far as there are enough of them."""
    peers = np.arange(len(past))
    for column, fewest in enumerate(_FEWEST):
        narrower = peers[past[peers, column] == wanted[column]]
        if len(narrower) >= fewest:
            peers = narrower
    return peers


def _waiting_time(lags: Ints, amounts: Floats) -> int:
    """The lag by which nearly all of some amounts had come."""
    by_lag = np.bincount(lags.ravel(), amounts.ravel(), 1).cumsum()
    return int(np.searchsorted(by_lag, _NEARLY_ALL * by_lag[-1]))


def settled_losses(histories: Histories, recoveries: Floats) -> Ints:
    """The losses that have had all their recoveries, which are cumulative by age.

    They were closed and last paid as long ago as the file's recoveries have been seen to take, and not just now. With
    none so far, it is enough to have waited as long as recoveries took to begin. A loss that is still open counts once
    it is older than any was when it recovered.
    """
    ages = np.arange(histories.ages)
    was_open = np.roll(histories.is_open, 1, axis=1)
    last_moved = np.where((histories.payments != 0) | was_open, ages, 0).max(axis=1)
    lags = (ages - last_moved[:, None]).clip(0)  # (loss, age): the periods since it last moved
    received = np.diff(recoveries, prepend=0.0).clip(0)
    has_paid = (histories.paid[:, -1] > 0) & histories.teaches
    quiet = np.where(has_paid & ~histories.is_open[:, -1], histories.age - last_moved, -1)  # periods, by now
    is_settled = quiet >= max(min(_waiting_time(lags, received), quiet.max(initial=0)), 1)
    if received.any():
        first_lags = lags[np.arange(len(lags)), (received > 0).argmax(axis=1)]
        is_settled |= ~received.any(axis=1) & (quiet >= _waiting_time(first_lags, received.sum(axis=1)))
        is_settled |= has_paid & (histories.age > np.flatnonzero(received.any(axis=0))[-1])
    return np.flatnonzero(is_settled)


@dataclass(frozen=True)
class Position:
    """Where some claims stand. Arrays are by claim, and amounts are in constant money."""

    size: Floats
    paid: Floats
    had: Floats  # the share of its cost that it has recovered, or NaN if that is not known
    closed: Ints  # the age at which it closed, which counts only if it has


class _Foretold(NamedTuple):
    """What a set of peers went on to recover, as shares of their cost."""

    had: float  # what they had recovered by then, on average
    rate: float  # what they had still to recover, on average
    catches_up: bool  # whether a claim that is behind them recovers the difference too
    spreads: Floats  # (whether the peer grew much, slice): multiples of the rate


def _foretold(finals: Floats, so_far: Floats, costs: Floats, sizes: Floats) -> _Foretold:
    """From each peer's final share recovered, its share `so_far`, its final cost, and its size at that time."""
    to_come = finals - so_far
    outcomes = _slices(to_come.clip(0), costs)
    has_grown = costs >= _GROWN * sizes
    by_growth = [
        _slices(to_come[side].clip(0), costs[side]) if side.any() else outcomes for side in (~has_grown, has_grown)
    ]
    return _Foretold(
        had=so_far @ costs / costs.sum(),
        rate=outcomes.mean(),
        catches_up=finals.std() <= to_come.std() + 1e-6,  # they agree more on the final share than on what is to come
        spreads=ratio(np.array(by_growth), outcomes.mean(), 1.0),
    )


@dataclass(frozen=True)
class SalvageRecord:
    """The settled losses, in constant money."""

    costs: Floats  # by loss
    shares: Floats  # (loss, age): the cumulative share of its cost that it had recovered
    paid: Floats  # (loss, age)
    incurred: Floats  # (loss, age)
    closes: Ints  # by loss: the age at which it closed
    large_from: float = 0.0  # the size from which losses are a class apart

    def _marks(self, claims: Position, past: Position, is_at_age: Bools) -> Ints:
        """The marks (claim, mark) by which `past` claims are its peers, the most telling first."""
        is_known = ~np.isnan(claims.had)
        has_recovered = np.where(is_known, claims.had > 0, _UNKNOWN)
        is_large = claims.size >= self.large_from
        standard_size = _classes(claims.size, _recurring(past.size))
        standard_share = np.where(is_known, _classes(claims.had, _recurring(past.had)), _UNKNOWN)
        standard_paid = _classes(ratio(claims.paid, claims.size, 0.0), _recurring(ratio(past.paid, past.size, 0.0)))
        share_band = np.where(is_known, np.searchsorted(_SHARE_BANDS, claims.had), _UNKNOWN)
        size_band = np.log(np.maximum(claims.size / self.costs.max(), 1e-9) / 1.001) // np.log(_COST_BAND)
        marks = [
            has_recovered,
            is_large,
            standard_size,
            is_at_age,
            standard_share,
            standard_paid,
            share_band,
            claims.closed,
            size_band,
        ]
        return np.column_stack(marks).astype(np.int64)

    def _ages_in_state(self, state: int, age: int) -> Ints:
        """For each settled loss, the age nearest to `age` at which it was open, or closed, as that state says."""
        nearest = np.maximum(age, self.closes) if state == SETTLED else np.minimum(age, self.closes - 1)
        return np.minimum(nearest, self.shares.shape[1] - 1)

    def _position(self, state: int, age: int, ages_in_state: Ints) -> Position:
        """The settled losses as they stood when they were in a state. The age −1 is before any recovery."""
        losses = np.arange(len(self.costs))
        return Position(
            size=self.incurred[losses, ages_in_state.clip(0)] if state == DEVELOPING else self.costs,
            paid=self.paid[:, age],
            had=np.where(ages_in_state >= 0, self.shares[losses, ages_in_state], 0.0),
            closed=self.closes if state == SETTLED else np.zeros_like(self.closes),
        )

    def _pools(self, claims: Position, states: Ints, age: int) -> Iterator[tuple[Ints, _Foretold]]:
        """Each set of claims that have the same state and marks, with what their peers foretell."""
        if not len(self.costs):
            return
        for state in np.unique(states).tolist():
            in_state = np.flatnonzero(states == state)
            closed = claims.closed[in_state] if state == SETTLED else np.zeros(len(in_state), np.int64)
            now = Position(claims.size[in_state], claims.paid[in_state], claims.had[in_state], closed)
            ages_in_state = self._ages_in_state(state, age)
            then = self._position(state, age, ages_in_state)
            past_marks = self._marks(then, then, ages_in_state == age)
            marks = self._marks(now, then, np.ones(len(in_state), bool))
            distinct_marks, pool = np.unique(marks, axis=0, return_inverse=True)
            for number, wanted in enumerate(distinct_marks):
                peers = _peers(past_marks, wanted)
                foretold = _foretold(self.shares[peers, -1], then.had[peers], self.costs[peers], then.size[peers])
                yield in_state[pool == number], foretold

    def outlook(self, claims: Position, states: Ints, age: int) -> Recovering:
        """What claims of that age have still to recover. One that has had an unknown share takes its peers'.

        >>> shares, ones = np.array([[0.1, 0.1], [0.1, 0.5], [0.0, 0.8]]), np.ones((3, 2))
        >>> record = SalvageRecord(np.ones(3), shares, ones, ones, np.zeros(3, int))
        >>> claims = Position(np.ones(2), np.ones(2), np.array([0.1, 0]), np.zeros(2, int))
        >>> record.outlook(claims, np.full(2, SETTLED), 0).rates.round(9)
        array([0.2, 0.8])
        """
        had = claims.had.copy()
        rates = np.zeros(len(states))
        pool = np.zeros(len(states), np.int64)
        spreads: list[Floats] = [np.ones((2, _SLICES))]  # the first pool is that of claims with no peer
        for alike, foretold in self._pools(claims, states, age):
            had[alike] = np.where(np.isnan(had[alike]), foretold.had, had[alike])
            behind = foretold.had - had[alike] if foretold.catches_up else 0.0
            rates[alike] = np.maximum(foretold.rate + behind, 0.0)
            pool[alike] = len(spreads)
            spreads.append(foretold.spreads)
        return Recovering(
            had=np.nan_to_num(had),
            rates=rates,
            grown_from=np.where(states == DEVELOPING, _GROWN * claims.size, np.inf),
            pool=pool,
            spreads=np.array(spreads),
        )


def salvage_record(histories: Histories, recoveries: Floats, large_from: float) -> SalvageRecord:
    """The record of the settled losses, given every loss's cumulative `recoveries` (loss, age)."""
    losses = settled_losses(histories, recoveries)
    outstanding = histories.outstanding[losses].clip(0)
    real_paid = histories.payments[losses].cumsum(axis=1)
    real_incurred = real_paid + outstanding / histories.levels[losses]
    return SalvageRecord(
        costs=real_incurred[np.arange(len(losses)), histories.age[losses]],
        shares=recoveries[losses] / (histories.paid[losses, -1:] + outstanding[:, -1:]),
        paid=real_paid,
        incurred=real_incurred,
        closes=histories.closing_ages(losses),
        large_from=large_from,
    )


def fitted_rates(outlook: Recovering, costs: Floats, total: float) -> Floats:
    """The rates that bring claims of these costs to `total` future recoveries.

    What the peers foretell is scaled, up to twofold. More than that goes by what each claim lacks of the final rate.

    >>> fitted_rates(replace(Recovering.flat(2), had=np.array([0.75, 0.0])), np.array([20.0, 20.0]), 5.0)
    array([0.  , 0.25])
    """
    foretold = outlook.rates @ costs
    scale = float(np.clip(ratio(np.array(total), foretold, 0.0), 0.0, _MOST_SCALED))
    left = total - scale * foretold
    final_rate = ratio(outlook.had @ costs + total, costs.sum(), 0.0)
    lacking = np.maximum(final_rate - outlook.had - scale * outlook.rates, 0.0)
    weights = lacking if left > 0 and lacking @ costs > 0 else np.ones(len(costs))
    return scale * outlook.rates + left * ratio(weights, weights @ costs, 0.0)

"""Future salvage and subrogation: each claim recovers as the settled claims that were like it went on to do."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, Ints, ratio
from cedant.actuarial.reserving.histories import Histories

SETTLED, SIZED, DEVELOPING = range(3)  # a claim is closed; or open, and its size is its whole cost, or its incurred
_SLICES = 120  # equally likely outcomes
_NEAR = 0.15  # a recurring amount is a class for the amounts within this share of it
_SHARE_BANDS, _COST_BAND = np.array([0.02, 0.1, 0.3, 0.6]), 4.0
_GROWN = 3.0  # times its incurred: a claim that ends so large recovers as the peers that did
_MOST_SCALED = 2.0  # how far what the peers foretell is raised to meet a total
_NEARLY_ALL = 0.98
_NO_CLASS, _UNKNOWN = -1, -99
_FEWEST = (1, 1, 1, 1, 1, 1, 3, 3, 12)  # the peers that each mark must leave, or it is passed over


@dataclass(frozen=True)
class Recovering:
    """The share of its whole cost that each claim has `had`, and the mean `rates` that it has still to recover.

    Outcomes are that mean times one of the `spreads` of its `pool`, which have the axes (pool, whether its cost
    has reached `grown_from`, slice) and a mean of 1 over the last two.
    """

    had: Floats
    rates: Floats
    grown_from: Floats
    pool: Ints
    spreads: Floats

    @classmethod
    def flat(cls, count: int, rate: float = 0.0) -> Self:
        """Claims that all recover just that share."""
        return cls(
            np.zeros(count), np.full(count, rate), np.zeros(count), np.zeros(count, np.int64), np.ones((1, 2, 1))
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
        widest = self.rates * (self.spreads.max(axis=(1, 2))[self.pool] - 1)
        width = (ratio(np.maximum(1 - self.had - self.rates, 0.0), widest, 0.0).clip(0, 1) * (widest > 1e-9))[source]
        amounts = self.rates[source] * costs
        if (uncertain := (width > 0) & (amounts > 0)).any():
            slices = generator.integers(self.spreads.shape[2], size=uncertain.sum())
            has_grown = (costs >= self.grown_from[source])[uncertain].astype(int)
            multiples = 1 + width[uncertain] * (self.spreads[self.pool[source[uncertain]], has_grown, slices] - 1)
            if (drawn := amounts[uncertain] * multiples).any():
                amounts[uncertain] = drawn * (amounts[uncertain].sum() / drawn.sum())
        return amounts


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
    if not len(recurring):
        return np.full(len(amounts), _NO_CLASS)
    nearest = np.searchsorted((recurring[1:] + recurring[:-1]) / 2, amounts)
    return np.where(np.isclose(amounts, recurring[nearest], rtol=_NEAR, atol=0), nearest, _NO_CLASS)


def _peers(past: Ints, wanted: Ints) -> Ints:
    """The past claims that have the wanted marks, as far as there are enough of them."""
    peers = np.arange(len(past))
    for column, fewest in enumerate(_FEWEST):
        if len(narrower := peers[past[peers, column] == wanted[column]]) >= fewest:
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
    last_moved = np.where((histories.payments != 0) | np.roll(histories.is_open, 1, axis=1), ages, 0).max(axis=1)
    lags, received = (ages - last_moved[:, None]).clip(0), np.diff(recoveries, prepend=0.0).clip(0)
    has_paid, is_open = (histories.paid[:, -1] > 0) & histories.teaches, histories.is_open[:, -1]
    quiet = np.where(has_paid & ~is_open, histories.age - last_moved, -1)
    is_settled = quiet >= max(min(_waiting_time(lags, received), quiet.max(initial=0)), 1)
    if received.any():
        first_lags = lags[np.arange(len(lags)), (received > 0).argmax(axis=1)]
        is_settled |= ~received.any(axis=1) & (quiet >= _waiting_time(first_lags, received.sum(axis=1)))
        is_settled |= has_paid & (histories.age > np.flatnonzero(received.any(axis=0))[-1])
    return np.flatnonzero(is_settled)


@dataclass(frozen=True)
class Position:
    """Some claims' `size` and what they have `paid`, in constant money; the share of their cost `had` back; and the
    age at which each `closed`, which counts only for those that have.
    """

    size: Floats
    paid: Floats
    had: Floats
    closed: Ints


@dataclass(frozen=True)
class SalvageRecord:
    """Settled losses, in constant money: their `costs`; by age, the cumulative `shares` of that recovered, and what was
    `paid` and `incurred`; and the age at which each `closes`. Those from the cost `large_from` are a class apart.
    """

    costs: Floats
    shares: Floats
    paid: Floats
    incurred: Floats
    closes: Ints
    large_from: float = 0.0

    def _marks(self, own: Position, past: Position, alike: Bools) -> Ints:
        """By claim, what makes `past` ones its peers, the most telling first."""
        is_known = ~np.isnan(own.had)
        return np.column_stack(
            [
                np.where(is_known, own.had > 0, _UNKNOWN),
                own.size >= self.large_from,
                _classes(own.size, _recurring(past.size)),
                alike,
                np.where(is_known, _classes(own.had, _recurring(past.had)), _UNKNOWN),
                _classes(ratio(own.paid, own.size, 0.0), _recurring(ratio(past.paid, past.size, 0.0))),
                np.where(is_known, np.searchsorted(_SHARE_BANDS, own.had), _UNKNOWN),
                own.closed,
                np.log(np.maximum(own.size / self.costs.max(), 1e-9) / 1.001) // np.log(_COST_BAND),
            ]
        ).astype(np.int64)

    def outlook(self, claims: Position, states: Ints, age: int) -> Recovering:
        """What claims of that age have still to recover. One that has had an unknown share takes its peers'.

        >>> shares, ones = np.array([[0.1, 0.1], [0.1, 0.5], [0.0, 0.8]]), np.ones((3, 2))
        >>> record = SalvageRecord(np.ones(3), shares, ones, ones, np.zeros(3, int))
        >>> claims = Position(np.ones(2), np.ones(2), np.array([0.1, 0]), np.zeros(2, int))
        >>> record.outlook(claims, np.full(2, SETTLED), 0).rates.round(9)
        array([0.2, 0.8])
        """
        had, rates, pool = claims.had.copy(), np.zeros(len(states)), np.zeros(len(states), np.int64)
        spreads: list[Floats] = [np.ones((2, _SLICES))]
        shares, every = np.pad(self.shares, ((0, 0), (1, 0))), np.arange(len(self.costs))
        for state in np.unique(states).tolist() if len(self.costs) else ():
            # A peer that was not then open, or closed, as the claim is stands at the nearest age at which it was.
            at = np.maximum(age, self.closes) if state == SETTLED else np.minimum(age, self.closes - 1)
            at = np.minimum(at, self.shares.shape[1] - 1)
            so_far, own = shares[every, at + 1], np.flatnonzero(states == state)
            sizes = self.incurred[every, at.clip(0)] if state == DEVELOPING else self.costs
            then = Position(sizes, self.paid[:, age], so_far, self.closes * (state == SETTLED))
            now = Position(claims.size[own], claims.paid[own], had[own], claims.closed[own] * (state == SETTLED))
            past, marks = self._marks(then, then, at == age), self._marks(now, then, np.ones(len(own), bool))
            kinds, kind = np.unique(marks, axis=0, return_inverse=True)
            for number, wanted in enumerate(kinds):
                peers, alike = _peers(past, wanted), own[kind == number]
                finals, weights = shares[peers, -1], self.costs[peers]
                outcomes, usual = (
                    _slices((finals - so_far[peers]).clip(0), weights),
                    so_far[peers] @ weights / weights.sum(),
                )
                had[alike] = np.where(np.isnan(had[alike]), usual, had[alike])
                # Where peers agree more on the final share than on what is to come, a claim that is behind catches up.
                catches_up = finals.std() <= (finals - so_far[peers]).std() + 1e-6
                rates[alike] = np.maximum(outcomes.mean() + catches_up * (usual - had[alike]), 0.0)
                pool[alike] = len(spreads)
                has_grown = weights >= _GROWN * then.size[peers]
                sides = [
                    _slices((finals - so_far[peers])[side].clip(0), weights[side]) if side.any() else outcomes
                    for side in (~has_grown, has_grown)
                ]
                spreads.append(ratio(np.array(sides), outcomes.mean(), 1.0))
        return Recovering(
            np.nan_to_num(had),
            rates,
            np.where(states == DEVELOPING, _GROWN * claims.size, np.inf),
            pool,
            np.array(spreads),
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
    left, final = total - scale * foretold, ratio(outlook.had @ costs + total, costs.sum(), 0.0)
    lacking = np.maximum(final - outlook.had - scale * outlook.rates, 0.0)
    weights = lacking if left > 0 and lacking @ costs > 0 else np.ones(len(costs))
    return scale * outlook.rates + left * ratio(weights, weights @ costs, 0.0)

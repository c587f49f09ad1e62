"""Future salvage and subrogation on triangles, from their ratio to paid."""

from dataclasses import dataclass

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, Ints, ratio
from cedant.actuarial.triangles.developed import Basis, Developed
from cedant.actuarial.triangles.methods import recovery_rates, tail_recovery_rates
from cedant.actuarial.triangles.occurred import Occurred


def recovered_shares(received: Floats, paid: Floats) -> Floats:
    """Cumulative recoveries over cumulative paid, cell by cell. It is zero where nothing has been recovered.

    >>> recovered_shares(np.array([0.0, 5.0]), np.array([0.0, 20.0]))
    array([0.  , 0.25])
    """
    return np.where(received == 0, 0.0, ratio(received, paid))


@dataclass(frozen=True)
class Recoveries:
    """The recoveries of whole origin periods, by series and origin."""

    rates: Floats  # the final ratio of recoveries to paid
    ultimate: Floats
    future: Floats  # (series, origin, age): the increments that are still to come
    is_unknown: Bools  # the ratio cannot be developed, so nothing more is counted on

    def on_occurred(self, occurred: Occurred, not_occurred: Floats, position: Ints) -> Floats:
        """The future increments without the recoveries on the claims that have `not_occurred`, whose cost is given."""
        # Where dates tell, the claims yet to occur recover more, or less, than their share of the cost.
        leaning = np.nan_to_num(ratio(1 - occurred.recoveries, 1 - occurred.paid), nan=1.0)
        totals = self.future.sum(axis=2) - np.nan_to_num(self.rates * not_occurred * leaning)
        return occurred.flows(self.future, totals, position)


def _paid_in_tail(basis: Basis, ultimates: Floats) -> Floats:
    """By series and origin, the part of the ultimate that is paid after the last observed age."""
    paid = basis.paid
    shares = np.cumsum(basis.pattern_to(ultimates), axis=1)
    by_last_age = shares[np.arange(len(ultimates)), paid.observed, None]
    unpaid = np.maximum(ultimates - paid.latest, 0)
    return np.where(by_last_age < 1, np.clip(ultimates * (1 - by_last_age), 0, unpaid), 0.0)


def project_recoveries(basis: Basis, received: Developed, future: Floats, has_no_more: Bools) -> Recoveries:
    """Develop the ratio of recoveries to paid by chain ladder, and apply it to the selected ultimates.

    future: (series, origin, age), the selected increments of payments.
    has_no_more: (series), those that count on no further recovery.

    What is paid after the last observed age recovers at a rate of its own, in the period that follows that age.
    """
    paid = basis.paid
    rates = recovery_rates(received.on(recovered_shares(received.values, paid.values)))
    paid_ultimates = paid.latest + future.sum(axis=2)
    paid_in_tail = _paid_in_tail(basis, paid_ultimates)
    on_tail = tail_recovery_rates(received, paid, rates) * paid_in_tail
    ultimate = np.where(has_no_more[:, None], received.latest, rates * (paid_ultimates - paid_in_tail) + on_tail)
    is_unknown = np.isnan(ultimate)
    ultimate = np.where(is_unknown, received.latest, ultimate)

    on_tail = np.where(ultimate == received.latest, 0.0, on_tail)
    follows_last_age = np.arange(paid.beyond.shape[1]) == paid.observed[:, None, None] + 1
    before_tail = (ultimate - received.latest - on_tail)[..., None] * received.timing()
    increments = np.nan_to_num(before_tail + on_tail[..., None] * follows_last_age)
    return Recoveries(rates, ultimate, increments, is_unknown)


def inflation_gap(future: Floats, prices: Floats, position: Ints) -> float:
    """How much one series' future recoveries would gain if they followed future prices, and not the past trend.

    future, prices: (origin, age).
    position: (origin), the index of its latest age.
    """
    oldest = int(position.argmax())
    past_periods = max(int(position[oldest]), 1)
    first_price, price_today = prices[oldest, 0], prices[oldest, past_periods]
    periods_ahead = np.arange(prices.shape[1]) - position[:, None]
    on_past_trend = price_today * (price_today / first_price) ** (periods_ahead / past_periods)
    return float(np.nansum(future * (prices / on_past_trend - 1)))

"""From a segment's claims to the histories of its losses: which claims are joined, and from when each is followed."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Bools, Floats, Ints
from cedant.actuarial.reserving.histories import Histories, Standings, began_safely_small, by_age
from cedant.actuarial.reserving.losses import Losses, event_totals, fingerprints, first_ages, price_levels
from cedant.actuarial.treaties.paths import ALONE
from cedant.tasks.reserving.members import MAIN, Members, Rule
from cedant.tasks.reserving.open_claims import Positions
from cedant.tasks.reserving.periods import Periods, trend_prices
from cedant.tasks.stage import Context

_STRAYS = 0.01  # of the claims: if more than these never reach the reporting threshold, the file is not cut at it


@dataclass(frozen=True)
class GroupedClaims:
    """A segment's claims, at the `periods`' dates, with the `losses` that they make up. Arrays are by loss."""

    members: Members
    periods: Periods
    positions: Positions
    rule: Rule
    losses: Losses
    origin: Ints
    event: Ints
    bundled: Bools
    has_left: Bools

    def by_age(self, by_claim: np.ndarray) -> Floats:
        """Values with the axes (claim, date), added up to (loss, age)."""
        return by_age(self.losses.total(by_claim), self.origin)

    @cached_property
    def is_known(self) -> Bools:
        """By loss and age, whether any of its claims is known."""
        return self.by_age(self.positions.is_known) > 0

    @cached_property
    def is_exceptional(self) -> Bools:
        return ~np.isin(self.members.part[self.losses.first], [MAIN, "large"])


class _Bundling(NamedTuple):
    """By claim, whether it is in its event's bundle, and whether it would be if it had not outgrown it."""

    in_bundle: Bools
    has_left: Bools


def _bundling(members: Members, rule: Rule, positions: Positions, prices: Floats | float) -> _Bundling:
    """An event's claims are bundled if a treaty joins them, but for those that a treaty per risk might come to see."""
    in_event = (members.event != ALONE) & rule.joins
    if not rule.splits or not in_event.any():
        return _Bundling(in_event, np.zeros(len(in_event), bool))
    incurred = (positions.paid + positions.outstanding) / prices
    is_open = positions.outstanding[in_event, -1] != 0
    began_small = in_event.copy()
    began_small[in_event] = began_safely_small(incurred[in_event], is_open, rule.size)
    has_grown = incurred.max(axis=1) >= rule.size
    return _Bundling(in_bundle=began_small & ~has_grown, has_left=began_small & has_grown)


def _losses(members: Members, in_bundle: Bools, positions: Positions) -> Losses:
    """The losses, in an order that depends on dates and amounts alone, so that renaming a claim moves no figure."""
    labels = np.arange(len(in_bundle))
    if in_bundle.any():
        bundles = pd.MultiIndex.from_arrays([key[in_bundle] for key in (members.event, members.month, members.part)])
        labels[in_bundle] = len(labels) + bundles.factorize()[0]
    _labels, first, loss = np.unique(labels, return_index=True, return_inverse=True)

    is_open = positions.is_known & ~positions.is_closed
    histories = fingerprints(loss, [positions.recoveries, is_open, positions.outstanding, positions.paid])
    event = np.unique(members.event, return_inverse=True)[1]
    event_size = np.bincount(event, members.peak)[event] * (members.event != ALONE)
    order = np.lexsort([event_size[first], members.occurred[first], *histories, members.month[first]])
    return Losses.of(np.argsort(order)[loss])


def grouped_claims(
    members: Members, periods: Periods, positions: Positions, rule: Rule, index: Floats | None
) -> GroupedClaims:
    """Join the claims into losses. Their sizes are compared in today's money, if there is a cost `index`."""
    bundling = _bundling(members, rule, positions, 1.0 if index is None else index[: periods.count])
    losses = _losses(members, bundling.in_bundle, positions)
    return GroupedClaims(
        members=members,
        periods=periods,
        positions=positions,
        rule=rule,
        losses=losses,
        origin=periods.origin_of(members.month[losses.first]),
        event=np.where(rule.joins, members.event[losses.first], ALONE),
        bundled=bundling.in_bundle[losses.first],
        has_left=bundling.has_left[losses.first],
    )


def _file_threshold(context: Context, segment: str, members: Members) -> float:
    """The amount that a claim must reach to be in the file, or zero if the file has smaller claims too."""
    threshold = context.settings.of(segment).asif.reporting_threshold or 0.0
    return 0.0 if (members.highest < threshold).mean() > _STRAYS else threshold


def _is_large_enough(grouped: GroupedClaims, incurred: Floats, prices: Floats, size: float) -> Bools:
    """By loss and age, whether it is worth following: its event has reached `size`, or spans several segments."""
    levels = price_levels(prices, grouped.origin, grouped.periods.count)
    is_alone = grouped.event == ALONE
    event_sizes = event_totals(incurred, grouped.event, grouped.origin, is_alone) / levels
    is_shared = grouped.members.shared[grouped.losses.first] & ~is_alone
    by_event = (event_sizes >= size) | (size == 0) | is_shared[:, None]
    # A claim that outgrew its bundle enters only when it does so, as a late claim. Any sooner would be hindsight.
    is_still_in_bundle = grouped.has_left[:, None] & ~(incurred / levels >= grouped.rule.size)
    return by_event & ~is_still_in_bundle


def loss_histories(
    context: Context,
    segment: str,
    grouped: GroupedClaims,
    first_seen: int,
    index: Floats | None,
    *,
    size: float,
    explicit: bool,
) -> Histories:
    """Each loss by age. With no cost `index`, prices follow the size of single claims in their first period."""
    positions = grouped.positions
    paid = grouped.by_age(positions.paid)
    outstanding = grouped.by_age(positions.outstanding)
    incurred = paid + outstanding
    is_open = (positions.is_known & ~positions.is_closed) | (positions.outstanding != 0)

    prices = index
    if prices is None:
        shows_trend = (grouped.event == ALONE) & (grouped.origin >= first_seen) & (incurred[:, 0] > 0)
        origins, sizes = grouped.origin[shows_trend], incurred[shows_trend, 0]
        prices = trend_prices(context, segment, grouped.periods, origins, sizes, explicit)

    threshold = _file_threshold(context, segment, grouped.members)
    is_large_enough = _is_large_enough(grouped, incurred, prices, size)
    held_back = is_large_enough & (incurred < threshold) if threshold else np.zeros(incurred.shape, bool)
    is_followed = grouped.is_known & ((is_large_enough & ~held_back) | grouped.is_exceptional[:, None])
    outstanding_now = positions.outstanding[:, -1]
    return Histories(
        origin=grouped.origin,
        paid=paid,
        outstanding=outstanding,
        is_open=grouped.by_age(is_open) > 0,
        is_event=grouped.bundled,
        members=Standings(grouped.losses.of_claim, positions.paid[:, -1] + outstanding_now, outstanding_now),
        followed_from=first_ages(is_followed),
        teaches=~grouped.is_exceptional,
        first_seen=first_seen,
        threshold=threshold,
        held_back=held_back,
        prices=prices,
    )


def early_counts(grouped: GroupedClaims, histories: Histories) -> Floats:
    """Each origin's number of claims in its first period, which shows how the business grew. An event counts for one.

    The counts are all zero if the file does not go back to the first period.
    """
    count = grouped.periods.count
    if histories.first_seen > 0:
        return np.zeros(count)
    is_counted = grouped.is_known[:, 0] & ~grouped.is_exceptional
    if histories.threshold:
        # Only the claims that would have reached the threshold at once, in any year, can be compared between years.
        real_sizes = (histories.paid[:, 0] + histories.outstanding[:, 0]) / histories.prices[grouped.origin]
        is_counted &= real_sizes * histories.prices[:count].min() >= histories.threshold
    event = grouped.members.event[grouped.losses.first]
    stands_for_event = event == ALONE
    stands_for_event[np.unique(np.where(is_counted, event, ALONE), return_index=True)[1]] = True
    return np.bincount(grouped.origin[stands_for_event & is_counted], minlength=count).astype(float)

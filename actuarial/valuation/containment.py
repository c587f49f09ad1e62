"""From what one origin's claims would cost by their own history, to their share of its selected reserve."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cedant.actuarial.arrays import Floats, ratio


@dataclass(frozen=True)
class Needs:
    """What an origin has still to pay, going by its claims' own history.

    `known` has the need of each claim that is followed, and `small` is that of the known claims that are not. Claims
    yet to be known are `late` if they will be followed, and `unreported` otherwise.
    """

    known: Floats
    small: float
    late: float
    unreported: float

    @property
    def total(self) -> float:
        return float(self.known.sum()) + self.small + self.late + self.unreported


def method_gap(needed: float, selected: float, unjudged: float) -> float:
    """The part of the gap from what is `needed` to the `selected` reserve that is due to the method, not to judgement.

    `unjudged` is the reserve by the method alone.

    >>> method_gap(100, selected=150, unjudged=120), method_gap(100, selected=150, unjudged=80)
    (20, 0.0)
    """
    if np.isnan(unjudged - needed):
        return 0.0
    # The middle one of the three: the smaller gap if both have the same sign, and else nil.
    return sorted([0.0, selected - needed, unjudged - needed])[1]


class Multiples(NamedTuple):
    """What the `number` of claims yet to be known is multiplied by, and then the `scale` of every payment."""

    number: float
    scale: float


def fit_needs(needs: Needs, selected: float, gap: float) -> Multiples:
    """The multiples that bring an origin's needs to its selected reserve.

    Claims still unknown give way first. A surplus goes to their number too, up to twice as many, as far as it is the
    method's own `gap`: methods differ mostly in the claims that they expect to come. The rest, judgements included,
    moves every payment pro rata. Where nothing is needed, or nothing is selected, no payment is left to the claims.

    >>> needs = Needs(np.array([60.0]), small=20.0, late=15.0, unreported=5.0)
    >>> fit_needs(needs, selected=90, gap=-10), fit_needs(needs, selected=150, gap=0)
    (Multiples(number=0.5, scale=1.0), Multiples(number=1.0, scale=1.5))
    """
    unknown = max(needs.late + needs.unreported, 0.0)
    absorbed = min(max(min(gap, selected - needs.total), -unknown), unknown)
    before_scaling = needs.total + absorbed
    return Multiples(
        number=1 + absorbed / unknown if unknown else 1.0,
        scale=selected / before_scaling if before_scaling * selected > 0 else 0.0,
    )


def _own_timing(room: Floats, columns: int, age: int, last_dated: int, step: int) -> Floats:
    """Spreads each column over its own periods, as the origin's payments fall in them, or evenly if none does.

    A column is an age, which lasts `step` periods. The last column is all that is paid after the age `last_dated`.

    room: (period)
    result: (column, period)
    """
    periods = np.arange(len(room))
    last_period = int(np.flatnonzero(room)[-1]) if room.any() else 0
    column_ages = np.append(np.arange(columns - 1), last_dated + 1)
    starts = np.minimum((column_ages - age - 1).clip(0) * step, last_period)
    ends = np.append(np.minimum(starts[:-1] + step - 1, last_period), last_period)
    inside = (periods >= starts[:, None]) & (periods <= ends[:, None])
    weights = np.where((inside * room).any(axis=1, keepdims=True), inside * room, inside)
    return weights / weights.sum(axis=1, keepdims=True)


def _within_room(wanted: Floats, room: Floats) -> Floats:
    """The payments by period, once what exceeds the `room` has gone to the periods that have some left.

    If there is too little room in all, every period's is stretched alike.
    """
    room = room * max(wanted.sum() / room.sum(), 1.0)
    kept = np.minimum(wanted, room)
    return kept + (room - kept) * ratio((wanted - kept).sum(), (room - kept).sum(), 0.0)


def _moves_in_order(wanted: Floats, given: Floats) -> Floats:
    """The share of each period's `wanted` payments that falls in each period of `given`, if they keep their order.

    wanted, given: (period), with the same total
    result: (period wanted, period given)
    """
    wanted_by = np.cumsum(wanted)
    given_by = np.cumsum(given)
    overlap = np.minimum(wanted_by[:, None], given_by) - np.maximum((wanted_by - wanted)[:, None], given_by - given)
    overlap = np.maximum(overlap, 0.0)
    moved = overlap.sum(axis=1, keepdims=True)
    return np.where(moved > 0, ratio(overlap, moved), np.eye(len(given)))


def fit_timing(means: Floats, gross: Floats, age: int, last_dated: int, step: int) -> Floats:
    """The share of each column of claims' payments that falls in each period.

    Claims keep their own timing as far as the origin's `gross` flows have room for it. What does not fit goes to the
    periods that have room, and payments keep their order.

    means: (column), the claims' mean payments
    gross: (period)
    result: (column, period)

    >>> fit_timing(np.array([0.0, 100.0, 0.0]), np.array([60.0, 40.0]), 0, 1, 1)[1]
    array([0.6, 0.4])
    """
    room = np.maximum(gross, 0.0)
    timing = _own_timing(room, len(means), age, last_dated, step)
    wanted = np.maximum(means, 0.0) @ timing
    if not room.any() or (wanted <= room).all():
        return timing
    return timing @ _moves_in_order(wanted, _within_room(wanted, room))

"""From what one origin's claims would cost by their own history, to their share of its selected reserve."""

from dataclasses import dataclass

import numpy as np

from cedant.actuarial.arrays import Floats, ratio


@dataclass(frozen=True)
class Needs:
    """What an origin has still to pay by its claims' own history.

    That is each `known` claim that is followed, the `small` claims that are not, and two kinds of claims yet to be
    known: `late` ones that will be followed, and the `unreported` rest.
    """

    known: Floats
    small: float
    late: float
    unreported: float

    @property
    def total(self) -> float:
        return float(self.known.sum()) + self.small + self.late + self.unreported


def method_gap(needed: float, selected: float, unjudged: float) -> float:
    """The part of the selection's excess over what is needed that its method, with no judgement, has too.

    >>> method_gap(100, selected=150, unjudged=120), method_gap(100, selected=150, unjudged=80)
    (20, 0.0)
    """
    return 0.0 if np.isnan(unjudged - needed) else sorted([0.0, selected - needed, unjudged - needed])[1]


def fit_needs(needs: Needs, selected: float, gap: float) -> tuple[float, float]:
    """The multiple of the number of claims yet to be known, then that of every payment, which give the selection.

    Claims still unknown give way first. A surplus goes to their number too, up to twice as many, as far as it is the
    method's own `gap`: methods differ mostly in the claims that they expect to come. The rest, judgements included,
    moves every payment pro rata. Where nothing is needed, or nothing is selected, no payment is left to the claims.

    >>> needs = Needs(np.array([60.0]), small=20.0, late=15.0, unreported=5.0)
    >>> fit_needs(needs, selected=90, gap=-10), fit_needs(needs, selected=150, gap=0)
    ((0.5, 1.0), (1.0, 1.5))
    """
    to_come = max(needs.late + needs.unreported, 0.0)
    absorbed = min(max(min(gap, selected - needs.total), -to_come), to_come)
    base = needs.total + absorbed
    return 1 + absorbed / to_come if to_come else 1.0, selected / base if base * selected > 0 else 0.0


def _own_timing(room: Floats, columns: int, age: int, last_dated: int, step: int) -> Floats:
    """Each column's payments over its own periods, as the origin's fall there. An age lasts `step` periods."""
    periods = np.arange(len(room))
    last = int(np.flatnonzero(room)[-1]) if room.any() else 0
    first = np.minimum((np.append(np.arange(columns - 1), last_dated + 1) - age - 1).clip(0) * step, last)
    ends = np.append(np.minimum(first[:-1] + step - 1, last), last)
    inside = (periods >= first[:, None]) & (periods <= ends[:, None])
    weights = np.where((inside * room).any(axis=1, keepdims=True), inside * room, inside)
    return weights / weights.sum(axis=1, keepdims=True)


def fit_timing(means: Floats, gross: Floats, age: int, last_dated: int, step: int) -> Floats:
    """The share of each column of claims' payments that falls in each period, given their `means` by column.

    Claims keep their own timing as far as the origin's `gross` flows have room for it. What does not fit goes to the
    periods that have room, and payments keep their order.

    >>> fit_timing(np.array([0.0, 100.0, 0.0]), np.array([60.0, 40.0]), 0, 1, 1)[1]
    array([0.6, 0.4])
    """
    room = np.maximum(gross, 0.0)
    own = _own_timing(room, len(means), age, last_dated, step)
    wanted = np.maximum(means, 0.0) @ own
    if not room.any() or (wanted <= room).all():
        return own
    room *= max(wanted.sum() / room.sum(), 1.0)
    kept = np.minimum(wanted, room)
    given = kept + (room - kept) * ratio((wanted - kept).sum(), (room - kept).sum(), 0.0)
    wanted_by, given_by = np.cumsum(wanted), np.cumsum(given)
    overlap = np.minimum(wanted_by[:, None], given_by) - np.maximum((wanted_by - wanted)[:, None], given_by - given)
    overlap = np.maximum(overlap, 0.0)
    moved = overlap.sum(axis=1, keepdims=True)
    return own @ np.where(moved > 0, ratio(overlap, moved), np.eye(len(room)))

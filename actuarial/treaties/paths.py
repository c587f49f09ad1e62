"""A programme on claims that are partly paid, date by date.

A state is the start of the financial year, the valuation, or the end of a future period. Where terms apply to a total,
what is paid so far is shared pro rata, and so is what is still to pay: no claim then recovers more than it pays. But
where a later treaty looks at single claims or at some of the segments, the shares decide what it pays.
Each state's total is then shared afresh, as the accounts with the reinsurers will be when that date comes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, Ints, ratio, summed
from cedant.actuarial.treaties.covers import Cover, Excess, Proportional, View
from cedant.actuarial.treaties.layer import Layer, excess

START, NOW = 0, 1  # the first two states
ALONE, OWN_EVENT = -1, -2  # in place of an event's number: there is none, or the row is a whole event by itself


@dataclass(frozen=True)
class Paths:
    """A row for each claim of each draw, with its cumulative `amounts` by state.

    A `bundled` row is many small claims. A `late` one stands for a claim that is not yet known as such, so what it has
    paid counts toward its own retention and nothing else. `event` numbers the events, whatever the draw. Totals
    are shared `afresh` at each state, or else as they grow.
    """

    draws: int
    draw: Ints
    segment: Ints
    amounts: Floats
    bundled: Bools
    late: Bools
    event: Ints
    sum_insured: Floats
    afresh: bool = False

    def take(self, rows: Ints) -> "Paths":
        """Some of the rows."""
        columns = (self.draw, self.segment, self.amounts, self.bundled, self.late, self.event, self.sum_insured)
        return Paths(self.draws, *(column[rows] for column in columns), afresh=self.afresh)  # type: ignore[arg-type, misc]


def _shared(parts: Floats, group: Ints, before: Floats, after: Floats, afresh: bool) -> Floats:
    """Each row's share of its group's total, which terms have taken from `before` to `after`."""
    if afresh:
        return parts * ratio(after, before, 0.0)[group]
    now, past = np.s_[:, NOW : NOW + 1], np.s_[:, : NOW + 1]
    so_far, kept = (
        parts[past] * ratio(after[past], before[past], 0.0)[group],
        ratio(after - after[now], before - before[now], 0.0),
    )
    shares = parts - parts[now]
    shares *= kept.take(group, axis=0)
    shares += so_far[now]
    shares[past] = so_far
    return shares


def _counted(parts: Floats, paths: Paths) -> Floats:
    """The parts as they count in their year's total."""
    has_past = paths.late & (parts[:, NOW] != 0)
    return parts - parts[:, NOW : NOW + 1] * has_past[:, None] if has_past.any() else parts


def _on_total(terms: Excess | Proportional, paths: Paths) -> Floats:
    parts = paths.amounts
    if isinstance(terms, Proportional):
        shares = np.broadcast_to(terms.shares(paths.sum_insured), paths.draw.shape)
        if terms.line is not None:
            shares = np.where(paths.bundled, np.array(terms.attritional_shares)[paths.segment], shares)
        parts = parts * shares[:, None]
        if not terms.participation:
            return parts
    counted = _counted(parts, paths)
    total = summed(counted, paths.draw, paths.draws)
    if isinstance(terms, Excess):
        return _shared(counted, paths.draw, total, terms.layer.per_loss(total), paths.afresh)
    after = total - terms.participation * terms.corridor.per_loss(total)
    return parts - counted + _shared(counted, paths.draw, total, after, paths.afresh)


def _annual_terms(layer: Layer, recoveries: Floats, multiplier: Floats | float, paths: Paths) -> Floats:
    """The deductible, then the reinstatements, which are counted in the money of the bounds, then the annual limit."""
    if not layer.annual_deductible and layer.capacity == np.inf:
        return recoveries
    counted = _counted(recoveries, paths)
    total = summed(counted, paths.draw, paths.draws)
    after = excess(total, layer.annual_deductible)
    if layer.reinstatements is not None:
        in_bounds = summed(_counted(recoveries / multiplier, paths), paths.draw, paths.draws)
        after = np.minimum(after, layer.limit * (1 + len(layer.reinstatements)) * ratio(total, in_bounds, 1.0))
    shares = _shared(counted, paths.draw, total, np.minimum(after, layer.annual_limit), paths.afresh)
    return shares if counted is recoveries else shares + (recoveries - counted)


def _losses(per: str, paths: Paths) -> Ints:
    """A number for the loss that each row is part of. Unless the cover is per event, an event stays in its segment."""
    event = paths.event if per == "event" else paths.event * (paths.segment.max() + 1) + paths.segment
    labels = np.where(paths.event < 0, -1 - np.arange(len(event)), event * paths.draws + paths.draw)
    return np.unique(labels, return_inverse=True)[1]


def _per_loss(terms: Excess, paths: Paths, view: View) -> Floats:
    layer, seen, multiplier = terms.layer, paths.amounts * view.scale, view.multiplier
    if terms.per == "risk" or (paths.event < 0).all():
        return _annual_terms(layer, layer.per_loss(seen / multiplier) * multiplier, multiplier, paths)
    loss, had = _losses(terms.per, paths), seen[:, NOW : NOW + 1] * (paths.late & (paths.event >= 0))[:, None]
    seen = seen - had  # the event's known claims hold what a late one has paid so far
    totals, deflated = (summed(one, loss, int(loss.max()) + 1) for one in (seen, seen / multiplier))
    bounds = np.where((totals > 0) & (deflated > 0), ratio(totals, deflated), 1.0)
    recoveries = _shared(seen, loss, totals, layer.per_loss(totals / bounds) * bounds, paths.afresh)
    return _annual_terms(layer, recoveries, bounds[loss], paths)


def _cession(cover: Cover, paths: Paths, view: View) -> Floats:
    terms, inside = cover.terms, np.isin(paths.segment, cover.segments)
    if isinstance(terms, Excess) and terms.per != "year":
        inside &= ~paths.bundled | ((paths.event != ALONE) & (terms.per != "risk"))
    elif inside.all():
        return _on_total(terms, paths) * cover.placed
    ceded, rows = np.zeros_like(paths.amounts), np.flatnonzero(inside)
    if isinstance(terms, Proportional) or terms.per == "year":
        ceded[rows] = _on_total(terms, paths.take(rows)) * cover.placed
    else:
        scale, multiplier = (one if isinstance(one, float) else one[rows] for one in (view.scale, view.multiplier))
        ceded[rows] = _per_loss(terms, paths.take(rows), View(scale, multiplier)) * cover.placed
    return ceded


def _looks_at_claims(cover: Cover) -> bool:
    return cover.terms.per != "year" if isinstance(cover.terms, Excess) else cover.terms.line is not None


def is_split_later(cover: Cover, covers: Sequence[Cover]) -> bool:
    """Whether a later cover depends on how this one's total is shared: it sees only some segments, or each claim."""
    own = set(cover.segments)
    later = (one for one in covers if one.order > cover.order and own & set(one.segments))
    return any(own - set(one.segments) or _looks_at_claims(one) for one in later)


def cede_paths(covers: Sequence[Cover], paths: Paths, views: Sequence[View]) -> list[Floats]:
    """Each cover's cumulative recovery by row and state, with nothing on what late claims have paid so far."""
    ceded: dict[int, Floats] = {}
    orders = sorted({cover.order for cover in covers})
    for order in orders:
        now = {
            at: _cession(cover, replace(paths, afresh=is_split_later(cover, covers)), views[at])
            for at, cover in enumerate(covers)
            if cover.order == order
        }
        if order != orders[-1]:
            paths = replace(paths, amounts=paths.amounts - sum(now.values()))
        ceded |= now
    return [_counted(ceded[place], paths) for place in range(len(covers))]

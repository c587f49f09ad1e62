"""Which claims a cover can reach: those that its model leaves out, and those that another cover pays too."""

import math

from cedant.actuarial.treaties.covers import Cover, Excess, Proportional
from cedant.actuarial.treaties.portfolio import Programme

_JUST_OVER = 1 + 1e-12  # so that rounding does not decide between two bounds that are meant to meet


def _share_kept(programme: Programme, cover: Cover, segment: int) -> float:
    """The share of a segment's claims that is left after the plain quota shares that come before a cover."""
    by_order: dict[int, float] = {}
    for other in programme.covers:
        terms = other.terms
        is_earlier = other.order < cover.order and segment in other.segments
        if is_earlier and isinstance(terms, Proportional) and not (terms.line or terms.participation):
            by_order[other.order] = by_order.get(other.order, 1.0) - terms.share * other.placed
    return math.prod(by_order.values())


def _clause_stretch(programme: Programme, place: int, segment: int) -> float:
    """The most by which a cover's clauses raise a segment's claim against the bounds, once it is fully paid."""
    if (place, segment) not in programme.schedules:
        return 1.0
    counted, multipliers = programme.schedules[place, segment]
    return max(float((counted.rows[:, -1] / multipliers[:, -1]).max()), 1.0)


def reached_from(programme: Programme, place: int, segment: int) -> float:
    """The size from which a segment's gross claims matter to a cover.

    For a cover of the year's total, all the model's claims matter, so that is the model's threshold.
    """
    cover = programme.covers[place]
    model = programme.models[segment]
    if isinstance(cover.terms, Proportional) or cover.terms.per == "year":
        return model.severity.threshold
    seen = model.scale * _share_kept(programme, cover, segment) * _clause_stretch(programme, place, segment)
    return cover.terms.layer.retention / seen * _JUST_OVER if seen > 0 else math.inf


def below_model(programme: Programme, place: int) -> int | None:
    """The first segment whose claims under the model's threshold could reach a cover; None if there is none."""
    for segment in programme.covers[place].segments:
        if reached_from(programme, place, segment) < programme.models[segment].severity.threshold:
            return segment
    return None


def _are_stacked(first: Excess | Proportional, second: Excess | Proportional) -> bool:
    """Whether one ends where the other starts, or lower: two layers on the same basis, or two surpluses."""
    if isinstance(first, Excess) and isinstance(second, Excess):
        if (first.per == "year") != (second.per == "year"):
            return False
        low, high = sorted((first.layer, second.layer), key=lambda layer: layer.retention)
        return low.retention + low.limit <= high.retention * _JUST_OVER
    if isinstance(first, Proportional) and isinstance(second, Proportional) and first.line and second.line:
        if first.line <= second.line:
            return first.line + first.capacity <= second.line
        return second.line + second.capacity <= first.line
    return False


def _share_paid(cover: Cover) -> float:
    """The most that a cover pays of each unit of loss within its bounds."""
    return cover.placed * (cover.terms.share if isinstance(cover.terms, Proportional) else 1.0)


def overlap(first: Cover, second: Cover) -> bool:
    """Whether two covers see the same loss, and could together pay more than all of it."""
    if first.order != second.order or not set(first.segments) & set(second.segments):
        return False
    if _are_stacked(first.terms, second.terms):
        return False
    return _share_paid(first) + _share_paid(second) > _JUST_OVER

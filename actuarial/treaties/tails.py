"""How heavy the tails of a programme are. A tail index is the order from which moments are infinite."""

import math

from cedant.actuarial.treaties.covers import Cover, Excess
from cedant.actuarial.treaties.portfolio import Programme


def tail_index(programme: Programme, cover: Cover) -> float:
    """The tail index of a cover's yearly recovery."""
    if isinstance(cover.terms, Excess) and not cover.terms.layer.is_unlimited:
        return math.inf
    return min(net_tail_index(programme, segment, cover.order) for segment in cover.segments)


def _takes_whole_tail(cover: Cover) -> bool:
    return isinstance(cover.terms, Excess) and cover.placed == 1 and cover.terms.layer.is_unlimited


def net_tail_index(programme: Programme, segment: int, before: float = math.inf) -> float:
    """The tail index of a segment's losses, net of the covers whose order is `before` that one; by default, of all.

    An unlimited layer that is fully placed leaves no tail.
    """
    earlier = (cover for cover in programme.covers if cover.order < before and segment in cover.segments)
    if any(_takes_whole_tail(cover) for cover in earlier):
        return math.inf
    model = programme.models[segment]
    return model.severity.tail_index if model.frequency.mean else math.inf

"""Events that are reserved by a share of the market's loss: many claims still unknown, and no one large claim."""

from typing import NamedTuple

import numpy as np

from cedant.actuarial.arrays import Floats, Ints
from cedant.actuarial.treaties.paths import ALONE, OWN_EVENT
from cedant.schemas.settings.reserves import MarketShare
from cedant.tasks.reserving.following import Following
from cedant.tasks.reserving.members import MAIN
from cedant.tasks.reserving.places import months_named
from cedant.tasks.stage import Context
from cedant.tasks.valuation.best_estimate.selected import Selected


class MarketEvents(NamedTuple):
    """What each such event of a cell will cost, and its number among the events."""

    amounts: Floats
    numbers: Ints


def _names_cell(context: Context, judgement: MarketShare, selected: Selected, cell: int) -> bool:
    """Whether a judgement is on the cell's segment, part and origin. One that names no part is on the main one."""
    if judgement.segment not in (None, selected.column("segment")[cell]):
        return False
    if judgement.part is None:
        is_on_part = selected.parts[cell] == MAIN
    else:
        is_on_part = judgement.part == selected.column("part")[cell]
    return (
        is_on_part and months_named(judgement.origin, context.closing.calendar).start == selected.column("month")[cell]
    )


def _largest_event(following: Following, losses: Ints) -> int:
    """The number of the costliest event among some losses, or that of an event of its own if none is an event."""
    events = losses[following.event[losses] != ALONE]
    if not len(events):
        return OWN_EVENT
    costs = following.paid[events, -1] + following.outstanding[events]
    return following.event[events[costs.argmax()]]


def market_events(context: Context, selected: Selected, cell: int, following: Following, losses: Ints) -> MarketEvents:
    """The market events of a cell, whose known `losses` are given.

    An exceptional part is itself the event. What its known losses lack of its reserve then joins their largest event.
    """
    amounts = [
        judgement.share * judgement.market_loss
        for judgement in context.closing.reserves.judgements
        if isinstance(judgement, MarketShare) and _names_cell(context, judgement, selected, cell)
    ]
    if not amounts or not selected.is_exceptional(cell):
        return MarketEvents(np.array(amounts, float), np.full(len(amounts), OWN_EVENT))
    unknown = max(selected.column("reserve")[cell] - following.outstanding[losses].sum(), 0.0)
    return MarketEvents(np.array([unknown]), np.array([_largest_event(following, losses)]))

"""Events that are reserved by a share of the market's loss: many claims still unknown, and no one large claim."""

import numpy as np

from cedant.actuarial.arrays import Floats, Ints
from cedant.actuarial.treaties.paths import ALONE, OWN_EVENT
from cedant.schemas.settings.reserves import MarketShare
from cedant.tasks.reserving.following import Following
from cedant.tasks.reserving.members import MAIN
from cedant.tasks.reserving.places import months_named
from cedant.tasks.stage import Context
from cedant.tasks.valuation.best_estimate.selected import Selected


def market_events(
    context: Context, selected: Selected, cell: int, following: Following, losses: Ints
) -> tuple[Floats, Ints]:
    """The amount and the number of each such event in a cell, whose known `losses` are given.

    In an exceptional part, it is what those lack of the reserve, and joins their event.
    """
    part, segment = selected.parts[cell], selected.column("segment")[cell]
    amounts = [
        one.share * one.market_loss
        for one in context.closing.reserves.judgements
        if isinstance(one, MarketShare) and one.segment in (None, segment)
        if (part == MAIN if one.part is None else one.part == selected.column("part")[cell])
        if months_named(one.origin, context.closing.calendar).start == selected.column("month")[cell]
    ]
    if not amounts or part in (MAIN, "large"):
        return np.array(amounts, float), np.full(len(amounts), OWN_EVENT)
    unknown = max(selected.column("reserve")[cell] - following.outstanding[losses].sum(), 0.0)
    in_events = losses[following.event[losses] != ALONE]
    largest = (
        in_events[(following.paid[in_events, -1] + following.outstanding[in_events]).argmax()]
        if len(in_events)
        else None
    )
    return np.array([unknown]), np.array([OWN_EVENT if largest is None else following.event[largest]])

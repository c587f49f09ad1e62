"""Claims that are partly paid, through the treaties of their origin year."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cedant.actuarial.arrays import Floats, Ints, ratio
from cedant.actuarial.treaties.cession import Cession, cede
from cedant.actuarial.treaties.covers import Cover, Losses, View
from cedant.actuarial.treaties.portfolio import Choice, Clauses

_GOLDEN = (5**0.5 - 1) / 2  # its multiples spread evenly over the unit interval


@dataclass(frozen=True)
class Reserved:
    """The same origin year in several `states`: draws, or dates.

    Each claim has an `amount` in its `state`. Its `row` of `payments` is what it has paid by development year, and the
    rest falls in the years as `timing[state, segment]` says; one state there stands for all.
    """

    states: int
    state: Ints
    segment: Ints
    row: Ints
    amount: Floats
    payments: Floats
    timing: Floats
    attritional: Floats
    event: Ints | None = None
    weight: Floats | None = None


def _view(clauses: Mapping[int, Clauses], claims: Reserved) -> View:
    """A stability clause follows the actual payments; an annuity clause revalues only what is unpaid."""
    scale, multiplier = np.ones((2, len(claims.amount)))
    for segment, own in clauses.items():
        inside, deflators = claims.segment == segment, own.deflators(claims.payments.shape[1])
        paid = claims.payments.sum(axis=1)[claims.row[inside]]
        deflated = (claims.payments / deflators).sum(axis=1)[claims.row[inside]]
        unpaid = (claims.amount[inside] - paid) * own.unpaid_scale
        later = (claims.timing[:, segment] / deflators).sum(axis=1)[
            np.minimum(claims.state[inside], len(claims.timing) - 1)
        ]
        scale[inside] = ratio(paid + unpaid, claims.amount[inside], 1.0)
        found = ratio(paid + unpaid, deflated + unpaid * later, 1.0)
        multiplier[inside] = np.where(found > 0, found, 1.0)
    return View(scale, multiplier)


def cede_reserved(
    covers: Sequence[Cover],
    clauses: Mapping[tuple[int, int], Clauses],
    profiles: Sequence[Choice | None],
    claims: Reserved,
) -> list[Cession]:
    """Each cover's recoveries by claim. A claim's sum insured is not known, so claims are spread over the profile."""
    sums_insured = np.ones(len(claims.amount)) if any(profiles) else None
    for segment, profile in enumerate(profiles):
        if profile and sums_insured is not None:
            inside = claims.segment == segment
            sums_insured[inside] = profile.at_least(claims.amount[inside], (claims.row[inside] * _GOLDEN) % 1)
    losses = Losses(
        claims.states,
        claims.state,
        claims.amount,
        claims.attritional,
        claims.segment,
        None,
        claims.event,
        sums_insured,
        claims.weight,
    )
    own = [
        {segment: one for (cover, segment), one in clauses.items() if cover == place} for place in range(len(covers))
    ]
    return cede(covers, losses, [_view(some, claims) if some else View() for some in own], by_claim=True)

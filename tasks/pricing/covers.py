"""One treaty year's covers, in their inuring order."""

from collections.abc import Callable, Sequence

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.treaties.covers import Cover, Excess, Proportional
from cedant.actuarial.treaties.portfolio import Choice
from cedant.schemas.errors import InputError
from cedant.schemas.settings.treaties import ExcessOfLoss, QuotaShare, StopLoss, Surplus, Treaty
from cedant.tasks.pricing import terms
from cedant.tasks.stage import Context

Premiums = Callable[[list[str], str], Floats]
"""The premium of each of some segments, given what needs it."""


def place_covers(
    context: Context,
    treaties: Sequence[tuple[Treaty, tuple[int, ...]]],
    segments: Sequence[str],
    year: int,
    premiums: Premiums,
    profiles: Sequence[Choice | None],
) -> tuple[list[Cover], dict[int, Floats]]:
    """Each treaty's cover on the segments at those positions, and what each proportional one cedes of each premium."""
    covers, ceded = dict[int, Cover](), dict[int, Floats]()
    retained = np.ones(len(segments))  # of each segment's premium, after the proportional treaties of earlier orders
    for order in sorted({treaty.order for treaty, _ in treaties}):
        taken = np.zeros(len(segments))
        for place, (treaty, covered) in (
            (place, pair) for place, pair in enumerate(treaties) if pair[0].order == order
        ):
            names, inside, user = [segments[one] for one in covered], list(covered), f"Treaty {treaty.name!r}"
            made: Excess | Proportional
            if isinstance(treaty, QuotaShare | Surplus):
                if isinstance(treaty, Surplus) and not all(profiles[one] for one in covered):
                    raise InputError(
                        f"{user} is a surplus, which needs portfolio.risk_profile for each of its segments."
                    )
                shares = terms.ceded_shares(treaty, profiles)
                parts = np.zeros(len(segments))
                parts[inside] = premiums(names, user) * (retained * shares)[inside]
                made = terms.proportional_terms(treaty, terms.ceded_shares(treaty, profiles, small=True), parts.sum())
                ceded[place] = parts * treaty.placed
                taken[inside] += shares[inside] * treaty.placed
            elif isinstance(treaty, ExcessOfLoss):
                made = terms.excess_terms(treaty, terms.indexation(context, treaty, names, year))
            else:
                on_ratio = isinstance(treaty, StopLoss)
                made = terms.excess_terms(
                    treaty, float((premiums(names, user) * retained[inside]).sum()) if on_ratio else 1.0
                )
            covers[place] = Cover(made, covered, order, treaty.placed)
        retained *= 1 - taken
    return [covers[place] for place in sorted(covers)], ceded

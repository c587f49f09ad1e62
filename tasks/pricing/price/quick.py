"""A programme's figures without the stored simulation: exactly where the terms allow, else on a short run."""

import math

import numpy as np

from cedant.actuarial.treaties.covers import Excess
from cedant.actuarial.treaties.exact import Moments, exact_moments
from cedant.actuarial.treaties.portfolio import Programme
from cedant.actuarial.treaties.premium import loaded
from cedant.actuarial.treaties.simulation import simulate_years
from cedant.schemas.settings.treaties import Pricing
from cedant.tasks.pricing.soundness import tail_index


def years_for(programme: Programme, claims: int) -> int:
    """How many years hold about that many claims. A year loss table is gone through whole."""
    years = max(int(claims / max(sum(model.frequency.mean for model in programme.models), 1.0)), 200)
    table = max((model.table.years for model in programme.models if model.table), default=1)
    return -(-years // table) * table


def quick_moments(programme: Programme, years: int, seed: int, points: int = 2**14) -> list[Moments]:
    """Each cover's. One seed gives common draws to the programmes that are compared."""
    places = range(len(programme.covers))
    exact = [None if place in programme.timed else exact_moments(programme, place, points) for place in places]
    totals = simulate_years(programme, years, seed, used=places) if None in exact else np.zeros(0)
    timed, moments = dict(zip(programme.timed[::-1], totals[::-1], strict=False)), []
    for place, (cover, found) in enumerate(zip(programme.covers, exact, strict=True)):
        if found is None:
            ceded, used = totals[1 + place], totals[1 + len(places) + place]
            extra = cover.terms.layer.reinstatement_premium(used) if isinstance(cover.terms, Excess) else np.zeros(1)
            found = Moments("simulation", ceded.mean(), ceded.var(), timed.get(place, extra).mean())
        index = tail_index(programme, cover)
        mean, variance = found.mean if index > 1 else math.inf, found.variance if index > 2 else math.inf
        moments.append(Moments(found.method, mean, variance, found.reinstated))
    return moments


def quick_premium(moments: Moments, pricing: Pricing, treaty: str) -> float:
    """The up-front premium, undiscounted."""
    return loaded(moments.mean, moments.variance, pricing.principle, pricing.loading_of(treaty)) / (
        1 + moments.reinstated
    )

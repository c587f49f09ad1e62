"""A programme's figures without a long simulation: exactly where the terms allow, and otherwise on a short run."""

import math
from collections.abc import Iterator

from cedant.actuarial.treaties.covers import Excess
from cedant.actuarial.treaties.exact import Moments, exact_moments
from cedant.actuarial.treaties.portfolio import Programme
from cedant.actuarial.treaties.simulation import YearRows, simulate_years
from cedant.actuarial.treaties.tails import tail_index

_FEWEST_YEARS = 200


def years_for(programme: Programme, claims: int) -> int:
    """How many years hold about that many claims. A year loss table is gone through a whole number of times."""
    years = max(int(claims / max(programme.claims_a_year, 1.0)), _FEWEST_YEARS)
    table_years = max((model.table.years for model in programme.models if model.table), default=1)
    return math.ceil(years / table_years) * table_years


def _simulated_moments(programme: Programme, place: int, years: YearRows) -> Moments:
    terms = programme.covers[place].terms
    if place in years.reinstated:
        reinstated = years.reinstated[place].mean()
    elif isinstance(terms, Excess):
        reinstated = terms.layer.reinstatement_premium(years.used[place]).mean()
    else:
        reinstated = 0.0
    return Moments("simulation", years.ceded[place].mean(), years.ceded[place].var(), reinstated)


def _moments(programme: Programme, years: int, seed: int, points: int) -> Iterator[Moments]:
    """Cover by cover. The programme is simulated once, and only if some cover needs it."""
    places = range(len(programme.covers))
    simulated = None
    for place in places:
        moments = None if place in programme.timed else exact_moments(programme, place, points)
        if moments is None:
            if simulated is None:
                simulated = YearRows.of(simulate_years(programme, years, seed, used=places), programme, places)
            moments = _simulated_moments(programme, place, simulated)
        yield moments


def _allowing_for_tail(moments: Moments, index: float) -> Moments:
    """A simulation gives finite figures even where the tail index makes them infinite."""
    mean = moments.mean if index > 1 else math.inf
    variance = moments.variance if index > 2 else math.inf
    return Moments(moments.method, mean, variance, moments.reinstated)


def quick_moments(programme: Programme, years: int, seed: int, points: int = 2**14) -> list[Moments]:
    """The moments of each cover's yearly recovery. One seed gives common draws to the programmes that are compared."""
    by_cover = zip(programme.covers, _moments(programme, years, seed, points), strict=True)
    return [_allowing_for_tail(moments, tail_index(programme, cover)) for cover, moments in by_cover]

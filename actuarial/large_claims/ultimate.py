"""Chain ladders on claims above a threshold (Augereau 2023, section 2.2, equations 2.7 and 2.8)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, Ints
from cedant.actuarial.errors import Unsuitable


@dataclass(frozen=True)
class RatioJudgement:
    """A change to one claim's ratio from development year `age`; with no age, to all its ratios."""

    claim: int
    action: Literal["set_to_one", "set_to_median", "exclude"]
    age: int | None = None


def ratios_used(incurred: Floats, threshold: float) -> Bools:
    """The ratios that count: those of claims at or above the threshold at both ends."""
    above = incurred >= threshold
    return above[:, :-1] & above[:, 1:]


def judged_amounts(incurred: Floats, threshold: float, judgements: Sequence[RatioJudgement]) -> tuple[Floats, Floats]:
    """By claim and development year, the two ends of each ratio that counts; 0 for the others.

    A ratio that is set keeps its later amount, and its earlier amount is restated to match.
    """
    used = ratios_used(incurred, threshold)
    before, after = np.where(used, incurred[:, :-1], 0.0), np.where(used, incurred[:, 1:], 0.0)
    judged = np.zeros_like(used)
    cells = [np.s_[one.claim, slice(None) if one.age is None else one.age] for one in judgements]
    for cell in cells:
        judged[cell] = True
    for one, cell in zip(judgements, cells, strict=True):
        if one.action == "set_to_one":
            before[cell] = after[cell]
        elif one.action == "set_to_median":
            others = used[:, one.age] & ~judged[:, one.age]
            if not others.any():
                raise Unsuitable("no other claim has a ratio at that age to take the median of")
            before[cell] = after[cell] / np.median(after[others, one.age] / before[others, one.age])
        else:
            before[cell] = after[cell] = 0
    return before, after


def amount_factors(
    incurred: Floats, threshold: float, judgements: Sequence[RatioJudgement] = ()
) -> tuple[Floats, Ints]:
    """The factor from each development year to the next (1 where no claim informs it), and its number of claims."""
    before, after = judged_amounts(incurred, threshold, judgements)
    claims = (after != 0).sum(axis=0)
    return np.divide(after.sum(axis=0), before.sum(axis=0), out=np.ones(len(claims)), where=claims > 0), claims


def factors_without(before: Floats, after: Floats) -> Floats:
    """By claim and development year, the factor that the other claims give.

    >>> factors_without(np.array([[100.0], [100.0]]), np.array([[110.0], [300.0]])).ravel()
    array([3. , 1.1])
    """
    has_others = (after != 0).sum(axis=0) > (after != 0)
    rest_before, rest_after = (one.sum(axis=0) - one for one in (before, after))
    return np.divide(rest_after, rest_before, out=np.ones(before.shape), where=has_others)


def developing(ultimates: Floats, last_age: Ints, factors: int) -> Floats:
    """For each factor, the sum of the ultimates that it is a part of."""
    return np.cumsum(np.bincount(last_age, ultimates, factors + 1), dtype=float)[:factors]


def count_factors(incurred: Floats, threshold: float) -> Floats:
    """Chain-ladder factors on the number of claims at or above the threshold.

    NaN where only one of the two ages has a claim: neither a zero nor an infinite factor can be used.
    """
    above = incurred >= threshold
    before = (above[:, :-1] & ~np.isnan(incurred[:, 1:])).sum(axis=0)
    after = above[:, 1:].sum(axis=0)
    return np.divide(after, before, out=np.where(after == before, 1.0, np.nan), where=(before > 0) & (after > 0))


def to_ultimate(factors: Floats, tail: float = 1.0) -> Floats:
    """The product of the remaining factors at each age, the last age included.

    >>> to_ultimate(np.array([2.0, 1.5]), tail=1.1).round(6)
    array([3.3 , 1.65, 1.1 ])
    """
    return np.cumprod(np.append(factors, tail)[::-1])[::-1]


def claim_ultimates(incurred: Floats, paid: Floats, remaining: Floats, closed: Bools) -> Floats:
    """Open claims develop by their remaining factor but never fall below their paid; closed claims stay."""
    return np.where(closed, incurred, np.maximum(incurred * remaining, paid))


@dataclass(frozen=True)
class Influence:
    """What each ratio that counts does to its factor. Every array is by ratio.

    `without` is the factor that the other claims give, and `stake` is about what the ratio adds to the ultimates.
    """

    claim: Ints
    age: Ints
    factor: Floats
    without: Floats
    stake: Floats


def influence(
    incurred: Floats, threshold: float, judgements: Sequence[RatioJudgement], open_ultimates: Floats, last_age: Ints
) -> Influence:
    """Leave out each ratio in turn.

    `open_ultimates`: by claim, its ultimate if it still develops, and 0 if not.
    `last_age`: by claim, its development year at the valuation.
    """
    factors, _claims = amount_factors(incurred, threshold, judgements)
    claim, age = np.nonzero(ratios_used(incurred, threshold))
    without = factors_without(*judged_amounts(incurred, threshold, judgements))[claim, age]
    exposed = developing(open_ultimates, last_age, len(factors))[age]
    return Influence(claim, age, factors[age], without, stake=exposed * (1 - without / factors[age]))

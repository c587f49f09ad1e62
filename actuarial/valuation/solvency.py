"""Solvency II's standard formula, as Delegated Regulation 2015/35 gives it. The parameters come from the rules."""

from collections.abc import Sequence

import numpy as np

from cedant.actuarial.arrays import Floats, ratio
from cedant.actuarial.discounting import Curve


def premium_provision(combined_ratio: float, acquisition_ratio: float, unearned: float, future: float) -> float:
    """EIOPA's simplification (guidelines on valuation, Technical Annex III). It may be negative.

    >>> round(premium_provision(0.85, 0.10, 100, 50), 9)
    82.5
    """
    return combined_ratio * unearned + (combined_ratio - 1 + acquisition_ratio) * future


def default_adjustment(probability: Floats, sensitivity: Floats, loss: float) -> Floats:
    """Article 61. The `sensitivity` is the recoverable times its modified duration, and `loss` the share lost."""
    return -np.maximum(0.0, loss * probability / (1 - probability) * sensitivity) + 0.0


def premium_volumes(earned: Floats, curve: Curve) -> Floats:
    """At the start of each year, along the last axis: what it earns, and the value then of what later years do."""
    years = np.arange(float(earned.shape[-1]))
    present = earned * curve.factors(years + 0.5)
    later = np.cumsum(present[..., ::-1], axis=-1)[..., ::-1] - present
    return earned + later / curve.factors(years)


def regional_concentration(volumes: Floats) -> float:
    """DIV, from each region's premium and reserve volume."""
    return float(ratio((volumes**2).sum(), volumes.sum() ** 2, 1.0))


def line_deviations(on_premium: Floats, on_reserves: Floats, concentration: Floats, diversified: float) -> Floats:
    """Each line's σ × volume, from those of its premium and of its reserves (Articles 116 and 117)."""
    together = np.sqrt(on_premium**2 + on_premium * on_reserves + on_reserves**2)
    return together * (1 - diversified + diversified * concentration)


def aggregated(charges: Floats, correlations: Floats) -> Floats:
    """√(c′Kc) over the first axis.

    >>> float(aggregated(np.array([3.0, 4.0]), np.eye(2)))
    5.0
    """
    return np.sqrt(np.maximum(np.einsum("i...,ij,j...->...", charges, correlations, charges), 0.0))


def default_capital(
    losses: Floats, probabilities: Floats, up_to: Sequence[float], multiples: Sequence[float]
) -> Floats:
    """Articles 200 and 201, from each counterparty's loss given default along the first axis."""
    noise = probabilities * (1 - probabilities)
    spread = 1.25 * np.add.outer(probabilities, probabilities) - np.outer(probabilities, probabilities)
    between = aggregated(losses, ratio(np.outer(noise, noise), spread, 0.0)) ** 2
    within = np.tensordot(1.5 * noise / (2.5 - probabilities), losses**2, 1)
    deviation, total = np.sqrt(between + within), losses.sum(axis=0)
    return np.select([deviation <= share * total for share in up_to], [one * deviation for one in multiples], total)


def losses_given_default(
    recoverables: Floats,
    mitigation: Floats,
    collateral: Floats,
    share: float,
    of_mitigation: float,
    of_collateral: float,
) -> Floats:
    """Article 192, by counterparty along the first axis. They share the `mitigation` as in Article 107."""
    owed = np.maximum(recoverables, 0.0)
    own_mitigation = ratio(owed, owed.sum(axis=0), 0.0) * np.maximum(mitigation, 0.0)
    return np.maximum(share * (owed + of_mitigation * own_mitigation) - of_collateral * collateral, 0.0)


def operational_capital(
    basic: Floats, on_provisions: Floats, earned: Floats, before: Floats, rate: float, growth: float, most: float
) -> Floats:
    """Article 204, from the basic capital and the gross premium `earned` in the last year and the one `before`."""
    on_premium = rate * (earned + np.maximum(earned - growth * before, 0.0))
    return np.minimum(most * basic, np.maximum(on_premium, on_provisions))


def time_factors(count: int, yearly: float, least: float) -> Floats:
    """The weight of each year's capital in the risk margin."""
    return np.maximum(yearly ** np.arange(float(count)), least)


def capital_costs(capital: Floats, factors: Floats, rate: float) -> Floats:
    """The present cost of holding each year's capital, from the discount `factors` of the years' ends.

    >>> float(capital_costs(np.array([100, 60, 30, 10]), 1.03 ** -np.arange(1.0, 5), 0.06).sum().round(6))
    11.398935
    """
    return rate * capital * factors


def credibility(years: int, fewest_years: int, weights: Sequence[float]) -> float:
    """Annex XVII's weight of an insurer's own σ; nil with too few years."""
    return 0.0 if years < fewest_years else weights[min(years - fewest_years, len(weights) - 1)]


def minimum_capital(linear: float, scr: float, corridor: Sequence[float]) -> tuple[float, float, float]:
    """The cap and the floor that the SCR sets, and the linear MCR held between them."""
    floor, cap = (share * scr for share in corridor)
    return cap, floor, min(max(linear, floor), cap)

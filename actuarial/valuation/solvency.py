"""Solvency II's standard formula, as Delegated Regulation 2015/35 gives it. The parameters come from the rules."""

from collections.abc import Sequence
from typing import NamedTuple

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
    """The expected loss from a reinsurer's default, as a negative amount (Article 61).

    The `sensitivity` is the recoverable times its modified duration, and `loss` the share of it that a default loses.
    """
    return -np.maximum(0.0, loss * probability / (1 - probability) * sensitivity) + 0.0


def premium_volumes(earned: Floats, curve: Curve) -> Floats:
    """The premium volume at the start of each year: what that year earns, plus the value then of what later years earn.

    earned, result: (..., year)
    """
    years = np.arange(float(earned.shape[-1]))
    present = earned * curve.factors(years + 0.5)
    later = np.cumsum(present[..., ::-1], axis=-1)[..., ::-1] - present
    return earned + later / curve.factors(years)


def regional_concentration(volumes: Floats) -> float:
    """The factor DIV of Annex III, from each region's premium and reserve volume. It is 1 for a single region."""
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


def with_catastrophe(premium_and_reserve: Floats, catastrophe: Floats, correlation: float) -> Floats:
    """Non-life premium and reserve risk together with catastrophe risk, by year."""
    correlations = np.array([[1, correlation], [correlation, 1]])
    return aggregated(np.stack([premium_and_reserve, catastrophe]), correlations)


def health_capital(
    premium_and_reserve: Floats,
    annuities: Floats,
    catastrophe: Floats,
    annuity_correlation: float,
    catastrophe_correlation: float,
) -> Floats:
    """The health module, from its three sub-modules, by year."""
    correlations = np.full((3, 3), catastrophe_correlation)
    correlations[:2, :2] = annuity_correlation
    np.fill_diagonal(correlations, 1.0)
    return aggregated(np.stack([premium_and_reserve, annuities, catastrophe]), correlations)


def default_capital(
    losses: Floats, probabilities: Floats, up_to: Sequence[float], multiples: Sequence[float]
) -> Floats:
    """The capital for the default of reinsurers (Articles 200 and 201).

    It is one of the `multiples` of the loss's deviation, while that is `up_to` a share of all the losses given default.
    Beyond the last share, it is all those losses.

    losses: (counterparty, year)
    probabilities: (counterparty)
    result: (year)
    """
    variances = probabilities * (1 - probabilities)
    spread = 1.25 * np.add.outer(probabilities, probabilities) - np.outer(probabilities, probabilities)
    between = aggregated(losses, ratio(np.outer(variances, variances), spread, 0.0)) ** 2
    within = np.tensordot(1.5 * variances / (2.5 - probabilities), losses**2, 1)
    deviation = np.sqrt(between + within)
    total = losses.sum(axis=0)
    is_in_band = [deviation <= share * total for share in up_to]
    return np.select(is_in_band, [multiple * deviation for multiple in multiples], total)


def losses_given_default(
    recoverables: Floats,
    mitigation: Floats,
    collateral: Floats,
    share: float,
    of_mitigation: float,
    of_collateral: float,
) -> Floats:
    """What each reinsurer's default would cost (Article 192).

    `mitigation` is the capital that reinsurance saves, which reinsurers share by their recoverables (Article 107).

    recoverables, collateral, result: (counterparty, year)
    mitigation: (year)
    """
    owed = np.maximum(recoverables, 0.0)
    mitigation_by_reinsurer = ratio(owed, owed.sum(axis=0), 0.0) * np.maximum(mitigation, 0.0)
    return np.maximum(share * (owed + of_mitigation * mitigation_by_reinsurer) - of_collateral * collateral, 0.0)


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


def allocated_costs(alone: Floats, costs: Floats, fallback: int) -> Floats:
    """Each line's part of the risk margin. A year's cost is shared as the capital that the lines would need `alone`.

    In a year when no line needs any, the cost goes to the line at the place `fallback`.

    alone: (line, year)
    costs: (year)
    result: (line)
    """
    weights = alone.copy()
    weights[fallback, alone.sum(axis=0) == 0] = 1.0
    return weights / weights.sum(axis=0) @ costs


class MinimumCapital(NamedTuple):
    """The cap and the floor that the SCR sets, and the linear MCR once it is held between them."""

    cap: float
    floor: float
    combined: float


def minimum_capital(linear: float, scr: float, corridor: Sequence[float]) -> MinimumCapital:
    """Article 248. The `corridor` has the floor and the cap, as shares of the SCR."""
    floor, cap = (share * scr for share in corridor)
    return MinimumCapital(cap, floor, min(max(linear, floor), cap))

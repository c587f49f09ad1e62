"""Premium principles on simulated years, with their Monte Carlo errors."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from cedant.actuarial.arrays import Floats

Principle = Literal["expected_value", "standard_deviation", "variance"]


@dataclass(frozen=True)
class Price:
    """A treaty's price. `standard_error` is that of the expected loss, and `premium_error` that of the premium."""

    expected_loss: float
    standard_deviation: float
    standard_error: float
    premium: float
    premium_error: float
    reinstatement_premium: float


def loaded(mean: float, variance: float, principle: Principle, loading: float) -> float:
    """The premium that a principle asks for a risk, before reinstatements."""
    base = {"expected_value": mean, "standard_deviation": math.sqrt(variance), "variance": variance}[principle]
    return mean + loading * base if loading else mean


def price(ceded: Floats, principle: Principle, loading: float, reinstated: Floats | None = None) -> Price:
    """The up-front premium for yearly recoveries `ceded`, when each year also pays `reinstated` times that premium.

    The premium's error comes from its influence function (the delta method), so it allows for the estimated variance
    and for the correlation between recoveries and reinstatements.
    """
    years, mean = len(ceded), float(ceded.mean())
    influence = ceded - mean
    squares = influence * influence
    variance = float(squares.sum()) / (years - 1)
    deviation = math.sqrt(variance)
    value = loaded(mean, variance, principle, loading)
    by_mean, by_variance = {
        "expected_value": (1 + loading, 0.0),
        "standard_deviation": (1.0, loading / (2 * deviation) if deviation else 0.0),
        "variance": (1.0, loading),
    }[principle]
    extra = 0.0 if reinstated is None else float(reinstated.mean())
    premium = value / (1 + extra)
    influence *= by_mean
    influence += np.multiply(squares, by_variance, out=squares)
    if reinstated is not None:
        influence -= np.multiply(reinstated, premium, out=squares)
    del squares
    error = float(influence.std(ddof=1)) / (1 + extra) / math.sqrt(years)
    return Price(mean, deviation, deviation / math.sqrt(years), premium, error, premium * extra)

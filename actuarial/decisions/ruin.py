"""Ruin within a year under the normal approximation, and the largest risk that can be added."""

import math
from dataclasses import dataclass

import scipy

from cedant.actuarial.arrays import Floats


def normal_ruin_chance(coefficient: float) -> float:
    """The chance of ruin, for a safety coefficient of (own funds + mean result) / σ.

    >>> round(normal_ruin_chance(3), 5)
    0.00135
    """
    return float(scipy.special.ndtr(-coefficient))


@dataclass(frozen=True)
class Ruin:
    """The year's result, and its chance of exhausting the own funds: by the normal approximation, and as simulated."""

    expected_result: float
    standard_deviation: float
    safety_coefficient: float
    normal_chance: float
    simulated_chance: float
    simulated_error: float


def ruin_in_a_year(results: Floats, own_funds: float, has_variance: bool, rounding: float) -> Ruin:
    """Ruin on `results`, which are by equally likely year.

    The normal approximation is NaN unless the result `has_variance` and its deviation is more than `rounding`. The
    simulation's error is NaN if no year is ruined, or every year.
    """
    mean = float(results.mean())
    deviation = float(results.std(ddof=1))
    if not (has_variance and deviation > rounding):
        deviation = math.nan
    coefficient = (own_funds + mean) / deviation
    chance = float((results < -own_funds).mean())
    error = math.sqrt(chance * (1 - chance) / len(results)) or math.nan
    return Ruin(mean, deviation, coefficient, normal_ruin_chance(coefficient), chance, error)


def underwriting_limit(cushion: float, deviation: float, margin: float, spread: float, target: float) -> float:
    """The largest sum insured C for which (cushion + margin × C) / √(deviation² + (spread × C)²) reaches the target.

    It is infinite if the risk's own margin is enough, and 0 if no C will do.

    >>> round(underwriting_limit(15.0, 3.0, 0.0, 0.1, 3.0))
    40
    """
    if (square := (target * spread) ** 2 - margin**2) <= 0:
        return math.inf
    discriminant = (spread * cushion) ** 2 - square * deviation**2
    if discriminant < 0 or cushion <= 0:
        return 0.0
    return (cushion * margin + target * math.sqrt(discriminant)) / square

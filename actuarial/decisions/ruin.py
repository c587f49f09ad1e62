"""Ruin within a year under the normal approximation, and the largest risk that can be added."""

import math

import scipy


def normal_ruin_chance(coefficient: float) -> float:
    """The chance of ruin, for a safety coefficient of (own funds + mean result) / σ.

    >>> round(normal_ruin_chance(3), 5)
    0.00135
    """
    return float(scipy.special.ndtr(-coefficient))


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

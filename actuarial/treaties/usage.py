"""How often a layer is used up, in simulated years.

`ceded`: by year, the recovery on the share that is placed.
`used`: by year, the recovery at 100% and in the money of the bounds.
"""

import math

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.treaties.covers import Excess
from cedant.actuarial.treaties.layer import Layer

_FULL = 1 - 1e-9  # of a limit, which rounding may leave a recovery just under


def exhaustion_chance(terms: Excess, placed: float, ceded: Floats, used: Floats) -> float:
    """The chance that a year uses every reinstatement, or reaches the annual limit.

    >>> used = np.array([0.0, 10.0, 15.0, 20.0])
    >>> exhaustion_chance(Excess(Layer(5, 10, reinstatements=(1.0,))), 1.0, used, used)
    0.25
    """
    layer = terms.layer
    if terms.per == "year":
        limits = 1.0
    elif layer.reinstatements is None:
        limits = math.inf
    else:
        limits = 1 + len(layer.reinstatements)
    is_exhausted = (used >= limits * layer.limit * _FULL) | (ceded >= layer.annual_limit * placed * _FULL)
    return float(is_exhausted.mean())


def full_limit_chance(layer: Layer, used: Floats) -> float:
    """The chance that a year's recoveries add up to at least one limit; NaN if the layer has no limit."""
    return float(np.mean(used >= layer.limit * _FULL)) if layer.limit < math.inf else math.nan

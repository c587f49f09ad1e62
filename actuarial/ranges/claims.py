"""Simulating a period's claims one by one (Regazzoni and Sander, 1997)."""

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.laws.severity import Severity


def beyond_paid(law: Severity, paid: Floats, generator: np.random.Generator, draws: int) -> Floats:
    """Whole costs with the axes (draw, claim), each conditional on exceeding its paid.

    Adding an exponential to the hazard is the paper's uniform on [F(paid), 1], and stays exact where F rounds to 1. A
    claim that has paid more than the law allows stays at its paid.
    """
    floors = law.cumulative_hazard(np.maximum(paid, law.threshold))
    possible = np.isfinite(floors)
    costs = law.amount_at(np.where(possible, floors, 0.0) + generator.standard_exponential((draws, len(paid))))
    return np.where(possible & np.isfinite(costs), np.maximum(costs, paid), paid)

"""What a proportional treaty gives back."""

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.treaties.commissions import shared_profits, sliding_commission
from cedant.schemas.settings.treaties import ProportionalTreaty


def _scale(treaty: ProportionalTreaty) -> list[tuple[float, float]]:
    points = [(point.loss_ratio, point.rate) for point in treaty.sliding_commission or ()]
    return points or [(0.0, treaty.commission or 0.0)]


def commissions(treaty: ProportionalTreaty, premium: Floats | float, ceded: Floats) -> tuple[Floats, Floats]:
    """The commission and the profit commission of each of some successive years."""
    commission = premium * sliding_commission(ceded / np.where(premium == 0, 1.0, premium), _scale(treaty))
    if (clause := treaty.profit_commission) is None:
        return commission, np.zeros_like(ceded)
    results = np.resize(
        premium * (1 - clause.expenses) - ceded - commission, (-(-len(ceded) // clause.years), clause.years)
    )
    return commission, clause.rate * shared_profits(results, clause.brought_forward).ravel()[: len(ceded)]

"""What a proportional treaty gives back."""

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.treaties.commissions import shared_profits, sliding_commission
from cedant.schemas.settings.treaties import ProportionalTreaty


def commissions(treaty: ProportionalTreaty, premium: float, ceded: Floats) -> tuple[Floats, Floats]:
    """Each year's commission and profit commission."""
    scale = [(point.loss_ratio, point.rate) for point in treaty.sliding_commission or ()] or [
        (0.0, treaty.commission or 0.0)
    ]
    commission = premium * sliding_commission(ceded / (premium or 1.0), scale)
    if (clause := treaty.profit_commission) is None:
        return commission, np.zeros_like(ceded)
    results = np.resize(
        premium * (1 - clause.expenses) - ceded - commission, (-(-len(ceded) // clause.years), clause.years)
    )
    return commission, clause.rate * shared_profits(results, clause.brought_forward).ravel()[: len(ceded)]

"""What a proportional treaty gives back."""

from typing import NamedTuple

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.treaties.commissions import shared_profits_in_runs, sliding_commission
from cedant.schemas.settings.treaties import ProportionalTreaty


class Commissions(NamedTuple):
    """Both are by year."""

    commission: Floats
    profit_commission: Floats


def _scale(treaty: ProportionalTreaty) -> list[tuple[float, float]]:
    """The commission's (loss ratio, rate) points. A flat commission is a scale of one point."""
    if treaty.sliding_commission:
        return [(point.loss_ratio, point.rate) for point in treaty.sliding_commission]
    return [(0.0, treaty.commission or 0.0)]


def commissions(treaty: ProportionalTreaty, premium: Floats | float, ceded: Floats) -> Commissions:
    """The commissions of some successive years, from the `premium` and the losses that each has `ceded`."""
    loss_ratios = ceded / np.where(premium == 0, 1.0, premium)
    commission = premium * sliding_commission(loss_ratios, _scale(treaty))
    clause = treaty.profit_commission
    if clause is None:
        return Commissions(commission, np.zeros_like(ceded))
    results = premium * (1 - clause.expenses) - ceded - commission
    return Commissions(commission, clause.rate * shared_profits_in_runs(results, clause.years, clause.brought_forward))

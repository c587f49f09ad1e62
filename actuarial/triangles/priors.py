"""The loss ratio that Cape Cod finds for each origin, with a trend and a decay (Gluck, 1997)."""

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, ratio
from cedant.actuarial.triangles.developed import Basis, Developed


def pooled_costs(basis: Basis, triangles: Developed, counted: Bools, decay: float = 1.0) -> Floats:
    """Each origin's expected ultimate, at the losses over used-up premium of the origins that are `counted`.

    Each of those is brought to its costs and rates, and weighs less for each year between them.
    """
    pooling, origins = basis.pooling, basis.timeline.origins
    years = (origins[0] - origins[0, -1]) / 12
    volume = basis.premium * pooling.level * (1 + pooling.trend) ** years  # at one loss ratio for all
    losses, used_up = (
        np.where(counted, one / (1 + pooling.trend) ** years, 0.0)
        for one in (triangles.latest, volume * triangles.developed)
    )
    decays, loss_ratios = np.where(np.isnan(pooling.decay), decay, pooling.decay)[:, 0], np.zeros(losses.shape)
    for one in np.unique(decays):
        rows, weights = decays == one, one ** np.abs(years[:, None] - years)
        loss_ratios[rows] = ratio(*(np.einsum("so,op->sp", amounts[rows], weights) for amounts in (losses, used_up)))
    return loss_ratios * volume

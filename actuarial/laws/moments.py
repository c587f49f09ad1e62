"""Moments of a claim's part in a layer, by numerical integration."""

import math

import numpy as np

from cedant.actuarial.laws.severity import Severity

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_EDGES = np.concatenate([[0.0], np.geomspace(1e-6, 0.25, 12), np.arange(0.5, 12, 0.25), np.arange(12.0, 60.1, 1.0)])


def layer_moments(law: Severity, retention: float = 0.0, limit: float = math.inf) -> tuple[float, float]:
    """E[Y] and E[Y²] for Y = min((X − retention)⁺, limit); infinite where they do not exist.

    The integral runs over the hazard h, where the density is exp(−h) for every law.
    """
    low, high = (
        float(law.cumulative_hazard(np.array(max(x, law.threshold)))) if x < math.inf else x
        for x in (retention, retention + limit)
    )
    if math.isinf(low):
        return 0.0, 0.0
    edges = np.unique(np.clip([*(low + _EDGES), *law.kinks], low, high))
    halves = np.diff(edges)[:, None] / 2
    hazards = edges[:-1, None] + halves * (1 + _NODES)
    paid, mass = np.clip(law.amount_at(hazards) - retention, 0, limit), halves * _WEIGHTS * np.exp(-hazards)
    last = limit if edges[-1] == high else min(max(float(law.amount_at(edges[-1:])[0]) - retention, 0.0), limit)

    def moment(order: int) -> float:
        if limit == math.inf and law.tail_index <= order:
            return math.inf
        # Past the last edge the layer is full, or the tail is as good as a power.
        beyond = 1 / (1 - order / law.tail_index) if limit == math.inf else 1.0
        return float((paid**order * mass).sum()) + last**order * math.exp(-edges[-1]) * beyond

    return moment(1), moment(2)

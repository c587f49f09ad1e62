"""What a proportional reinsurer pays back out of its premium."""

import math

import numpy as np

from cedant.actuarial.arrays import Floats


def sliding_commission(loss_ratios: Floats, scale: list[tuple[float, float]]) -> Floats:
    """The commission rate, on straight lines between the scale's (loss ratio, rate) points and flat beyond them.

    >>> sliding_commission(np.array([0.4, 0.6, 0.9]), [(0.5, 0.3), (0.7, 0.2)])
    array([0.3 , 0.25, 0.2 ])
    """
    ratios, rates = zip(*sorted(scale), strict=True)
    return np.interp(loss_ratios, ratios, rates)


def shared_profits(results: Floats, brought_forward: float = 0.0) -> Floats:
    """Each year's profit once earlier losses are made good; successive years run along the last axis.

    >>> shared_profits(np.array([10.0, -30.0, 20.0, 25.0]))
    array([10.,  0.,  0., 15.])
    """
    shared = np.maximum.accumulate(np.maximum(np.cumsum(results, axis=-1) - brought_forward, 0.0), axis=-1)
    return np.diff(shared, prepend=0.0)


def shared_profits_in_runs(results: Floats, length: int, brought_forward: float = 0.0) -> Floats:
    """The same by year, when the years are taken in runs of that `length`, each of which starts afresh.

    >>> shared_profits_in_runs(np.array([10.0, -30.0, 20.0]), 2)
    array([10.,  0., 20.])
    """
    runs = math.ceil(len(results) / length)
    by_run = np.resize(results, (runs, length))  # what pads the last run is dropped again below
    return shared_profits(by_run, brought_forward).ravel()[: len(results)]

"""Exceedance curves: the loss that a year's largest event, or its total, exceeds once in so many years."""

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.laws.frequency import Poisson
from cedant.actuarial.laws.severity import Severity
from cedant.actuarial.treaties.exact import Source, compound

RETURN_PERIODS = np.array([2, 5, 10, 20, 50, 100, 200, 250, 500, 1000])
_POINTS = 2**16


def from_years(years: Floats) -> Floats:
    """At each return period, for each row of equally likely years."""
    return np.moveaxis(np.quantile(years, 1 - 1 / RETURN_PERIODS, axis=-1, method="inverted_cdf"), 0, -1)


def from_laws(frequency: Poisson, sizes: Severity) -> Floats:
    """A row for the largest event, in closed form, and one for the total, by FFT."""
    chances = -np.log1p(-1 / RETURN_PERIODS) / frequency.mean  # that one event exceeds it
    largest = np.where(chances < 1, sizes.amount_at(-np.log(np.minimum(chances, 1.0))), 0.0)
    source = Source(frequency, sizes)
    step = (4 * largest[-1] + 4 * source.moments()[0]) / _POINTS
    below = np.cumsum(compound([source], step, _POINTS))
    return np.array([largest, np.maximum(step * np.searchsorted(below, 1 - 1 / RETURN_PERIODS), largest)])

"""A yearly cost index at any month."""

import numpy as np

from cedant.actuarial.arrays import Floats


def index_at(months: Floats, year_middles: Floats, logs: Floats) -> Floats:
    """The logarithm of an index at some `months`, from its `logs` at the middle of each year.

    Before the first year and after the last, it goes on at the rate of the nearest one.

    >>> index_at(np.array([0.0, 12.0, 30.0]), np.array([6.0, 18.0]), np.array([0.0, 1.0]))
    array([-0.5,  0.5,  2. ])
    """
    monthly_rates = np.diff(logs) / 12
    before = monthly_rates[0] * np.minimum(months - year_middles[0], 0)
    after = monthly_rates[-1] * np.maximum(months - year_middles[-1], 0)
    return np.interp(months, year_middles, logs) + (before + after)

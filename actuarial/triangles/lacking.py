"""What the origins that a triangle lacks would need, had each been like the one before it."""

import numpy as np

from cedant.actuarial.arrays import Floats, Ints


def or_origin_before(amounts: Floats) -> Floats:
    """Amounts by series and origin, with each NaN replaced by the amount of the nearest origin before it.

    >>> or_origin_before(np.array([[np.nan, 1.0, np.nan, 2.0]])).tolist()
    [[nan, 1.0, 1.0, 2.0]]
    """
    own_place = np.where(np.isnan(amounts), 0, np.arange(amounts.shape[1]))
    return np.take_along_axis(amounts, np.maximum.accumulate(own_place, axis=1), axis=1)


def reserves_by_age(pattern: Floats, ultimates: Floats, positions: Ints, occurred: Floats) -> Floats:
    """The reserves of origins with these ultimates, at these places on the axis of ages, of which a share has occurred.

    The `pattern` is by series and age, and the others by series and origin. An open origin has paid no more than what
    has occurred.

    >>> reserves_by_age(np.array([[0.5, 0.25, 0.25]]), np.full((1, 2), 100.0), np.array([[1, 0]]), np.ones((1, 2)))
    array([[25., 50.]])
    """
    paid = np.take_along_axis(pattern.cumsum(axis=1), positions.clip(0, pattern.shape[1] - 1), axis=1)
    return ultimates * np.where(occurred < 1, np.maximum(occurred - paid, 0.0), 1 - paid)

"""What the origins that a triangle lacks would need, had each been like the one before it."""

import numpy as np

from cedant.actuarial.arrays import Floats, Ints, ratio
from cedant.actuarial.triangles.developed import Developed


def or_origin_before(amounts: Floats) -> Floats:
    """Amounts by series and origin, with each NaN replaced by the amount of the nearest origin before it.

    >>> or_origin_before(np.array([[np.nan, 1.0, np.nan, 2.0]])).tolist()
    [[nan, 1.0, 1.0, 2.0]]
    """
    own_place = np.where(np.isnan(amounts), 0, np.arange(amounts.shape[1]))
    return np.take_along_axis(amounts, np.maximum.accumulate(own_place, axis=1), axis=1)


def reserves_by_age(triangles: Developed, ultimates: Floats, positions: Ints, occurred: Floats) -> Floats:
    """The reserves of origins with these ultimates, at these places on the axis of ages, of which a share has occurred.

    The arguments are by series and origin. An age with no factor to ultimate is taken to have developed nothing.

    >>> triangles = Developed.plain(np.array([[[50.0, 80.0, 100.0]]]))
    >>> reserves_by_age(triangles, np.full((1, 2), 100.0), np.array([[1, 0]]), np.ones((1, 2))).round().tolist()
    [[20.0, 50.0]]
    """
    last_position = triangles.to_ultimate.shape[1] - 1
    to_ultimate = np.take_along_axis(triangles.to_ultimate, positions.clip(0, last_position), axis=1)
    developed = np.nan_to_num(ratio(np.ones(1), to_ultimate))
    return ultimates * (occurred - developed)

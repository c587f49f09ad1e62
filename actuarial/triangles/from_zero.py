"""What a triangle shows of the origins that stand at zero, which a chain ladder cannot develop."""

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, ratio
from cedant.actuarial.triangles.developed import Developed
from cedant.actuarial.triangles.factors import known_pairs


def growth_from_zero(triangles: Developed) -> Floats:
    """By series and origin, what older origins went on to gain after standing at zero at that origin's latest age.

    It is the sum of their mean increments at each later age. If none stood at zero there, all the older origins count.

    >>> growth_from_zero(Developed.plain(np.array([[[0.0, 6.0], [0.0, 0.0], [5.0, 50.0], [0.0, np.nan]]]))).tolist()
    [[0.0, 0.0, 0.0, 3.0]]
    """
    values = triangles.values
    is_known = known_pairs(values)
    increments = np.where(is_known, np.diff(values), 0.0)
    was_at_zero = is_known & (values[..., :-1] == 0)
    is_alike = np.where(was_at_zero.any(axis=1, keepdims=True), was_at_zero, is_known)

    # These have the axes (series, age at zero, step).
    alike = is_alike.swapaxes(1, 2).astype(float)
    mean_increments = ratio(alike @ increments, alike @ is_known, 0.0)
    steps_ahead = np.triu(mean_increments)

    by_age = np.pad(steps_ahead.sum(axis=2), ((0, 0), (0, 1)))  # nothing follows the last age
    return np.take_along_axis(by_age, np.maximum(triangles.position, 0), axis=1)


def counts_rise_from_zero(triangles: Developed) -> Bools:
    """The series in which a factor counts an origin that moves off zero, beside others that start with an amount."""
    starts_at_zero = triangles.values[..., :-1] == 0
    moves_off_zero = triangles.used & starts_at_zero & (triangles.values[..., 1:] != 0)
    has_ratio = triangles.used & ~starts_at_zero
    return np.asarray((moves_off_zero.any(axis=1) & has_ratio.any(axis=1)).any(axis=1))

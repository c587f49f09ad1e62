"""What the development of past origins says of the share of an open origin that has occurred."""

import numpy as np

from cedant.actuarial.arrays import Bools, Floats
from cedant.actuarial.triangles.developed import Developed
from cedant.actuarial.triangles.occurred import share_bounds

_SEASONAL = 0.04  # of the even share: how far the pattern must put it out of bounds


def seasonal_share(
    triangles: Developed, series: int, origin: int, at_end: Floats, even: float, *, is_incurred: bool
) -> float:
    """The share nearest to the `even` one that past origins allow, or NaN if they allow about that share.

    at_end: (origin), the series' cells at the end of each origin's own period.
    """
    at_same_age = triangles.values[series, :, triangles.position[series, origin]]
    pairs = np.column_stack([at_same_age, at_end])
    total_at_age, total_at_end = pairs[~np.isnan(pairs).any(axis=1)].sum(axis=0)
    developed = triangles.developed[series, origin]
    if total_at_age > 0 and total_at_end > 0:
        low, high = map(float, share_bounds(developed, developed * total_at_end / total_at_age))
    else:
        # All that can be said is that no more is known than has occurred, but for case reserves that prove too high.
        known = developed * np.nanmin(triangles.to_ultimate[series, 1:])
        low = known if is_incurred else 0 * known  # NaN if the factors are unknown, on either measure
        high = 1.0
    share = min(float(np.clip(even, low, high)), 1.0)
    return share if abs(share / even - 1) > _SEASONAL and share > 0 else np.nan


def is_belied(assumed: Floats, paid: Developed) -> Bools:
    """The origins (series, origin) that have paid a larger share by their age than is `assumed` to have occurred."""
    return paid.developed > assumed * (1 + 1e-9)


def share_by_incurred(paid: Developed, incurred: Developed) -> Floats:
    """By series and origin, the share that is known on incurred where that is ahead of paid, and otherwise 1."""
    return np.where(incurred.developed > paid.developed, incurred.developed, 1.0).clip(max=1)

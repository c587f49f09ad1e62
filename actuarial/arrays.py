"""Array types, and the tolerance within which two amounts are the same."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def same_amount(first: Floats, second: Floats | float) -> Bools:
    """Equal but for the rounding that summing payments leaves behind."""
    return np.abs(first - second) <= 1e-6 + 1e-14 * np.abs(first)

"""Array types, and the tolerance within which two amounts are the same."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def same_amount(first: Floats, second: Floats | float) -> Bools:
    """Equal but for the rounding that summing payments leaves behind."""
    return np.abs(first - second) <= 1e-6 + 1e-14 * np.abs(first)

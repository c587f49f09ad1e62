"""Premium provisions and handling expenses."""

import numpy as np

from cedant.actuarial.arrays import Floats


def unearned_share(start: Floats, end: Floats, at: float) -> Floats:
    """The share of each cover still to run at a time, pro rata temporis; nil for one that has not begun.

    >>> unearned_share(np.array([9.0, 13.0]), np.array([21.0, 25.0]), 12)
    array([0.75, 0.  ])
    """
    return np.where(start < at, np.clip((end - at) / (end - start), 0, 1), 0.0)


def unexpired_risk(claims: float, expenses: float, earned: float, unearned: float) -> float:
    """What unearned premium will lack if the year's combined ratio holds.

    >>> round(unexpired_risk(claims=50, expenses=15, earned=60, unearned=60), 9)
    5.0
    """
    return max(0.0, (claims + expenses) / earned - 1) * unearned


def handling_expenses(ratio: float, case_reserves: Floats, ibnr: Floats, case_share: float = 0.5) -> Floats:
    """The New York method: a known claim has part of its handling ahead of it, and an unknown one all."""
    return ratio * (case_share * case_reserves + ibnr)

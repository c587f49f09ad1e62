"""Premium provisions, handling expenses, and the losses on which a treaty's commissions are settled."""

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, ratio
from cedant.actuarial.discounting import Curve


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


def unexpired_cost(loss_ratio: float, expense_ratio: float, pattern: Floats, midway: float, curve: Curve) -> float:
    """The present cost of 1 of unearned premium, whose mean claim occurs `midway` years from now.

    Expenses are paid then, and claims on their yearly `pattern` from then.

    >>> unexpired_cost(0.5, 0.25, np.array([0.0, 1.0]), 0.0, Curve(np.ones(1), np.ones(1)))
    0.5
    """
    claims_discount = (pattern * curve.factors(midway + np.arange(len(pattern)))).sum()
    return float(loss_ratio * claims_discount + expense_ratio * curve.factors(np.array(midway)))


def handling_expenses(ratio: float, case_reserves: Floats, ibnr: Floats, case_share: float = 0.5) -> Floats:
    """The New York method: a known claim has part of its handling ahead of it, and an unknown one all."""
    return ratio * (case_share * case_reserves + ibnr)


def commissioned_losses(premiums: Floats, losses: Floats, is_unknown: Bools) -> Floats:
    """A treaty's losses at the start of the financial year and now, as its commissions are to be worked out on them.

    Where the start is not known, it is given today's loss ratio, so that no past commission is adjusted. A treaty year
    with no premium has no losses.

    premiums, losses, result: (treaty year, date)
    is_unknown: (treaty year)
    """
    at_todays_ratio = losses[:, 1] * ratio(premiums[:, 0], premiums[:, 1], 1.0)
    at_start = np.where(is_unknown | np.isnan(losses[:, 0]), at_todays_ratio, losses[:, 0])
    return np.where(premiums[:, 1:] == 0, 0.0, np.column_stack([at_start, losses[:, 1]]))

"""Life annuities on a table of survivors."""

import numpy as np

from cedant.actuarial.arrays import Floats


def survival_curve(survivors: Floats, age: int) -> Floats:
    """The chance that someone of that age lives 1, 2, … more years; `survivors[x]` is the table's l(x)."""
    return survivors[age + 1 :] / survivors[age]


def annuity_value(survival: Floats, rate: float, revaluation: float = 0.0) -> float:
    """The value of 1 a year in arrears, growing by `revaluation` a year.

    >>> annuity_value(np.array([1.0, 0.5]), 0.25)
    1.12
    """
    return float((survival * ((1 + revaluation) / (1 + rate)) ** np.arange(1, len(survival) + 1)).sum())

"""Factors beyond the last observed age."""

from collections.abc import Callable

import numpy as np

from cedant.actuarial.arrays import Floats, Ints, straight_line

Transform = Callable[[Floats], Floats]

# Each curve is a straight line between a function of the position and one of the factor.
CURVES: dict[str, tuple[Transform, Transform, Transform]] = {
    "exponential": (lambda at: at, lambda factor: np.log(factor - 1), lambda y: 1 + np.exp(y)),
    "inverse_power": (np.log, lambda factor: np.log(factor - 1), lambda y: 1 + np.exp(y)),  # Sherman, 1984
    "weibull": (np.log, lambda factor: -np.log(np.log(factor / (factor - 1))), lambda y: -1 / np.expm1(-np.exp(-y))),
}


def curve_tail(curve: str, factors: Floats, observed: Ints, periods: int) -> Floats:
    """The next `periods` factors after each series' `observed` ones; NaN if the curve does not fall.

    Factors of 1 or less are skipped, and the others keep their positions.

    >>> curve_tail("exponential", np.array([[1.4, 1.2, 0.98, 1.05]]), np.array([4]), 2).round(4)
    array([[1.025 , 1.0125]])
    """
    of_position, of_factor, to_factor = CURVES[curve]
    positions = np.arange(1.0, factors.shape[1] + 1)
    used = (factors > 1 + 1e-9) & (positions <= observed[:, None])
    intercept, slope = straight_line(of_position(positions), of_factor(np.where(used, factors, 2.0)), used, axis=1)
    slope = np.where(slope < 0, slope, np.nan)[:, None]
    with np.errstate(over="ignore", divide="ignore"):
        return to_factor(intercept[:, None] + slope * of_position(observed[:, None] + np.arange(1.0, periods + 1)))


def bondy_tail(last: Floats, periods: int) -> Floats:
    """The last factor once more, half of what is left of it in each period (Bondy, 1963).

    >>> bondy_tail(np.array([1.21]), 2).round(6)
    array([[1.1, 1.1]])
    """
    shares = 0.5 ** np.minimum(np.arange(1, periods + 1), periods - 1)
    return np.where(last > 0, last, np.nan)[:, None] ** shares

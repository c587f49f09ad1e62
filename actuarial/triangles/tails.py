"""Factors beyond the last observed age."""

from collections.abc import Callable

import numpy as np

from cedant.actuarial.arrays import Floats, Ints, ratio, straight_line

Transform = Callable[[Floats], Floats]

_RECENT_YEARS = 3
_ALL_BUT = 0.999  # of a tail, after which what is left is spread over the years before

# Each curve is a straight line between a function of the position and one of the factor.
CURVES: dict[str, tuple[Transform, Transform, Transform]] = {
    "exponential": (lambda at: at, lambda factor: np.log(factor - 1), lambda y: 1 + np.exp(y)),
    "inverse_power": (np.log, lambda factor: np.log(factor - 1), lambda y: 1 + np.exp(y)),  # Sherman, 1984
    "weibull": (np.log, lambda factor: -np.log(np.log(factor / (factor - 1))), lambda y: -1 / np.expm1(-np.exp(-y))),
}


def curve_tail(curve: str, factors: Floats, observed: Ints, periods: int, after: Ints | None = None) -> Floats:
    """The next `periods` factors after each series' `observed` ones, or `after` others; NaN if the curve does not fall.

    Factors of 1 or less are skipped, and the others keep their positions.

    >>> curve_tail("exponential", np.array([[1.4, 1.2, 0.98, 1.05]]), np.array([4]), 2).round(4)
    array([[1.025 , 1.0125]])
    """
    of_position, of_factor, to_factor = CURVES[curve]
    positions = np.arange(1.0, factors.shape[1] + 1)
    used = (factors > 1 + 1e-9) & (positions <= observed[:, None])
    intercept, slope = straight_line(of_position(positions), of_factor(np.where(used, factors, 2.0)), used, axis=1)
    slope = np.where(slope < 0, slope, np.nan)[:, None]
    later = (observed if after is None else after)[:, None] + np.arange(1.0, periods + 1)
    with np.errstate(over="ignore", divide="ignore"):
        return to_factor(intercept[:, None] + slope * of_position(later))


def bondy_tail(last: Floats, periods: int) -> Floats:
    """The last factor once more, half of what is left of it in each period (Bondy, 1963).

    >>> bondy_tail(np.array([1.21]), 2).round(6)
    array([[1.1, 1.1]])
    """
    shares = 0.5 ** np.minimum(np.arange(1, periods + 1), periods - 1)
    return np.where(last > 0, last, np.nan)[:, None] ** shares


def tail_timing(increments: Floats, beyond: float, per_year: int) -> Floats:
    """The share of `beyond` that each period after the last age pays, given what each observed age paid.

    Payments go on from those of the last three years, and fall as those did, or more slowly if they would never reach
    `beyond`. They last at most twice as long as was observed. What one such year would pay takes a year, and with no
    recent payment, so does any amount. Payments too small to pay it in that time give no pace either: it is then a few
    open claims, and is spread evenly over half the observed years.

    >>> tail_timing(np.array([5.0, 5.0, 5.0]), 12.5, 1)
    array([0.4, 0.4, 0.2])
    """
    years = np.add.reduceat(increments[::-1], np.arange(0, len(increments), per_year))  # the latest first
    recent = np.maximum(years[:_RECENT_YEARS], 0.0)
    decay = min(recent[:-1].sum() / recent[1:].sum(), 1.0) if recent[1:].any() else 1.0
    pace = recent.sum() / (decay ** -np.arange(len(recent))).sum() if decay else 0.0
    if pace <= 1e-9 * abs(beyond) or beyond <= pace * (1 + 1e-9):
        return np.full(per_year, 1 / per_year)
    if beyond > 2 * len(years) * pace:
        periods = per_year * max(len(years) // 2, 1)
        return np.full(periods, 1 / periods)
    decay = max(decay, beyond / (beyond + pace))
    reached = np.minimum(np.cumsum(pace * decay ** np.arange(1, 2 * len(years) + 1)), beyond)
    shares = np.diff(reached, prepend=0.0) / reached[-1]
    shares = shares[np.cumsum(shares) - shares < _ALL_BUT]
    return np.repeat(shares / shares.sum() / per_year, per_year)


def with_tail_as(flows: Floats, payments: Floats, observed: Ints) -> Floats:
    """The flows, with those after each series' last `observed` age spread as its payments there are, if it has any.

    >>> with_tail_as(np.array([[[1.0, 4, 0]]]), np.array([[[9.0, 30, 10]]]), np.array([0]))
    array([[[1., 3., 1.]]])
    """
    is_beyond = np.arange(flows.shape[2]) > observed[:, None, None]
    tail = np.maximum(np.nan_to_num(payments), 0.0) * is_beyond
    total, paid = ((one * is_beyond).sum(axis=2, keepdims=True) for one in (flows, tail))
    return np.where(is_beyond & (paid > 0), total * ratio(tail, paid), flows)

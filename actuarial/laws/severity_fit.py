"""Maximum likelihood for claim sizes, conditional on exceeding a threshold.

In each law one parameter has a closed form given the other, so every fit is a search along one line.
"""

import math
from collections.abc import Callable

import numpy as np
import scipy

from cedant.actuarial.arrays import Floats
from cedant.actuarial.laws.fitting import Fit, maximise
from cedant.actuarial.laws.severity import GeneralisedPareto, Lognormal, Pareto, Severity, Weibull

Profile = tuple[Callable[[float], Severity], Floats]
"""The best law for each value of the parameter searched, and the grid to search."""

LOWEST_SHAPE = -0.95  # at −1 and below, the generalised Pareto likelihood has no maximum (Smith, 1985)


def _generalised_pareto(amounts: Floats, threshold: float) -> Profile:
    largest = float(amounts.max()) - threshold
    excess = (amounts - threshold) / largest

    def law(position: float) -> GeneralisedPareto:
        ratio = math.expm1(position)  # shape / scale in units of the largest excess, which must stay above −1
        shape = float(np.log1p(ratio * excess).mean())
        return GeneralisedPareto(threshold, largest * (shape / ratio if ratio else float(excess.mean())), shape)

    start = -12.0
    if law(start).shape < LOWEST_SHAPE:
        start = scipy.optimize.brentq(lambda position: law(position).shape - LOWEST_SHAPE, start, 0.0)
    return law, np.linspace(start, 30.0, 43)


def _lognormal(amounts: Floats, threshold: float) -> Profile:
    logs = np.log(amounts / threshold)
    first, second = float(logs.mean()), float((logs**2).mean())

    def law(position: float) -> Lognormal:
        cut = math.sinh(position)  # the threshold, in standard deviations above mu
        sigma = (cut * first + math.sqrt((cut * first) ** 2 + 4 * second)) / 2
        return Lognormal(threshold, math.log(threshold) - cut * sigma, sigma)

    return law, np.linspace(-6.0, 3.5, 20)


def _weibull(amounts: Floats, threshold: float) -> Profile:
    largest = float(amounts.max())

    def law(position: float) -> Weibull:
        shape = math.exp(position)
        mean = float(((amounts / largest) ** shape - (threshold / largest) ** shape).mean())
        return Weibull(threshold, largest * mean ** (1 / shape), shape)

    return law, np.linspace(math.log(0.03), math.log(30.0), 20)


PROFILES: dict[str, Callable[[Floats, float], Profile]] = {
    GeneralisedPareto.name: _generalised_pareto,
    Lognormal.name: _lognormal,
    Weibull.name: _weibull,
}


def fit_severity(law: str, amounts: Floats, threshold: float) -> Fit[Severity]:
    """Fit the named law to amounts that all exceed a positive threshold.

    >>> round(fit_severity("pareto", np.array([2.0, 4.0, 8.0]), 1.0).law.alpha, 4)
    0.7213
    """
    parameters = 1 if law == Pareto.name else 2
    if threshold <= 0 or (amounts <= threshold).any():
        raise ValueError("every amount must exceed the threshold, and the threshold zero")
    if len(np.unique(amounts)) <= parameters:
        raise ValueError(f"it needs at least {parameters + 1} different amounts above the threshold")

    def log_likelihood(candidate: Severity) -> float:
        return float(candidate.log_density(amounts).sum())

    if law == Pareto.name:
        fitted: Severity = Pareto(threshold, 1 / float(np.log(amounts / threshold).mean()))
        on_bound = False
    else:
        law_at, grid = PROFILES[law](amounts, threshold)
        position, on_bound = maximise(lambda position: log_likelihood(law_at(position)), grid)
        fitted = law_at(position)
    return Fit(fitted, log_likelihood(fitted), parameters, len(amounts), on_bound)

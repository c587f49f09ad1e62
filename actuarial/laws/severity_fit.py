"""Maximum likelihood for claim sizes, conditional on exceeding a threshold.

In each law one parameter follows from the other, so every fit is a search along one line.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import scipy

from cedant.actuarial.arrays import Floats
from cedant.actuarial.errors import Unsuitable
from cedant.actuarial.laws.fitting import Fit, maximise
from cedant.actuarial.laws.gamma import Gamma, LogGamma
from cedant.actuarial.laws.severity import GeneralisedPareto, Lognormal, Pareto, Severity, Weibull
from cedant.actuarial.laws.spliced import Spliced

Profile = tuple[Callable[[float], Severity], Floats]
"""The best law for each value of the parameter searched, and the grid to search."""

_REACH = 6.0  # how far a spliced body's parameters may move from those of the body alone, in logs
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
    return law, np.append(np.linspace(start, 12.0, 17), [15.0, 20.0, 30.0])


def _lognormal(amounts: Floats, threshold: float) -> Profile:
    logs = np.log(amounts / threshold)
    first, second = float(logs.mean()), float((logs**2).mean())

    def law(position: float) -> Lognormal:
        cut = math.sinh(position)  # the threshold, in standard deviations above mu
        sigma = (cut * first + math.sqrt((cut * first) ** 2 + 4 * second)) / 2
        return Lognormal(threshold, math.log(threshold) - cut * sigma, sigma)

    return law, np.linspace(-7.0, 3.5, 13)


def _weibull(amounts: Floats, threshold: float) -> Profile:
    largest = float(amounts.max())

    def law(position: float) -> Weibull:
        shape = math.exp(position)
        mean = float(((amounts / largest) ** shape - (threshold / largest) ** shape).mean())
        return Weibull(threshold, largest * mean ** (1 / shape), shape)

    return law, np.linspace(math.log(0.03), math.log(30.0), 12)


PROFILES: dict[str, Callable[[Floats, float], Profile]] = {
    GeneralisedPareto.name: _generalised_pareto,
    Lognormal.name: _lognormal,
    Weibull.name: _weibull,
}


def _gamma(amounts: Floats, threshold: float) -> tuple[Gamma, bool]:
    """The likelihood needs two means only, so the search runs on plain numbers, in units of the mean."""
    mean = float(amounts.mean())
    mean_log, cut = float(np.log(amounts / mean).mean()), threshold / mean

    def log_tail(shape: float, rate: float) -> float:
        return math.log(max(scipy.special.gammaincc(shape, rate * cut), 1e-300))

    def surplus(rate: float, shape: float) -> float:
        """The conditional mean less the sample's, which the best rate makes zero."""
        edge = shape * math.log(rate * cut) - rate * cut - math.lgamma(shape) - log_tail(shape, rate)
        return (shape + math.exp(edge)) / rate - 1

    def best_rate(shape: float) -> float:
        return scipy.optimize.brentq(
            surplus, 0.99 * shape, 1.01 * (shape + max(cut, 1 - shape) / (1 - cut)) + 1, (shape,)
        )

    def log_likelihood(position: float) -> float:
        rate = best_rate(shape := math.exp(position))
        return shape * (math.log(rate) + mean_log) - rate - math.lgamma(shape) - log_tail(shape, rate)

    position, on_bound = maximise(log_likelihood, np.linspace(math.log(0.02), math.log(1 - 1 / mean_log), 12))
    return Gamma(threshold, mean / best_rate(math.exp(position)), math.exp(position)), on_bound


def _best(law: str, amounts: Floats, threshold: float) -> tuple[Severity, bool]:
    if law == Pareto.name:
        return Pareto(threshold, 1 / float(np.log(amounts / threshold).mean())), False
    if law == Gamma.name:
        return _gamma(amounts, threshold)
    if law == LogGamma.name:
        if threshold <= 1:
            raise Unsuitable("its threshold must exceed 1")
        logs, on_bound = _gamma(np.log(amounts), math.log(threshold))
        return LogGamma(threshold, logs.shape, 1 / logs.scale), on_bound
    law_at, grid = PROFILES[law](amounts, threshold)
    position, on_bound = maximise(lambda position: float(law_at(position).log_density(amounts).sum()), grid)
    return law_at(position), on_bound


def fit_severity(law: str, amounts: Floats, threshold: float) -> Fit[Severity]:
    """Fit the named law to amounts that all exceed a positive threshold. Raises ValueError if it cannot be.

    >>> round(fit_severity("pareto", np.array([2.0, 4.0, 8.0]), 1.0).law.alpha, 4)
    0.7213
    """
    parameters = 1 if law == Pareto.name else 2
    if threshold <= 0 or (amounts <= threshold).any():
        raise Unsuitable("every amount must exceed the threshold, and the threshold zero")
    if len(np.unique(amounts)) <= parameters:
        raise Unsuitable(
            "it needs at least {count} different amounts above {threshold:,.6g}",
            count=parameters + 1,
            threshold=threshold,
        )
    fitted, on_bound = _best(law, amounts, threshold)
    if not math.isfinite(log_likelihood := float(fitted.log_density(amounts).sum())):
        raise Unsuitable("its likelihood is not finite")
    return Fit(fitted, log_likelihood, parameters, len(amounts), on_bound)


def fit_spliced(body: str, tail: str, amounts: Floats, threshold: float, splice: float) -> Fit[Severity]:
    """Fit a body to the amounts up to `splice`, knowing that they stop there, and a tail to the others."""
    inside = amounts[amounts <= splice]
    upper, start = fit_severity(tail, amounts[amounts > splice], splice), fit_severity(body, inside, threshold).law
    names = [name for name in vars(start) if name != "threshold"]

    def law_at(steps: Floats) -> Spliced:
        moved = {
            name: vars(start)[name] + step if name == "mu" else vars(start)[name] * math.exp(step)
            for name, step in zip(names, steps, strict=True)
        }
        return Spliced(threshold, replace(start, **moved), upper.law, 1 - len(inside) / len(amounts))

    def cost(steps: Floats) -> float:
        with np.errstate(all="ignore"), suppress(ArithmeticError, ValueError):
            return float(np.nan_to_num(-law_at(steps).log_density(inside).sum(), nan=1e300, neginf=1e300, posinf=1e300))
        return 1e300

    simplex = np.vstack([np.zeros(len(names)), 0.2 * np.eye(len(names))])
    found = scipy.optimize.minimize(
        cost,
        simplex[0],
        method="Nelder-Mead",
        bounds=[(-_REACH, _REACH)] * len(names),
        options={"initial_simplex": simplex},
    )
    on_bound = upper.on_bound or not found.success or bool(np.abs(found.x).max() > _REACH - 0.01)
    law = law_at(found.x)
    return Fit(law, float(law.log_density(amounts).sum()), len(names) + upper.parameters + 1, len(amounts), on_bound)

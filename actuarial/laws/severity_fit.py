"""Maximum likelihood for claim sizes, conditional on exceeding a threshold."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import scipy

from cedant.actuarial.arrays import Bools, Floats
from cedant.actuarial.errors import Unsuitable
from cedant.actuarial.laws import profiles
from cedant.actuarial.laws.fitting import Fit, maximise_each
from cedant.actuarial.laws.gamma import Gamma, LogGamma
from cedant.actuarial.laws.samples import Sample
from cedant.actuarial.laws.severity import GeneralisedPareto, Lognormal, Pareto, Severity, Weibull
from cedant.actuarial.laws.spliced import Spliced

_REACH = 6.0  # how far a spliced body's parameters may move from those of the body alone, in logs
_PROFILES: dict[str, tuple[Callable[[Sample], profiles.Profile], Callable[[float, float, float], Severity]]] = {
    GeneralisedPareto.name: (profiles.generalised_pareto, GeneralisedPareto),
    Lognormal.name: (profiles.lognormal, Lognormal),
    Weibull.name: (profiles.weibull, Weibull),
    Gamma.name: (profiles.gamma, Gamma),
    LogGamma.name: (
        lambda sample: profiles.gamma(sample.logged()),
        lambda threshold, scale, shape: LogGamma(threshold, shape, 1 / scale),
    ),
}


@dataclass(frozen=True)
class Fitter:
    """Fits the law of that `name`."""

    name: str

    @property
    def _parameters(self) -> int:
        return 1 if self.name == Pareto.name else 2

    def _can_fit(self, sample: Sample) -> Bools:
        """Whether each row has more different amounts than the law has parameters."""
        ordered = np.sort(np.where(sample.is_exact, sample.amounts, 0.0), axis=1)
        return (np.diff(ordered, prepend=0.0) > 0).sum(axis=1) > self._parameters

    def _best(self, sample: Sample) -> tuple[list[Severity], Bools]:
        if self.name == Pareto.name:
            alphas = sample.exact / np.log(sample.amounts / sample.floors).sum(axis=1)
            return [Pareto(sample.threshold, alpha) for alpha in alphas.tolist()], np.zeros(len(alphas), bool)
        profile_of, law_of = _PROFILES[self.name]
        with np.errstate(all="ignore"):  # the far ends of a grid may have no likelihood
            profile = profile_of(sample)
            grids = np.broadcast_to(profile.grid, (len(sample.amounts), profile.grid.shape[-1]))
            positions, on_bound = maximise_each(lambda positions: profile.at(positions)[0], grids)
            first, second = (values.tolist() for values in profile.at(positions)[1:])
        return [law_of(sample.threshold, *pair) for pair in zip(first, second, strict=True)], on_bound

    def one(self, sample: Sample) -> Fit[Severity]:
        """The fit to a single sample. Raises ValueError if there is none."""
        if sample.threshold <= 0 or (sample.amounts <= sample.floors)[sample.is_exact].any():
            raise Unsuitable("every amount must exceed the threshold, and the threshold zero")
        if not self._can_fit(sample)[0]:
            raise Unsuitable(
                "it needs at least {count} different amounts above {threshold:,.6g}",
                count=self._parameters + 1,
                threshold=sample.threshold,
            )
        if self.name == LogGamma.name and sample.threshold <= 1:
            raise Unsuitable("its threshold must exceed 1")
        (law,), (on_bound,) = self._best(sample)
        with np.errstate(all="ignore"):
            log_likelihood = sample.log_likelihood(law)
        if not math.isfinite(log_likelihood):
            raise Unsuitable("its likelihood is not finite")
        return Fit(law, log_likelihood, self._parameters, sample.amounts.size, bool(on_bound))

    def each(self, samples: Sample) -> dict[int, Severity]:
        """By row, the law of each sample that can be fitted."""
        rows = np.flatnonzero(self._can_fit(samples) & np.isfinite(samples.amounts).all(axis=1))
        laws = zip(rows.tolist(), self._best(samples.rows(rows))[0] if len(rows) else [], strict=True)
        return {
            row: law for row, law in laws if all(map(math.isfinite, vars(law).values())) and vars(law).get("scale", 1)
        }


@dataclass(frozen=True)
class SplicedFitter(Fitter):
    """Fits a `body` to the amounts up to `splice`, knowing that they stop there, and a `tail` to the others."""

    body: str
    tail: str
    splice: float

    def one(self, sample: Sample) -> Fit[Severity]:
        if sample.has_floors or (sample.amounts[~sample.is_exact] <= self.splice).any():
            raise Unsuitable("it needs one threshold for all claims, and no claim at a limit under the splice")
        return _spliced(self.body, Fitter(self.tail).one(sample.above(self.splice)), sample)

    def each(self, samples: Sample) -> dict[int, Severity]:
        found = {}
        for row in range(len(samples.amounts)):
            with suppress(ValueError):  # a sample may have too few claims on one side of the splice
                found[row] = self.one(samples.rows(slice(row, row + 1)).above(samples.threshold)).law
        return found


def fit_severity(
    law: str, amounts: Floats, threshold: float, *, thresholds: Floats | float = 0.0, limits: Floats | float = math.inf
) -> Fit[Severity]:
    """Fit the named law to amounts that all exceed a positive threshold. Raises ValueError if it cannot be.

    `thresholds` gives each claim a higher one of its own. A claim that has reached its `limits` was cut there.

    >>> round(fit_severity("pareto", np.array([2.0, 4.0, 8.0]), 1.0).law.alpha, 4)
    0.7213
    >>> round(fit_severity("pareto", np.array([2.0, 4.0, 8.0]), 1.0, limits=8.0).law.alpha, 4)
    0.4809
    """
    return Fitter(law).one(Sample.of(amounts, threshold, thresholds, limits))


def _spliced(body: str, upper: Fit[Severity], sample: Sample) -> Fit[Severity]:
    amounts, threshold = sample.amounts[0], sample.threshold
    inside = amounts[amounts <= upper.law.threshold]
    start = fit_severity(body, inside, threshold).law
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
    return Fit(law, sample.log_likelihood(law), len(names) + upper.parameters + 1, len(amounts), on_bound)

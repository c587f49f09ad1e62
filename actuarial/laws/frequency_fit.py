"""Fitting yearly claim counts that were observed on unequal volumes."""

import math

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.laws.fitting import Fit, maximise
from cedant.actuarial.laws.frequency import Frequency, NegativeBinomial, Poisson


def fit_frequency(law: str, counts: Floats, volumes: Floats) -> Fit[Frequency]:
    """Fit the named law for a year of volume 1.

    Every law takes the mean Σ counts / Σ volumes, so the choice of law moves the variance and not the expected cost.

    >>> fit_frequency("poisson", np.array([4.0, 2.0]), np.array([1.0, 0.5])).law
    Poisson(mean=4.0)
    """
    mean = float(counts.sum() / volumes.sum())

    def log_likelihood(candidate: Frequency) -> float:
        return float(candidate.log_mass(counts, volumes).sum())

    if law == Poisson.name:
        return Fit(Poisson(mean), log_likelihood(Poisson(mean)), 1, len(counts))
    if law != NegativeBinomial.name:
        raise KeyError(law)
    if mean == 0 or len(counts) < 3:
        raise ValueError("it needs at least three years and one claim")

    def law_at(position: float) -> NegativeBinomial:
        return NegativeBinomial(mean, mean * (1 + math.exp(position)))

    position, on_bound = maximise(lambda position: log_likelihood(law_at(position)), np.linspace(-7.0, 9.0, 17))
    return Fit(law_at(position), log_likelihood(law_at(position)), 2, len(counts), on_bound)

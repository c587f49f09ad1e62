"""Fitting yearly claim counts that were observed on unequal volumes."""

import math
from collections.abc import Callable

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.errors import Unsuitable
from cedant.actuarial.laws.fitting import Fit, maximise
from cedant.actuarial.laws.frequency import Binomial, Frequency, NegativeBinomial, Poisson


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
    if mean == 0 or len(counts) < 3:
        raise Unsuitable("it needs at least three years and one claim")
    fewest = math.ceil(max(counts.max(), mean * max(volumes.max(), 1.0) * (1 + 1e-9)))
    searches: dict[str, tuple[Callable[[float], Frequency], Floats]] = {
        NegativeBinomial.name: (lambda x: NegativeBinomial(mean, mean * (1 + math.exp(x))), np.linspace(-7.0, 9.0, 17)),
        Binomial.name: (lambda x: Binomial(mean, round(fewest * math.exp(x))), np.linspace(0.0, 6.0, 25)),
    }
    law_at, grid = searches[law]
    position, on_bound = maximise(lambda position: log_likelihood(law_at(position)), grid)
    return Fit(law_at(position), log_likelihood(law_at(position)), 2, len(counts), on_bound)

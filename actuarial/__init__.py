"""The mathematics, as pure functions on arrays. The names exported here are public; the modules below are not."""

from cedant.actuarial.large_claims.asif import revalue
from cedant.actuarial.laws.frequency import NegativeBinomial, Poisson
from cedant.actuarial.laws.frequency_fit import fit_frequency
from cedant.actuarial.laws.severity import GeneralisedPareto, Lognormal, Pareto, Weibull
from cedant.actuarial.laws.severity_fit import fit_severity
from cedant.actuarial.treaties.layer import Layer

__all__ = [
    "GeneralisedPareto",
    "Layer",
    "Lognormal",
    "NegativeBinomial",
    "Pareto",
    "Poisson",
    "Weibull",
    "fit_frequency",
    "fit_severity",
    "revalue",
]

"""The mathematics, as pure functions on arrays. The names exported here are public; the modules below are not."""

from cedant.actuarial.annuities import annuity_value, survival_curve
from cedant.actuarial.discounting import Curve
from cedant.actuarial.large_claims.asif import revalue
from cedant.actuarial.laws.frequency import Binomial, NegativeBinomial, Poisson
from cedant.actuarial.laws.frequency_fit import fit_frequency
from cedant.actuarial.laws.gamma import Gamma, LogGamma
from cedant.actuarial.laws.severity import GeneralisedPareto, Lognormal, Pareto, Weibull
from cedant.actuarial.laws.severity_fit import fit_severity
from cedant.actuarial.treaties.clauses import Stability
from cedant.actuarial.treaties.layer import Layer
from cedant.actuarial.triangles.methods import chain_ladder

__all__ = [
    "Binomial",
    "Curve",
    "Gamma",
    "GeneralisedPareto",
    "Layer",
    "LogGamma",
    "Lognormal",
    "NegativeBinomial",
    "Pareto",
    "Poisson",
    "Stability",
    "Weibull",
    "annuity_value",
    "chain_ladder",
    "fit_frequency",
    "fit_severity",
    "revalue",
    "survival_curve",
]

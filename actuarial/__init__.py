"""The mathematics, as pure functions on arrays. The names exported here are public; the modules below are not."""

from cedant.actuarial.annuities import annuity_value, survival_curve
from cedant.actuarial.discounting import Curve
from cedant.actuarial.large_claims.asif import revalue
from cedant.actuarial.laws.frequency import Binomial, NegativeBinomial, Poisson
from cedant.actuarial.laws.frequency_fit import fit_frequency
from cedant.actuarial.laws.gamma import Gamma, LogGamma
from cedant.actuarial.laws.severity import GeneralisedPareto, Lognormal, Pareto, Weibull
from cedant.actuarial.laws.severity_fit import fit_severity
from cedant.actuarial.public.fitted import (
    berquist_sherman_incurred,
    berquist_sherman_paid,
    clark_cape_cod,
    clark_ldf,
    craighead,
    munich_incurred,
    munich_paid,
    schnieper,
    separation,
    tweedie,
)
from cedant.actuarial.public.methods import (
    additive,
    average_cost,
    benktander,
    blend,
    bornhuetter_ferguson,
    cape_cod,
    case_reserves,
    chain_ladder_incurred,
    chain_ladder_paid,
    constant_money,
    de_vylder,
    expected_loss_ratio,
    london_chain,
    payment_ratio,
)
from cedant.actuarial.public.ranges import bootstrap, calibrated, changing_settlement, factor_products, mack, one_year
from cedant.actuarial.public.results import Estimate, ReserveRange
from cedant.actuarial.public.triangles import Triangles
from cedant.actuarial.treaties.clauses import Stability
from cedant.actuarial.treaties.layer import Layer
from cedant.actuarial.triangles.methods import chain_ladder

__all__ = [
    "Binomial",
    "Curve",
    "Estimate",
    "Gamma",
    "GeneralisedPareto",
    "Layer",
    "LogGamma",
    "Lognormal",
    "NegativeBinomial",
    "Pareto",
    "Poisson",
    "ReserveRange",
    "Stability",
    "Triangles",
    "Weibull",
    "additive",
    "annuity_value",
    "average_cost",
    "benktander",
    "berquist_sherman_incurred",
    "berquist_sherman_paid",
    "blend",
    "bootstrap",
    "bornhuetter_ferguson",
    "calibrated",
    "cape_cod",
    "case_reserves",
    "chain_ladder",
    "chain_ladder_incurred",
    "chain_ladder_paid",
    "changing_settlement",
    "clark_cape_cod",
    "clark_ldf",
    "constant_money",
    "craighead",
    "de_vylder",
    "expected_loss_ratio",
    "factor_products",
    "fit_frequency",
    "fit_severity",
    "london_chain",
    "mack",
    "munich_incurred",
    "munich_paid",
    "one_year",
    "payment_ratio",
    "revalue",
    "schnieper",
    "separation",
    "survival_curve",
    "tweedie",
]

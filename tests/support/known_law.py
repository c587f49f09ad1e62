"""Claims from a known law, inflation and development, with the true cost of a layer on them."""

import numpy as np
import pandas as pd

YEARS = np.arange(2009, 2024)
INFLATION = 0.03
LOWEST, ALPHA = 100_000, 1.8  # Pareto costs in the money of 2024
PAID = np.array([0.1, 0.3, 0.55, 0.75, 0.9, 1.0])
KNOWN = np.array([0.7, 0.85, 0.95, 1.0, 1.0, 1.0])  # incurred over the true cost
REPORTING = 150_000
RETENTION = LIMIT = 1_000_000

CLOSING = f"""
valuation_date = 2023-12-31
past_inflation = {INFLATION}
future_inflation = {INFLATION}

[inputs.claims]
path = "claims.csv"
first_origin = 2009

[asif]
reporting_threshold = {REPORTING}

[fit]
severity = "pareto"
frequency = "poisson"
resamples = 0

[pricing]
years = 20_000
principle = "standard_deviation"
loading = 0.2

[[treaties]]
name = "layer"
kind = "xl"
retention = {RETENTION}
limit = {LIMIT}
"""


def pareto_layer(mean, threshold, alpha, retention=RETENTION, limit=LIMIT):
    return mean * threshold**alpha * (retention ** (1 - alpha) - (retention + limit) ** (1 - alpha)) / (alpha - 1)


def true_layer_cost(claims_a_year):
    inflated = (np.diff(PAID, prepend=0) * (1 + INFLATION) ** np.arange(len(PAID))).sum()
    return pareto_layer(claims_a_year, LOWEST * inflated, ALPHA)


def claims(seed, claims_a_year, noise=0.0, informative=True):
    """Snapshots of the claims that ever pass the reporting threshold.

    `noise` is the spread of the first estimate. If `informative`, the truth is the estimate plus news to come; if
    not, the estimate is the truth plus an error that fades.
    """
    generator = np.random.default_rng(seed)
    origins = YEARS.repeat(generator.poisson(claims_a_year, len(YEARS)))
    ages = np.arange(len(YEARS))
    stage = np.minimum(ages, len(PAID) - 1)
    costs = LOWEST * np.exp(generator.standard_exponential((len(origins), 1)) / ALPHA)
    years = origins[:, None] + ages
    prices = (1 + INFLATION) ** (years - 2024.0)
    spread = noise * np.sqrt(0.5 ** (ages + 1)) * (ages < 4)
    # Under a Pareto, an error's drift decides which of the two is unbiased given the other.
    drift = spread**2 * (0.5 - ALPHA if informative else -0.5)
    errors = np.exp(np.cumsum(generator.normal(drift, spread, years.shape)[:, ::-1], axis=1)[:, ::-1])
    paid = np.cumsum(costs * np.diff(PAID[stage], prepend=0) * prices, axis=1)
    outstanding = costs * np.maximum(KNOWN[stage] * errors - PAID[stage], 0) * prices
    seen = years <= 2023
    claim, age = np.nonzero(seen & (seen & (paid + outstanding >= REPORTING)).any(axis=1, keepdims=True))
    amounts = {"paid": paid[claim, age], "outstanding": outstanding[claim, age]}
    return pd.DataFrame({"claim_id": claim, "origin": origins[claim], "valuation": years[claim, age], **amounts})


def write_small(desk, seed=1):
    """A closing that runs the whole chain in a moment."""
    return desk.write(CLOSING, claims=claims(seed, 25, noise=0.2))

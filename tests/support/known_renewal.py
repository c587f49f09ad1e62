"""Listed losses from a known law, with policy limits, thresholds that fall and a trend in their number."""

import numpy as np
import pandas as pd

ALPHA, TREND, LIMITS = 1.4, 0.06, (1_000, 3_000)
CLOSING = """
valuation_date = 2025-12-31
past_inflation = 0
inputs.losses = { path = "losses.csv", first_origin = 2011 }
pricing.years = 20_000
treaties = [{ name = "xl", kind = "xl", retention = 500, limit = 1500 }]
[fit]
threshold = 100
thresholds = { 2011 = 150, 2018 = 100 }
count_trend = true
"""


def losses(seed, claims_in_2026):
    generator, years = np.random.default_rng(seed), np.arange(2011, 2026)
    origin = years.repeat(generator.poisson(claims_in_2026 * (1 + TREND) ** (years - 2026.0)))
    limit = generator.choice(LIMITS, len(origin))
    rows = pd.DataFrame(
        {
            "origin": origin,
            "amount": np.minimum(100 * (1 + generator.pareto(ALPHA, len(origin))), limit),
            "limit": limit,
        }
    )
    return rows[rows.amount > np.where(origin < 2018, 150, 100)]


def true_cost(claims_in_2026):
    in_layer = [100**ALPHA * (500 ** (1 - ALPHA) - min(one, 2000) ** (1 - ALPHA)) / (ALPHA - 1) for one in LIMITS]
    return claims_in_2026 * np.mean(in_layer)

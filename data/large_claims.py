"""Made-up histories of serious bodily injuries.

Each claim has a true cost in the last year's money. It is reported late at times, reserved too low at first, not
reviewed every year, paid mostly at settlement, and in the file only once its incurred has passed the threshold.
"""

import numpy as np
import pandas as pd

from cedant.data.group import LAST_YEAR, YEARS, Insurer, vehicles

REPORTING_THRESHOLD = 200_000
LOWEST_COST, SCALE, SHAPE = 150_000, 260_000, 0.42  # the generalised Pareto law of true costs


def _paid_shares(generator: np.random.Generator, settled: np.ndarray, ages: np.ndarray) -> np.ndarray:
    advances = generator.uniform(0.25, 0.6, (len(settled), 1)) * ((ages + 0.4) / (settled + 0.4)) ** 0.9
    return np.where(ages >= settled, 1.0, advances)


def _estimates(generator: np.random.Generator, settled: np.ndarray, ages: np.ndarray) -> np.ndarray:
    """The handler's estimate over the true cost: low and noisy at first, right at settlement."""
    shocks = generator.normal(-0.16 * 0.55**ages, 0.28 * 0.72**ages, (len(settled), len(ages))) * (ages < settled)
    return np.exp(np.cumsum(shocks[:, ::-1], axis=1)[:, ::-1])


def claim_histories(generator: np.random.Generator, insurer: Insurer, index: pd.Series) -> pd.DataFrame:
    """One row for each claim and year-end, from its report to its settlement."""
    origins = YEARS.repeat(generator.poisson(vehicles(insurer, YEARS) / 1e6 * insurer.serious_per_million))
    count, ages = len(origins), np.arange(len(YEARS))
    costs = LOWEST_COST + SCALE / SHAPE * np.expm1(SHAPE * generator.standard_exponential((count, 1)))
    reported = generator.choice(4, (count, 1), p=[0.78, 0.15, 0.05, 0.02])
    settled = reported + 1 + np.round(generator.gamma(3.0, 1.5 * (costs / LOWEST_COST) ** 0.25))
    years = origins[:, None] + ages
    prices = index.to_numpy()[np.minimum(years, LAST_YEAR) - YEARS[0]] / index[LAST_YEAR]

    shares = _paid_shares(generator, settled, ages) * (ages >= reported)
    outstanding = costs * np.maximum(_estimates(generator, settled, ages) - shares, 0.05 * (ages < settled)) * prices
    unreviewed = (generator.random(shares.shape) < 0.15) & (ages > reported) & (ages < settled)
    for age in ages[1:]:
        for values in (shares, outstanding):
            values[unreviewed[:, age], age] = values[unreviewed[:, age], age - 1]
    paid = np.cumsum(costs * np.diff(shares, prepend=0.0) * prices, axis=1)

    known = (ages >= reported) & (ages <= settled) & (years <= LAST_YEAR)
    claim, age = np.nonzero(known & (known & (paid + outstanding >= REPORTING_THRESHOLD)).any(axis=1, keepdims=True))
    return pd.DataFrame(
        {
            "segment": insurer.name,
            "claim_id": [f"{insurer.name[0]}{origins[one]}-{one + 1:04}" for one in claim],
            "origin": origins[claim],
            "valuation": years[claim, age],
            "paid": paid[claim, age].round(2),
            "outstanding": outstanding[claim, age].round(2),
            "status": np.where(age == settled[claim, 0], "closed", "open"),
        }
    )

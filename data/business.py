"""The made-up group's premiums, its triangles of all claims, and a yield curve."""

from itertools import product

import numpy as np
import pandas as pd

from cedant.data.group import LAST_YEAR, YEARS, Insurer, vehicles

PREMIUM_A_VEHICLE, CLAIMS_A_VEHICLE, SMALL_CLAIM = 130.0, 0.025, 3_100.0  # in the last year's money
_PAID = 1 - 0.62 * 0.58 ** np.arange(len(YEARS))


def premiums(insurer: Insurer, index: pd.Series) -> np.ndarray:
    """The premium earned in each year."""
    return (vehicles(insurer, YEARS) * PREMIUM_A_VEHICLE * index.to_numpy() / index[LAST_YEAR]).round(-3)


def triangles(
    generator: np.random.Generator, insurer: Insurer, index: pd.Series, serious: pd.DataFrame
) -> pd.DataFrame:
    """Small claims drawn in bulk, with the insurer's serious injuries added to them."""
    shape, ages = (len(YEARS), len(YEARS)), np.arange(len(YEARS))
    counts = generator.poisson(
        np.outer(vehicles(insurer, YEARS) * CLAIMS_A_VEHICLE, np.diff(1 - 0.1 * 0.2**ages, prepend=0))
    )
    costs = (
        counts.sum(axis=1) * SMALL_CLAIM * index.to_numpy() / index[LAST_YEAR] * generator.normal(1, 0.03, len(YEARS))
    )
    paid = np.cumsum(20_000 * generator.gamma(np.outer(costs, np.diff(_PAID, prepend=0)) / 20_000), axis=1)
    outstanding = np.outer(costs, 1 - _PAID) * generator.normal(0.92, 0.04, shape)
    recoveries = paid * 0.06 * (1 - 0.6 * 0.5**ages)
    origin, age = np.nonzero(YEARS[:, None] + ages <= LAST_YEAR)
    cells = pd.DataFrame({"segment": insurer.name, "origin": YEARS[origin], "valuation": YEARS[origin] + age})

    def of_serious(column: str) -> np.ndarray:
        """A settled claim has no later row, and keeps its last amounts."""
        wide = serious.pivot(index=["origin", "claim_id"], columns="valuation", values=column).reindex(columns=YEARS)
        return (
            wide.ffill(axis=1).groupby("origin").sum().reindex(YEARS, fill_value=0.0).to_numpy()[origin, origin + age]
        )

    return cells.assign(
        paid=(paid[origin, age] + of_serious("paid")).round(),
        outstanding=(outstanding[origin, age] + of_serious("outstanding")).round(),
        recoveries=recoveries[origin, age].round(),
        count=counts.cumsum(axis=1)[origin, age],
        premium=premiums(insurer, index)[origin],
    )


def policies(insurer: Insurer, index: pd.Series) -> pd.DataFrame:
    """Yearly policies of the last two years, grouped by the month in which they start."""
    starts = pd.date_range(f"{LAST_YEAR - 1}-01-01", periods=24, freq="MS")
    shares = np.tile([0.34] + [0.06] * 11, 2)
    return pd.DataFrame(
        {
            "segment": insurer.name,
            "start": starts,
            "premium": (premiums(insurer, index)[-2:].repeat(12) * shares).round(),
        }
    )


def curve() -> pd.DataFrame:
    """Spot rates that rise from 2% towards 3%."""
    maturities = np.arange(1, 61)
    return pd.DataFrame(
        {
            "maturity": maturities,
            "rate": (0.03 - 0.011 * np.exp(-maturities / 9)).round(5),
            "date": f"{LAST_YEAR}-12-31",
        }
    )


def rating(generator: np.random.Generator, insurer: Insurer) -> pd.DataFrame:
    """The last year's vehicles and small claims, by three factors whose effects multiply."""
    factors = {  # each level's share of the fleet, and its effect on frequency
        "zone": {"rural": (0.35, 0.75), "town": (0.45, 1.0), "city": (0.2, 1.35)},
        "driver": {"18-25": (0.08, 2.2), "26-64": (0.7, 0.9), "65 and over": (0.22, 0.95)},
        "use": {"private": (0.85, 0.95), "business": (0.15, 1.3)},
    }
    cells = pd.DataFrame(product(*factors.values()), columns=list(factors))
    shares, effects = np.prod([[levels[one] for one in cells[name]] for name, levels in factors.items()], axis=0).T
    fleet = (insurer.vehicles * shares).round()
    costs = generator.gamma(generator.poisson(fleet * CLAIMS_A_VEHICLE * effects) / 4, 4 * SMALL_CLAIM)
    return cells.assign(segment=insurer.name, exposure=fleet.astype(int), cost=costs.round())

"""A made-up group of four motor insurers, and the economy that they work in."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

FIRST_YEAR, LAST_YEAR = 2008, 2025
YEARS = np.arange(FIRST_YEAR, LAST_YEAR + 1)


@dataclass(frozen=True)
class Insurer:
    """Vehicles insured in the last year, their yearly growth, and serious injuries for each million of them."""

    name: str
    vehicles: int
    growth: float
    serious_per_million: float


INSURERS = (
    Insurer("Aravis", 3_200_000, 0.010, 21.0),
    Insurer("Bocage", 1_400_000, 0.020, 24.0),
    Insurer("Causses", 600_000, 0.035, 19.0),
    Insurer("Dombes", 250_000, -0.005, 27.0),
)


def vehicles(insurer: Insurer, years: np.ndarray) -> np.ndarray:
    """The fleet insured in each year."""
    return np.round(insurer.vehicles * (1 + insurer.growth) ** (years - LAST_YEAR), -2)


def cost_index(generator: np.random.Generator) -> pd.Series:
    """The cost of bodily injury by year: about 3% a year, with a spike in 2022 and 2023."""
    rates = generator.normal(0.028, 0.006, len(YEARS)) + 0.025 * np.isin(YEARS, (2022, 2023))
    return pd.Series(100 * np.cumprod(1 + rates) / (1 + rates[0]), YEARS).round(2)


def exposure() -> pd.DataFrame:
    """Each insurer's vehicles, up to the year that is priced."""
    years = np.append(YEARS, LAST_YEAR + 1)
    parts = [{"segment": one.name, "origin": years, "exposure": vehicles(one, years).astype(int)} for one in INSURERS]
    return pd.concat(map(pd.DataFrame, parts), ignore_index=True)

"""Simulated reserves as rows of a table."""

from collections.abc import Iterator

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.ranges.shapes import Drawn, Matched
from cedant.schemas.tables.ranges import LEVELS


def level_rows(distribution: Drawn | Matched) -> Iterator[dict[str, float]]:
    """A row for each level, with its value at risk and its tail value at risk."""
    levels = np.array(LEVELS)
    quantiles = distribution.quantiles(levels)
    tail_means = distribution.tail_means(levels)
    for level, quantile, tail_mean in zip(LEVELS, quantiles, tail_means, strict=True):
        yield {"level": level, "value_at_risk": quantile, "tail_value_at_risk": tail_mean}


def quantile_rows(draws: Floats) -> Iterator[dict[str, float]]:
    """A row for each level, with the draws' mean and standard deviation."""
    distribution = Drawn(np.sort(draws))
    moments = {"reserve": float(draws.mean()), "standard_error": float(draws.std())}
    for row in level_rows(distribution):
        yield moments | row

"""Simulated reserves as rows of a table."""

from collections.abc import Iterator

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.ranges.shapes import Drawn
from cedant.schemas.tables.ranges import LEVELS


def quantile_rows(draws: Floats) -> Iterator[dict[str, float]]:
    """A row for each level, with the draws' mean and standard deviation."""
    shape, levels = Drawn(np.sort(draws)), np.array(LEVELS)
    spread = {"reserve": float(draws.mean()), "standard_error": float(draws.std())}
    for level, var, tvar in zip(LEVELS, shape.quantiles(levels), shape.tail_means(levels), strict=True):
        yield spread | {"level": level, "value_at_risk": var, "tail_value_at_risk": tvar}

"""What all fits share: their result, the search for a maximum, and the choice between laws."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
import scipy  # its sub-modules load on first use, which most commands never reach

from cedant.actuarial.arrays import Floats

Law = TypeVar("Law")


@dataclass(frozen=True)
class Fit(Generic[Law]):
    """A fitted law. `on_bound` says that the likelihood was still rising at the edge of the range searched."""

    law: Law
    log_likelihood: float
    parameters: int
    observations: int
    on_bound: bool = False

    @property
    def aic(self) -> float:
        """Akaike's criterion; lower is better."""
        return 2 * self.parameters - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        """Schwarz's criterion; lower is better."""
        return self.parameters * math.log(self.observations) - 2 * self.log_likelihood


def maximise(function: Callable[[float], float], grid: Floats) -> tuple[float, bool]:
    """The best point between the ends of a rising grid, and whether it is one of those ends.

    The scan comes first because profile likelihoods can have several peaks.
    """
    values = [function(point) for point in grid]
    best = int(np.argmax(values))
    around = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    found = scipy.optimize.minimize_scalar(
        lambda x: -function(x), bounds=around, method="bounded", options={"xatol": 1e-9}
    )
    if best in (0, len(grid) - 1) and -found.fun <= values[best] + 1e-7:
        return float(grid[best]), True
    return float(found.x), False


def best_fit(fits: Iterable[Fit[Law]]) -> Fit[Law]:
    """The lowest AIC, among the fits that are not on a bound if there is one."""
    return min(fits, key=lambda fit: (fit.on_bound, fit.aic))

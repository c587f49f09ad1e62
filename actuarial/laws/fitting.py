"""What all fits share: their result, the search for a maximum, and the choice between laws."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
import scipy  # its sub-modules load on first use, which most commands never reach

from cedant.actuarial.arrays import Bools, Floats

Law = TypeVar("Law")
_STEPS, _GOLDEN = 12, (3 - math.sqrt(5)) / 2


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


def maximise_each(function: Callable[[Floats], Floats], grids: Floats) -> tuple[Floats, Bools]:
    """`maximise` for a function of one point in each row of `grids`. Several rows get only the digits that a resample
    needs, by golden sections and parabolas in turn.
    """
    if len(grids) == 1:
        point, on_bound = maximise(lambda point: float(function(np.array([point]))[0]), grids[0])
        return np.array([point]), np.array([on_bound])
    scanned = np.nan_to_num(np.array([function(points) for points in grids.T]), nan=-np.inf)
    around, rows = np.clip(scanned.argmax(axis=0) + np.arange(-1, 2)[:, None], 0, len(scanned) - 1), range(len(grids))
    low, best, high = np.stack([grids.T[around, rows], scanned[around, rows]], axis=1)  # each is a point and its value
    for step in range(_STEPS):
        (left, over_left), (right, over_right) = best - low, best - high
        point = best[0] - _GOLDEN * np.where(left > -right, left, right)
        if step % 2:
            with np.errstate(all="ignore"):
                move = (right**2 * over_left - left**2 * over_right) / (2 * (left * over_right - right * over_left))
            point = np.where((-left < move) & (move < -right) & (move != 0), best[0] + move, point)
        trial = np.array([point, function(point)])
        is_better, is_left = trial[1] > best[1], point < best[0]
        loser, best = np.where(is_better, best, trial), np.where(is_better, trial, best)
        low, high = np.where(is_better != is_left, loser, low), np.where(is_better == is_left, loser, high)
    return best[0], (best[0] == grids[:, 0]) | (best[0] == grids[:, -1])


def best_fit(fits: Iterable[Fit[Law]]) -> Fit[Law]:
    """The lowest AIC, among the fits that are not on a bound if there is one."""
    return min(fits, key=lambda fit: (fit.on_bound, fit.aic))

"""The Munich chain ladder (Quarg and Mack, 2004): paid and incurred factors that heed the gap between the two."""

from dataclasses import dataclass

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, ratio, widened
from cedant.actuarial.errors import Unsuitable
from cedant.actuarial.ranges.mack import estimate_noise
from cedant.actuarial.ranges.triangle import Triangle
from cedant.actuarial.triangles.developed import Basis, Developed
from cedant.actuarial.triangles.fitted import Fit

_STEEPEST = 2.0  # times its factor: a correction that closes the gap and opens it again on the other side


@dataclass(frozen=True)
class _Pull:
    """By age: a factor moves by `slope` for each unit by which the other measure's ratio to this passes the `usual`."""

    correlation: float
    usual: Floats
    slope: Floats
    reverted: Bools


def _pull(own: Developed, other: Developed) -> _Pull:
    """Of triangles with one series."""
    count, width = int(own.observed[0]), own.factors.shape[1]
    amounts, others, after = own.values[0, :, :count], other.values[0, :, :count], own.values[0, :, 1 : count + 1]
    known = (amounts > 0) & (others > 0)
    amounts, others, factors = np.where(known, amounts, 0.0), np.where(known, others, 0.0), own.factors[0, :count]
    usual = ratio(others.sum(axis=0), amounts.sum(axis=0))
    gaps = np.where(known, (ratio(others, amounts) - usual) * np.sqrt(amounts), 0.0)
    gaps = np.where(np.abs(gaps) < 1e-10 * np.sqrt(amounts), 0.0, gaps)
    spread = np.sqrt(ratio((gaps**2).sum(axis=0), known.sum(axis=0) - 1, 0.0))
    sigma = np.sqrt(estimate_noise(Triangle.of(own)).process[:count])

    used = own.used[0, :, :count] & known
    used &= (used.sum(axis=0) > 1) & (sigma > 0) & (spread > 0)
    misses = np.where(used, ratio(ratio(after, amounts) - factors, sigma) * np.sqrt(amounts), 0.0)
    causes = np.where(used, ratio(gaps, spread), 0.0)
    correlation = float(ratio((misses * causes).sum(), (causes**2).sum(), 0.0))
    slope = correlation * ratio(sigma, spread, 0.0) * own.from_data[0, :count]
    reverted = np.abs(slope) > _STEEPEST * np.abs(factors)
    return _Pull(correlation, widened(np.nan_to_num(usual), width), widened(slope * ~reverted, width), reverted)


def munich(basis: Basis, series: int, on_incurred: bool) -> Fit:
    """Both measures step forward together; the estimate is that of one of them."""
    paid, incurred = basis.paid.take([series]), basis.incurred.take([series])
    if (paid.position != incurred.position).any() or (paid.position < 0).all():
        raise Unsuitable("it needs paid and incurred for every origin")
    pulls = _pull(paid, incurred), _pull(incurred, paid)
    levels, future = np.stack([paid.latest[0], incurred.latest[0]]), np.zeros(paid.ahead.shape[1:])
    factors = np.stack([paid.factors[0], incurred.factors[0]])
    usual, slopes = np.stack([one.usual for one in pulls]), np.stack([one.slope for one in pulls])
    for age in range(factors.shape[1]):
        corrections = slopes[:, age, None] * (levels[::-1] - usual[:, age, None] * levels)
        steps = np.where(levels == 0, 0.0, levels * (factors[:, age, None] - 1)) + corrections
        steps = np.where(paid.position[0] <= age, steps, 0.0)
        levels, future[:, age + 1] = levels + steps, steps[0]
    doubts = []
    if len(ages := basis.timeline.ages[series, np.flatnonzero(pulls[0].reverted | pulls[1].reverted)]):
        doubts.append(
            Unsuitable("paid over incurred hardly varies at ages {ages}, so the plain factors serve there", ages=ages)
        )
    parameters = {"lambda_paid": pulls[0].correlation, "lambda_incurred": pulls[1].correlation}
    if on_incurred:
        return Fit(ultimates=levels[1], parameters=parameters, doubts=doubts)
    return Fit(future + 0 * levels[0, :, None], parameters=parameters, doubts=doubts)

"""The expected shortfall of a sum of groups' losses, and each group's part in it.

`losses` has a row for each group and a column for each equally likely year. An `exponent` below 1 loads the total for
parameter risk: its survival function is raised to that power before the shortfall is taken.
"""

import numpy as np

from cedant.actuarial.arrays import Floats, ratio

_POINTS = 2**15
_ROUNDING = 1e-15  # what the transform leaves where there is no mass


def _weights(chances: Floats, level: float, exponent: float) -> Floats:
    """Each outcome's weight in the shortfall, for outcomes listed from the worst."""
    return np.diff(np.minimum(np.cumsum(chances) ** exponent / (1 - level), 1.0), prepend=0.0)


def shortfall_parts(losses: Floats, level: float, exponent: float = 1.0) -> Floats:
    """Each group's mean loss in the worst 1 − `level` of the years.

    >>> shortfall_parts(np.array([[0.0, 1, 2, 9], [1.0, 1, 6, 3]]), 0.5)
    array([5.5, 4.5])
    """
    totals, years = losses.sum(axis=0), losses.shape[1]
    count = min(int(years * (1 - level) ** (1 / exponent)) + 2, years)
    worst = np.argpartition(-totals, count - 1)[:count]
    worst = worst[np.argsort(-totals[worst], kind="stable")]
    return (losses[:, worst] * _weights(np.full(count, 1 / years), level, exponent)).sum(axis=1)


def _lattice(steps: Floats) -> Floats:
    """Each value is shared between the two points around it, which keeps the mean."""
    below = steps.astype(np.int64)
    share = steps - below
    return (np.bincount(below, 1 - share, _POINTS) + np.bincount(below + 1, share, _POINTS)) / len(steps)


def independent_shortfall_parts(losses: Floats, level: float, exponent: float = 1.0) -> Floats:
    """The same if the groups are independent: every combination of their years is counted, by FFT."""
    lowest = losses.min(axis=1)
    step = float((losses.max(axis=1) - lowest).sum()) / (_POINTS - 2 * len(losses)) or 1.0  # so that nothing wraps
    masses = np.array([_lattice((own - low) / step) for own, low in zip(losses, lowest, strict=True)])
    transforms, ones = np.fft.rfft(masses), np.ones((1, _POINTS // 2 + 1))
    before = np.cumprod(np.vstack([ones, transforms[:-1]]), axis=0)
    after = np.cumprod(np.vstack([ones, transforms[:0:-1]]), axis=0)[::-1]
    chances = np.fft.irfft(before[-1] * transforms[-1])
    chances[chances < _ROUNDING] = 0.0
    moments = np.fft.irfft(np.fft.rfft(masses * np.arange(_POINTS)) * before * after)
    weights = _weights(chances[::-1], level, exponent)[::-1]
    return lowest + step * (ratio(moments, chances, 0.0) * weights).sum(axis=1)

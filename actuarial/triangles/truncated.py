"""Origins that are older than the history, so that only their later increments are known."""

import numpy as np

from cedant.actuarial.arrays import Floats, Ints, ratio

_ITERATIONS, _SETTLED = 5000, 1e-13
_TELLING = 0.005  # of the pattern, which an origin's increments must cover to tell its size


def expected_missing(gaps: Ints, delays: Ints) -> float:
    """How many of some early claims would have had a row before the history, if they were as prompt as later ones.

    The early ones occurred `gaps` before it starts; the later ones had their first row after `delays`.

    >>> expected_missing(np.array([12, 24]), np.array([0, 11, 23, 35]))
    1.25
    """
    return float(np.searchsorted(np.sort(delays), gaps).sum() / len(delays)) if len(delays) else 0.0


def fitted_increments(increments: Floats) -> Floats:
    """Every cell as origin × age, with the sums of the known ones by origin and by age, as a chain ladder has.

    The axes are (origin, age), and NaN is unknown. An origin whose known ages say too little of its size takes that of
    the next one that can tell.

    >>> fitted_increments(np.array([[np.nan, 100.0, 60.0], [100.0, 50.0, np.nan]])).round(6)[0]
    array([200., 100.,  60.])
    """
    known, cells = ~np.isnan(increments), np.nan_to_num(increments)
    plain = np.abs(ratio(cells.sum(axis=0), known.sum(axis=0), 0.0))
    shared = known & (known.sum(axis=0) > 1)
    tells = shared @ plain > _TELLING * plain.sum()
    if not tells.any():
        return np.full(increments.shape, np.nan)
    telling = np.flatnonzero(tells)
    source = telling[np.searchsorted(telling, np.arange(len(cells))).clip(max=len(telling) - 1)]
    sizes = np.ones(len(cells))
    for _ in range(_ITERATIONS):
        pattern = ratio(cells.sum(axis=0), sizes @ known, 0.0)
        before, sizes = sizes, np.maximum(ratio(cells.sum(axis=1), known @ pattern, 0.0), 0.0)[source]
        sizes /= sizes.max() or 1.0
        if np.abs(sizes - before).max() <= _SETTLED:
            break
    return sizes[:, None] * ratio(cells.sum(axis=0), sizes @ known, 0.0)

"""The payment pattern of large claims, and the inflation that it exposes them to (Augereau 2023, section 2.3)."""

import numpy as np

from cedant.actuarial.arrays import Floats, Ints
from cedant.actuarial.large_claims.history import at_age


def observed_pattern(shares: Floats, incurred: Floats, threshold: float) -> tuple[Floats, Ints]:
    """The mean paid share at each age (NaN if none), over claims at or above the threshold then and a year before."""
    used = incurred >= threshold
    used[:, 1:] &= incurred[:, :-1] >= threshold
    claims = used.sum(axis=0)
    total = np.where(used, shares, 0.0).sum(axis=0)
    return np.divide(total, claims, out=np.full(len(claims), np.nan), where=claims > 0), claims


def complete_pattern(observed: Floats, horizon: int) -> Floats:
    """A pattern that never falls, then goes in a straight line from its last observed age to 1 at `horizon` years.

    `horizon` must exceed the number of ages in `observed`.

    >>> complete_pattern(np.array([0.2, 0.6, 0.5]), 5)
    array([0.2, 0.6, 0.6, 0.8, 1. ])
    """
    if horizon <= len(observed):
        raise ValueError(f"the horizon ({horizon}) must exceed the {len(observed)} observed years")
    last = int(np.flatnonzero(~np.isnan(observed))[-1])
    known = np.minimum(np.maximum.accumulate(np.nan_to_num(observed[: last + 1])), 1.0)
    return np.append(known, np.linspace(known[-1], 1.0, horizon - last)[1:])


def claim_patterns(shares: Floats, last_age: Ints, pattern: Floats) -> Floats:
    """Each claim's observed shares, then the greater of the pattern and its own latest share."""
    result = np.maximum(pattern, at_age(shares, last_age)[:, None])
    np.copyto(result[:, : shares.shape[1]], shares, where=~np.isnan(shares))
    return result


def inflated_cost(patterns: Floats, levels: Floats) -> Floats:
    """The cost of 1 paid on each cumulative pattern, when a payment of development year j costs `levels[j]`.

    >>> float(inflated_cost(np.array([0.5, 1.0]), np.array([1.0, 1.1])))
    1.05
    """
    costs: Floats = (np.diff(patterns, prepend=0.0) * levels).sum(axis=-1)
    return costs

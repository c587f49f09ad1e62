"""Sharing what players save by buying together.

An array over coalitions has 2ⁿ values: player i belongs to coalition c if bit i of c is set.
"""

import numpy as np
import scipy

from cedant.actuarial.arrays import Bools, Floats, ratio


def membership(coalitions: int) -> Bools:
    """A row for each coalition, and a column for each player."""
    return (np.arange(coalitions)[:, None] >> np.arange(coalitions.bit_length() - 1)) & 1 == 1


def alone(values: Floats) -> Floats:
    """The value of each coalition of one."""
    return values[1 << np.arange(len(values).bit_length() - 1)]


def coalition_premiums(ceded: Floats, loading: float) -> Floats:
    """By coalition, the mean of its members' total recovery, plus `loading` times its standard deviation.

    `ceded`: by player and simulated year.

    >>> coalition_premiums(np.array([[0.0, 1, 2], [2.0, 1, 0]]), 1.0)
    array([0., 2., 2., 2.])
    """
    players, years = ceded.shape
    members = membership(2**players).astype(np.float64)
    means = ceded.mean(axis=1)
    centred = ceded - means[:, None]
    covariances = np.einsum("iy,jy->ij", centred, centred) / (years - 1)
    variances = np.einsum("ci,ij,cj->c", members, covariances, members)
    return (members * means).sum(axis=1) + loading * np.sqrt(np.maximum(variances, 0.0))


def savings(premiums: Floats) -> Floats:
    """Each coalition's members' premiums, less its joint premium."""
    return (membership(len(premiums)) * alone(premiums)).sum(axis=1) - premiums


def _contributions(saved: Floats) -> Floats:
    """What each coalition would lose without each player."""
    players = np.arange(len(saved).bit_length() - 1)
    return saved[:, None] - saved[np.arange(len(saved))[:, None] & ~(1 << players)]


def shapley(premiums: Floats) -> Floats:
    """Each player's contribution, averaged over the orders in which the players could join (Shapley, 1953)."""
    members = membership(len(premiums))
    sizes = np.maximum(members.sum(axis=1), 1)
    weights = 1 / (sizes * scipy.special.comb(members.shape[1], sizes))
    return (_contributions(savings(premiums)) * weights[:, None]).sum(axis=0)


def _pro_rata(saving: float, weights: Floats) -> Floats:
    return saving * ratio(weights, weights.sum(keepdims=True), 1 / len(weights))


def residual_profit(premiums: Floats) -> Floats:
    """In proportion to what each brings by joining last."""
    saved = savings(premiums)
    return _pro_rata(saved[-1], _contributions(saved)[-1])


def proportional(premiums: Floats) -> Floats:
    """In proportion to each one's own premium (Moriarity's rule)."""
    return _pro_rata(savings(premiums)[-1], alone(premiums))


RULES = {"shapley": shapley, "residual_profit": residual_profit, "proportional": proportional}


def blocking(premiums: Floats, shares: Floats) -> tuple[int, float] | None:
    """The coalition that would gain most by leaving, and how much; None if the shares are in the core."""
    gains = savings(premiums) - (membership(len(premiums)) * shares).sum(axis=1)
    worst = int(gains.argmax())
    return (worst, float(gains[worst])) if gains[worst] > 1e-9 * premiums.max() else None

"""Metropolis–Hastings on many chains at once, for a smooth posterior in a few dimensions."""

from collections.abc import Callable

import numpy as np

from cedant.actuarial.arrays import Floats

_FREEDOM = 6  # of the Student proposal, whose tails must be heavier than the posterior's
_WARM_UP = (10, 10, 15, 15, 20, 25, 30, 40, 50, 60, 75)  # steps between refits of the proposal


def _walk(
    density: Callable[[Floats], Floats], states: Floats, fitted_to: Floats, steps: int, generator: np.random.Generator
) -> tuple[Floats, float]:
    """Two steps in three propose afresh from a Student fitted to earlier states; the third is a short random walk."""
    centre, size = fitted_to.mean(axis=0), states.shape[1]
    root = np.linalg.cholesky(np.cov(fitted_to.T) + 1e-12 * np.eye(size))
    inverse = np.linalg.inv(root)

    def proposal_density(points: Floats) -> Floats:
        return -(_FREEDOM + size) / 2 * np.log1p((((points - centre) @ inverse.T) ** 2).sum(axis=1) / (_FREEDOM - 1))

    path, heights, accepted = np.empty((steps, *states.shape)), density(states), 0.0
    for step in range(steps):
        noise = generator.standard_normal(states.shape) @ root.T
        if step % 3:
            proposed = centre + noise * np.sqrt((_FREEDOM - 1) / generator.chisquare(_FREEDOM, (len(states), 1)))
            correction = proposal_density(states) - proposal_density(proposed)
        else:
            proposed, correction = states + noise * (2 / np.sqrt(size)), np.zeros(len(states))
        offered = density(proposed)
        moves = offered - heights + correction > -generator.standard_exponential(len(states))
        path[step] = states = np.where(moves[:, None], proposed, states)
        heights, accepted = np.where(moves, offered, heights), accepted + moves.mean() / steps
    return path, float(accepted)


def sample(
    density: Callable[[Floats], Floats], starts: Floats, steps: int, generator: np.random.Generator
) -> tuple[Floats, float]:
    """States with the axes (step, chain, parameter), and the share of moves accepted.

    The proposal is fixed after the warm-up.
    """
    path = starts[None]
    for length in (*_WARM_UP, steps):
        path, acceptance = _walk(
            density, path[-1], path[len(path) // 3 :].reshape(-1, starts.shape[1]), length, generator
        )
    return path, acceptance


def diagnostics(chains: Floats) -> tuple[float, float]:
    """The worst split R-hat (Gelman and others, 2013), and the fewest effective draws that the chains' means imply."""
    half = len(chains) // 2
    halves = np.concatenate([chains[:half], chains[half : 2 * half]], axis=1)
    within, between = halves.var(axis=0, ddof=1).mean(axis=0), halves.mean(axis=0).var(axis=0, ddof=1)
    effective = chains.shape[1] * chains.var(axis=(0, 1)) / chains.mean(axis=0).var(axis=0, ddof=1)
    return float(np.sqrt((half - 1) / half + between / within).max()), float(effective.min())

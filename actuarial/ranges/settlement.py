"""The changing-settlement-rate model (Meyers, 2019).

log(paid / premium) is normal with mean logelr + α(origin) + β(age) × (1 − γ)^origin, and variance Σ a(i) over the ages
from its own on. Given γ and a, that is a Gaussian linear model, so α, β and logelr are integrated out exactly.
"""

from dataclasses import dataclass

import numpy as np

from cedant.actuarial.arrays import Bools, Floats
from cedant.actuarial.errors import Unsuitable
from cedant.actuarial.ranges.sampler import diagnostics, sample
from cedant.actuarial.ranges.triangle import Range, Triangle

LOGELR_MEAN, PRIOR_VARIANCE, GAMMA_DEVIATION = -0.4, 10.0, 0.05
LEAST_VARIANCE = 1e-5  # of each a, as in Meyers' own code: without it, a triangle that stops moving has no posterior
MOST_AGES, CHAINS, FEWEST_STEPS = 30, 40, 500
CONVERGED = 1.05  # the highest R-hat at which the chains are trusted


@dataclass(frozen=True)
class _Model:
    """`logs` are centred on logelr's prior mean. A state is γ, then the cube root of each a, which is near normal."""

    logs: Floats
    seen: Bools

    @staticmethod
    def variances(states: Floats) -> Floats:
        return np.cumsum((LEAST_VARIANCE + states[:, :0:-1] ** 3), axis=1)[:, ::-1]

    def eliminated(self, states: Floats) -> tuple[Floats, Floats, Floats]:
        """The Cholesky factor for (β, logelr, data) once α is eliminated, with α's couplings and precisions."""
        origins, ages = self.logs.shape
        weights = self.seen / self.variances(states)[:, None, :]
        speeds = ((1 - states[:, :1]) ** np.arange(origins))[..., None]
        sped = weights[..., :-1] * speeds
        couplings = np.concatenate(
            [sped, weights.sum(2, keepdims=True), (weights * self.logs).sum(2, keepdims=True)], axis=2
        )
        precisions = couplings[:, 1:, -2] + 1 / PRIOR_VARIANCE
        system = -np.matmul(couplings[:, 1:].transpose(0, 2, 1) / precisions[:, None], couplings[:, 1:])
        betas, sums = np.arange(ages - 1), couplings.sum(axis=1)
        system[:, betas, betas] += (sped * speeds).sum(axis=1) + 1 / PRIOR_VARIANCE
        system[:, -2, :-1] += sums[:, :-1]  # only the lower triangle is read
        system[:, -2, -2] += 1 / PRIOR_VARIANCE
        system[:, -1, :-2] += (sped * self.logs[:, :-1]).sum(axis=1)
        system[:, -1, -2] += sums[:, -1]
        system[:, -1, -1] += (weights * self.logs**2).sum(axis=(1, 2)) + 1  # the 1 keeps the last pivot positive
        return np.linalg.cholesky(system), couplings[:, 1:], precisions

    def log_posterior(self, states: Floats) -> Floats:
        possible = (np.abs(states[:, 0]) < 0.5) & ((states[:, 1:] > 0) & (states[:, 1:] < 1)).all(axis=1)
        result, states = np.full(len(states), -np.inf), states[possible]
        factor, _, precisions = self.eliminated(states)
        pivots = np.diagonal(factor, axis1=1, axis2=2)
        spread = (np.log(self.variances(states)) * self.seen.sum(axis=0)).sum(axis=1) + np.log(precisions).sum(axis=1)
        prior = 2 * np.log(states[:, 1:]).sum(axis=1) - (states[:, 0] / GAMMA_DEVIATION) ** 2 / 2
        result[possible] = prior - (spread + pivots[:, -1] ** 2) / 2 - np.log(pivots[:, :-1]).sum(axis=1)
        return result

    def last_age(self, states: Floats, generator: np.random.Generator) -> Floats:
        """For each state, a draw of every origin's centred log at the last age."""
        factor, couplings, precisions = self.eliminated(states)
        noisy = factor[:, -1, :-1] + generator.standard_normal((len(states), factor.shape[1] - 1))
        shared = np.linalg.solve(factor[:, :-1, :-1].transpose(0, 2, 1), noisy[..., None])[..., 0]
        alphas = (couplings[..., -1] - (couplings[..., :-1] * shared[:, None]).sum(axis=2)) / precisions
        alphas += generator.standard_normal(alphas.shape) / np.sqrt(precisions)
        means = shared[:, -1:] + np.pad(alphas, ((0, 0), (1, 0)))
        return means + np.sqrt(self.variances(states)[:, -1:]) * generator.standard_normal(means.shape)

    def starts(self, generator: np.random.Generator) -> Floats:
        """States scattered around what the spread of each age's log ratios suggests."""
        moves = np.ma.masked_array(np.diff(self.logs), ~(self.seen[:, 1:] & self.seen[:, :-1])).var(axis=0).filled(0.0)
        roots = np.cbrt((np.append(moves, 0.0) + 1e-4) * generator.lognormal(0, 1, (CHAINS, self.logs.shape[1])))
        return np.column_stack(
            [
                generator.normal(0, GAMMA_DEVIATION / 2, CHAINS),
                np.minimum(roots, generator.uniform(0.6, 0.99, roots.shape)),
            ]
        )


def changing_settlement(triangle: Triangle, premium: Floats, draws: int, generator: np.random.Generator) -> Range:
    """Cells that are not positive have no logarithm, and are left out; the diagnostics count them."""
    seen, known = triangle.values > 0, ~np.isnan(triangle.values)
    seen[:, 1:] &= triangle.used | ~known[:, :-1] | (np.arange(1, known.shape[1]) == triangle.position[:, None])
    if not (premium > 0).all():
        raise Unsuitable("it needs a positive premium for every origin")
    if not 3 <= min(seen.shape) <= seen.shape[1] <= MOST_AGES:
        raise Unsuitable("it takes from 3 to {most} ages, and at least 3 origins", most=MOST_AGES)
    if not (seen.any(axis=0).all() and seen.any(axis=1).all()):
        raise Unsuitable("it needs a positive amount for every origin and at every age")
    model = _Model(np.log(np.where(seen, triangle.values, 1.0) / premium[:, None]) * seen - LOGELR_MEAN * seen, seen)
    chains, acceptance = sample(
        model.log_posterior, model.starts(generator), max(-(-draws // CHAINS), FEWEST_STEPS), generator
    )
    states = chains.reshape(-1, chains.shape[2])[np.linspace(0, chains.shape[0] * CHAINS - 1, draws).astype(int)]
    logs = np.concatenate([model.last_age(some, generator) for some in np.array_split(states, draws // 1000 + 1)])
    at_last_age = np.where(
        triangle.position == seen.shape[1] - 1, triangle.diagonal, premium * np.exp(logs + LOGELR_MEAN)
    )
    reserves = (at_last_age * triangle.tail - triangle.diagonal) * triangle.counted
    r_hat, effective = diagnostics(chains)
    found = {
        "r_hat": r_hat,
        "effective_draws": effective,
        "acceptance": acceptance,
        "gamma": float(states[:, 0].mean()),
    }
    total = reserves.sum(axis=1)
    return Range(
        reserves.mean(axis=0),
        reserves.var(axis=0),
        float(total.var()),
        total,
        found | {"dropped": float((known & (triangle.values <= 0)).sum())},
    )

"""The Gumbel copula, under which bad years come together more than good ones."""

from collections.abc import Sequence

import numpy as np

from cedant.actuarial.arrays import Floats


def gumbel_uniforms(tau: float, common: np.random.Generator, own: Sequence[np.random.Generator], size: int) -> Floats:
    """A row for each of `own`, any two having Kendall's `tau`, so that θ = 1 / (1 − tau).

    They share a positive stable frailty (Marshall and Olkin, 1988), which is drawn by Kanter's formula.
    """
    alpha, angle = 1 - tau, np.pi * (1 - common.random(size))
    frailty = alpha * np.log(np.sin(alpha * angle)) - np.log(np.sin(angle))
    if tau:
        frailty += tau * np.log(np.sin(tau * angle) / common.standard_exponential(size))
    shocks = np.array([generator.standard_exponential(size) for generator in own])
    return np.exp(-(shocks**alpha) * np.exp(-frailty))


def coupled(losses: Floats, uniforms: Floats) -> Floats:
    """Each row's own values, put in the order of its uniforms."""
    result = np.empty_like(losses)
    np.put_along_axis(result, np.argsort(uniforms, axis=1), np.sort(losses, axis=1), axis=1)
    return result

"""Outcomes of the part of a reserve that is not drawn claim by claim."""

from typing import NamedTuple

import numpy as np
import scipy

from cedant.actuarial.arrays import Floats, Ints, ratio

_WIDEST = 2.0  # the error over the reserve; beyond it, a few draws would hold a lognormal's whole mean


def origin_correlation(variances: Floats, variance: float) -> float:
    """The one correlation between origins with these variances that gives their total its variance.

    >>> origin_correlation(np.array([1.0, 1.0]), 3.0)
    0.5
    """
    if_independent = variances.sum()
    most_added = np.sqrt(variances).sum() ** 2 - if_independent
    if not most_added > 1e-9 * if_independent:
        return 0.0
    return float(np.clip((variance - if_independent) / most_added, 0, 1))


def _with_total(noise: Floats, errors: Floats, total_noise: Floats) -> Floats:
    """Each origin's noise, moved by its regression on the segment's total so that this total follows `total_noise`.

    noise, result: (origin, draw)
    errors: (origin)
    total_noise: (draw)
    """
    total = np.einsum("o,od->d", errors, noise)
    total /= total.std()
    slopes = np.einsum("od,d->o", noise, total) / (total**2).sum()
    return noise + slopes[:, None] * (total_noise - total)


def _normal_scores(noise: Floats) -> Floats:
    """Evenly spaced quantiles of the normal law, in the order of each row's draws."""
    draws = noise.shape[1]
    scores = np.empty_like(noise)
    np.put_along_axis(scores, noise.argsort(axis=1), scipy.special.ndtri((np.arange(draws) + 0.5) / draws), axis=1)
    return scores


def shocks(
    reserves: Floats,
    errors: Floats,
    triangle: Ints,
    correlations: Floats,
    total_noise: Floats,
    generator: np.random.Generator,
) -> Floats:
    """What each origin of one segment costs above its reserve. Its cost is lognormal, with exactly that mean.

    Origins of one `triangle` have its correlation, and the segment's total follows the normal `total_noise`.

    reserves, errors, triangle, correlations: (origin)
    total_noise: (draw)
    result: (origin, draw)
    """
    draws = len(total_noise)
    excess = np.zeros((len(reserves), draws))
    uncertain = np.flatnonzero(np.minimum(reserves, errors) > 1e-7 * np.abs(reserves).max(initial=0))
    if not len(uncertain):
        return excess
    of_triangle = generator.standard_normal((triangle.max() + 1, draws))[triangle[uncertain]]
    of_origin = generator.standard_normal(excess.shape)[uncertain]
    correlation = correlations[uncertain, None]
    noise = np.sqrt(correlation) * of_triangle + np.sqrt(1 - correlation) * of_origin
    scores = _normal_scores(_with_total(noise, errors[uncertain], total_noise))

    sigmas = np.sqrt(np.log1p(np.minimum(errors[uncertain] / reserves[uncertain], _WIDEST) ** 2))
    factors = np.exp(sigmas[:, None] * scores)
    excess[uncertain] = reserves[uncertain, None] * (factors / factors.mean(axis=1, keepdims=True) - 1)
    return excess


def widened_by(draws: Floats, error: float, noise: Floats) -> Floats:
    """The draws times a lognormal factor with that relative `error`, which follows the normal `noise`.

    Their mean does not move.
    """
    if not error or draws.mean() <= 0:
        return draws
    sigma = np.sqrt(np.log1p(min(abs(error), _WIDEST) ** 2))
    moved = draws * np.exp(sigma * noise)
    return moved * (draws.mean() / moved.mean()) if moved.mean() > 0 else draws


class LackingError(NamedTuple):
    """By segment, an error as a `share` of the mean, and its `correlation` with that of a segment like it."""

    share: Floats
    correlation: Floats


def lacking_error(draws: Floats, deviations: Floats, correlations: Floats, drawn_correlation: float) -> LackingError:
    """The independent error to add to each segment's draws, for them to have some `deviations` and `correlations`.

    The draws of two segments have the `drawn_correlation` so far.

    draws: (segment, draw)
    deviations, correlations: (segment)
    """
    wanted_variance = deviations**2
    drawn_variance = draws.var(axis=1)
    lacking = np.sqrt(np.maximum(wanted_variance - drawn_variance, 0.0))
    lacking_covariance = correlations * wanted_variance - drawn_correlation * drawn_variance
    return LackingError(
        share=ratio(lacking, np.abs(draws.mean(axis=1)), 0.0),
        correlation=ratio(lacking_covariance, lacking**2, 0.0).clip(0, 1),
    )


def _variation(draws: Floats) -> Floats:
    """The coefficient of variation of each row."""
    return ratio(draws.std(axis=1), np.abs(draws.mean(axis=1)), 0.0)


def responsiveness(part: Floats, whole: Floats) -> Floats:
    """For each row of draws, a part's coefficient of variation over the whole's; at most 1, and 1 if neither varies.

    >>> responsiveness(np.array([[5.0, 5.0], [4.0, 6.0]]), np.array([[8.0, 12.0], [8.0, 12.0]]))
    array([0., 1.])
    """
    of_whole = _variation(whole)
    return ratio(_variation(part), np.where(of_whole > 1e-6, of_whole, 0.0), 1.0).clip(max=1)


def segment_noise(common: Floats, correlation: float, generator: np.random.Generator) -> Floats:
    """Normal draws that have that correlation with those of any other segment."""
    return np.sqrt(correlation) * common + np.sqrt(1 - correlation) * generator.standard_normal(len(common))

"""Outcomes of the part of a reserve that is not drawn claim by claim."""

import numpy as np
import scipy

from cedant.actuarial.arrays import Floats, Ints, ratio

_WIDEST = 2.0  # the error over the reserve; beyond it, a few draws would hold a lognormal's whole mean


def origin_correlation(variances: Floats, variance: float) -> float:
    """The one correlation between origins with these variances that gives their total its variance.

    >>> origin_correlation(np.array([1.0, 1.0]), 3.0)
    0.5
    """
    widest = np.sqrt(variances).sum() ** 2 - variances.sum()
    return float(np.clip((variance - variances.sum()) / widest, 0, 1)) if widest > 1e-9 * variances.sum() else 0.0


def shocks(
    reserves: Floats,
    errors: Floats,
    triangle: Ints,
    correlations: Floats,
    total_noise: Floats,
    generator: np.random.Generator,
) -> Floats:
    """What each origin of one segment costs above its reserve, by draw. Each is lognormal, with just that mean.

    Origins of one `triangle` have its correlation, and the segment's total follows the normal `total_noise`.
    """
    draws, found = len(total_noise), np.zeros((len(reserves), len(total_noise)))
    random = np.flatnonzero(np.minimum(reserves, errors) > 1e-7 * np.abs(reserves).max(initial=0))
    if not len(random):
        return found
    reserves, errors, within = reserves[random], errors[random], correlations[random, None]
    common = generator.standard_normal((triangle.max() + 1, draws))[triangle[random]]
    noise = np.sqrt(within) * common + np.sqrt(1 - within) * generator.standard_normal((len(found), draws))[random]
    total = np.einsum("o,od->d", errors, noise)
    total /= total.std()
    noise += (np.einsum("od,d->o", noise, total) / (total**2).sum())[:, None] * (total_noise - total)
    scores = np.empty_like(noise)
    np.put_along_axis(scores, noise.argsort(axis=1), scipy.special.ndtri((np.arange(draws) + 0.5) / draws), axis=1)
    factors = np.exp(np.sqrt(np.log1p(np.minimum(errors / reserves, _WIDEST) ** 2))[:, None] * scores)
    found[random] = reserves[:, None] * (factors / factors.mean(axis=1, keepdims=True) - 1)
    return found


def widened_by(draws: Floats, error: float, noise: Floats) -> Floats:
    """The draws with the same mean, and one more lognormal factor for a relative `error`, which follows `noise`."""
    if not error or draws.mean() <= 0:
        return draws
    moved = draws * np.exp(np.sqrt(np.log1p(min(abs(error), _WIDEST) ** 2)) * noise)
    return moved * (draws.mean() / moved.mean()) if moved.mean() > 0 else draws


def responsiveness(part: Floats, whole: Floats) -> Floats:
    """For each row of draws, a part's coefficient of variation over the whole's; at most 1, and 1 if neither varies.

    >>> responsiveness(np.array([[5.0, 5.0], [4.0, 6.0]]), np.array([[8.0, 12.0], [8.0, 12.0]]))
    array([0., 1.])
    """
    of_part, of_whole = (ratio(one.std(axis=1), np.abs(one.mean(axis=1)), 0.0) for one in (part, whole))
    return ratio(of_part, np.where(of_whole > 1e-6, of_whole, 0.0), 1.0).clip(max=1)


def segment_noise(common: Floats, correlation: float, generator: np.random.Generator) -> Floats:
    """Normal draws that have that correlation with those of any other segment."""
    return np.sqrt(correlation) * common + np.sqrt(1 - correlation) * generator.standard_normal(len(common))

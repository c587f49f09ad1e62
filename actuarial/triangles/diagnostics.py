"""Whether the chain ladder's assumptions hold (Mack, 1994, appendices G and H)."""

import numpy as np
import scipy

from cedant.actuarial.arrays import Bools, Floats, Ints, ratio, straight_line
from cedant.actuarial.triangles.developed import Developed
from cedant.actuarial.triangles.factors import link_ratios, middle, simple

Test = tuple[Floats, Floats, Floats]  # for each series: the statistic, and its mean and standard deviation


def _ratios(triangles: Developed) -> Floats:
    return np.where(triangles.used, link_ratios(triangles.values), np.nan)


def spread_and_trend(triangles: Developed) -> dict[str, Floats]:
    """At each age, the ratios' coefficient of variation, their slope by origin, and its p-value."""
    ratios, mean = _ratios(triangles), simple(triangles.values, triangles.used)
    used, origins = ~np.isnan(ratios), np.arange(ratios.shape[1], dtype=float)[:, None]
    count, squares = used.sum(axis=1), np.nansum((ratios - mean[:, None]) ** 2, axis=1)
    intercept, slope = straight_line(origins, ratios, used, axis=1)
    left = np.nansum((ratios - intercept[:, None] - slope[:, None] * origins) ** 2, axis=1)
    unexplained = np.clip(ratio(left, np.where((count > 2) & (squares > 1e-20), squares, 0.0)), 0, 1)
    return {
        "variation": ratio(np.sqrt(ratio(squares, np.maximum(count - 1, 0))), np.abs(mean)),
        "slope": slope,
        "slope_p": scipy.special.betainc(np.maximum(count - 2, 1) / 2, 0.5, unexplained),
    }


def _by_diagonal(values: Floats | Bools, diagonal: Ints) -> Floats:
    """Sums over each series' diagonals; `diagonal` counts back from the latest, and is negative after it."""
    size = int(diagonal.max(initial=0)) + 1
    cells = (np.arange(len(values))[:, None, None] * size + np.maximum(diagonal, 0)).ravel()
    return (
        np.bincount(cells, np.where(diagonal >= 0, values, 0.0).ravel(), len(values) * size)
        .reshape(-1, size)
        .astype(float)
    )


def actual_and_expected(triangles: Developed, diagonal: Ints) -> tuple[Floats, Floats, Floats]:
    """Each diagonal's movement, what the factors expect of it, and its number of cells."""
    values = triangles.values
    actual = np.diff(values)
    expected = values[..., :-1] * (triangles.factors[:, None, : actual.shape[2]] - 1)
    both = ~np.isnan(actual + expected)
    return (
        _by_diagonal(np.where(both, actual, 0.0), diagonal),
        _by_diagonal(np.where(both, expected, 0.0), diagonal),
        _by_diagonal(both, diagonal),
    )


def calendar_test(triangles: Developed, diagonal: Ints) -> Test:
    """Whether the large ratios, and the small ones, crowd on some diagonals."""
    ratios = _ratios(triangles)
    small, large = (
        _by_diagonal(side, diagonal) for side in (ratios < middle(ratios)[:, None], ratios > middle(ratios)[:, None])
    )
    count = small + large
    central = scipy.special.binom(np.maximum(count - 1, 0), np.maximum(count - 1, 0) // 2) * count / 2**count
    mean = count / 2 - central
    variance = count * (count - 1) / 4 - central * (count - 1) + mean - mean**2
    return np.minimum(small, large).sum(axis=1), mean.sum(axis=1), np.sqrt(np.maximum(variance.sum(axis=1), 0))


def _ranks(values: Floats) -> Floats:
    """Mid-ranks over origins, from their mean; zero for NaN."""
    ranks = np.zeros_like(values)
    for origin in range(values.shape[1]):
        ranks += np.nan_to_num(np.sign(values - values[:, origin, None])) / 2
    return ranks


def correlation_test(triangles: Developed) -> Test:
    """Whether one age's ratios foretell the next one's: a weighted mean of Spearman's correlations."""
    ratios = _ratios(triangles)
    both = ~np.isnan(ratios[..., :-1] + ratios[..., 1:])
    before, after = (_ranks(np.where(both, side, np.nan)) for side in (ratios[..., :-1], ratios[..., 1:]))
    correlations = ratio((before * after).sum(axis=1), np.sqrt((before**2).sum(axis=1) * (after**2).sum(axis=1)))
    weights = np.where(np.isnan(correlations), 0, both.sum(axis=1) - 1)
    statistic = ratio(np.nansum(correlations * weights, axis=1), weights.sum(axis=1))
    return statistic, np.zeros(len(statistic)), np.sqrt(ratio(np.ones(1), weights.sum(axis=1)))

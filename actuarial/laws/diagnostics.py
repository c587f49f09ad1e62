"""How well a law fits, and what the data says about where its tail starts."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.laws.severity import GeneralisedPareto, Severity
from cedant.actuarial.laws.severity_fit import fit_severity

FEWEST_EXCESSES = 10


def distances(law: Severity, amounts: Floats) -> Floats:
    """The Kolmogorov–Smirnov and Anderson–Darling statistics."""
    hazards = np.clip(law.cumulative_hazard(np.sort(amounts)), 1e-300, 700.0)
    below, count = -np.expm1(-hazards), len(amounts)
    ranks = np.arange(1, count + 1)
    largest = max((ranks / count - below).max(), (below - (ranks - 1) / count).max())
    return np.array([largest, -count - ((2 * ranks - 1) * (np.log(below) - hazards[::-1])).mean()])


def p_values(
    law: Severity, amounts: Floats, refit: Callable[[Floats], Severity], generator: np.random.Generator, draws: int
) -> Floats:
    """Those statistics' p-values by parametric bootstrap. The tabulated ones are far too kind to a fitted law."""
    simulated = []
    for _ in range(draws):
        with suppress(ValueError):  # a sample may have too few claims on one side of a splice
            sample = law.draw(generator, len(amounts))
            simulated.append(distances(refit(sample), sample))
    if not simulated:
        return np.full(2, np.nan)
    return (1 + (np.array(simulated) >= distances(law, amounts)).sum(axis=0)) / (1 + len(simulated))


def threshold_scan(amounts: Floats, points: int = 25) -> list[dict[str, float]]:
    """At rising thresholds: the mean excess, Hill's alpha and the generalised Pareto fit, with standard errors."""
    ordered, rows = np.sort(amounts[amounts > 0])[::-1], []
    if len(ordered) <= FEWEST_EXCESSES:
        return []
    for threshold in np.unique(ordered[np.geomspace(FEWEST_EXCESSES, len(ordered) - 1, points).round().astype(int)]):
        above = ordered[ordered > threshold]
        if len(np.unique(above)) < 3:
            continue
        root, gpd = np.sqrt(len(above)), fit_severity("gpd", above, threshold).law
        assert isinstance(gpd, GeneralisedPareto)
        alpha = 1 / np.log(above / threshold).mean()
        rows.append(
            {
                "threshold": threshold,
                "claims": len(above),
                "mean_excess": above.mean() - threshold,
                "mean_excess_error": above.std(ddof=1) / root,
                "hill_alpha": alpha,
                "hill_error": alpha / root,
                "shape": gpd.shape,
                "shape_error": (1 + gpd.shape) / root,
                "modified_scale": gpd.scale - gpd.shape * threshold,
            }
        )
    return rows

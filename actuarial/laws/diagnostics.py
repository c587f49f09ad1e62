"""How well a law fits, and what the data says about where its tail starts."""

from collections.abc import Mapping

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.laws.samples import Sample
from cedant.actuarial.laws.severity import GeneralisedPareto, Severity
from cedant.actuarial.laws.severity_fit import Fitter

FEWEST_EXCESSES = 10
_HELD = 100_000  # claims refitted at once, to stay within the processor's cache


def _distances(laws: Mapping[int, Severity], samples: Sample) -> Floats:
    """A row for each law, on the sample of its number.

    Above its floor, each claim's hazard is a standard exponential. One at a limit has on average 1 more to go.
    """
    hazards = np.array([law.cumulative_hazard(samples.amounts[row]) for row, law in laws.items()])
    if samples.has_floors:
        hazards -= [law.cumulative_hazard(samples.floors[row]) for row, law in laws.items()]
    hazards = np.clip(np.sort(hazards + ~samples.is_exact[list(laws)]), 1e-300, 700.0)
    below, count = -np.expm1(-hazards), hazards.shape[1]
    ranks = np.arange(1, count + 1)
    largest = np.maximum(ranks / count - below, below - (ranks - 1) / count).max(axis=1)
    return np.column_stack([largest, -count - ((2 * ranks - 1) * (np.log(below) - hazards[:, ::-1])).mean(axis=1)])


def distances(law: Severity, sample: Sample) -> Floats:
    """The Kolmogorov–Smirnov and Anderson–Darling statistics."""
    statistics: Floats = _distances({0: law}, sample)[0]
    return statistics


def batches(draws: int, claims: int) -> list[int]:
    """How many samples to hold at a time."""
    size = max(_HELD // claims, 2)
    return [min(size, draws - start) for start in range(0, draws, size)]


def p_values(law: Severity, sample: Sample, fitter: Fitter, generator: np.random.Generator, draws: int) -> Floats:
    """Those statistics' p-values by parametric bootstrap. The tabulated ones are far too kind to a fitted law."""
    simulated: list[Floats] = []
    for count in batches(draws, sample.amounts.size):
        others = sample.redrawn(law, generator, count)
        if laws := fitter.each(others):
            simulated.extend(_distances(laws, others))
    if not simulated:
        return np.full(2, np.nan)
    return (1 + (np.array(simulated) >= distances(law, sample)).sum(axis=0)) / (1 + len(simulated))


def observed_survival(sample: Sample) -> tuple[Floats, Floats]:
    """The exact amounts from the largest, and Kaplan and Meier's share above each, halfway down its step."""
    amounts, floors = np.sort(sample.amounts[0]), np.sort(sample.floors[0])
    exact = np.sort(sample.amounts[sample.is_exact])
    ties_before = np.arange(len(exact)) - np.searchsorted(exact, exact)
    at_risk = np.searchsorted(floors, exact) - np.searchsorted(amounts, exact) - ties_before
    before = np.append(1.0, np.cumprod(1 - 1 / at_risk)[:-1])
    return exact[::-1], (before * (1 - 0.5 / at_risk))[::-1]


def threshold_scan(sample: Sample, points: int = 25) -> list[dict[str, float]]:
    """At rising thresholds: the mean excess, Hill's alpha and the generalised Pareto fit, with standard errors."""
    ordered, rows = np.sort(sample.amounts[sample.amounts > 0])[::-1], []
    if len(ordered) <= FEWEST_EXCESSES:
        return []
    for threshold in np.unique(ordered[np.geomspace(FEWEST_EXCESSES, len(ordered) - 1, points).round().astype(int)]):
        above = sample.above(threshold)
        if len(np.unique(above.amounts[above.is_exact])) < 3:
            continue
        excess, root, gpd = above.amounts - above.floors, np.sqrt(above.exact[0]), Fitter("gpd").one(above).law
        assert isinstance(gpd, GeneralisedPareto)
        alpha = above.exact[0] / np.log(above.amounts / above.floors).sum()
        rows.append(
            {
                "threshold": threshold,
                "claims": excess.size,
                "mean_excess": excess.sum() / above.exact[0],
                "mean_excess_error": excess.std(ddof=1) / root,
                "hill_alpha": alpha,
                "hill_error": alpha / root,
                "shape": gpd.shape,
                "shape_error": (1 + gpd.shape) / root,
                "modified_scale": gpd.scale - gpd.shape * threshold,
            }
        )
    return rows

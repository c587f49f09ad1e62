"""Other models of the same claims, from which `price` draws its intervals and sensitivities."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.laws.fitting import Fit
from cedant.actuarial.laws.frequency import Frequency
from cedant.actuarial.laws.severity import Severity
from cedant.actuarial.streams import stream
from cedant.tasks.large_claims.models import law_rows

THRESHOLD_MULTIPLES = (1.25, 1.5, 2.0)
FEWEST = 10  # claims above a higher threshold

Fitter = Callable[[Floats, float], Fit[Severity]]


@dataclass(frozen=True)
class Counted:
    """A segment's frequency above the threshold, and the claims by origin year and volumes that it rests on."""

    law: Frequency
    counts: Floats
    volumes: Floats


def _resampled_mean(counted: Counted, generator: np.random.Generator) -> float:
    """The ratio of a resampled frequency to the fitted one: a gamma with the fitted law's sampling variance."""
    means = counted.counts.sum() * counted.volumes / counted.volumes.sum()
    variance = max(float((means + counted.law.contagion * means**2).sum() / means.sum() ** 2), 1e-12)
    return float(generator.gamma(1 / variance, variance))


def resampled(
    pool: str, amounts: Floats, threshold: float, fit: Fitter, frequencies: Mapping[str, Counted], seed: int, draws: int
) -> Iterator[dict[str, Any]]:
    """The chosen law refitted on claims drawn with replacement, with each segment's frequency redrawn."""
    generator = stream(seed, "fit", pool, "resamples")
    own = {segment: stream(seed, "fit", segment, "frequency") for segment in frequencies}
    for number in range(1, draws + 1):
        with suppress(ValueError):  # a resample may have too few different claims; the interval says how many were used
            severity = fit(generator.choice(amounts, len(amounts)), threshold).law
            for segment, counted in frequencies.items():
                ratio = _resampled_mean(counted, own[segment])
                if counted.law.contagion < 0:  # a binomial's mean cannot pass its trials
                    ratio = min(ratio, -1 / (counted.law.contagion * counted.law.mean))
                yield from law_rows(
                    segment, (counted.law.thinned(ratio), severity), change="resample", setting=str(number)
                )


def at_higher_thresholds(
    amounts: Floats, threshold: float, fit: Fitter, frequencies: Mapping[str, Counted]
) -> Iterator[dict[str, Any]]:
    """The chosen law refitted above each multiple of the threshold that leaves enough claims."""
    for multiple in THRESHOLD_MULTIPLES:
        if len(above := amounts[amounts > multiple * threshold]) >= FEWEST:
            with suppress(ValueError):
                severity = fit(above, multiple * threshold).law
                for segment, counted in frequencies.items():
                    laws = counted.law.thinned(len(above) / len(amounts)), severity
                    yield from law_rows(segment, laws, change="threshold", setting=f"× {multiple:g}")

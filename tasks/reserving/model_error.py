"""What each segment's calibrated range rests on, for the gross and for the net."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, Ints, ratio, summed
from cedant.actuarial.ranges import calibrated
from cedant.actuarial.ranges.mack import Variances
from cedant.tasks.reserving.basis import BASIS_SETTINGS, Choices
from cedant.tasks.reserving.selection import Selection

ERROR_SETTINGS = (
    *BASIS_SETTINGS,
    *(f"uncertainty.{key}" for key in ("sigma", "tail_error", "correlation", "model_error")),
)


@dataclass(frozen=True)
class Errors:
    """By `segments`: the selected `reserve`, the `evidence`, and the `pace` or share of the error that one year shows.

    `group` gives each series' segment, and `noise` is by series. `correlation` is with a factor common to all.
    """

    segments: pd.Index
    group: Ints
    reserve: Floats
    evidence: calibrated.Evidence
    constants: calibrated.Constants
    noise: Variances
    pace: Floats
    correlation: Floats

    @property
    def deviation(self) -> Floats:
        return self.evidence.deviation(self.constants)


def errors_of(choices: Choices, selection: Selection) -> Errors:
    """A year shows as much of the model's error as of the noise. With no noise, its variance goes as payments do."""
    cube, settings, basis = choices.cube, choices.context.closing.uncertainty, selection.basis
    periods, given = 12 // cube.grid.development_months, settings.model_error
    by_series, noise = calibrated.evidence(
        basis,
        selection.occurred,
        selection.reserves,
        ~cube.is_exceptional,
        periods=periods,
        rule=settings.sigma,
        tail_error=settings.tail_error,
    )
    group, segments = pd.factorize(pd.Index(cube.segments))
    is_next = np.arange(selection.future.shape[2]) <= basis.main.position[..., None] + periods
    flows = np.abs(selection.future)
    reserve, one_year, soon, ever = (
        summed(one, group, len(segments))
        for one in (
            selection.reserves.sum(axis=1),
            noise.one_year,
            (flows * is_next).sum(axis=(1, 2)),
            flows.sum(axis=(1, 2)),
        )
    )
    evidence = by_series.summed(group, len(segments))
    constants = calibrated.Constants(given.reserve, given.gap, given.alone)
    pace = np.where(evidence.noise > 1e-12 * ever**2, ratio(one_year, evidence.noise), ratio(soon, ever, 1.0))
    of_noise = ratio(evidence.noise, evidence.deviation(constants) ** 2, 0.0)
    correlation = of_noise * settings.correlation + (1 - of_noise) * max(given.correlation, settings.correlation)
    return Errors(
        segments, group, reserve, evidence, constants, noise, np.sqrt(pace.clip(0, 1)), correlation.clip(0, 1)
    )

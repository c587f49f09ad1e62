"""What each segment's calibrated range rests on, for the gross and for the net."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, Ints, summed
from cedant.actuarial.ranges import calibrated
from cedant.actuarial.ranges.horizon import common_correlation, one_year_pace
from cedant.actuarial.ranges.mack import Variances
from cedant.tasks.reserving.basis import BASIS_SETTINGS, Choices
from cedant.tasks.reserving.selection import Selection

ERROR_SETTINGS = (
    *BASIS_SETTINGS,
    *(f"uncertainty.{key}" for key in ("sigma", "tail_error", "correlation", "model_error")),
)


@dataclass(frozen=True)
class Errors:
    """The errors of the selected reserves. Arrays are by segment, unless they say otherwise."""

    segments: pd.Index
    group: Ints  # by series: the number of its segment
    reserve: Floats
    evidence: calibrated.Evidence
    constants: calibrated.Constants
    noise: Variances  # by series
    pace: Floats  # the share of the standard error that one year shows
    correlation: Floats  # with a factor that is common to all the segments

    @property
    def deviation(self) -> Floats:
        """The standard error to ultimate."""
        return self.evidence.deviation(self.constants)


def errors_of(choices: Choices, selection: Selection) -> Errors:
    """The noise in each segment's triangles and the error of its model, to ultimate and over one year."""
    cube = choices.cube
    settings = choices.context.closing.uncertainty
    model_error = settings.model_error
    group, segments = pd.factorize(pd.Index(cube.segments))

    def by_segment(by_series: Floats) -> Floats:
        return summed(by_series, group, len(segments))

    series_evidence, noise = calibrated.evidence(
        selection.basis,
        selection.occurred,
        selection.reserves,
        ~cube.is_exceptional,
        periods=cube.grid.periods_a_year,
        rule=settings.sigma,
        tail_error=settings.tail_error,
    )
    evidence = series_evidence.summed(group, len(segments))
    constants = calibrated.Constants(model_error.reserve, model_error.gap, model_error.alone)

    payments = np.abs(selection.future)
    age_in_a_year = selection.basis.main.position[..., None] + cube.grid.periods_a_year
    is_within_a_year = np.arange(payments.shape[2]) <= age_in_a_year
    pace = one_year_pace(
        noise=evidence.noise,
        one_year_noise=by_segment(noise.one_year),
        payments=by_segment(payments.sum(axis=(1, 2))),
        one_year_payments=by_segment((payments * is_within_a_year).sum(axis=(1, 2))),
    )
    correlation = common_correlation(
        evidence.noise, evidence.deviation(constants), settings.correlation, model_error.correlation
    )
    reserve = by_segment(selection.reserves.sum(axis=1))
    return Errors(segments, group, reserve, evidence, constants, noise, pace, correlation)

"""A segment's yearly number of claims, at the target year's exposure."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, Ints
from cedant.actuarial.laws.catalogue import FREQUENCIES
from cedant.actuarial.laws.fitting import Fit
from cedant.actuarial.laws.frequency import Frequency
from cedant.actuarial.laws.frequency_fit import fit_frequency
from cedant.actuarial.laws.severity import Severity
from cedant.actuarial.laws.trends import count_trend, stretched
from cedant.schemas.errors import InputError
from cedant.schemas.words import _
from cedant.tasks.large_claims.choosing import choose_law
from cedant.tasks.large_claims.fit.trends import Tested, years_ahead
from cedant.tasks.large_claims.series import relative_exposure
from cedant.tasks.stage import Context


@dataclass(frozen=True)
class Volumes:
    """How many target years each origin year is worth, `ahead` of which it lies. Each of `floors` is in one `year`."""

    ahead: Floats
    exposure: Floats
    to_ultimate: Floats
    year: Ints
    floors: Floats

    def seen(self, severity: Severity, size_slope: float) -> Floats:
        """The share of each year's claims that would be listed. A claim with a high floor stands for several."""
        if (self.floors <= severity.threshold).all():
            return np.ones(len(self.ahead))
        floors = stretched(
            np.maximum(self.floors, severity.threshold), severity.threshold, size_slope, self.ahead[self.year]
        )
        return np.bincount(self.year) / np.bincount(self.year, 1 / np.maximum(severity.survival(floors), 1e-12))

    def under(self, severity: Severity, count_slope: float, size_slope: float) -> Floats:
        return self.exposure * np.exp(-count_slope * self.ahead) / self.to_ultimate * self.seen(severity, size_slope)


@dataclass(frozen=True)
class Counted:
    """A segment's frequency above the threshold, the `claims` and the volumes that it rests on, and its `rows` of
    `fit/counts`. There is no `law` if none could be fitted.
    """

    rows: pd.DataFrame
    claims: float
    volumes: Volumes
    trend: Tested
    law: Frequency | None = None
    chosen: Fit[Frequency] | None = None
    fits: tuple[Fit[Frequency], ...] = ()


def _volumes(context: Context, segment: str, counts: pd.DataFrame, claims: pd.DataFrame) -> Volumes:
    years = context.closing.calendar.year_of(counts.origin)
    exposure = relative_exposure(context, segment, range(years[0], years[-1] + 1))
    if (bare := (exposure == 0) & (counts.latest > 0)).any():
        raise InputError(f"inputs.exposure is zero for {segment!r} in {years[bare][0]}, which has claims. Correct it.")
    claims = claims[claims.origin.isin(counts.origin)]
    floors = pd.concat([claims, counts[~counts.origin.isin(claims.origin)]])
    year = context.closing.calendar.year_of(floors.origin) - years[0]
    return Volumes(years_ahead(context, counts), exposure, counts.to_ultimate.to_numpy(), year, floors.floor.to_numpy())


def count_claims(
    context: Context, counts: pd.DataFrame, claims: pd.DataFrame, share: float, severity: Severity, size_slope: float
) -> Counted:
    """The law of that `share` of one segment's `counts`. `claims` are its own among those fitted."""
    segment, latest = counts.segment.iloc[0], counts.latest.to_numpy(float)
    volumes, settings = _volumes(context, segment, counts, claims), context.settings.of(segment).fit
    flat = volumes.under(severity, 0.0, size_slope)
    found = count_trend(-volumes.ahead, latest, flat)
    effect = flat.sum() / volumes.under(severity, found.slope, size_slope).sum() - 1 if found else 0.0
    trend = Tested("frequency", found, effect, settings.count_trend)
    trend.record(context, segment)

    exposure, seen = volumes.exposure * np.exp(-trend.carried.slope * volumes.ahead), volumes.seen(severity, size_slope)
    rows = counts[["segment", "origin", "latest", "to_ultimate"]].assign(
        developed=(developed := latest * volumes.to_ultimate),
        exposure=exposure,
        indexed=developed / np.where(exposure > 0, exposure * seen, np.nan),
        threshold=stretched(
            np.maximum(counts.floor.to_numpy(), severity.threshold), severity.threshold, size_slope, volumes.ahead
        ),
        seen=seen,
    )
    counted = Counted(rows, share * latest.sum(), volumes, trend)
    if not latest.any():
        message = _("No claim is above the threshold, so there is no frequency to fit.")
        context.findings.error("no_frequency", message, segment)
        return counted
    worth = volumes.under(severity, trend.carried.slope, size_slope)
    fit = partial(fit_frequency, counts=latest[exposure > 0], volumes=worth[exposure > 0])
    chosen, fits = choose_law(context, segment, FREQUENCIES, settings.frequency, fit)
    return replace(counted, law=chosen.law.thinned(share), chosen=chosen, fits=tuple(fits)) if chosen else counted

"""A segment's law of the yearly number of claims, at the target year's exposure."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.laws.catalogue import FREQUENCIES
from cedant.actuarial.laws.fitting import Fit
from cedant.actuarial.laws.frequency import Frequency
from cedant.actuarial.laws.frequency_fit import fit_frequency
from cedant.actuarial.laws.trends import trended_floors
from cedant.actuarial.laws.volumes import Volumes
from cedant.schemas.errors import InputError
from cedant.schemas.words import _
from cedant.tasks.large_claims.choosing import choose_law
from cedant.tasks.large_claims.fit.sizes import SizeFit
from cedant.tasks.large_claims.fit.trends import TrendTest, tested_counts, years_ahead
from cedant.tasks.large_claims.series import relative_exposure
from cedant.tasks.stage import Context


@dataclass(frozen=True)
class PastCounts:
    """A segment's number of claims by origin year, as `rows` of `fit/counts`, with their volumes and their trend."""

    segment: str
    rows: pd.DataFrame
    volumes: Volumes
    trend: TrendTest

    @property
    def slope(self) -> float:
        """That of the trend in number which the model carries."""
        return self.trend.carried.slope


@dataclass(frozen=True)
class CountFit:
    """A segment's `law` of the number of claims above the model's threshold, which rests on so many past `claims`.

    `fits` has every law that could be fitted to the `past` counts, and `chosen` the one that `law` is a share of.
    """

    past: PastCounts
    claims: float
    law: Frequency
    chosen: Fit[Frequency]
    fits: list[Fit[Frequency]]


def _exposure(context: Context, segment: str, counts: pd.DataFrame) -> Floats:
    """By origin year, over the target year's."""
    years = context.closing.calendar.year_of(counts.origin)
    exposure = relative_exposure(context, segment, range(years[0], years[-1] + 1))
    is_contradicted = (exposure == 0) & (counts.latest > 0)
    if is_contradicted.any():
        raise InputError(
            _(
                "inputs.exposure is zero for {segment!r} in {year}, which has claims. Correct it.",
                segment=segment,
                year=years[is_contradicted][0],
            )
        )
    return exposure


def _volumes(context: Context, segment: str, counts: pd.DataFrame, claims: pd.DataFrame) -> Volumes:
    """Each fitted claim brings its own floor, and a year with none brings the year's."""
    calendar = context.closing.calendar
    counted_claims = claims[claims.origin.isin(counts.origin)]
    empty_years = counts[~counts.origin.isin(counted_claims.origin)]
    floors = pd.concat([counted_claims, empty_years])
    return Volumes(
        years_ahead=years_ahead(context, counts),
        exposure=_exposure(context, segment, counts),
        to_ultimate=counts.to_ultimate.to_numpy(),
        floors=floors.floor.to_numpy(),
        floor_year=calendar.year_of(floors.origin) - calendar.year_of(counts.origin)[0],
    )


def past_counts(context: Context, segment: str, counts: pd.DataFrame, sizes: SizeFit) -> PastCounts:
    """Bring a segment's rows of `Experience.counts` to the target year: developed, and at its exposure."""
    latest = counts.latest.to_numpy(float)
    volumes = _volumes(context, segment, counts, sizes.claims[sizes.claims.segment == segment])
    trend = tested_counts(context, segment, latest, volumes, sizes.law, sizes.slope)

    developed = latest * volumes.to_ultimate
    exposure = volumes.trended_exposure(trend.carried.slope)
    seen = volumes.share_seen(sizes.law, sizes.slope)
    rows = counts[["segment", "origin", "latest", "to_ultimate"]].assign(
        developed=developed,
        exposure=exposure,
        indexed=developed / np.where(exposure > 0, exposure * seen, np.nan),
        threshold=trended_floors(counts.floor.to_numpy(), sizes.law.threshold, sizes.slope, volumes.years_ahead),
        seen=seen,
    )
    return PastCounts(segment, rows, volumes, trend)


def fit_counts(context: Context, past: PastCounts, sizes: SizeFit, share: float) -> CountFit | None:
    """Fit every law to the counts, and choose one; None if the law that is wanted cannot be fitted.

    `share` is the part of the counted claims that would exceed the model's threshold in the target year.
    """
    latest = past.rows.latest.to_numpy(float)
    if not latest.any():
        message = _("No claim is above the threshold, so there is no frequency to fit.")
        context.findings.error("no_frequency", message, past.segment)
        return None
    is_exposed = past.rows.exposure.to_numpy() > 0
    worth = past.volumes.worth(sizes.law, past.slope, sizes.slope)
    fit = partial(fit_frequency, counts=latest[is_exposed], volumes=worth[is_exposed])
    wanted = context.settings.of(past.segment).fit.frequency
    chosen, fits = choose_law(context, past.segment, FREQUENCIES, wanted, fit)
    if chosen is None:
        return None
    return CountFit(past, share * latest.sum(), chosen.law.thinned(share), chosen, fits)

"""Late large claims from the closing's model, where `best_estimate.large_reported` asks for that."""

import math
from typing import NamedTuple

import numpy as np

from cedant.actuarial.arrays import ratio
from cedant.actuarial.reserving.prospects import Known, Late
from cedant.actuarial.streams import stream
from cedant.actuarial.triangles.interpolation import first_period_share
from cedant.schemas.tables.fit import COUNTS, LIMITS, MODEL
from cedant.schemas.words import _
from cedant.tasks.large_claims.models import fitted_laws
from cedant.tasks.large_claims.series import whole_index
from cedant.tasks.reserving.following import Following
from cedant.tasks.stage import Context

MODEL_TABLES = (MODEL, COUNTS, LIMITS)
_DRAWS = 500


class Modelled(NamedTuple):
    """The model's late `claims` for one origin, and the `threshold` above which they lie, in that origin's money."""

    claims: Late
    threshold: float


def uses_model(context: Context, segment: str) -> bool:
    """Whether the segment's late claims come from its model, and not from its past."""
    if not context.settings.of(segment).best_estimate.large_reported:
        return False
    if segment not in fitted_laws(context):
        message = _("best_estimate.large_reported has no model to work on, so late claims repeat the past ones.")
        context.findings.warning("no_late_large_claims", message, segment)
        return False
    return True


def _growing(context: Context, following: Following, origin: int, threshold: float) -> float:
    """The expected number of an origin's followed claims that are under the threshold, and will end above it."""
    histories = following.histories
    paid = following.paid[:, -1]
    is_under = following.is_followed & histories.is_open[:, -1] & (paid + following.outstanding < threshold)
    losses = np.flatnonzero(is_under & (histories.origin == origin))
    drawn = Known.of(following.lessons, histories, losses, origin).draw(_DRAWS, stream(context.closing.seed, "growing"))
    ultimates = paid[losses][drawn.source] + drawn.payments.sum(axis=1)
    return float((ultimates >= threshold).sum() / _DRAWS)


def _reported_share(by_year_end: list[float], age: int) -> float:
    """The share of a year's large claims that is known at an age in months, from that at the end of each year."""
    shares = [*by_year_end, by_year_end[-1]]
    if age > 12:
        return float(np.interp(age, 12 * np.arange(1, len(shares) + 1), shares))
    first_factor = ratio(np.array(shares[1]), np.array(shares[0]))
    return float(shares[0] * first_period_share(np.array(min(age / 12, 1)), first_factor, False))


def _exposure(context: Context, segment: str, year: int) -> float:
    """A year's exposure over the one that the model is for; 1 if the fit did not count that year."""
    counts = context.read_segment(COUNTS, segment)
    exposure = counts.exposure[context.closing.calendar.year_of(counts.origin) == year]
    return float(exposure.iloc[0]) if len(exposure) else 1.0


def _price_level(context: Context, segment: str, year: int) -> float:
    """A year's prices over those of the model's target year; 1 if the index lacks either."""
    index = whole_index(context, segment)
    target_year = context.closing.target_year
    return index[year] / index[target_year] if {year, target_year} <= set(index) else 1.0


def modelled_late(
    context: Context, segment: str, following: Following, origin: int, length: int, occurred: float
) -> Modelled:
    """The late claims of an origin period of `length` months, of which the share `occurred` has occurred.

    Known claims that will grow past the threshold are among those that the model has yet to see, so they come off.
    """
    year = int(following.periods.years[origin])
    frequency, severity = fitted_laws(context)[segment]
    age = following.periods.now + 1 - int(context.closing.calendar.first_month(year))
    months_begun = min(math.ceil(age / length) * length, 12)  # those of the year's origin periods that have begun
    year_occurred = occurred if length == 12 else min(age / 12, 1.0)
    reported = _reported_share(context.settings.of(segment).best_estimate.large_reported or [1.0], age)
    unreported = max(year_occurred - reported, 0.0)
    expected = frequency.mean * (length / months_begun) * unreported * _exposure(context, segment, year)

    price_level = _price_level(context, segment, year)
    threshold = severity.threshold * price_level
    growing = _growing(context, following, origin, threshold) * length / following.periods.step
    count = max(expected - growing, 0.0)
    return Modelled(
        Late.modelled(following.lessons, origin, count, frequency.contagion, severity, price_level), threshold
    )

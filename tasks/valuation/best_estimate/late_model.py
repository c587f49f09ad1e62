"""Late large claims from the closing's model, where `best_estimate.large_reported` asks for that."""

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
    histories, paid = following.histories, following.paid[:, -1]
    is_under = following.is_followed & histories.is_open[:, -1] & (paid + following.outstanding < threshold)
    losses = np.flatnonzero(is_under & (histories.origin == origin))
    drawn = Known.of(following.lessons, histories, losses, origin).draw(_DRAWS, stream(context.closing.seed, "growing"))
    return float((paid[losses][drawn.source] + drawn.payments.sum(axis=1) >= threshold).sum() / _DRAWS)


def modelled_late(
    context: Context, segment: str, following: Following, origin: int, length: int, occurred: float
) -> tuple[Late, float]:
    """The late claims of an origin period of that `length`, at its exposure and in its money; and their threshold.

    Known claims that will grow past the threshold are among those that the model has yet to see, so they come off.
    """
    closing, year = context.closing, int(following.periods.years[origin])
    frequency, severity = fitted_laws(context)[segment]
    reported = context.settings.of(segment).best_estimate.large_reported or [1.0]
    counts = context.read_segment(COUNTS, segment)
    exposure = counts.exposure[closing.calendar.year_of(counts.origin) == year]
    age, known = following.periods.now + 1 - int(closing.calendar.first_month(year)), [*reported, reported[-1]]
    share = length / min(-(-age // length) * length, 12)  # among the year's periods that have begun
    first = known[0] * first_period_share(
        np.array(min(age / 12, 1)), ratio(np.array(known[1]), np.array(known[0])), False
    )
    by_now = np.interp(age, 12 * np.arange(1, len(known) + 1), known) if age > 12 else first
    unreported = max((occurred if length == 12 else min(age / 12, 1.0)) - float(by_now), 0.0)
    mean = frequency.mean * share * unreported * (float(exposure.iloc[0]) if len(exposure) else 1.0)
    index = whole_index(context, segment)
    scale = index[year] / index[closing.target_year] if {year, closing.target_year} <= set(index) else 1.0
    threshold = severity.threshold * scale
    growing = _growing(context, following, origin, threshold) * length / following.periods.step
    mean = max(mean - growing, 0.0)
    return Late.modelled(following.lessons, origin, mean, frequency.contagion, severity, scale), threshold

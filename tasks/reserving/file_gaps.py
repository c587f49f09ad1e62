"""Warnings on what a claims file cannot tell of the future, for every stage that follows claims."""

import math

import pandas as pd

from cedant.schemas.calendar import last_day
from cedant.schemas.words import _
from cedant.tasks.reserving.following import Following
from cedant.tasks.stage import Context

_REOPENED = 0.05  # of the recoveries
_OUTGROWN = 0.05  # of the bundles' incurred
_DRIFT = 1.05  # the rise of prices over the file
_FEWER = 0.75  # the late claims of the last periods, against those at a steady rate


def _record_history(context: Context, segment: str, following: Following) -> None:
    """Warn if the file does not show how claims develop."""
    periods, histories = following.periods, following.histories
    if histories.is_open.any() and not histories.outstanding.any():
        message = _(
            "The claims have no case reserve, so each open one is known only by its age and what it has paid. Large "
            "claims are told less well from small ones, and nothing shows what is paid after the last age."
        )
        context.findings.warning("claims_without_reserves", message, segment)
    if histories.first_seen == periods.count:
        message = _(
            "The claims have no row at {date}, so each is taken as it last stood, and none tells of late claims.",
            date=pd.Timestamp(last_day([periods.now])[0]),
        )
        context.findings.warning("claims_stale", message)
    elif not following.has_history:
        message = _(
            "The claims have no history at the same time of an earlier period, so each open claim is taken at its "
            "case reserve, and none tells of late claims."
        )
        context.findings.warning("claims_not_developed", message, segment)


def _record_threshold(context: Context, segment: str, following: Following, lowest: float) -> None:
    """Warn of what a fixed threshold hides as prices move."""
    histories = following.histories
    lowest_price = histories.prices[histories.first_seen : histories.ages].min(initial=1)
    revalued = histories.threshold / lowest_price
    if lowest < histories.threshold:
        record_no_small_claims(context, segment, histories.threshold)
    elif lowest < revalued:
        message = _(
            "In today's prices, the claims file's threshold was once {threshold:,.0f}, above a retention. Early years "
            "hide late claims that would now reach the treaty, so the ceded may be too low.",
            threshold=revalued,
        )
        context.findings.warning("claims_below_file", message, segment)
    came, expected = following.lessons.entries.lately(histories)
    if revalued > _DRIFT * histories.threshold and came < _FEWER * expected:
        message = _(
            "As prices rise, claims pass the file's fixed threshold sooner: {came} came in late in the last three "
            "periods, where earlier ones suggest {expected:.1f}. Late claims, and a chain ladder on the file's claims, "
            "may be too high. Give every claim.",
            came=came,
            expected=expected,
        )
        context.findings.warning("threshold_drifts", message, segment)
    if (following.lessons.entries.filed_at <= 1).any():
        message = _(
            "Some claims were under the claims file's threshold at first, and would be in it at today's prices. Their"
            " growth is not projected, so the ceded may be too low."
        )
        context.findings.warning("growth_under_threshold", message, segment)


def record_no_small_claims(context: Context, segment: str, threshold: float) -> None:
    """Warn that a treaty could pay on claims that the file lacks."""
    message = _(
        "The claims file has no claim under {threshold:,.0f}, and a treaty could pay on such claims.",
        threshold=threshold,
    )
    context.findings.warning("claims_below_file", message, segment)


def _record_outgrown_events(context: Context, segment: str, following: Following) -> None:
    """Warn if small claims of an event are still open in their bundle, though many like them have outgrown it."""
    histories = following.histories
    incurred = histories.paid[:, -1] + histories.outstanding[:, -1]
    outgrown = incurred[following.has_left].sum()
    in_bundles = incurred[following.bundled].sum()
    if histories.is_open[following.bundled, -1].any() and outgrown > _OUTGROWN * in_bundles:
        message = _(
            "Events have too many small claims to follow one by one, and claims now worth {grown:,.0f} have grown out "
            "of them past {size:,.0f}. Such claims are projected as late ones, so the ceded per event is only rough.",
            grown=outgrown,
            size=following.large_from,
        )
        context.findings.warning("events_outgrown", message, segment)


def _record_reopenings(context: Context, segment: str, following: Following) -> None:
    """Warn if reopened claims have had much of the recoveries."""
    entries = following.lessons.entries
    reopened = entries.claim[entries.begins > 0]
    received = following.received[:, 1]
    of_reopened = received[reopened].sum()
    if of_reopened > _REOPENED * received.sum():
        message = _(
            "Claims that were reopened have had {recovered:,.0f} of the recoveries. A closed claim and its reopening "
            "are projected apart, so their recoveries are shared only roughly, and the ceded with them.",
            recovered=of_reopened,
        )
        context.findings.warning("reopened_with_recoveries", message, segment)


def record_gaps(context: Context, segment: str, following: Following, lowest: float) -> None:
    """Record every warning on one segment's file. `lowest` is the smallest claim that a treaty could pay on."""
    _record_history(context, segment, following)
    _record_threshold(context, segment, following, lowest)
    _record_outgrown_events(context, segment, following)
    if lowest < math.inf:
        _record_reopenings(context, segment, following)

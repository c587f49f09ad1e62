"""Findings on what the claims file lacks for the covers that take a segment's claims one by one."""

import math
from collections.abc import Sequence

from cedant.schemas.settings.treaties import ExcessOfLoss
from cedant.schemas.words import _
from cedant.tasks.pricing.past_years import PastYear
from cedant.tasks.reserving.file_gaps import record_gaps, record_no_small_claims
from cedant.tasks.valuation.best_estimate.segment_claims import SegmentClaims

_HINDSIGHT = 0.01  # of the first period's incurred
_OTHER_INFLATION = 0.005  # a year
_SHORT_OF = 1.5  # a file's smallest claim over the lowest retention


def _record_undated_payments(claims: SegmentClaims, years: Sequence[PastYear], place: int) -> None:
    has_stability = any(
        clauses.stability
        for treaties in years
        for (_cover, segment), clauses in treaties.terms.clauses.items()
        if segment == place
    )
    histories = claims.following.histories
    is_undated = claims.following.is_followed & (histories.origin < histories.first_seen) & (histories.paid[:, -1] > 0)
    if has_stability and is_undated.any():
        message = _(
            "The claims file does not date the payments before its first valuation. The stability clause takes them "
            "as made then, which raises the retention too much."
        )
        claims.context.findings.warning("payments_undated", message, claims.segment)


def _record_clause_inflation(claims: SegmentClaims, years: Sequence[PastYear], place: int) -> None:
    """A clause follows `future_inflation`, while payments under an implicit method repeat the past's."""
    stated = claims.context.settings.of(claims.segment).future_inflation
    clauses = (
        treaty.stability
        for treaties in years
        for treaty, cover in zip(treaties.treaties, treaties.covers, strict=True)
        if isinstance(treaty, ExcessOfLoss) and place in cover.segments
    )
    if not stated or not any(clause and clause.inflation is None for clause in clauses):
        return
    periods = claims.following.periods
    per_year = 12 // periods.step
    future_prices = claims.following.histories.prices[periods.count - 1 :]
    of_payments = (future_prices[-1] / future_prices[-2]) ** per_year - 1
    of_clause = stated[min(len(future_prices) // per_year, len(stated)) - 1]
    if abs(of_payments - of_clause) > _OTHER_INFLATION:
        message = _(
            "A stability clause follows future_inflation, {clause:.1%}, but the selected method repeats the past's "
            "{payments:.1%} in the payments. That gap moves the ceded. Give stability.inflation, or select "
            "constant_money.",
            clause=of_clause,
            payments=of_payments,
        )
        claims.context.findings.warning("clause_inflation_differs", message, claims.segment)


def _record_small_claims(claims: SegmentClaims, lowest_reach: float, is_by_event: bool) -> None:
    """A file with a threshold lacks the small claims of an event. One with none may still stop above a retention."""
    threshold = claims.following.histories.threshold
    smallest = claims.following.members.highest.min()
    stops_short = not claims.is_whole and lowest_reach < smallest / _SHORT_OF
    if is_by_event if threshold else stops_short:
        record_no_small_claims(claims.context, claims.segment, threshold or smallest)


def _record_against_triangles(claims: SegmentClaims) -> None:
    findings = claims.context.findings
    has_own_triangle = claims.is_whole or claims.has_large_part
    if has_own_triangle and claims.following.histories.hindsight > _HINDSIGHT:
        message = _(
            "The claims file has rows from before claims reached its threshold, which young origins cannot have yet. "
            "A chain ladder on such rows is too low, and the ceded with it. Remove them, or give every claim."
        )
        findings.warning("claims_with_hindsight", message, claims.segment)
    in_triangles = claims.selected.received[claims.selected.cells_of(claims.segment)]
    if claims.following.received.any() and not in_triangles.any():
        message = _(
            "The claims have recoveries and the triangles have none, so no future recovery is counted. The gross and "
            "the ceded are too high by those."
        )
        findings.warning("recoveries_not_in_triangles", message, claims.segment)


def record_file(claims: SegmentClaims, years: Sequence[PastYear], place: int, has_events: bool) -> None:
    """`years` has the treaties of the years with such a cover, which know the segment by its `place`."""
    lowest_reach = min(treaties.terms.reach(place) for treaties in years)
    record_gaps(claims.context, claims.segment, claims.following, lowest_reach)
    _record_undated_payments(claims, years, place)
    _record_clause_inflation(claims, years, place)
    is_by_event = any(treaties.terms.reach(place, ["event"]) < math.inf for treaties in years)
    if is_by_event and not has_events:
        message = _("A treaty is per event, but no claim has an event_id, so each is taken as one event.")
        claims.context.findings.warning("events_unknown", message, claims.segment)
    _record_small_claims(claims, lowest_reach, is_by_event)
    _record_against_triangles(claims)

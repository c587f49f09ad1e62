"""Findings on how well the claims behind the reinsurers' share agree with the selected reserve."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from cedant.actuarial.arrays import Bools
from cedant.actuarial.treaties.covers import Excess
from cedant.schemas.words import _
from cedant.tasks.pricing.past_years import PastYear
from cedant.tasks.reserving.following import record_gaps
from cedant.tasks.stage import Context
from cedant.tasks.valuation.best_estimate.projection import Projected, Projection
from cedant.tasks.valuation.best_estimate.selected import Selected

_MATERIAL = 0.01  # of the segment's reserve


def _amount(gaps: Sequence[tuple[int, float]]) -> float:
    return sum(amount for _year, amount in gaps)


def _years(gaps: Sequence[tuple[int, float]]) -> list[int]:
    return sorted({year for year, _gap in gaps})


def _record_fit(context: Context, segment: str, cells: Sequence[tuple[int, Projected]], reserve: float) -> None:
    """`cells` are those that a treaty sees claim by claim, each with its year."""
    if short := [(year, one.short) for year, one in cells if one.short > 1e-6 * (reserve + 1)]:
        message = _(
            "The selected reserve is {amount:,.0f} short of the known claims of {years}. They are scaled down to fit "
            "it, so the ceded is too low with the gross. A method on incurred, or a judgement, can raise it.",
            amount=_amount(short),
            years=_years(short),
        )
        record = context.findings.warning if _amount(short) > _MATERIAL * reserve else context.findings.note
        record("selection_short", message, segment)
    late, cut = sum(one.late for _year, one in cells), sum(one.late_cut for _year, one in cells)
    if cut > max(late / 2, _MATERIAL * reserve):
        message = _(
            "Late large claims are expected to cost {late:,.0f}, and the selected reserve leaves out {amount:,.0f} of "
            "that. The treaties see only the rest.",
            late=late,
            amount=cut,
        )
        context.findings.warning("late_claims_cut", message, segment)
    if _amount(above := [(year, one.surplus) for year, one in cells if one.surplus > 0]) > _MATERIAL * reserve + 1e-6:
        message = _(
            "The selected reserve of {years} is {amount:,.0f} above what the claims file and its history explain. That "
            "is spread over the open and late claims pro rata, and where there are none no excess of loss takes any.",
            amount=_amount(above),
            years=_years(above),
        )
        context.findings.warning("selection_unexplained", message, segment)


def _record_file(
    context: Context,
    segment: str,
    projection: Projection | None,
    years: Sequence[PastYear],
    group: int,
    has_events: bool,
) -> None:
    """What the claims file lacks for the segment's covers."""
    if projection is None:
        message = _("The claims file has no claim of this segment, so no treaty takes any claim by itself.")
        context.findings.warning("no_claims", message, segment)
        return
    following, threshold = projection.following, context.settings.of(segment).asif.reporting_threshold or 0.0
    record_gaps(context, segment, following)
    by_event = any(one.terms.reach(group, ["event"]) < math.inf for one in years)
    if by_event and not has_events:
        message = _("A treaty is per event, but no claim has an event_id, so each is taken as one event.")
        context.findings.warning("events_unknown", message, segment)
    if not following.histories.whole and (by_event or min(one.terms.reach(group) for one in years) < threshold):
        message = _(
            "The claims file has no claim under {threshold:,.0f}, and a treaty could pay on such claims.",
            threshold=threshold,
        )
        context.findings.warning("claims_below_file", message, segment)


def record_doubts(
    context: Context,
    selected: Selected,
    segments: Sequence[str],
    treaties: Mapping[int, PastYear],
    projections: Mapping[str, Projection],
    projected: Mapping[int, Projected],
    lacks_error: Bools,
) -> None:
    """`segments` are those that treaties cover, in the order of their positions.

    A cell `lacks_error` if it has a reserve on small claims, and its triangle gives no error for it.
    """
    has_events = any((one.following.members.event >= 0).any() for one in projections.values())
    for group, segment in enumerate(segments):
        own = selected.of_segment.get(segment, np.zeros(0, np.int64))
        reserves = selected.column("reserve")[own]
        years = {year: one for year, one in treaties.items() if year in selected.column("year")[own]}
        if by_claim := {year: one for year, one in years.items() if one.terms.reach(group) < math.inf}:
            _record_file(context, segment, projections.get(segment), list(by_claim.values()), group, has_events)
            cells = zip(selected.column("year")[own].tolist(), own.tolist(), strict=True)
            seen = [(year, projected[cell]) for year, cell in cells if year in by_claim and cell in projected]
            _record_fit(context, segment, seen, float(np.abs(reserves).sum()))
        if lacks_error[own].any():
            on_total = any(
                cover.terms.per == "year" if isinstance(cover.terms, Excess) else cover.terms.participation
                for one in years.values()
                for cover in one.covers
                if group in cover.segments
            )
            message = _(
                "The triangles are too short to give an error, so small claims are a fixed amount in the range of the "
                "net reserve, and under any terms on the year's total."
            )
            (context.findings.warning if on_total else context.findings.note)("annual_terms_on_means", message, segment)

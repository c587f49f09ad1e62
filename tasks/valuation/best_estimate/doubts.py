"""Findings on how well the claims behind the reinsurers' share agree with the selected reserve."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cedant.actuarial.arrays import Bools
from cedant.actuarial.treaties.covers import Excess
from cedant.schemas.words import _
from cedant.tasks.pricing.past_years import PastYear
from cedant.tasks.stage import Context
from cedant.tasks.valuation.best_estimate.file_doubts import record_file
from cedant.tasks.valuation.best_estimate.fitting import Gaps
from cedant.tasks.valuation.best_estimate.projection import Projected
from cedant.tasks.valuation.best_estimate.segment_claims import SegmentClaims
from cedant.tasks.valuation.best_estimate.selected import Selected

_MATERIAL = 0.02  # of the segment's reserve, or of its followed claims'


class _Cell(NamedTuple):
    """A cell whose claims a treaty sees one by one."""

    year: int
    gaps: Gaps


def _record_shortfall(context: Context, segment: str, cells: Sequence[_Cell], reserve: float) -> None:
    short = [cell for cell in cells if min(cell.gaps.short, cell.gaps.known_cut) > 1e-6 * (reserve + 1)]
    if not short:
        return
    message = _(
        "The selected reserve is {amount:,.0f} short of the known claims of {years}. They are scaled down to fit "
        "it, so the ceded is too low with the gross. A judgement on those origins can raise it.",
        amount=sum(cell.gaps.short for cell in short),
        years=sorted({cell.year for cell in short}),
    )
    known = sum(cell.gaps.known for cell in cells)
    cut = sum(max(cell.gaps.known_cut, 0) for cell in cells)
    record = context.findings.warning if cut > _MATERIAL * known else context.findings.note
    record("selection_short", message, segment)


def _record_recoveries(context: Context, segment: str, cells: Sequence[_Cell], reserve: float) -> None:
    excess = sum(cell.gaps.recoveries for cell in cells)
    if abs(excess) > _MATERIAL * reserve + 1e-6:
        message = _(
            "The triangles' future recoveries on large claims differ by {amount:+,.0f} from what settled ones like "
            "them foretell, and the treaties see that. If they recover unlike small ones, triangles.large_threshold "
            "sets them apart.",
            amount=excess,
        )
        context.findings.warning("recoveries_differ", message, segment)


def _record_late_claims(context: Context, segment: str, cells: Sequence[_Cell], reserve: float) -> None:
    late = sum(cell.gaps.late for cell in cells)
    cut = sum(cell.gaps.late_cut for cell in cells)
    if cut > max(late / 2, _MATERIAL * reserve):
        message = _(
            "Late large claims are expected to cost {late:,.0f}, and the selected reserve leaves out {amount:,.0f} of "
            "that. The treaties see only the rest.",
            late=late,
            amount=cut,
        )
        context.findings.warning("late_claims_cut", message, segment)
    elif context.settings.of(segment).asif.reporting_threshold and cut > _MATERIAL * min(reserve, late) + 1e-6:
        message = _(
            "The selected reserve leaves out {amount:,.0f} of the late large claims. If that is what they paid under "
            "the file's threshold, the ceded is too low: give every claim. If the business has shrunk, it may be too "
            "high: give [inputs.exposure].",
            amount=cut,
        )
        context.findings.warning("paid_under_threshold", message, segment)


def _record_surplus(context: Context, segment: str, cells: Sequence[_Cell], reserve: float) -> None:
    above = [cell for cell in cells if cell.gaps.surplus > 0]
    surplus = sum(cell.gaps.surplus for cell in above)
    if surplus > _MATERIAL * reserve + 1e-6:
        message = _(
            "The selected reserve of {years} is {amount:,.0f} above what the claims file and its history explain. That "
            "is spread pro rata over that part's open and late claims, and raises the ceded on them. A large or "
            "exceptional part with none spreads it over its settled claims.",
            amount=surplus,
            years=sorted({cell.year for cell in above}),
        )
        context.findings.warning("selection_unexplained", message, segment)


def _record_fit(
    context: Context, selected: Selected, segment: str, projected: Mapping[int, Projected], years: Collection[int]
) -> None:
    """Where a segment's reserve and its claims disagree, in the `years` that have a cover on single losses."""
    every_cell = selected.cells_of(segment)
    by_year = zip(selected.column("year")[every_cell].tolist(), every_cell.tolist(), strict=True)
    cells = [_Cell(year, projected[cell].gaps) for year, cell in by_year if year in years and cell in projected]
    reserve = float(np.abs(selected.column("reserve")[every_cell]).sum())
    _record_shortfall(context, segment, cells, reserve)
    _record_recoveries(context, segment, cells, reserve)
    _record_late_claims(context, segment, cells, reserve)
    _record_surplus(context, segment, cells, reserve)


def _open_years(context: Context, selected: Selected, segment: str) -> set[int]:
    """The origin years whose claims have not all occurred."""
    closing = context.closing
    cells = selected.cells_of(segment)
    partly_occurred = selected.column("year")[cells][selected.column("occurred_share")[cells] < 1]
    is_year_end = closing.calendar.is_year_end(closing.valuation_date)
    unfinished = set() if is_year_end else {int(closing.calendar.year_of(closing.valuation_date))}
    return set(partly_occurred.tolist()) | unfinished


def _record_open_year(context: Context, segment: str, year: int, treaties: PastYear, place: int) -> None:
    for treaty, cover in zip(treaties.treaties, treaties.covers, strict=True):
        has_participation = not isinstance(cover.terms, Excess) and cover.terms.participation
        if (treaty.kind == "stop_loss" or has_participation) and place in cover.segments:
            message = _(
                "Treaty {name!r} works on the loss ratio of {year}, which has not ended. It sees only the claims that "
                "have occurred, so it may not show yet what the whole year will give.",
                name=treaty.name,
                year=year,
            )
            context.findings.warning("year_not_ended", message, segment)


def _record_no_error(context: Context, segment: str, has_annual_terms: bool) -> None:
    message = _(
        "The triangles of small claims give no error, being too short or empty, so those claims are a fixed "
        "amount in the range of the net reserve, and under any terms on the year's total."
    )
    record = context.findings.warning if has_annual_terms else context.findings.note
    record("annual_terms_on_means", message, segment)


def record_doubts(
    context: Context,
    selected: Selected,
    segments: Sequence[str],
    treaties: Mapping[int, PastYear],
    followed: Mapping[str, SegmentClaims],
    projected: Mapping[int, Projected],
    lacks_error: Bools,
) -> None:
    """All the findings on the `segments` that treaties cover, which are in the order that the covers know them by.

    A cell `lacks_error` if it has a reserve on small claims, and its triangle gives no error for it.
    """
    has_events = any((claims.following.members.event >= 0).any() for claims in followed.values())
    for place, segment in enumerate(segments):
        cells = selected.cells_of(segment)
        years = {year: of_year for year, of_year in treaties.items() if year in selected.column("year")[cells]}
        by_claim = {year: of_year for year, of_year in years.items() if of_year.terms.reach(place) < math.inf}
        if by_claim and segment in followed:
            record_file(followed[segment], list(by_claim.values()), place, has_events)
            _record_fit(context, selected, segment, projected, by_claim)
        elif by_claim:
            message = _("The claims file has no claim of this segment, so no treaty takes any claim by itself.")
            context.findings.warning("no_claims", message, segment)
        for year in _open_years(context, selected, segment):
            if year in years:
                _record_open_year(context, segment, year, years[year], place)
        if lacks_error[cells].any():
            _record_no_error(context, segment, any(of_year.terms.is_on_total(place) for of_year in years.values()))

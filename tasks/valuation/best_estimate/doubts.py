"""Findings on how well the claims behind the reinsurers' share agree with the selected reserve."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from cedant.actuarial.arrays import Bools, summed
from cedant.actuarial.treaties.covers import Excess
from cedant.actuarial.treaties.reserved import Ceded
from cedant.schemas.settings.treaties import ExcessOfLoss
from cedant.schemas.words import _
from cedant.tasks.pricing.past_years import PastYear
from cedant.tasks.reserving.file_gaps import record_gaps, record_no_small_claims
from cedant.tasks.stage import Context
from cedant.tasks.valuation.best_estimate.projection import Gaps, Projected, Projection
from cedant.tasks.valuation.best_estimate.selected import Selected
from cedant.tasks.valuation.best_estimate.years import Year

_MATERIAL = 0.02  # of the segment's reserve, or of its followed claims'
_HINDSIGHT = 0.01  # of the first period's incurred
_OTHER_INFLATION = 0.005  # a year
_SHORT_OF = 1.5  # a file's smallest claim over the lowest retention


def _amount(gaps: Sequence[tuple[int, float]]) -> float:
    return sum(amount for _year, amount in gaps)


def _years(gaps: Sequence[tuple[int, float]]) -> list[int]:
    return sorted({year for year, _gap in gaps})


def _record_fit(context: Context, segment: str, cells: Sequence[tuple[int, Gaps]], reserve: float) -> None:
    """`cells` are those that a treaty sees claim by claim, each with its year."""
    if short := [(year, one.short) for year, one in cells if min(one.short, one.known_cut) > 1e-6 * (reserve + 1)]:
        known, known_cut = sum(one.known for _year, one in cells), sum(max(one.known_cut, 0) for _year, one in cells)
        message = _(
            "The selected reserve is {amount:,.0f} short of the known claims of {years}. They are scaled down to fit "
            "it, so the ceded is too low with the gross. A judgement on those origins can raise it.",
            amount=_amount(short),
            years=_years(short),
        )
        record = context.findings.warning if known_cut > _MATERIAL * known else context.findings.note
        record("selection_short", message, segment)
    if abs(excess := sum(one.recoveries for _year, one in cells)) > _MATERIAL * reserve + 1e-6:
        message = _(
            "The triangles' future recoveries on large claims differ by {amount:+,.0f} from what settled ones like "
            "them foretell, and the treaties see that. If they recover unlike small ones, triangles.large_threshold "
            "sets them apart.",
            amount=excess,
        )
        context.findings.warning("recoveries_differ", message, segment)
    late, cut = sum(one.late for _year, one in cells), sum(one.late_cut for _year, one in cells)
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
    if _amount(above := [(year, one.surplus) for year, one in cells if one.surplus > 0]) > _MATERIAL * reserve + 1e-6:
        message = _(
            "The selected reserve of {years} is {amount:,.0f} above what the claims file and its history explain. That "
            "is spread pro rata over that part's open and late claims, and raises the ceded on them. A large or "
            "exceptional part with none spreads it over its settled claims.",
            amount=_amount(above),
            years=_years(above),
        )
        context.findings.warning("selection_unexplained", message, segment)


def _record_clause_inflation(
    context: Context, segment: str, projection: Projection, years: Sequence[PastYear], group: int
) -> None:
    """A clause follows `future_inflation`, while payments under an implicit method repeat the past's."""
    following, stated = projection.following, context.settings.of(segment).future_inflation
    clauses = (
        treaty.stability
        for one in years
        for treaty, cover in zip(one.treaties, one.covers, strict=True)
        if isinstance(treaty, ExcessOfLoss) and group in cover.segments
    )
    if not stated or not any(clause and clause.inflation is None for clause in clauses):
        return
    now, per_year = following.periods.count - 1, 12 // following.periods.step
    ahead = following.histories.prices[now:]
    of_payments, of_clause = (
        (ahead[-1] / ahead[-2]) ** per_year - 1,
        stated[min(len(ahead) // per_year, len(stated)) - 1],
    )
    if abs(of_payments - of_clause) > _OTHER_INFLATION:
        message = _(
            "A stability clause follows future_inflation, {clause:.1%}, but the selected method repeats the past's "
            "{payments:.1%} in the payments. That gap moves the ceded. Give stability.inflation, or select "
            "constant_money.",
            clause=of_clause,
            payments=of_payments,
        )
        context.findings.warning("clause_inflation_differs", message, segment)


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
    following, lowest = projection.following, min(one.terms.reach(group) for one in years)
    record_gaps(context, segment, following, lowest)
    has_stability = any(
        own.stability for one in years for (_cover, at), own in one.terms.clauses.items() if at == group
    )
    histories = following.histories
    if (
        has_stability
        and (following.is_followed & (histories.origin < histories.first_seen) & (histories.paid[:, -1] > 0)).any()
    ):
        message = _(
            "The claims file does not date the payments before its first valuation. The stability clause takes them "
            "as made then, which raises the retention too much."
        )
        context.findings.warning("payments_undated", message, segment)
    _record_clause_inflation(context, segment, projection, years, group)
    by_event = any(one.terms.reach(group, ["event"]) < math.inf for one in years)
    if by_event and not has_events:
        message = _("A treaty is per event, but no claim has an event_id, so each is taken as one event.")
        context.findings.warning("events_unknown", message, segment)
    selected, smallest = projection.selected, following.members.highest.min()
    if by_event if histories.threshold else (not projection.is_whole and lowest < smallest / _SHORT_OF):
        record_no_small_claims(context, segment, histories.threshold or smallest)
    in_triangles = projection.is_whole or "large" in selected.parts[selected.of_segment[segment]]
    if in_triangles and histories.hindsight > _HINDSIGHT:
        message = _(
            "The claims file has rows from before claims reached its threshold, which young origins cannot have yet. "
            "A chain ladder on such rows is too low, and the ceded with it. Remove them, or give every claim."
        )
        context.findings.warning("claims_with_hindsight", message, segment)
    if following.received.any() and not selected.received[selected.of_segment[segment]].any():
        message = _(
            "The claims have recoveries and the triangles have none, so no future recovery is counted. The gross and "
            "the ceded are too high by those."
        )
        context.findings.warning("recoveries_not_in_triangles", message, segment)


def _record_open_year(context: Context, segment: str, year: int, treaties: PastYear | None, group: int) -> None:
    for treaty, cover in zip(treaties.treaties, treaties.covers, strict=True) if treaties else ():
        on_ratio = treaty.kind == "stop_loss" or (not isinstance(cover.terms, Excess) and cover.terms.participation)
        if on_ratio and group in cover.segments:
            message = _(
                "Treaty {name!r} works on the loss ratio of {year}, which has not ended. It sees only the claims that "
                "have occurred, so it may not show yet what the whole year will give.",
                name=treaty.name,
                year=year,
            )
            context.findings.warning("year_not_ended", message, segment)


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
    calendar, now = context.closing.calendar, context.closing.valuation_date
    unfinished = set() if calendar.is_year_end(now) else {int(calendar.year_of(now))}
    for group, segment in enumerate(segments):
        own = selected.of_segment.get(segment, np.zeros(0, np.int64))
        reserves = selected.column("reserve")[own]
        years = {year: one for year, one in treaties.items() if year in selected.column("year")[own]}
        if by_claim := {year: one for year, one in years.items() if one.terms.reach(group) < math.inf}:
            _record_file(context, segment, projections.get(segment), list(by_claim.values()), group, has_events)
            cells = zip(selected.column("year")[own].tolist(), own.tolist(), strict=True)
            seen = [(year, projected[cell].gaps) for year, cell in cells if year in by_claim and cell in projected]
            _record_fit(context, segment, seen, float(np.abs(reserves).sum()))
        for year in set(selected.column("year")[own][selected.column("occurred_share")[own] < 1].tolist()) | unfinished:
            _record_open_year(context, segment, year, years.get(year), group)
        if lacks_error[own].any():
            on_total = any(one.terms.is_on_total(group) for one in years.values())
            message = _(
                "The triangles of small claims give no error, being too short or empty, so those claims are a fixed "
                "amount in the range of the net reserve, and under any terms on the year's total."
            )
            (context.findings.warning if on_total else context.findings.note)("annual_terms_on_means", message, segment)


def record_outcomes(context: Context, years: Sequence[Year], played: Sequence[Ceded], segments: Sequence[str]) -> None:
    """What annuities do to the gross, and a ceded that passes it."""
    added, above = np.zeros((2, len(segments)))
    for one, ceded in zip(years, played, strict=True):
        gross, taken = ceded.gross.mean(axis=1), ceded.ceded.mean(axis=1)
        added += summed(ceded.instalments.sum(axis=1), one.work.segments, len(segments))
        before_salvage = gross + ceded.salvage.mean(axis=1)
        excess = np.where(taken > 1.001 * np.abs(before_salvage) + 1e-6, taken - gross, 0.0)
        above += summed(excess, one.work.segments, len(segments))
        for place in set(one.work.segments[one.work.fixed.any(axis=1)].tolist()):
            if one.treaties.terms.reach(place) < math.inf:
                message = _(
                    "Annuities in payment name no claim, so no excess of loss takes them. Quota shares and covers of "
                    "the year's total do."
                )
                context.findings.warning("annuities_not_in_layers", message, segments[place])
    for place in np.flatnonzero(added).tolist():
        message = _(
            "Under a follow-up, annuities are paid by instalments, gross as well as ceded. Undiscounted, these exceed "
            "their capital by {amount:,.0f}, which is in the component `annuities`.",
            amount=added[place],
        )
        context.findings.warning("instalments_added", message, segments[place])
    for place in np.flatnonzero(above).tolist():
        message = _(
            "In some origins the ceded exceeds the gross, by {amount:,.0f} in all. That can come from a commutation "
            "above the annuity's own capital, from recoveries on claims that the treaties do not take, from a "
            "recovery that segments share, or from layers whose different clauses make them overlap.",
            amount=above[place],
        )
        context.findings.warning("ceded_above_gross", message, segments[place])

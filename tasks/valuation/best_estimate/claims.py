"""Following the claims behind the selected reserve, segment by segment."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import summed
from cedant.schemas.words import _
from cedant.tasks.reserving.following import follow
from cedant.tasks.reserving.grid import own_grain
from cedant.tasks.reserving.members import Rule, members_by_segment
from cedant.tasks.reserving.open_claims import Standing
from cedant.tasks.reserving.periods import Periods
from cedant.tasks.stage import Context
from cedant.tasks.valuation.best_estimate.rest import Apart
from cedant.tasks.valuation.best_estimate.segment_claims import SegmentClaims
from cedant.tasks.valuation.best_estimate.selected import Selected

_YEARLY_FROM = 60  # months of history from which claims are followed by years, whatever the triangles' grain


def _periods(context: Context, selected: Selected, known: Standing, segment: str, first_claim: int) -> Periods:
    """The periods by which a segment's claims are followed, from the first month that file and triangles both cover.

    A short history is followed at the finest grain that the triangles and the claims file have in common.
    """
    calendar = context.closing.calendar
    grid = selected.cube.grid
    first_origin = known.ledger.spec.first_origin
    file_start = int(calendar.first_month(first_origin) if first_origin else known.claims.month.min())
    triangles_start = int(selected.column("month")[selected.cells_of(segment)].min())
    first = min(max(file_start, triangles_start), first_claim)
    file_grain = 1 if known.ledger.spec.layout == "transactions" else own_grain(known.ledger.months)
    common_grain = int(np.lcm.reduce([grid.origin_months, grid.development_months, file_grain]))
    return Periods(calendar, first, grid.valuation, 12 if grid.valuation - first >= _YEARLY_FROM else common_grain)


def _record_left_out(context: Context, claims: pd.DataFrame, rules: Mapping[str, Rule]) -> None:
    """`claims` are those that have no cell. Only the ones that are large enough to follow are worth a warning."""
    sizes = claims.segment.map({segment: rule.size for segment, rule in rules.items()}).astype(float)
    for segment, large in claims[claims.peak >= sizes].groupby("segment"):
        message = _(
            "{count:,} large claims, with {amount:,.0f} outstanding, are of origins that the triangles lack. They are "
            "in neither the gross nor the ceded.",
            count=len(large),
            amount=large.outstanding.sum(),
        )
        context.findings.warning("claims_outside_triangles", message, str(segment))


def follow_segments(
    context: Context, selected: Selected, known: Standing, rules: Mapping[str, Rule], stream_names: Mapping[str, str]
) -> dict[str, SegmentClaims]:
    """The claims of each segment that has both a rule for following them and claims in the file."""
    cell = pd.Series(selected.cell_of(known.claims), known.claims.index)
    is_covered = known.claims.segment.isin(list(rules))
    _record_left_out(context, known.claims[is_covered & (cell < 0)], rules)
    cell_by_number = cell.reindex(range(len(known.ledger.known_in)), fill_value=-1).to_numpy()
    by_segment = {}
    for segment, members in members_by_segment(known, (is_covered & (cell >= 0)).to_numpy()).items():
        following = follow(
            context,
            segment,
            known,
            members,
            _periods(context, selected, known, segment, int(members.month.min())),
            rules[segment],
            size=rules[segment].size,
            explicit=bool(selected.in_constant_money[selected.cells_of(segment)].any()),
            name=stream_names[segment],
        )
        cell_of_loss = cell_by_number[members.number[following.first]]
        by_segment[segment] = SegmentClaims(context, segment, following, selected, cell_of_loss)
    return by_segment


def _add_apart(apart: Apart, known: Standing, claims: SegmentClaims) -> None:
    """Add one segment's followed claims, each from the period in which it came to be followed."""
    selected = claims.selected
    following = claims.following
    grid = selected.cube.grid
    periods = following.periods
    histories = following.histories
    months = grid.valuation - grid.development_months * np.arange(apart.paid.shape[1])

    members = np.flatnonzero(following.is_followed[following.loss])
    loss = following.loss[members]
    followed_after = periods.dates[histories.origin[loss] + histories.followed_from[loss]] - periods.step
    is_followed = months > followed_after[:, None]
    amounts = known.ledger.at(following.members.number[members], months)
    cells, place = np.unique(claims.cell[loss], return_inverse=True)
    apart.paid[cells] = summed(amounts.paid * is_followed, place, len(cells))
    apart.incurred[cells] = summed((amounts.paid + amounts.outstanding) * is_followed, place, len(cells))

    if len(members):
        every_cell = selected.cells_of(claims.segment)
        first_seen = periods.dates[min(histories.first_seen, periods.count - 1)] if histories.first_seen else months[-1]
        is_in_file = selected.column("month")[every_cell, None] >= periods.start
        apart.seen[every_cell] = is_in_file & (months >= first_seen)


def set_apart(selected: Selected, known: Standing | None, by_segment: Mapping[str, SegmentClaims]) -> Apart:
    """What the followed claims take of the triangles."""
    apart = Apart.none(selected)
    if known:
        for claims in by_segment.values():
            _add_apart(apart, known, claims)
    return apart

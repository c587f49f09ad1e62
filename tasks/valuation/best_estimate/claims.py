"""Following the claims behind the selected reserve, segment by segment."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Ints, summed
from cedant.schemas.words import _
from cedant.tasks.reserving.following import Following, follow
from cedant.tasks.reserving.grid import own_grain
from cedant.tasks.reserving.members import Rule, members_by_segment
from cedant.tasks.reserving.open_claims import Standing
from cedant.tasks.reserving.periods import Periods
from cedant.tasks.reserving.selection import IN_CONSTANT_MONEY
from cedant.tasks.stage import Context
from cedant.tasks.valuation.best_estimate.projection import Projection
from cedant.tasks.valuation.best_estimate.rest import Apart
from cedant.tasks.valuation.best_estimate.selected import Selected

_YEARLY_FROM = 60  # months of history from which claims are followed by years, whatever the triangles' grain


def _step(selected: Selected, known: Standing, first: int) -> int:
    grid = selected.cube.grid
    valued = 1 if known.ledger.spec.layout == "transactions" else own_grain(known.ledger.months)
    return (
        12
        if grid.valuation - first >= _YEARLY_FROM
        else int(np.lcm.reduce([grid.origin_months, grid.development_months, valued]))
    )


def _set_apart(apart: Apart, selected: Selected, known: Standing, following: Following, cell: Ints) -> None:
    """Add the followed claims, each from the period in which it came to be followed."""
    grid, periods, histories = selected.cube.grid, following.periods, following.histories
    members = np.flatnonzero(following.is_followed[following.loss])
    loss, months = following.loss[members], grid.valuation - grid.development_months * np.arange(apart.paid.shape[1])
    since = periods.dates[histories.origin[loss] + histories.followed_from[loss]] - periods.step
    at, counted = known.ledger.at(following.members.number[members], months), months > since[:, None]
    cells, place = np.unique(cell[loss], return_inverse=True)
    apart.paid[cells] = summed(at.paid * counted, place, len(cells))
    apart.incurred[cells] = summed((at.paid + at.outstanding) * counted, place, len(cells))
    if len(members):
        every = selected.of_segment[selected.column("segment")[cell[0]]]
        since_seen = periods.dates[min(histories.first_seen, periods.count - 1)] if histories.first_seen else months[-1]
        apart.seen[every] = (selected.column("month")[every, None] >= periods.start) & (months >= since_seen)


def _record_left_out(context: Context, claims: pd.DataFrame, rules: Mapping[str, Rule]) -> None:
    sizes = claims.segment.map({name: rule.size for name, rule in rules.items()}).astype(float)
    for segment, own in claims[claims.peak >= sizes].groupby("segment"):
        message = _(
            "{count:,} large claims, with {amount:,.0f} outstanding, are of origins that the triangles lack. They are "
            "in neither the gross nor the ceded.",
            count=len(own),
            amount=own.outstanding.sum(),
        )
        context.findings.warning("claims_outside_triangles", message, str(segment))


def projections(
    context: Context, selected: Selected, known: Standing, rules: Mapping[str, Rule], names: Mapping[str, str]
) -> tuple[dict[str, Projection], Apart]:
    """The projection of each segment that has a rule and claims, and what its followed claims take of the triangles."""
    closing, grid, found, apart = context.closing, selected.cube.grid, {}, Apart.none(selected)
    cell = pd.Series(selected.cell_of(known.claims), known.claims.index)
    covered = known.claims.segment.isin(list(rules))
    _record_left_out(context, known.claims[covered & (cell < 0)], rules)
    first_origin = known.ledger.spec.first_origin
    file_start = int(closing.calendar.first_month(first_origin) if first_origin else known.claims.month.min())
    is_explicit = selected.cells.choice.str.contains(IN_CONSTANT_MONEY).to_numpy()
    cell_by_number = cell.reindex(range(len(known.ledger.known_in)), fill_value=-1).to_numpy()
    for segment, members in members_by_segment(known, (covered & (cell >= 0)).to_numpy()).items():
        cells, rule = selected.of_segment[segment], rules[segment]
        oldest = int(selected.column("month")[cells].min())
        first = min(max(file_start, oldest), int(members.month.min()))
        periods = Periods(closing.calendar, first, grid.valuation, _step(selected, known, first))
        following = follow(
            context,
            segment,
            known,
            members,
            periods,
            rule,
            size=rule.size,
            explicit=bool(is_explicit[cells].any()),
            name=names[segment],
        )
        own = cell_by_number[members.number[following.first]]
        _set_apart(apart, selected, known, following, own)
        future, salvage = np.zeros((2, len(own)))
        found[segment] = Projection(context, segment, names[segment], following, selected, own, future, salvage)
    return found, apart

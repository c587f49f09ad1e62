"""The claims behind the selected reserve: following them, projecting them, and listing what each treaty takes."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, Ints, ratio, summed
from cedant.actuarial.treaties.reserved import Ceded
from cedant.schemas.calendar import first_day
from cedant.schemas.tables import valuation as tables
from cedant.schemas.words import _
from cedant.tasks.pricing.past_years import PastYear
from cedant.tasks.reserving.following import Following, Rule, follow, members_by_segment
from cedant.tasks.reserving.grid import own_grain
from cedant.tasks.reserving.open_claims import Standing
from cedant.tasks.reserving.periods import Periods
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
    is_explicit = selected.cells.choice.str.contains("constant_money|payment_ratio").to_numpy()
    cell_by_number = cell.reindex(range(len(known.ledger.known_in)), fill_value=-1).to_numpy()
    for segment, members in members_by_segment(known, (covered & (cell >= 0)).to_numpy()).items():
        cells, rule = selected.of_segment[segment], rules[segment]
        oldest = int(selected.column("month")[cells].min())
        first = min(max(file_start, oldest), int(members.month.min()))
        periods = Periods(closing.calendar, first, grid.valuation, _step(selected, known, first))
        following = follow(
            context,
            segment,
            known.ledger,
            members,
            periods,
            rule,
            size=rule.size,
            explicit=bool(is_explicit[cells].any()),
            name=names[segment],
        )
        own = cell_by_number[members.number[following.first]]
        _set_apart(apart, selected, known, following, own)
        apart.has_history[cells] = not following.is_followed.any() or (
            following.histories.first_seen == 0 and periods.start <= oldest
        )
        future, salvage = np.zeros((2, len(own)))
        found[segment] = Projection(context, segment, names[segment], following, selected, own, future, salvage)
    return found, apart


@dataclass
class Listing:
    """Gathers `best_estimate/claims` and `best_estimate/cessions`, by the claims' numbers in the ledger."""

    known: Standing
    _claims: list[tuple[Ints, Floats]] = field(default_factory=list)
    _cessions: dict[str, list[tuple[Ints, Floats]]] = field(default_factory=lambda: defaultdict(list))

    @cached_property
    def _amounts(self) -> Floats:
        """What each claim has paid, outstanding and recovered, by its number."""
        every = range(len(self.known.ledger.known_in))
        return self.known.claims[["paid", "outstanding", "recoveries"]].reindex(every).to_numpy().T

    def add(
        self,
        projection: Projection,
        year: int,
        group: int,
        treaties: PastYear,
        ceded: Ceded,
        sources: Sequence[tuple[Ints, int]],
    ) -> None:
        """One segment's claims of one year. `sources` has the losses of each book, and the place of its first.

        What does not go through by itself takes the bundle's rates. The claims of an event share its future payments
        by their case reserves, and the rest by their cost.
        """
        following, places = (
            projection.following,
            [at for at, one in enumerate(treaties.covers) if group in one.segments],
        )
        in_year = projection.selected.column("year")[projection.cell] == year
        members = np.flatnonzero(in_year[following.loss])
        if not places or not len(members):
            return
        paid, future = following.paid[:, -1] - following.received[:, 1], projection.future - projection.salvage
        taken, apart = np.zeros((len(treaties.covers), len(paid))), np.zeros((len(paid), 3))
        for losses, first in sources:
            taken[:, losses], apart[losses] = (
                ceded.sources[:, first : first + len(losses)],
                ceded.apart[first : first + len(losses)],
            )
        taken += ceded.paid_rates[:, group, None] * (paid - apart[:, 0]) + ceded.future_rates[:, group, None] * (
            future - apart[:, 1]
        )

        numbers, loss = following.members.number[members], following.loss[members]
        own_paid, outstanding, received = self._amounts[:, numbers]

        def shares(weights: Floats, otherwise: Floats) -> Floats:
            totals = np.bincount(loss, weights)[loss]
            return np.where(totals != 0, ratio(weights, totals), otherwise)

        by_cost = shares(own_paid + outstanding, 1 / np.bincount(loss)[loss])
        to_pay = (projection.future + apart[:, 2])[loss] * shares(outstanding, by_cost)
        ultimate = own_paid - received + to_pay - projection.salvage[loss] * shares(own_paid + to_pay, by_cost)
        self._claims.append((numbers, ultimate))
        for place in places:
            amounts = taken[place, loss] * shares(ultimate, by_cost)
            shown = (np.abs(amounts) > 1e-12 * np.abs(ultimate)) | following.is_followed[loss]
            self._cessions[treaties.treaties[place].name].append((numbers[shown], amounts[shown]))

    def tables(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The two tables."""
        if not self._claims:
            return tables.CLAIMS.empty(), tables.CESSIONS.empty()

        def by_number(parts: list[tuple[Ints, Floats]]) -> pd.Series:
            numbers, amounts = map(np.concatenate, zip(*parts, strict=True))
            return pd.Series(amounts, numbers)

        ultimate, names = by_number(self._claims).sort_index(), self.known.claims[["segment", "claim_id"]]
        taken = pd.concat(
            by_number(own).to_frame("ceded").assign(treaty=name) for name, own in sorted(self._cessions.items())
        )
        claims = self.known.claims.loc[ultimate.index]
        listed = claims[["segment", "claim_id"]].assign(
            origin=first_day(claims.month),
            paid=claims.paid - claims.recoveries,
            outstanding=claims.outstanding,
            ultimate=ultimate,
            ceded=taken.groupby(level=0).ceded.sum().reindex(claims.index, fill_value=0.0),
        )
        return listed, taken.sort_index(kind="stable").join(names)

"""The tables of known claims, and of what each treaty takes of them."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, Ints
from cedant.actuarial.treaties.reserved import Ceded
from cedant.actuarial.valuation.members import LossMembers
from cedant.schemas.calendar import first_day
from cedant.schemas.tables import valuation as tables
from cedant.tasks.reserving.open_claims import Standing
from cedant.tasks.valuation.best_estimate.projection import Projected
from cedant.tasks.valuation.best_estimate.segment_claims import SegmentClaims
from cedant.tasks.valuation.best_estimate.years import Place, Year


class _ByClaim(NamedTuple):
    """An amount for each of some claims, which are known by their numbers in the ledger."""

    numbers: Ints
    amounts: Floats


class _ByLoss(NamedTuple):
    """For every loss of a cell: the `recoveries` by cover and loss, and what `instalments` add to its payments."""

    recoveries: Floats
    instalments: Floats


def _joined(parts: list[_ByClaim]) -> pd.Series:
    return pd.Series(np.concatenate([part.amounts for part in parts]), np.concatenate([part.numbers for part in parts]))


def _by_loss(claims: SegmentClaims, losses: Ints, projected: Projected, place: Place, ceded: Ceded) -> _ByLoss:
    """What a loss recovers when it goes through the covers by itself, plus the bundle's rates on all the rest of it."""
    sources = slice(place.first_source, place.first_source + len(projected.losses))
    drawn = np.searchsorted(losses, projected.losses)
    recoveries = np.zeros((len(ceded.sources), len(losses)))
    recoveries[:, drawn] = ceded.sources[:, sources]
    apart = np.zeros((len(losses), 3))
    apart[drawn] = ceded.apart[sources]
    paid_apart, future_apart, instalments = apart.T

    paid_in_bundle = claims.following.paid[losses, -1] - claims.following.received[losses, 1] - paid_apart
    future_in_bundle = projected.future - projected.salvage - future_apart
    recoveries += ceded.paid_rates[:, place.group, None] * paid_in_bundle
    recoveries += ceded.future_rates[:, place.group, None] * future_in_bundle
    return _ByLoss(recoveries, instalments)


@dataclass
class Listing:
    """Gathers `best_estimate/claims` and `best_estimate/cessions`, one cell at a time."""

    known: Standing
    _ultimates: list[_ByClaim] = field(default_factory=list)
    _cessions: dict[str, list[_ByClaim]] = field(default_factory=lambda: defaultdict(list))

    @cached_property
    def _amounts(self) -> Floats:
        """Three rows, for what is paid, outstanding and recovered, with a column for each number in the ledger."""
        numbers = range(len(self.known.ledger.known_in))
        return self.known.claims[["paid", "outstanding", "recoveries"]].reindex(numbers).to_numpy().T

    def add(self, claims: SegmentClaims, cell: int, projected: Projected, year: Year, ceded: Ceded) -> None:
        """Add the claims of one cell, if a treaty covers it. A claim that is not followed shows only its cessions."""
        following = claims.following
        place = year.cells[cell]
        segment = year.work.segments[place.group]
        covers = [position for position, cover in enumerate(year.treaties.covers) if segment in cover.segments]
        in_cell = np.flatnonzero(claims.cell[following.loss] == cell)
        if not covers or not len(in_cell):
            return
        losses, loss_of_claim = np.unique(following.loss[in_cell], return_inverse=True)
        numbers = following.members.number[in_cell]
        members = LossMembers(loss_of_claim, *self._amounts[:, numbers])
        by_loss = _by_loss(claims, losses, projected, place, ceded)

        ultimates = members.ultimates(projected.future + by_loss.instalments, projected.salvage)
        self._ultimates.append(_ByClaim(numbers, ultimates))
        is_followed = following.is_followed[losses][loss_of_claim]
        for cover in covers:
            recoveries = members.shared(by_loss.recoveries[cover], ultimates)
            is_shown = (np.abs(recoveries) > 1e-12 * np.abs(ultimates)) | is_followed
            self._cessions[year.treaties.treaties[cover].name].append(_ByClaim(numbers[is_shown], recoveries[is_shown]))

    @cached_property
    def _by_treaty(self) -> pd.DataFrame:
        """What each `treaty` has `ceded` of each claim, indexed by the claim's number."""
        by_name = sorted(self._cessions.items())
        return pd.concat(_joined(parts).to_frame("ceded").assign(treaty=treaty) for treaty, parts in by_name)

    def claims(self) -> pd.DataFrame:
        """The rows of `best_estimate/claims`, once every cell is added."""
        if not self._ultimates:
            return tables.CLAIMS.empty()
        ultimates = _joined(self._ultimates).sort_index()
        claims = self.known.claims.loc[ultimates.index]
        return claims[["segment", "claim_id"]].assign(
            origin=first_day(claims.month),
            paid=claims.paid - claims.recoveries,
            outstanding=claims.outstanding,
            ultimate=ultimates,
            ceded=self._by_treaty.groupby(level=0).ceded.sum().reindex(claims.index, fill_value=0.0),
        )

    def cessions(self) -> pd.DataFrame:
        """The rows of `best_estimate/cessions`, once every cell is added."""
        if not self._ultimates:
            return tables.CESSIONS.empty()
        return self._by_treaty.sort_index(kind="stable").join(self.known.claims[["segment", "claim_id"]])

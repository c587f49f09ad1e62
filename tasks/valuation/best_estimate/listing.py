"""The tables of known claims, and of what each treaty takes of them."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, Ints, ratio
from cedant.actuarial.treaties.reserved import Ceded
from cedant.schemas.calendar import first_day
from cedant.schemas.tables import valuation as tables
from cedant.tasks.reserving.open_claims import Standing
from cedant.tasks.valuation.best_estimate.projection import Projection
from cedant.tasks.valuation.best_estimate.years import Year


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

    def add(self, projection: Projection, cell: int, losses: Ints, year: Year, ceded: Ceded) -> None:
        """One cell's claims, whose `losses` are the first of its sources.

        What does not go through by itself takes the bundle's rates. The claims of an event share its future payments
        by their case reserves, and the rest by their cost.
        """
        following, treaties, (group, first) = projection.following, year.treaties, year.cells[cell]
        places = [at for at, one in enumerate(treaties.covers) if year.work.segments[group] in one.segments]
        members = np.flatnonzero(projection.cell[following.loss] == cell)
        if not places or not len(members):
            return
        mine, loss = np.unique(following.loss[members], return_inverse=True)
        numbers, to_come, salvage = following.members.number[members], projection.future[mine], projection.salvage[mine]
        taken, apart = np.zeros((len(treaties.covers), len(mine))), np.zeros((len(mine), 3))
        sources, drawn = slice(first, first + len(losses)), np.searchsorted(mine, losses)
        taken[:, drawn], apart[drawn] = ceded.sources[:, sources], ceded.apart[sources]
        taken += ceded.paid_rates[:, group, None] * (
            following.paid[mine, -1] - following.received[mine, 1] - apart[:, 0]
        )
        taken += ceded.future_rates[:, group, None] * (to_come - salvage - apart[:, 1])

        own_paid, outstanding, received = self._amounts[:, numbers]

        def shares(weights: Floats, otherwise: Floats) -> Floats:
            totals = np.bincount(loss, weights)[loss]
            return np.where(totals != 0, ratio(weights, totals), otherwise)

        by_cost = shares(own_paid + outstanding, 1 / np.bincount(loss)[loss])
        to_pay = (to_come + apart[:, 2])[loss] * shares(outstanding, by_cost)
        ultimate = own_paid - received + to_pay - salvage[loss] * shares(own_paid + to_pay, by_cost)
        self._claims.append((numbers, ultimate))
        for place in places:
            amounts = taken[place, loss] * shares(ultimate, by_cost)
            shown = (np.abs(amounts) > 1e-12 * np.abs(ultimate)) | following.is_followed[mine][loss]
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

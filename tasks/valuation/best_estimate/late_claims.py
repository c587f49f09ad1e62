"""The claims of a cell that have occurred, and that will only later be large enough to follow."""

from dataclasses import dataclass, replace

import numpy as np

from cedant.actuarial.arrays import Ints
from cedant.actuarial.reserving.prospects import Late
from cedant.tasks.valuation.best_estimate.late_model import modelled_late
from cedant.tasks.valuation.best_estimate.segment_claims import SegmentClaims


@dataclass(frozen=True)
class LateClaims:
    """The `copies` of past late claims, the past `entries` that they copy, and the claims from the `model`, if any.

    `to_occur` is the cost of the copies that are left out because they have yet to occur.
    """

    copies: Late
    entries: Ints
    model: Late | None
    to_occur: float

    @property
    def modelled(self) -> float:
        """The mean cost of the model's claims."""
        return self.model.total if self.model else 0.0


def _entries_alike(claims: SegmentClaims, cell: int, origin: int) -> Ints:
    """The past late claims of the cell's part and time of year, which came at an age that it has yet to reach."""
    periods = claims.following.periods
    entries = claims.following.lessons.entries
    parts = claims.selected.parts
    months = claims.selected.column("month")
    past_cells = claims.cell[entries.claim]
    is_alike = (parts[past_cells] == parts[cell]) & ((months[past_cells] - months[cell]) % periods.step == 0)
    return np.flatnonzero(is_alike & (entries.age >= periods.count - origin))


def late_claims(claims: SegmentClaims, cell: int, origin: int, paid_earlier: float = 0.0) -> LateClaims:
    """A cell's late claims. If a model is used, its claims take the place of the copies above its threshold.

    A past claim may have come into the file with payments that have no date. The share `paid_earlier` of those is taken
    to be already paid on its copies.
    """
    following = claims.following
    selected = claims.selected
    occurred = float(selected.column("occurred_share")[cell])
    entries = _entries_alike(claims, cell, origin)
    copies = Late.of(following.lessons, entries, origin, paid_earlier)
    model = None
    if claims.modelled_part is not None:
        origin_months = selected.cube.grid.origin_months
        modelled = modelled_late(claims.context, claims.segment, following, origin, origin_months, occurred)
        is_outside_model = (copies.wholes < modelled.threshold) | (following.lessons.entries.begins[entries] > 0)
        entries = entries[is_outside_model]
        copies = Late.of(following.lessons, entries, origin, paid_earlier)
        if selected.parts[cell] == claims.modelled_part:
            model = modelled.claims

    month = int(selected.column("month")[cell])
    shares_to_occur = following.yet_to_occur(copies, entries, month, occurred) if occurred < 1 else 0
    counts_to_occur = copies.counts * shares_to_occur
    cost_to_occur = float(counts_to_occur @ copies.means.sum(axis=1))
    return LateClaims(replace(copies, counts=copies.counts - counts_to_occur), entries, model, cost_to_occur)

"""One segment's followed claims, placed in the cells of its selected reserve."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cedant.actuarial.arrays import Floats, Ints
from cedant.tasks.reserving.following import Following
from cedant.tasks.reserving.members import MAIN
from cedant.tasks.stage import Context
from cedant.tasks.valuation.best_estimate.late_model import uses_model
from cedant.tasks.valuation.best_estimate.selected import Selected

_WHOLE = 0.98  # a file's share of the triangles' paid


@dataclass(frozen=True)
class SegmentClaims:
    """`following` has the segment's losses, each a claim or an event, and `cell` gives the cell of each."""

    context: Context
    segment: str
    following: Following
    selected: Selected
    cell: Ints

    def losses_in(self, cell: int) -> Ints:
        """All the losses of a cell, whether or not they are followed."""
        return np.flatnonzero(self.cell == cell)

    @cached_property
    def small_run_off(self) -> Floats:
        """By age, what 1 of a small claim's case reserve has gone on to cost."""
        return self.following.histories.small_run_off()

    @cached_property
    def modelled_part(self) -> str | None:
        """The part that the model's late claims belong to; None if late claims only repeat the past ones."""
        if not uses_model(self.context, self.segment):
            return None
        return "large" if self.has_large_part else MAIN

    @property
    def has_large_part(self) -> bool:
        """Whether the segment's triangles set its large claims apart."""
        return "large" in self.selected.parts[self.selected.cells_of(self.segment)]

    @cached_property
    def is_whole(self) -> bool:
        """Whether the claims file has all that the segment's triangles have paid."""
        in_triangles = self.selected.paid[self.selected.cells_of(self.segment), 1].sum()
        return bool(self.following.paid[:, -1].sum() >= _WHOLE * in_triangles)

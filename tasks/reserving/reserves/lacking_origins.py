"""Findings on the origins that the data lacks. Each is taken to have the ultimate of the origin before it."""

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Bools, Floats, Ints
from cedant.actuarial.triangles.factors import middle
from cedant.actuarial.triangles.lacking import or_origin_before, reserves_by_age
from cedant.actuarial.triangles.occurred import even_share
from cedant.schemas.words import _
from cedant.tasks.reserving.cube import Cube
from cedant.tasks.reserving.open_origins import policy_term, stated_shares
from cedant.tasks.reserving.reserves.marks import marked, origin_labels
from cedant.tasks.reserving.selection import Selection
from cedant.tasks.stage import Context

_MANY = 8  # claims in an origin's first period


class _Lacking:
    def __init__(self, context: Context, cube: Cube, selection: Selection) -> None:
        self.context = context
        self.cube = cube
        self.basis = selection.basis
        self.ultimates = np.where(cube.exists & ~cube.is_exceptional[:, None], selection.whole_ultimates, np.nan)

    def _even_shares(self, origins: Ints) -> Floats:
        grid = self.cube.grid
        return even_share(grid.valuation + 1 - origins, grid.origin_months, policy_term(self.context))

    def _reserves(self, origins: Ints, ultimates: Floats, occurred: Floats) -> Floats:
        """By series and origin, what origins with these ultimates would need, on the selected reserve's pattern."""
        pattern = self.basis.pattern_to(self.ultimates)
        return reserves_by_age(pattern, ultimates, self.cube.positions_of(origins), occurred)

    def _needed_by(self, is_absent: Bools) -> Floats:
        """The same for some of the cube's own origins, and nil for the others."""
        origins = self.cube.origins
        stated = stated_shares(self.context, self.cube)
        occurred = np.where(np.isnan(stated), self._even_shares(origins), stated)
        ultimates = or_origin_before(np.where(is_absent, np.nan, self.ultimates))
        return self._reserves(origins, ultimates, occurred) * is_absent

    def record_without_cell(self) -> None:
        cube = self.cube
        is_lacking = ~cube.exists & (np.cumsum(cube.exists, axis=1) > 0)
        if not is_lacking.any():
            return
        at_stake = self._needed_by(is_lacking)
        for one in marked(cube, is_lacking, origin_labels(cube)):
            message = _("Origins {which}{part} have no cell, and so no reserve.", which=one.labels, part=one.part)
            self.context.findings.warning("origin_missing", message, one.segment, one.stake(at_stake))

    def record_without_claim(self) -> None:
        """An origin with no claim, where the others have many, may have been cut from the file."""
        cube, basis = self.cube, self.basis
        first_counts = basis.count.values[..., 0]
        usual_count = middle(np.where(first_counts > 0, first_counts, np.nan))
        has_nothing = (np.nansum(np.abs(basis.main.values), axis=2) == 0) & (basis.count.latest == 0)
        has_begun = np.cumsum(first_counts > 0, axis=1) > 0
        is_empty = (cube.is_main & (usual_count >= _MANY))[:, None] & has_nothing & has_begun
        if not is_empty.any():
            return
        # The origin's large claims are missing with its others.
        alike = cube.series.groupby(["segment", "first_age"]).ngroup().to_numpy()
        in_any_part = pd.DataFrame(is_empty).groupby(alike).transform("any").to_numpy(bool)
        at_stake = self._needed_by(in_any_part & has_nothing)
        for one in marked(cube, is_empty, origin_labels(cube)):
            message = _(
                "Origins {which} have no claim, where the others have many. Check that the file is whole.",
                which=one.labels,
            )
            stake = abs(np.nansum(at_stake[cube.segments == one.segment]))
            self.context.findings.warning("origin_missing", message, one.segment, float(stake))

    def record_after_the_last(self) -> None:
        cube, grid = self.cube, self.cube.grid
        if cube.origins.max() + grid.origin_months > grid.valuation:
            return
        last_origins = cube.origins[:, -1:]
        step = max(grid.origin_months, grid.development_months)
        later = last_origins + np.arange(step, grid.valuation - last_origins.min() + 1, step)
        at_stake = self._reserves(later, self.ultimates[:, -1:], self._even_shares(later)) * (later <= grid.valuation)
        message = _(
            "The triangles have no origin after {origin}. Unless the business is in run-off, the reserve lacks the "
            "later ones.",
            origin=str(origin_labels(cube).ravel()[cube.origins.argmax()]),
        )
        self.context.findings.warning("origin_missing", message, amount=float(abs(np.nansum(at_stake))))


def record_lacking_origins(context: Context, cube: Cube, selection: Selection) -> None:
    """Warn of the origins that have no cell, that have no claim, or that should follow the last one."""
    lacking = _Lacking(context, cube, selection)
    lacking.record_without_cell()
    lacking.record_without_claim()
    lacking.record_after_the_last()

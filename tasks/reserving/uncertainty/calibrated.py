"""The calibrated ranges of every segment at once, what they are made of, and constants refitted to known outcomes."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, ratio, summed
from cedant.actuarial.ranges.calibrated import Student, fit_constants
from cedant.actuarial.triangles.developed import Developed
from cedant.schemas.findings import Findings
from cedant.schemas.table import Table
from cedant.schemas.tables import ranges as tables
from cedant.schemas.words import _
from cedant.tasks.reserving.basis import Choices
from cedant.tasks.reserving.model_error import errors_of
from cedant.tasks.reserving.selection import Selection

METHODS = ("calibrated", "calibrated_one_year")
_FEWEST_OUTCOMES = 20
_SPARSE = 0.1  # of a triangle's cells, at zero or under


class Calibrated:
    """`later` has the cells after the valuation, by measure."""

    def __init__(self, choices: Choices, selection: Selection, later: dict[str, Floats]) -> None:
        self.choices, self.selection, self.errors = choices, selection, errors_of(choices, selection)
        self.methods = [one for one in METHODS if one in choices.context.closing.uncertainty.methods]
        self.deviations = dict(zip(METHODS, (whole := self.errors.deviation, whole * self.errors.pace), strict=True))
        self.has_range = np.isfinite(self.errors.reserve + self.errors.deviation)
        main = selection.basis.main
        seen = np.where(choices.has_paid[:, None, None], later["paid"], later["incurred"])
        self.outcome = self._by_segment(self._outcomes(main, seen))
        # An outcome stops at the last observed age, so it is set against what the reserve has up to there.
        self.surprise = self.outcome - self._by_segment((selection.future * ~main.beyond[:, None]).sum(axis=(1, 2)))

    def _by_segment(self, values: Floats) -> Floats:
        return summed(values, self.errors.group, len(self.errors.segments))

    def _outcomes(self, main: Developed, later: Floats) -> Floats:
        last = np.take_along_axis(later, main.observed[:, None, None], axis=2)[..., 0]
        moved = np.where(main.position == main.observed[:, None], 0.0, last - main.latest)
        moved = np.where(self.selection.not_occurred == 0, moved, np.nan)
        return np.where(main.observed > 0, np.where(self.choices.cube.exists, moved, 0.0).sum(axis=1), np.nan)

    def draws(self, place: int) -> dict[str, Floats]:
        """One segment's, sorted, by method."""
        count, reserve = self.choices.context.closing.uncertainty.draws, self.errors.reserve[place]
        methods = self.methods if self.has_range[place] else []
        return {method: Student(reserve, self.deviations[method][place]).evenly(count) for method in methods}

    def _rows(self, **columns: Any) -> pd.DataFrame:
        return pd.DataFrame({"segment": self.errors.segments, **columns})[self.has_range]

    def totals(self) -> Iterator[pd.DataFrame]:
        reserve = self.errors.reserve
        for method in self.methods:
            deviation = self.deviations[method]
            is_placed = (deviation > 1e-9 * np.abs(reserve)) & (method == "calibrated")
            percentile = Student(0.0, np.where(is_placed, deviation, np.nan)).percentile(self.surprise)
            known = {"outcome": self.outcome, "outcome_percentile": percentile}
            yield self._rows(
                method=method, reserve=reserve, standard_error=deviation, selected=reserve, centred=True, **known
            )

    def quantiles(self) -> Iterator[pd.DataFrame]:
        levels, segments = np.array(tables.LEVELS), self.errors.segments[self.has_range]
        for method in self.methods:
            law = Student(self.errors.reserve[self.has_range, None], self.deviations[method][self.has_range, None])
            points = {
                "value_at_risk": law.quantiles(levels).ravel(),
                "tail_value_at_risk": law.tail_means(levels).ravel(),
            }
            places = {
                "segment": segments.repeat(len(levels)),
                "method": method,
                "level": np.tile(levels, len(segments)),
            }
            yield pd.DataFrame(places | points)

    def origins(self) -> Iterator[pd.DataFrame]:
        """The model's error goes to each origin in proportion to its reserve."""
        cube, errors, reserves = self.choices.cube, self.errors, self.selection.reserves
        shares = ratio(np.abs(reserves), self._by_segment(np.abs(reserves).sum(axis=1))[errors.group, None], 0.0)
        for method in self.methods:
            is_final = method == "calibrated"
            model = errors.evidence.model(errors.constants) * (1.0 if is_final else errors.pace)
            columns = {
                "origin": cube.origin_dates,
                "reserve": reserves,
                "noise": errors.noise.by_origin if is_final else errors.noise.one_year_by_origin,
                "model": shares * model[errors.group, None],
            }
            rows = cube.rows(cube.exists & self.has_range[errors.group, None], **columns).drop(columns="part")
            rows = rows.groupby(["segment", "origin"], as_index=False).sum()
            yield rows.assign(method=method, variance=rows.noise + rows.model**2).drop(columns=["noise", "model"])

    def _constants(self) -> pd.DataFrame:
        errors, used = self.errors, asdict(self.errors.constants)
        known, refitted = self.has_range & (self.outcome > 0), dict.fromkeys(used, np.nan)
        if known.sum() >= _FEWEST_OUTCOMES:
            found = fit_constants(
                errors.evidence.take(known), self.surprise[known], self.outcome[known], errors.constants
            )
            refitted = asdict(found)
        return pd.DataFrame(
            {"constant": list(used), "used": used.values(), "refitted": refitted.values(), "outcomes": known.sum()}
        )

    def record_sparse(self, findings: Findings) -> None:
        cube, values = self.choices.cube, self.selection.basis.main.values
        is_sparse = (values <= 0).sum(axis=(1, 2)) > _SPARSE * (~np.isnan(values)).sum(axis=(1, 2))
        for segment in sorted(set(cube.segments[is_sparse & cube.is_main & self.has_range[self.errors.group]])):
            message = _("The triangle has many empty cells. On such data the calibrated range has proved too narrow.")
            findings.warning("sparse_triangle", message, segment)

    def sources(self) -> dict[Table, pd.DataFrame]:
        """`uncertainty/sources` and `uncertainty/constants`."""
        if not self.methods:
            return {table: table.empty() for table in (tables.SOURCES, tables.CONSTANTS)}
        errors, evidence = self.errors, self.errors.evidence
        sources = self._rows(
            reserve=errors.reserve,
            noise=np.sqrt(evidence.noise),
            by_size=evidence.by_size(errors.constants),
            by_gap=errors.constants.gap * evidence.gap,
            off_blend=np.abs(evidence.off_blend),
            standard_error=errors.deviation,
            one_year_share=errors.pace,
            correlation=errors.correlation,
        )
        return {tables.SOURCES: sources, tables.CONSTANTS: self._constants()}

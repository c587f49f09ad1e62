"""The calibrated ranges of every segment at once, what they are made of, and constants refitted to known outcomes."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, ratio, summed
from cedant.actuarial.ranges.calibrated import Student, fit_constants, lacks_noise
from cedant.actuarial.triangles.outcomes import at_last_age
from cedant.schemas.findings import Findings
from cedant.schemas.table import Table
from cedant.schemas.tables import ranges as tables
from cedant.schemas.words import _, term
from cedant.tasks.reserving.basis import Choices
from cedant.tasks.reserving.model_error import errors_of
from cedant.tasks.reserving.selection import Selection

CALIBRATED_METHODS = ("calibrated", "calibrated_one_year")
_FEWEST_OUTCOMES = 20  # to refit the constants on
_MATERIAL = 0.05  # of the segment's reserve
_SPARSE = 0.1  # of a triangle's cells, at zero or under


class Calibrated:
    """The calibrated ranges, to ultimate and over one year. `later` has the cells after the valuation, by measure.

    Its arrays are by segment. The `outcome` is what the reserve turned out to need, where that is known, and the
    `surprise` is how far that lay above the reserve.
    """

    def __init__(self, choices: Choices, selection: Selection, later: dict[str, Floats]) -> None:
        self.choices = choices
        self.selection = selection
        self.errors = errors_of(choices, selection)
        asked = choices.context.closing.uncertainty.methods
        self.methods = [method for method in CALIBRATED_METHODS if method in asked]
        deviation = self.errors.deviation
        self.deviations = {"calibrated": deviation, "calibrated_one_year": deviation * self.errors.pace}
        self.has_range = np.isfinite(self.errors.reserve + deviation)
        self.outcome = self._by_segment(self._outcomes(later))
        # An outcome stops at the last observed age, so it is set against what the reserve has up to there.
        before_tail = (selection.future * ~selection.basis.main.beyond[:, None]).sum(axis=(1, 2))
        self.surprise = self.outcome - self._by_segment(before_tail)

    def _by_segment(self, by_series: Floats) -> Floats:
        return summed(by_series, self.errors.group, len(self.errors.segments))

    def _outcomes(self, later: dict[str, Floats]) -> Floats:
        """What each series went on to pay by its last observed age.

        It is NaN if some claims had yet to occur, since the later cells hold those and the reserve does not.
        """
        main = self.selection.basis.main
        moved = at_last_age(main, self.choices.main_cells(later)) - main.latest
        moved = np.where(self.selection.not_occurred == 0, moved, np.nan)
        by_series = np.where(self.choices.cube.exists, moved, 0.0).sum(axis=1)
        return np.where(main.observed > 0, by_series, np.nan)

    def draws(self, place: int) -> dict[str, Floats]:
        """By method, the sorted draws of the segment at that place."""
        if not self.has_range[place]:
            return {}
        count = self.choices.context.closing.uncertainty.draws
        reserve = self.errors.reserve[place]
        return {method: Student(reserve, self.deviations[method][place]).evenly(count) for method in self.methods}

    def _rows(self, **columns: Any) -> pd.DataFrame:
        """A row for each segment that has a range."""
        return pd.DataFrame({"segment": self.errors.segments, **columns})[self.has_range]

    def totals(self) -> Iterator[pd.DataFrame]:
        """Each method's rows of `uncertainty/totals`. Only the range to ultimate can place an outcome."""
        reserve = self.errors.reserve
        for method in self.methods:
            deviation = self.deviations[method]
            places_outcome = (deviation > 1e-9 * np.abs(reserve)) & (method == "calibrated")
            surprises = Student(0.0, np.where(places_outcome, deviation, np.nan))
            yield self._rows(
                method=method,
                reserve=reserve,
                standard_error=deviation,
                selected=reserve,
                centred=True,
                outcome=self.outcome,
                outcome_percentile=surprises.percentile(self.surprise),
            )

    def quantiles(self) -> Iterator[pd.DataFrame]:
        """Each method's rows of `uncertainty/quantiles`."""
        levels = np.array(tables.LEVELS)
        segments = self.errors.segments[self.has_range]
        for method in self.methods:
            law = Student(self.errors.reserve[self.has_range, None], self.deviations[method][self.has_range, None])
            yield pd.DataFrame(
                {
                    "segment": segments.repeat(len(levels)),
                    "method": method,
                    "level": np.tile(levels, len(segments)),
                    "value_at_risk": law.quantiles(levels).ravel(),
                    "tail_value_at_risk": law.tail_means(levels).ravel(),
                }
            )

    def origins(self) -> Iterator[pd.DataFrame]:
        """Each method's reserve and variance by origin. The model's error is shared in proportion to the reserves."""
        cube, errors = self.choices.cube, self.errors
        reserves = self.selection.reserves
        segment_sizes = self._by_segment(np.abs(reserves).sum(axis=1))
        shares = ratio(np.abs(reserves), segment_sizes[errors.group, None], 0.0)
        for method in self.methods:
            to_ultimate = method == "calibrated"
            model_error = errors.evidence.model(errors.constants) * (1.0 if to_ultimate else errors.pace)
            parts = cube.rows(
                cube.exists & self.has_range[errors.group, None],
                origin=cube.origin_dates,
                reserve=reserves,
                noise=errors.noise.by_origin if to_ultimate else errors.noise.one_year_by_origin,
                model=shares * model_error[errors.group, None],
            )
            rows = parts.drop(columns="part").groupby(["segment", "origin"], as_index=False).sum()
            yield rows.assign(method=method, variance=rows.noise + rows.model**2).drop(columns=["noise", "model"])

    def _constants(self) -> pd.DataFrame:
        """The constants that are used, and those that the known outcomes would give if there are enough."""
        constants = self.errors.constants
        used = asdict(constants)
        refitted = dict.fromkeys(used, np.nan)
        is_known = self.has_range & (self.outcome > 0)
        if is_known.sum() >= _FEWEST_OUTCOMES:
            evidence = self.errors.evidence.take(is_known)
            refitted = asdict(fit_constants(evidence, self.surprise[is_known], self.outcome[is_known], constants))
        return pd.DataFrame(
            {"constant": list(used), "used": used.values(), "refitted": refitted.values(), "outcomes": is_known.sum()}
        )

    def record_sparse(self, findings: Findings) -> None:
        """Warn of the segments whose main triangle has many empty cells."""
        cube = self.choices.cube
        values = self.selection.basis.main.values
        is_sparse = (values <= 0).sum(axis=(1, 2)) > _SPARSE * (~np.isnan(values)).sum(axis=(1, 2))
        for segment in sorted(set(cube.segments[is_sparse & cube.is_main & self.has_range[self.errors.group]])):
            message = _("The triangle has many empty cells. On such data the calibrated range has proved too narrow.")
            findings.warning("sparse_triangle", message, segment)

    def record_no_noise(self, findings: Findings) -> None:
        """Say which triangles have a reserve, but too few ratios for their noise to be measured."""
        cube, errors = self.choices.cube, self.errors
        reserves = self.selection.reserves.sum(axis=1)
        has_zero_noise = (errors.noise.total == 0) & (reserves != 0) & self.has_range[errors.group]
        if not has_zero_noise.any():
            return
        is_unmeasured = has_zero_noise & ~cube.is_exceptional & lacks_noise(self.selection.basis)
        for row in np.flatnonzero(is_unmeasured).tolist():
            message = _(
                "The {part} triangle has too few ratios for Mack's method. The calibrated range takes the noise of its "
                "reserve of {reserve:,.0f} as zero, and may be too narrow.",
                part=term(cube.parts[row]),
                reserve=reserves[row],
            )
            is_material = abs(reserves[row]) > _MATERIAL * abs(errors.reserve[errors.group[row]])
            record = findings.warning if is_material else findings.note
            record("noise_unknown", message, cube.segments[row])

    def sources(self) -> dict[Table, pd.DataFrame]:
        """`uncertainty/sources` and `uncertainty/constants`."""
        if not self.methods:
            return {table: table.empty() for table in (tables.SOURCES, tables.CONSTANTS)}
        errors = self.errors
        evidence = errors.evidence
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

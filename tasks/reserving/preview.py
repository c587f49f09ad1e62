"""What `reserves` and `uncertainty` would give for some segments, without the slow parts that nobody chooses by."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.triangles import occurred
from cedant.actuarial.triangles.developed import Developed
from cedant.actuarial.triangles.tails import CURVES, curve_tail
from cedant.schemas.errors import InputError
from cedant.schemas.findings import Findings
from cedant.schemas.settings.reserves import ExcludeDiagonal, ExcludeRatio, Judgement, SetFactor
from cedant.schemas.table import Table
from cedant.schemas.tables import ranges
from cedant.schemas.tables.reserves import TAILS
from cedant.tasks.reserving.basis import Choices
from cedant.tasks.reserving.carried import previous_ultimates, whole_ultimates
from cedant.tasks.reserving.cube import Cube
from cedant.tasks.reserving.reserves import estimates, workings
from cedant.tasks.reserving.reserves.diagnosis import fitted_tails
from cedant.tasks.reserving.reserves.judgements import bites, check_judgements
from cedant.tasks.reserving.reserves.selection_findings import record_doubtful, record_no_estimate
from cedant.tasks.reserving.reserves.stage import diagnosed
from cedant.tasks.reserving.selection import Selection, default_methods, select
from cedant.tasks.reserving.uncertainty.calibrated import Calibrated
from cedant.tasks.reserving.uncertainty.ranges import segment_ranges
from cedant.tasks.reserving.uncertainty.works import segment_works
from cedant.tasks.stage import Context

ON_INCURRED = occurred.ON_INCURRED
_QUICK_RANGES = ("calibrated", "mack", "bootstrap", "factor_products")  # the first that is asked for is shown


@dataclass(frozen=True)
class Range:
    """A segment's mean, its standard error and its 5% and 95% points, by one method."""

    method: str
    mean: float
    standard_error: float
    low: float
    high: float


class ReservePreview:
    """The segments of a cube under a context's settings. Each part is worked out when it is first asked for."""

    def __init__(self, context: Context, cube: Cube) -> None:
        self.context = context
        self.cube = cube
        segments = {None, *cube.segments}  # a judgement that names no segment is about them all
        judgements = [judgement for judgement in context.closing.reserves.judgements if judgement.segment in segments]
        self.choices = Choices(context, cube, judgements)

    def check(self) -> None:
        """Raise what the stage would about the closing's judgements. The cube must be whole."""
        check_judgements(Choices(self.context, self.cube, self.context.closing.reserves.judgements))

    @cached_property
    def selection(self) -> Selection:
        return select(self.choices)

    @cached_property
    def parts(self) -> pd.DataFrame:
        """The rows of `reserves/parts`, but for the unjudged reserve."""
        return estimates.selected_parts(self.cube, self.selection, np.array(np.nan))

    @cached_property
    def reserves(self) -> pd.Series:
        """Each segment's selected reserve; NaN if it has none."""
        return self.parts.groupby("segment").reserve.sum().reindex(pd.unique(self.cube.segments))

    @cached_property
    def diagnostics(self) -> dict[Table, pd.DataFrame]:
        """The tables of factors, ratios, diagonals and tests. Working them out records the findings."""
        record_no_estimate(self.context, self.cube, self.selection)
        record_doubtful(self.context, self.parts)
        workings.record_fits(self.context, self.cube, self.selection.basis)
        return diagnosed(self.choices, self.selection)

    @cached_property
    def findings(self) -> pd.DataFrame:
        """The findings on the selection and on the data."""
        assert self.diagnostics  # working them out records the findings
        return self.context.findings.frame()

    def bears_on(self, judgement: Judgement) -> bool:
        """Whether a judgement finds what it names."""
        return bool(bites(self.choices, judgement).any())

    def _names(
        self,
        judgement: ExcludeRatio | ExcludeDiagonal | SetFactor,
        part: str,
        measure: str,
        age: int,
        origin: pd.Timestamp | None,
    ) -> bool:
        cube = self.cube
        named = self.choices.ratios_judged(judgement)
        in_triangle = (cube.parts == part) & (self.choices.measures(judgement) == measure)
        place = in_triangle[:, None] & (cube.ages(named.shape[-1]) == age)
        if origin is not None:
            place = place[:, None] & (cube.origin_dates == origin)[..., None]
        return bool((named & place).any())

    def judging(self, part: str, measure: str, age: int, origin: pd.Timestamp | None = None) -> list[Judgement]:
        """The judgements that leave out one ratio or, if no origin is given, that set the factor from an age."""
        kinds = (SetFactor,) if origin is None else (ExcludeRatio, ExcludeDiagonal)
        return [
            judgement
            for judgement in self.choices.judgements
            if isinstance(judgement, kinds) and self._names(judgement, part, measure, age, origin)
        ]

    def _triangles(self, measure: str) -> Developed:
        triangles: Developed = getattr(self.selection.basis, measure)
        return triangles

    def default_method(self, part: str) -> str:
        """A part's method before any judgement."""
        return str(default_methods(self.choices)[self.cube.parts == part][0])

    def tails(self, measure: str) -> pd.DataFrame:
        """The rows of `reserves/tails`, for any measure."""
        return TAILS.of(fitted_tails(self.cube, self._triangles(measure)))

    def curves(self, measure: str, beyond: int) -> pd.DataFrame:
        """The factors that are `used` and those of each curve, from the first age to some periods past the last."""
        triangles = self._triangles(measure)
        count = int(triangles.observed.max()) + beyond
        first_age = np.zeros_like(triangles.observed)
        curves = {name: curve_tail(name, triangles.factors, triangles.observed, count, first_age) for name in CURVES}
        used = np.pad(triangles.factors, ((0, 0), (0, beyond)), constant_values=1.0)[:, :count]
        is_observed = np.arange(count) < triangles.observed[:, None]
        return self.cube.rows(
            np.ones(used.shape, bool), age=self.cube.ages(count), used=used, observed=is_observed, **curves
        )

    def _by_method(self) -> Iterator[pd.DataFrame]:
        cube, selection = self.cube, self.selection
        for method in estimates.methods_run(selection):
            future = selection.by(method)
            reserves = future.sum(axis=2) - selection.occurred.left_out(method, selection.basis, future)
            is_estimated = cube.exists & np.isfinite(reserves)
            if is_estimated.any():
                latest = selection.basis.main.latest
                rows = cube.rows(is_estimated, origin=cube.origin_dates, latest=latest, reserve=reserves)
                yield rows.assign(method=method)

    @cached_property
    def methods(self) -> pd.DataFrame:
        """Each method's reserve by part and origin, on the claims that have occurred."""
        by_method = list(self._by_method())
        if not by_method:
            return pd.DataFrame(columns=["segment", "part", "origin", "latest", "reserve", "method"])
        return pd.concat(by_method)

    def _last_ultimates(self) -> Floats:
        if "previous" in self.context.files:
            with suppress(InputError):  # its origins cannot be matched with today's
                return previous_ultimates(self.context, self.cube)
        return np.full(self.cube.exists.shape, np.nan)

    @cached_property
    def origins(self) -> pd.DataFrame:
        """The selection by part and origin, even where some have none, beside the `last` closing's whole ultimates."""
        cube, selection = self.cube, self.selection
        basis = selection.basis
        rows = cube.rows(
            cube.exists,
            origin=cube.origin_dates,
            latest=basis.main.latest,
            incurred=basis.incurred.latest,
            reserve=selection.reserves,
            ultimate=basis.main.latest + selection.reserves,
            choice=selection.choice,
            not_occurred=selection.not_occurred,
            occurred_share=selection.occurred.share(basis, basis.main),
            last=self._last_ultimates(),
        )
        return rows.assign(change=whole_ultimates(rows) - rows["last"]).sort_values(["part", "origin"])

    def _range_rows(self, method: str) -> tuple[pd.DataFrame, pd.DataFrame]:
        """One method's rows of `uncertainty/totals` and of `uncertainty/quantiles`."""
        choices = Choices(replace(self.context, findings=Findings()), self.cube, self.choices.judgements)
        no_outcome: dict[str, Floats] = dict.fromkeys(
            ("paid", "incurred"), np.full_like(self.cube.values["paid"], np.nan)
        )
        if method == "calibrated":
            calibrated = Calibrated(choices, self.selection, no_outcome)
            return next(calibrated.totals()), next(calibrated.quantiles())
        (work,) = segment_works(choices, self.selection, no_outcome, self.parts)
        rows = segment_ranges(replace(work, methods=[method])).rows
        return ranges.TOTALS.of(rows[ranges.TOTALS.name]), ranges.QUANTILES.of(rows[ranges.QUANTILES.name])

    @cached_property
    def range(self) -> Range | None:
        """The range of the cube's one segment, by the first quick method that the closing asks for."""
        asked = [method for method in _QUICK_RANGES if method in self.context.closing.uncertainty.methods]
        if not asked or self.parts.empty:
            return None
        totals, quantiles = self._range_rows(asked[0])
        if totals.empty:
            return None
        mean, standard_error = totals[["reserve", "standard_error"]].iloc[0]
        low, high = quantiles.set_index("level").value_at_risk[[0.05, 0.95]]
        return Range(asked[0], mean, standard_error, low, high)

"""From the closing file's choices to what the methods work on."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from cedant.actuarial.arrays import Bools, Floats
from cedant.actuarial.triangles.developed import Basis, Developed, Market, Pooling, Timeline
from cedant.actuarial.triangles.factors import latest_pairs
from cedant.actuarial.triangles.judged import paid_or_incurred, pattern_factors, usable_pairs, with_last_factor_again
from cedant.schemas.settings.reserves import (
    ExcludeDiagonal,
    ExcludeRatio,
    FactorJudgement,
    Judgement,
    Reserves,
    SetFactor,
)
from cedant.schemas.tables.inputs import COST_INDEX, EXPOSURE, POLICIES
from cedant.schemas.tables.reserves import BETWEEN, CELLS, LAYOUT, OCCURRED
from cedant.tasks.large_claims.series import INDEX_SETTINGS
from cedant.tasks.reserving.cell_prices import cell_prices
from cedant.tasks.reserving.cube import Cube
from cedant.tasks.reserving.models import Model, asked_models
from cedant.tasks.reserving.places import in_period, series_of
from cedant.tasks.reserving.priors import origin_exposures, premium_levels, prior_ultimates, ultimate_premiums
from cedant.tasks.reserving.tails import TAIL_KEYS, longest_tail, market_shares, with_tails
from cedant.tasks.reserving.year_end_ages import factors_set, overlaps, without_last_diagonal
from cedant.tasks.stage import Context

BASIS_TABLES = (CELLS, BETWEEN, OCCURRED, LAYOUT, COST_INDEX, EXPOSURE, POLICIES)
BASIS_SETTINGS = ("reserves", "triangles.basis", "triangles.occurred", "exchange_rates", *INDEX_SETTINGS)
RATIOS_FROM_ZERO = "ratios_from_zero"  # the key of [reserves]


def _selects_proxy(settings: Reserves) -> bool:
    """Whether a segment is reserved by a proxy."""
    return (settings.selected or "").startswith("proxy")


class Choices:
    """A cube with the actuary's settings and some judgements, from which the methods' `Basis` is built.

    `without` names by their keys what to leave out: tails, or the ratios from zero. The measure that is `extended`
    takes its last factor once more, as a tail. `settings` has the [reserves] section of each series, and `ages` is the
    number of ages that are projected, tails included.
    """

    def __init__(
        self,
        context: Context,
        cube: Cube,
        judgements: Sequence[Judgement],
        without: Sequence[str] = (),
        extended: str | None = None,
    ) -> None:
        self.context = context
        self.cube = cube
        self.judgements = judgements
        self.without = without
        self.extended = extended
        self.settings = [context.settings.of(segment).reserves for segment in cube.segments]
        self.has_paid: Bools = cube.has("paid")
        self.ages = cube.age_count + longest_tail(context, cube.grid) + 1

    def _column(self, value_of: Callable[[Reserves], float | None]) -> Floats:
        """A setting of each series, as a column; NaN where it is not set."""
        return np.array([value_of(settings) for settings in self.settings], float)[:, None]

    def _series_where(self, holds: Callable[[Reserves], bool]) -> Bools:
        return np.array([holds(settings) for settings in self.settings], bool)

    def main_cells(self, cells: Mapping[str, Floats]) -> Floats:
        """From cells by measure, those that each series' reserve is measured from: paid, or else incurred."""
        return np.where(self.has_paid[:, None, None], cells["paid"], cells["incurred"])

    def ratios_judged(self, judgement: ExcludeRatio | ExcludeDiagonal | SetFactor) -> Bools:
        """The ratios (series, origin, step) that an exclusion names, or the factors (series, step) that are set."""
        cube = self.cube
        calendar = self.context.closing.calendar
        in_series = series_of(cube, judgement)[:, None]
        if isinstance(judgement, SetFactor):
            return in_series & (overlaps(cube, judgement.age, self.ages - 1) > 0)
        if isinstance(judgement, ExcludeDiagonal):
            ratio_ends = cube.valuations(cube.age_count)[..., 1:]
            return in_series[..., None] & in_period(ratio_ends, judgement.valuation, calendar)
        in_origin = in_series & in_period(cube.origins, judgement.origin, calendar)
        at_age = overlaps(cube, judgement.age, cube.age_count - 1) > 0
        return in_origin[..., None] & at_age[:, None]

    def measures(self, judgement: FactorJudgement) -> np.ndarray:
        """For each series, the measure that a judgement is about. By default it is paid, or else incurred."""
        return np.where(self.has_paid, judgement.measure or "paid", judgement.measure or "incurred")

    def _ratios_used(self, measure: str) -> Bools:
        """The ratios of one measure that are known, and that no judgement excludes."""
        keeps_zeros = self._series_where(lambda settings: settings.ratios_from_zero == "keep")
        keeps_zeros &= RATIOS_FROM_ZERO not in self.without
        used = usable_pairs(self.cube.values[measure], keeps_zeros)
        for judgement in self.judgements:
            if isinstance(judgement, ExcludeRatio | ExcludeDiagonal):
                on_measure = self.measures(judgement) == measure
                used &= ~(self.ratios_judged(judgement) & on_measure[:, None, None])
        return used

    def _with_factors_set(self, measure: str, triangles: Developed) -> Developed:
        for judgement in self.judgements:
            if not isinstance(judgement, SetFactor):
                continue
            on_measure = self.measures(judgement) == measure
            is_set = self.ratios_judged(judgement) & on_measure[:, None]
            if is_set.any():
                factors = factors_set(self.context, self.cube, measure, triangles, judgement)
                triangles = replace(triangles, overrides=np.where(is_set, factors, triangles.overrides))
        return triangles

    def developed(self, measure: str) -> Developed:
        """The triangles of one measure, with their exclusions, their window, the factors that are set, and a tail."""
        cube = self.cube
        triangles = Developed(
            values=cube.values[measure],
            used=self._ratios_used(measure),
            averages=np.array([settings.average for settings in self.settings]),
            overrides=np.full((len(cube.series), self.ages - 1), np.nan),
        )
        if cube.grid.interpolated:
            triangles = without_last_diagonal(self.context, cube, measure, triangles)
        window = self._column(lambda settings: settings.last or np.inf)
        triangles = replace(triangles, used=latest_pairs(triangles.used, window[..., None]))
        triangles = self._with_factors_set(measure, triangles)
        tail_key = TAIL_KEYS.get(measure)
        if tail_key is None or tail_key in self.without:
            return triangles
        triangles = with_tails(cube, self.settings, triangles, tail_key)
        return with_last_factor_again(triangles) if measure == self.extended else triangles

    def _market(self, paid: Developed, exposure: Floats, shares: Floats) -> Market:
        return Market(
            average_cost=self._column(lambda settings: settings.market.average_cost),
            expected_claims=self._column(lambda settings: settings.market.frequency) * exposure,
            developed=np.take_along_axis(shares, np.maximum(paid.position, 0), axis=1),
            loss_ratio=self._column(lambda settings: settings.market.loss_ratio),
            expense_ratio=self._column(lambda settings: settings.market.expense_ratio),
        )

    def is_timed_by_market(self, main: Developed) -> Bools:
        """The series that have a market pattern, and need it for a proxy or for want of a factor."""
        has_pattern = self._series_where(lambda settings: bool(settings.market.pattern))
        return has_pattern & (self._series_where(_selects_proxy) | main.is_untimed.any(axis=1))

    def _paying(self, main: Developed, shares: Floats) -> Developed:
        """The triangles that time the payments."""
        by_market = self.is_timed_by_market(main)
        if not by_market.any():
            return main
        return replace(main, overrides=np.where(by_market[:, None], pattern_factors(shares), main.overrides))

    def _pooling(self) -> Pooling:
        return Pooling(
            trend=self._column(lambda settings: settings.cape_cod.trend),
            level=premium_levels(self.context, self.cube, self.settings),
            decay=self._column(lambda settings: settings.cape_cod.decay),
        )

    def _models(self) -> list[dict[str, Model]]:
        context, cube = self.context, self.cube
        return [
            asked_models(context.closing, context.settings.of(segment), segment, None if is_main else part)
            for segment, part, is_main in zip(cube.segments, cube.parts, cube.is_main, strict=True)
        ]

    def basis(self) -> Basis:
        """All that the methods need."""
        context, cube = self.context, self.cube
        ages = cube.ages(self.ages)
        paid = self.developed("paid")
        incurred = self.developed("incurred")
        main = paid_or_incurred(paid, incurred, self.has_paid)
        completes_paid = self.has_paid & self._series_where(lambda settings: settings.prior_basis != "incurred")
        premium = ultimate_premiums(context, cube, self.ages)
        exposure = origin_exposures(context, cube)
        paid_by_market = market_shares(self.settings, ages)
        return Basis(
            main=main,
            paying=self._paying(main, paid_by_market),
            paid=paid,
            incurred=incurred,
            completed=paid_or_incurred(paid, incurred, completes_paid),
            count=self.developed("count"),
            premium=premium,
            prior=prior_ultimates(context, cube, self.settings, premium),
            prices=cell_prices(context, cube, self.ages),
            market=self._market(paid, exposure, paid_by_market),
            timeline=Timeline(cube.origins, ages, cube.grid.origin_months, cube.grid.development_months),
            pooling=self._pooling(),
            exposure=exposure,
            closed=cube.values["closed_count"],
            new=cube.values["new_incurred"],
            models=self._models(),
        )

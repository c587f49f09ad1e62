"""From the closing file's choices to what the methods work on."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Bools, Floats, ratio
from cedant.actuarial.indices import chain_rates, repeat_last
from cedant.actuarial.triangles.developed import Basis, Developed, Market, Pooling, Timeline
from cedant.actuarial.triangles.factors import known_pairs, latest_pairs
from cedant.actuarial.triangles.methods import ultimates
from cedant.actuarial.triangles.tails import bondy_tail, curve_tail
from cedant.schemas.calendar import last_day
from cedant.schemas.errors import InputError
from cedant.schemas.settings.reserves import (
    ExcludeDiagonal,
    ExcludeRatio,
    FactorJudgement,
    Judgement,
    Reserves,
    SetFactor,
    Tail,
)
from cedant.schemas.tables.inputs import COST_INDEX, EXPOSURE, POLICIES
from cedant.schemas.tables.reserves import BETWEEN, CELLS, LAYOUT, OCCURRED
from cedant.schemas.words import _
from cedant.tasks.large_claims.series import INDEX_SETTINGS, cost_levels
from cedant.tasks.reserving.carried import previous_ultimates
from cedant.tasks.reserving.cube import Cube
from cedant.tasks.reserving.models import asked_models
from cedant.tasks.reserving.open_premiums import whole_premiums
from cedant.tasks.reserving.places import in_period, series_of, values_named
from cedant.tasks.reserving.year_end_ages import factors_set, overlaps, without_last_diagonal
from cedant.tasks.stage import Context

BASIS_TABLES = (CELLS, BETWEEN, OCCURRED, LAYOUT, COST_INDEX, EXPOSURE, POLICIES)
BASIS_SETTINGS = ("reserves", "triangles.basis", "triangles.occurred", "exchange_rates", *INDEX_SETTINGS)
CURVE_PERIODS, BONDY_PERIODS = 100, 10


class Choices:
    """Builds a cube's basis under some judgements, with or without its tails."""

    def __init__(
        self, context: Context, cube: Cube, judgements: Sequence[Judgement], without: Sequence[str] = ()
    ) -> None:
        self.context, self.cube, self.judgements, self.without = context, cube, judgements, without
        self.settings = [context.settings.of(segment).reserves for segment in cube.segments]
        self.has_paid: Bools = ~np.isnan(cube.values["paid"]).all(axis=(1, 2))
        # Every segment's tails count, so that some segments alone give the same last digits as among the others.
        every = [one.reserves for one in (context.closing, *context.settings.by_segment.values())]
        tails = {(tail, len(one.market.pattern or ())) for one in every for tail in (one.tail, one.incurred_tail)}
        longest = max(self._periods(tail, years) for tail, years in tails)
        self.ages = cube.values["paid"].shape[2] + longest + 1

    def each(self, value_of: Callable[[Reserves], Any]) -> Floats:
        """A number for each series, as a column; NaN where it is not set."""
        return np.array([value_of(one) for one in self.settings], float)[:, None]

    def _periods(self, tail: Tail | None, pattern_years: int) -> int:
        """How many periods a tail takes, or else the market's pattern."""
        in_a_year = 12 // self.cube.grid.development_months
        if tail is None or tail.method == "market":
            return pattern_years * in_a_year
        usual = {"given": in_a_year, "bondy": BONDY_PERIODS}.get(tail.method, CURVE_PERIODS)
        return tail.years * in_a_year if tail.years else usual

    def _market_shares(self, ages: np.ndarray) -> Floats:
        patterns = (one.market.pattern for one in self.settings)
        return np.array(
            [
                np.interp(own, 12 * np.arange(len(one) + 1), [0, *one]) if one else own * np.nan
                for own, one in zip(ages, patterns, strict=True)
            ]
        )

    def _tail(self, tail: Tail, triangles: Developed, rows: np.ndarray, starts: np.ndarray) -> Floats:
        periods = self._periods(tail, max(len(self.settings[row].market.pattern or ()) for row in rows))
        if tail.method == "given":
            return np.full((len(rows), periods), (tail.factor or 1.0) ** (1 / periods))
        if tail.method == "bondy":
            return bondy_tail(np.where(starts > 0, triangles.factors[rows, starts - 1], np.nan), periods)
        if tail.method == "market":
            if not periods:
                raise InputError('A tail with method = "market" needs reserves.market.pattern.')
            shares = np.take_along_axis(
                self._market_shares(self.cube.ages(self.ages + periods))[rows],
                starts[:, None] + np.arange(periods + 1),
                axis=1,
            )
            return ratio(shares[:, 1:], shares[:, :-1])
        return curve_tail(tail.method, triangles.factors[rows], starts, periods)

    def _with_tails(self, triangles: Developed, key: str) -> Developed:
        overrides, groups = triangles.overrides.copy(), dict[Tail, list[int]]()
        for row, one in enumerate(self.settings):
            if (tail := getattr(one, key)) and key not in self.without and not self.cube.is_exceptional[row]:
                groups.setdefault(tail, []).append(row)
        for tail, rows in ((tail, np.array(some)) for tail, some in groups.items()):
            starts = triangles.observed[rows] + ~np.isnan(
                overrides[rows, triangles.observed[rows]]
            )  # after a factor set there
            factors = np.nan_to_num(self._tail(tail, triangles, rows, starts), nan=np.inf, posinf=np.inf)
            overrides[rows[:, None], starts[:, None] + np.arange(factors.shape[1])] = factors
        return replace(triangles, overrides=overrides)

    def ratios_judged(self, one: ExcludeRatio | ExcludeDiagonal | SetFactor) -> Bools:
        """The ratios, or for a factor the ages, that a judgement names."""
        cube, calendar = self.cube, self.context.closing.calendar
        mine, ages = series_of(cube, one)[:, None], cube.values["paid"].shape[2]
        if isinstance(one, ExcludeDiagonal):
            return mine[..., None] & in_period(cube.valuations(ages)[..., 1:], one.valuation, calendar)
        if isinstance(one, SetFactor):
            return mine & (overlaps(cube, one.age, self.ages - 1) > 0)
        origin = in_period(cube.origins, one.origin, calendar)
        return (mine & origin)[..., None] & (overlaps(cube, one.age, ages - 1) > 0)[:, None]

    def measures(self, one: FactorJudgement) -> np.ndarray:
        """The triangle that a judgement is about, in each series."""
        return np.where(self.has_paid, one.measure or "paid", one.measure or "incurred")

    def developed(self, measure: str) -> Developed:
        """One measure, with its exclusions, window, set factors and tail."""
        values = self.cube.values[measure]
        used, overrides = known_pairs(values), np.full((len(values), self.ages - 1), np.nan)
        keeps_zeros = self.each(lambda one: one.ratios_from_zero == "keep")[..., None] == 1
        used &= (
            keeps_zeros
            | (values[..., :-1] != 0)
            | ((values[..., 1:] == 0) & ~(used & (values[..., :-1] != 0)).any(axis=1, keepdims=True))
        )
        own = [one for one in self.judgements if isinstance(one, FactorJudgement)]
        for one in own:
            if isinstance(one, ExcludeRatio | ExcludeDiagonal):
                used &= ~(self.ratios_judged(one) & (self.measures(one) == measure)[:, None, None])
        if self.cube.grid.interpolated:
            used, overrides = without_last_diagonal(self.context, self.cube, measure, used, overrides)
        used = latest_pairs(used, self.each(lambda one: one.last or np.inf)[..., None])
        triangles = Developed(values, used, np.array([one.average for one in self.settings]), overrides)
        for one in own:
            if (
                isinstance(one, SetFactor)
                and (where := self.ratios_judged(one) & (self.measures(one) == measure)[:, None]).any()
            ):
                factors = factors_set(self.context, self.cube, measure, triangles, one)
                triangles = replace(triangles, overrides=np.where(where, factors, triangles.overrides))
        key = {"paid": "tail", "incurred": "incurred_tail"}.get(measure)
        return self._with_tails(triangles, key) if key else triangles

    def _by_origin(self, given: float | dict[str, float] | None, row: int) -> Floats:
        if not isinstance(given, dict):
            return np.full(self.cube.origins.shape[1], np.nan if given is None else given)
        return values_named(given, self.cube.origins[row], self.context.closing.calendar)

    def _priors(self, premium: Floats) -> Floats:
        cube, priors = self.cube, np.full(premium.shape, np.nan)
        carried = (
            previous_ultimates(self.context, cube) if any(one.priors_from_previous for one in self.settings) else priors
        )
        for row, (one, main) in enumerate(zip(self.settings, cube.is_main, strict=True)):
            given = [self._by_origin(one.loss_ratio if main else one.large_loss_ratio, row) * premium[row]]
            given += [carried[row]] * one.priors_from_previous
            if main and one.priors:
                given.append(values_named(one.priors, cube.origins[row], self.context.closing.calendar, premium[row]))
            priors[row] = reduce(lambda before, then: np.where(np.isnan(then), before, then), given)
        return priors

    def _pooling(self) -> Pooling:
        levels = np.ones(self.cube.origins.shape)
        for row in (row for row, one in enumerate(self.settings) if one.cape_cod.on_level):
            levels[row] = np.nan_to_num(self._by_origin(self.settings[row].cape_cod.on_level, row), nan=1.0)
        return Pooling(self.each(lambda one: one.cape_cod.trend), levels, self.each(lambda one: one.cape_cod.decay))

    def _prices(self) -> Floats:
        """The cost index of each cell's calendar year; NaN for a segment that has no index for all its years."""
        context, cube = self.context, self.cube
        prices, calendar = np.full((*cube.origins.shape, self.ages), np.nan), context.closing.calendar
        now = int(calendar.year_of(last_day(cube.grid.valuation)))
        for row, segment in enumerate(cube.segments):
            if cube.exists[row].any() and (
                context.has(COST_INDEX) or context.settings.of(segment).past_inflation is not None
            ):
                years = calendar.year_of(last_day(cube.origins[row, :, None] + cube.ages(self.ages)[row] - 1))
                first = int(years[cube.exists[row]].min())
                try:
                    levels = np.asarray(cost_levels(context, segment, range(first, now + 1), now)[0])
                except InputError as error:
                    context.findings.warning(
                        "no_cost_index", _("There is no method in constant money. {error}", error=error), segment
                    )
                    continue
                later = levels[-1] * chain_rates(repeat_last(levels[-1:] / levels[-2:-1] - 1, int(years.max()) - now))
                prices[row] = np.append(levels, later)[np.maximum(years - first, 0)]
        return prices

    def exposure(self) -> Floats:
        """Each origin's exposure, where origins are years and it is given for the segment."""
        cube, table = self.cube, self.context.read(EXPOSURE)
        if table.empty or cube.grid.origin_months != 12 or (table.segment.isna().any() and cube.has_several):
            return np.full(cube.origins.shape, np.nan)
        known = table.assign(segment=table.segment.fillna(cube.segments[0])).set_index(["segment", "origin"]).exposure
        places = pd.MultiIndex.from_arrays([cube.segments.repeat(cube.origins.shape[1]), cube.origin_dates.ravel()])
        return known.reindex(places).to_numpy().reshape(cube.origins.shape)

    def _either(self, paid: Developed, incurred: Developed, takes_paid: Bools) -> Developed:
        def pick(name: str) -> Any:
            first, second = getattr(paid, name), getattr(incurred, name)
            return np.where(takes_paid.reshape(-1, *[1] * (first.ndim - 1)), first, second)

        return paid if takes_paid.all() else Developed(*map(pick, ("values", "used", "averages", "overrides")))

    def _timed_by_market(self, main: Developed) -> Developed:
        """A segment reserved by a proxy is timed by the market's pattern, where it has one."""
        shares = self._market_shares(self.cube.ages(self.ages))
        by_market = (self.each(lambda one: (one.selected or "").startswith("proxy")) == 1) & ~np.isnan(shares[:, :1])
        return (
            replace(main, overrides=np.where(by_market, ratio(shares[:, 1:], shares[:, :-1]), main.overrides))
            if by_market.any()
            else main
        )

    def basis(self) -> Basis:
        """All that the methods need."""
        cube, paid, incurred = self.cube, self.developed("paid"), self.developed("incurred")
        main = self._either(paid, incurred, self.has_paid)
        written = Developed.plain(cube.values["premium"], self.ages)
        developed = np.where(np.isnan(grown := ultimates(written)), written.latest, grown)
        premium = whole_premiums(self.context, cube, written.latest, developed)
        exposure = self.exposure()
        market = Market(
            self.each(lambda one: one.market.average_cost),
            self.each(lambda one: one.market.frequency) * exposure,
            np.take_along_axis(self._market_shares(cube.ages(self.ages)), np.maximum(paid.position, 0), axis=1),
            self.each(lambda one: one.market.loss_ratio),
            self.each(lambda one: one.market.expense_ratio),
        )
        completed = self._either(
            paid, incurred, self.has_paid & (self.each(lambda one: one.prior_basis != "incurred")[:, 0] == 1)
        )
        timing = self._timed_by_market(main)
        return Basis(
            main,
            timing,
            paid,
            incurred,
            completed,
            self.developed("count"),
            premium,
            self._priors(premium),
            self._prices(),
            market,
            Timeline(cube.origins, cube.ages(self.ages), cube.grid.origin_months, cube.grid.development_months),
            self._pooling(),
            exposure,
            cube.values["closed_count"],
            cube.values["new_incurred"],
            [
                asked_models(
                    self.context.closing, self.context.settings.of(segment), segment, None if is_main else part
                )
                for segment, part, is_main in zip(cube.segments, cube.parts, cube.is_main, strict=True)
            ],
        )

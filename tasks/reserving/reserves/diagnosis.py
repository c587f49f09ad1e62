"""The tables that say how far the factors can be trusted, and the notes on what their tests find."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Ints, ratio
from cedant.actuarial.triangles import diagnostics
from cedant.actuarial.triangles.developed import Basis, Developed
from cedant.actuarial.triangles.factors import AVERAGES, known_pairs, link_ratios
from cedant.actuarial.triangles.tails import CURVES, curve_tail
from cedant.schemas.calendar import last_day
from cedant.schemas.table import Table
from cedant.schemas.tables.reserves import CALENDAR, FACTORS, RATIOS, TAILS, TESTS
from cedant.schemas.words import _, term
from cedant.tasks.reserving.cube import Cube
from cedant.tasks.reserving.tails import CURVE_PERIODS
from cedant.tasks.stage import Context

_NORMAL_95 = 1.96  # standard deviations
_TRENDING = 0.01  # the p-value of a slope
_FEWEST_RATIOS = 5  # to speak of a trend


def _with_last_age(by_step: np.ndarray, filler: float) -> np.ndarray:
    """From the axes (series, step) to (series, age): no step starts from the last age."""
    return np.pad(by_step, ((0, 0), (0, 1)), constant_values=filler)


def _factors(cube: Cube, triangles: Developed) -> pd.DataFrame:
    """A row for each observed age, with the factor that is used and every average. The last has the tail."""
    statistics = {name: average(triangles.values, triangles.used) for name, average in AVERAGES.items()}
    statistics |= diagnostics.spread_and_trend(triangles)
    ages = np.arange(cube.age_count)
    last_age = triangles.observed[:, None]
    has_factors = (triangles.position >= 0).any(axis=1) & ~cube.is_exceptional
    to_ultimate = triangles.to_ultimate[:, : cube.age_count]
    return cube.rows(
        (ages <= last_age) & has_factors[:, None],
        age=cube.ages(cube.age_count),
        factor=np.where(ages == last_age, to_ultimate, triangles.factors[:, : cube.age_count]),
        to_ultimate=to_ultimate,
        ratios=_with_last_age(triangles.used.sum(axis=1), 0),
        **{name: _with_last_age(by_step, np.nan) for name, by_step in statistics.items()},
    )


def _ratios(cube: Cube, triangles: Developed) -> pd.DataFrame:
    return cube.rows(
        known_pairs(triangles.values) & ~cube.is_exceptional[:, None, None],
        origin=cube.origin_dates[..., None],
        age=cube.ages(cube.age_count - 1)[:, None],
        ratio=link_ratios(triangles.values),
        used=triangles.used,
    )


def fitted_tails(cube: Cube, triangles: Developed) -> Iterator[pd.DataFrame]:
    """The tail that each curve, and Bondy's rule, would give on one measure's triangles."""
    tails = {curve: curve_tail(curve, triangles.factors, triangles.observed, CURVE_PERIODS) for curve in CURVES}
    tails["bondy"] = np.take_along_axis(triangles.factors, triangles.observed[:, None] - 1, axis=1)
    last_ages = cube.series.first_age.to_numpy() + cube.grid.development_months * triangles.observed
    for method, factors in tails.items():
        with np.errstate(over="ignore"):
            tail = factors.prod(axis=1)
        yield cube.rows(np.isfinite(tail) & ~cube.is_exceptional, age=last_ages, factor=tail).assign(method=method)


def _calendar(cube: Cube, main: Developed, diagonal: Ints) -> pd.DataFrame:
    """What each diagonal paid, against what the factors expected of it."""
    actual, expected, cell_counts = diagnostics.actual_and_expected(main, diagonal)
    dates = last_day(cube.grid.valuation - cube.grid.development_months * np.arange(actual.shape[1]))
    has_cells = (cell_counts > 0) & ~cube.is_exceptional[:, None]
    rows = cube.rows(has_cells, valuation=dates, actual=actual, expected=expected)
    rows = rows.groupby(["segment", "part", "valuation"], as_index=False).sum()
    return rows.assign(ratio=ratio(rows.actual.to_numpy(), rows.expected.to_numpy()))


def _tests(cube: Cube, main: Developed, diagonal: Ints) -> Iterator[pd.DataFrame]:
    """Mack's tests of correlation between successive ratios, and of effects of the calendar."""
    tests = {"correlation": diagnostics.correlation_test(main), "calendar": diagnostics.calendar_test(main, diagonal)}
    for name, (statistic, mean, deviation) in tests.items():
        yield cube.rows(
            (deviation > 0) & ~cube.is_exceptional,
            statistic=statistic,
            mean=mean,
            standard_deviation=deviation,
            rejected=np.abs(statistic - mean) > _NORMAL_95 * deviation,
        ).assign(test=name)


def diagnostic_tables(cube: Cube, basis: Basis) -> dict[Table, pd.DataFrame]:
    """Factors and ratios for each measure; the tails, the calendar table and the tests on the main triangle."""
    measures = {"paid": basis.paid, "incurred": basis.incurred, "count": basis.count}
    ratio_ends = cube.valuations(cube.age_count)[..., 1:]
    diagonal = (cube.grid.valuation - ratio_ends) // cube.grid.development_months  # counted back from the latest
    return {
        FACTORS: FACTORS.of(_factors(cube, triangles).assign(measure=name) for name, triangles in measures.items()),
        RATIOS: RATIOS.of(_ratios(cube, triangles).assign(measure=name) for name, triangles in measures.items()),
        TAILS: TAILS.of(fitted_tails(cube, basis.main)),
        CALENDAR: _calendar(cube, basis.main, diagonal),
        TESTS: TESTS.of(_tests(cube, basis.main, diagonal)),
    }


def record_test_findings(context: Context, tables: dict[Table, pd.DataFrame]) -> None:
    """Say where an assumption of the chain ladder fails. One does on most real triangles, so these are notes."""
    causes = {"correlation": _("successive ratios are correlated"), "calendar": _("some diagonals run high or low")}
    rejected = tables[TESTS].query("rejected")
    for segment, part, test in rejected[["segment", "part", "test"]].itertuples(index=False):
        message = _("Mack's test on the {part} triangle finds that {causes}.", part=term(part), causes=causes[test])
        context.findings.note(f"{test}_test", message, segment)
    factors = tables[FACTORS]
    trending = factors[(factors.measure == "paid") & (factors.slope_p < _TRENDING) & (factors.ratios >= _FEWEST_RATIOS)]
    for (segment, part), ages in trending.groupby(["segment", "part"]).age:
        message = _("The paid ratios of the {part} triangle trend from ages {ages}.", part=term(part), ages=ages)
        context.findings.note("ratios_trend", message, str(segment))

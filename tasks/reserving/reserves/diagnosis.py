"""The tables and findings that say how far the triangles and the factors can be trusted."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Bools, Floats, ratio
from cedant.actuarial.triangles import diagnostics
from cedant.actuarial.triangles.developed import Basis, Developed
from cedant.actuarial.triangles.factors import AVERAGES, known_pairs, link_ratios, middle, nothing_to_nothing
from cedant.actuarial.triangles.tails import CURVES, curve_tail
from cedant.schemas.calendar import last_day
from cedant.schemas.table import Table
from cedant.schemas.tables.reserves import CALENDAR, FACTORS, RATIOS, TAILS, TESTS
from cedant.schemas.words import Phrase, _, term
from cedant.tasks.reserving.basis import CURVE_PERIODS
from cedant.tasks.reserving.cube import Cube
from cedant.tasks.reserving.selection import Selection
from cedant.tasks.stage import Context

_MANY, _MATERIAL = 8, 0.05  # claims in an origin's first period; of the reserve
_STILL_MOVING, _LONG_TAIL, _TRENDING = 0.01, 1.5, 0.01  # a last factor's distance from 1; a tail; a slope's p-value


def _factors(cube: Cube, triangles: Developed) -> pd.DataFrame:
    values, count = triangles.values, triangles.values.shape[2]
    by_age = {
        name: average(values, triangles.used) for name, average in AVERAGES.items()
    } | diagnostics.spread_and_trend(triangles)
    columns = {name: np.pad(one, ((0, 0), (0, 1)), constant_values=np.nan) for name, one in by_age.items()}
    is_tail, remaining = np.arange(count) == triangles.observed[:, None], triangles.to_ultimate[:, :count]
    where = (np.arange(count) <= triangles.observed[:, None]) & (
        (triangles.position >= 0).any(axis=1) & ~cube.is_exceptional
    )[:, None]
    factor = np.where(is_tail, remaining, triangles.factors[:, :count])
    ratios = np.pad(triangles.used.sum(axis=1), ((0, 0), (0, 1)))
    return cube.rows(where, age=cube.ages(count), factor=factor, to_ultimate=remaining, ratios=ratios, **columns)


def _ratios(cube: Cube, triangles: Developed) -> pd.DataFrame:
    where = known_pairs(triangles.values) & ~cube.is_exceptional[:, None, None]
    places = {"origin": cube.origin_dates[..., None], "age": cube.ages(where.shape[2])[:, None]}
    return cube.rows(where, **places, ratio=link_ratios(triangles.values), used=triangles.used)


def fitted_tails(cube: Cube, main: Developed) -> Iterator[pd.DataFrame]:
    """The tail that each curve would give on one measure's triangles."""
    tails = {curve: curve_tail(curve, main.factors, main.observed, CURVE_PERIODS) for curve in CURVES}
    tails["bondy"] = np.take_along_axis(main.factors, main.observed[:, None] - 1, axis=1)
    ages = cube.series.first_age.to_numpy() + cube.grid.development_months * main.observed
    for method, factors in tails.items():
        with np.errstate(over="ignore"):
            tail = factors.prod(axis=1)
        yield cube.rows(np.isfinite(tail) & ~cube.is_exceptional, age=ages, factor=tail).assign(method=method)


def diagnostic_tables(cube: Cube, basis: Basis) -> dict[Table, pd.DataFrame]:
    """Factors and ratios for each measure; the calendar table and the tests on the main triangle."""
    main, grid = basis.main, cube.grid
    measures = {"paid": basis.paid, "incurred": basis.incurred, "count": basis.count}
    diagonal = (grid.valuation - cube.valuations(main.values.shape[2])[..., 1:]) // grid.development_months
    actual, expected, cells = diagnostics.actual_and_expected(main, diagonal)
    dates = last_day(grid.valuation - grid.development_months * np.arange(actual.shape[1]))
    calendar = cube.rows((cells > 0) & ~cube.is_exceptional[:, None], valuation=dates, actual=actual, expected=expected)
    calendar = calendar.groupby(["segment", "part", "valuation"], as_index=False).sum()
    tests = []
    for name, (statistic, mean, deviation) in (
        ("correlation", diagnostics.correlation_test(main)),
        ("calendar", diagnostics.calendar_test(main, diagonal)),
    ):
        columns = {
            "statistic": statistic,
            "mean": mean,
            "standard_deviation": deviation,
            "rejected": np.abs(statistic - mean) > 1.96 * deviation,
        }
        tests.append(cube.rows((deviation > 0) & ~cube.is_exceptional, **columns).assign(test=name))
    return {
        FACTORS: FACTORS.of(_factors(cube, triangles).assign(measure=name) for name, triangles in measures.items()),
        RATIOS: RATIOS.of(_ratios(cube, triangles).assign(measure=name) for name, triangles in measures.items()),
        TAILS: TAILS.of(fitted_tails(cube, main)),
        CALENDAR: calendar.assign(ratio=ratio(calendar.actual.to_numpy(), calendar.expected.to_numpy())),
        TESTS: TESTS.of(tests),
    }


def _each(cube: Cube, where: Bools, labels: np.ndarray) -> Iterator[tuple[str, Phrase | str, np.ndarray]]:
    """For each series with a place marked: its segment, words for its part, and those places' labels."""
    for row in np.flatnonzero(where.any(axis=1) & ~cube.is_exceptional):
        yield (
            cube.segments[row],
            "" if cube.parts[row] == "total" else _(" of the {part} claims", part=term(cube.parts[row])),
            labels[row][where[row]],
        )


def _stake(cube: Cube, segment: str, amounts: Floats) -> float:
    return float(np.abs(np.nansum(amounts[cube.segments == segment])))


def _record_missing_origins(context: Context, cube: Cube, selection: Selection) -> None:
    """An origin that is lacking, or empty where the others have many claims, may be as large as they are."""
    basis, grid, origins = selection.basis, cube.grid, np.datetime_as_string(cube.origin_dates, "M")
    reserves = np.where(cube.exists, selection.reserves, np.nan)
    nearby = pd.DataFrame(reserves).ffill(axis=1).fillna(0.0).to_numpy()
    begun = np.cumsum(cube.exists, axis=1) > 0
    for segment, part, which in _each(cube, lacking := ~cube.exists & begun, origins):
        message = _("Origins {which}{part} have no cell, and so no reserve.", which=which, part=part)
        context.findings.warning("origin_missing", message, segment, _stake(cube, segment, nearby * lacking))

    counts = basis.count.values[..., 0]
    usual = middle(np.where(counts > 0, counts, np.nan))[:, None]
    is_empty = (
        cube.is_main[:, None]
        & (np.nansum(np.abs(basis.main.values), axis=2) == 0)
        & (basis.count.latest == 0)
        & (usual >= _MANY)
    )
    nearby = pd.DataFrame(np.where(is_empty, np.nan, reserves)).ffill(axis=1).fillna(0.0).to_numpy()
    for segment, _part, which in _each(cube, is_empty & (np.cumsum(counts > 0, axis=1) > 0), origins):
        message = _(
            "Origins {which} have no claim, where the others have many. Check that the file is whole.", which=which
        )
        context.findings.warning("origin_missing", message, segment, _stake(cube, segment, nearby * is_empty))
    if (youngest := int(cube.origins.max())) + grid.origin_months <= grid.valuation:
        message = _(
            "The triangles have no origin after {origin}. Unless the business is in run-off, the reserve lacks the "
            "later ones.",
            origin=str(origins.ravel()[cube.origins.argmax()]),
        )
        context.findings.warning("origin_missing", message, amount=np.nansum(reserves[cube.origins == youngest]))


def _record_nothing_yet(context: Context, cube: Cube, selection: Selection) -> None:
    """A chain ladder leaves a young origin at zero. It may cost as much as its case reserves, or the origin before."""
    basis, origins = selection.basis, np.datetime_as_string(cube.origin_dates, "M")
    ultimates = np.where(cube.exists, basis.main.latest + selection.future.sum(axis=2), np.nan)
    before = (
        pd.DataFrame(np.where(ultimates == 0, np.nan, ultimates)).ffill(axis=1).to_numpy() * selection.occurred.paid
    )
    is_young = ~(basis.main.remaining <= 1.05) & (selection.choice != "case_reserves")
    has_business = (basis.premium > 0) | (basis.incurred.latest > 0) | (np.isnan(basis.premium) & (before > 0))
    at_zero = cube.is_main[:, None] & (ultimates == 0) & is_young & has_business
    for segment, _part, which in _each(cube, at_zero, origins):
        message = _(
            "Origins {which} stand at zero, where a chain ladder leaves them: they have no reserve. Select a method "
            "on incurred, or with a prior.",
            which=which,
        )
        stake = _stake(cube, segment, np.fmax(before, basis.incurred.latest) * at_zero)
        is_material = stake > _MATERIAL * _stake(cube, segment, selection.reserves)
        (context.findings.warning if is_material else context.findings.note)("nothing_yet", message, segment, stake)


def _has_own_tail(selection: Selection) -> Bools:
    """As a column, the series in which a growth curve or the blend reserves beyond the last age."""
    can_tell = np.isin(selection.choice, ["blend", "clark_ldf", "clark_cape_cod", "craighead"])
    beyond = (selection.future * selection.basis.main.beyond[:, None]).sum(axis=2)
    return (can_tell & (beyond > 1e-9 * np.abs(selection.basis.main.latest))).any(axis=1, keepdims=True)


def record_data_findings(context: Context, cube: Cube, selection: Selection) -> None:
    """What the triangles lack, and where a factor is not to be trusted."""
    basis = selection.basis
    findings, main, count = context.findings, basis.main, basis.main.used.shape[2]
    ages, origins = cube.ages(main.factors.shape[1]), np.datetime_as_string(cube.origin_dates, "M")
    for segment in sorted(set(cube.segments[np.isnan(basis.paid.values).all(axis=(1, 2))])):
        findings.warning(
            "no_paid", _("There is no paid triangle, so the reserve is what lies above incurred: IBNR alone."), segment
        )
    now = (cube.grid.valuation - cube.origins + 1 - ages[:, :1]) // cube.grid.development_months
    for segment, part, which in _each(
        cube, cube.exists & (main.position < np.minimum(now, main.observed[:, None])), origins
    ):
        findings.warning(
            "latest_unknown",
            _(
                "Origins {which}{part} have no cell at the valuation; their reserve runs from the last one known.",
                which=which,
                part=part,
            ),
            segment,
        )
    _record_missing_origins(context, cube, selection)
    for name, triangles in (("paid", basis.paid), ("incurred", basis.incurred)):
        data = triangles.from_data[:, :count]
        for segment, part, which in _each(
            cube, data & nothing_to_nothing(triangles.values, triangles.used), ages[:, :count]
        ):
            findings.note(
                "zero_over_zero",
                _(
                    "The {name} factor{part} from ages {which} is 0/0, and is taken as 1.",
                    name=term(name),
                    part=part,
                    which=which,
                ),
                segment,
            )
        for segment, part, which in _each(cube, triangles.from_data & (triangles.factors <= 0), ages):
            findings.warning(
                "factor_not_positive",
                _(
                    "The {name} factor{part} from ages {which} is zero or negative.",
                    name=term(name),
                    part=part,
                    which=which,
                ),
                segment,
            )
    last = np.arange(main.factors.shape[1]) == main.observed[:, None] - 1
    tail = main.tail
    ultimates, untailed = main.latest + selection.reserves, last & (main.factors > 1 + _STILL_MOVING) & (tail == 1)
    untailed &= ~_has_own_tail(selection)
    once_more = ultimates * np.where(untailed, main.factors - 1, 0.0).sum(axis=1, keepdims=True)
    for segment, part, which in _each(cube, untailed, main.factors.round(3)):
        stake = _stake(cube, segment, once_more)
        message = _("The last factor{part} is still {which}, and there is no tail.", part=part, which=which)
        is_material = stake > _MATERIAL * _stake(cube, segment, selection.reserves)
        (findings.warning if is_material else findings.note)("no_tail", message, segment, stake)
    for segment, part, which in _each(cube, tail > _LONG_TAIL, tail.round(2)):
        findings.warning(
            "long_tail",
            _("The tail{part} is {which}: much of the ultimate lies beyond the data.", part=part, which=which),
            segment,
            _stake(cube, segment, ultimates * (1 - ratio(np.ones(1), tail))),
        )
    _record_nothing_yet(context, cube, selection)


def record_test_findings(context: Context, tables: dict[Table, pd.DataFrame]) -> None:
    """Where an assumption of the chain ladder fails. One does on most real triangles, so these are notes."""
    causes = {"correlation": _("successive ratios are correlated"), "calendar": _("some diagonals run high or low")}
    for segment, part, test in tables[TESTS].query("rejected")[["segment", "part", "test"]].itertuples(index=False):
        context.findings.note(
            f"{test}_test",
            _("Mack's test on the {part} triangle finds that {causes}.", part=term(part), causes=causes[test]),
            segment,
        )
    trending = tables[FACTORS].query("slope_p < @_TRENDING and ratios >= 5 and measure == 'paid'")
    for (segment, part), ages in trending.groupby(["segment", "part"]).age:
        context.findings.note(
            "ratios_trend",
            _("The paid ratios of the {part} triangle trend from ages {ages}.", part=term(part), ages=ages),
            str(segment),
        )

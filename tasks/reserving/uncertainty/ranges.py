"""One segment's ranges: each method on each of its triangles, added up as independent."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.errors import Unsuitable
from cedant.actuarial.ranges import bootstrap, mack
from cedant.actuarial.ranges.settlement import CONVERGED, changing_settlement
from cedant.actuarial.ranges.shapes import Drawn, Matched
from cedant.actuarial.ranges.triangle import Range, Triangle
from cedant.actuarial.streams import stream
from cedant.schemas.tables import ranges as tables
from cedant.schemas.words import Phrase, _, term
from cedant.tasks.causes import said
from cedant.tasks.reserving.grid import ORDINARY_PARTS
from cedant.tasks.reserving.quantiles import level_rows
from cedant.tasks.reserving.uncertainty.works import Series, Work

_CENTRED = 0.02  # of the selected reserve: how near to it a range's mean must be
_FEWEST_EFFECTIVE = 200  # draws
_FAN = {"p05": 0.05, "p25": 0.25, "p75": 0.75, "p95": 0.95}


class OffCentre(NamedTuple):
    """That some ranges are not centred on the selected reserve, and the widest `gap` from it."""

    message: Phrase
    gap: float


@dataclass
class SegmentRanges:
    """What a worker gives back for one segment."""

    rows: dict[str, list[dict[str, Any]]] = field(default_factory=lambda: defaultdict(list))  # by table name
    warnings: list[tuple[str, Phrase]] = field(default_factory=list)  # each one's code and message
    draws: dict[str, Floats] = field(default_factory=dict)  # by method, sorted
    off_centre: OffCentre | None = None


@dataclass(frozen=True)
class _Part:
    """A method's range on one series, and by origin the reserve that is `known` apart from it."""

    series: Series
    range: Range
    known: Floats


@dataclass(frozen=True)
class _Total:
    """A method's range on a whole segment."""

    mean: float
    deviation: float
    shape: Drawn | Matched


def _part(method: str, series: Series, work: Work) -> _Part:
    settings, triangle = work.settings, series.triangle
    names = ("uncertainty", method, series.segment, series.part, series.first_age)
    nothing = 0 * series.known  # which keeps the NaN of an origin that has no amount
    if triangle is None:
        if series.part in ORDINARY_PARTS:
            raise Unsuitable("some origins lack the amounts that it is reserved on")
        return _Part(series, Range(nothing, nothing, 0.0), series.known)
    if method == "changing_settlement":
        if series.paid is None:
            raise Unsuitable("it needs a paid triangle")
        generator = stream(work.seed, *names)
        return _Part(series, changing_settlement(series.paid, series.premium, settings.draws, generator), nothing)
    if method in ("bootstrap", "factor_products"):
        simulate = bootstrap.odp_bootstrap if method == "bootstrap" else bootstrap.factor_products
        return _Part(series, simulate(triangle, settings.draws, work.seed, names), series.known)
    noise = mack.estimate_noise(triangle, settings.sigma, settings.tail_error)
    if method == "mack":
        return _Part(series, mack.mack(triangle, noise), series.known)
    return _Part(series, mack.one_year(triangle, noise, work.periods_a_year), series.known)


def _latest(work: Work) -> float:
    return sum(series.latest for series in work.series)


def _total(parts: list[_Part], work: Work) -> _Total:
    """The parts added up, draw by draw if they have draws. If asked, the total is moved onto the selected reserve."""
    known = sum(float(part.known.sum()) for part in parts)
    drawn = [part.range.draws for part in parts if part.range.draws is not None]
    if drawn:
        draws = np.sort(np.sum(drawn, axis=0)) + known
        mean = float(draws.mean())
        deviation = float(draws.std())
    else:
        mean = known + sum(float(part.range.reserves.sum()) for part in parts)
        deviation = math.sqrt(sum(part.range.variance for part in parts))
    if not math.isfinite(mean + deviation):
        raise Unsuitable("its reserve is not finite")
    shift = work.selected - mean if work.settings.centre and not math.isnan(work.selected) else 0.0
    mean += shift
    return _Total(mean, deviation, Drawn(draws + shift) if drawn else Matched(mean, deviation, _latest(work)))


def _total_row(method: str, total: _Total, work: Work) -> dict[str, Any]:
    """The row of `uncertainty/totals`. A range over one year cannot place an outcome, which is to ultimate."""
    outcome = sum(series.paid_outcome if method == "changing_settlement" else series.outcome for series in work.series)
    has_spread = total.deviation > 1e-9 * (abs(_latest(work)) + abs(total.mean))
    places_outcome = has_spread and method != "one_year" and not math.isnan(outcome)
    return {
        "method": method,
        "reserve": total.mean,
        "standard_error": total.deviation,
        "outcome_percentile": total.shape.percentile(outcome) if places_outcome else math.nan,
        "outcome": outcome,
        "selected": work.selected,
        "centred": abs(total.mean - work.selected) <= _CENTRED * abs(work.selected) + 1e-6,
    }


def _origin_rows(method: str, part: _Part) -> list[dict[str, Any]]:
    by_origin = zip(part.series.origins, part.range.reserves + part.known, part.range.variances, strict=True)
    return [
        {"method": method, "origin": origin, "reserve": reserve, "variance": variance}
        for origin, reserve, variance in by_origin
    ]


def _add_chains(ranges: SegmentRanges, series: Series, chains: dict[str, float]) -> None:
    """Add how well the Markov chains converged."""
    statistics = {name: value for name, value in chains.items() if name != "dropped"}
    ranges.rows[tables.CONVERGENCE.name].append({"part": series.part, **statistics})
    if chains["r_hat"] > CONVERGED or chains["effective_draws"] < _FEWEST_EFFECTIVE:
        message = _(
            "The chains have not converged: R-hat {r_hat:.2f}, {effective_draws:.0f} effective draws. Raise "
            "uncertainty.draws.",
            r_hat=chains["r_hat"],
            effective_draws=chains["effective_draws"],
        )
        ranges.warnings.append(("not_converged", message))
    if chains["dropped"]:
        message = _("changing_settlement leaves out {count:.0f} cells that are not positive.", count=chains["dropped"])
        ranges.warnings.append(("cells_not_positive", message))


def _add_method(ranges: SegmentRanges, method: str, work: Work) -> None:
    parts = [_part(method, series, work) for series in work.series]
    total = _total(parts, work)
    ranges.rows[tables.TOTALS.name].append(_total_row(method, total, work))
    ranges.rows[tables.QUANTILES.name] += [{"method": method} | row for row in level_rows(total.shape)]
    for part in parts:
        ranges.rows[tables.BY_ORIGIN.name] += _origin_rows(method, part)
        if part.range.diagnostics:
            _add_chains(ranges, part.series, part.range.diagnostics)
    if isinstance(total.shape, Drawn) and total.shape.is_wild:
        message = _(
            "A few wild draws make the mean and error of {method} unreliable; use its quantiles.", method=term(method)
        )
        ranges.warnings.append(("unstable_draws", message))
    ranges.draws[method] = total.shape.evenly(work.settings.draws)


def _with_noise(work: Work) -> list[tuple[Triangle, mack.Noise]]:
    """Each of the segment's triangles, with the noise of Mack's model on it."""
    settings = work.settings
    triangles = [series.triangle for series in work.series if series.triangle]
    return [(triangle, mack.estimate_noise(triangle, settings.sigma, settings.tail_error)) for triangle in triangles]


def _periods_left(work: Work) -> int:
    """The number of periods until the youngest origin has run off. A tail counts for one."""
    triangles = [series.triangle for series in work.series if series.triangle]
    return max((len(triangle.steps) - int(triangle.tail == 1) for triangle in triangles), default=0)


def _run_off_rows(work: Work) -> Iterator[dict[str, Any]]:
    """The error that each future year will show. The `valuation` is a number of periods from now."""
    triangles = _with_noise(work)
    periods = work.periods_a_year
    for year in range(math.ceil(_periods_left(work) / periods)):
        variance = sum(mack.one_year(triangle, noise, periods, year).variance for triangle, noise in triangles)
        yield {"valuation": (year + 1) * periods, "standard_error": variance**0.5}


def _fan_rows(work: Work) -> Iterator[dict[str, Any]]:
    """Mack's range of what develops up to each future `valuation`, which is a number of periods from now."""
    triangles = _with_noise(work)
    latest = sum(float(triangle.latest.sum()) for triangle, _noise in triangles)
    levels = np.array(list(_FAN.values()))
    for periods in range(1, _periods_left(work) + 1):
        parts = [mack.mack(triangle, noise, periods) for triangle, noise in triangles]
        mean = sum(float(part.reserves.sum()) for part in parts)
        shape = Matched(mean, math.sqrt(sum(part.variance for part in parts)), latest)
        yield {"valuation": periods, "mean": shape.mean, **dict(zip(_FAN, shape.quantiles(levels), strict=True))}


def _off_centre(totals: list[dict[str, Any]], selected: float) -> OffCentre | None:
    not_centred = [row for row in totals if not row["centred"]]
    if math.isnan(selected) or not not_centred:
        return None
    message = _(
        "These ranges are not centred on the selected reserve of {selected:,.0f}: {ranges}. "
        "uncertainty.centre shifts them.",
        selected=selected,
        ranges=[
            _("{method} ({reserve:,.0f})", method=term(row["method"]), reserve=row["reserve"]) for row in not_centred
        ],
    )
    return OffCentre(message, gap=max(abs(row["reserve"] - selected) for row in totals))


def segment_ranges(work: Work) -> SegmentRanges:
    """Every method asked for. One that the data does not allow is a finding, and stops no other."""
    ranges = SegmentRanges()
    for method in work.methods:
        try:
            _add_method(ranges, method, work)
        except Unsuitable as error:
            message = _("There is no range by {method}: {cause}.", method=term(method), cause=said(error))
            ranges.warnings.append(("no_range", message))
    if "mack" in ranges.draws:
        ranges.rows[tables.FAN.name] += _fan_rows(work)
    if "one_year" in ranges.draws:
        ranges.rows[tables.RUN_OFF.name] += _run_off_rows(work)
    ranges.off_centre = _off_centre(ranges.rows[tables.TOTALS.name], work.selected)
    return ranges

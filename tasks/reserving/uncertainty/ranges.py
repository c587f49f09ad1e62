"""One segment's ranges: each method on each of its triangles, added up as independent."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.errors import Unsuitable
from cedant.actuarial.ranges import bootstrap, mack
from cedant.actuarial.ranges.settlement import changing_settlement
from cedant.actuarial.ranges.shapes import Drawn, Matched
from cedant.actuarial.ranges.triangle import Range, Triangle
from cedant.actuarial.streams import stream
from cedant.schemas.settings.ranges import Uncertainty
from cedant.schemas.tables import ranges as tables
from cedant.schemas.words import Phrase, _
from cedant.tasks.causes import said
from cedant.tasks.reserving.grid import MAIN_PARTS

_CENTRED, _CONVERGED, _FEWEST_EFFECTIVE = 0.02, 1.05, 200
_WILD = 0.6  # the error over the width of the 90% range, which a normal law has at 0.3
_FAN = {"p05": 0.05, "p25": 0.25, "p75": 0.75, "p95": 0.95}


@dataclass(frozen=True)
class Series:
    """A triangle to put a range on, or None for exceptional claims, which have none.

    `known` is, by origin, the reserve that its own projection does not make: case reserves under an incurred triangle,
    less whatever that projection holds for claims that have not occurred.
    `outcome` is what the reserve turned out to need.
    """

    names: tuple[str | int, ...]
    origins: np.ndarray
    triangle: Triangle | None
    paid: Triangle | None
    premium: Floats
    latest: float
    known: Floats
    outcome: float
    paid_outcome: float


@dataclass(frozen=True)
class Work:
    """One segment, as a thread or a worker takes it."""

    segment: str
    series: list[Series]
    selected: float
    settings: Uncertainty
    seed: int
    periods_a_year: int
    methods: list[str]


@dataclass
class Found:
    """A segment's rows by table name, its warnings as (code, message), and each method's sorted draws.

    If ranges are `off_centre`, that has the message and the widest gap from the selected reserve.
    """

    rows: dict[str, list[dict[str, Any]]] = field(default_factory=lambda: defaultdict(list))
    warnings: list[tuple[str, Phrase]] = field(default_factory=list)
    draws: dict[str, Floats] = field(default_factory=dict)
    off_centre: tuple[Phrase, float] | None = None


def _range(method: str, series: Series, work: Work) -> tuple[Range, Floats]:
    """A method's range on one series, and the reserve to add to it by origin."""
    settings, triangle, names = work.settings, series.triangle, ("uncertainty", method, *series.names)
    if triangle is None and series.names[1] in (*MAIN_PARTS, "large"):
        raise Unsuitable("some origins lack the amounts that it is reserved on")
    if triangle is None:
        return Range(0 * series.known, 0 * series.known, 0.0), series.known
    if method == "changing_settlement":
        if series.paid is None:
            raise Unsuitable("it needs a paid triangle")
        return changing_settlement(
            series.paid, series.premium, settings.draws, stream(work.seed, *names)
        ), 0 * series.known
    if method in ("bootstrap", "factor_products"):
        simulate = bootstrap.odp_bootstrap if method == "bootstrap" else bootstrap.factor_products
        return simulate(triangle, settings.draws, work.seed, names), series.known
    noise = mack.estimate_noise(triangle, settings.sigma, settings.tail_error)
    found = mack.mack(triangle, noise) if method == "mack" else mack.one_year(triangle, noise, work.periods_a_year)
    return found, series.known


def _record_chains(found: Found, series: Series, chains: dict[str, float]) -> None:
    found.rows[tables.CONVERGENCE.name].append(
        {"part": series.names[1], **{key: one for key, one in chains.items() if key != "dropped"}}
    )
    if chains["r_hat"] > _CONVERGED or chains["effective_draws"] < _FEWEST_EFFECTIVE:
        message = _(
            "The chains have not converged: R-hat {r_hat:.2f}, {effective_draws:.0f} effective draws. Raise "
            "uncertainty.draws.",
            r_hat=chains["r_hat"],
            effective_draws=chains["effective_draws"],
        )
        found.warnings.append(("not_converged", message))
    if chains["dropped"]:
        found.warnings.append(
            (
                "cells_not_positive",
                _("changing_settlement leaves out {count:.0f} cells that are not positive.", count=chains["dropped"]),
            )
        )


def _add_method(method: str, work: Work, found: Found) -> None:
    ranges = [_range(method, series, work) for series in work.series]
    latest = sum(series.latest for series in work.series)
    known = sum(float(extra.sum()) for _, extra in ranges)
    shape: Drawn | Matched
    if drawn := [one.draws for one, _ in ranges if one.draws is not None]:
        total = np.sort(np.sum(drawn, axis=0)) + known
        mean, deviation = float(total.mean()), float(total.std())
    else:
        mean = known + sum(float(one.reserves.sum()) for one, _ in ranges)
        deviation = math.sqrt(sum(one.variance for one, _ in ranges))
    if not math.isfinite(mean + deviation):
        raise Unsuitable("its reserve is not finite")
    shift = work.selected - mean if work.settings.centre and not math.isnan(work.selected) else 0.0
    mean += shift
    shape = Drawn(total + shift) if drawn else Matched(mean, deviation, latest)

    outcome = sum(series.paid_outcome if method == "changing_settlement" else series.outcome for series in work.series)
    has_spread = deviation > 1e-9 * (abs(latest) + abs(mean))
    percentile = (
        shape.percentile(outcome) if has_spread and method != "one_year" and not math.isnan(outcome) else math.nan
    )
    centred = abs(mean - work.selected) <= _CENTRED * abs(work.selected) + 1e-6
    summary = {"reserve": mean, "standard_error": deviation, "outcome_percentile": percentile, "outcome": outcome}
    found.rows[tables.TOTALS.name].append({"method": method, **summary, "selected": work.selected, "centred": centred})
    levels = np.array(tables.LEVELS)
    found.rows[tables.QUANTILES.name] += [
        {"method": method, "level": level, "value_at_risk": var, "tail_value_at_risk": tvar}
        for level, var, tvar in zip(levels, shape.quantiles(levels), shape.tail_means(levels), strict=True)
    ]
    for series, (one, extra) in zip(work.series, ranges, strict=True):
        by_origin = zip(series.origins, one.reserves + extra, one.variances, strict=True)
        found.rows[tables.BY_ORIGIN.name] += [
            {"method": method, "origin": at, "reserve": own, "variance": variance} for at, own, variance in by_origin
        ]
        if one.diagnostics:
            _record_chains(found, series, one.diagnostics)
    if drawn and deviation > _WILD * max(float(np.subtract(*shape.quantiles(np.array([0.95, 0.05])))), 1e-6):
        found.warnings.append(
            (
                "unstable_draws",
                _("A few wild draws make the mean and error of {method} unreliable; use its quantiles.", method=method),
            )
        )
    found.draws[method] = shape.evenly(work.settings.draws)


def _noises(work: Work) -> list[tuple[Triangle, mack.Noise]]:
    triangles = (series.triangle for series in work.series if series.triangle)
    return [(one, mack.estimate_noise(one, work.settings.sigma, work.settings.tail_error)) for one in triangles]


def _periods_left(noises: list[tuple[Triangle, mack.Noise]]) -> int:
    return max((len(one.steps) - int(one.tail == 1) for one, _ in noises), default=0)


def _add_run_off(work: Work, found: Found) -> None:
    noises, periods = _noises(work), work.periods_a_year
    for later in range(math.ceil(_periods_left(noises) / periods)):
        variance = sum(mack.one_year(*pair, periods, later).variance for pair in noises)
        found.rows[tables.RUN_OFF.name].append({"valuation": (later + 1) * periods, "standard_error": variance**0.5})


def _add_fan(work: Work, found: Found) -> None:
    noises = _noises(work)
    latest = sum(float(one.latest.sum()) for one, _ in noises)
    for periods in range(1, _periods_left(noises) + 1):
        ranges = [mack.mack(*pair, periods) for pair in noises]
        shape = Matched(
            sum(float(one.reserves.sum()) for one in ranges), math.sqrt(sum(one.variance for one in ranges)), latest
        )
        points = dict(zip(_FAN, shape.quantiles(np.array(list(_FAN.values()))), strict=True))
        found.rows[tables.FAN.name].append({"valuation": periods, "mean": shape.mean, **points})


def segment_ranges(work: Work) -> Found:
    """Every method asked for. One that the data does not allow is a finding, and stops no other."""
    found = Found()
    for method in work.methods:
        try:
            _add_method(method, work, found)
        except Unsuitable as error:
            found.warnings.append(
                (
                    "no_range",
                    _(
                        "There is no range by {method}: {cause}.",
                        method=method,
                        cause=said(error),
                    ),
                )
            )
    if "mack" in found.draws:
        _add_fan(work, found)
    if "one_year" in found.draws:
        _add_run_off(work, found)
    if not math.isnan(work.selected) and (
        off := [
            _("{method} ({reserve:,.0f})", method=row["method"], reserve=row["reserve"])
            for row in found.rows[tables.TOTALS.name]
            if not row["centred"]
        ]
    ):
        message = _(
            "These ranges are not centred on the selected reserve of {selected:,.0f}: {ranges}. "
            "uncertainty.centre shifts them.",
            selected=work.selected,
            ranges=off,
        )
        gaps = (abs(row["reserve"] - work.selected) for row in found.rows[tables.TOTALS.name])
        found.off_centre = message, max(gaps)
    return found

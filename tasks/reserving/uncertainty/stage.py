"""Stage `uncertainty`: ranges around each segment's reserve and their total, and how they held known outcomes."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.ranges.shapes import Drawn, copula_ranks, distance_from_uniform
from cedant.actuarial.ranges.triangle import Triangle
from cedant.actuarial.streams import stream
from cedant.actuarial.triangles.developed import Developed
from cedant.actuarial.triangles.methods import ultimates
from cedant.actuarial.triangles.occurred import ON_INCURRED, counted_shares
from cedant.schemas.calendar import last_day
from cedant.schemas.findings import Findings
from cedant.schemas.table import Table
from cedant.schemas.tables import ranges as tables
from cedant.schemas.tables.reserves import LATER, PARTS
from cedant.schemas.words import _
from cedant.tasks.reserving.basis import BASIS_SETTINGS, BASIS_TABLES, Choices
from cedant.tasks.reserving.cube import Cube, stored_cube
from cedant.tasks.reserving.selection import Selection, default_methods, select
from cedant.tasks.reserving.uncertainty.calibrated import METHODS, Calibrated
from cedant.tasks.reserving.uncertainty.ranges import Series, Work, segment_ranges
from cedant.tasks.stage import Context, Results, Stage

_FAR_OFF = 0.1  # of the selected reserve


def _outcome(triangles: Developed, later: Floats, row: int, origins: np.ndarray, paid: float) -> float:
    """What was needed by the last observed age. With a tail, that is not yet the whole of it."""
    age = triangles.observed[row]
    final = np.where(triangles.position[row] == age, triangles.latest[row], later[row, :, age])
    return float(final[origins].sum()) - paid if triangles.to_ultimate[row, age] == 1 else math.nan


def _series(choices: Choices, selection: Selection, later: dict[str, Floats], row: int, method: str) -> Series:
    """Ranges are on paid, unless the series is reserved on incurred."""
    cube, basis, occurred = choices.cube, selection.basis, selection.occurred
    origins, measure = (
        cube.exists[row],
        "incurred" if method in ON_INCURRED or not choices.has_paid[row] else "paid",
    )
    latest, shares = basis.main.latest[row, origins], getattr(occurred, measure)[row, origins]
    counted = choices.context.once("counted", lambda: counted_shares(basis.main, occurred.share(basis, basis.main)))
    triangles, outcomes = [], []
    for name in (measure, "paid"):
        own: Developed = getattr(basis, name)
        is_whole = ((own.position[row] >= 0) == origins).all() and not cube.is_exceptional[row]
        triangles.append(Triangle.of(own, row, counted[row]) if is_whole else None)
        outcomes.append(
            _outcome(own, later[name], row, origins, float(latest.sum())) if (shares == 1).all() else math.nan
        )

    own = getattr(basis, measure)
    known = selection.reserves[row, origins] if cube.is_exceptional[row] else own.latest[row, origins] - latest
    if triangles[0] and (shares < 1).any():
        whole = ultimates(own)[row, origins]
        known += (shares - 1) * whole + (1 - counted[row, origins]) * (whole - own.latest[row, origins])
    names = (cube.segments[row], cube.parts[row], int(cube.ages(1)[row, 0]))
    dates, premium = cube.origin_dates[row, origins], basis.premium[row, origins]
    return Series(
        names, dates, triangles[0], triangles[1], premium, float(latest.sum()), known, outcomes[0], outcomes[1]
    )


def segment_works(choices: Choices, selection: Selection, later: dict[str, Floats], parts: pd.DataFrame) -> list[Work]:
    """What the ranges of each segment are worked out from."""
    context, cube = choices.context, choices.cube
    series = defaultdict(list)
    for row, method in enumerate(default_methods(choices)):
        series[cube.segments[row]].append(_series(choices, selection, later, row, method))
    selected, closing = parts.groupby("segment").reserve.sum(), context.closing
    periods = 12 // cube.grid.development_months
    methods = [str(one) for one in dict.fromkeys(closing.uncertainty.methods) if one not in METHODS]
    return [
        Work(name, own, float(selected.get(name, math.nan)), closing.uncertainty, closing.seed, periods, methods)
        for name, own in series.items()
    ]


def _portfolio(
    context: Context, totals: dict[tuple[str, str, float], Floats], counts: Counter[str], segments: int
) -> Iterator[dict[str, Any]]:
    levels = np.array(tables.LEVELS)
    for (method, dependence, correlation), draws in totals.items():
        shape, missing = Drawn(np.sort(draws)), segments - counts[method]
        place = {
            "method": method,
            "dependence": dependence,
            "correlation": correlation,
            "segments": counts[method],
            "segments_missing": missing,
        }
        for level, var, tvar in zip(levels, shape.quantiles(levels), shape.tail_means(levels), strict=True):
            yield place | {
                "reserve": draws.mean(),
                "standard_error": draws.std(),
                "level": level,
                "value_at_risk": var,
                "tail_value_at_risk": tvar,
            }
        if missing:
            context.findings.warning(
                "total_incomplete",
                _(
                    "The total range by {method} lacks {missing:,} of the {segments:,} segments.",
                    method=method,
                    missing=missing,
                    segments=segments,
                ),
            )


def _calibration(context: Context, totals: pd.DataFrame) -> Iterator[dict[str, Any]]:
    for method, known in totals.dropna(subset="outcome_percentile").groupby("method", sort=False).outcome_percentile:
        distance = distance_from_uniform(known.to_numpy())
        critical = 1.36 / math.sqrt(len(known))
        inside = known.between(0.05, 0.95).mean()
        yield {
            "method": method,
            "segments": len(known),
            "inside": inside,
            "distance": distance,
            "critical_distance": critical,
        }
        if distance > critical:
            context.findings.warning(
                "poorly_calibrated",
                _(
                    "The 90% ranges of {method} hold {inside:.0%} of {count:,} outcomes, and fail the test of "
                    "uniformity.",
                    method=method,
                    inside=inside,
                    count=len(known),
                ),
            )


def _tables(cube: Cube, rows: dict[str, list[dict[str, Any]]], calibrated: Calibrated) -> dict[Table, pd.DataFrame]:
    """Those with rows by segment."""

    def joined(table: Table, more: Iterable[pd.DataFrame]) -> pd.DataFrame:
        found = table.of([*([pd.DataFrame(own)] if (own := rows[table.name]) else []), *more])
        return found.sort_values("segment", kind="stable")

    def dated(table: Table) -> pd.DataFrame:
        found = pd.DataFrame(rows[table.name], columns=list(table.columns))
        return found.assign(valuation=last_day(cube.grid.valuation + cube.grid.development_months * found.valuation))

    origins = joined(tables.BY_ORIGIN, calibrated.origins()).reindex(
        columns=["segment", "method", "origin", "reserve", "variance"]
    )
    origins = origins.groupby(["segment", "method", "origin"], as_index=False, sort=False).sum()
    return calibrated.sources() | {
        tables.TOTALS: joined(tables.TOTALS, calibrated.totals()),
        tables.QUANTILES: joined(tables.QUANTILES, calibrated.quantiles()),
        tables.CONVERGENCE: joined(tables.CONVERGENCE, ()),
        tables.BY_ORIGIN: origins.assign(standard_error=origins.variance**0.5).drop(columns="variance"),
        tables.FAN: dated(tables.FAN),
        tables.RUN_OFF: dated(tables.RUN_OFF),
    }


def run(context: Context) -> Results:
    closing, cube = context.closing, stored_cube(context)
    choices = Choices(replace(context, findings=Findings()), cube, closing.reserves.judgements)
    selection, later = select(choices), cube.spread(context.read(LATER), cube.values["paid"].shape[2])
    settings, works = closing.uncertainty, segment_works(choices, selection, later, context.read(PARTS))
    calibrated = Calibrated(choices, selection, later)
    common = stream(closing.seed, "uncertainty", "copula").standard_normal(settings.draws)
    dependences = {"independent": 0.0, "stated": settings.correlation, "full": 1.0}
    rows: dict[str, list[dict[str, Any]]] = defaultdict(list)
    totals: dict[tuple[str, str, float], Floats] = defaultdict(lambda: np.zeros(settings.draws))
    counts: Counter[str] = Counter()
    for place, (work, found) in enumerate(zip(works, context.map(segment_ranges, works), strict=True)):
        for table, own in found.rows.items():
            rows[table] += [{"segment": work.segment, **row} for row in own]
        for code, message in found.warnings:
            context.findings.warning(code, message, work.segment)
        if found.off_centre:
            message, gap = found.off_centre
            is_misleading = gap > _FAR_OFF * abs(work.selected) and "calibrated" not in settings.methods
            record = context.findings.warning if is_misleading else context.findings.note
            record("not_centred", message, work.segment, gap)
        with_model = calibrated.draws(place)
        counts.update([*found.draws, *with_model])
        own_noise = stream(closing.seed, "uncertainty", "copula", work.segment).standard_normal(settings.draws)
        for dependence, correlation in dependences.items():
            ranks = copula_ranks(common, own_noise, correlation)
            for method, draws in found.draws.items():
                totals[method, dependence, correlation] += draws[ranks]
            if with_model and dependence == "stated":
                ranks = copula_ranks(common, own_noise, calibrated.errors.correlation[place])
            for method, draws in with_model.items():
                totals[method, dependence, correlation] += draws[ranks]
    if calibrated.methods:
        calibrated.record_sparse(context.findings)
    elif {"mack", "bootstrap"} & set(counts) and "changing_settlement" not in settings.methods:
        message = _(
            "On real outcomes, the 90% ranges of Mack and the bootstrap hold about two in three. "
            '"calibrated" holds better.'
        )
        context.findings.note("ranges_narrow", message)

    results = _tables(cube, rows, calibrated)
    return results | {
        tables.PORTFOLIO: tables.PORTFOLIO.of(_portfolio(context, totals, counts, len(works))),
        tables.CALIBRATION: tables.CALIBRATION.of(_calibration(context, results[tables.TOTALS])),
    }


STAGE = Stage(
    name="uncertainty",
    about="Puts ranges around the reserves, and checks them against known outcomes.",
    run=run,
    reads=(*BASIS_TABLES, LATER, PARTS),
    files=("previous",),
    settings=(*BASIS_SETTINGS, "uncertainty", "seed"),
    needs=((PARTS,),),
    sections=("uncertainty",),
    writes=(
        tables.TOTALS,
        tables.BY_ORIGIN,
        tables.QUANTILES,
        tables.PORTFOLIO,
        tables.SOURCES,
        tables.CONSTANTS,
        tables.RUN_OFF,
        tables.FAN,
        tables.CONVERGENCE,
        tables.CALIBRATION,
    ),
    rehearsal={"uncertainty.methods": ["mack", *METHODS], "uncertainty.draws": 200},
)

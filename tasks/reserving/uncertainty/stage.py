"""Stage `uncertainty`: ranges around each segment's reserve and their total, and how they held known outcomes."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from cedant.actuarial.ranges.shapes import distance_from_uniform
from cedant.schemas.calendar import last_day
from cedant.schemas.findings import Findings
from cedant.schemas.table import Table
from cedant.schemas.tables import ranges as tables
from cedant.schemas.tables.reserves import LATER, PARTS
from cedant.schemas.words import _, term
from cedant.tasks.reserving.basis import BASIS_SETTINGS, BASIS_TABLES, Choices
from cedant.tasks.reserving.cube import later_cells, stored_cube
from cedant.tasks.reserving.grid import Grid
from cedant.tasks.reserving.selection import select
from cedant.tasks.reserving.uncertainty.calibrated import CALIBRATED_METHODS, Calibrated
from cedant.tasks.reserving.uncertainty.portfolio import Portfolio
from cedant.tasks.reserving.uncertainty.ranges import SegmentRanges, segment_ranges
from cedant.tasks.reserving.uncertainty.works import Work, segment_works
from cedant.tasks.stage import Context, Results, Stage

_FAR_OFF = 0.1  # of the selected reserve
_KOLMOGOROV_95 = 1.36  # over the root of the count, the distance that a uniform sample exceeds one time in twenty

Rows = dict[str, list[dict[str, Any]]]  # by table name


def _record_segment(context: Context, work: Work, ranges: SegmentRanges) -> None:
    """Record what a worker found. A range far off the selection misleads, unless a calibrated one stands beside it."""
    for code, message in ranges.warnings:
        context.findings.warning(code, message, work.segment)
    if ranges.off_centre:
        message, gap = ranges.off_centre
        is_misleading = gap > _FAR_OFF * abs(work.selected) and "calibrated" not in work.settings.methods
        record = context.findings.warning if is_misleading else context.findings.note
        record("not_centred", message, work.segment, gap)


def _record_narrow(context: Context, calibrated: Calibrated, portfolio: Portfolio) -> None:
    """Say where the ranges that were asked for are known to be too narrow."""
    has_classic = not {"mack", "bootstrap"}.isdisjoint(portfolio.segments_by_method)
    if calibrated.methods:
        calibrated.record_sparse(context.findings)
        calibrated.record_no_noise(context.findings)
    elif has_classic and "changing_settlement" not in context.closing.uncertainty.methods:
        message = _(
            "On real outcomes, the 90% ranges of Mack and the bootstrap hold about two in three. "
            '"calibrated" holds better.'
        )
        context.findings.note("ranges_narrow", message)


def _calibration(context: Context, totals: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """The rows of `uncertainty/calibration`. If a method's ranges are right, its outcomes' percentiles are uniform."""
    with_outcome = totals.dropna(subset="outcome_percentile")
    for method, percentiles in with_outcome.groupby("method", sort=False).outcome_percentile:
        distance = distance_from_uniform(percentiles.to_numpy())
        critical_distance = _KOLMOGOROV_95 / math.sqrt(len(percentiles))
        inside = percentiles.between(0.05, 0.95).mean()
        if distance > critical_distance:
            message = _(
                "The 90% ranges of {method} hold {inside:.0%} of {count:,} outcomes, and fail the test of uniformity.",
                method=term(method),
                inside=inside,
                count=len(percentiles),
            )
            context.findings.warning("poorly_calibrated", message)
        yield {
            "method": method,
            "segments": len(percentiles),
            "inside": inside,
            "distance": distance,
            "critical_distance": critical_distance,
        }


def _by_segment(table: Table, rows: Rows, calibrated: Iterable[pd.DataFrame] = ()) -> pd.DataFrame:
    """A table's rows from the workers and from the calibrated methods, in order of segment."""
    from_workers = [pd.DataFrame(rows[table.name])] if rows[table.name] else []
    return table.of([*from_workers, *calibrated]).sort_values("segment", kind="stable")


def _by_origin(rows: Rows, calibrated: Calibrated) -> pd.DataFrame:
    """The table by origin, with each segment's parts added up as independent."""
    keys = ["segment", "method", "origin"]
    parts = _by_segment(tables.BY_ORIGIN, rows, calibrated.origins()).reindex(columns=[*keys, "reserve", "variance"])
    origins = parts.groupby(keys, as_index=False, sort=False).sum()
    return origins.assign(standard_error=origins.variance**0.5).drop(columns="variance")


def _by_future_date(table: Table, rows: Rows, grid: Grid) -> pd.DataFrame:
    """A table whose rows give their `valuation` as a number of periods from now, with dates in its place."""
    by_period = pd.DataFrame(rows[table.name], columns=list(table.columns))
    return by_period.assign(valuation=last_day(grid.valuation + grid.development_months * by_period.valuation))


def run(context: Context) -> Results:
    cube = stored_cube(context)
    quiet = replace(context, findings=Findings())  # the stage `reserves` has recorded those of the selection
    choices = Choices(quiet, cube, context.closing.reserves.judgements)
    selection = select(choices)
    later = later_cells(context, cube)
    works = segment_works(choices, selection, later, context.read(PARTS))
    calibrated = Calibrated(choices, selection, later)

    rows: Rows = defaultdict(list)
    portfolio = Portfolio(context)
    for place, (work, ranges) in enumerate(zip(works, context.map(segment_ranges, works), strict=True)):
        for table_name, of_segment in ranges.rows.items():
            rows[table_name] += [{"segment": work.segment, **row} for row in of_segment]
        _record_segment(context, work, ranges)
        portfolio.add(work.segment, ranges.draws, calibrated.draws(place), calibrated.errors.correlation[place])
    _record_narrow(context, calibrated, portfolio)
    portfolio.record_incomplete()

    totals = _by_segment(tables.TOTALS, rows, calibrated.totals())
    return calibrated.sources() | {
        tables.TOTALS: totals,
        tables.QUANTILES: _by_segment(tables.QUANTILES, rows, calibrated.quantiles()),
        tables.CONVERGENCE: _by_segment(tables.CONVERGENCE, rows),
        tables.BY_ORIGIN: _by_origin(rows, calibrated),
        tables.FAN: _by_future_date(tables.FAN, rows, cube.grid),
        tables.RUN_OFF: _by_future_date(tables.RUN_OFF, rows, cube.grid),
        tables.PORTFOLIO: tables.PORTFOLIO.of(portfolio.rows()),
        tables.CALIBRATION: tables.CALIBRATION.of(_calibration(context, totals)),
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
    rehearsal={"uncertainty.methods": ["mack", *CALIBRATED_METHODS], "uncertainty.draws": 200},
)

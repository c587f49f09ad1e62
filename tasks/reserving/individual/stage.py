"""Stage `individual`: reserves by drawing every open, late and future claim, gross and net."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.laws.catalogue import describe
from cedant.actuarial.treaties.past import PastCovers
from cedant.schemas.calendar import month_of
from cedant.schemas.findings import Findings
from cedant.schemas.table import Table
from cedant.schemas.tables import ranges as tables
from cedant.schemas.tables.inputs import CLAIMS
from cedant.schemas.tables.reserves import PARTS
from cedant.schemas.words import _
from cedant.tasks.pricing.past_years import (
    PAST_SETTINGS,
    PAST_TABLES,
    PastYear,
    check_treaty_segments,
    past_year,
    year_premiums,
)
from cedant.tasks.reserving.file_gaps import record_gaps
from cedant.tasks.reserving.following import FOLLOWING_SETTINGS, FOLLOWING_TABLES, follow
from cedant.tasks.reserving.grid import Grid
from cedant.tasks.reserving.individual.books import FUTURE, GROUP_NAMES, LATE, OPEN, YearBooks, year_books
from cedant.tasks.reserving.individual.comparison import comparison
from cedant.tasks.reserving.individual.drawing import GROSS, NET, VIEWS, Simulated, simulate
from cedant.tasks.reserving.individual.laws import usable_severity
from cedant.tasks.reserving.individual.segment import Segment, needs_law
from cedant.tasks.reserving.members import Members, Rule, members_by_segment, stream_names
from cedant.tasks.reserving.open_claims import Standing, standing
from cedant.tasks.reserving.periods import Periods
from cedant.tasks.reserving.quantiles import quantile_rows
from cedant.tasks.stage import Context, Results, Stage

_MATERIAL = 0.03  # of the reserve
_WRITES = (
    tables.INDIVIDUAL_ORIGINS,
    tables.INDIVIDUAL_TOTALS,
    tables.INDIVIDUAL_COMPARISON,
    tables.INDIVIDUAL_SEVERITY,
)


def _treaties(context: Context, known: Standing, names: Sequence[str]) -> dict[int, PastYear]:
    """Each year's treaties, on the segments that are simulated in it. Positions are among all the segments."""
    closing = context.closing
    check_treaty_segments(context, [*names, *context.read(PARTS).segment])
    premiums = year_premiums(context)
    this_year = int(closing.calendar.year_of(closing.valuation_date))
    earliest = known.claims.groupby("segment").year.min().to_dict()
    first_years = {name: max(earliest[name], context.settings.of(name).individual.first_origin or 0) for name in names}
    treaties = {}
    for year in range(min(first_years.values(), default=this_year + 1), this_year + 1):
        not_begun = [name for name in names if year < first_years[name]]
        treaties[year] = past_year(context, names, year, premiums.get(year, {}), not_begun)
    return treaties


def _segment(
    context: Context,
    known: Standing,
    name: str,
    members: Members,
    covers: Sequence[tuple[PastCovers, int]],
    stream: str,
) -> Segment:
    """One segment, under each year's `covers` with its place among them.

    If it needs a law and has none, it is left with no way to be simulated.
    """
    closing, settings = context.closing, context.settings.of(name).individual
    usual_method = "severity" if settings.severity else "development"
    develop = (settings.method or usual_method) == "development"
    rule = Rule.of(covers)
    if not develop:  # a law draws single claims, so none is bundled
        rule = replace(rule, size=-math.inf, splits=True)
    periods = Periods(closing.calendar, int(members.month.min()), int(month_of(closing.valuation_date)), 12)
    following = follow(context, name, known, members, periods, rule, size=0.0, explicit=True, name=stream)
    if develop:
        record_gaps(context, name, following, min(terms.reach(place) for terms, place in covers))

    claims = known.claims.loc[members.number]
    requires_law = not develop or needs_law(following).any()
    # A law that is only kept in reserve for late claims is fitted without findings.
    law = usable_severity(context if requires_law else replace(context, findings=Findings()), name, claims)
    if requires_law and law is None:
        develop = False
    return Segment(context, name, stream, claims, following, develop, law)


def _segments(context: Context, known: Standing, treaties: Mapping[int, PastYear]) -> dict[int, Segment]:
    """The segments that can be simulated, by their place among all the segments."""
    by_name = members_by_segment(known, np.ones(len(known.claims), bool))
    streams = stream_names({name: np.sort(members.peak) for name, members in by_name.items()})
    segments = {}
    for place, (name, members) in enumerate(by_name.items()):
        covers = [(of_year.terms, place) for of_year in treaties.values()]
        segment = _segment(context, known, name, members, covers, streams[name])
        if segment.develop or segment.law:
            segments[place] = segment
    return segments


def _books(segments: Mapping[int, Segment], year: int, treaties: PastYear) -> dict[int, YearBooks]:
    """By place, the books of the segments that are simulated in a year."""
    return {
        place: year_books(segment, year, treaties.terms.reach(place))
        for place, segment in segments.items()
        if year in segment.years
    }


def _origin_rows(segment: Segment, simulated: Simulated) -> Iterator[dict[str, Any]]:
    for means in simulated.years:
        counts = means.books.counts
        for view, paid, unpaid in zip(VIEWS, means.paid, means.unpaid, strict=True):
            costs = paid + unpaid
            yield {
                "segment": segment.name,
                "origin": pd.Timestamp(segment.context.closing.calendar.start([means.year])[0]),
                "view": view,
                "open_claims": int(counts[OPEN]),
                "late_claims": counts[LATE],
                "future_claims": counts[FUTURE],
                **dict(zip(GROUP_NAMES, costs, strict=True)),
                "paid": paid.sum(),
                "ultimate": costs.sum(),
            }


def _has_variance(segment: Segment, simulated: Simulated) -> bool:
    """Draws from a law with a tail index of 2 or less have no variance, whatever a sample of them shows."""
    return not simulated.uses_law or (segment.law is not None and segment.law.tail_index > 2)


def _total_rows(segment: Segment, simulated: Simulated) -> Iterator[dict[str, Any]]:
    unknown_error = {} if _has_variance(segment, simulated) else {"standard_error": math.nan}
    for view, view_name in enumerate(VIEWS):
        by_claims = {GROUP_NAMES[group]: simulated.unpaid[view, group] for group in (OPEN, LATE, FUTURE)}
        by_claims["reserve"] = simulated.reserve(view)
        for claims, draws in by_claims.items():
            for row in quantile_rows(draws):
                yield {"segment": segment.name, "view": view_name, "claims": claims} | row | unknown_error


def _severity_rows(segment: Segment) -> Iterator[dict[str, Any]]:
    if not segment.law:
        return
    law, parameters = describe(segment.law)
    for name, value in parameters.items():
        yield {"segment": segment.name, "part": "severity", "law": law, "parameter": name, "value": value}


def _record_recoveries(segment: Segment, simulated: Simulated) -> None:
    findings = segment.context.findings
    if simulated.salvage > 0:
        message = _(
            "The reserve by claim, gross and net, is before future recoveries of {amount:,.0f}. The treaties' "
            "share is after them.",
            amount=simulated.salvage,
        )
        findings.note("before_recoveries", message, segment.name)
    gross = simulated.reserve(GROSS).mean()
    is_reinsured = gross != simulated.reserve(NET).mean()
    gap = sum(means.books.recoveries_gap for means in simulated.years)
    if is_reinsured and abs(gap) > _MATERIAL * gross:
        message = _(
            "The future recoveries that settled claims foretell differ by {amount:+,.0f} from a chain ladder on "
            "the file's recoveries. The treaties' share by claim rests on the former.",
            amount=gap,
        )
        findings.warning("recoveries_differ", message, segment.name)


def _comparison_rows(segment: Segment, simulated: Simulated, *, on_total: bool) -> Iterator[dict[str, Any]]:
    gross = simulated.reserve(GROSS)
    return comparison(
        segment,
        reserve=float(gross.mean() - simulated.instalments),
        future=float(simulated.unpaid[GROSS, FUTURE].mean()),
        error=float(gross.std()) if _has_variance(segment, simulated) else 0.0,
        on_total=on_total,
    )


def run(context: Context) -> Results:
    closing = context.closing
    yearly = Grid(int(month_of(closing.valuation_date)), 12, 12, closing.year_end_month)
    known = standing(context, yearly, waiting=True)
    names = sorted(known.claims.segment.unique())
    treaties = _treaties(context, known, names)
    segments = _segments(context, known, treaties)
    books = {year: _books(segments, year, of_year) for year, of_year in treaties.items()}
    simulated = simulate(context, treaties, books, len(names))

    rows: dict[Table, list[dict[str, Any]]] = {table: [] for table in _WRITES}
    for place, segment in segments.items():
        _record_recoveries(segment, simulated[place])
        on_total = any(of_year.terms.is_on_total(place) for of_year in treaties.values())
        rows[tables.INDIVIDUAL_ORIGINS] += _origin_rows(segment, simulated[place])
        rows[tables.INDIVIDUAL_TOTALS] += _total_rows(segment, simulated[place])
        rows[tables.INDIVIDUAL_COMPARISON] += _comparison_rows(segment, simulated[place], on_total=on_total)
        rows[tables.INDIVIDUAL_SEVERITY] += _severity_rows(segment)
    return {table: table.of(of_table) for table, of_table in rows.items()}


STAGE = Stage(
    name="individual",
    about="Simulates every open, late and future claim, gross and net of the treaties.",
    run=run,
    reads=(CLAIMS, PARTS, *FOLLOWING_TABLES, *PAST_TABLES),
    settings=("individual", *FOLLOWING_SETTINGS, *PAST_SETTINGS),
    needs=(("individual",), ("inputs.claims",)),
    sections=("individual", "treaties", "inputs.cost_index", "inputs.exposure", "past_inflation"),
    writes=_WRITES,
    rehearsal={"individual.draws": 200},
)

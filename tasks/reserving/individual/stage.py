"""Stage `individual`: reserves by drawing every open, late and future claim, gross and net."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.laws.catalogue import describe
from cedant.actuarial.ranges.claims import AbovePaid, Counted
from cedant.actuarial.treaties.paths import NOW
from cedant.actuarial.treaties.reserved import Ceded, OriginYear, cede_year
from cedant.schemas import limits
from cedant.schemas.calendar import month_of
from cedant.schemas.errors import InputError
from cedant.schemas.findings import Findings
from cedant.schemas.tables import ranges as tables
from cedant.schemas.tables.inputs import CLAIMS
from cedant.schemas.tables.reserves import PARTS
from cedant.schemas.words import _
from cedant.tasks.pricing.past_years import (
    PAST_SETTINGS,
    PAST_TABLES,
    PastYear,
    check_treaty_segments,
    development_years,
    past_year,
    year_premiums,
)
from cedant.tasks.reserving.file_gaps import record_gaps
from cedant.tasks.reserving.following import FOLLOWING_SETTINGS, FOLLOWING_TABLES, follow
from cedant.tasks.reserving.grid import Grid
from cedant.tasks.reserving.individual.books import (
    FUTURE,
    GROUP_NAMES,
    GROUPS,
    LATE,
    OPEN,
    Segment,
    YearBooks,
    needs_law,
)
from cedant.tasks.reserving.individual.comparison import comparison
from cedant.tasks.reserving.individual.laws import usable_severity
from cedant.tasks.reserving.members import Rule, members_by_segment, stream_names
from cedant.tasks.reserving.open_claims import Standing, standing
from cedant.tasks.reserving.periods import Periods
from cedant.tasks.reserving.quantiles import quantile_rows
from cedant.tasks.stage import Context, Results, Stage

VIEWS = ("gross", "net")
_MATERIAL = 0.03  # of the reserve


def _treaties(context: Context, known: Standing, names: Sequence[str]) -> dict[int, PastYear]:
    """Each year's treaties, on the segments that are simulated in it. Positions are among all the segments."""
    check_treaty_segments(context, [*names, *context.read(PARTS).segment])
    premiums, now = year_premiums(context), int(context.closing.calendar.year_of(context.closing.valuation_date))
    firsts = known.claims.groupby("segment").year.min().to_dict()
    firsts = {name: max(firsts[name], context.settings.of(name).individual.first_origin or 0) for name in names}
    return {
        year: past_year(context, names, year, premiums.get(year, {}), [name for name in names if year < firsts[name]])
        for year in range(min(firsts.values(), default=now + 1), now + 1)
    }


def _segments(context: Context, known: Standing, treaties: Mapping[int, PastYear], now: int) -> Iterator[Segment]:
    """Every segment. One that lacks a law that it needs is left with no method."""
    members = members_by_segment(known, np.ones(len(known.claims), bool))
    streams = stream_names({name: np.sort(own.peak) for name, own in members.items()})
    for place, (name, own) in enumerate(members.items()):
        settings, claims = context.settings.of(name).individual, known.claims.loc[own.number]
        develop = (settings.method or ("severity" if settings.severity else "development")) == "development"
        rule = Rule.of((one.terms, place) for one in treaties.values())
        rule = rule if develop else replace(rule, size=-math.inf, splits=True)
        periods = Periods(context.closing.calendar, int(own.month.min()), now, 12)
        following = follow(context, name, known, own, periods, rule, size=0.0, explicit=True, name=streams[name])
        if develop:
            record_gaps(context, name, following, min(one.terms.reach(place) for one in treaties.values()))
        by_law = not develop or needs_law(following).any()
        law = usable_severity(context if by_law else replace(context, findings=Findings()), name, claims)
        yield Segment(context, name, streams[name], claims, following, develop and (law is not None or not by_law), law)


def _work(context: Context, year: int, treaties: PastYear, books: Mapping[int, YearBooks], count: int) -> OriginYear:
    """`books` is by the position of a segment, among `count`."""
    closing, size = context.closing, len(GROUPS)
    placed = [replace(book, group=size * place + book.group) for place, own in books.items() for book in own.books]
    periods = max((book.timing.shape[1] for book in placed), default=1) + treaties.terms.instalment_years
    totals = np.zeros((count, size, NOW + 2))
    for place, own in books.items():
        totals[place] = own.totals
    return OriginYear(
        treaties.terms,
        segments=np.arange(count).repeat(size),
        totals=np.pad(totals.reshape(count * size, -1), ((0, 0), (0, periods - 1)), mode="edge"),
        expected=False,
        shocks=np.broadcast_to(0.0, (count * size, closing.individual.draws)),
        fixed=np.zeros((count * size, periods)),
        books=placed,
        years=development_years(context, year, int(month_of(closing.valuation_date)), 12, periods),
        per_year=1,
    )


def _cede(work: OriginYear, seed: int) -> Ceded:
    """Claims that have occurred take annual terms first. Those still to occur cede what they add to their segment's."""
    whole, occurred = cede_year(work, seed), [book for book in work.books if book.group % len(GROUPS) != FUTURE]
    if len(occurred) == len(work.books) or not work.treaties.covers:
        return whole
    shape = (-1, len(GROUPS), whole.ceded.shape[1])
    shares = cede_year(replace(work, books=occurred), seed).ceded.reshape(shape)
    shares[:, FUTURE] += (whole.ceded.reshape(shape) - shares).sum(axis=1)
    return replace(whole, ceded=shares.reshape(whole.ceded.shape))


def _origin_rows(own: YearBooks, ceded: Ceded, groups: slice, unpaid: Floats) -> Iterator[dict[str, Any]]:
    counts = {
        "open_claims": int(own.counts[OPEN]),
        "late_claims": own.counts[LATE],
        "future_claims": own.counts[FUTURE],
    }
    net_paid = own.paid - ceded.paths[:, groups, NOW].sum(axis=0)
    for view, paid, draws in zip(VIEWS, (own.paid, net_paid), unpaid, strict=True):
        costs = paid + draws.mean(axis=1)
        yield {
            "view": view,
            **counts,
            **dict(zip(GROUP_NAMES, costs, strict=True)),
            "paid": paid.sum(),
            "ultimate": costs.sum(),
        }


def _total_rows(unpaid: Floats, has_variance: bool) -> Iterator[dict[str, Any]]:
    for view, own in zip(VIEWS, unpaid, strict=True):
        for claims, draws in (*zip(GROUP_NAMES[OPEN:], own[OPEN:], strict=True), ("reserve", own[:FUTURE].sum(axis=0))):
            for row in quantile_rows(draws):
                yield {"view": view, "claims": claims, **row} | ({} if has_variance else {"standard_error": math.nan})


def _severity_rows(segment: Segment) -> Iterator[dict[str, Any]]:
    law, parameters = describe(segment.law) if segment.law else ("", {})
    for name, value in parameters.items():
        yield {"segment": segment.name, "part": "severity", "law": law, "parameter": name, "value": value}


def run(context: Context) -> Results:
    closing, now, size = context.closing, int(month_of(context.closing.valuation_date)), len(GROUPS)
    known = standing(context, Grid(now, 12, 12, closing.year_end_month), waiting=True)
    names = sorted(known.claims.segment.unique())
    treaties = _treaties(context, known, names)
    segments = {
        place: one for place, one in enumerate(_segments(context, known, treaties, now)) if one.develop or one.law
    }
    books = {
        year: {
            place: one.year_books(year, own.terms.reach(place)) for place, one in segments.items() if year in one.years
        }
        for year, own in treaties.items()
    }
    works = [_work(context, year, treaties[year], own, len(names)) for year, own in books.items()]
    every_book = [book for work in works for book in work.books]
    claims = context.settings.in_full.individual.draws * sum(book.count for book in every_book)
    if claims > limits.SIMULATED_CLAIMS:
        raise InputError(
            f"individual would draw {claims:,.0f} claims, and the limit is {limits.SIMULATED_CLAIMS:,}. "
            "Lower its draws."
        )

    unpaid, origins = np.zeros((len(names), len(VIEWS), size, closing.individual.draws)), []
    salvage = np.zeros(len(names))
    instalments = np.zeros(len(names))  # what follow-ups add to the capitals, which the triangles hold
    for (year, of_year), ceded in zip(
        books.items(), context.map(partial(_cede, seed=closing.seed), works), strict=True
    ):
        for place, own in of_year.items():
            groups = slice(size * place, size * (place + 1))
            gross = ceded.gross[groups] + ceded.salvage[groups] + (own.totals[:, NOW] - own.totals[:, -1])[:, None]
            unpaid[place] += (views := np.array([gross, gross - ceded.ceded[groups]]))
            salvage[place] += (gross - ceded.gross[groups]).mean(axis=1).sum()
            instalments[place] += ceded.instalments[groups].sum()
            where = {"segment": names[place], "origin": pd.Timestamp(closing.calendar.start([year])[0])}
            origins += [where | row for row in _origin_rows(own, ceded, groups, views)]

    by_law = {book.group // size for book in every_book if isinstance(book.claims, AbovePaid | Counted)}
    totals, compared = [], list[dict[str, Any]]()
    for place, segment in segments.items():
        has_variance = place not in by_law or (segment.law is not None and segment.law.tail_index > 2)
        totals += [{"segment": segment.name} | row for row in _total_rows(unpaid[place], has_variance)]
        if salvage[place] > 0:
            message = _(
                "The reserve by claim, gross and net, is before future recoveries of {amount:,.0f}. The treaties' "
                "share is after them.",
                amount=salvage[place],
            )
            context.findings.note("before_recoveries", message, segment.name)
        whole = unpaid[place, 0, :FUTURE].sum(axis=0)
        ceded_share = whole.mean() - unpaid[place, 1, :FUTURE].sum(axis=0).mean()
        gap = sum(of_year[place].recoveries_gap for of_year in books.values() if place in of_year)
        if ceded_share and abs(gap) > _MATERIAL * whole.mean():
            message = _(
                "The future recoveries that settled claims foretell differ by {amount:+,.0f} from a chain ladder on "
                "the file's recoveries. The treaties' share by claim rests on the former.",
                amount=gap,
            )
            context.findings.warning("recoveries_differ", message, segment.name)
        compared += comparison(
            segment,
            float(whole.mean() - instalments[place]),
            float(unpaid[place, 0, FUTURE].mean()),
            float(whole.std()) * has_variance,
            on_total=any(one.terms.is_on_total(place) for one in treaties.values()),
        )
    return {
        tables.INDIVIDUAL_ORIGINS: tables.INDIVIDUAL_ORIGINS.of(origins).sort_values(
            ["segment", "origin"], kind="stable"
        ),
        tables.INDIVIDUAL_TOTALS: tables.INDIVIDUAL_TOTALS.of(totals),
        tables.INDIVIDUAL_COMPARISON: tables.INDIVIDUAL_COMPARISON.of(compared),
        tables.INDIVIDUAL_SEVERITY: tables.INDIVIDUAL_SEVERITY.of(
            row for one in segments.values() for row in _severity_rows(one)
        ),
    }


STAGE = Stage(
    name="individual",
    about="Simulates every open, late and future claim, gross and net of the treaties.",
    run=run,
    reads=(CLAIMS, PARTS, *FOLLOWING_TABLES, *PAST_TABLES),
    settings=("individual", *FOLLOWING_SETTINGS, *PAST_SETTINGS),
    needs=(("individual",), ("inputs.claims",)),
    sections=("individual", "treaties", "inputs.cost_index", "inputs.exposure", "past_inflation"),
    writes=(
        tables.INDIVIDUAL_ORIGINS,
        tables.INDIVIDUAL_TOTALS,
        tables.INDIVIDUAL_COMPARISON,
        tables.INDIVIDUAL_SEVERITY,
    ),
    rehearsal={"individual.draws": 200},
)

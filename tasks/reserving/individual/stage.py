"""Stage `individual`: reserves by drawing every open, late and future claim, gross and net."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.laws.catalogue import describe
from cedant.actuarial.laws.severity import Severity
from cedant.actuarial.ranges.shapes import Drawn
from cedant.schemas import limits
from cedant.schemas.calendar import month_of
from cedant.schemas.errors import InputError
from cedant.schemas.tables.inputs import CLAIMS, COST_INDEX
from cedant.schemas.tables.ranges import INDIVIDUAL_ORIGINS, INDIVIDUAL_SEVERITY, INDIVIDUAL_TOTALS, LEVELS
from cedant.schemas.words import _
from cedant.tasks.large_claims.series import INDEX_SETTINGS
from cedant.tasks.pricing.past_years import PAST_SETTINGS, PAST_TABLES, check_treaty_segments, past_year, year_premiums
from cedant.tasks.pricing.segments import cadence_of
from cedant.tasks.reserving.individual.draws import KINDS, Book, OriginYear, simulate_origin
from cedant.tasks.reserving.individual.laws import counts_to_come, severity_of
from cedant.tasks.reserving.open_claims import Standing, standing
from cedant.tasks.stage import Context, Results, Stage

VIEWS = ("gross", "net")
_DEVELOPMENT_YEARS = 150


def _severities(context: Context, known: Standing) -> dict[str, Severity]:
    laws = {}
    for segment, claims in ((str(name), own) for name, own in known.claims.groupby("segment")):
        law = severity_of(context, segment, claims)
        if law is None or law.tail_index <= 1:
            cause = _("no law can be fitted to its closed claims") if law is None else _("its law has an infinite mean")
            context.findings.error(
                "not_simulated",
                _("Its claims are not simulated: {cause}. Give individual.severity.", cause=cause),
                segment,
            )
            continue
        if beyond := int(
            np.isinf(law.cumulative_hazard(np.maximum(claims.paid[~claims.closed].to_numpy(), law.threshold))).sum()
        ):
            context.findings.warning(
                "paid_beyond_law",
                _("{beyond} open claims have paid more than the law allows, and get no reserve.", beyond=beyond),
                segment,
            )
        laws[segment] = law
    return laws


def _timing(context: Context, segment: str, age: int) -> Floats:
    """When what is unpaid falls: on the rest of the segment's cadence, or in the next year."""
    shares, cadence = np.zeros(_DEVELOPMENT_YEARS), cadence_of(context, segment)[:_DEVELOPMENT_YEARS]
    shares[age + 1 : len(cadence)] = cadence[age + 1 :]
    shares[min(age + 1, _DEVELOPMENT_YEARS - 1)] += not shares.any()
    return shares / shares.sum()


def _works(context: Context, known: Standing, laws: dict[str, Severity]) -> list[OriginYear]:
    closing, books = context.closing, dict[int, list[Book]]()
    now = int(closing.calendar.year_of(closing.valuation_date))
    for segment, law in laws.items():
        claims = known.claims[known.claims.segment == segment]
        years = list(
            range(max(int(claims.year.min()), context.settings.of(segment).individual.first_origin or 0), now + 1)
        )
        for year, counts in counts_to_come(context, segment, claims, years).items():
            own = claims[claims.year == year]
            payments = known.payments(own.index, _DEVELOPMENT_YEARS)
            books.setdefault(year, []).append(
                Book(segment, law, own, payments, _timing(context, segment, now - year), *counts)
            )
    size = closing.individual.draws * sum(
        (~book.claims.closed).sum() + book.late.mean + book.future.mean for own in books.values() for book in own
    )
    if size > limits.SIMULATED_CLAIMS:
        raise InputError(
            f"individual would draw {size:,.0f} claims, and the limit is {limits.SIMULATED_CLAIMS:,}. Lower its draws."
        )
    check_treaty_segments(context, list(known.claims.segment.unique()))
    premiums = year_premiums(context)
    return [
        OriginYear(
            year,
            own,
            past_year(context, [book.segment for book in own], year, premiums.get(year, {})),
            closing.individual.draws,
            closing.seed,
        )
        for year, own in sorted(books.items())
    ]


def _totals(segment: str, law: Severity, unpaid: Floats) -> Iterator[dict[str, Any]]:
    levels = np.array(LEVELS)
    for view, own in zip(VIEWS, unpaid, strict=True):
        for claims, draws in (*zip(KINDS[1:], own[1:], strict=True), ("reserve", own[:3].sum(axis=0))):
            shape = Drawn(np.sort(draws))
            place = {
                "segment": segment,
                "view": view,
                "claims": claims,
                "reserve": draws.mean(),
                "standard_error": draws.std() if law.tail_index > 2 else math.nan,
            }
            for level, var, tvar in zip(levels, shape.quantiles(levels), shape.tail_means(levels), strict=True):
                yield place | {"level": level, "value_at_risk": var, "tail_value_at_risk": tvar}


def run(context: Context) -> Results:
    closing = context.closing
    known = standing(context, int(month_of(closing.valuation_date)))
    laws = _severities(context, known)
    works, origins = _works(context, known, laws), []
    unpaid = {segment: np.zeros((len(VIEWS), len(KINDS), closing.individual.draws)) for segment in laws}
    for work, (paid, costs) in zip(works, context.map(simulate_origin, works), strict=True):
        for place, book in enumerate(work.books):
            unpaid[book.segment] += costs[:, place] - paid[:, place]
            counts = {
                "open_claims": (~book.claims.closed).sum(),
                "late_claims": book.late.mean,
                "future_claims": book.future.mean,
            }
            for view, so_far, means in zip(VIEWS, paid[:, place], costs[:, place].mean(axis=2), strict=True):
                where = {
                    "segment": book.segment,
                    "origin": pd.Timestamp(closing.calendar.start([work.year])[0]),
                    "view": view,
                }
                origins.append(
                    where
                    | counts
                    | dict(zip(KINDS, means, strict=True))
                    | {"paid": so_far.sum(), "ultimate": means.sum()}
                )
    severities = [
        {"segment": segment, "part": "severity", "law": describe(law)[0], "parameter": name, "value": value}
        for segment, law in laws.items()
        for name, value in describe(law)[1].items()
    ]
    return {
        INDIVIDUAL_ORIGINS: INDIVIDUAL_ORIGINS.of(origins).sort_values(["segment", "origin"], kind="stable"),
        INDIVIDUAL_TOTALS: INDIVIDUAL_TOTALS.of(
            row for segment, law in laws.items() for row in _totals(segment, law, unpaid[segment])
        ),
        INDIVIDUAL_SEVERITY: INDIVIDUAL_SEVERITY.of(severities),
    }


STAGE = Stage(
    name="individual",
    about="Simulates every open, late and future claim, gross and net of the treaties.",
    run=run,
    reads=(CLAIMS, COST_INDEX, *PAST_TABLES),
    settings=("individual", "seed", "triangles", "inputs.claims", *INDEX_SETTINGS, *PAST_SETTINGS),
    needs=(("individual",), ("inputs.claims",)),
    sections=("individual", "treaties", "inputs.cost_index", "past_inflation"),
    writes=(INDIVIDUAL_ORIGINS, INDIVIDUAL_TOTALS, INDIVIDUAL_SEVERITY),
)

"""Stage `asif`: every claim in the money of the target year, and the threshold above which the data is complete."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.large_claims.asif import factors_by_age, revalue
from cedant.actuarial.large_claims.history import at_age
from cedant.schemas.errors import InputError
from cedant.schemas.table import Table
from cedant.schemas.tables.inputs import CLAIMS, COST_INDEX, LOSSES
from cedant.schemas.tables.large_claims import (
    ASIF_CLAIMS,
    ASIF_COMPONENTS,
    ASIF_EVENTS,
    ASIF_INDEX,
    ASIF_LATEST,
    ASIF_SEGMENTS,
)
from cedant.schemas.words import _
from cedant.tasks.large_claims.asif.thresholds import index_segments
from cedant.tasks.large_claims.asif.year_ends import YearEnds, year_ends
from cedant.tasks.large_claims.components import components
from cedant.tasks.large_claims.series import INDEX_SETTINGS, target_year
from cedant.tasks.stage import Context, Results, Stage


@dataclass(frozen=True)
class Revalued:
    """The claims, and a matrix by claim and development year for each column of `amounts` in `asif/claims`."""

    claims: pd.DataFrame
    amounts: dict[str, Floats]


def _last_year(context: Context) -> int:
    """The last year that is complete at the valuation."""
    closing = context.closing
    last_year = closing.calendar.last_complete_year(closing.valuation_date)
    if not closing.calendar.is_year_end(closing.valuation_date):
        message = _("Large claims are taken at the last year-end, that of {last_year}.", last_year=last_year)
        context.findings.note("last_year_end", message)
    return last_year


def _revalued(nominal: YearEnds, indices: dict[str, pd.DataFrame]) -> Revalued:
    """Each claim in the money of the target year, by the index of its segment."""
    claims = nominal.claims
    ages = nominal.paid.shape[1]
    years = np.arange(claims.year.min(), claims.year.max() + ages)
    factors = factors_by_age(
        by_year=np.array([index.factor.reindex(years) for index in indices.values()]),
        segment=pd.Index(indices).get_indexer(pd.Index(claims.segment)),
        origin=claims.year.to_numpy() - years[0],
        ages=ages,
    )
    paid, outstanding = revalue(nominal.paid, nominal.outstanding, factors)
    amounts = {
        "paid": paid,
        "outstanding": outstanding,
        "nominal_paid": nominal.paid,
        "nominal_outstanding": nominal.outstanding,
    }
    return Revalued(claims, amounts)


def _named_by_event(revalued: Revalued) -> Revalued:
    """Each claim of an event takes the event's name as its claim_id, and keeps its own as `member`."""
    claims = revalued.claims
    names = ("event " + claims.event_id).fillna(claims.claim_id)
    return Revalued(claims.assign(member=claims.claim_id, claim_id=names), revalued.amounts)


def _event_members(named: Revalued, last_year: int) -> pd.DataFrame:
    """The rows of `asif/events`: what each claim of an event has cost so far."""
    last_age = last_year - named.claims.year.to_numpy()
    incurred = at_age(named.amounts["paid"] + named.amounts["outstanding"], last_age)
    members = named.claims.assign(incurred=incurred).dropna(subset="event_id")
    return members[list(ASIF_EVENTS.columns)]


def _join_events(context: Context, named: Revalued) -> Revalued:
    """Add up the claims that have the same name. An event is closed once all its claims are."""
    by_event = named.claims.groupby(["segment", "claim_id"])
    events = by_event.agg(year=("year", "first"), closed=("closed", "all")).reset_index()
    message = _(
        "{count:,} claims were joined into {events:,} events; asif.basis can keep them apart.",
        count=len(named.claims),
        events=len(events),
    )
    context.findings.note("events_joined", message)
    event_of_claim = by_event.ngroup().to_numpy()
    amounts = {
        name: pd.DataFrame(matrix).groupby(event_of_claim).sum(min_count=1).to_numpy()
        for name, matrix in named.amounts.items()
    }
    return Revalued(events, amounts)


def _identities(context: Context, claims: pd.DataFrame) -> pd.DataFrame:
    return claims[["segment", "claim_id"]].assign(origin=context.closing.calendar.start(claims.year.to_numpy()))


def _history_rows(context: Context, revalued: Revalued, last_year: int) -> pd.DataFrame:
    """The rows of `asif/claims`: one for each claim and year-end."""
    years = revalued.claims.year.to_numpy()
    is_observed = ~np.isnan(revalued.amounts["paid"])
    claim, age = np.nonzero(is_observed)
    dates = context.closing.calendar.end(np.arange(years.min(), last_year + 1))
    rows = _identities(context, revalued.claims).take(claim).reset_index(drop=True)
    rows["valuation"] = dates[years[claim] - years.min() + age]
    rows = rows.assign(**{name: matrix[is_observed] for name, matrix in revalued.amounts.items()})
    return rows.assign(incurred=rows.paid + rows.outstanding)


def _latest_rows(context: Context, revalued: Revalued, last_year: int) -> pd.DataFrame:
    """The rows of `asif/latest`: one for each claim, at the last year-end."""
    claims = revalued.claims
    last_age = last_year - claims.year.to_numpy()
    latest = {name: at_age(matrix, last_age) for name, matrix in revalued.amounts.items()}
    rows = _identities(context, claims).join(claims.filter(["capped_from"]))
    return rows.assign(
        closed=claims.closed,
        nominal=latest["nominal_paid"] + latest["nominal_outstanding"],
        incurred=latest["paid"] + latest["outstanding"],
    )


def run(context: Context) -> Results:
    target = target_year(context)
    last_year = _last_year(context)
    nominal = year_ends(context, last_year)
    indexed = index_segments(context, nominal.claims, last_year, target)
    revalued = _revalued(nominal, indexed.indices)

    optional: dict[Table, pd.DataFrame] = {}
    composite = [segment for segment in indexed.indices if context.settings.of(segment).index_components]
    if composite:
        optional[ASIF_COMPONENTS] = ASIF_COMPONENTS.of(components(context, segment) for segment in composite)

    basis = context.closing.asif.basis
    if "event_id" in revalued.claims and basis != "claim":
        named = _named_by_event(revalued)
        optional[ASIF_EVENTS] = _event_members(named, last_year)
        revalued = _join_events(context, named)
    elif basis == "event":
        raise InputError(_('asif.basis is "event", but the claims have no event_id. Name it in inputs.claims.columns.'))

    return {
        ASIF_CLAIMS: _history_rows(context, revalued, last_year),
        ASIF_LATEST: _latest_rows(context, revalued, last_year),
        **optional,
        ASIF_INDEX: ASIF_INDEX.of(indexed.indices.values()),
        ASIF_SEGMENTS: ASIF_SEGMENTS.of(indexed.segments),
    }


STAGE = Stage(
    name="asif",
    about="Revalues every claim into the money of the target year.",
    run=run,
    reads=(CLAIMS, LOSSES, COST_INDEX),
    settings=("asif", *INDEX_SETTINGS, "pool", "inputs.claims", "inputs.losses"),
    needs=(
        ("inputs.claims", "inputs.losses"),
        ("asif.reporting_threshold",),
        ("inputs.cost_index", "past_inflation"),
    ),
    sections=("asif.reporting_threshold", "past_inflation", "asif.basis", "index_components", "inputs.cost_index"),
    writes=(ASIF_CLAIMS, ASIF_LATEST, ASIF_INDEX, ASIF_COMPONENTS, ASIF_EVENTS, ASIF_SEGMENTS),
)

"""Stage `asif`: every claim in the money of the target year, and the threshold above which the data is complete."""

from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.large_claims.asif import revalue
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
from cedant.tasks.large_claims.asif.year_ends import year_ends
from cedant.tasks.large_claims.pools import Pool, pools
from cedant.tasks.large_claims.series import INDEX_SETTINGS, components, cost_levels, target_year
from cedant.tasks.stage import Context, Results, Stage


def _first_year(context: Context, pool: Pool, earliest: pd.Series) -> int:
    spec = context.closing.inputs.claims or context.closing.inputs.losses
    if spec and spec.first_origin:
        return spec.first_origin
    first = int(earliest[list(pool.members)].min())
    record = context.findings.warning if first > earliest.min() else context.findings.note
    message = _(
        "The data is taken to be complete from {first}, the year of its first claim; first_origin can say otherwise.",
        first=first,
    )
    record("first_origin_assumed", message, pool.name)
    return first


def _index(context: Context, segment: str, years: range, target: int) -> pd.DataFrame:
    levels, observed = cost_levels(context, segment, years, target)
    columns = {"value": levels, "factor": levels[target] / levels, "projected": levels.index > observed}
    return pd.DataFrame({"segment": segment, "period": context.closing.calendar.start(levels.index), **columns})


def _spans(
    context: Context, pool: Pool, indices: dict[str, pd.DataFrame], years: range, target: int
) -> list[dict[str, Any]]:
    calendar, nominal = context.closing.calendar, {}
    for segment in pool.members:
        if (threshold := context.settings.of(segment).asif.reporting_threshold) is None:
            raise InputError(
                f"Segment {segment!r} has no asif.reporting_threshold. Set it for all segments, or for this one."
            )
        nominal[segment] = threshold
    own = {segment: nominal[segment] * indices[segment].factor.loc[: years[-1]].max() for segment in pool.members}
    if len(set(own.values())) > 1:
        message = _("The pool takes the highest of its segments' thresholds, {value:,.0f}.", value=max(own.values()))
        context.findings.note("pool_threshold", message, pool.name)
    dates = {
        "first_origin": calendar.start(years[0]),
        "valuation": calendar.end(years[-1]),
        "target": calendar.start(target),
    }
    return [
        {"segment": segment, "pool": context.settings.of(segment).pool, "reporting_threshold": nominal[segment]}
        | {name: pd.Timestamp(day.item()) for name, day in dates.items()}
        | {"threshold": max(own.values())}
        for segment in pool.members
    ]


def _factors(claims: pd.DataFrame, indices: dict[str, pd.DataFrame], ages: int) -> Floats:
    """I(target) / I(calendar year), for each claim and development year."""
    years = np.arange(claims.year.min(), claims.year.max() + ages)
    table = np.array([index.factor.reindex(years) for index in indices.values()])
    segment = pd.Index(indices).get_indexer(pd.Index(claims.segment))
    factors: Floats = np.array([table[segment, claims.year - years[0] + age] for age in range(ages)]).T
    return factors


def _join_events(
    context: Context, claims: pd.DataFrame, amounts: dict[str, Floats]
) -> tuple[pd.DataFrame, dict[str, Floats]]:
    joined = claims.groupby(["segment", "claim_id"])
    events = joined.agg(year=("year", "first"), closed=("closed", "all")).reset_index()
    message = _(
        "{count:,} claims were joined into {events:,} events; asif.basis can keep them apart.",
        count=len(claims),
        events=len(events),
    )
    context.findings.note("events_joined", message)
    event = joined.ngroup().to_numpy()
    return events, {name: pd.DataFrame(one).groupby(event).sum(min_count=1).to_numpy() for name, one in amounts.items()}


def _tables(context: Context, claims: pd.DataFrame, amounts: dict[str, Floats], last_year: int) -> Results:
    calendar, years = context.closing.calendar, claims.year.to_numpy()
    observed = ~np.isnan(amounts["paid"])
    claim, age = np.nonzero(observed)
    latest = claims[["segment", "claim_id"]].assign(origin=calendar.start(years))
    rows = latest.take(claim).reset_index(drop=True)
    rows["valuation"] = calendar.end(np.arange(years.min(), last_year + 1))[years[claim] - years.min() + age]
    rows = rows.assign(**{name: matrix[observed] for name, matrix in amounts.items()})
    now = {name: at_age(matrix, last_year - years) for name, matrix in amounts.items()}
    return {
        ASIF_CLAIMS: rows.assign(incurred=rows.paid + rows.outstanding),
        ASIF_LATEST: latest.join(claims.filter(["capped_from"])).assign(
            closed=claims.closed,
            nominal=now["nominal_paid"] + now["nominal_outstanding"],
            incurred=now["paid"] + now["outstanding"],
        ),
    }


def run(context: Context) -> Results:
    closing, target = context.closing, target_year(context)
    last_year = closing.calendar.last_complete_year(closing.valuation_date)
    if not closing.calendar.is_year_end(closing.valuation_date):
        context.findings.note(
            "last_year_end", _("Large claims are taken at the last year-end, that of {last_year}.", last_year=last_year)
        )
    nominal = year_ends(context, last_year)
    claims = nominal.claims
    earliest = claims.groupby("segment").year.min()

    indices: dict[str, pd.DataFrame] = {}
    spans = []
    for pool in pools(context.settings, earliest.index):
        years = range(_first_year(context, pool, earliest), last_year + 1)
        indices |= {segment: _index(context, segment, years, target) for segment in pool.members}
        spans += _spans(context, pool, indices, years, target)

    paid, outstanding = revalue(nominal.paid, nominal.outstanding, _factors(claims, indices, nominal.paid.shape[1]))
    amounts = {
        "paid": paid,
        "outstanding": outstanding,
        "nominal_paid": nominal.paid,
        "nominal_outstanding": nominal.outstanding,
    }
    extras: dict[Table, pd.DataFrame] = {}
    if composed := [components(context, one) for one in indices if context.settings.of(one).index_components]:
        extras[ASIF_COMPONENTS] = ASIF_COMPONENTS.of(composed)
    if "event_id" in claims and closing.asif.basis != "claim":
        claims = claims.assign(member=claims.claim_id, claim_id=("event " + claims.event_id).fillna(claims.claim_id))
        incurred = at_age(paid + outstanding, last_year - claims.year.to_numpy())
        extras[ASIF_EVENTS] = claims.assign(incurred=incurred).dropna(subset="event_id")[list(ASIF_EVENTS.columns)]
        claims, amounts = _join_events(context, claims, amounts)
    elif closing.asif.basis == "event":
        raise InputError('asif.basis is "event", but the claims have no event_id. Name it in inputs.claims.columns.')
    return {
        **_tables(context, claims, amounts, last_year),
        **extras,
        ASIF_INDEX: ASIF_INDEX.of(indices.values()),
        ASIF_SEGMENTS: ASIF_SEGMENTS.of(spans),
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

"""The bounds of each past claim: its floor, under which it would have gone unseen, and its cap, at its policy limit."""

import numpy as np
import pandas as pd

from cedant.actuarial.large_claims.history import AT_LIMIT
from cedant.actuarial.laws.samples import Sample
from cedant.schemas.tables.inputs import CLAIMS, LOSSES
from cedant.schemas.tables.large_claims import ASIF_EVENTS
from cedant.schemas.words import _
from cedant.tasks.large_claims.pools import Pool
from cedant.tasks.stage import Context

BOUNDS_TABLES = (CLAIMS, LOSSES, ASIF_EVENTS)
KEY = ["segment", "claim_id"]
SEGMENT_YEAR = ["segment", "origin"]
_OVER_LIMIT = 1.01  # times its limit, beyond which a claim is reported as exceeding it


def _record_limits_of_events(context: Context, bounds: pd.DataFrame) -> None:
    limited = bounds.dropna(subset="limit").rename(columns={"claim_id": "member"})
    in_events = context.read(ASIF_EVENTS).merge(limited, on=["segment", "member"])
    if len(in_events):
        message = _(
            "{count:,} claims with a limit are joined into events, which are fitted and simulated with none. "
            'asif.basis = "claim" keeps them apart.',
            count=len(in_events),
        )
        context.findings.warning("limits_of_events", message)


def _listed_bounds(context: Context) -> pd.DataFrame:
    """By claim, the last nominal `limit` and `threshold` that its file gives; NaN where it gives none."""
    columns = [*KEY, "limit", "threshold"]
    rows = context.read(CLAIMS if context.has(CLAIMS) else LOSSES, columns).reindex(columns=columns)
    amounts = rows[["limit", "threshold"]]
    given = amounts.where(amounts > 0).dropna(how="all")
    bounds = rows[KEY].join(given, how="inner").groupby(KEY, as_index=False).last()
    _record_limits_of_events(context, bounds)
    return bounds


def _year_thresholds(context: Context, rows: pd.DataFrame) -> pd.Series:
    """What `fit.thresholds` gives for each row's segment and origin year; NaN if it is not set.

    Each threshold holds until the next one starts, and the first holds for earlier years too.
    """
    thresholds = pd.Series(np.nan, rows.index)
    years = context.closing.calendar.year_of(rows.origin)
    for segment in rows.segment.unique():
        given = context.settings.of(segment).fit.thresholds
        if given:
            starts, amounts = np.array(sorted((int(year), amount) for year, amount in given.items())).T
            in_force = np.maximum(np.searchsorted(starts, years, "right") - 1, 0)
            thresholds = thresholds.mask(rows.segment == segment, pd.Series(amounts[in_force], rows.index))
    return thresholds


def _record_claims_over_limit(context: Context, pool: Pool, claims: pd.DataFrame) -> None:
    count = int((claims.nominal > _OVER_LIMIT * claims.limit).sum())
    if count:
        message = _(
            "{count:,} claims exceed their policy limit. They are fitted as having stopped where they are, and "
            "simulated claims stop at the limit: costs paid on top of it are left out.",
            count=count,
        )
        context.findings.warning("claims_over_limit", message, pool.name)


def with_bounds(context: Context, pool: Pool, claims: pd.DataFrame) -> pd.DataFrame:
    """The claims with their nominal `limit`, and with their `floor` and `cap` in the money of their `amount`.

    Besides that `amount`, `claims` must have these columns:
    `nominal`: the claim's cost before any indexation.
    `growth`: what inflation makes of 1 of that cost, which carries its limit.
    `index`: what inflation makes of 1 of its origin year, which carries its threshold.
    """
    bounds = context.once("listed bounds", lambda: _listed_bounds(context))
    claims = claims.drop(columns=["limit", "threshold"], errors="ignore").merge(bounds, how="left", on=KEY)
    _record_claims_over_limit(context, pool, claims)
    limit = claims.limit.fillna(np.inf)
    cap = np.maximum(limit, claims.nominal) * claims.growth
    amount = np.minimum(claims.amount, cap)
    is_at_limit = amount >= AT_LIMIT * cap
    nominal_floor = claims.threshold.fillna(_year_thresholds(context, claims))
    floor = (nominal_floor * claims["index"]).fillna(0.0)
    return claims.assign(limit=limit, amount=amount, cap=cap.mask(is_at_limit, amount), floor=floor)


def year_floors(context: Context, counts: pd.DataFrame, claims: pd.DataFrame) -> pd.Series:
    """The floor of each segment and origin year in `counts`.

    It is the highest threshold of the year's claims, or else the year's in `fit.thresholds`. A year that has neither a
    threshold nor a claim takes the floor of the year before it, or else of the year after.
    """
    highest_listed = claims.groupby(SEGMENT_YEAR).threshold.max()
    nominal = counts.join(highest_listed, on=SEGMENT_YEAR).threshold.fillna(_year_thresholds(context, counts))
    has_claims = counts.set_index(SEGMENT_YEAR).index.isin(claims.set_index(SEGMENT_YEAR).index)
    nominal = nominal.mask(nominal.isna() & has_claims, 0.0)
    nominal = nominal.groupby(counts.segment).ffill()
    nominal = nominal.groupby(counts.segment).bfill()
    return (nominal * counts["index"]).fillna(0.0)


def sample_of(claims: pd.DataFrame, threshold: float) -> Sample:
    """Claims that `with_bounds` has completed, as a sample of a law that starts at `threshold`."""
    return Sample.of(claims.amount.to_numpy(), threshold, claims.floor.to_numpy(), claims.cap.to_numpy())


def record_ties(context: Context, pool: Pool, claims: pd.DataFrame) -> None:
    """Warn of claims that are tied at the largest amount, which suggests a policy limit that the file does not give."""
    under_limit = claims.nominal[claims.nominal < AT_LIMIT * claims.limit]
    ties = int((under_limit == under_limit.max()).sum())
    if ties > 1:
        message = _(
            "{ties} claims are tied at the largest amount, {value:,.0f}. If a policy limit stopped them, the fitted "
            "law is too light: give the file a `limit` column.",
            ties=ties,
            value=under_limit.max(),
        )
        context.findings.warning("ties_at_maximum", message, pool.name)

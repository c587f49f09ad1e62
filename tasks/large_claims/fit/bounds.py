"""Each claim's own threshold and policy limit, and the limits of the target year."""

import numpy as np
import pandas as pd

from cedant.actuarial.large_claims.history import AT_LIMIT
from cedant.actuarial.laws.samples import Sample
from cedant.schemas.errors import InputError
from cedant.schemas.tables.inputs import CLAIMS, LOSSES
from cedant.schemas.tables.large_claims import ASIF_EVENTS
from cedant.schemas.words import _
from cedant.tasks.large_claims.pools import Pool
from cedant.tasks.stage import Context

BOUNDS_TABLES = (CLAIMS, LOSSES, ASIF_EVENTS)
KEY = ["segment", "claim_id"]
_OVER_LIMIT = 1.01
_MOST_LIMITS = 20


def _listed_bounds(context: Context) -> pd.DataFrame:
    """By claim, the nominal `limit` and `threshold` that its file gives; NaN where it gives none."""
    columns = [*KEY, "limit", "threshold"]
    rows = context.read(CLAIMS if context.has(CLAIMS) else LOSSES, columns).reindex(columns=columns)
    bounds = rows[["limit", "threshold"]].where(lambda amounts: amounts > 0).dropna(how="all")
    bounds = rows[KEY].join(bounds, how="inner").groupby(KEY, as_index=False).last()
    limited = bounds.dropna(subset="limit").rename(columns={"claim_id": "member"})
    if len(joined := context.read(ASIF_EVENTS).merge(limited, on=["segment", "member"])):
        message = _(
            "{count:,} claims with a limit are joined into events, which are fitted and simulated with none. "
            'asif.basis = "claim" keeps them apart.',
            count=len(joined),
        )
        context.findings.warning("limits_of_events", message)
    return bounds


def listed_bounds(context: Context) -> pd.DataFrame:
    return context.once("listed bounds", lambda: _listed_bounds(context))


def _of_years(context: Context, rows: pd.DataFrame) -> pd.Series:
    """What `fit.thresholds` gives for each row's segment and origin. Its first holds for earlier years too."""
    found, years = pd.Series(np.nan, rows.index), context.closing.calendar.year_of(rows.origin)
    for segment in rows.segment.unique():
        if given := context.settings.of(segment).fit.thresholds:
            starts, amounts = np.array(sorted((int(year), one) for year, one in given.items())).T
            places = np.maximum(np.searchsorted(starts, years, "right") - 1, 0)
            found = found.mask(rows.segment == segment, pd.Series(amounts[places], rows.index))
    return found


def with_bounds(context: Context, pool: Pool, claims: pd.DataFrame) -> pd.DataFrame:
    """The claims with their nominal `limit`, and with their `floor` and `cap` in the money of their `amount`.

    They come with their `nominal` cost, and with what inflation makes of 1 of it: `growth`, and their year's `index`.
    """
    claims = claims.drop(columns=["limit", "threshold"], errors="ignore")
    claims = claims.merge(listed_bounds(context), how="left", on=KEY)
    if over := int((claims.nominal > _OVER_LIMIT * claims.limit).sum()):
        message = _(
            "{count:,} claims exceed their policy limit. They are fitted as having stopped where they are, and "
            "simulated claims stop at the limit: costs paid on top of it are left out.",
            count=over,
        )
        context.findings.warning("claims_over_limit", message, pool.name)
    limit = claims.limit.fillna(np.inf)
    cap = np.maximum(limit, claims.nominal) * claims.growth
    amount = np.minimum(claims.amount, cap)
    floor = (claims.threshold.fillna(_of_years(context, claims)) * claims["index"]).fillna(0.0)
    return claims.assign(limit=limit, amount=amount, cap=cap.mask(amount >= AT_LIMIT * cap, amount), floor=floor)


def year_floors(context: Context, counts: pd.DataFrame, claims: pd.DataFrame) -> pd.Series:
    """For each row of `counts`, the highest floor of its claims; with none, its year's, or else its neighbours'."""
    listed = counts.join(claims.groupby(["segment", "origin"]).threshold.max(), on=["segment", "origin"]).threshold
    nominal = listed.fillna(_of_years(context, counts))
    has_claims = counts.set_index(["segment", "origin"]).index.isin(claims.set_index(["segment", "origin"]).index)
    nominal = nominal.mask(nominal.isna() & has_claims, 0.0)
    nominal = nominal.groupby(counts.segment).ffill().groupby(counts.segment).bfill()
    return (nominal * counts["index"]).fillna(0.0)


def sample_of(claims: pd.DataFrame, threshold: float) -> Sample:
    return Sample.of(claims.amount.to_numpy(), threshold, claims.floor.to_numpy(), claims.cap.to_numpy())


def record_ties(context: Context, pool: Pool, claims: pd.DataFrame) -> None:
    free = claims.nominal[claims.nominal < AT_LIMIT * claims.limit]
    if (ties := int((free == free.max()).sum())) > 1:
        message = _(
            "{ties} claims are tied at the largest amount, {value:,.0f}. If a policy limit stopped them, the fitted "
            "law is too light: give the file a `limit` column.",
            ties=ties,
            value=free.max(),
        )
        context.findings.warning("ties_at_maximum", message, pool.name)


def given_limits(context: Context, segment: str, threshold: float) -> pd.DataFrame:
    """`portfolio.policy_limits`, as rows of `fit/limits`."""
    given = context.settings.of(segment).portfolio.policy_limits
    rows = pd.DataFrame(
        {"limit": [one.limit or np.inf for one in given], "weight": [one.weight for one in given]}, dtype=float
    )
    if (rows.limit <= threshold).any():
        raise InputError(
            f"portfolio.policy_limits has {rows.limit.min():,.0f} for {segment!r}, whose model has only the claims "
            f"above {threshold:,.0f}. Give the higher limits alone."
        )
    return rows.assign(segment=segment, weight=rows.weight / rows.weight.sum())


def target_limits(context: Context, segment: str, claims: pd.DataFrame, threshold: float) -> pd.DataFrame:
    """The given limits, or else those of the fitted claims. What their weights lack of 1 cannot pass the threshold."""
    if len(given := given_limits(context, segment, threshold)):
        if (claims.amount[claims.amount >= claims.cap] < given.limit.max()).any():
            message = _(
                "Some past claims stopped under the target year's limit, so a layer above them has no burning cost."
            )
            context.findings.note("burning_cost_capped", message, segment)
        return given
    if np.isinf(claims.limit).all():
        return given
    limits = claims.limit[claims.limit > threshold]
    if limits.empty:
        raise InputError(f"Every policy limit of {segment!r} is under {threshold:,.0f}. Give portfolio.policy_limits.")
    message = _(
        "The target year is taken to have the nominal policy limits of the past claims. portfolio.policy_limits can "
        "give its own."
    )
    (context.findings.warning if claims.limit.nunique() > 1 else context.findings.note)(
        "limits_assumed", message, segment
    )
    ranks = (limits.rank(pct=True) * _MOST_LIMITS).round().clip(1).mask(np.isinf(limits), 0)
    groups = limits.groupby(limits if limits.nunique() <= _MOST_LIMITS else ranks)
    return pd.DataFrame(
        {"segment": segment, "limit": groups.median().array, "weight": groups.size().to_numpy() / len(claims)}
    )

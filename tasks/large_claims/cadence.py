"""Stage `cadence`: when large claims are paid, and what inflation adds until then."""

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.indices import chain_rates, repeat_last
from cedant.actuarial.large_claims.cadence import claim_patterns, complete_pattern, inflated_cost, observed_pattern
from cedant.schemas.tables.large_claims import (
    ASIF_INDEX,
    ASIF_LATEST,
    ASIF_SEGMENTS,
    CADENCE_CLAIMS,
    CADENCE_PATTERN,
    CADENCE_THRESHOLDS,
    RECONCILIATION,
    ULTIMATE_CLAIMS,
)
from cedant.schemas.words import _
from cedant.tasks.large_claims.histories import HISTORY_TABLES, Histories, histories
from cedant.tasks.stage import Context, Results, Stage

USUAL_HORIZON = 20


def _pattern(context: Context, history: Histories, shares: Floats, incurred: Floats) -> pd.DataFrame | None:
    """A pool's share paid by age, as it is observed and then completed up to the horizon; None with no large claim."""
    observed, claims = observed_pattern(shares, incurred, history.threshold)
    name = history.pool.name
    years = len(observed)
    if not claims.any():
        message = _("No claim is large (s is {threshold:,.0f}), so there is no pattern.", threshold=history.threshold)
        context.findings.error("no_large_claims", message, name)
        return None
    last_informed = np.flatnonzero(claims)[-1]
    empty_ages = 12 * (np.flatnonzero(claims[:last_informed] == 0) + 1)
    if len(empty_ages):
        message = _("No claim informs ages {empty}, which keep the share before.", empty=empty_ages)
        context.findings.note("share_carried", message, name)
    given = history.pool.setting("cadence.horizon", lambda closing: closing.cadence.horizon)
    horizon = max(given or USUAL_HORIZON, years + 1)
    pattern = complete_pattern(observed, horizon)
    if given != horizon and pattern[years - 1] < 1 - 1e-9:
        cause = (
            _("cadence.horizon ({given}) lies within the {years} observed years", given=given, years=years)
            if given
            else _("cadence.horizon is not set")
        )
        message = _(
            "{cause}, so the last {value:.1%} is paid by year {horizon}.",
            cause=cause,
            value=1 - pattern[years - 1],
            horizon=horizon,
        )
        context.findings.warning("horizon_assumed", message, name)
    table = pd.DataFrame({"observed_share": observed, "claims": claims}).reindex(range(horizon))
    return table.assign(age=12 * (table.index + 1), paid_share=pattern, claims=table.claims.fillna(0))


def _inflation(context: Context, segment: str, years: int) -> Floats:
    """The price level of each development year, from 1 in the target year."""
    index = context.read(ASIF_INDEX)
    target = context.read(ASIF_SEGMENTS).target.iloc[0]
    levels = index.value[(index.segment == segment) & (index.period >= target)].to_numpy()
    return chain_rates(np.append(0.0, repeat_last(levels[1:] / levels[:-1] - 1, years - 1)))


def _reconciliation(latest: pd.DataFrame, ultimates: pd.DataFrame, inflated: pd.Series) -> pd.DataFrame:
    """The claims of each segment and origin year at every step, from their nominal to their inflated cost."""
    claims = latest[["segment", "origin", "nominal"]].assign(
        claims=1,
        asif=latest.incurred,
        ultimate=ultimates.ultimate,
        large_claims=ultimates.large.astype(int),
        large_ultimate=ultimates.ultimate.where(ultimates.large, 0.0),
        inflated=inflated,
    )
    return claims.groupby(["segment", "origin"], as_index=False).sum()


def run(context: Context) -> Results:
    ultimates = context.read(ULTIMATE_CLAIMS)
    inflated = pd.Series(np.nan, ultimates.index)
    patterns = []
    thresholds = []
    for history in histories(context):
        large = ultimates.large[history.claims.index].to_numpy()
        claims = ultimates.loc[history.claims.index[large]]
        shares = history.paid[large] / claims.ultimate.to_numpy()[:, None]
        pattern = _pattern(context, history, shares, history.incurred[large])
        if pattern is None:
            continue
        paid_share = pattern.paid_share.to_numpy()
        by_claim = claim_patterns(shares, history.last_age[large], paid_share)
        for segment in history.pool.members:
            levels = _inflation(context, segment, len(pattern))
            inside = (claims.segment == segment).to_numpy()
            inflated[claims.index[inside]] = claims.ultimate[inside] * inflated_cost(by_claim[inside], levels)
            patterns.append(pattern.assign(segment=segment, inflation=levels))
            threshold = history.threshold * float(inflated_cost(paid_share, levels))
            thresholds.append({"segment": segment, "threshold": threshold})
    return {
        CADENCE_PATTERN: CADENCE_PATTERN.of(patterns),
        CADENCE_CLAIMS: ultimates[["segment", "claim_id", "origin"]].assign(inflated=inflated)[ultimates.large],
        CADENCE_THRESHOLDS: CADENCE_THRESHOLDS.of(thresholds),
        RECONCILIATION: _reconciliation(context.read(ASIF_LATEST), ultimates, inflated),
    }


STAGE = Stage(
    name="cadence",
    about="Finds the payment pattern of large claims, and inflates each future payment.",
    run=run,
    reads=(*HISTORY_TABLES, ASIF_INDEX, ULTIMATE_CLAIMS),
    settings=("cadence", "pool"),
    needs=((ULTIMATE_CLAIMS,),),
    sections=("cadence",),
    writes=(CADENCE_PATTERN, CADENCE_CLAIMS, CADENCE_THRESHOLDS, RECONCILIATION),
)

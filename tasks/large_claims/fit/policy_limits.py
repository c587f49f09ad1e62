"""The policy limits of the target year, as rows of `fit/limits`."""

import numpy as np
import pandas as pd

from cedant.schemas.errors import InputError
from cedant.schemas.words import _
from cedant.tasks.stage import Context

_MOST_LIMITS = 20  # beyond that many different limits, they are grouped by rank


def given_limits(context: Context, segment: str, threshold: float) -> pd.DataFrame:
    """The limits in `portfolio.policy_limits`, with weights that add up to 1. There are no rows if it is not set."""
    given = context.settings.of(segment).portfolio.policy_limits
    rows = pd.DataFrame(
        {"limit": [policy.limit or np.inf for policy in given], "weight": [policy.weight for policy in given]},
        dtype=float,
    )
    if (rows.limit <= threshold).any():
        raise InputError(
            _(
                "portfolio.policy_limits has {limit:,.0f} for {segment!r}, whose model has only the claims "
                "above {threshold:,.0f}. Give the higher limits alone.",
                limit=rows.limit.min(),
                segment=segment,
                threshold=threshold,
            )
        )
    return rows.assign(segment=segment, weight=rows.weight / rows.weight.sum())


def _classes(limits: pd.Series) -> pd.Series:
    """Each limit is its own class if they are few. Otherwise they go by rank, and the unlimited stay apart."""
    if limits.nunique() <= _MOST_LIMITS:
        return limits
    ranks = (limits.rank(pct=True) * _MOST_LIMITS).round().clip(1)
    return ranks.mask(np.isinf(limits), 0)


def _past_limits(context: Context, segment: str, claims: pd.DataFrame, threshold: float) -> pd.DataFrame:
    """The nominal limits of past claims that are above the threshold, each weighted by its share of all the claims."""
    limits = claims.limit[claims.limit > threshold]
    if limits.empty:
        raise InputError(
            _(
                "Every policy limit of {segment!r} is under {threshold:,.0f}. Give portfolio.policy_limits.",
                segment=segment,
                threshold=threshold,
            )
        )
    message = _(
        "The target year is taken to have the nominal policy limits of the past claims. portfolio.policy_limits can "
        "give its own."
    )
    record = context.findings.warning if claims.limit.nunique() > 1 else context.findings.note
    record("limits_assumed", message, segment)
    by_class = limits.groupby(_classes(limits))
    weights = by_class.size().to_numpy() / len(claims)
    return pd.DataFrame({"segment": segment, "limit": by_class.median().array, "weight": weights})


def target_limits(context: Context, segment: str, claims: pd.DataFrame, threshold: float) -> pd.DataFrame:
    """The given limits, or else those of the fitted claims. There are no rows if neither has any.

    The weights may add up to less than 1: the rest are policies whose limit is too low to pass the threshold.
    """
    given = given_limits(context, segment, threshold)
    if given.empty:
        return given if np.isinf(claims.limit).all() else _past_limits(context, segment, claims, threshold)
    stopped_at = claims.amount[claims.amount >= claims.cap]
    if (stopped_at < given.limit.max()).any():
        message = _(
            "Some past claims stopped under the target year's limit, so a layer above them has no burning cost."
        )
        context.findings.note("burning_cost_capped", message, segment)
    return given

"""Each segment's years, its cost index over them, and the as-if threshold above which its data is complete."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from cedant.schemas.errors import InputError
from cedant.schemas.words import _
from cedant.tasks.large_claims.pools import Pool, pools
from cedant.tasks.large_claims.series import cost_levels
from cedant.tasks.stage import Context


@dataclass(frozen=True)
class Indexed:
    """`indices` has each segment's rows of `asif/index`, by year. `segments` has the rows of `asif/segments`."""

    indices: dict[str, pd.DataFrame]
    segments: list[dict[str, Any]]


def _first_year(context: Context, pool: Pool, earliest: pd.Series) -> int:
    """The year from which a pool's data is complete. `earliest` has the year of each segment's first claim."""
    spec = context.closing.inputs.claims or context.closing.inputs.losses
    if spec and spec.first_origin:
        return spec.first_origin
    first = int(earliest[list(pool.members)].min())
    message = _(
        "The data is taken to be complete from {first}, the year of its first claim; first_origin can say otherwise.",
        first=first,
    )
    record = context.findings.warning if first > earliest.min() else context.findings.note
    record("first_origin_assumed", message, pool.name)
    return first


def _index_rows(context: Context, segment: str, years: range, target: int) -> pd.DataFrame:
    levels, last_observed = cost_levels(context, segment, years, target)
    return pd.DataFrame(
        {
            "segment": segment,
            "period": context.closing.calendar.start(levels.index),
            "value": levels,
            "factor": levels[target] / levels,
            "projected": levels.index > last_observed,
        }
    )


def _reporting_threshold(context: Context, segment: str) -> float:
    threshold = context.settings.of(segment).asif.reporting_threshold
    if threshold is None:
        raise InputError(
            _(
                "Segment {segment!r} has no asif.reporting_threshold. Set it for all segments, or for this one.",
                segment=segment,
            )
        )
    return threshold


def _pool_threshold(context: Context, pool: Pool, indices: dict[str, pd.DataFrame], last_year: int) -> float:
    """The highest that any member's reporting threshold is worth in the target year, over all the origin years."""
    thresholds = [
        _reporting_threshold(context, segment) * indices[segment].factor.loc[:last_year].max()
        for segment in pool.members
    ]
    if len(set(thresholds)) > 1:
        message = _("The pool takes the highest of its segments' thresholds, {value:,.0f}.", value=max(thresholds))
        context.findings.note("pool_threshold", message, pool.name)
    return max(thresholds)


def _segment_row(context: Context, segment: str, years: range, target: int, threshold: float) -> dict[str, Any]:
    calendar = context.closing.calendar
    return {
        "segment": segment,
        "pool": context.settings.of(segment).pool,
        "reporting_threshold": _reporting_threshold(context, segment),
        "first_origin": pd.Timestamp(calendar.start(years[0]).item()),
        "valuation": pd.Timestamp(calendar.end(years[-1]).item()),
        "target": pd.Timestamp(calendar.start(target).item()),
        "threshold": threshold,
    }


def index_segments(context: Context, claims: pd.DataFrame, last_year: int, target: int) -> Indexed:
    """The index and the threshold of every segment that has claims. A pool's members share years and threshold."""
    earliest = claims.groupby("segment").year.min()
    indices: dict[str, pd.DataFrame] = {}
    segments = []
    for pool in pools(context.settings, earliest.index):
        years = range(_first_year(context, pool, earliest), last_year + 1)
        indices |= {segment: _index_rows(context, segment, years, target) for segment in pool.members}
        threshold = _pool_threshold(context, pool, indices, years[-1])
        segments += [_segment_row(context, segment, years, target, threshold) for segment in pool.members]
    return Indexed(indices, segments)

"""The claims and counts that a model is fitted to, from the large-loss chain or straight from a list of losses."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cedant.schemas.errors import InputError
from cedant.schemas.tables.inputs import LOSSES
from cedant.schemas.tables.large_claims import (
    ASIF_INDEX,
    ASIF_LATEST,
    ASIF_SEGMENTS,
    CADENCE_CLAIMS,
    CADENCE_THRESHOLDS,
    ULTIMATE_CLAIMS,
    ULTIMATE_COUNTS,
)
from cedant.schemas.words import _
from cedant.tasks.large_claims.fit.bounds import BOUNDS_TABLES, KEY, with_bounds, year_floors
from cedant.tasks.large_claims.pools import Pool, pools
from cedant.tasks.stage import Context

EXPERIENCE_TABLES = (
    *BOUNDS_TABLES,
    ASIF_INDEX,
    ASIF_LATEST,
    ASIF_SEGMENTS,
    ULTIMATE_CLAIMS,
    CADENCE_CLAIMS,
    CADENCE_THRESHOLDS,
    ULTIMATE_COUNTS,
)
_LONG = 3  # years, over which inflation moves a price by more than a few percent


@dataclass(frozen=True)
class Experience:
    """A pool's large claims, as `with_bounds` has them, and its counts as `ultimate/counts` does, with their `floor`.

    `complete` has every claim that may guide the choice of a threshold.
    """

    pool: Pool
    claims: pd.DataFrame
    counts: pd.DataFrame
    threshold: float
    complete: pd.DataFrame


def _with_index(context: Context, rows: pd.DataFrame) -> pd.DataFrame:
    """`index` carries 1 of each row's origin year to the target year, and on to its payment."""
    before, after = (
        context.read(table).set_index("segment").threshold for table in (ASIF_SEGMENTS, CADENCE_THRESHOLDS)
    )
    factors = rows.join(
        context.read(ASIF_INDEX).set_index(["segment", "period"]).factor, on=["segment", "origin"]
    ).factor
    return rows.assign(index=factors * rows.segment.map(after / before))


def _with_growth(context: Context, claims: pd.DataFrame) -> pd.DataFrame:
    """The claims of `cadence/claims`, ready for `with_bounds`."""
    known = context.once(
        "developed", lambda: context.read(ASIF_LATEST).assign(ultimate=context.read(ULTIMATE_CLAIMS).ultimate.array)
    )
    claims = _with_index(context, claims.merge(known.drop(columns="origin"), on=KEY))
    growth = claims.inflated / claims.ultimate * claims.incurred / claims.nominal
    return claims.assign(amount=claims.inflated, growth=growth.where(growth.between(1e-9, 1e9), claims["index"]))


def _from_chain(context: Context, pool: Pool) -> Experience | None:
    claims, counts, lowest = (
        (rows := context.read(table))[rows.segment.isin(pool.members)]
        for table in (CADENCE_CLAIMS, ULTIMATE_COUNTS, CADENCE_THRESHOLDS)
    )
    if lowest.empty:
        return None
    complete = float(lowest.threshold.max())
    threshold = pool.setting("fit.threshold", lambda one: one.fit.threshold) or complete
    if threshold < complete:
        raise InputError(
            f"fit.threshold is {threshold:,.0f}, but the data of {pool.name!r} is complete only above {complete:,.2f} "
            "once inflation is allowed for. Raise it, or leave it out."
        )
    if (spec := context.closing.inputs.losses) and spec.last_origin:
        counts = counts[counts.origin <= context.closing.calendar.start(spec.last_origin)]
    claims, counts = with_bounds(context, pool, _with_growth(context, claims)), _with_index(context, counts)
    counts = counts.assign(floor=year_floors(context, counts, claims))
    return Experience(pool, claims, counts, threshold, claims[claims.amount > claims.floor.clip(complete)])


def _check_not_indexed(context: Context, pool: Pool, years: int) -> None:
    """An index that no triangle can be meant for was meant for the losses."""
    inputs, inflation = context.closing.inputs, pool.setting("past_inflation", lambda one: one.past_inflation)
    if (inflation or inputs.cost_index) and not inputs.triangles:
        raise InputError(
            f"{'past_inflation' if inflation else 'inputs.cost_index'} is set, but the losses cannot be indexed "
            "without asif.reporting_threshold: the nominal amount above which the list is complete."
        )
    message = _(
        "The losses are fitted as they are listed, with no inflation. To index them, give asif.reporting_threshold "
        "with past_inflation or [inputs.cost_index]; past_inflation = 0 says that they are indexed already."
    )
    is_doubtful = years >= _LONG and inflation != 0
    (context.findings.warning if is_doubtful else context.findings.note)("losses_not_indexed", message)


def _from_list(context: Context, pool: Pool) -> Experience:
    calendar, spec = context.closing.calendar, context.closing.inputs.losses
    assert spec is not None
    losses = (rows := context.read(LOSSES))[rows.segment.isin(pool.members)]
    losses = with_bounds(context, pool, losses.assign(nominal=losses.amount, growth=1.0, index=1.0, closed=True))
    if not (threshold := pool.setting("fit.threshold", lambda one: one.fit.threshold) or float(losses.floor.min())):
        raise InputError("A list of losses needs fit.threshold: the amount above which it is complete.")
    _check_not_indexed(context, pool, int(np.ptp(calendar.year_of(losses.origin))))
    if losses.amount.min() > 1.5 * threshold:
        message = _(
            "The smallest loss is {value:,.6g}: the list may not be complete from {threshold:,.6g}.",
            value=losses.amount.min(),
            threshold=threshold,
        )
        context.findings.warning("threshold_below_data", message, pool.name)
    years = calendar.year_of(losses.origin)
    last_year = calendar.last_complete_year(context.closing.valuation_date)
    covered = range(spec.first_origin or years.min(), min(spec.last_origin or last_year, last_year) + 1)
    context.findings.note(
        "years_covered",
        _("The list is taken to cover {first} to {last}.", first=covered[0], last=covered[-1]),
        pool.name,
    )
    losses = losses.assign(origin=calendar.start(years))
    claims = losses[losses.amount > losses.floor.clip(threshold)]
    every = pd.MultiIndex.from_product([pool.members, calendar.start(covered)], names=["segment", "origin"])
    latest = claims.groupby(["segment", "origin"]).size().reindex(every, fill_value=0)
    counts = latest.rename("latest").reset_index().assign(to_ultimate=1.0, index=1.0)
    counts = counts.assign(floor=year_floors(context, counts, losses))
    return Experience(pool, claims, counts, threshold, losses[losses.amount > losses.floor])


def experiences(context: Context, given: set[str]) -> list[Experience]:
    """The experience of each pool that has a segment with no `given` model."""
    source, read = (ULTIMATE_COUNTS, _from_chain) if context.has(ULTIMATE_COUNTS) else (LOSSES, _from_list)
    segments = context.read(source).segment.unique()
    for segment in sorted(given & set(segments)):
        context.findings.warning(
            "model_given", _("The model in [[models]] is used, and not one fitted to the data."), segment
        )
    wanted = (pool for pool in pools(context.settings, segments) if not given >= set(pool.members))
    return [experience for pool in wanted if (experience := read(context, pool))]

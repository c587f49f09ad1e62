"""The claims and counts that a model is fitted to, from the large-loss chain or straight from a list of losses."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Ints
from cedant.schemas.errors import InputError
from cedant.schemas.table import Table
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
from cedant.tasks.large_claims.fit.bounds import BOUNDS_TABLES, KEY, SEGMENT_YEAR, with_bounds, year_floors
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
    """What a pool's model is fitted to, above its `threshold`. Claims have the columns that `with_bounds` gives.

    `counts`: the rows of `ultimate/counts`, or their like for a list, with each year's `floor`.
    `claims`: the claims that those counts stand for, which may start under the threshold.
    `complete`: the claims above the amount from which their data is complete. They guide the choice of a threshold.
    `under_own_threshold`: how many claims would be fitted, were they not under their own threshold.
    """

    pool: Pool
    claims: pd.DataFrame
    counts: pd.DataFrame
    threshold: float
    complete: pd.DataFrame
    under_own_threshold: int


def _rows_of_pool(context: Context, table: Table, pool: Pool) -> pd.DataFrame:
    rows = context.read(table)
    return rows[rows.segment.isin(pool.members)]


def _given_threshold(pool: Pool) -> float | None:
    return pool.setting("fit.threshold", lambda closing: closing.fit.threshold)


def _under_own_threshold(claims: pd.DataFrame, wanted_above: float) -> int:
    """How many of the claims above an amount do not exceed their own floor."""
    return int(((claims.amount > wanted_above) & (claims.amount <= claims.floor)).sum())


def _with_index(context: Context, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with an `index`, which carries 1 of their origin year to the target year, and on to its payment."""
    asif_thresholds = context.read(ASIF_SEGMENTS).set_index("segment").threshold
    inflated_thresholds = context.read(CADENCE_THRESHOLDS).set_index("segment").threshold
    factors = context.read(ASIF_INDEX).set_index(["segment", "period"]).factor
    to_target_year = rows.join(factors, on=SEGMENT_YEAR).factor
    to_payment = rows.segment.map(inflated_thresholds / asif_thresholds)
    return rows.assign(index=to_target_year * to_payment)


def _with_growth(context: Context, claims: pd.DataFrame) -> pd.DataFrame:
    """The claims of `cadence/claims`, with the columns that `with_bounds` needs."""
    developed = context.once(
        "developed", lambda: context.read(ASIF_LATEST).assign(ultimate=context.read(ULTIMATE_CLAIMS).ultimate.array)
    )
    claims = _with_index(context, claims.merge(developed.drop(columns="origin"), on=KEY))
    growth = claims.inflated / claims.ultimate * claims.incurred / claims.nominal
    # A claim whose nominal cost is about zero has no growth of its own, and takes that of its year.
    return claims.assign(amount=claims.inflated, growth=growth.where(growth.between(1e-9, 1e9), claims["index"]))


def _from_chain(context: Context, pool: Pool) -> Experience | None:
    """The claims as `asif`, `ultimate` and `cadence` leave them; None if the pool has no large claim."""
    thresholds = _rows_of_pool(context, CADENCE_THRESHOLDS, pool).threshold
    if thresholds.empty:
        return None
    complete_from = float(thresholds.max())
    threshold = _given_threshold(pool) or complete_from
    if threshold < complete_from:
        raise InputError(
            _(
                "fit.threshold is {threshold:,.0f}, but the data of {pool!r} is complete only above {complete:,.2f} "
                "once inflation is allowed for. Raise it, or leave it out.",
                threshold=threshold,
                pool=pool.name,
                complete=complete_from,
            )
        )
    claims = with_bounds(context, pool, _with_growth(context, _rows_of_pool(context, CADENCE_CLAIMS, pool)))
    counts = _rows_of_pool(context, ULTIMATE_COUNTS, pool)
    spec = context.closing.inputs.losses
    if spec and spec.last_origin:
        counts = counts[counts.origin <= context.closing.calendar.start(spec.last_origin)]
    counts = _with_index(context, counts)
    counts = counts.assign(floor=year_floors(context, counts, claims))
    complete = claims[claims.amount > claims.floor.clip(lower=complete_from)]
    return Experience(pool, claims, counts, threshold, complete, _under_own_threshold(claims, threshold))


def _check_not_indexed(context: Context, pool: Pool, years_spanned: int) -> None:
    """Say that a list is fitted with no inflation. Refuse an index that, with no triangle, was meant for the list."""
    inputs = context.closing.inputs
    inflation = pool.setting("past_inflation", lambda closing: closing.past_inflation)
    if (inflation or inputs.cost_index) and not inputs.triangles:
        raise InputError(
            _(
                "{key} is set, but the losses cannot be indexed without asif.reporting_threshold: the nominal amount "
                "above which the list is complete.",
                key="past_inflation" if inflation else "inputs.cost_index",
            )
        )
    message = _(
        "The losses are fitted as they are listed, with no inflation. To index them, give asif.reporting_threshold "
        "with past_inflation or [inputs.cost_index]; past_inflation = 0 says that they are indexed already."
    )
    is_doubtful = years_spanned >= _LONG and inflation != 0
    record = context.findings.warning if is_doubtful else context.findings.note
    record("losses_not_indexed", message)


def _record_gap_above_threshold(context: Context, pool: Pool, smallest: float, threshold: float) -> None:
    if smallest > 1.5 * threshold:
        message = _(
            "The smallest loss is {value:,.6g}: the list may not be complete from {threshold:,.6g}.",
            value=smallest,
            threshold=threshold,
        )
        context.findings.warning("threshold_below_data", message, pool.name)


def _years_covered(context: Context, pool: Pool, loss_years: Ints) -> range:
    """The origin years that a list covers, with or without losses."""
    closing = context.closing
    spec = closing.inputs.losses
    assert spec is not None
    last_complete = closing.calendar.last_complete_year(closing.valuation_date)
    last = min(spec.last_origin or last_complete, last_complete)
    covered = range(spec.first_origin or loss_years.min(), last + 1)
    message = _("The list is taken to cover {first} to {last}.", first=covered[0], last=covered[-1])
    context.findings.note("years_covered", message, pool.name)
    return covered


def _listed_counts(context: Context, pool: Pool, claims: pd.DataFrame, years: range) -> pd.DataFrame:
    """The number of claims of each segment and year. A list is final and is not indexed, so both factors are 1."""
    every_year = pd.MultiIndex.from_product([pool.members, context.closing.calendar.start(years)], names=SEGMENT_YEAR)
    latest = claims.groupby(SEGMENT_YEAR).size().reindex(every_year, fill_value=0)
    return latest.rename("latest").reset_index().assign(to_ultimate=1.0, index=1.0)


def _from_list(context: Context, pool: Pool) -> Experience:
    """The losses as they are listed, with no inflation and no development."""
    calendar = context.closing.calendar
    losses = _rows_of_pool(context, LOSSES, pool)
    losses = with_bounds(context, pool, losses.assign(nominal=losses.amount, growth=1.0, index=1.0, closed=True))
    threshold = _given_threshold(pool) or float(losses.floor.min())
    if not threshold:
        raise InputError(_("A list of losses needs fit.threshold: the amount above which it is complete."))
    loss_years = calendar.year_of(losses.origin)
    _check_not_indexed(context, pool, int(np.ptp(loss_years)))
    _record_gap_above_threshold(context, pool, losses.amount.min(), threshold)
    covered = _years_covered(context, pool, loss_years)

    losses = losses.assign(origin=calendar.start(loss_years))
    complete = losses[losses.amount > losses.floor]
    claims = complete[complete.amount > threshold]
    counts = _listed_counts(context, pool, claims, covered)
    counts = counts.assign(floor=year_floors(context, counts, losses))
    # With no fit.threshold, nothing but its own threshold sets a loss aside, however small it is.
    left_out = _under_own_threshold(losses, _given_threshold(pool) or 0.0)
    return Experience(pool, claims, counts, threshold, complete, left_out)


def experiences(context: Context, given: set[str]) -> list[Experience]:
    """The experience of each pool that needs a fit. `given` has the segments whose model the closing file gives."""
    has_chain = context.has(ULTIMATE_COUNTS)
    segments = context.read(ULTIMATE_COUNTS if has_chain else LOSSES).segment.unique()
    for segment in sorted(given & set(segments)):
        message = _("The model in [[models]] is used, and not one fitted to the data.")
        context.findings.warning("model_given", message, segment)
    experience_of = _from_chain if has_chain else _from_list
    to_fit = [pool for pool in pools(context.settings, segments) if not set(pool.members) <= given]
    by_pool = [experience_of(context, pool) for pool in to_fit]
    return [experience for experience in by_pool if experience is not None]

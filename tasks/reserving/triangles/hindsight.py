"""What a chain ladder misses when claims are moved to the large part with their history from before they were large."""

import pandas as pd

from cedant.actuarial.triangles.traits import Trait, methods_with
from cedant.schemas.words import _
from cedant.tasks.reserving.grid import Grid
from cedant.tasks.stage import Context

_MATERIAL = 0.01  # of what the segment's claims have outstanding


def _growth_missed(large: pd.DataFrame, threshold: float, grid: Grid, first: int, measure: str) -> float:
    """The growth that a chain ladder on `measure` misses, from the rows of one segment's `large` claims.

    At each age, the large part of the older origins includes claims that were not large yet. The origin that has that
    age today holds such claims too, but in its attritional part, where they do not take the large part's factors.
    `first` is the first month of the segment's first origin.
    """
    large = large.assign(was_large=(large.incurred >= threshold).groupby(large.claim).cummax())
    today = large.groupby("claim").last()
    oldest_age = grid.valuation - first
    missed = 0.0
    for age in range(oldest_age % grid.origin_months, oldest_age, grid.origin_months):
        older = today[today.origin < grid.valuation - age]
        rows_by_age = large[(large.month <= large.origin + age) & large.claim.isin(older.index)]
        at_age = rows_by_age.groupby("claim").last()
        total_at_age = at_age[measure].sum()
        if total_at_age > 0:
            older_origins = (oldest_age - age) / grid.origin_months
            not_yet_large = at_age[measure][~at_age.was_large].sum() / older_origins
            missed += not_yet_large * (older.incurred.sum() / total_at_age - 1)
    return missed


def record_hindsight(context: Context, rows: pd.DataFrame, starts: pd.Series, grid: Grid) -> None:
    """Warn where the growth missed is material. The claims' `rows` have their part; `starts` has each first origin."""
    if not context.settings.gives("triangles.large_threshold"):
        return
    known = rows.loc[rows.month <= grid.valuation, ["segment", "part", "claim", "origin", "month", "paid", "incurred"]]
    latest = known.drop_duplicates("claim", keep="last")
    outstanding = (latest.incurred - latest.paid).groupby(latest.segment).sum()
    for segment, large in known[known.part == "large"].groupby("segment"):
        settings = context.settings.of(str(segment))
        threshold = settings.triangles.large_threshold or 0.0
        measure = "paid" if settings.reserves.large_selected in methods_with(Trait.BY_PAID_FACTORS) else "incurred"
        amounts = large.drop(columns=["segment", "part"])
        missed = _growth_missed(amounts, threshold, grid, int(starts[segment]), measure)
        if missed > _MATERIAL * abs(outstanding[segment]):
            message = _(
                "Claims that grew large were moved with their earlier history, which young origins cannot have yet. "
                "A chain ladder on the large part is too low by about {amount:,.0f}. Give it a method with a prior, "
                "or leave out triangles.large_threshold.",
                amount=missed,
            )
            context.findings.warning("large_part_with_hindsight", message, str(segment))

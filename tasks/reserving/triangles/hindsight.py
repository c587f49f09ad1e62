"""What a chain ladder misses when claims are moved to the large part with their history from before they were large."""

import pandas as pd

from cedant.schemas.words import _
from cedant.tasks.reserving.grid import Grid
from cedant.tasks.stage import Context

_ON_PAID = (
    "chain_ladder_paid",
    "constant_money",
    "payment_ratio",
    "london_chain",
    "de_vylder",
    "munich_paid",
    "clark_ldf",
    "tweedie",
)
_MATERIAL = 0.01  # of what the segment's claims have outstanding


def _growth_missed(large: pd.DataFrame, threshold: float, grid: Grid, first: int, measure: str) -> float:
    """Old origins' large claims include, at each age, some that were not large yet. The origin now of that age has
    their like in the attritional part, where they do not grow as the large part's factors on `measure` suppose.
    """
    large = large.assign(was_large=(large.incurred >= threshold).groupby(large.claim).cummax())
    missed, final = 0.0, large.groupby("claim").last()
    for age in range((grid.valuation - first) % grid.origin_months, grid.valuation - first, grid.origin_months):
        older = final[final.origin < grid.valuation - age]
        then = large[(large.month <= large.origin + age) & large.claim.isin(older.index)].groupby("claim").last()
        if (whole := then[measure].sum()) > 0:
            early = then[measure][~then.was_large].sum() / ((grid.valuation - age - first) / grid.origin_months)
            missed += early * (older.incurred.sum() / whole - 1)
    return missed


def record_hindsight(context: Context, rows: pd.DataFrame, starts: pd.Series, grid: Grid) -> None:
    """`rows` are the claims', each with its part; `starts` has each segment's first origin."""
    if not context.settings.gives("triangles.large_threshold"):
        return
    known = rows.loc[rows.month <= grid.valuation, ["segment", "part", "claim", "origin", "month", "paid", "incurred"]]
    latest = known.drop_duplicates("claim", keep="last")
    outstanding = (latest.incurred - latest.paid).groupby(latest.segment).sum()
    for segment, own in known[known.part == "large"].groupby("segment"):
        settings = context.settings.of(str(segment))
        threshold = settings.triangles.large_threshold or 0.0
        measure = "paid" if settings.reserves.large_selected in _ON_PAID else "incurred"
        missed = _growth_missed(own.drop(columns=["segment", "part"]), threshold, grid, int(starts[segment]), measure)
        if missed > _MATERIAL * abs(outstanding[segment]):
            message = _(
                "Claims that grew large were moved with their earlier history, which young origins cannot have yet. "
                "A chain ladder on the large part is too low by about {amount:,.0f}. Give it a method with a prior, "
                "or leave out triangles.large_threshold.",
                amount=missed,
            )
            context.findings.warning("large_part_with_hindsight", message, str(segment))

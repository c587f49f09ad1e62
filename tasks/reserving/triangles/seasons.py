"""A season that a file of dated claims shows, beside triangles whose cells cannot."""

import numpy as np
import pandas as pd

from cedant.schemas.calendar import month_of
from cedant.schemas.tables.inputs import CLAIMS
from cedant.schemas.words import _
from cedant.tasks.reserving.grid import MAIN_PARTS, Grid
from cedant.tasks.reserving.triangles.diagonals import SourceCells
from cedant.tasks.stage import Context

_MATERIAL = 0.02  # of a past origin's cost


def _past_costs(cells: pd.DataFrame, grid: Grid, age: int) -> pd.DataFrame:
    """By segment, the `sum` of the costs of the origins that have passed an age, and their number, `size`."""
    amounts = cells[cells.part.isin(MAIN_PARTS) & cells.measure.isin(["paid", "incurred"])]
    past = amounts[(amounts.origin + age <= grid.valuation) & (amounts.valuation <= grid.valuation)]
    by_origin = past.groupby(["segment", "origin"]).value.max()
    return by_origin.groupby("segment").agg(["sum", "size"])


def record_season(context: Context, given: SourceCells, grid: Grid) -> None:
    """Warn where past origins' claims in the file did not occur evenly up to the open origin's age."""
    age = (grid.valuation - grid.year_end_month) % grid.origin_months + 1
    if age == grid.origin_months or len(given.occurred) or context.closing.triangles.basis != "occurrence":
        return
    rows = context.read(CLAIMS)
    claims = rows[month_of(rows.valuation) <= grid.valuation].drop_duplicates(["segment", "claim_id"], keep="last")
    months = month_of(claims.origin)
    origins = grid.origin_of(months)
    if np.array_equal(months, origins):  # the claims are dated by their period alone
        return

    even = age / grid.origin_months
    has_passed_age = origins + age <= grid.valuation
    occurred_by_age = months - origins < age
    costs = claims.filter(["paid", "outstanding"]).sum(axis=1) * has_passed_age
    above_even = (costs * (occurred_by_age - even)).groupby(claims.segment).sum()
    past = _past_costs(given.cells, grid, age)
    for segment, gap in (above_even / past["sum"]).dropna().items():
        if abs(gap) > _MATERIAL and not context.settings.of(str(segment)).triangles.occurred:
            message = _(
                "By the claims file's dates, {share:.0%} of a past origin's cost had occurred by this time of year, "
                "if its other claims came evenly. The triangles have no dates; unless they show a season too, "
                "{even:.0%} is taken. About {amount:+,.0f} of reserve turns on that; triangles.occurred sets the "
                "share.",
                share=even + gap,
                even=even,
                amount=above_even[segment] / past["size"][segment],
            )
            context.findings.warning("season_in_claims", message, str(segment))

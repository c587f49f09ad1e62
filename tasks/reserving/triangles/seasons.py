"""A season that a file of dated claims shows, beside triangles whose cells cannot."""

import numpy as np

from cedant.schemas.calendar import month_of
from cedant.schemas.tables.inputs import CLAIMS
from cedant.schemas.words import _
from cedant.tasks.reserving.grid import MAIN_PARTS, Grid
from cedant.tasks.reserving.triangles.diagonals import Found
from cedant.tasks.stage import Context

_MATERIAL = 0.02  # of a past origin's cost


def record_season(context: Context, found: Found, grid: Grid) -> None:
    """Warn where past origins' claims in the file did not occur evenly up to the open origin's age."""
    age = (grid.valuation - grid.year_end_month) % grid.origin_months + 1
    if age == grid.origin_months or len(found.occurred) or context.closing.triangles.basis != "occurrence":
        return
    rows = (every := context.read(CLAIMS))[month_of(every.valuation) <= grid.valuation]
    claims = rows.drop_duplicates(["segment", "claim_id"], keep="last")
    months = month_of(claims.origin)
    origins, even = grid.origin_of(months), age / grid.origin_months
    if np.array_equal(months, origins):
        return
    costs = claims.filter(["paid", "outstanding"]).sum(axis=1) * (origins + age <= grid.valuation)
    early = (costs * ((months - origins < age) - even)).groupby(claims.segment).sum()
    cells = found.cells[found.cells.part.isin(MAIN_PARTS) & found.cells.measure.isin(["paid", "incurred"])]
    past = cells[(cells.origin + age <= grid.valuation) & (cells.valuation <= grid.valuation)]
    wholes = past.groupby(["segment", "origin"]).value.max().groupby("segment").agg(["sum", "size"])
    for segment, gap in (early / wholes["sum"]).dropna().items():
        if abs(gap) > _MATERIAL and not context.settings.of(str(segment)).triangles.occurred:
            message = _(
                "By the claims file's dates, {share:.0%} of a past origin's cost had occurred by this time of year, "
                "if its other claims came evenly. The triangles have no dates; unless they show a season too, "
                "{even:.0%} is taken. About {amount:+,.0f} of reserve turns on that; triangles.occurred sets the "
                "share.",
                share=even + gap,
                even=even,
                amount=early[segment] / wholes["size"][segment],
            )
            context.findings.warning("season_in_claims", message, str(segment))

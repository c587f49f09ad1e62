"""What the move of exchange rates does to the last closing's amounts."""

import pandas as pd

from cedant.schemas.calendar import first_day, month_of
from cedant.schemas.settings.view import Settings
from cedant.schemas.tables.inputs import TRIANGLES
from cedant.tasks.reserving.claim_rows import claim_origins
from cedant.tasks.reserving.currencies import rate_moves
from cedant.tasks.reserving.grid import Grid
from cedant.tasks.stage import Context
from cedant.tasks.valuation.flows import PLACE
from cedant.tasks.valuation.positions import last_claim_rows, triangle_positions, triangle_rows


def _positions(context: Context, grid: Grid, month: int) -> pd.DataFrame:
    """What was `paid` and `outstanding` by that month, with its segment, origin and currency, at today's rates."""
    if not context.has(TRIANGLES):
        claims = last_claim_rows(context, month)
        return claims.assign(origin=first_day(claim_origins(context, claims, grid)))
    rows = triangle_positions(context, triangle_rows(context, month), ["paid", "incurred", "outstanding"]).reset_index()
    return rows.assign(
        outstanding=rows.outstanding.fillna(rows.incurred - rows.paid),
        paid=rows.paid.fillna(rows.incurred),
        origin=first_day(grid.origin_of(month_of(rows.origin))),
    )


def revaluations(context: Context, grid: Grid, old: Settings | None, month: int) -> pd.DataFrame:
    """By segment and origin, today's rates over the `old` ones: on what was `paid` by a month, and on the `reserve`.

    A reserve is taken to have the currencies of its case reserves, or else of its payments.
    """
    moves = rate_moves(context, old)
    if not moves:
        return pd.DataFrame(columns=[*PLACE, "paid", "reserve"]).set_index(PLACE)
    rows = _positions(context, grid, month).reindex(columns=[*PLACE, "currency", "paid", "outstanding"])
    to_old_rate = 1 / rows.currency.astype("str").str.upper().map(moves).astype(float).fillna(1.0)
    at_new_rates = rows[["paid", "outstanding"]].abs().fillna(0.0)
    at_old_rates = at_new_rates.mul(to_old_rate, axis=0)
    places = [rows.segment, rows.origin]
    factors = at_new_rates.groupby(places).sum() / at_old_rates.groupby(places).sum()
    return pd.DataFrame({"paid": factors.paid, "reserve": factors.outstanding.fillna(factors.paid)})

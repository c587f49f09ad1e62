"""What the move of exchange rates does to the last closing's amounts."""

import pandas as pd

from cedant.schemas.calendar import first_day, month_of
from cedant.schemas.settings.view import Settings
from cedant.schemas.tables.inputs import CLAIMS, TRIANGLES
from cedant.tasks.reserving.claim_rows import claim_origins
from cedant.tasks.reserving.currencies import rate_moves
from cedant.tasks.reserving.grid import Grid
from cedant.tasks.stage import Context
from cedant.tasks.valuation.flows import PLACE


def _positions(context: Context, grid: Grid, month: int) -> pd.DataFrame:
    """What was `paid` and `outstanding` by that month, with its segment, origin and currency, at today's rates."""
    if not context.has(TRIANGLES):
        rows = (every := context.read(CLAIMS))[month_of(every.valuation) <= month]
        rows = rows.drop_duplicates(["segment", "claim_id"], keep="last")
        return rows.assign(origin=first_day(claim_origins(context, rows, grid)))
    rows, spec = (
        (every := context.read(TRIANGLES))[month_of(every.valuation) <= month],
        context.closing.inputs.triangles,
    )
    lines = rows.reindex(columns=[*PLACE, "currency", "measure", "value"]).fillna({"currency": ""})
    values = lines.groupby([*PLACE, "currency", "measure"]).value
    found = values.last().unstack().reindex(columns=["paid", "incurred", "outstanding"])
    if flows := [name for name in found.columns if spec and spec.is_incremental(name)]:
        found[flows] = values.sum().unstack().reindex(columns=flows)
    found = found.assign(
        outstanding=found.outstanding.fillna(found.incurred - found.paid), paid=found.paid.fillna(found.incurred)
    )
    found = found.reset_index()
    return found.assign(origin=first_day(grid.origin_of(month_of(found.origin))))


def revaluations(context: Context, grid: Grid, old: Settings | None, month: int) -> pd.DataFrame:
    """By segment and origin, today's rates over the old ones: on what was `paid`, and on the `reserve`.

    A reserve is taken to have the currencies of its case reserves, or else of its payments.
    """
    if not (moves := rate_moves(context, old)):
        return pd.DataFrame(columns=[*PLACE, "paid", "reserve"]).set_index(PLACE)
    rows = _positions(context, grid, month).reindex(columns=[*PLACE, "currency", "paid", "outstanding"])
    back = 1 / rows.currency.astype("str").str.upper().map(moves).astype(float).fillna(1.0)
    amounts, places = rows[["paid", "outstanding"]].abs().fillna(0.0), [rows.segment, rows.origin]
    factors = amounts.groupby(places).sum() / amounts.mul(back, axis=0).groupby(places).sum()
    return pd.DataFrame({"paid": factors.paid, "reserve": factors.outstanding.fillna(factors.paid)})

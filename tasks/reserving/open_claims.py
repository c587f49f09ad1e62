"""Each claim as it stands at the valuation, for the stages that work claim by claim."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, same_amount
from cedant.schemas.calendar import month_of
from cedant.schemas.errors import InputError
from cedant.tasks.reserving.claim_rows import claim_origins, claim_rows
from cedant.tasks.reserving.grid import Grid
from cedant.tasks.stage import Context


@dataclass(frozen=True)
class Standing:
    """`claims` is indexed by a claim's number, and has its last row with `year`, `closed`, the year that it was
    `closed_in` and the month that it was `known_in`.

    `moves` has each payment, with its claim, month and development `age` from 0.
    """

    claims: pd.DataFrame
    moves: pd.DataFrame

    def payments(self, claims: pd.Index, ages: int, until: int | None = None) -> Floats:
        """What some claims have paid in each development year, up to a month."""
        moves = self.moves[self.moves.claim.isin(claims) & (until is None or self.moves.month <= until)]
        cells = claims.get_indexer(pd.Index(moves.claim)) * ages + moves.age.clip(0, ages - 1)
        return np.bincount(cells, moves.payment, len(claims) * ages).reshape(len(claims), ages).astype(float)


def standing(context: Context, now: int) -> Standing:
    """A claim is closed if its status says so or, without one, if nothing is outstanding."""
    closing, spec = context.closing, context.closing.inputs.claims
    assert spec is not None
    rows = (every := claim_rows(context))[every.month <= now]
    if "outstanding" not in rows and "status" not in rows:
        raise InputError("Working claim by claim needs each claim's `outstanding` or `status` in inputs.claims.")
    starts = claim_origins(context, rows, Grid(now, 12, 12, closing.year_end_month))
    rows = rows.assign(
        year=closing.calendar.year_of(starts.astype("datetime64[M]")), booked=closing.calendar.year_of(rows.valuation)
    )
    rows = rows.assign(
        payment=rows.paid - rows.paid.shift().mask(rows["first"], 0.0), outstanding=rows.incurred - rows.paid
    )
    claims = rows.drop_duplicates("claim", keep="last").set_index("claim")
    if spec.absent_is_zero:
        claims["outstanding"] = claims.outstanding.where(claims.month == now, 0.0)
    settled = pd.Series(same_amount(claims.outstanding.to_numpy(), 0.0), claims.index)
    status = claims.status if "status" in claims else pd.Series(None, claims.index)
    stale = status.isna() | (spec.absent_is_zero & (claims.month < now))
    moved = (rows.payment != 0) | (rows.outstanding != rows.outstanding.shift()) | rows["first"]
    claims = claims.assign(
        closed=(status == "closed") | (settled & stale), closed_in=rows[moved].groupby("claim").booked.max()
    )
    reported = "reported" in claims and claims.reported.notna().all()
    claims["known_in"] = np.minimum(month_of(claims.reported), now) if reported else rows.groupby("claim").month.min()
    moves = rows[rows.payment != 0]
    return Standing(claims, moves[["claim", "month", "payment"]].assign(age=moves.booked - moves.year))

"""From validated rows to each claim's nominal amounts at every year-end."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.large_claims.history import capped_from, carry_forward, looks_closed, until_valuation
from cedant.schemas import limits
from cedant.schemas.errors import InputError
from cedant.schemas.tables.inputs import CLAIMS, LOSSES
from cedant.schemas.words import _
from cedant.tasks.stage import Context


@dataclass(frozen=True)
class YearEnds:
    """`claims` has segment, claim_id, year, closed and perhaps event_id and capped_from. The matrices have its rows."""

    claims: pd.DataFrame
    paid: Floats
    outstanding: Floats


def _rows(context: Context) -> pd.DataFrame:
    if context.has(CLAIMS):
        unused = ("file", "row", "recoveries", "reported", "underwritten", "threshold")
        return context.read(CLAIMS, [name for name in CLAIMS.columns if name not in unused])
    losses, calendar = context.read(LOSSES), context.closing.calendar
    context.findings.note("losses_final", _("Each listed loss is taken as final, and as paid in its origin year."))
    valuation = calendar.end(calendar.year_of(losses.origin))
    return losses.assign(valuation=valuation, paid=losses.amount, outstanding=0.0, status="closed")


def year_ends(context: Context, last_year: int) -> YearEnds:
    """The claims known at the end of `last_year`. Nothing dated later is looked at."""
    calendar, spec = context.closing.calendar, context.closing.inputs.claims
    rows = _rows(context)
    if (later := rows.valuation > calendar.end(last_year)).any():
        rows = rows[~later].reset_index(drop=True)
    first = ((rows.claim_id != rows.claim_id.shift()) | (rows.segment != rows.segment.shift())).to_numpy()
    claims = rows.filter(["segment", "claim_id", "event_id"])[first].reset_index(drop=True)
    claims["year"] = calendar.year_of(rows.origin[first])
    claim, last_age = np.cumsum(first) - 1, last_year - claims.year.to_numpy()
    shape = (len(claims), int(last_age.max()) + 1)
    if shape[0] * shape[1] > limits.HISTORY_CELLS:
        raise InputError(
            f"{shape[0]:,} claims over {shape[1]} years exceed the limit of {limits.HISTORY_CELLS:,} claim-years. "
            "Check the earliest origin, or set first_origin."
        )

    age = calendar.year_of(rows.valuation) - claims.year.to_numpy()[claim]
    last_of_year = np.append(first[1:] | (np.diff(age) != 0), True)
    cells = (age * len(claims) + claim)[last_of_year]

    def matrix(values: pd.Series | np.ndarray) -> np.ndarray:
        result = np.zeros(shape[0] * shape[1], np.asarray(values).dtype)
        result[cells] = np.asarray(values)[last_of_year]
        return result.reshape(shape, order="F")

    known = matrix(np.ones(len(rows), bool))
    paid, outstanding = carry_forward(matrix(rows.paid), known), carry_forward(matrix(rows.outstanding), known)
    vanished = np.zeros(len(claims), bool)
    if spec is not None and spec.absent_is_zero:
        present = matrix(calendar.is_year_end(rows.valuation))
        outstanding[~present] = 0.0
        vanished = ~present[np.arange(len(claims)), last_age]
    claims["closed"] = looks_closed(paid, outstanding, last_age)
    if "status" in rows:
        status = rows.status[np.append(first[1:], True)].reset_index(drop=True)
        # An "open" on a row of some earlier year says nothing of a claim that has since left the file.
        claims["closed"] = (status == "closed") | (claims.closed & (status.isna() | vanished))
    if "limit" in rows:
        at_end = rows.limit[np.append(first[1:], True)].to_numpy()
        claims["capped_from"] = 12 * (
            1 + capped_from(paid + outstanding, np.where(at_end > 0, at_end, np.inf), last_age)
        )
    return YearEnds(claims, until_valuation(paid, last_age), until_valuation(outstanding, last_age))

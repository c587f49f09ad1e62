"""From validated rows to each claim's nominal amounts at every year-end."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Bools, Floats, Ints
from cedant.actuarial.large_claims.history import Cells, capped_from, carry_forward, looks_closed, until_valuation
from cedant.schemas import limits
from cedant.schemas.errors import InputError
from cedant.schemas.tables.inputs import CLAIMS, LOSSES
from cedant.schemas.words import _
from cedant.tasks.stage import Context


@dataclass(frozen=True)
class YearEnds:
    """The claims, and their nominal amounts by claim and development year.

    `claims` has the columns segment, claim_id, year and closed, and perhaps event_id and capped_from.
    """

    claims: pd.DataFrame
    paid: Floats
    outstanding: Floats


def _dated_rows(context: Context) -> pd.DataFrame:
    """A row for each claim and valuation date. A listed loss has one row, at the end of its origin year."""
    if context.has(CLAIMS):
        unused = ("file", "row", "recoveries", "reported", "underwritten", "threshold")
        return context.read(CLAIMS, [name for name in CLAIMS.columns if name not in unused])
    losses = context.read(LOSSES)
    calendar = context.closing.calendar
    context.findings.note("losses_final", _("Each listed loss is taken as final, and as paid in its origin year."))
    valuation = calendar.end(calendar.year_of(losses.origin))
    return losses.assign(valuation=valuation, paid=losses.amount, outstanding=0.0, status="closed")


def _check_size(claims: int, years: int) -> None:
    if claims * years > limits.HISTORY_CELLS:
        raise InputError(
            _(
                "{claims:,} claims over {years} years exceed the limit of {limit:,} claim-years. "
                "Check the earliest origin, or set first_origin.",
                claims=claims,
                years=years,
                limit=limits.HISTORY_CELLS,
            )
        )


def _closed_by_status(status: pd.Series, seems_closed: pd.Series, has_vanished: Bools) -> pd.Series:
    """Each claim's last status decides. Its amounts decide only where that status is missing or out of date."""
    # An "open" on a row of some earlier year says nothing of a claim that has since left the file.
    return (status == "closed") | (seems_closed & (status.isna() | has_vanished))


def _months_when_capped(incurred: Floats, policy_limits: Floats, last_age: Ints) -> Floats:
    """The age in months since which each claim has stayed at its policy limit. A blank or zero limit is no limit."""
    return 12 * (1 + capped_from(incurred, np.where(policy_limits > 0, policy_limits, np.inf), last_age))


def year_ends(context: Context, last_year: int) -> YearEnds:
    """The claims known at the end of `last_year`. Nothing dated later is looked at."""
    calendar = context.closing.calendar
    rows = _dated_rows(context)
    is_later = rows.valuation > calendar.end(last_year)
    if is_later.any():
        rows = rows[~is_later].reset_index(drop=True)

    is_first_row = ((rows.claim_id != rows.claim_id.shift()) | (rows.segment != rows.segment.shift())).to_numpy()
    is_last_row = np.append(is_first_row[1:], True)
    claims = rows.filter(["segment", "claim_id", "event_id"])[is_first_row].reset_index(drop=True)
    claims["year"] = calendar.year_of(rows.origin[is_first_row])
    last_age = last_year - claims.year.to_numpy()
    shape = (len(claims), int(last_age.max()) + 1)
    _check_size(*shape)

    claim_of_row = np.cumsum(is_first_row) - 1
    age_of_row = calendar.year_of(rows.valuation) - claims.year.to_numpy()[claim_of_row]
    cells = Cells.of(claim_of_row, age_of_row, shape)
    has_row = cells.matrix(np.ones(len(rows), bool))
    paid = carry_forward(cells.matrix(rows.paid), has_row)
    outstanding = carry_forward(cells.matrix(rows.outstanding), has_row)

    has_vanished = np.zeros(len(claims), bool)
    spec = context.closing.inputs.claims
    if spec is not None and spec.absent_is_zero:
        is_present = cells.matrix(calendar.is_year_end(rows.valuation))
        outstanding[~is_present] = 0.0
        has_vanished = ~is_present[np.arange(len(claims)), last_age]

    claims["closed"] = looks_closed(paid, outstanding, last_age)
    if "status" in rows:
        last_status = rows.status[is_last_row].reset_index(drop=True)
        claims["closed"] = _closed_by_status(last_status, claims.closed, has_vanished)
    if "limit" in rows:
        claims["capped_from"] = _months_when_capped(paid + outstanding, rows.limit[is_last_row].to_numpy(), last_age)
    return YearEnds(claims, until_valuation(paid, last_age), until_valuation(outstanding, last_age))

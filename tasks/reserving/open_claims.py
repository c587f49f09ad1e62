"""Each claim as it stands at the valuation, and as it stood before, for the stages that work claim by claim."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import NIL, Bools, Floats, Ints
from cedant.schemas.calendar import first_day, month_of
from cedant.schemas.errors import InputError
from cedant.schemas.settings.inputs import ClaimsInput
from cedant.schemas.tables.inputs import CLAIMS
from cedant.tasks.intake.history import claims_history
from cedant.tasks.reserving.claim_rows import claim_origins, parts_of
from cedant.tasks.reserving.grid import Grid
from cedant.tasks.stage import Context

_MONTHS = 2**14  # more than any two dates are apart
_MARKS = ["segment", "claim_id", "origin", "event_id", "reported", "underwritten"]


@dataclass(frozen=True)
class Positions:
    """Claims at some dates, with the axes (claim, date). One is closed if its status says so or, without one, if
    nothing is outstanding. One that is known but has no row yet is open.
    """

    paid: Floats
    outstanding: Floats
    recoveries: Floats
    is_known: Bools
    is_closed: Bools


@dataclass(frozen=True)
class Ledger:
    """The file's rows in order, with a number for each one's `claim`. `known_in` is each claim's first month.

    The file has no movement before the month `starts`.
    """

    spec: ClaimsInput
    claim: Ints
    month: Ints
    paid: Floats
    outstanding: Floats
    recoveries: Floats
    says_open: Bools
    says_closed: Bools
    known_in: Ints
    starts: int | None

    @cached_property
    def _keys(self) -> Ints:
        return self.claim * _MONTHS + self.month

    @cached_property
    def months(self) -> Ints:
        """The months that have a row."""
        return np.sort(pd.unique(self.month))

    def at(self, claims: Ints, months: Ints) -> Positions:
        """Some claims at the end of some months."""
        row = np.searchsorted(self._keys, claims[:, None] * _MONTHS + months, "right") - 1
        has_row = (row >= 0) & (self.claim[row] == claims[:, None])
        gone = self.spec.absent_is_zero & (self.month[row] < months)
        outstanding = self.outstanding[row] * (has_row & ~gone)
        settled = np.abs(outstanding) <= NIL
        return Positions(
            paid=self.paid[row] * has_row,
            outstanding=outstanding * ~settled,
            recoveries=self.recoveries[row] * has_row,
            is_known=self.known_in[claims, None] <= months,
            is_closed=has_row & (self.says_closed[row] | (settled & (gone | ~self.says_open[row]))),
        )

    def first_seen(self, months: Ints) -> int:
        """The first of some rising months from which the file gives the claims at every one."""
        if self.spec.layout == "transactions":
            return 0 if self.starts is None else int(np.searchsorted(months, self.starts))
        rows_by = np.searchsorted(self.months, months, "right")
        is_quiet = (np.diff(rows_by, prepend=0) == 0) & (rows_by > 0) & (self.spec.missing_rows is not None)
        return int(np.flatnonzero(~np.isin(months, self.months) & ~is_quiet).max(initial=-1)) + 1


@dataclass(frozen=True)
class Standing:
    """`claims` has those that are known, indexed by their number in the `ledger`.

    Beside its marks, each has its `part`, the first `month` of its origin period and that `year`; what it has `paid`,
    `outstanding` and in `recoveries`; whether it is `closed`, and the year that it was `closed_in`; its `peak` incurred
    so far and the `highest` in the file; and a number for its `event`, or −1. It `occurred` at its origin date, or
    on the reporting basis when it was reported.
    """

    claims: pd.DataFrame
    ledger: Ledger


def _ledger(spec: ClaimsInput, rows: pd.DataFrame, first: Bools) -> Ledger:
    month, absent = month_of(rows.valuation), np.zeros(len(rows))
    outstanding, recoveries = (
        rows[name].to_numpy() if name in rows else absent for name in ("outstanding", "recoveries")
    )
    says_open, says_closed = (
        (rows.status == one).to_numpy() if "status" in rows else absent > 0 for one in ("open", "closed")
    )
    claim, paid = np.cumsum(first) - 1, rows.paid.to_numpy()
    starts = max(claims_history(spec, rows).starts.values(), default=None)
    return Ledger(spec, claim, month, paid, outstanding, recoveries, says_open, says_closed, month[first], starts)


def standing(context: Context, grid: Grid, waiting: bool = False) -> Standing:
    """The claims at the grid's valuation. With `waiting`, those reported but with no row yet are known too.

    A file that was cut at the valuation has no such claim, however many there are. Its claims are known from their
    first row, in the past as now, so that those still without one count as late.
    """
    spec, rows, now, calendar = (
        context.closing.inputs.claims,
        context.read(CLAIMS),
        grid.valuation,
        context.closing.calendar,
    )
    assert spec is not None
    if "outstanding" not in rows and "status" not in rows:
        raise InputError("Working claim by claim needs each claim's `outstanding` or `status` in inputs.claims.")
    first = ((rows.claim_id != rows.claim_id.shift()) | (rows.segment != rows.segment.shift())).to_numpy()
    ledger, starts = _ledger(spec, rows, first), np.flatnonzero(first)
    claims = rows.filter(_MARKS).take(starts).reset_index(drop=True)
    if waiting and "reported" in claims:
        reported = np.minimum(
            month_of(claims.reported.fillna(rows.valuation[first].reset_index(drop=True))), ledger.known_in
        )
        has_waiting = claims.segment.isin(claims.segment[(reported <= now) & (ledger.known_in > now)])
        np.copyto(ledger.known_in, reported, where=has_waiting.to_numpy())

    incurred, so_far = ledger.paid + ledger.outstanding, ledger.month <= now
    moved = so_far & (first | (np.diff(ledger.paid, prepend=0) != 0) | (np.diff(ledger.outstanding, prepend=0) != 0))
    last_moved = np.maximum.reduceat(np.where(moved, ledger.month, -_MONTHS), starts)
    position, peak = ledger.at(np.arange(len(claims)), np.array([now])), np.maximum.reduceat(incurred * so_far, starts)
    claims = claims.assign(
        part=parts_of(context, claims.assign(claim=claims.index, incurred=peak, month=now), now),
        paid=position.paid[:, 0],
        outstanding=position.outstanding[:, 0],
        recoveries=position.recoveries[:, 0],
        closed=position.is_closed[:, 0],
        closed_in=calendar.year_of(first_day(last_moved)),
        known_in=ledger.known_in,
        peak=peak,
        highest=np.maximum.reduceat(incurred, starts),
        event=claims.event_id.factorize()[0] if "event_id" in claims else -1,
    )[position.is_known[:, 0]]
    month = claim_origins(context, claims, grid)
    occurred = claims.reported if context.closing.triangles.basis == "reporting" else claims.origin
    return Standing(claims.assign(occurred=occurred, month=month, year=calendar.year_of(first_day(month))), ledger)

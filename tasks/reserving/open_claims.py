"""Each claim as it stands at the valuation, and as it stood before, for the stages that work claim by claim."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import NIL, Bools, Floats, Ints
from cedant.schemas.calendar import first_day, month_of
from cedant.schemas.errors import InputError
from cedant.schemas.settings.inputs import ClaimsInput
from cedant.schemas.tables.inputs import CLAIMS
from cedant.schemas.words import _
from cedant.tasks.intake.history import claims_history
from cedant.tasks.reserving.claim_rows import claim_origins, parts_of
from cedant.tasks.reserving.grid import Grid
from cedant.tasks.stage import Context

_MONTHS = 2**14  # more than any two dates are apart
_MARKS = ["segment", "claim_id", "origin", "event_id", "reported", "underwritten"]


@dataclass(frozen=True)
class Positions:
    """Claims at some dates. Every array has the axes (claim, date).

    A claim is closed if its status says so or, without a status, if nothing is outstanding. A claim that is known but
    has no row yet is open.
    """

    paid: Floats
    outstanding: Floats
    recoveries: Floats
    is_known: Bools
    is_closed: Bools


@dataclass(frozen=True)
class Ledger:
    """The rows of the claims file, in order of claim and then of month. Arrays are by row, but for `known_in`."""

    spec: ClaimsInput
    claim: Ints  # the number of the row's claim
    month: Ints
    paid: Floats
    outstanding: Floats
    recoveries: Floats
    says_open: Bools
    says_closed: Bools
    known_in: Ints  # by claim: the month from which it is known
    starts: int | None  # the month before which the file has no movement, if its history starts late

    @cached_property
    def _keys(self) -> Ints:
        """One rising number for each row, by which the row of a claim at a month can be searched for."""
        return self.claim * _MONTHS + self.month

    @cached_property
    def months(self) -> Ints:
        """The months that have a row."""
        return np.sort(pd.unique(self.month))

    def at(self, claims: Ints, months: Ints) -> Positions:
        """Some claims at the end of some months."""
        row = np.searchsorted(self._keys, claims[:, None] * _MONTHS + months, "right") - 1
        has_row = (row >= 0) & (self.claim[row] == claims[:, None])
        has_left_file = self.spec.absent_is_zero & (self.month[row] < months)
        outstanding = self.outstanding[row] * (has_row & ~has_left_file)
        has_no_reserve = np.abs(outstanding) <= NIL
        is_kept_open = self.says_open[row] & ~has_left_file
        return Positions(
            paid=self.paid[row] * has_row,
            outstanding=outstanding * ~has_no_reserve,
            recoveries=self.recoveries[row] * has_row,
            is_known=self.known_in[claims, None] <= months,
            is_closed=has_row & (self.says_closed[row] | (has_no_reserve & ~is_kept_open)),
        )

    def first_seen(self, months: Ints) -> int:
        """The index of the first of some rising months from which the file gives the claims at every one.

        If the file says what a missing row means, a period with no row at all is one in which nothing moved.
        """
        if self.spec.layout == "transactions":
            return 0 if self.starts is None else int(np.searchsorted(months, self.starts))
        is_given = np.isin(months, self.months)
        if self.spec.missing_rows is not None:
            dates_so_far = np.searchsorted(self.months, months, "right")
            is_given |= (dates_so_far > 0) & (np.diff(dates_so_far, prepend=0) == 0)
        return int(np.flatnonzero(~is_given).max(initial=-1)) + 1


@dataclass(frozen=True)
class Standing:
    """The `claims` that are known at the valuation, indexed by their number in the `ledger`.

    Beside the file's identifiers and dates, each claim has these columns:

    - `part`; the first `month` of its origin period, and the financial `year` of that month;
    - `occurred`: its origin date or, on the reporting basis, the date on which it was reported;
    - `known_in`: the month from which it is known;
    - `paid`, `outstanding` and `recoveries`, at the valuation;
    - `closed`, and the year that it was `closed_in`, which is that of its last movement;
    - `peak`, its highest incurred so far, and `highest`, the same over the whole file;
    - `event`: a number for its event, or −1.
    """

    claims: pd.DataFrame
    ledger: Ledger


def _ledger(spec: ClaimsInput, rows: pd.DataFrame, starts_claim: Bools) -> Ledger:
    def amounts(column: str) -> Floats:
        return rows[column].to_numpy() if column in rows else np.zeros(len(rows))

    def has_status(status: str) -> Bools:
        return (rows.status == status).to_numpy() if "status" in rows else np.zeros(len(rows), bool)

    month = month_of(rows.valuation)
    return Ledger(
        spec=spec,
        claim=np.cumsum(starts_claim) - 1,
        month=month,
        paid=amounts("paid"),
        outstanding=amounts("outstanding"),
        recoveries=amounts("recoveries"),
        says_open=has_status("open"),
        says_closed=has_status("closed"),
        known_in=month[starts_claim],
        starts=max(claims_history(spec, rows).starts.values(), default=None),
    )


def _known_when_reported(ledger: Ledger, first_rows: pd.DataFrame, now: int) -> Ledger:
    """The ledger with claims known from their report, in the segments that have one still waiting for a row."""
    reported = np.minimum(month_of(first_rows.reported.fillna(first_rows.valuation)), ledger.known_in)
    is_waiting = (reported <= now) & (ledger.known_in > now)
    in_such_segment = first_rows.segment.isin(first_rows.segment[is_waiting]).to_numpy()
    return replace(ledger, known_in=np.where(in_such_segment, reported, ledger.known_in))


def _last_moved(ledger: Ledger, starts_claim: Bools, now: int) -> Ints:
    """For each claim, the last month up to `now` in which its paid or its outstanding moved."""
    differs = (np.diff(ledger.paid, prepend=0) != 0) | (np.diff(ledger.outstanding, prepend=0) != 0)
    has_moved = (starts_claim | differs) & (ledger.month <= now)
    return np.maximum.reduceat(np.where(has_moved, ledger.month, -_MONTHS), np.flatnonzero(starts_claim))


def _known_claims(
    context: Context, claims: pd.DataFrame, ledger: Ledger, starts_claim: Bools, now: int
) -> pd.DataFrame:
    """The claims that are known by `now`, with what the ledger says of them."""
    starts = np.flatnonzero(starts_claim)
    incurred = ledger.paid + ledger.outstanding
    peak = np.maximum.reduceat(incurred * (ledger.month <= now), starts)
    position = ledger.at(np.arange(len(claims)), np.array([now]))
    claims = claims.assign(
        part=parts_of(context, claims.assign(claim=claims.index, incurred=peak, month=now), now),
        paid=position.paid[:, 0],
        outstanding=position.outstanding[:, 0],
        recoveries=position.recoveries[:, 0],
        closed=position.is_closed[:, 0],
        closed_in=context.closing.calendar.year_of(first_day(_last_moved(ledger, starts_claim, now))),
        known_in=ledger.known_in,
        peak=peak,
        highest=np.maximum.reduceat(incurred, starts),
        event=claims.event_id.factorize()[0] if "event_id" in claims else -1,
    )
    return claims[position.is_known[:, 0]]


def standing(context: Context, grid: Grid, waiting: bool = False) -> Standing:
    """The claims at the grid's valuation. With `waiting`, those reported but with no row yet are known too.

    A file that was cut at the valuation has no such claim, however many there are. Its claims are known from their
    first row, in the past as now, so that those still without one count as late.
    """
    closing = context.closing
    rows = context.read(CLAIMS)
    assert closing.inputs.claims is not None
    if "outstanding" not in rows and "status" not in rows:
        raise InputError(_("Working claim by claim needs each claim's `outstanding` or `status` in inputs.claims."))
    starts_claim = ((rows.claim_id != rows.claim_id.shift()) | (rows.segment != rows.segment.shift())).to_numpy()
    ledger = _ledger(closing.inputs.claims, rows, starts_claim)
    first_rows = rows.filter([*_MARKS, "valuation"]).take(np.flatnonzero(starts_claim)).reset_index(drop=True)
    if waiting and "reported" in rows:
        ledger = _known_when_reported(ledger, first_rows, grid.valuation)

    claims = _known_claims(context, first_rows.drop(columns="valuation"), ledger, starts_claim, grid.valuation)
    month = claim_origins(context, claims, grid)
    occurred = claims.reported if closing.triangles.basis == "reporting" else claims.origin
    year = closing.calendar.year_of(first_day(month))
    return Standing(claims.assign(occurred=occurred, month=month, year=year), ledger)

"""What is unusual in claim histories but real, and so is a finding rather than a failure."""

from dataclasses import dataclass

import pandas as pd

from cedant.schemas.words import _
from cedant.tasks.intake.validate.checked import HALF_A_CENT
from cedant.tasks.intake.validate.problems import where
from cedant.tasks.stage import Context

_MOST_NEGATIVE = 0.2  # of the payments
_FEWEST_PAYMENTS = 10  # that this share is taken of


@dataclass(frozen=True)
class _Derived:
    """What follows from the snapshots, with a value for each of their rows."""

    places: pd.DataFrame
    """The row's file and number."""
    payment: pd.Series
    """What was paid since the claim's row before."""
    outstanding: pd.Series
    incurred: pd.Series
    is_last: pd.Series
    """Whether it is the claim's last row."""


def _derived(rows: pd.DataFrame) -> _Derived:
    is_first = rows.claim.diff() != 0
    outstanding = rows.outstanding if "outstanding" in rows else pd.Series(0.0, rows.index)
    return _Derived(
        places=rows[["file", "row"]],
        payment=rows.paid - rows.paid.shift().mask(is_first, 0.0),
        outstanding=outstanding,
        incurred=rows.paid + outstanding,
        is_last=rows.claim.diff(-1) != 0,
    )


def _late_entries(context: Context, rows: pd.DataFrame, incurred: pd.Series) -> pd.DataFrame:
    """Each claim's first row that has an amount, if that is after its origin year."""
    with_amounts = rows.loc[incurred != 0, ["claim", "origin", "valuation", "file", "row"]]
    entries = with_amounts[with_amounts.claim.diff() != 0]
    calendar = context.closing.calendar
    return entries[calendar.year_of(entries.valuation) > calendar.year_of(entries.origin)]


def _record_notes(context: Context, rows: pd.DataFrame, derived: _Derived) -> None:
    note = context.findings.note
    refunds = derived.places[derived.payment < -HALF_A_CENT]
    if len(refunds):
        note("negative_payment", _("A negative payment, kept as a recovery, is in {rows}.", rows=where(refunds)))
    negative = derived.places[derived.outstanding < -HALF_A_CENT]
    if len(negative):
        note("negative_reserve", _("A negative outstanding, kept as it is, is in {rows}.", rows=where(negative)))
    nil = derived.places[derived.is_last & (derived.incurred.abs() < HALF_A_CENT)]
    if len(nil):
        note("nil_claim", _("A claim ends with nothing paid or outstanding in {rows}.", rows=where(nil)))
    late = _late_entries(context, rows, derived.incurred)
    if len(late):
        message = _(
            "A claim enters the file after its origin year, and counts as zero before, in {rows}.", rows=where(late)
        )
        note("late_entry", message)
    future = derived.places[rows.valuation > pd.Timestamp(context.closing.valuation_date) + pd.offsets.MonthEnd(0)]
    if len(future):
        note("after_valuation", _("No estimate uses what is dated after the valuation: {rows}.", rows=where(future)))


def _record_falling_paid(context: Context, payment: pd.Series) -> None:
    negative_payments = (payment < -HALF_A_CENT).sum()
    payments = (payment.abs() > HALF_A_CENT).sum()
    if negative_payments > _MOST_NEGATIVE * max(payments, _FEWEST_PAYMENTS):
        message = _(
            'More than a fifth of the payments are negative. If each row holds one period\'s, set paid = "incremental".'
        )
        context.findings.warning("paid_looks_incremental", message)


def _record_contradictions(context: Context, rows: pd.DataFrame, derived: _Derived) -> None:
    """Warn of an incurred or a status that the paid and the outstanding contradict."""
    if "incurred" in rows:
        rounding = 1 + 1e-6 * derived.incurred.abs()
        differing = derived.places[(rows.incurred - derived.incurred).abs() > rounding]
        if len(differing):
            message = _("Incurred is not paid plus outstanding in {rows}. It was not used.", rows=where(differing))
            context.findings.warning("incurred_differs", message)
    if "status" in rows:
        has_reserve = derived.outstanding.abs() > HALF_A_CENT
        reserved = derived.places[derived.is_last & has_reserve & (rows.status == "closed")]
        if len(reserved):
            message = _("A closed claim has an outstanding, which was kept, in {rows}.", rows=where(reserved))
            context.findings.warning("closed_with_reserve", message)


def record_unusual(context: Context, rows: pd.DataFrame, *, judge_paid: bool) -> None:
    """Record the findings on cumulative snapshots that are sorted by `claim` and date.

    With `judge_paid`, many negative payments get a warning that the paid may be incremental.
    """
    derived = _derived(rows)
    _record_notes(context, rows, derived)
    if judge_paid:
        _record_falling_paid(context, derived.payment)
    _record_contradictions(context, rows, derived)

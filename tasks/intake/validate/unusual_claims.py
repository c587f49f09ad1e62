"""What is unusual in claim histories but real, and so is a finding rather than a failure."""

import pandas as pd

from cedant.schemas.words import _
from cedant.tasks.intake.validate.problems import where
from cedant.tasks.stage import Context

_CENT = 0.005


def record_unusual(context: Context, rows: pd.DataFrame, *, is_warned: bool) -> None:
    """Record the findings on cumulative snapshots that are sorted by `claim` and date.

    The shape of their paid may be `warned` of already, or be known to be incremental.
    """
    closing, findings = context.closing, context.findings
    first, last = rows.claim.diff() != 0, rows.claim.diff(-1) != 0
    payment = rows.paid - rows.paid.shift().mask(first, 0.0)
    outstanding = rows.outstanding if "outstanding" in rows else 0 * rows.paid
    incurred = rows.paid + outstanding
    live = rows.loc[incurred != 0, ["claim", "origin", "valuation", "file", "row"]]
    entries = live[live.claim.diff() != 0]
    later = rows.valuation > pd.Timestamp(closing.valuation_date) + pd.offsets.MonthEnd(0)
    places = rows[["file", "row"]]

    notes = {
        "negative_payment": (places[payment < -_CENT], _("A negative payment, kept as a recovery, is in")),
        "negative_reserve": (places[outstanding < -_CENT], _("A negative outstanding, kept as it is, is in")),
        "nil_claim": (places[last & (incurred.abs() < _CENT)], _("A claim ends with nothing paid or outstanding in")),
        "late_entry": (
            entries[closing.calendar.year_of(entries.valuation) > closing.calendar.year_of(entries.origin)],
            _("A claim enters the file after its origin year, and counts as zero before, in"),
        ),
        "after_valuation": (places[later], _("No estimate uses what is dated after the valuation:")),
    }
    for code, (found, message) in notes.items():
        if len(found):
            findings.note(code, _("{message} {rows}.", message=message, rows=where(found)))
    if (payment < -_CENT).sum() > 0.2 * max((payment.abs() > _CENT).sum(), 10) and not is_warned:
        message = _(
            'More than a fifth of the payments are negative. If each row holds one period\'s, set paid = "incremental".'
        )
        findings.warning("paid_looks_incremental", message)
    if "incurred" in rows and len(apart := places[(rows.incurred - incurred).abs() > 1 + 1e-6 * incurred.abs()]):
        findings.warning(
            "incurred_differs",
            _("Incurred is not paid plus outstanding in {rows}. It was not used.", rows=where(apart)),
        )
    if "status" in rows and len(reserved := places[last & (outstanding.abs() > _CENT) & (rows.status == "closed")]):
        findings.warning(
            "closed_with_reserve",
            _("A closed claim has an outstanding, which was kept, in {rows}.", rows=where(reserved)),
        )

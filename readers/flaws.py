"""Every reason for which a cell cannot be read, with its remedy.

`ingest` stores them as text and `validate` refuses them later, so each one can be found again from its English words.
"""

from dataclasses import dataclass

from cedant.schemas import limits
from cedant.schemas.words import Phrase, _


@dataclass(frozen=True)
class Flaw:
    """What is wrong with a cell, and what to do about it."""

    problem: Phrase
    remedy: Phrase


_BY_PROBLEM: dict[str, Flaw] = {}


def _declare(problem: Phrase, remedy: Phrase) -> Flaw:
    flaw = Flaw(problem, remedy)
    _BY_PROBLEM[str(problem)] = flaw
    return flaw


def stored_flaw(problem: str) -> Flaw:
    """The flaw whose problem was stored in these English words."""
    return _BY_PROBLEM[problem]


LONG_ROW = _declare(_("the row has more cells than the header"), _("Put quotes around cells that hold the separator."))

# Numbers

_ONE_MARK = _("Write the column one way, or set `decimal`.")

NOT_A_NUMBER = _declare(_("it is not a number"), _("Correct the cell."))
INFINITE = _declare(_("it is infinite"), _("Correct it."))
NOT_IN_PERCENT = _declare(_("the rest of the column is in percent"), _("Add its % sign."))
THOUSANDS_OR_DECIMAL = _declare(
    _("the column's other numbers do not group thousands this way, so it may be a decimal"), _ONE_MARK
)
NOT_WITH_MARK = {mark: _declare(_("the column's decimal mark is {mark!r}", mark=mark), _ONE_MARK) for mark in ".,"}
NOT_IN_CURRENCY = {
    code: _declare(_("the rest of the column is in {code}", code=code), _("Give the column one currency."))
    for code in ("EUR", "USD", "GBP", "JPY", "CHF")
}

# Dates

_ONE_ORDER = _("Write them one way.")

NOT_A_DATE = _declare(
    _("it is not a date or a period between {first} and {last}", first=limits.FIRST_YEAR, last=limits.LAST_YEAR),
    _("Write it as 2023, 2023-Q4, 2023-12 or 2023-12-31."),
)
NOT_IN_ORDER = {
    "day_first": _declare(_("the column's dates are day first"), _ONE_ORDER),
    "month_first": _declare(_("the column's dates are month first"), _ONE_ORDER),
}
YEARS_AMONG_DATES = _declare(_("the column mixes bare years with dates"), _ONE_ORDER)
AMBIGUOUS_YEAR = _declare(
    _("a bare year is ambiguous when the year does not end in December"), _('Set year_named_by = "start" or "end".')
)
SWAPPED_DATES = _declare(
    _("only the dates after the 12th are text, so the spreadsheet may have swapped the others' day and month"),
    _("Import the original file again, with its date order."),
)

# Texts

ROUNDED_IDENTIFIER = _declare(_("a spreadsheet has rounded this identifier"), _("Export the column again, as text."))
UNKNOWN_STATUS = _declare(
    _("it is not a known status"),
    _("Write open or closed (ouvert or clos), or leave the field unread with columns.status = []."),
)

"""The ways in which one date, month, quarter or year is written, in French and in English."""

import re
from calendar import monthrange
from datetime import date, timedelta
from typing import NamedTuple

from cedant.readers.cells import plain
from cedant.schemas import limits

_MONTH_NAMES = (
    "janvier january|fevrier february|mars march|avril april|mai may|juin june|juillet july|aout august"
    "|septembre september|octobre october|novembre november|decembre december"
)
_EXCEL_DAYS = range(21_916, 91_000)  # from 1960, so that a mistyped year such as 20223 is not a date
_TIME = re.compile(r"[ t]\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?(am|pm)? ?(z|utc|[+-]\d\d:?\d\d)?$", re.ASCII)


class Span(NamedTuple):
    """The first and last day of a period. A `bare_year` is placed by the closing's calendar."""

    first: date
    last: date
    bare_year: bool = False
    short_year: bool = False


def _month_number(name: str) -> int:
    spelled = enumerate((names.split() for names in _MONTH_NAMES.split("|")), 1)
    (number,) = (number for number, names in spelled if any(full.startswith(name) for full in names))
    return number


def _span(parts: dict[str, str], latest_year: int) -> Span:
    year, short = int(parts["y"]), len(parts["y"]) == 2
    if short:
        year += 2000 if 2000 + year <= latest_year else 1900
    if not limits.FIRST_YEAR <= year <= limits.LAST_YEAR:
        raise ValueError(year)
    first, last = 1, 12
    if "q" in parts:
        first, last = 3 * int(parts["q"]) - 2, 3 * int(parts["q"])
    elif "h" in parts:
        first, last = 6 * int(parts["h"]) - 5, 6 * int(parts["h"])
    elif "m" in parts or "name" in parts:
        first = last = int(parts["m"]) if "m" in parts else _month_number(parts["name"])
    if "d" in parts:
        day = date(year, first, int(parts["d"]))
        return Span(day, day, short_year=short)
    return Span(date(year, first, 1), date(year, last, monthrange(year, last)[1]), len(parts) == 1, short)


def _forms(*forms: str) -> list[re.Pattern[str]]:
    pieces = {
        "Y": r"(?P<y>\d{4})",
        "A": r"(?P<y>\d{4}|\d\d)",
        "M": r"(?P<m>\d\d?)",
        "D": r"(?P<d>\d\d?)",
        "Q": "(?P<q>[1-4])",
        "H": "(?P<h>[12])",
        "N": r"(?P<name>[a-z]{3,9})\.?",
        "_": "[-/. _]",
    }
    return [re.compile("".join(pieces.get(letter, letter) for letter in form), re.ASCII) for form in forms]


_ONE_WAY = _forms(
    r"(?:ay|fy|cy|exercice|annee)? ?Y(?:[.,]0+)?",
    "Y_M_D",
    r"Y(?=\d{4}$)MD",
    "Y(?:[-/ ]|_?m)M",
    r"Y\.?(?=\d\d$)M",
    r"M[-/ ]Y",
    r"(?=\d\d\.)M\.Y",
    "A_?[qt]Q",
    "[qt]Q_?A",
    "Q(?:er|e|eme)? ?(?:q|t|trimestre)_?A",
    "Y_?[sh]H",
    "[sh]H_?Y",
    "N_?A",
    "Y_N",
    "D(?:er|st|nd|rd|th)?_?N,?_?A",
    "N D(?:st|nd|rd|th)?,? Y",
)
(_DAY_FIRST, _MONTH_FIRST) = _forms("D_M_A", "M_D_A")


def _try(form: re.Pattern[str], text: str, latest_year: int) -> Span | None:
    try:
        return _span(found.groupdict(), latest_year) if (found := form.fullmatch(text)) else None
    except ValueError:
        return None


def spans(text: str, latest_year: int = limits.LAST_YEAR) -> tuple[Span | None, Span | None]:
    """What a text means if days come first, and if months do. A two-digit year is no later than `latest_year`.

    >>> [str(span.last) for span in spans("01/02/2024") + spans("T1 2024")[:1]]
    ['2024-02-01', '2024-01-02', '2024-03-31']
    """
    text = re.sub(r"^([12])[ ,.](\d{3})$", r"\1\2", _TIME.sub("", plain(text)))
    if re.fullmatch(r"\d{5}([.,]\d+)?", text, re.ASCII) and int(text[:5]) in _EXCEL_DAYS:
        day = date(1899, 12, 30) + timedelta(int(text[:5]))
        return Span(day, day), Span(day, day)
    for form in _ONE_WAY:
        if span := _try(form, text, latest_year):
            return span, span
    return _try(_DAY_FIRST, text, latest_year), _try(_MONTH_FIRST, text, latest_year)

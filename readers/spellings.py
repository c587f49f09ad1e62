"""The ways in which one date, month, quarter or year is written, in French and in English."""

import re
from calendar import monthrange
from datetime import date, timedelta
from typing import NamedTuple

from cedant.readers.cells import plain
from cedant.schemas import limits

_MONTH_NAMES = (
    ("janvier", "january"),
    ("fevrier", "february"),
    ("mars", "march"),
    ("avril", "april"),
    ("mai", "may"),
    ("juin", "june"),
    ("juillet", "july"),
    ("aout", "august"),
    ("septembre", "september"),
    ("octobre", "october"),
    ("novembre", "november"),
    ("decembre", "december"),
)
_EXCEL_NUMBER = re.compile(r"\d{5}([.,]\d+)?", re.ASCII)  # days, and perhaps a fraction for the time
_EXCEL_DAY_ZERO = date(1899, 12, 30)
_EXCEL_DAYS = range(21_916, 91_000)  # from 1960, so that a mistyped year such as 20223 is not a date
# A time of day after a date, as in " 9:30 pm" or "t23:59:59.5+01:00".
_TIME = re.compile(r"[ t]\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?(am|pm)? ?(z|utc|[+-]\d\d:?\d\d)?$", re.ASCII)
_GROUPED_YEAR = re.compile(r"^([12])[ ,.](\d{3})$")  # a year that was formatted as an amount, as in "2 023"

# In a form, each of these characters stands for a part of a date. The rest is a regular expression on plain text.
_PARTS = {
    "Y": r"(?P<year>\d{4})",
    "A": r"(?P<year>\d{4}|\d\d)",
    "H": "(?P<half>[12])",
    "Q": "(?P<quarter>[1-4])",
    "M": r"(?P<month>\d\d?)",
    "N": r"(?P<name>[a-z]{3,9})\.?",
    "D": r"(?P<day>\d\d?)",
    "_": "[-/. _]",
}


def _form(form: str) -> re.Pattern[str]:
    return re.compile("".join(_PARTS.get(character, character) for character in form), re.ASCII)


_UNAMBIGUOUS_FORMS = [
    _form(r"(?:ay|fy|cy|exercice|annee)? ?Y(?:[.,]0+)?"),  # 2023, AY 2023, 2023.0
    _form("Y_M_D"),  # 2023-12-31
    _form(r"Y(?=\d{4}$)MD"),  # 20231231
    _form("Y(?:[-/ ]|_?m)M"),  # 2023-12, 2023M12
    _form(r"Y\.?(?=\d\d$)M"),  # 202312, 2023.12
    _form(r"M[-/ ]Y"),  # 12/2023
    _form(r"(?=\d\d\.)M\.Y"),  # 12.2023
    _form("A_?[qt]Q"),  # 2023-Q4, 23T4
    _form("[qt]Q_?A"),  # T4 2023
    _form("Q(?:er|e|eme)? ?(?:q|t|trimestre)_?A"),  # 4Q23, 1er trimestre 2023
    _form("Y_?[sh]H"),  # 2023-S2
    _form("[sh]H_?Y"),  # H2 2023
    _form("N_?A"),  # déc. 2023
    _form("Y_N"),  # 2023 December
    _form("D(?:er|st|nd|rd|th)?_?N,?_?A"),  # 31 déc. 2023
    _form("N D(?:st|nd|rd|th)?,? Y"),  # December 31st, 2023
]
_DAY_FIRST = _form("D_M_A")
_MONTH_FIRST = _form("M_D_A")


class Span(NamedTuple):
    """The first and last day of a period.

    A `bare_year` is placed by the closing's calendar. A `short_year` was written with two digits.
    """

    first: date
    last: date
    bare_year: bool = False
    short_year: bool = False


class Meanings(NamedTuple):
    """The period that a text names if days come before months, and if months come first. None is no period."""

    day_first: Span | None
    month_first: Span | None


def _month_number(start: str) -> int:
    """The one month whose name starts so. It raises ValueError if there is none, or two as for "jui"."""
    numbers = [number for number, names in enumerate(_MONTH_NAMES, 1) if any(name.startswith(start) for name in names)]
    if len(numbers) != 1:
        raise ValueError(start)
    return numbers[0]


def _year(digits: str, latest_year: int) -> int:
    year = int(digits)
    if len(digits) == 2:
        year += 2000 if 2000 + year <= latest_year else 1900
    if not limits.FIRST_YEAR <= year <= limits.LAST_YEAR:
        raise ValueError(year)
    return year


def _months(parts: dict[str, str]) -> range:
    """The months of its year that a period covers, from 1."""
    if "quarter" in parts:
        length = 3
        last = length * int(parts["quarter"])
    elif "half" in parts:
        length = 6
        last = length * int(parts["half"])
    elif "month" in parts or "name" in parts:
        length = 1
        last = int(parts["month"]) if "month" in parts else _month_number(parts["name"])
    else:
        length = last = 12
    return range(last - length + 1, last + 1)


def _span(parts: dict[str, str], latest_year: int) -> Span:
    """The period that a form's parts name. It raises ValueError if there is no such year, month or day."""
    year = _year(parts["year"], latest_year)
    months = _months(parts)
    if "day" in parts:
        first = last = date(year, months[0], int(parts["day"]))
    else:
        first = date(year, months[0], 1)
        last = date(year, months[-1], monthrange(year, months[-1])[1])
    return Span(first, last, bare_year=len(parts) == 1, short_year=len(parts["year"]) == 2)


def _read_as(form: re.Pattern[str], text: str, latest_year: int) -> Span | None:
    match = form.fullmatch(text)
    if match is None:
        return None
    try:
        return _span(match.groupdict(), latest_year)
    except ValueError:
        return None


def spans(text: str, latest_year: int = limits.LAST_YEAR) -> Meanings:
    """What a text means if days come first, and if months do. A two-digit year is no later than `latest_year`.

    >>> [str(span.last) for span in spans("01/02/2024")]
    ['2024-02-01', '2024-01-02']
    >>> str(spans("T1 2024").day_first.last)
    '2024-03-31'
    """
    text = _TIME.sub("", plain(text))
    text = _GROUPED_YEAR.sub(r"\1\2", text)
    if _EXCEL_NUMBER.fullmatch(text) and int(text[:5]) in _EXCEL_DAYS:
        day = _EXCEL_DAY_ZERO + timedelta(int(text[:5]))
        return Meanings(Span(day, day), Span(day, day))
    for form in _UNAMBIGUOUS_FORMS:
        if span := _read_as(form, text, latest_year):
            return Meanings(span, span)
    return Meanings(_read_as(_DAY_FIRST, text, latest_year), _read_as(_MONTH_FIRST, text, latest_year))


def is_date(text: str) -> bool:
    """Whether a text names a day or a period, in either order."""
    return any(spans(text))

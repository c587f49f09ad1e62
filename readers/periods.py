"""A column of dates or periods. Day-first or month-first is decided for the whole column, and never guessed."""

from datetime import date

import numpy as np

from cedant.readers.cells import BLANKS, Cells, Fault, Parsed
from cedant.readers.spellings import Span, spans
from cedant.schemas import limits
from cedant.schemas.calendar import Calendar

ORDERS = ("day_first", "month_first")
_YEARS_AHEAD = 20  # how far after the valuation a two-digit year may lie


def _day(span: Span | None, end: bool, calendar: Calendar) -> np.datetime64:
    if span is None:
        return np.datetime64("NaT", "ms")
    if span.bare_year:
        return (calendar.end if end else calendar.start)([span.first.year])[0]
    return np.datetime64(span.last if end else span.first, "ms")


def read_periods(cells: Cells, order: str | None, *, end: bool, calendar: Calendar, valuation: date) -> Parsed:
    """The first day of each cell's period, or the last if `end`."""
    distinct, codes = cells.distinct
    texts = distinct.to_pylist()
    both = [spans(text, valuation.year + _YEARS_AHEAD) for text in texts]
    weights = np.bincount(codes, minlength=len(texts))
    only = [np.array([bool(pair[way]) and not pair[1 - way] for pair in both], bool) for way in (0, 1)]
    way = ORDERS.index(order) if order else int(weights[only[1]].sum() > weights[only[0]].sum())
    chosen = [pair[way] for pair in both]

    parsed = Parsed(np.array([_day(span, end, calendar) for span in chosen], "datetime64[ms]")[codes])
    differing = np.array([pair[0] != pair[1] for pair in both], bool)
    if not order and only[way].any():
        parsed.convention = ORDERS[way]
    elif not order and differing.any():
        parsed.doubt = int(differing[codes].argmax())
    if any(span and span.short_year for span in chosen):
        parsed.remarks.append(("two-digit years read up to", str(valuation.year + _YEARS_AHEAD)))

    read = np.array([span is not None for span in chosen], bool)
    years = np.array([bool(span and span.bare_year) for span in chosen], bool)
    blank = np.array([text.lower() in BLANKS for text in texts], bool)
    mostly_years = weights[years].sum() >= weights[read & ~years].sum()
    faults = [
        (only[1 - way], f"the column's dates are {ORDERS[way].replace('_', ' ')}", "Write them one way."),
        (
            ~read & ~blank & ~only[1 - way],
            f"it is not a date or a period between {limits.FIRST_YEAR} and {limits.LAST_YEAR}",
            "Write it as 2023, 2023-Q4, 2023-12 or 2023-12-31.",
        ),
        (read & (years != mostly_years), "the column mixes bare years with dates", "Write them one way."),
        (
            years & (calendar.end_month != 12 and calendar.named_by is None),
            "a bare year is ambiguous when the year does not end in December",
            'Set year_named_by = "start" or "end".',
        ),
    ]
    parsed.faults = [Fault(which[codes], problem, remedy) for which, problem, remedy in faults if which.any()]
    if cells.typed is not None and cells.typed.any() and only[way].any() and not (differing & ~only[way]).any():
        days = np.array([span.first.day if span else 0 for span in chosen])[codes]
        if days[cells.typed].max() <= 12:
            problem = (
                "only the dates after the 12th are text, so the spreadsheet may have swapped the others' day and month"
            )
            parsed.faults.append(
                Fault(only[way][codes], problem, "Import the original file again, with its date order.")
            )
    for fault in parsed.faults:
        parsed.values[fault.cells] = np.datetime64("NaT")
    return parsed

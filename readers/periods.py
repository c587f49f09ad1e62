"""A column of dates or periods. Day-first or month-first is decided for the whole column, and never guessed."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from cedant.readers import flaws
from cedant.readers.cells import BLANKS, Cells, Fault, Mask, Parsed
from cedant.readers.spellings import Span, spans
from cedant.schemas.calendar import Calendar

_YEARS_AHEAD = 20  # how far after the valuation a two-digit year may lie


@dataclass(frozen=True)
class _Dates:
    """A column's distinct texts under one date order. Every list and array has an entry for each text."""

    order: str
    periods: list[Span | None]
    counts: NDArray[np.int64]
    """How many cells hold the text."""
    is_blank: Mask
    needs_this_order: Mask
    """The text is a date in this order only, as 31/01/2023 is with days first."""
    needs_other_order: Mask
    depends_on_order: Mask
    """The two orders give different results: two different dates, or a date and none."""


def _dates_of(cells: Cells, order: str | None, latest_year: int) -> _Dates:
    """Read each distinct text in the given order, or else in the one that more cells need."""
    texts = cells.distinct.texts.to_pylist()
    counts = np.bincount(cells.distinct.codes, minlength=len(texts))
    meanings = [spans(text, latest_year) for text in texts]
    needs = {
        "day_first": np.array([bool(both.day_first) and not both.month_first for both in meanings], bool),
        "month_first": np.array([bool(both.month_first) and not both.day_first for both in meanings], bool),
    }
    if not order:
        order = "month_first" if counts[needs["month_first"]].sum() > counts[needs["day_first"]].sum() else "day_first"
    is_day_first = order == "day_first"
    return _Dates(
        order=order,
        periods=[both.day_first if is_day_first else both.month_first for both in meanings],
        counts=counts,
        is_blank=np.array([text.lower() in BLANKS for text in texts], bool),
        needs_this_order=needs[order],
        needs_other_order=needs["month_first" if is_day_first else "day_first"],
        depends_on_order=np.array([both.day_first != both.month_first for both in meanings], bool),
    )


def _day(period: Span | None, end: bool, calendar: Calendar) -> np.datetime64:
    if period is None:
        return np.datetime64("NaT", "ms")
    if period.bare_year:
        years = [period.first.year]
        return calendar.end(years)[0] if end else calendar.start(years)[0]
    return np.datetime64(period.last if end else period.first, "ms")


def _may_be_swapped(dates: _Dates, cells: Cells) -> bool:
    """Whether a spreadsheet seems to have imported the column in the wrong order.

    It then makes dates of the texts whose day could be a month, with the two swapped, and leaves the others as text.
    """
    if cells.typed is None or not cells.typed.any() or not dates.needs_this_order.any():
        return False
    if (dates.depends_on_order & ~dates.needs_this_order).any():
        return False
    days = np.array([period.first.day if period else 0 for period in dates.periods])[cells.distinct.codes]
    return bool(days[cells.typed].max() <= 12)


def _faults(dates: _Dates, cells: Cells, calendar: Calendar) -> list[Fault]:
    is_read = np.array([period is not None for period in dates.periods], bool)
    is_year = np.array([bool(period and period.bare_year) for period in dates.periods], bool)
    is_finer = is_read & ~is_year
    are_mostly_years = dates.counts[is_year].sum() >= dates.counts[is_finer].sum()
    flawed_texts = [
        (dates.needs_other_order, flaws.NOT_IN_ORDER[dates.order]),
        (~is_read & ~dates.is_blank & ~dates.needs_other_order, flaws.NOT_A_DATE),
        (is_finer if are_mostly_years else is_year, flaws.YEARS_AMONG_DATES),
    ]
    if calendar.end_month != 12 and calendar.named_by is None:
        flawed_texts.append((is_year, flaws.AMBIGUOUS_YEAR))
    if _may_be_swapped(dates, cells):
        flawed_texts.append((dates.needs_this_order, flaws.SWAPPED_DATES))
    return [Fault(is_flawed[cells.distinct.codes], flaw) for is_flawed, flaw in flawed_texts if is_flawed.any()]


def read_periods(cells: Cells, order: str | None, *, end: bool, calendar: Calendar, valuation: date) -> Parsed:
    """The first day of each cell's period, or the last if `end`."""
    codes = cells.distinct.codes
    latest_year = valuation.year + _YEARS_AHEAD
    dates = _dates_of(cells, order, latest_year)
    days = np.array([_day(period, end, calendar) for period in dates.periods], "datetime64[ms]")
    parsed = Parsed(days[codes], _faults(dates, cells, calendar))
    if not order and dates.needs_this_order.any():
        parsed.convention = dates.order
    elif not order and dates.depends_on_order.any():
        parsed.doubt = int(dates.depends_on_order[codes].argmax())
    if any(period and period.short_year for period in dates.periods):
        parsed.remarks["two-digit years read up to"] = str(latest_year)
    for fault in parsed.faults:
        parsed.values[fault.cells] = np.datetime64("NaT")
    return parsed

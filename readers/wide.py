"""Tables with a column for each period: wide claim files, and triangles laid out as a matrix."""

import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from cedant.readers.cells import BLANKS, FROM_HEADER, Cells, repeated, squeezed, stacked
from cedant.readers.headers import Header, field_named, match_columns
from cedant.readers.period_labels import date_of, is_later_range, is_period, lag_of
from cedant.schemas.settings.inputs import Input
from cedant.schemas.words import _

_AMOUNT_AND_PERIOD = (
    re.compile(r"(?P<amount>\D+?)[ _-]*(?P<period>\d.*)"),  # Paid 2021
    re.compile(r"(?P<period>.*\d)[ _-]*(?P<amount>\D+)"),  # 2021 Paid
)
_DIGIT = re.compile(r"\d")


class _Heading(NamedTuple):
    """The two cells above a column. Under a header of one row, `top` is empty."""

    top: str
    bottom: str


class _Label(NamedTuple):
    """What a column of a wide table holds: the field of an amount, for one period."""

    amount: str
    period: str


def _headings(rows: Sequence[Sequence[str]]) -> list[_Heading]:
    tops = rows[0] if len(rows) == 2 else []
    return [_Heading(top.strip(), bottom.strip()) for top, bottom in zip_longest(tops, rows[-1], fillvalue="")]


def _amount_named(text: str, spec: Input) -> str | None:
    """The field that a text names, if it is an amount that may come by period and is not to be left unread."""
    stated = (name for name, headers in spec.columns.items() if squeezed(text) in map(squeezed, headers))
    name = next(stated, None) or field_named(text, spec.kind)
    return name if name in spec.contents.wide and spec.columns.get(name) != [] else None


def _label(top: str, bottom: str, spec: Input) -> _Label | None:
    """The amount and the period that a column's one or two header cells name. A period alone holds a bare `value`."""
    splits = [(top, bottom), (bottom, top)] if top else []
    for form in _AMOUNT_AND_PERIOD:
        if match := form.fullmatch(bottom):
            splits.append((match["amount"], match["period"]))
    for text, period in splits:
        amount = _amount_named(text, spec)
        if amount and is_period(period):
            return _Label(amount, period)
    if not top and "value" in spec.contents.wide and is_period(bottom):
        return _Label("value", bottom)
    return None


def _labels(headings: Sequence[_Heading], spec: Input) -> dict[int, _Label]:
    """The label of each column that has one, from left to right."""
    labels = {}
    top = ""
    for column, heading in enumerate(headings):
        top = heading.top or top  # a merged cell holds its text in its first column only
        label = _label(top, heading.bottom, spec) if heading.bottom else None
        if label:
            labels[column] = label
    return labels


def _is_a_row_of_a_matrix(labels: dict[int, _Label], first_cell: str) -> bool:
    """Whether bare periods are rather a year and its amounts: they mix dates with lags, and follow no word."""
    is_lag = [lag_of(label.period) is not None for label in labels.values()]
    starts_with_a_word = bool(first_cell) and not _DIGIT.search(first_cell)
    return any(is_lag) and not all(is_lag) and not starts_with_a_word


def _name_the_origins(names: list[str], corner: int, spec: Input) -> None:
    """A bare matrix has its origins beside its first period, whatever the corner says, unless that is itself data."""
    has_origin = "origin" in spec.columns or any(field_named(name, spec.kind) == "origin" for name in names)
    if corner >= 0 and not has_origin and not _DIGIT.search(names[corner]):
        names[corner] = "origin"


def _add_periods(header: Header, labels: dict[int, _Label]) -> None:
    for column, (amount, period) in labels.items():
        header.names[column] = f"{amount} {period}"
        amounts = header.periods.setdefault(period, {})
        if amount in amounts:
            header.faults.append(_("two columns hold `{field}` for {period!r}. Keep one.", field=amount, period=period))
        else:
            amounts[amount] = column
    first_period = labels[min(labels)].period
    if is_later_range(first_period):
        header.faults.append(
            _("its columns start at {period!r}, as link ratios do. Give the triangle of amounts.", period=first_period)
        )


def _check_stray_columns(header: Header, periods: range, below: Sequence[str]) -> None:
    """Find the columns of numbers, among the `periods` or next to them, that a damaged header would leave unread.

    A Parquet file shows no row `below` its header, and any of its columns may hold numbers.
    """
    used = set(header.used)
    has_numbers = [bool(_DIGIT.search(cell)) for cell in below] or [True] * len(header.names)
    for column in range(max(periods.start - 1, 0), min(periods.stop + 1, len(has_numbers))):
        if column in used or not has_numbers[column]:
            continue
        text = header.names[column] if column < len(header.names) else ""
        looks_damaged = _DIGIT.search(text) or text.startswith("#") or text.lower() in BLANKS
        if looks_damaged or periods[0] < column < periods[-1]:
            header.faults.append(
                _(
                    "column {number} holds numbers among the periods, but {text!r} is not a period. Correct or "
                    "remove it.",
                    number=column + 1,
                    text=text,
                )
            )


def wide_header(rows: Sequence[Sequence[str]], below: Sequence[str], first: int, spec: Input) -> Header | None:
    """The header that one or two rows make, if they give a column for each period.

    `first` is the position of the first of them in the file, and `below` is the row after them.
    """
    headings = _headings(rows)
    labels = _labels(headings, spec)
    amounts = {label.amount for label in labels.values()}
    is_bare = amounts == {"value"}
    if not labels or (is_bare and _is_a_row_of_a_matrix(labels, headings[0].bottom)):
        return None
    periods = range(min(labels), max(labels) + 1)
    names = ["" if column in labels else heading.bottom or heading.top for column, heading in enumerate(headings)]
    if is_bare:
        _name_the_origins(names, periods.start - 1, spec)
    header = Header(first, first + len(rows), names)
    match_columns(header, spec, supplied=["valuation", "development", *amounts])
    _add_periods(header, labels)
    _check_stray_columns(header, periods, below)
    return header


def unpivot(header: Header, cells: dict[int, Cells], length: int) -> dict[str, list[Cells]]:
    """The fields of a wide table of `length` rows, with a record for each row and period, period after period."""
    labels = list(header.periods)
    rows = np.tile(np.arange(length), len(labels))
    fields = {name: [cells[column].take(rows) for column in columns] for name, columns in header.columns.items()}

    blank = repeated("", [""], length)
    for name in header.period_fields:
        by_period = [cells[amounts[name]] if name in amounts else blank for amounts in header.periods.values()]
        fields[name] = [stacked(name, by_period)]

    lags = [lag for lag in map(lag_of, labels) if lag is not None]
    if len(lags) == len(labels):
        fields["development"] = [repeated(FROM_HEADER, lags, length)]
    else:
        fields["valuation"] = [repeated(FROM_HEADER, [date_of(label) for label in labels], length)]
    return fields

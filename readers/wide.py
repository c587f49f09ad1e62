"""Tables with a column for each period: wide claim files, and triangles laid out as a matrix."""

import re
from collections.abc import Iterator, Sequence
from itertools import accumulate, zip_longest

import numpy as np

from cedant.readers.cells import BLANKS, Cells, plain, repeated, squeezed, stacked
from cedant.readers.headers import Header, field_named, match_columns
from cedant.readers.spellings import spans
from cedant.schemas.settings.inputs import Input

_LAG = re.compile(
    r"(?P<prefix>n ?\+|dev\w*(?: ?(?:year|quarter|month|period))?|lag|age|annee|year|d?[yqtm]|[dx])?[ _.]?"
    r"(?P<lag>\d{1,3})(?:[.,]00?)? ?(?:m|mois|months?|ans?)?",
    re.ASCII,
)
_RANGE = re.compile(r"(\d{1,3}) ?(?:-|to|a) ?(\d{1,3}) ?(?:m|mois|months?)?", re.ASCII)
_UNITS = {"years": r"d?y", "quarters": r"d?[qt]|dev.*quarter", "months": r"d?m|dev.*month"}
_JOINED = (re.compile(r"(?P<amount>\D+?)[ _-]*(?P<period>\d.*)"), re.compile(r"(?P<period>.*\d)[ _-]*(?P<amount>\D+)"))


def _lag(label: str) -> str | None:
    """The development period that a label counts, or the month that ends its range.

    >>> [_lag(one) for one in ("N+2", "Q3", "X12", "DY0", "12-24", "2021")]
    ['2', '3', '12', '0', '24', None]
    """
    if (months := _RANGE.fullmatch(plain(label))) and int(months[2]) - int(months[1]) in (2, 3, 5, 6, 11, 12):
        return months[2]
    found = _LAG.fullmatch("0" if plain(label) == "n" else plain(label))
    return found["lag"] if found else None


def _dated(label: str) -> str:
    """R puts an X before a header that starts with a digit."""
    return re.sub(r"^X(?=\d{4})", "", label)


def is_period(label: str) -> bool:
    """Whether a header is a development period or a date."""
    return _lag(label) is not None or any(spans(_dated(label)))


def lag_unit(header: Header) -> str | None:
    """What the labels of a wide table count, if they say: Q1 counts quarters."""
    prefixes = {found["prefix"] or "" if (found := _LAG.fullmatch(plain(one))) else "" for one in header.periods}
    units = (unit for unit, pattern in _UNITS.items() if all(re.fullmatch(pattern, one) for one in prefixes))
    return next(units, None) if prefixes else None


def is_regular(header: Header) -> bool:
    """Whether its periods are all dates, or lags with one step: a row of data seldom is."""
    lags = [_lag(label) for label in header.periods]
    return not any(lags) or (all(lags) and len(set(np.diff([int(lag or 0) for lag in lags]))) <= 1)


def _amount(text: str, spec: Input) -> str | None:
    given = (name for name, headers in spec.columns.items() if squeezed(text) in map(squeezed, headers))
    name = next(given, None) or field_named(text, spec.kind)
    return name if name in spec.contents.wide and spec.columns.get(name) != [] else None


def _label(top: str, bottom: str, spec: Input) -> tuple[str, str] | None:
    """The amount and the period that a column's one or two header cells name."""
    splits = [(top, bottom), (bottom, top)] if top else []
    splits += [(found["amount"], found["period"]) for form in _JOINED if (found := form.fullmatch(bottom))]
    for amount, period in splits:
        if (name := _amount(amount, spec)) and is_period(period):
            return name, period
    return ("value", bottom) if not top and "value" in spec.contents.wide and is_period(bottom) else None


def wide_header(rows: Sequence[Sequence[str]], below: Sequence[str], first: int, spec: Input) -> Header | None:
    """The header that one or two rows make, if they give a column for each period. `below` is the row after them."""
    pairs = [(top.strip(), bottom.strip()) for top, bottom in zip_longest(rows[0], rows[-1], fillvalue="")]
    # A merged cell holds its text in its first column only.
    tops = [top if len(rows) == 2 else "" for top, _ in pairs]
    above: Iterator[str] = accumulate(tops, lambda last, top: top or last)
    labels = [_label(top, bottom, spec) if bottom else None for top, (_, bottom) in zip(above, pairs, strict=True)]
    amounts = {label[0] for label in labels if label}
    periods = [label[1] for label in labels if label]
    is_lag = {_lag(period) is not None for period in periods}
    if not amounts or (amounts == {"value"} and len(is_lag) > 1 and not re.search(r"^\D+$", pairs[0][1])):
        return None
    names = ["" if label else bottom or top for label, (top, bottom) in zip(labels, pairs, strict=True)]
    header = Header(first, first + len(rows), names)
    corner = next(column for column, label in enumerate(labels) if label) - 1
    # A bare matrix has its origins beside its first period, whatever the corner says, unless that is itself data.
    named = "origin" in spec.columns or any(field_named(name, spec.kind) == "origin" for name in names)
    if amounts == {"value"} and corner >= 0 and not named and not re.search(r"\d", names[corner]):
        names[corner] = "origin"
    match_columns(header, spec, supplied=["valuation", "development", *amounts])
    for column, label in enumerate(labels):
        if label:
            names[column] = " ".join(label)
            if header.periods.setdefault(label[1], {}).setdefault(label[0], column) != column:
                header.faults.append(f"two columns hold `{label[0]}` for {label[1]!r}. Keep one.")
    if (first_range := _RANGE.fullmatch(plain(periods[0]))) and int(first_range[1]) > 1:
        header.faults.append(f"its columns start at {periods[0]!r}, as link ratios do. Give the triangle of amounts.")
    last = max(column for column, label in enumerate(labels) if label)
    for column in sorted(set(range(max(corner, 0), min(last + 2, len(below)))) - set(header.used)):
        text = names[column] if column < len(names) else ""
        if re.search(r"\d", below[column]) and (
            re.search(r"\d|^#", text) or text.lower() in BLANKS or corner < column < last
        ):
            header.faults.append(
                f"column {column + 1} holds numbers among the periods, but {text!r} is not a period. Correct or "
                "remove it."
            )
    return header


def unpivot(header: Header, cells: dict[int, Cells], length: int) -> dict[str, list[Cells]]:
    """The fields of one record for each row and period, period after period."""
    labels = list(header.periods)
    tiled = np.tile(np.arange(length), len(labels))
    fields = {name: [cells[column].take(tiled) for column in columns] for name, columns in header.columns.items()}
    blank = repeated("", [""], length)
    for name in dict.fromkeys(name for amounts in header.periods.values() for name in amounts):
        columns = [cells[amounts[name]] if name in amounts else blank for amounts in header.periods.values()]
        fields[name] = [stacked(name, columns)]
    lags = [lag for label in labels if (lag := _lag(label)) is not None]
    name, texts = ("development", lags) if len(lags) == len(labels) else ("valuation", list(map(_dated, labels)))
    return fields | {name: [repeated("header", texts, length)]}

"""The labels that name a period above a column: a development period, called a lag, or a date."""

import re
from collections.abc import Collection

import numpy as np

from cedant.readers.cells import plain
from cedant.readers.spellings import is_date

_LAG = re.compile(
    r"(?P<prefix>n ?\+|dev\w*(?: ?(?:year|quarter|month|period))?|lag|age|annee|year|d?[yqtm]|[dx])?"  # N+, dev, DY
    r"[ _.]?"
    r"(?P<lag>\d{1,3})(?:[.,]00?)?"  # 12, or 12.0
    r" ?(?:m|mois|months?|ans?)?",
    re.ASCII,
)
_RANGE = re.compile(r"(?P<start>\d{1,3}) ?(?:-|to|a) ?(?P<end>\d{1,3}) ?(?:m|mois|months?)?", re.ASCII)  # 12-24
_RANGE_LENGTHS = (2, 3, 5, 6, 11, 12)  # a quarter, a half or a year, written either as 0-12 or as 1-12
_PREFIXES_OF_UNIT = {"years": r"d?y", "quarters": r"d?[qt]|dev.*quarter", "months": r"d?m|dev.*month"}


def lag_of(label: str) -> str | None:
    """The development period that a label counts, or the month that ends its range.

    >>> [lag_of(label) for label in ("N+2", "Q3", "X12", "DY0", "12-24", "2021")]
    ['2', '3', '12', '0', '24', None]
    """
    text = plain(label)
    if text == "n":  # as in N, N+1, N+2
        return "0"
    months = _RANGE.fullmatch(text)
    if months and int(months["end"]) - int(months["start"]) in _RANGE_LENGTHS:
        return months["end"]
    match = _LAG.fullmatch(text)
    return match["lag"] if match else None


def date_of(label: str) -> str:
    """A date's label without the X that R puts before a header that starts with a digit."""
    return re.sub(r"^X(?=\d{4})", "", label)


def is_period(label: str) -> bool:
    """Whether a label is a development period or a date."""
    return lag_of(label) is not None or is_date(date_of(label))


def is_later_range(label: str) -> bool:
    """Whether a label is a range that starts after the origin does, as 12-24."""
    months = _RANGE.fullmatch(plain(label))
    return months is not None and int(months["start"]) > 1


def _prefix(label: str) -> str:
    match = _LAG.fullmatch(plain(label))
    return (match["prefix"] or "") if match else ""


def lag_unit(labels: Collection[str]) -> str | None:
    """What the labels count, if they all say the same.

    >>> lag_unit(["Q1", "Q2"]), lag_unit(["1", "2"])
    ('quarters', None)
    """
    prefixes = set(map(_prefix, labels))
    for unit, pattern in _PREFIXES_OF_UNIT.items():
        if prefixes and all(re.fullmatch(pattern, prefix) for prefix in prefixes):
            return unit
    return None


def are_regular(labels: Collection[str]) -> bool:
    """Whether the labels are all dates, or all lags with one step between them. A row of amounts seldom is."""
    lags = [int(lag) for lag in map(lag_of, labels) if lag is not None]
    if not lags:
        return True
    return len(lags) == len(labels) and len(set(np.diff(lags))) <= 1

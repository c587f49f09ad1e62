"""The rows that are not data: blanks, repeated headers, totals, notes, and those that a filter leaves out."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from cedant.readers.cells import Cells, Mask, matches, plain
from cedant.readers.headers import Header
from cedant.readers.numbers import read_numbers
from cedant.schemas.errors import InputError, suggestion
from cedant.schemas.fields import FACTOR
from cedant.schemas.settings.inputs import Input

REASONS = ("data", "blank", "header", "total", "note", "filter")
DATA, BLANK, HEADER, TOTAL, NOTE, FILTER = range(len(REASONS))

_TOTAL = r"(?i)^(grand |sous[- ]|sub[- ]?)?(totals?|totaux|sommes?|sum|ensemble)( .*|:)?$"
_ONLY_TOTAL = r"(?i)^(grand |sous[- ]|sub[- ]?)?(totals?|totaux)( g[ée]n[ée]ral)? ?:?$"
_PROSE = r"^[#*(]|\pL.* .*\pL|\pL ?:"


def _distinct_matches(cells: Cells, pattern: str) -> Mask:
    texts, codes = cells.distinct
    return matches(texts, pattern)[codes]


def _suspects(header: Header, cells: Mapping[int, Cells], spec: Input) -> Mask:
    """The rows whose keys do not look like keys. Only these need a closer look."""
    kind = spec.contents
    keys = [name for name in header.columns if kind.fields[name].kind in ("start", "end") or name == "development"]
    names = ("claim_id", FACTOR) if keys else ("claim_id", FACTOR, "segment", "event_id")
    keys = keys or [group[0] for group in kind.needed if group[0] in header.columns][:1]
    masks = [_distinct_matches(cells[header.columns[name][0]], rf"^\D*$|{_TOTAL}|\pL{{5}}.* .*\pL") for name in keys]
    labels = [one for name, some in header.columns.items() if name.startswith(names) for one in some]
    masks += [_distinct_matches(cells[column], _ONLY_TOTAL) for column in labels if not cells[column].are_plain_codes]
    return np.any(masks, axis=0)


def _sums_the_rest(cells: Mapping[int, Cells], amounts: list[int], row: int, spec: Input) -> bool:
    columns = [np.nan_to_num(read_numbers(cells[column], spec.decimal).values) for column in amounts]
    pairs = np.array([(values[row], values[:row].sum()) for values in columns if values[row]])
    return bool(len(pairs)) and row > 1 and bool(np.allclose(pairs[:, 0], pairs[:, 1], rtol=1e-6, atol=0.5))


def _holds(cells: Cells, values: Sequence[str]) -> Mask:
    texts, codes = cells.distinct
    return np.isin([plain(text) for text in texts.to_pylist()], [plain(value) for value in values])[codes]


def _filtered(header: Header, cells: Mapping[int, Cells], spec: Input) -> Mask | bool:
    out: Mask | bool = False
    for keep, filters in ((True, spec.keep), (False, spec.drop)):
        for name, values in filters.items():
            listed = _holds(column := cells[header.filters[name]], values)
            if keep and not listed.any():
                options = str(suggestion(values[0], column.distinct[0].to_pylist()))
                raise InputError(f"no row has {values[0]!r} in column {name!r}, so `keep` leaves nothing. {options}")
            out = out | (listed != keep)
    return out


def classify(header: Header, cells: Mapping[int, Cells], spec: Input) -> NDArray[np.int8]:
    """For each row, its place in REASONS."""
    suspect = _suspects(header, cells, spec)
    reasons = np.zeros(len(suspect), np.int8)
    if len(rows := np.flatnonzero(suspect)):
        fields = spec.contents.fields
        labels = [
            one
            for name, some in header.columns.items()
            if fields[name].kind in ("text", "start", "end")
            for one in some
        ]
        texts = {column: one.take(rows).text() for column, one in cells.items()}
        filled = {column: ~matches(text, "^$") for column, text in texts.items()}
        count = np.sum(list(filled.values()), axis=0)
        named = np.sum([np.asarray(pc.equal(texts[column], header.names[column].strip())) for column in texts], axis=0)
        total = np.any([matches(text, _TOTAL) for text in texts.values()], axis=0)
        prose = np.any([matches(text, _PROSE) for text in texts.values()], axis=0)
        # A line of prose is a note, but a row that has only its identifier is a row with missing values.
        reasons[rows] = np.select(
            [count == 0, named == len(texts), total, (count == 1) & prose], [BLANK, HEADER, TOTAL, NOTE]
        )
        last = len(reasons) - 1 - int((reasons[::-1] == DATA).argmax())
        if suspect[last] and not any(cells[column].at(last) for column in labels):
            amounts = [column for column in cells if column not in labels and column not in header.filters.values()]
            reasons[last] = TOTAL if _sums_the_rest(cells, amounts, last, spec) else reasons[last]
    reasons[(reasons == DATA) & _filtered(header, cells, spec)] = FILTER
    return reasons


def reversed_rows(header: Header, cells: Mapping[int, Cells], spec: Input) -> Mask:
    """The rows that `negative_when` names."""
    return np.any([_holds(cells[header.filters[name]], values) for name, values in spec.negative_when.items()], axis=0)


def absent_values(header: Header, cells: Mapping[int, Cells], spec: Input) -> list[str]:
    """The values that filters list and no row has."""
    filters = {"keep": spec.keep, "drop": spec.drop, "negative_when": spec.negative_when}
    return [
        f"{key}.{name} = {value!r}"
        for key, columns in filters.items()
        for name, values in columns.items()
        for value in values
        if not _holds(cells[header.filters[name]], [value]).any()
    ]

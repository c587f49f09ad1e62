"""The rows that are not data: blanks, repeated headers, totals, notes, and those that a filter leaves out."""

from collections.abc import Mapping

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from cedant.readers.cells import Cells, Mask, Positions, matches
from cedant.readers.filters import filtered_rows
from cedant.readers.headers import Header
from cedant.readers.numbers import read_numbers
from cedant.schemas.fields import FACTOR
from cedant.schemas.settings.inputs import Input

REASONS = ("data", "blank", "header", "total", "note", "filter")
DATA, BLANK, HEADER, TOTAL, NOTE, FILTER = range(len(REASONS))
Reasons = NDArray[np.int8]  # for each row, its position in REASONS

_EVENT_TABLES = ("event_losses", "year_losses")
_STARTS_AS_A_TOTAL = r"(?i)^(grand |sous[- ]|sub[- ]?)?(totals?|totaux|sommes?|sum|ensemble)( .*|:)?$"  # Total 2021
_ONLY_TOTAL = r"(?i)^(grand |sous[- ]|sub[- ]?)?(totals?|totaux)( g[ée]n[ée]ral)? ?:?$"  # "Total SA" may be a name
_PROSE = r"^[#*(]|\pL.* .*\pL|\pL ?:"  # a footnote's mark, two words, or a word and a colon
_NO_DIGIT = r"^\D*$"
_SENTENCE = r"\pL{5}.* .*\pL"  # a long word, and later another
_NOT_A_KEY = f"{_NO_DIGIT}|{_STARTS_AS_A_TOTAL}|{_SENTENCE}"


def _cells_matching(cells: Cells, pattern: str) -> Mask:
    texts, codes = cells.distinct
    return matches(texts, pattern)[codes]


def _suspect_rows(header: Header, cells: Mapping[int, Cells], spec: Input) -> Mask:
    """The rows whose keys do not look like keys, or that are labelled as a total. Only these need a closer look.

    The keys are the dates. If there are none, the first needed field stands in, and more columns count as labels.
    """
    fields = spec.contents.fields
    keys = [name for name in header.columns if fields[name].kind in ("start", "end") or name == "development"]
    label_fields: tuple[str, ...] = ("claim_id", FACTOR)
    if not keys:
        keys = [group[0] for group in spec.contents.needed if group[0] in header.columns][:1]
        label_fields += ("segment", "event_id")
    labels = [column for name, columns in header.columns.items() if name.startswith(label_fields) for column in columns]
    masks = [_cells_matching(cells[header.columns[name][0]], _NOT_A_KEY) for name in keys]
    masks += [_cells_matching(cells[column], _ONLY_TOTAL) for column in labels if not cells[column].are_plain_codes]
    return np.any(masks, axis=0)


def _reasons_by_text(header: Header, cells: Mapping[int, Cells], rows: Positions) -> NDArray[np.int64]:
    """What each of these rows is, from the texts in it."""
    texts = {column: cells[column].take(rows).text() for column in cells}
    filled_cells = np.sum([~matches(text, "^$") for text in texts.values()], axis=0)
    is_header = np.all([np.asarray(pc.equal(texts[column], header.names[column].strip())) for column in texts], axis=0)
    is_total = np.any([matches(text, _STARTS_AS_A_TOTAL) for text in texts.values()], axis=0)
    has_prose = np.any([matches(text, _PROSE) for text in texts.values()], axis=0)
    # A line of prose is a note, but a row that has only its identifier is a row with missing values.
    is_note = (filled_cells == 1) & has_prose
    return np.select([filled_cells == 0, is_header, is_total, is_note], [BLANK, HEADER, TOTAL, NOTE], default=DATA)


def _is_unlabelled_total(header: Header, cells: Mapping[int, Cells], spec: Input, row: int) -> bool:
    """Whether a row has no text and no date, and each of its numbers is the sum of those above it."""
    labels = header.columns_of_kind(spec, "text", "start", "end")
    if row < 2 or any(cells[column].at(row) for column in labels):
        return False
    stated = []
    summed = []
    for column in cells:
        if column in labels or column in header.filters.values():
            continue
        values = np.nan_to_num(read_numbers(cells[column], spec.decimal).values)
        if values[row]:
            stated.append(values[row])
            summed.append(values[:row].sum())
    return bool(stated) and bool(np.allclose(stated, summed, rtol=1e-6, atol=0.5))


def classify(header: Header, cells: Mapping[int, Cells], spec: Input) -> Reasons:
    """Say of each row below the header whether it is data, or why it is not."""
    is_suspect = _suspect_rows(header, cells, spec)
    reasons = np.full(len(is_suspect), DATA, np.int8)
    suspects = np.flatnonzero(is_suspect)
    if len(suspects):
        reasons[suspects] = _reasons_by_text(header, cells, suspects)
        last_of_data = len(reasons) - 1 - int((reasons[::-1] == DATA).argmax())
        if is_suspect[last_of_data] and _is_unlabelled_total(header, cells, spec, last_of_data):
            reasons[last_of_data] = TOTAL
    if header.units and spec.kind in _EVENT_TABLES:  # elsewhere, a row of dashes may be a true cell of zeros
        reasons[0] = HEADER
    reasons[(reasons == DATA) & filtered_rows(header, cells, spec, len(reasons))] = FILTER
    return reasons

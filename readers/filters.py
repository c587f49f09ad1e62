"""The rows that the closing file picks out by the value in a column: `keep`, `drop` and `negative_when`."""

from collections.abc import Mapping, Sequence

import numpy as np

from cedant.readers.cells import Cells, Mask, plain
from cedant.readers.headers import Header, row_filters
from cedant.schemas.errors import InputError, suggestion
from cedant.schemas.settings.inputs import Input
from cedant.schemas.words import _


def _holds_one_of(cells: Cells, values: Sequence[str]) -> Mask:
    """Which cells hold one of the values, whatever their case and accents."""
    texts, codes = cells.distinct
    is_listed = np.isin([plain(text) for text in texts.to_pylist()], [plain(value) for value in values])
    return is_listed[codes]


def filtered_rows(header: Header, cells: Mapping[int, Cells], spec: Input, length: int) -> Mask:
    """Which of the `length` rows `keep` or `drop` leaves out."""
    is_left_out = np.zeros(length, bool)
    for name, values in spec.keep.items():
        column = cells[header.filters[name]]
        is_kept = _holds_one_of(column, values)
        if not is_kept.any():
            raise InputError(
                _(
                    "no row has {value!r} in column {column!r}, so `keep` leaves nothing. {hint}",
                    value=values[0],
                    column=name,
                    hint=suggestion(values[0], column.distinct.texts.to_pylist()),
                )
            )
        is_left_out |= ~is_kept
    for name, values in spec.drop.items():
        is_left_out |= _holds_one_of(cells[header.filters[name]], values)
    return is_left_out


def reversed_rows(header: Header, cells: Mapping[int, Cells], spec: Input) -> Mask:
    """Which rows `negative_when` names."""
    by_column = [_holds_one_of(cells[header.filters[name]], values) for name, values in spec.negative_when.items()]
    return np.any(by_column, axis=0)


def absent_values(header: Header, cells: Mapping[int, Cells], spec: Input) -> list[str]:
    """The values that filters list and no row has, each as its line in the closing file."""
    return [
        f"{key}.{name} = {value!r}"
        for key, filters in row_filters(spec).items()
        for name, values in filters.items()
        for value in values
        if not _holds_one_of(cells[header.filters[name]], [value]).any()
    ]

"""Sheets of a workbook, in which numbers and dates are real and a user's text is never a formula."""

import io
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

import pandas as pd
from xlsxwriter import Workbook

from cedant.reports.filings import Panel
from cedant.schemas.tables import table_named
from cedant.schemas.words import Words

EXCEL_ROWS, EXCEL_TEXT = 1_048_575, 32_767  # below a header; in a cell
_HEADING = {"bold": True, "bg_color": "#DDE6EE", "bottom": 1}
_CUT = " […]"


def kinds_of(name: str, frame: pd.DataFrame) -> list[str]:
    """The kind of each column of a stored table."""
    table, by_type = table_named(name), {"f": "number", "i": "integer", "M": "date", "b": "flag"}
    declared = {column: table.column(column) if table else None for column in frame.columns}
    return [one.kind if one else by_type.get(frame[column].dtype.kind, "text") for column, one in declared.items()]


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    text = text if len(text) <= EXCEL_TEXT else text[: EXCEL_TEXT - len(_CUT)] + _CUT
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would copy it into the file as markup
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], *filter(None, [style]))
    else:
        sheet.write_string(row, column, text, style)


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def _on_a4(sheet: Any) -> None:
    sheet.set_paper(9)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


class Sheets:
    """A workbook being written. The same sheets always give the same bytes."""

    def __init__(self, words: Words) -> None:
        self._file, self._words = io.BytesIO(), words
        self._book = Workbook(self._file, {"in_memory": True})
        self._book.set_properties({"created": datetime(2000, 1, 1)})
        self._heading = self._book.add_format(_HEADING)
        day = "dd/mm/yyyy" if words.language == "fr" else "yyyy-mm-dd"
        formats = {"amount": "#,##0.00", "number": "#,##0.0000", "small": "General", "integer": "0", "date": day}
        self._formats: Mapping[str, Any] = {
            kind: self._book.add_format({"num_format": one}) for kind, one in formats.items()
        }

    def add(self, name: str, frame: pd.DataFrame, kinds: Sequence[str], frozen_columns: int = 0) -> Any:
        """A sheet with a frozen header and filters. `kinds` gives each column's kind."""
        sheet = self._book.add_worksheet(name)
        sheet.freeze_panes(1, frozen_columns)
        sheet.autofilter(0, 0, len(frame), len(kinds) - 1)
        _on_a4(sheet)
        sheet.repeat_rows(0)
        for place, ((heading, values), kind) in enumerate(zip(frame.items(), kinds, strict=True)):
            known = values.reset_index(drop=True).dropna()
            if kind == "number" and known.abs().between(0, 1e-3, "neither").any():
                kind = "small"
            style = self._formats.get(kind)
            write = {"date": sheet.write_datetime, "flag": sheet.write_boolean}.get(kind)
            for row, value in zip(known.index + 1, known.tolist(), strict=True):
                if kind == "text":
                    _write_text(sheet, row, place, value)
                else:
                    (write or sheet.write_number)(row, place, value, style)
            if isinstance(heading, int):
                sheet.write_number(0, place, heading, self._heading)
            else:
                _write_text(sheet, 0, place, str(heading), self._heading)
            width = 11
            if len(known) and kind not in ("date", "flag"):
                width = known.str.len().max() if kind == "text" else len(f"{-known.abs().max():,.4f}")
            sheet.set_column(place, place, min(max(width, len(str(heading)) + 2, 9) + 2, 110))
        return sheet

    def add_panels(self, name: str, panels: Sequence[Panel]) -> None:
        """A sheet of panels one under another, each with its labels and its codes."""
        sheet, words, row = self._book.add_worksheet(name), self._words, 0
        sheet.freeze_panes(0, 2)
        sheet.set_column(0, 0, 46)
        sheet.set_column(2, 1 + max(len(one.columns) for one in panels), 17)
        _on_a4(sheet)
        wrapped = self._book.add_format({**_HEADING, "text_wrap": True, "align": "center", "valign": "top"})
        for panel in panels:
            _write_text(sheet, row, 0, _sentence(words(panel.title)), wrapped)
            for place, (code, label) in enumerate(panel.columns.items(), 2):
                _write_text(sheet, row, place, _sentence(words(label)), wrapped)
                _write_text(sheet, row + 1, place, code, wrapped)
            for line, (code, label) in enumerate(panel.rows.items(), row + 2):
                _write_text(sheet, line, 0, _sentence(words(label)))
                _write_text(sheet, line, 1, code, self._heading)
                for place, column in enumerate(panel.columns, 2):
                    if (code, column) in panel.values:
                        sheet.write_number(line, place, panel.values[code, column], self._formats["amount"])
            row += len(panel.rows) + 3

    def close(self) -> bytes:
        """The xlsx file."""
        self._book.close()
        return self._file.getvalue()

"""Sheets of a workbook, in which numbers and dates are real and a user's text is never a formula."""

import io
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import Any

import pandas as pd
from xlsxwriter import Workbook

from cedant.reports.filings import Panel
from cedant.reports.formulas.cells import Formula, Layout, Look
from cedant.schemas.tables import table_named
from cedant.schemas.words import Phrase, Words, capitalised

EXCEL_ROWS, EXCEL_TEXT = 1_048_575, 32_767  # below a header; in a cell
_HEADING = {"bold": True, "bg_color": "#DDE6EE", "bottom": 1}
_CUT = " […]"
_INPUT = "#0000FF"
_LOOKS: dict[Look, dict[str, Any]] = {
    "amount": {"num_format": "#,##0.00"},
    "factor": {"num_format": "0.000000"},
    "rate": {"num_format": "0.000%"},
    "integer": {"num_format": "0"},
    "date": {"align": "left"},
    "text": {},
    "caption": _HEADING,
    "heading": {**_HEADING, "text_wrap": True, "align": "right"},
    "title": {"bold": True, "font_size": 14},
}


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
        self._day = day = "dd/mm/yyyy" if words.language == "fr" else "yyyy-mm-dd"
        self._looks: dict[tuple[Any, ...], Any] = {}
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
            _write_text(sheet, row, 0, capitalised(words(panel.title)), wrapped)
            for place, (code, label) in enumerate(panel.columns.items(), 2):
                _write_text(sheet, row, place, capitalised(words(label)), wrapped)
                _write_text(sheet, row + 1, place, code, wrapped)
            for line, (code, label) in enumerate(panel.rows.items(), row + 2):
                _write_text(sheet, line, 0, capitalised(words(label)))
                _write_text(sheet, line, 1, code, self._heading)
                for place, column in enumerate(panel.columns, 2):
                    if (code, column) in panel.values:
                        sheet.write_number(line, place, panel.values[code, column], self._formats["amount"])
            row += len(panel.rows) + 3

    def add_formulas(self, name: str, layout: Layout) -> None:
        """A sheet of formulas in black, each with its value, and of the numbers that they start from in blue."""
        sheet = self._book.add_worksheet(name)
        sheet.freeze_panes(0, 1)
        sheet.set_column(0, 0, 42)
        sheet.set_column(1, max(column for _row, column in layout.cells), 17)
        _on_a4(sheet)
        for (row, column), (content, look) in layout.cells.items():
            if isinstance(content, Formula):
                sheet.write_formula(row, column, f"={content.text}", self._look(look), content.value)
            elif isinstance(content, date):
                sheet.write_datetime(row, column, content, self._look(look, num_format=self._day))
            elif isinstance(content, Phrase | str):
                _write_text(sheet, row, column, capitalised(self._words(content)), self._look(look))
            else:
                sheet.write_number(
                    row, column, content, self._look(look) if look == "heading" else self._look(look, font_color=_INPUT)
                )

    def _look(self, look: Look, **more: str) -> Any:
        key = (look, *more.items())
        if key not in self._looks:
            self._looks[key] = self._book.add_format(_LOOKS[look] | more)
        return self._looks[key]

    def close(self) -> bytes:
        """The xlsx file."""
        self._book.close()
        return self._file.getvalue()

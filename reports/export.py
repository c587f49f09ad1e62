"""Tables as CSV or as sheets of a workbook, in which a user's text can never become a formula."""

import io
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd
from xlsxwriter import Workbook

from cedant.schemas.errors import InputError
from cedant.schemas.tables import table_named

EXCEL_ROWS, EXCEL_TEXT = 1_048_575, 32_767  # below a header; in a cell
_FORMULA = r"^(\s*[=+\-@]|[\t\r])"
_FORMATS = {"amount": "#,##0.00", "number": "General", "integer": "0", "date": "yyyy-mm-dd"}


def as_csv(frame: pd.DataFrame, separator: str = ",") -> str:
    """CSV in full precision; with ";" the decimal mark is a comma. Text that Excel would compute gets an apostrophe."""
    guarded = {
        name: values.str.replace(_FORMULA, r"'\1", regex=True)
        for name, values in frame.items()
        if values.dtype == "str"
    }
    headers = [re.sub(_FORMULA, r"'\1", str(name)) for name in frame.columns]
    frame = frame.assign(**{str(name): values for name, values in guarded.items()})
    decimal = "," if separator == ";" else "."
    return frame.to_csv(index=False, header=headers, sep=separator, decimal=decimal, lineterminator="\r\n")


class Sheets:
    """A workbook being written."""

    def __init__(self, file: io.BytesIO) -> None:
        self.book = Workbook(file, {"in_memory": True})
        self.heading = self.book.add_format({"bold": True, "bg_color": "#DDE6EE", "bottom": 1})
        self.formats: Mapping[str, Any] = {
            kind: self.book.add_format({"num_format": one}) for kind, one in _FORMATS.items()
        }

    def add(self, name: str, frame: pd.DataFrame, kinds: Mapping[Any, str], frozen_columns: int = 0) -> Any:
        """A sheet with a frozen header. `kinds` gives each column's kind; the others hold text."""
        sheet = self.book.add_worksheet(name)
        sheet.freeze_panes(1, frozen_columns)
        for place, (heading, values) in enumerate(frame.items()):
            kind = kinds.get(heading, "text")
            write = {"text": sheet.write_string, "date": sheet.write_datetime, "flag": sheet.write_boolean}.get(
                kind, sheet.write_number
            )
            sheet.write_string(0, place, str(heading), self.heading)
            known = values.reset_index(drop=True).dropna()
            if kind == "text":
                known = known.map(lambda text: text if len(text) <= EXCEL_TEXT else text[: EXCEL_TEXT - 6] + " [cut]")
            for row, value in zip(known.index, known.tolist(), strict=True):
                write(row + 1, place, value, self.formats.get(kind))
            width = max(map(len, known.head(500)), default=0) if kind == "text" else 17 if kind == "amount" else 11
            sheet.set_column(place, place, min(max(width, len(str(heading))) + 2, 90))
        return sheet


def kinds_of(name: str, frame: pd.DataFrame) -> dict[str, str]:
    """The kind of each column of a stored table."""
    table, by_type = table_named(name), {"f": "number", "i": "integer", "M": "date", "b": "flag"}
    declared = {column: table.column(column) if table else None for column in frame.columns}
    return {
        column: one.kind if one else by_type.get(frame[column].dtype.kind, "text") for column, one in declared.items()
    }


def as_workbook(name: str, frame: pd.DataFrame) -> bytes:
    """One table as an xlsx file."""
    if len(frame) > EXCEL_ROWS:
        raise InputError(
            f"{name} has {len(frame):,} rows, and Excel holds {EXCEL_ROWS:,}. Export it as .csv or .parquet."
        )
    sheets = Sheets(file := io.BytesIO())
    sheets.add(name.replace("/", ".")[:31], frame, kinds_of(name, frame))
    sheets.book.close()
    return file.getvalue()

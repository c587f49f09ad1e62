"""One table as CSV or as a workbook, in which a user's text can never become a formula."""

import re

import pandas as pd

from cedant.reports.sheets import EXCEL_ROWS, Sheets, kinds_of
from cedant.schemas.errors import InputError
from cedant.schemas.words import Words, _

_FORMULA = r"^(\s*[=+\-@]|[\t\r])"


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


def as_workbook(name: str, frame: pd.DataFrame) -> bytes:
    """One table as an xlsx file."""
    if len(frame) > EXCEL_ROWS:
        message = _(
            "{name} has {rows:,} rows, and Excel holds {most:,}. Export it as .csv or .parquet.",
            name=name,
            rows=len(frame),
            most=EXCEL_ROWS,
        )
        raise InputError(message)
    sheets = Sheets(Words())
    sheets.add(name.replace("/", ".")[:31], frame, kinds_of(name, frame))
    return sheets.close()

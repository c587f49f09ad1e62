"""Writing rows in each format that users bring, with libraries that cedant does not use."""

import csv
import gzip
import io
from datetime import date

import openpyxl
import pandas as pd
import xlwt

from cedant.readers.grid import Source
from cedant.readers.reading import read_tables
from cedant.schemas.calendar import Calendar
from cedant.schemas.settings.inputs import Inputs


def as_text(rows, separator=",", encoding="utf-8", newline="\n", packed=False, quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=newline, quoting=quoting).writerows(rows)
    data = text.getvalue().encode(encoding)
    return gzip.compress(data) if packed else data


def as_workbook(sheets, kind="xlsx"):
    file = io.BytesIO()
    if kind == "ods":
        with pd.ExcelWriter(file, engine="odf") as writer:
            for name, rows in sheets.items():
                pd.DataFrame([dict(enumerate(row)) for row in rows], dtype=object).to_excel(
                    writer, sheet_name=name, header=False, index=False
                )
    elif kind == "xls":
        book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD/MM/YYYY")
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for place, value in (((r, c), value) for r, row in enumerate(rows) for c, value in enumerate(row)):
                sheet.write(*place, value, *[dated] * isinstance(value, date))
        book.save(file)
    else:
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(file)
    return file.getvalue()


def read(folder, content, kind="claims", name="input.csv", valuation=date(2022, 12, 31), **settings):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    spec = getattr(Inputs.model_validate({kind: {"path": name, **settings}}), kind)
    (reading,) = read_tables(Source(name, folder / name, ""), spec, Calendar(), valuation)
    return reading

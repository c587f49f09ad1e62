import re
import shutil
import subprocess
from datetime import datetime

import openpyxl
import pandas as pd
import pytest
from pytest import approx

from support.phrases import HOSTILE
from support.triangles import cells


def opened(run):
    return openpyxl.load_workbook(run.folder / "report/closing.xlsx")


def test_the_index_leads_to_every_table_and_each_sheet_is_whole(packs):
    run = packs["en"]
    book = opened(run)
    index = list(book["Index"].iter_rows(min_row=2))
    assert [row[0].value for row in index if row[0].hyperlink] == book.sheetnames[1:]
    filled = {name for name in run.tables if len(run.table(name)) and not name.endswith("/findings")}
    assert filled <= {row[1].value for row in index}
    assert any("simulate/years.parquet" in row[0].value for row in index)
    for sheet in book:
        formulas = [cell.value for row in sheet for cell in row if cell.data_type == "f"]
        if sheet.title[0].isdigit():
            assert all(re.fullmatch(r"=[A-Z\d.,:()*/+-]+", formula) for formula in formulas)
            assert formulas
            continue
        assert (sheet.freeze_panes[-1], formulas) == ("2", [])
        if "." in sheet.title:
            stored, (headings, *rows) = run.table(sheet.title.replace(".", "/")), sheet.values
            numbers = stored.select_dtypes("number").astype(float)
            assert pd.DataFrame(rows, columns=headings)[numbers.columns].to_numpy(float) == approx(
                numbers.to_numpy(), nan_ok=True
            )


@pytest.mark.parametrize(
    ("language", "origin", "day"), [("en", "origin", "yyyy-mm-dd"), ("fr", "exercice", "dd/mm/yyyy")]
)
def test_triangles_are_triangles_and_text_is_text(packs, language, origin, day):
    book = opened(packs[language])
    headings, *rows = book["Triangles"].values
    assert headings[3:8] == (origin, 12, 24, 36, 48)
    assert [row[3:8] for row in rows if row[0] == HOSTILE] == [
        (datetime(2020, 1, 1), 100, 150, 165, 170),
        (datetime(2021, 1, 1), 200, 340, 360, None),
        (datetime(2022, 1, 1), 50, 100, None, None),
        (datetime(2023, 1, 1), 80, None, None, None),
    ]
    assert [book["Triangles"][place].number_format for place in ("D2", "E2")] == [day, "#,##0.00"]
    assert "<r><t>late</t></r>" in list(book["reserves.judgements"].values)[1]


def test_a_table_too_long_for_excel_is_pointed_to(desk, monkeypatch):
    monkeypatch.setattr("cedant.reports.workbook.EXCEL_ROWS", 5)
    closing = 'valuation_date = 2023-12-31\ninputs.triangles.path = "t.csv"'
    book = opened(desk.write(closing, t=cells("[100 150 165] [200 300] [100]")).run())
    places = {row[1]: row[0] for row in book["Index"].values}
    assert places["reserves/estimates"].startswith("Too long for Excel: see reserves/estimates.parquet")
    assert ("reserves.estimates" in book, "reserves.parts" in book) == (False, True)


def test_libreoffice_opens_it(packs, tmp_path):
    if not (office := shutil.which("soffice")):
        pytest.skip("LibreOffice is absent")
    command = [office, f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}", "--headless", "--convert-to", "ods"]
    subprocess.run([*command, packs["fr"].folder / "report/closing.xlsx"], cwd=tmp_path, check=True, timeout=200)
    with pd.ExcelFile(tmp_path / "closing.ods", engine="calamine") as saved:
        assert saved.sheet_names == opened(packs["fr"]).sheetnames
        price = pd.read_excel(saved, "price.treaties").iloc[0]
    assert (price["traité"], price["prime"]) == (HOSTILE, approx(packs["fr"].table("price/treaties").premium[0]))

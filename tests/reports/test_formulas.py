"""The workbook's formulas, recalculated by LibreOffice once their stored values are wiped."""

import shutil
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

from support.closings import Desk
from support.phrases import HOSTILE

# Each segment has its own way to its reserve. Those that the formulas follow all the way from the triangle come first.
FOLLOWED = {
    "plain": "",
    "median": "reserves = { average = 'median', last = 4, selected = 'chain_ladder_incurred' }",
    "recency": "reserves = { average = 'recency', selected = 'benktander', loss_ratio = 0.7 }",
    "squares": "reserves = { average = 'least_squares', tail = { factor = 1.05, years = 3, reason = 'why' } }",
    HOSTILE: "reserves = { average = 'simple', loss_ratio = 0.7, prior_basis = 'incurred' }",
}
OTHERS = {
    "blend": "reserves = { selected = 'blend', incurred_tail = { factor = 1.02, reason = 'why' } }",
    "cape": "reserves = { selected = 'cape_cod', average = 'trend' }\nbest_estimate.mean_duration = 2.5",
    "clark": "reserves.selected = 'clark_ldf'",
}
JUDGEMENTS = f"""
reserves.judgements = [
  {{ action = "exclude_ratio", origin = 2019, age = 12, reason = "why" }},
  {{ action = "set_factor", age = 48, value = 1.03, segment = "plain", reason = "why" }},
  {{ action = "fix_ultimate", origin = 2018, value = 1000, segment = "squares", reason = "why" }},
  {{ action = "market_share", origin = 2022, market_loss = 900, share = 0.1, segment = "blend", reason = "why" }},
  {{ action = "select", origins = 2023, segment = '{HOSTILE}', reason = "why", weights = {{ bornhuetter_ferguson = 0.3333333333, chain_ladder_paid = 0.6666666667 }} }},
]
"""  # noqa: E501
INPUTS = 'inputs = { triangles.path = "t.csv", premiums.path = "premiums.csv", curve.path = "curve.csv" }\n'
CHANGED = 1.25  # times the paid of 2021 at 24 months


def book_of_claims():
    generator, rows = np.random.default_rng(5), []
    for segment in (*FOLLOWED, *OTHERS):
        for origin in range(2017, 2024):
            paid = (400 * 0.5 ** np.arange(7) * generator.lognormal(0, 0.1, 7)).cumsum()
            case = 380 * 0.5 ** np.arange(7) * generator.lognormal(0, 0.1, 7)
            rows += [(segment, origin, origin + age, paid[age], paid[age] + case[age]) for age in range(2024 - origin)]
    return pd.DataFrame(rows, columns=["segment", "origin", "valuation", "paid", "incurred"])


def closed(folder, triangles, until=None):
    segments = "".join(f"[segments.'{name}']\n{own}\n" for name, own in (FOLLOWED | OTHERS).items())
    closing = f"valuation_date = 2023-12-31\nuncertainty.methods = ['mack']\n{INPUTS}{JUDGEMENTS}{segments}"
    premiums = triangles[["segment", "origin"]].drop_duplicates().assign(premium=1200.0)
    curve = "maturity,rate\n1,0.02\n2,0.025\n5,0.031\n"
    return Desk(folder).write(closing, t=triangles, premiums=premiums, curve=curve).run(until)


def sheets_by_segment(book, segments):
    titles = {f"Segment {name}, in EUR": name for name in segments}
    return {titles[sheet["A1"].value]: sheet for sheet in book if sheet["A1"].value in titles}


def results(sheet):
    """The reserve and its present value, by formula."""
    return [sheet["B5"].value, sheet["B6"].value]


def stored(run, segment):
    return list(run.table("best_estimate/totals").set_index("segment").loc[segment, ["undiscounted", "discounted"]])


def test_libreoffice_rebuilds_the_stored_figures_and_follows_a_changed_cell(tmp_path):
    if not (office := shutil.which("soffice")):
        pytest.skip("LibreOffice is absent")
    triangles = book_of_claims()
    run = closed(tmp_path, triangles)
    path = run.folder / "report/closing.xlsx"

    book = openpyxl.load_workbook(path)  # which keeps each formula, and not its value
    book.save(tmp_path / "same.xlsx")
    for sheet in sheets_by_segment(book, FOLLOWED).values():
        assert (sheet["A8"].value, sheet["C8"].value, sheet["A13"].value.year) == ("Paid, by age in months", 24, 2021)
        sheet["C13"] = sheet["C13"].value * CHANGED
    book.save(tmp_path / "changed.xlsx")
    command = [office, f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}", "--headless", "--convert-to", "xlsx"]
    subprocess.run([*command, "--outdir", "out", "same.xlsx", "changed.xlsx"], cwd=tmp_path, check=True, timeout=200)
    written, same, changed = (
        sheets_by_segment(openpyxl.load_workbook(file, data_only=True), FOLLOWED | OTHERS)
        for file in (path, tmp_path / "out/same.xlsx", tmp_path / "out/changed.xlsx")
    )

    for segment in (*FOLLOWED, *OTHERS):
        assert results(same[segment]) == approx(stored(run, segment), rel=1e-9), segment
        numbers = [
            (one.coordinate, one.value) for row in written[segment] for one in row if one.data_type == "n" and one.value
        ]
        assert [same[segment][place].value for place, _ in numbers] == approx([value for _, value in numbers], abs=1e-9)

    triangles.loc[(triangles.origin == 2021) & (triangles.valuation == 2022), "paid"] *= CHANGED
    rerun = closed(tmp_path, triangles, "best_estimate")
    for segment in FOLLOWED:
        reserve, value = results(changed[segment])
        assert reserve == approx(stored(rerun, segment)[0], rel=1e-9), segment
        assert value == approx(stored(rerun, segment)[1], rel=1e-9 if segment == "plain" else 1e-3), segment
    assert stored(rerun, "plain")[0] != approx(stored(run, "plain")[0], rel=0.01)

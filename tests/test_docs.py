import io
import re
import runpy
from datetime import date, datetime
from pathlib import Path

import pandas as pd
import pytest

from cedant import actuarial
from cedant.data.example import example_files
from support.guides import follow

DOCS = Path(__file__).parents[1] / "docs"


def blocks(page):
    return dict(re.findall(r"```([^\n]+)\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL))


def test_the_references_are_those_of_the_schemas():
    for name, text in runpy.run_path(str(DOCS / "generate.py"))["pages"]().items():
        assert (DOCS / name).read_text(encoding="utf-8") == text, "run `make docs`"


def test_the_triangle_example(desk):
    given = blocks("first-closing.md")
    run = desk.write(given["toml closing.toml"], triangle=given["csv triangle.csv"]).run()
    assert list(run.table("best_estimate/totals").iloc[0][["undiscounted", "discounted"]]) == pytest.approx(
        [95, 92.01], abs=0.005
    )


@pytest.mark.parametrize("pages", [("guide-quarter.md", "guide-audit.md"), ("guide-renewal.md",), ("python.md",)])
def test_the_guides_print_what_they_show(pages, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert all(follow(DOCS / page) > 0 for page in pages)


def test_the_french_workbook_example(desk):
    page = (DOCS / "first-closing.md").read_text(encoding="utf-8")
    claims = pd.read_csv(io.BytesIO(example_files()["claims.csv"])).drop(columns="segment")
    claims["valuation"] = pd.to_datetime(claims.valuation.astype(str) + "-12-31")
    claims["status"] = claims.status.map({"open": "ouvert", "closed": "clos"})
    headers = re.search(r"\| (N° sinistre.*) \|", page)[1].split(" | ")
    claims.to_excel(desk.folder / "sinistres.xlsx", header=headers, index=False)
    closing = blocks("first-closing.md")["toml graves.toml"]
    assert closing.count("\n") < 30
    run = desk.write(closing).run()
    assert len(run.table("validate/claims")) == len(claims)
    price = run.table("price/treaties").iloc[0]
    assert price.premium == pytest.approx(price.expected_loss + 0.25 * price.standard_deviation)
    assert "Tarification des traités" in (run.folder / "report/report.html").read_text(encoding="utf-8")


def test_the_decisions_example(desk):
    run = desk.write(blocks("decisions.md")["toml"]).run()
    assert run.table("capital/frontier").query("optimal").on_edge.tolist() == [False]
    assert run.table("games/deals").paired.any()


def test_the_schedule_example(desk):
    (folder := desk.folder / "extracts/202509").mkdir(parents=True)
    (folder / "claims_2025-09-30.csv").write_text("claim_id,origin,valuation,paid\na,2025,2025-09-30,1\n")
    run = desk.write(blocks("running.md")["toml"]).run("validate", as_of=datetime(2025, 10, 15, 6))
    assert run.record.valuation_date == date(2025, 9, 30)


def test_every_link_leads_somewhere():
    for page in (DOCS.parent / "README.md", *DOCS.glob("*.md")):
        for path, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / path if path else page
            assert target.is_file(), (page, path)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
                assert anchor in [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings], (
                    page,
                    anchor,
                )


def test_the_public_names_are_the_documented_ones():
    page = (DOCS / "python.md").read_text(encoding="utf-8")
    functions = page[page.index("| functions |") : page.index("`on` is")]
    listed = [line.split("|")[1] for line in functions.splitlines() if line]
    listed += [line.split("|")[2] for line in page.splitlines() if line.startswith("| `cedant.actuarial`")]
    assert set(re.findall(r"`(\w+)`", " ".join(listed))) == set(actuarial.__all__)

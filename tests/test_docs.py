import re
import runpy
from pathlib import Path

import pytest

from cedant import actuarial
from cedant.data.example import example_files

DOCS = Path(__file__).parents[1] / "docs"


def blocks(page):
    return dict(re.findall(r"```([^\n]+)\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL))


def test_the_references_are_those_of_the_schemas():
    for name, text in runpy.run_path(str(DOCS / "generate.py"))["pages"]().items():
        assert (DOCS / name).read_text(encoding="utf-8") == text, "run `make docs`"


def test_the_triangle_example_and_the_python_one(desk, monkeypatch, capsys):
    given = blocks("first-closing.md")
    run = desk.write(given["toml closing.toml"], triangle=given["csv triangle.csv"]).run()
    assert list(run.table("best_estimate/totals").iloc[0][["undiscounted", "discounted"]]) == pytest.approx(
        [95, 92.01], abs=0.005
    )
    monkeypatch.chdir(desk.folder)
    exec(blocks("python.md")["python"], {})
    assert re.search(r"selected +95", capsys.readouterr().out)


def test_the_pricing_example(desk):
    for name, content in example_files().items():
        (desk.folder / name).write_bytes(content)
    prices = desk.write(blocks("first-closing.md")["toml demo/closing.toml"]).run("price").table("price/treaties")
    assert prices.premium[0] > prices.expected_loss[0] > 0


def test_the_public_names_are_the_documented_ones():
    row = next(
        line for line in (DOCS / "python.md").read_text(encoding="utf-8").splitlines() if "`cedant.actuarial`" in line
    )
    assert set(re.findall(r"`(\w+)`", row)) == set(actuarial.__all__)

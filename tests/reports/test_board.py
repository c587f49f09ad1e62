"""What the board is told of a change, where features meet."""

import html
import re
from textwrap import dedent

import openpyxl
import pandas as pd
from pytest import approx

from cedant.schemas.findings import one_of_each_kind
from support.triangles import START, cells

LAYERS = """
valuation_date = 2023-12-31
pricing = { years = 2_000, principle = "expected_value", loading = 0.0 }
portfolio = { premium = 1_000, attritional_ratio = 0.5 }
models = [{ frequency = { law = "poisson", mean = 2 }, severity = { law = "pareto", threshold = 10, alpha = 3 } }]
treaties = [
  { name = "old", kind = "xl", retention = 12, limit = 20 },
  { name = "share", kind = "quota_share", share = 0.1, order = 2 },
]
"""


def board(run):
    return html.unescape(re.sub(r"<[^>]*>", " ", (run.folder / "report/board.html").read_text(encoding="utf-8")))


def figures(run):
    rows = run.table("report/key_figures")
    return rows.set_index(rows.subject.fillna(rows.figure))


def a_year_on(desk, before, old="", new=""):
    desk.edit("valuation_date = 2023-12-31", f"valuation_date = 2024-12-31\nprevious = 'runs/{before.folder.name}'")
    return desk.edit(old, new).run()


def test_a_renamed_layer_keeps_its_last_price_and_a_quota_share_is_named(desk):
    before = desk.write(LAYERS).run("price")
    run = a_year_on(desk.edit("share = 0.1", "share = 0.2"), before, 'name = "old"', 'name = "new", renews = "old"')
    last = before.table("price/treaties").set_index("treaty").premium
    assert list(figures(run).previous[["new", "share"]]) == approx(list(last[["old", "share"]]))
    assert re.search(r"It has risen by .*: share added", board(run))
    assert not re.search("new treaties|treaties that ended|other causes", board(run))
    following = desk.command("roll", run.folder, "--to", "2025-12-31").folder
    assert "renews =" not in following.read_text(encoding="utf-8")


def test_the_board_is_told_which_methods_and_judgements_it_approves(desk):
    closing = """
    uncertainty.methods = ['mack']
    reserves.tail = { factor = 1.1, reason = "Old <claims> reopen." }
    reserves.judgements = [{ action = "fix_ultimate", origin = 2023, value = 500, reason = "A fire." }]
    """
    text = board(desk.write(START + dedent(closing), triangles=cells("[100 200] [100]", segment="home")).run())
    assert "methods: ultimate fixed by judgement for 400, chain ladder on paid for 20." in text
    assert re.search(r"home: origin 2023, set to 500 \(\+280 on .*A fire.*\(\+20 on .*Old <claims>", text, re.DOTALL)


def test_a_segment_that_leaves_and_a_range_of_another_method_are_said(desk):
    both = pd.concat(cells("[100 150 165] [200 320] [100]", segment=name) for name in "ab")
    before = desk.write(START + "uncertainty.methods = ['mack']", triangles=both).run()
    desk.write(triangles=cells("[100 150 165 165] [200 320 350] [100 160] [100]", segment="a", last=2024))
    run = a_year_on(desk, before, "'mack'", "'calibrated'")
    shown, last = figures(run), figures(before).value
    assert list(shown.previous[["a", "former_segments_reserve"]]) == approx([last["a"], last["b"]])
    assert shown.previous["reserve_at_95"] == last["reserve_at_95"]
    assert "had another method: Mack" in board(run)
    assert "a change of scope took off 104" in board(run)  # 32 on 2022, and 100 × (47 / 30 × 1.1 − 1) on 2023


def test_with_no_paid_triangle_nothing_is_called_a_payment(desk):
    closing = START + "discount_rate = 0.0\nuncertainty.methods = ['mack']"
    before = desk.write(closing, triangles=cells("[100 150] [200]", "incurred")).run("best_estimate")
    text = board(a_year_on(desk.write(triangles=cells("[100 150 150] [200 300] [400]", "incurred", last=2024)), before))
    assert "claims paid or reported took off 500" in text
    assert "payments" not in text


def quarters(last):
    """Each quarter's claims cost 100: 60 is paid by its end, and the rest in the next quarter."""
    origins = pd.period_range("2022Q1", last, freq="Q")
    rows = [
        (str(origin), valuation.end_time.date(), 60 if valuation == origin else 100)
        for origin in origins
        for valuation in origins[origins >= origin]
    ]
    return pd.DataFrame(rows, columns=["origin", "valuation", "paid"])


def test_origins_that_become_years_make_no_run_off(desk):
    closing = START + "discount_rate = 0.0\nuncertainty.methods = ['mack']\n"
    before = desk.write(closing, triangles=quarters("2023Q4")).run("best_estimate")
    run = a_year_on(desk.write(triangles=quarters("2024Q4")).add("triangles.origin_period = 'year'"), before)
    gains = run.table("bridge/gains").set_index("component").loc["claims"]
    assert list(gains[["new_claims", "scope", "gain"]]) == approx([400, 0, 0], abs=1e-6)
    assert run.table("bridge/run_off").gain.abs().max() < 1e-6
    assert "Ultimate at the last closing" not in (run.folder / "report/report.html").read_text(encoding="utf-8")


def test_quarterly_origins_seen_once_a_year_have_a_triangle_for_each_set_of_ages(desk):
    rows = quarters("2023Q4")
    yearly = rows[[day.month == 12 for day in rows.valuation]]
    run = desk.write(START + "discount_rate = 0.0\nuncertainty.methods = ['mack']", triangles=yearly).run()
    sheet = openpyxl.load_workbook(run.folder / "report/closing.xlsx", data_only=True)["1 all"]
    assert [sheet["B5"].value, sheet["B6"].value] == approx([40, 40])
    exhibit = (run.folder / "report/report.html").read_text(encoding="utf-8").partition('id="segment-1"')[2]
    assert (exhibit.count("Paid, by age in months"), ">2022<" in exhibit, ">2022-01<" in exhibit) == (4, False, True)


def test_an_origin_that_is_dropped_is_no_run_off(desk):
    closing = START + "uncertainty.methods = ['mack']\nreserves.tail = { factor = 1.1, reason = 'why' }"
    before = desk.write(closing, triangles=cells("[100 200] [100]")).run("reserves")
    run = a_year_on(desk.write(triangles=cells("[100 200] [100]", last=2024)), before)
    assert "the run-off of earlier origins took off 100 and a change of scope took off 20" in board(run)


def test_two_stages_that_warn_of_the_same_money_count_it_once():
    rows = [("solvency", "a", 10.0), ("solvency", "b", 5.0), ("ifrs17", "a", 10.0)]
    found = pd.DataFrame(rows, columns=["stage", "segment", "amount"]).assign(severity="warning", code="x", message="m")
    assert one_of_each_kind(found)[["amount", "others"]].to_numpy().tolist() == [[15, 2]]

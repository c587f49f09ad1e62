"""A storm early in the open year, and then a quarter in which all goes as expected: nothing is gained or lost."""

import pandas as pd
import pytest
from pytest import approx

from support.closings import stakes
from support.faults import steps

PAID = [20, 50, 80, 100]  # of each quarter's claim, by the end of its first quarters; or its incurred, half paid
CLOSING = """
discount_rate = 0.0
triangles.development_period = "quarter"
triangles.occurred = {{ 2023 = {share} }}
valuation_date = {day}
reserves.priors = {{ 2020 = 400, 2021 = 400, 2022 = 400, 2023 = 400 }}
reserves.selected = "bornhuetter_ferguson"
reserves.prior_basis = "{measure}"
inputs.{kind}.path = "data.csv"
"""


def data(kind, day, measure):
    quarters = pd.period_range("2020Q1", day, freq="Q")
    claims = [(str(one), one, PAID) for one in quarters] + [("storm", pd.Period("2023Q1"), [200] * 4)]
    rows = pd.DataFrame(
        [
            (name, start.start_time.date(), seen.end_time.date(), paid[min((seen - start).n, 3)])
            for name, start, paid in claims
            for seen in quarters[quarters >= start]
        ],
        columns=["claim_id", "origin", "valuation", "paid"],
    )
    paid = rows.paid if measure == "paid" else rows.paid.where(rows.claim_id != "storm", 0) * 0.5
    rows = rows.assign(paid=paid, incurred=rows.paid)
    if kind == "claims":
        return rows
    years = rows.assign(origin=[one.year for one in rows.origin])
    return years.groupby(["origin", "valuation"], as_index=False)[["paid", "incurred"]].sum()


def closed(desk, kind, measure, day, share, judgements, more=""):
    tables = ", ".join(f"{{ {one}, reason = 'why' }}" for one in judgements)
    closing = (
        CLOSING.format(kind=kind, day=day, share=share, measure=measure) + f"reserves.judgements = [{tables}]\n{more}"
    )
    return desk.write(closing, data=data(kind, day, measure))


@pytest.mark.parametrize("kind", ["triangles", "claims"])
@pytest.mark.parametrize(("measure", "held"), [("paid", False), ("paid", True), ("incurred", False)])
def test_a_prior_gives_the_storm_no_share_in_later_claims(desk, kind, measure, held):
    excluded = [f"action = 'exclude_ratio', measure = '{measure}', origin = 2023, age = {age}" for age in (3, 6)]
    june = closed(desk, kind, measure, "2023-06-30", 0.5, excluded[:1]).run("best_estimate")
    judgements = excluded + ["action = 'hold_ultimate'"] * held
    run = closed(desk, kind, measure, "2023-09-30", 0.75, judgements, f"previous = '{june.folder}'").run("bridge")
    assert run.table("reserves/parts").ultimate.iloc[-1] == approx(200 + 3 * 100)
    gains = run.table("bridge/gains").set_index("component").loc["claims"]
    assert list(gains[["new_claims", "gain"]]) == approx([100, 0], abs=1e-6)
    assert list(steps(run).amount[["experience", "assumptions"]]) == approx([0, 0], abs=1e-6)


def test_a_storm_that_triangles_cannot_date_gets_a_warning_and_a_caution(desk):
    excluded = ["action = 'exclude_ratio', origin = 2023, age = 3"]
    june = closed(desk, "triangles", "paid", "2023-06-30", 0.5, excluded).run("best_estimate")
    excluded.append("action = 'exclude_ratio', origin = 2023, age = 6")
    closed(desk, "triangles", "paid", "2023-09-30", 0.75, excluded, f"previous = '{june.folder}'")
    rows = data("triangles", "2023-09-30", "paid")
    rows.loc[rows.index[-1], ["paid", "incurred"]] += 300
    run = desk.write(data=rows).run()
    assert stakes(run, "bridge", "open_origin_split") == [("warning", 300 * 0.5 / 0.75)]
    assert "only roughly split" in (run.folder / "report/board.html").read_text(encoding="utf-8")

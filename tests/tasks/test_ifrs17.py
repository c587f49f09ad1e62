from itertools import product

import numpy as np
import pandas as pd
from pytest import approx

from cedant.actuarial.valuation.adjustment import Liability
from cedant.actuarial.valuation.solvency import capital_costs
from cedant.tasks.valuation import flows
from support.closings import codes, stakes
from support.known_insurer import Insurer
from support.triangles import START, cells, judgement

QUICK = "uncertainty.draws = 200\n"


def steps(run, side="issued"):
    rows = run.table("ifrs17/roll_forward").query("side == @side")
    return rows.groupby("step", sort=False)[["present_value", "risk_adjustment"]].sum()


def test_the_reference_risk_adjustments():
    liability = Liability(100, 10)
    cost = capital_costs(np.array([30, 12]), 1.03 ** -np.arange(1.0, 3), 0.06).sum()
    assert [liability.excess(0.75), cost] == approx([6.428807, 2.426242], abs=5e-7)
    assert liability.level(cost) == approx(0.6142, abs=5e-5)


def two_years(desk, more=""):
    """60 and 40 are to pay. Then 62 is paid, 45 is left, and the rate goes from 3% to 4%."""
    rows = pd.DataFrame({"origin": 2023, "valuation": [2023, 2024], "paid": [100, 162]})
    start = f"inputs.triangles.path = 'triangles.csv'\n{QUICK}{more}"
    factors = judgement("set_factor", "age = 12\nvalue = 1.6")
    tail = "reserves.tail = {{ factor = {}, years = 1, reason = 'why' }}\n"
    first = f"valuation_date = 2023-12-31\ndiscount_rate = 0.03\nifrs17.risk_adjustment = 6\n{start}"
    desk.write(first + tail.format(1.25) + factors, triangles=rows).run("ifrs17")
    second = f"valuation_date = 2024-12-31\ndiscount_rate = 0.04\nifrs17.risk_adjustment = 3\n{start}"
    return desk.write(f"previous = 'runs/2023-12-31_001'\n{second}{tail.format(207 / 162)}").run("controls")


def test_the_reference_roll_forward(desk, monkeypatch):
    """It has its payments at the years' ends, where cedant has them in the middle."""
    in_the_middle = flows.timed
    monkeypatch.setattr(flows, "timed", lambda *given: (rows := in_the_middle(*given)).assign(years=rows.years + 0.5))
    run = two_years(desk)
    found = steps(run).sum(axis=1)
    found["experience"] += found["assumptions"]
    names = ["opening", "unwinding", "experience", "risk_released", "curve", "payments", "closing"]
    assert list(found[names]) == approx([101.956, 2.879, 6.854, -3, -0.420, -62, 46.269], abs=5e-4)
    assert list(run.table("ifrs17/result").iloc[0][["service", "finance"]]) == approx([3.854, 2.459], abs=1e-3)
    assert run.table("controls/checks").holds.all()


def test_a_locked_curve_puts_the_change_of_rates_in_other_income(desk):
    run = two_years(desk, "ifrs17.locked_in = true\nifrs17.illiquidity_premium = 0.01\n")
    interest = 60 + 40 / 1.04**0.5 - 60 / 1.04**0.5 - 40 / 1.04**1.5
    result = run.table("ifrs17/result").iloc[0]
    assert [result.finance, result.other_income] == approx([interest, 45 / 1.05**0.5 - 45 / 1.04**0.5])
    assert "locked_curve_assumed" not in codes(run, "ifrs17")


TRIANGLE = "[100 150 170 175] [110 170 188] [120 175] [130]"


def test_segments_diversify_and_a_quota_share_takes_its_share(desk):
    rows = pd.concat([cells(TRIANGLE, segment="a"), cells(TRIANGLE, segment="b").eval("paid = 2 * paid")])
    closing = """
        discount_rate = 0.2
        inputs.ifrs17_curve.path = "curve.csv"
        ifrs17 = { confidence = 0.9, law = "student" }
        treaties = [{ name = "q", kind = "quota_share", share = 0.3, segments = "b", first_origin = 2000 }]
        reinsurers = [{ name = "r", share = 1, default_probability = 0 }]
    """
    run = desk.write(START + QUICK + closing, triangles=rows, curve="maturity,rate\n1,0\n30,0").run("controls")
    sources, totals = run.table("uncertainty/sources"), run.table("ifrs17/totals")
    error, correlation = sources.standard_error[0], sources.correlation[0]
    assert list(totals.present_value) == approx(list(sources.reserve))
    assert totals.risk_adjustment.sum() == approx(1.533206 / 2**0.5 * error * (5 + 4 * correlation) ** 0.5)
    assert totals.risk_adjustment[1] / totals.risk_adjustment[0] == approx(
        (4 + 2 * correlation) / (1 + 2 * correlation)
    )
    assert list(totals.asset) == approx([0, 0.3 * totals.liability[1]])


def test_the_cost_of_capital_runs_off_with_the_claims(desk):
    run = desk.write(START + QUICK + "discount_rate = 0\nifrs17.cost_of_capital = 0.06", triangles=cells(TRIANGLE)).run(
        "ifrs17"
    )
    basis, errors = run.table("ifrs17/risk_adjustment").iloc[0], run.table("uncertainty/totals").set_index("method")
    paid = run.table("best_estimate/cash_flows").groupby("years").undiscounted.sum()
    assert basis.capital == approx(Liability(paid.sum(), errors.standard_error["calibrated_one_year"]).excess(0.995))
    assert basis.risk_adjustment == approx(0.06 * basis.capital * (paid * [1, 2, 3]).sum() / paid.sum())
    assert Liability(paid.sum(), errors.standard_error["calibrated"]).excess(basis.confidence) == approx(
        basis.risk_adjustment
    )


def test_a_negative_risk_adjustment_is_flagged_and_kept(desk):
    run = desk.write(START + QUICK + "discount_rate = 0\nifrs17.confidence = 0.5", triangles=cells(TRIANGLE)).run(
        "ifrs17"
    )
    assert run.table("ifrs17/totals").risk_adjustment[0] < 0
    assert "negative_risk_adjustment" in codes(run, "ifrs17")


def test_the_known_insurer_has_no_experience_and_runs_off_to_nothing(desk):
    insurer = Insurer(seed=4, segments=("motor",), first_year=2013, claims_a_year=30)
    last_year, previous, charged = insurer.end // 12, "", 0.0
    desk.write(claims=insurer.claims_file(step=12, until=12 * last_year + 11))
    for year in range(insurer.last_year - 1, last_year + 1):
        run = desk.write(f"""
            valuation_date = {year}-12-31
            {previous}
            discount_rate = {0.02 + year % 3 / 100}
            inputs.claims.path = "claims.csv"
            reserves.holdout = 0
            uncertainty.methods = "calibrated"
            ifrs17 = {{ confidence = 0.75, locked_in = true }}
        """).run("ifrs17")
        if previous:
            found = steps(run).present_value
            assert abs(found["experience"]) + abs(found["assumptions"]) < 1e-6 * (abs(found["opening"]) + 1), year
            paid = sum(claim.net(12 * year + 11) - claim.net(12 * year - 1) for claim in insurer.claims)
            assert found["payments"] == approx(-paid)
            charged += run.table("ifrs17/result").other_income.sum()
        previous = f"previous = 'runs/{run.folder.name}'"
    assert [*steps(run).loc["closing"], charged] == approx([0, 0, 0], abs=1e-3)


def test_a_closing_with_nothing_left_has_nil_provisions(desk):
    both = "discount_rate = 0.03\nifrs17 = { confidence = 0.75, locked_in = true }\n"
    both += f"solvency = {{ line = 'fire', earned_premium = 0 }}\n{QUICK}inputs.triangles.path = 't.csv'\n"
    desk.write(
        f"valuation_date = 2022-12-31\n{both}",
        t=cells("[50 100 100 100] [50 100 100] [50 100] [0]").query("origin < 2023"),
    )
    first = desk.run("reconciliation")
    run = desk.write(f"valuation_date = 2023-12-31\nprevious = 'runs/{first.folder.name}'\n{both}").run()
    assert not run.table("solvency/totals").value.any()
    assert list(steps(run).present_value[["opening", "payments", "closing"]]) == approx([50 / 1.03**0.5, -50, 0])
    assert run.table("controls/checks").holds.all()


def test_an_exhausted_layer_takes_no_risk(desk):
    generator, rows = np.random.default_rng(1), []
    for origin, (number, cost) in product(range(2017, 2024), enumerate([1000, 100, 100])):
        for age, share in enumerate([0.4, 0.7, 0.9, 1, 1, 1, 1][: 2024 - origin]):
            paid, outstanding = cost * np.array([share, 1 - share]) * generator.uniform(0.98, 1.02, 2) ** (share < 1)
            rows.append((f"{origin}-{number}", origin, origin + age, paid, outstanding))
    closing = """
        valuation_date = 2023-12-31
        discount_rate = 0
        inputs.claims.path = "claims.csv"
        uncertainty.draws = 200
        ifrs17.confidence = 0.75
        treaties = [{ name = "xl", kind = "xl", retention = 450, limit = 150, first_origin = 2000 }]
    """
    claims = pd.DataFrame(rows, columns=["claim_id", "origin", "valuation", "paid", "outstanding"])
    totals = desk.write(closing, claims=claims).run("ifrs17").table("ifrs17/totals").iloc[0]
    assert [totals.ceded, totals.held_risk_adjustment] == approx([150, 0], abs=0.5)
    assert totals.risk_adjustment > 50


def test_reinstatement_premiums_are_cash_and_earn_interest(desk):
    closing = """
        discount_rate = 0.05
        inputs.claims.path = "claims.csv"
        uncertainty = { draws = 200, methods = ["mack"] }
        ifrs17.risk_adjustment = 0
        treaties = [{ name = "xl", kind = "xl", retention = 300, limit = 400, reinstatements = [1], premium = 100 }]
    """
    # Each year has one claim of 500, paid 100 and then 400. It recovers 200 and reinstates for 50.
    course = [(100, 400)] + [(500, 0)] * 6
    rows = [(year, year, year + age, *amounts) for year in range(2018, 2025) for age, amounts in enumerate(course)]
    claims = pd.DataFrame(rows, columns=["claim_id", "origin", "valuation", "paid", "outstanding"])
    desk.write("valuation_date = 2023-12-31\n" + closing, claims=claims.query("valuation <= 2023")).run("ifrs17")
    closing = "valuation_date = 2024-12-31\nprevious = 'runs/2023-12-31_001'\n" + closing
    moved = desk.write(closing, claims=claims.query("valuation <= 2024")).run("ifrs17").table("ifrs17/roll_forward")
    held = moved.query("side == 'held'").groupby("goes_to").present_value.sum()
    assert list(held[["cash", "service", "finance"]]) == approx([-150, 150 / 1.05**0.5, 150 - 150 / 1.05**0.5], 0.02)


def test_an_error_that_is_scaled_less_than_the_cash_flows_is_warned_of(desk):
    """Claims are 100, with an error of 20% of that. Expenses make the gross 250, so 0.5 × 20 is left out."""
    closing = """
discount_rate = 0.0
ifrs17.confidence = 0.75
uncertainty = { methods = ["calibrated"], draws = 200, model_error = { alone = 0.2 } }
best_estimate.expenses = { paid = 375 }  # 1.5 times the 250 of claims paid in the year
"""
    run = desk.write(START + closing, triangles=cells("[100 150] [200]")).run("ifrs17")
    assert list(run.table("ifrs17/risk_adjustment").iloc[0][["present_value", "standard_error"]]) == approx([250, 40])
    assert stakes(run, "ifrs17", "error_scale_held") == [("warning", 10)]

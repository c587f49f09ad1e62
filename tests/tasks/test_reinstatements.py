"""Reinstatement premiums between two closings, when the exchange rate of the claims has moved."""

import pandas as pd
from pytest import approx

from support.closings import codes

CLOSING = """
    discount_rate = 0.0
    inputs.claims = { path = "claims.csv", currency = "USD" }
    inputs.policies.path = "policies.csv"
    uncertainty = { draws = 200, methods = ["mack"] }
    ifrs17.risk_adjustment = 0
    treaties = [{ name = "xl", kind = "xl", retention = 300, limit = 400, reinstatements = [1], premium = 100 }]
"""


def test_a_new_exchange_rate_does_not_reprice_the_reinstatements_already_paid(desk):
    """Each year has one claim of 500 dollars, paid 100 and then 400. The dollar goes from 1 to 1.2.

    At 1 the claim recovers 200, which reinstates half the limit, for 50. At 1.2 it recovers 300, for 75. The claims of
    2018 to 2022 were settled at 50, and stay so. That of 2023 was reserved at 50 and is paid at 75, and that of 2024 is
    reserved at 75.
    """
    course = [(100, 400)] + [(500, 0)] * 6
    rows = [(year, year, year + age, *amounts) for year in range(2018, 2025) for age, amounts in enumerate(course)]
    claims = pd.DataFrame(rows, columns=["claim_id", "origin", "valuation", "paid", "outstanding"])
    policies = "start,end,premium\n2023-01-01,2023-12-31,1000\n2024-01-01,2024-12-31,1000\n"
    first = "valuation_date = 2023-12-31\nexchange_rates.USD = 1.0\n"
    first += "accounts = { opening_reserves = 400, opening_ceded = 200 }\n"
    desk.write(first + CLOSING, claims=claims.query("valuation <= 2023"), policies=policies).run("ifrs17")
    second = "valuation_date = 2024-12-31\nexchange_rates.USD = 1.2\nprevious = 'runs/2023-12-31_001'\n"
    run = desk.write(second + CLOSING, claims=claims.query("valuation <= 2024")).run("ifrs17")

    treaties = run.table("accounts/treaties")
    by_year = treaties.groupby(treaties.origin.dt.year)[["reinstatement", "owed"]].sum()
    by_year = by_year.reindex(range(2018, 2025), fill_value=0.0)
    assert list(by_year.reinstatement) == approx([0, 0, 0, 0, 0, -25, -75], abs=1e-6)
    assert list(by_year.owed) == approx([0, 0, 0, 0, 0, 0, 75], abs=1e-6)
    held = run.table("ifrs17/roll_forward").query("side == 'held'").set_index("step").present_value
    assert held["payments"] == approx(-(300 - 75))
    assert "recoveries_repriced" not in codes(run, "ifrs17")


def test_a_new_exchange_rate_on_recoveries_paid_earlier_in_the_year_is_flagged(desk):
    """The claim of 2023 is settled by June 2024 and recovers 200. The dollar then moves, and nothing more is paid."""
    rows = [
        (year, f"{year}-02-01", day, *((100, 400) if day.year == year else (500, 0)))
        for year in range(2020, 2025)
        for day in pd.date_range(f"{year}-06-30", "2024-12-31", freq="6ME")
    ]
    claims = pd.DataFrame(rows, columns=["claim_id", "origin", "valuation", "paid", "outstanding"])
    closing = CLOSING.replace('inputs.policies.path = "policies.csv"', "")
    first = "valuation_date = 2024-06-30\nexchange_rates.USD = 1.0\n"
    desk.write(first + closing, claims=claims[claims.valuation <= "2024-06-30"]).run("best_estimate")
    second = "valuation_date = 2024-12-31\nexchange_rates.USD = 1.2\nprevious = 'runs/2024-06-30_001'\n"
    run = desk.write(second + closing, claims=claims).run("controls")

    for stage in ("bridge", "ifrs17"):
        findings = run.table(f"{stage}/findings").set_index("code")
        assert findings.amount["recoveries_repriced"] == approx(200)

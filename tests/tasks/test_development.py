"""Ultimate and cadence, on claims small enough to work by hand. The threshold is 100."""

import pandas as pd
import pytest
from pytest import approx

from support.closings import codes

CLOSING = """
valuation_date = 2022-12-31
past_inflation = 0.0
future_inflation = 0.0
[inputs.claims]
path = "claims.csv"
[asif]
reporting_threshold = 100
[cadence]
horizon = 4
"""
INCURRED = {"a": [100, 200], "b": [200, 220], "c": [100, 130], "crosses": [50, 150], "young": [300]}


@pytest.fixture
def claims(desk):
    rows = [
        {"claim_id": name, "origin": 2023 - len(amounts), "valuation": 2023 - len(amounts) + age, "incurred": amount}
        | {"paid": amounts[-1] * (0.2, 0.5)[age]}
        for name, amounts in INCURRED.items()
        for age, amount in enumerate(amounts)
    ]
    return desk.write(CLOSING, claims=pd.DataFrame(rows))


def judge(desk, claim, action, extra="age = 12"):
    return desk.add(f'[[ultimate.judgements]]\nclaim_id = "{claim}"\naction = "{action}"\nreason = "why"\n{extra}')


def test_factors_use_claims_above_the_threshold_at_both_ages(claims):
    run = claims.run("ultimate")
    factors = run.table("ultimate/factors")
    assert (factors.age[0], factors.factor[0], factors.count_factor[0]) == approx((12, 550 / 400, 4 / 3))
    assert run.table("ultimate/claims").set_index("claim_id").ultimate["young"] == approx(300 * 550 / 400)


@pytest.mark.parametrize(
    ("action", "factor"),
    [("set_to_one", 550 / 500), ("set_to_median", 550 / (300 + 200 / 1.2)), ("exclude", 350 / 300)],
)
def test_judgement_on_one_ratio(claims, action, factor):
    run = judge(claims, "a", action).run("ultimate")
    assert run.table("ultimate/factors").factor[0] == approx(factor)
    assert run.table("ultimate/judgements").effect[0] == approx(300 * (factor - 550 / 400))
    assert run.table("ultimate/claims").set_index("claim_id").ultimate["a"] == 200


@pytest.mark.parametrize(("claim", "cause"), [("nobody", "not among the claims"), ("crosses", "no ratio to judge")])
def test_a_judgement_that_would_do_nothing_is_refused(claims, claim, cause):
    assert cause in judge(claims, claim, "set_to_one").refusal("ultimate")


def test_a_tail_spares_closed_claims_and_never_goes_below_paid(desk):
    rows = """
        claim_id,origin,valuation,paid,outstanding,status
        a,2022,2022,0,200,open
        b,2022,2022,200,0,closed
        c,2022,2022,190,10,open
        """
    desk.write(CLOSING + '[ultimate]\ntail = { factor = 0.9, reason = "why" }', claims=rows)
    assert list(desk.run("ultimate").table("ultimate/claims").ultimate) == approx([180, 200, 190])


def test_the_pattern_runs_straight_to_the_horizon(claims):
    first = (3 * 0.2 + 60 / 412.5) / 4  # "crosses" is below the threshold at the first age
    assert list(claims.run("cadence").table("cadence/pattern").paid_share) == approx([first, 0.5, 0.75, 1])


def test_each_payment_bears_the_inflation_of_its_year(claims):
    run = claims.edit("future_inflation = 0.0", "future_inflation = [0.0, 0.10, 0.05]").run("cadence")
    inflated = run.table("cadence/claims").set_index("claim_id").inflated
    assert inflated["a"] == approx(200 * (0.2 + 0.3 * 1.1 + 0.25 * 1.155 + 0.25 * 1.155 * 1.05))
    totals = run.table("cadence/reconciliation").drop(columns=["segment", "origin"]).sum()
    assert list(totals) == approx([5, 1000, 1000, 1112.5, 5, 1112.5, inflated.sum()])


def test_a_horizon_within_the_data_is_a_finding(claims):
    run = claims.edit("horizon = 4", "horizon = 2").run("cadence")
    assert "horizon_assumed" in codes(run, "cadence")
    assert run.table("cadence/pattern").paid_share.iloc[-1] == 1

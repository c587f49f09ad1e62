"""The bridge on a steady book, in which one thing at a time does not go as expected. Each answer is a few sums."""

import pandas as pd
import pytest
from pytest import approx

from support.closings import codes
from support.faults import message, steps

PAID, INCURRED = [500, 800, 1000], [900, 1000, 1000]
START = 'discount_rate = 0.0\ninputs.triangles.path = "t.csv"\nreserves.loss_ratio = 0.5\n'
QUOTA = '\ntreaties = [{ name = "QS", kind = "quota_share", share = 0.4, first_origin = 2000 }]'
HALVES = "{ chain_ladder_paid = 0.5, bornhuetter_ferguson = 0.5 }"
MOVES = ["exchange", "restated", "experience", "assumptions", "method"]


def book():
    rows = [
        (year, year + age, PAID[min(age, 2)], INCURRED[min(age, 2)], 2_000, 10 + min(age, 1))
        for year in range(2019, 2026)
        for age in range(2026 - year)
    ]
    return pd.DataFrame(rows, columns=["origin", "valuation", "paid", "incurred", "premium", "count"])


def changed(rows, where, **added):
    return rows.assign(**{name: rows[name] + amount * rows.eval(where) for name, amount in added.items()})


def bridged(desk, old, new=None, rows=None):
    first = desk.write(f"valuation_date = 2024-12-31\n{START}{old}", t=book()).run("best_estimate")
    closing = f"valuation_date = 2025-12-31\nprevious = '{first.folder}'\n{START}{old if new is None else new}"
    run = desk.write(closing, t=book() if rows is None else rows).run("controls")
    assert run.table("controls/checks").holds.all()
    return run


def moves(run, side="amount"):
    found = steps(run)[side].reindex(MOVES, fill_value=0.0)
    return found[found.abs() > 1e-6].to_dict()


@pytest.mark.parametrize(
    ("method", "experience"),
    [
        ('selected = "chain_ladder_paid"', 80 * 1.25),
        ('selected = "chain_ladder_incurred"', 30),
        ('selected = "bornhuetter_ferguson"', 80),
        ('selected = "benktander"', 80 * 1.2),
        ('selected = "expected_loss_ratio"', 0),
        ('selected = "case_reserves"', 130),
        (f'judgements = [{{ action = "select", weights = {HALVES}, reason = "why" }}]', 90),
    ],
)
def test_experience_is_the_old_method_on_the_new_diagonal(desk, method, experience):
    rows = changed(book(), "origin == 2024 and valuation == 2025", paid=80, incurred=30)
    run = bridged(desk, f"reserves.{method}{QUOTA}", rows=rows)
    assert moves(run) == approx({"experience": experience} if experience else {})
    assert moves(run, "net") == approx({"experience": 0.6 * experience} if experience else {})


def test_a_new_tail_is_an_assumption(desk):
    run = bridged(desk, QUOTA, 'reserves.tail = { factor = 1.1, reason = "why" }' + QUOTA)
    assert (moves(run), moves(run, "net")) == (approx({"assumptions": 600}), approx({"assumptions": 360}))
    assert "method_changed" not in codes(run, "bridge")


def test_a_change_of_method_is_measured_and_named(desk):
    run = bridged(desk, QUOTA, 'reserves.selected = "case_reserves"' + QUOTA)
    assert (moves(run), moves(run, "net")) == (approx({"method": -100}), approx({"method": -60}))
    assert "reserves.selected. That alone moves the best estimate by -100 gross and -60 net" in message(
        run, "method_changed", "bridge"
    )


def test_a_treaty_that_appears_on_past_years_is_a_change_of_method(desk):
    run = bridged(desk, "", QUOTA)
    assert (moves(run, "gross"), moves(run, "net")) == ({}, approx({"method": -0.4 * 200}))
    assert "treaties" in message(run, "method_changed", "bridge")


def test_restated_history_is_no_payment(desk):
    rows = book()
    rows.loc[rows.origin == 2024, ["paid", "incurred"]] *= 2
    run = bridged(desk, QUOTA, rows=rows)
    assert (moves(run), steps(run).amount.payments) == (approx({"restated": 500}), approx(-800))
    assert moves(run, "net") == approx({"restated": 300})


def test_expenses_that_run_off_as_expected_give_no_gain(desk):
    run = bridged(desk, "best_estimate.expenses.ratio = 0.1")
    assert (moves(run, "gross"), list(run.table("bridge/gains").gain)) == ({}, approx([0] * 7, abs=1e-6))


def test_a_segment_outside_its_range_is_flagged(desk):
    run = bridged(desk, "", rows=changed(book(), "origin == 2024 and valuation == 2025", paid=80, count=0))
    found = run.table("bridge/expected").set_index("measure")
    assert found[["expected", "actual"]].to_numpy().tolist() == [approx([500, 580]), approx([100, 100]), approx([1, 1])]
    assert list(found.outside) == [True, False, False]
    assert run.table("bridge/findings").query("code == 'outside_expected'").amount.tolist() == approx([80])


def test_the_claims_that_moved_most(desk):
    rows = """
        claim_id,origin,valuation,paid,outstanding
        still,2023,2023,10,90
        still,2023,2024,20,80
        still,2023,2025,60,40
        worse,2024,2024,0,100
        worse,2024,2025,50,350
        new,2025,2025,5,195
    """
    start = 'discount_rate = 0.0\ninputs.claims.path = "claims.csv"\nreserves.selected = "case_reserves"\n'
    first = desk.write(start + "valuation_date = 2024-12-31", claims=rows).run("best_estimate")
    moved = (
        desk.write(f"{start}valuation_date = 2025-12-31\nprevious = '{first.folder}'")
        .run("bridge")
        .table("bridge/claims")
    )
    assert moved[["claim_id", "new", "change", "paid"]].to_numpy().tolist() == [
        ["worse", False, 300, 50],
        ["new", True, 200, 5],
    ]


@pytest.mark.parametrize(
    ("carried", "ultimate"),
    [
        ('reserves.judgements = [{ action = "hold_ultimate", reason = "why" }]', 1_000),
        ('reserves.selected = "bornhuetter_ferguson"\nreserves.priors_from_previous = true', 880 + 0.2 * 1_000),
    ],
)
def test_last_ultimates_are_held_or_serve_as_priors(desk, carried, ultimate):
    rows = changed(book(), "origin == 2024 and valuation == 2025", paid=80).assign(premium=3_000)
    parts = bridged(desk, "", carried, rows).table("reserves/parts")
    assert parts.ultimate[parts.origin == "2024"].item() == approx(ultimate)

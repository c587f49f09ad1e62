"""The made-up closings on dates and accounts, each of which once gave a wrong figure."""

import shutil

import pytest
from pytest import approx

from cedant.flows import run_closing
from support.closings import codes
from support.faults import FAULTS, account, message, run_fault, steps, totals

CASES = FAULTS / "dates"


def linked(desk, case, until="controls"):
    shutil.copytree(CASES / case, desk.folder, dirs_exist_ok=True)
    run_closing(desk.folder / "previous.toml", runs=desk.folder / "previous", until="best_estimate", direct=True)
    return holding(desk.run(until))


def holding(run):
    assert run.table("controls/checks").holds.all()
    return run


def closed(desk, case, file="closing"):
    return holding(run_fault(desk, f"dates/{case}", file, "controls"))


def selected(run):
    return run.table("reserves/estimates").query("method == 'selected'")


def test_accounts_on_incurred_alone(desk):
    run = linked(desk, "accounts_on_incurred_only")
    assert list(account(run).gross[["claims_reported", "result"]]) == approx([-1_000, 100])
    assert run.table("accounts/premiums").loss_ratio[0] == approx(1_000 / 1_100)


def test_a_new_exchange_rate_is_neither_a_payment_nor_experience(desk):
    run = linked(desk, "bridge_exchange_rate")
    assert list(steps(run).amount[["exchange", "payments", "experience"]]) == approx([70, -500, 0], abs=1e-6)
    assert run.table("bridge/run_off").gain.sum() == approx(-70)


def test_experience_is_told_from_assumptions_beside_a_large_part(desk):
    found = steps(linked(desk, "bridge_experience_as_assumptions")).amount
    assert list(found[["experience", "assumptions"]]) == approx([100, 0], abs=1e-6)


def test_a_judgement_on_a_year_covers_its_quarters(desk):
    assert selected(closed(desk, "exclude_year_on_quarters")).reserve.sum() == approx(856.17, abs=0.005)


def test_handling_expenses_are_paid_as_well_as_reserved(desk):
    run = linked(desk, "handling_expenses_unpaid")
    assert list(account(run).gross[["handling_expenses", "change_in_unexpired_risk", "result"]]) == approx(
        [-100, -25, -75]
    )
    assert "opening_unexpired_risk" in message(run, "opening_assumed", "accounts")
    desk.add("accounts.opening_unexpired_risk = 25")
    assert account(desk.run("accounts")).gross.result == approx(-50)


def test_a_treatys_premium_is_earned_over_its_year(desk):
    assert list(account(closed(desk, "interim_full_year_xl_premium")).net[["earned_premium", "result"]]) == approx(
        [110, 10]
    )


def test_priors_at_mid_year_have_one_basis(desk):
    run = closed(desk, "midyear_bf")
    estimates = run.table("reserves/estimates").groupby("method")[["reserve", "not_occurred"]].sum()
    with_prior = estimates.loc[["bornhuetter_ferguson", "cape_cod", "additive", "benktander", "expected_loss_ratio"]]
    assert (list(with_prior.reserve), list(with_prior.not_occurred)) == (approx([900] * 5), approx([600] * 5))
    assert run.table("reserves/parts").reserve.sum() == approx(300)


def test_columns_1_2_3_at_mid_year(desk):
    run = closed(desk, "midyear_lags")
    assert (selected(run).reserve.sum(), sorted(set(run.table("triangles/cells").age))) == (approx(95), [6, 18, 30])
    assert "inputs.triangles.diagonals" in message(run, "diagonals_assumed", "ingest")
    assert "triangles.occurred" in message(run, "occurred_unknown", "reserves")


@pytest.mark.parametrize("file", ["closing", "quarterly_origins", "default"])
def test_claims_that_have_not_occurred_are_not_reserved(desk, file):
    run = closed(desk, "offcycle_future_claims", file)
    assert [totals(run).claims, run.table("reserves/parts").reserve.sum()] == approx([50, 50])
    assert totals(run).get("not_occurred", 0) == approx(0 if file == "quarterly_origins" else 200)
    if file != "default":
        assert (account(run).gross.result, run.table("accounts/premiums").unexpired_risk[0]) == approx((100, 0))


def test_default_periods_at_mid_year_have_accounts(desk):
    run_fault(desk, "dates/offcycle_future_claims")
    desk.edit('triangles.development_period = "quarter"', "").edit("= 50", "= 50, opening_ceded = 25")
    desk.add('treaties = [{ name = "QS", kind = "quota_share", share = 0.5, first_origin = 2022 }]')
    run = holding(desk.run("controls"))
    assert run.table("best_estimate/ceded").paid_in_year.sum() == approx(100)
    assert list(account(run).loc["result"]) == approx([100, 50])
    ranges = desk.run("uncertainty").table("uncertainty/totals")
    assert list(ranges.reserve) == approx([50] * len(ranges))


@pytest.mark.parametrize("file", ["closing", "q2_refused"])
def test_opening_balances_come_through_the_quarters(desk, file):
    shutil.copytree(CASES / "opening_ceded_nil_quarterly", desk.folder, dirs_exist_ok=True)
    for quarter in ("q4", "q1"):
        run_closing(desk.folder / f"{quarter}.toml", runs=desk.folder / quarter, until="controls", direct=True)
    shutil.rmtree(desk.folder / "q4")
    assert list(account(closed(desk, "opening_ceded_nil_quarterly", file)).loc["result"]) == approx([40, 20])


def test_an_opening_share_that_is_not_known_gives_no_net_account(desk):
    shutil.copytree(CASES / "opening_ceded_nil_quarterly", desk.folder, dirs_exist_ok=True)
    run = desk.edit('previous = "q1/2025-03-31_001"', "").run("accounts")
    assert account(run).net.isna().all()
    assert "accounts.opening_ceded" in message(run, "opening_unknown", "accounts")


def test_year_ends_and_a_last_diagonal_in_september(desk):
    run = closed(desk, "ragged_diagonal")
    assert list(selected(run).reserve[:3]) == approx([0, 10, 65])
    assert "diagonals_interpolated" in codes(run, "triangles")
    matrix = "origin,12,24,36,48\n2020,100,200,240,249\n2021,100,200,230,\n2022,100,175,,\n2023,60,,,"
    assert list(selected(desk.write(t=matrix).run("reserves")).reserve) == approx(list(selected(run).reserve))


def test_a_reinstatement_is_owed_with_the_claim(desk):
    run = closed(desk, "reinstatement_premium_missing")
    balance = run.table("accounts/balance").set_index("line")
    assert (account(run).net.result, balance.net.reinstatement_premiums) == approx((1_300_000, 300_000))


def test_a_sliding_commission_follows_past_years(desk):
    assert list(account(linked(desk, "sliding_commission_prior_years")).net[["acquisition", "result"]]) == approx(
        [100, 225]
    )


@pytest.mark.parametrize("file", ["closing", "occurrence"])
def test_underwriting_years_hold_only_what_has_occurred(desk, file):
    run = closed(desk, "underwriting_basis_accounts", file)
    assert (totals(run).claims, account(run).gross.result) == approx((400, 200))

"""Where the reserves meet the treaties. Every answer was derived apart from cedant."""

import pytest
from pytest import approx

from support.closings import codes
from support.faults import message, run_fault, sides, totals


def case(desk, name, *arguments, **options):
    return run_fault(desk, f"claims/{name}", *arguments, **options)


@pytest.mark.parametrize(("file", "ceded", "error"), [("closing", 944_000, 0.01), ("plain", 2_600_000, 0.001)])
def test_an_annual_deductible_works_on_outcomes(desk, file, ceded, error):
    assert totals(case(desk, "annual_deductible_on_means", file)).ceded == approx(ceded, rel=error)


def test_instalments_fall_when_they_are_paid(desk, shared):
    run = case(desk, "annuity_follow_up_ceded", shared=shared)
    # At the annuities' own rate, they are worth what a commutation gives.
    assert sides(run, "discounted") == approx([4_980_830, 3_921_761, 1_059_069], rel=1e-3)
    assert sides(run)[1:] == approx([1_000_000 + 3_000_000 * 48.4419 / 30.2440, 1_070_000], rel=1e-3)
    assert run.table("best_estimate/cash_flows").query("component == 'ceded'").years.max() > 60


def test_the_ceded_stays_within_a_gross_that_is_too_small(desk):
    run = case(desk, "ceded_above_gross")
    assert sides(run) == approx([700_000, 0, 700_000], abs=0.01)
    assert "4,000,000 short of the known claims of 2025" in message(run, "selection_short")


def test_a_judgement_on_the_gross_moves_the_ceded(desk):
    run = case(desk, "ceded_above_gross", "judged")
    assert sides(run) == approx([9_700_000, 8_000_000, 1_700_000])
    assert "selection_short" not in codes(run, "best_estimate")


@pytest.mark.parametrize(("file", "ceded"), [("closing", 24_739_730), ("stability", 18_448_753)])
def test_ceded_claims_bear_inflation(desk, file, ceded):
    assert sides(case(desk, "ceded_lacks_inflation", file)) == approx([72_814_006, ceded, 72_814_006 - ceded], abs=2)


def test_explain_goes_on_to_what_each_treaty_takes(desk):
    run = case(desk, "ceded_lacks_inflation")
    shown = desk.command("explain", run.folder, "--claim", "2023-7").out
    projected, by_treaty = shown.split("best_estimate/claims")[1].split("best_estimate/cessions")
    assert "4,630,500" in projected
    assert all(text in by_treaty for text in ("Unlimited xs 1.5M", "3,130,500"))


@pytest.mark.parametrize("file", ["closing", "renamed"])
def test_a_shared_deductible_is_shared(desk, file):
    assert list(
        case(desk, "deductible_falls_alphabetically", file).table("best_estimate/ceded").query("reserve > 0").reserve
    ) == approx([1e6, 1e6])


@pytest.mark.parametrize(("file", "ceded"), [("closing", 4_000_000), ("retention_800k", 4_200_000)])
def test_small_claims_add_up_to_an_event(desk, file, ceded):
    run = case(desk, "event_small_claims", file)
    assert sides(run) == approx([5_000_000, ceded, 5_000_000 - ceded])
    assert list(run.table("best_estimate/claims").query("ceded > 0").ceded) == approx([ceded / 25] * 25)


def test_capital_values_instalments_as_the_gross_does(desk, shared):
    run = case(desk, "follow_up_capital", until=None, shared=shared)
    price, treaty = run.table("price/treaties").iloc[0], run.table("capital/reinsurance").iloc[0]
    # The price discounts to the start of the year, and the gross loss is as of the award, half a year later.
    assert (treaty.recovery, treaty.premium) == approx((price.present_value * 1.01, price.premium * 1.01), rel=0.01)
    assert run.table("price/distributions").query("view == 'net'")["mean"].iloc[0] == approx(500 - 89.7, rel=0.01)


@pytest.mark.parametrize(("file", "discounted"), [("closing", 5_856), ("given_tail", 5_856), ("tail_10y", 5_793)])
def test_what_lies_beyond_the_last_age_is_timed_by_a_tail(desk, file, discounted):
    total = case(desk, "incurred_reserve_timing", file).table("best_estimate/totals").iloc[0]
    assert (total.undiscounted, total.discounted) == approx((7_250, discounted), abs=0.5)


@pytest.mark.parametrize("name", ["late_large_claims_zero", "indexation_base_year"])
def test_late_claims_are_those_that_enter_the_layer(desk, name):
    latest = case(desk, name).table("best_estimate/ceded").iloc[-1]
    assert (latest.reserve, latest.late) == approx((5_196, 5_196), rel=0.02)


def test_claims_that_are_reported_but_have_no_row_count(desk):
    run = case(desk, "individual_reported_unpaid", until="individual")
    assert run.table("individual/comparison").reserve[0] == approx(20_000, rel=0.02)
    assert run.table("individual/origins").open_claims.iloc[-1] == 10


def test_individual_uses_age_and_case_reserve(desk):
    case(desk, "individual_too_low", until="individual")
    result = desk.command("run", desk.file, "--direct", "--until", "individual")
    shown = ("claim by claim 1,132,762", "chain ladder on paid 830,950", "chain ladder on incurred 1,132,762")
    assert all(one in result.out for one in shown)


def test_the_papers_method_is_warned_of_when_it_is_far_off(desk):
    case(desk, "individual_too_low", until="validate")
    run = desk.add('method = "severity"').run("individual")
    assert run.table("individual/comparison").reserve[0] == approx(516_000, rel=0.02)
    assert "1,132,762" in message(run, "far_from_triangles", "individual")


def test_a_quota_share_takes_annuities(desk, shared):
    run = case(desk, "quota_share_skips_annuities", shared=shared)
    assert sides(run) == approx([554_419, 277_210, 277_210], abs=1)
    gross, ceded, _ = sides(desk.edit("discount_rate = 0.0", "discount_rate = 0.04").run("best_estimate"), "discounted")
    assert ceded == approx(gross / 2)


def test_a_stability_clause_uses_the_index_without_an_as_if(desk):
    assert case(desk, "stability_past_index").table("best_estimate/ceded").paid[0] == approx(2000 - 1000 * 1.1**4)


def test_an_excess_of_loss_is_net_of_salvage(desk):
    run = case(desk, "xl_ignores_recoveries")
    assert sides(run) == approx([1_070_000, 0, 1_070_000])
    big = run.table("best_estimate/claims").query("claim_id == 'BIG'").iloc[0]
    assert (big.paid, big.ultimate, big.ceded) == approx((200_000, 1_200_000, 0))

"""The claims behind the reinsurers' share, together with other features. Each answer is a few sums."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from support.closings import codes
from support.faults import message, sides, totals
from support.triangles import cells, judgement, reserved

# Cumulative paid, then incurred, by development year; None before the claim is reported.
SMALL = ([5, 8, 10], [10, 10, 10])
STEADY = ([100, 400, 1000], [1000, 1000, 1000])
GROWING = ([0, 600, 2000], [1200, 1600, 2000])
LATE = ([None, 300, 1500], [None, 1500, 1500])
BOOK = {"steady": STEADY, "growing": GROWING, "late": LATE} | {f"small {number}": SMALL for number in range(30)}
START = 'valuation_date = 2025-12-31\ndiscount_rate = 0.0\ninputs.claims.path = "claims.csv"\n'
ON_INCURRED = START + 'reserves.selected = "chain_ladder_incurred"\n'
BESIDE_TRIANGLES = ON_INCURRED + 'inputs.triangles.path = "triangles.csv"\n'
# To come on the steady, growing and late claims: 500, 900 and 1,000 in 2024; 500, 1,000 and 1,000 in 2025.
CEDED = 4_900


def claims(book=BOOK, years=range(2018, 2026), month=3):
    """The same claims in every origin year."""
    rows = [
        (f"{name} {year}", f"{year}-{month:02}-15", year + age, paid[at], incurred[at] - paid[at])
        for year in years
        for name, (paid, incurred) in book.items()
        for age in range(2026 - year)
        if paid[at := min(age, len(paid) - 1)] is not None
    ]
    return pd.DataFrame(rows, columns=["claim_id", "origin", "valuation", "paid", "outstanding"])


def triangles(rows):
    return (
        rows.assign(origin=rows.origin.str[:4])
        .groupby(["origin", "valuation"], as_index=False)[["paid", "outstanding"]]
        .sum()
    )


def layer(terms="retention = 500\nlimit = 1000"):
    return f'\n[[treaties]]\nname = "layer"\nkind = "xl"\nfirst_origin = 2018\n{terms}\n'


def valued(desk, closing, rows=None, **inputs):
    return desk.write(closing, claims=claims() if rows is None else rows, **inputs).run("best_estimate")


def by_claim_sides(run):
    gross, net = run.table("individual/totals").query("claims == 'reserve' and level == 0.5").reserve
    return gross, gross - net


def test_known_claims_develop_and_late_ones_come(desk):
    run = valued(desk, ON_INCURRED + layer())
    assert list(run.table("best_estimate/ceded")[["reserve", "late"]].sum()) == approx([CEDED, 1_000])
    assert run.table("best_estimate/claims").set_index("claim_id").ultimate["growing 2025"] == approx(2_000)


@pytest.mark.parametrize("kept", ["claim_id.str.startswith('late')", "valuation >= 2023 and paid + outstanding > 10"])
def test_a_file_that_has_only_some_of_the_past(desk, kept):
    every = claims(
        {name: BOOK[name] for name in BOOK if kept.startswith("valuation") or name not in ("steady", "growing")}
    )
    run = valued(desk, BESIDE_TRIANGLES + layer(), every.query(kept), triangles=triangles(every))
    assert totals(run).ceded == approx(CEDED if kept.startswith("valuation") else 2_000)


def test_one_snapshot_gives_no_net_account(desk):
    closing = BESIDE_TRIANGLES + 'inputs.policies.path = "policies.csv"\naccounts.opening_reserves = 0\n' + layer()
    files = {"triangles": triangles(claims()), "policies": "start,premium\n2025-01-01,9000"}
    run = desk.write(closing, claims=claims().query("valuation == 2025"), **files).run("accounts")
    assert run.table("accounts/technical").set_index("line").net.isna()["result"]
    assert "no row at the start of the year" in message(run, "no_net_account", "accounts")
    assert "claims_not_developed" in codes(run, "best_estimate")


def test_a_lower_judgement_takes_the_late_claims_first_then_warns(desk):
    # The known claims of 2025 will cost 3,300, of which 250 is paid.
    run = valued(desk, ON_INCURRED + layer() + judgement("fix_ultimate", "origin = 2025\nvalue = 3300"))
    assert (totals(run).ceded, "selection_short" in codes(run, "best_estimate")) == (approx(CEDED - 1_000), False)
    assert "750 short of the known claims of 2025" in message(
        desk.edit("3300", "2550").run("best_estimate"), "selection_short"
    )


@pytest.mark.parametrize(("per", "ceded"), [("risk", CEDED), ("event", CEDED + 1_000)])
def test_a_share_of_a_market_event_is_one_event_of_small_claims(desk, per, ceded):
    storm = judgement("market_share", "origin = 2025\nmarket_loss = 200_000\nshare = 0.01")
    run = valued(desk, ON_INCURRED + layer(f'retention = 500\nlimit = 1000\nper = "{per}"') + storm)
    assert totals(run).ceded == approx(ceded)


def test_salvage_stays_with_the_claims_that_have_it(desk):
    rows = claims()
    rows["recoveries"] = 600.0 * (rows.claim_id.str.startswith("growing") & (rows.paid == 2000))
    assert totals(valued(desk, ON_INCURRED + layer(), rows)).ceded == approx(CEDED - 2 * 100)


def test_the_ceded_has_the_origins_of_the_gross(desk):
    third = claims(month=8).assign(claim_id=lambda rows: rows.claim_id + " b")
    rows = pd.concat([claims(), third.query("not claim_id.str.startswith('growing')")])
    run = valued(
        desk, ON_INCURRED + 'triangles = { origin_period = "half_year", development_period = "year" }' + layer(), rows
    )
    ceded = run.table("best_estimate/cash_flows").query("component == 'ceded'").groupby("origin").undiscounted.sum()
    assert dict(zip(ceded.index.strftime("%Y-%m"), ceded, strict=True)) == approx(
        {"2024-01": 2_400, "2024-07": 1_500, "2025-01": 2_500, "2025-07": 1_500}
    )


def test_treaty_years_on_the_reporting_basis_are_warned_of(desk):
    rows = claims().assign(reported=lambda rows: rows.origin)
    assert "claims-made" in message(
        valued(desk, ON_INCURRED + 'triangles.basis = "reporting"' + layer(), rows), "treaty_basis"
    )


def test_one_stability_clause_serves_every_year_from_its_base(desk):
    rows = claims({"one": ([0, 2000], [2000, 2000])})
    closing = ON_INCURRED + layer(
        "retention = 1000\nstability = { base_year = 2022, index = [1.0, 1.1], inflation = 0.2 }"
    )
    ceded = valued(desk, closing.replace("2018", "2022"), rows).table("best_estimate/ceded")
    assert list(ceded.paid + ceded.reserve) == approx([900, 2000 - 1320, 2000 - 1584, 2000 - 1900.8])
    desk.edit("first_origin = 2022", "first_origin = 2021")
    assert (
        "stability.index starts in 2022"
        in desk.run("best_estimate").table("best_estimate/findings").query("severity == 'error'").message.item()
    )


def test_a_stop_loss_on_triangles_alone_sees_outcomes(desk):
    rows = cells("[100 140 150 150] [100 160 165] [100 130] [100]").assign(premium=200)
    cover = 'discount_rate = 0.0\n[[treaties]]\nname = "t"\nkind = "stop_loss"\nretention = 0.8\nfirst_origin = 2023'
    run = reserved(desk, rows, cover, None)
    # The mean of 2023 is under the retention of 160; what passes it is that of a lognormal reserve with Mack's error.
    mean, error = run.table("uncertainty/origins").query("method == 'mack'").iloc[-1][["reserve", "standard_error"]]
    law = stats.lognorm(np.sqrt(np.log1p((error / mean) ** 2)), scale=mean / np.sqrt(1 + (error / mean) ** 2))
    assert mean < 60
    assert sides(run)[1] == approx(law.expect(lambda reserve: reserve - 60, lb=60), rel=0.01)


def by_claim(desk, closing, rows):
    run = desk.write(closing + "individual.draws = 200\n" * ("draws" not in closing), claims=rows).run("individual")
    return run.table("individual/comparison").set_index("method").reserve["individual"]


def test_quick_claims_do_not_settle_those_that_outlast_the_history(desk):
    slow = ([20 * age for age in range(1, 12)], [1000] * 11)
    book = {"slow": slow} | {f"quick {number}": ([0, 0, 4], [20, 20, 4]) for number in range(30)}
    assert by_claim(desk, START, claims(book)) == approx(sum(1000 - 20 * age for age in range(1, 9)) + 2 * 30 * 4)


def test_individual_takes_future_inflation_without_an_index(desk):
    rows = claims({"one": ([0, 100], [100, 100])})
    assert by_claim(desk, START + "future_inflation = 0.1\n", rows) == approx(110)


@pytest.mark.parametrize("year", [2020, 2025])
def test_individual_takes_a_judgement_on_an_exceptional_claim(desk, year):
    closing = ON_INCURRED + "individual.draws = 200\n"
    closing += f'triangles.exceptional = [{{ name = "big", claims = "steady {year}", reason = "why" }}]'
    before = by_claim(desk, closing, claims())
    fixed = judgement("fix_ultimate", f'part = "big"\norigin = {year}\nvalue = 3000')
    assert by_claim(desk, closing + fixed, claims()) == approx(before + 2_000)


def test_a_settled_oldest_origin_does_not_take_away_the_others_tail(desk):
    rows = cells(
        " ".join("[" + " ".join(str(50 * (age + 1)) for age in range(8 - origin)) + "]" for origin in range(8))
    )
    rows["incurred"] = np.where(rows.origin == 2016, 400, 800)
    run = reserved(desk, rows, 'discount_rate = 0.03\nreserves.selected = "case_reserves"', "best_estimate")
    truth = sum(50 / 1.03 ** (year + 0.5) for age in range(1, 8) for year in range(16 - age))
    assert totals(run, "discounted").claims == approx(truth, rel=0.03)  # the settled origin lightens the tail
    assert "after its last age" in message(run, "tail_timed", "reserves")


def test_a_model_replaces_only_the_late_claims_above_its_threshold(desk):
    huge = ([None, 0, 5000], [None, 5000, 5000])
    model = 'best_estimate.large_reported = [0.0, 1.0]\nmodels = [{ frequency = { law = "poisson", mean = 1 }, '
    model += 'severity = { law = "gpd", threshold = 3000, scale = 4000, shape = -1.0 } }]'
    run = valued(desk, ON_INCURRED + model + layer(), claims(BOOK | {"huge": huge}))
    assert totals(run).ceded == approx(CEDED + 2 * 1_000, rel=2e-3)


def test_a_file_of_large_claims_under_a_low_retention_is_warned_of(desk):
    large = claims().query("paid + outstanding > 10")
    run = valued(desk, BESIDE_TRIANGLES + layer("retention = 5"), large, triangles=triangles(claims()))
    assert "no claim under 1,000" in message(run, "claims_below_file")


def test_a_refund_on_an_exceptional_claim_goes_back_to_the_reinsurers(desk):
    closing = ON_INCURRED + 'triangles.exceptional = [{ name = "big", claims = "steady 2020", reason = "why" }]'
    fixed = judgement("fix_ultimate", 'part = "big"\norigin = 2020\nvalue = 800')
    before = totals(valued(desk, closing + layer())).ceded
    assert totals(valued(desk, closing + layer() + fixed)).ceded == approx(before - 200, abs=1)


def test_years_with_no_business_have_no_late_claims(desk):
    rows = claims(years=range(2018, 2025))
    assert by_claim(desk, START, rows) == approx(600 + 1_400 + 1_200 + 30 * 2)


def test_a_negative_reserve_counts_once(desk):
    overpaid = ([1200, 900], [900, 900])
    assert by_claim(desk, START, claims({"steady": STEADY, "overpaid": overpaid})) == approx(900 + 600 - 300)


def test_individual_leaves_salvage_with_the_claims_that_have_it(desk):
    rows = claims()
    rows["recoveries"] = 8.0 * (rows.claim_id.str.startswith("small") & (rows.paid == 10))
    run = desk.write(START + "individual.draws = 200" + layer(), claims=rows).run("individual")
    assert by_claim_sides(run)[1] == approx(CEDED)


def test_individual_gives_a_quick_claim_its_whole_salvage(desk):
    rows = claims(BOOK | {"wreck": ([1800], [1800])})
    is_older = rows.valuation > rows.origin.str[:4].map(int)
    rows["recoveries"] = 900.0 * (rows.claim_id.str.startswith("wreck") & is_older)
    run = desk.write(START + "individual.draws = 200" + layer(), claims=rows).run("individual")
    assert by_claim_sides(run)[1] == approx(CEDED - (1_000 - 400))


def test_a_claim_that_grows_past_the_models_threshold_counts_once(desk):
    grows = ([100, 300, 5000], [700, 700, 5000])
    model = 'best_estimate.large_reported = [0.0, 0.0, 1.0]\nmodels = [{ frequency = { law = "poisson", mean = 1 }, '
    model += 'severity = { law = "gpd", threshold = 3000, scale = 4000, shape = -1.0 } }]'
    run = valued(desk, ON_INCURRED + model + layer(), claims(BOOK | {"grows": grows}))
    assert (totals(run).ceded, "late_claims_cut" in codes(run, "best_estimate")) == (approx(CEDED + 2 * 1_000), False)


def test_a_reporting_threshold_under_the_retention_is_trusted(desk):
    large = claims().query("paid + outstanding > 10")
    closing = BESIDE_TRIANGLES + "past_inflation = 0.0\nasif.reporting_threshold = 100"
    run = valued(desk, closing + layer(), large, triangles=triangles(claims()))
    assert (totals(run).ceded, "claims_below_file" in codes(run, "best_estimate")) == (approx(CEDED), False)


def test_sizes_that_mislead_at_one_age_still_tell_at_the_others(desk):
    nil = ([0, 0, 0], [900, 900, 0])  # in its first year, it has the case reserve of the steady claim
    listed = valued(desk, ON_INCURRED + layer(), claims(BOOK | {"nil": nil})).table("best_estimate/claims")
    ultimates = listed.set_index("claim_id").ultimate
    assert list(ultimates[["steady 2024", "growing 2024", "late 2024"]]) == approx([1_000, 2_000, 1_500])


def test_small_claims_say_nothing_of_a_large_ones_chance_of_salvage(desk):
    wrecks = {f"{name} {number}": ([1800], [1800]) for name in ("sold", "scrapped") for number in range(2)}
    rows = claims(wrecks | {f"small {number}": SMALL for number in range(20)})
    is_older = rows.valuation > rows.origin.str[:4].map(int)
    rows["recoveries"] = 900.0 * (rows.claim_id.str.startswith("sold") & is_older)
    run = desk.write(START + "individual.draws = 2000" + layer("retention = 1000"), claims=rows).run("individual")
    assert by_claim_sides(run)[1] == approx(-2 * 800, rel=0.03)


def test_rows_from_before_the_threshold_hide_no_late_claim(desk):
    rows = claims({"steady": STEADY, "jumps": ([10, 20, 1200], [100, 100, 1200])})
    rows = rows[~rows.claim_id.isin(["jumps 2024", "jumps 2025"])]
    closing = ON_INCURRED + "past_inflation = 0.0\nasif.reporting_threshold = 250\nindividual.draws = 200" + layer()
    assert by_claim_sides(desk.write(closing, claims=rows).run("individual")) == approx((1_500 + 1_180 + 1_190, 2_400))
    assert "claims_with_hindsight" in codes(desk.run("best_estimate"), "best_estimate")


def test_late_claims_count_in_the_years_whose_prices_bring_them_to_the_threshold(desk):
    rows = claims({"first": ([1000], [1000]), "late": ([None, 300], [None, 300])})
    rows["paid"] *= 1.1 ** (rows.origin.str[:4].map(int) + rows.claim_id.str.startswith("late") - 2018)
    closing = ON_INCURRED + "past_inflation = 0.1\nfuture_inflation = 0.1\nasif.reporting_threshold = 450\n"
    desk.write(closing + "individual.draws = 2000" + layer(), claims=rows[rows.paid >= 450])
    assert by_claim_sides(desk.run("individual"))[0] == approx(300 * 1.1**8, rel=0.01)
    assert "threshold was once" in message(desk.run("best_estimate"), "claims_below_file")


def test_case_reserves_that_history_shows_too_low_are_warned_of(desk):
    run = valued(desk, START + 'reserves.selected = "case_reserves"' + layer())
    assert "1,200 short of the known claims" in message(run, "selection_short")


def test_salvage_goes_on_where_it_has_started_and_not_to_sizes_that_never_have_it(desk):
    rows = claims({"sold": ([1000], [1000]), "scrapped": ([1000], [1000]), "late": LATE}, range(2016, 2026))
    age = rows.valuation - rows.origin.str[:4].map(int)
    rows["recoveries"] = 250.0 * age.clip(upper=2) * rows.claim_id.str.startswith("sold")
    run = valued(desk, ON_INCURRED + "individual.draws = 2000" + layer("retention = 600"), rows)
    expected = 2 * 900 - 150 - 400  # two late claims, less refunds on the sold ones of 2024 and 2025
    assert [totals(run).ceded, by_claim_sides(desk.run("individual"))[1]] == approx([expected] * 2, rel=0.02)


def test_a_claim_that_inflation_carried_over_the_threshold_is_no_late_claim_today(desk):
    rows = claims({"first": ([1000], [1000]), "drifts": ([0, 0, 400], [400, 400, 400])})
    priced = rows.valuation.clip(upper=rows.origin.str[:4].map(int) + 2 * rows.claim_id.str.startswith("drifts"))
    rows[["paid", "outstanding"]] *= 1.1 ** (priced.to_numpy()[:, None] - 2018)
    closing = ON_INCURRED + "past_inflation = 0.1\nfuture_inflation = 0.1\nasif.reporting_threshold = 450\n"
    desk.write(closing + "individual.draws = 200" + layer(), claims=rows.query("paid + outstanding >= 450"))
    late = desk.run("individual").table("individual/totals").query("claims == 'late' and view == 'gross'")
    assert late.reserve.sum() == 0


def test_recoveries_that_the_triangles_lack_are_warned_of(desk):
    rows = claims({"sold": ([1000], [1000])}).assign(recoveries=800.0)
    beside = valued(desk, BESIDE_TRIANGLES + layer(), rows, triangles=triangles(rows))
    assert "recoveries_not_in_triangles" in codes(beside, "best_estimate")


@pytest.mark.parametrize(
    ("recovered", "ceded"),
    [
        # All recover 5 at once, and one 800 more a year later: only that one gives back its 195 above the retention.
        ({"a": [5, 805], "b": [5, 5], "c": [5, 5], "d": [5, 5]}, -195),
        # A small recovery at once is the last; those with none get 600 later.
        ({"a": [50, 50], "b": [50, 50], "c": [0, 600], "d": [0, 600]}, -2 * 200),
        # Each goes on at its own rate.
        ({"a": [10, 20], "b": [10, 20], "c": [150, 450], "d": [150, 450]}, -2 * 10 - 2 * 50),
        # Recoveries that come four years after the claim was paid.
        ({"a": [0, 0, 0, 0, 150], "b": [0, 0, 0, 0, 150]}, -4 * 2 * 150),
    ],
)
def test_how_much_a_claim_recovers_is_drawn_from_its_like(desk, recovered, ceded):
    rows = claims(dict.fromkeys(recovered, ([1000], [1000])))
    ages = rows.valuation - rows.origin.str[:4].map(int)
    paths = rows.claim_id.str[0].map(recovered)
    rows["recoveries"] = [path[min(age, len(path) - 1)] for path, age in zip(paths, ages, strict=True)]
    run = valued(desk, ON_INCURRED + "individual.draws = 20_000" + layer("retention = 800"), rows)
    assert [totals(run).ceded, by_claim_sides(desk.run("individual"))[1]] == approx([ceded] * 2, rel=0.02)


def test_unpaid_claims_that_close_at_nil_do_not_share_the_future_of_those_that_pay(desk):
    nil = ([0, 0, 0], [900, 900, 0])
    assert totals(valued(desk, ON_INCURRED + layer(), claims(BOOK | {"nil": nil}))).ceded == approx(CEDED)


def test_growth_from_under_a_threshold_that_prices_have_passed_is_warned_of(desk):
    rows = claims({"steady": STEADY, "jumps": ([0, 0, 1500], [300, 300, 1500])})
    rows[["paid", "outstanding"]] *= 1.05 ** (rows.origin.str[:4].map(int).to_numpy()[:, None] - 2018)
    closing = ON_INCURRED + "past_inflation = 0.05\nasif.reporting_threshold = 400" + layer("retention = 600")
    desk.write("individual.draws = 200\n" + closing, claims=rows)
    assert all("growth_under_threshold" in codes(desk.run(stage), stage) for stage in ("best_estimate", "individual"))


def test_a_large_part_that_holds_claims_from_before_they_were_large_is_warned_of(desk):
    closing, jumps = ON_INCURRED + "triangles.large_threshold = 500", ([0, 0, 1200], [200, 200, 1200])
    assert "large_part_with_hindsight" not in codes(valued(desk, closing), "triangles")
    run = valued(desk, closing, claims({"steady": STEADY, "jumps": jumps}))
    missed = 600 + 900 + 2 * 1_200 - run.table("best_estimate/totals").undiscounted.sum()
    warning = run.table("triangles/findings").set_index("code").message["large_part_with_hindsight"]
    assert float(warning.split("about ")[1].split(".")[0].replace(",", "")) == approx(missed, rel=0.25)


def test_equal_case_reserves_do_not_pull_other_sizes_into_one_band(desk):
    book = {
        "slow": ([100, 300, 600, 1000], [1000] * 4),
        "quick": ([300, 900, 1200], [1200] * 3),
        "growing": ([50, 200, 600, 1200, 1500], [600, 950, 1300, 1500, 1500]),
    }
    run = valued(desk, ON_INCURRED + layer("retention = 700\nlimit = 500"), claims(book))
    assert totals(run).ceded == approx(1_300 + 1_100 + 800)


def test_future_inflation_does_not_move_salvage_to_claims_of_another_size(desk):
    rows = claims({"kept": ([100, 1500], [1500, 1500]), "sold": ([300, 1300], [1300, 1300])})
    rows["recoveries"] = 400.0 * (rows.claim_id.str.startswith("sold") & (rows.paid == 1300))
    closing = START + "past_inflation = 0.0\nfuture_inflation = 0.15\nreserves.selected = 'constant_money'"
    listed = valued(desk, closing + layer(), rows).table("best_estimate/claims").set_index("claim_id").ultimate
    assert listed["kept 2025"] == approx(100 + 1_400 * 1.15, rel=0.01)


def test_a_tail_brings_no_recoveries_where_they_have_stopped(desk):
    rows = claims({"slow": ([100 * age for age in range(1, 12)], [1100] * 11)})
    rows["recoveries"] = 200.0 * (rows.paid >= 300)
    closing = START + 'reserves.tail = { factor = 1.375, reason = "It pays for eleven years." }'
    assert list(totals(valued(desk, closing + layer("retention = 700"), rows))[["recoveries", "ceded"]]) == approx(
        [2 * 200, 8 * 200]
    )


def test_a_new_large_claim_is_not_taken_to_recover_as_small_ones_do(desk):
    usual = claims(
        {f"small {number}": ([20, 30], [30, 30]) for number in range(30)} | {"large": ([100, 1000], [1000] * 2)}
    )
    rows = pd.concat([usual, claims({"huge": ([300], [3000])}, [2025])])
    rows["recoveries"] = 15.0 * (rows.paid == 30)
    run = valued(desk, ON_INCURRED + "individual.draws = 200" + layer("retention = 400"), rows)
    assert "recoveries_differ" in codes(run, "best_estimate")
    assert by_claim_sides(desk.run("individual"))[1] == approx(600 + 2_600)


def test_a_late_claim_joins_an_event_known_in_another_segment(desk):
    rows = pd.concat(
        [
            claims({"car": ([300, 600], [600, 600])}).assign(segment="motor"),
            claims({"roof": ([None, 400], [None, 400])}).assign(segment="fire"),
        ]
    )
    rows = pd.concat([rows.assign(event_id="storm " + rows.origin), claims({"small": SMALL}).assign(segment="fire")])
    run = valued(desk, ON_INCURRED + "individual.draws = 200" + layer('retention = 700\nper = "event"'), rows)
    by_claim = desk.run("individual").table("individual/totals").query("claims == 'reserve' and level == 0.5")
    assert by_claim.groupby("view").reserve.sum().diff().net == approx(-300)
    assert totals(run).ceded == approx(300)


def test_salvage_goes_by_the_pace_of_payment_and_not_to_exceptional_claims(desk):
    usual = claims({"slow": ([100, 300, 600, 1000], [1000] * 4), "quick": ([500, 1000], [1000] * 2)}, range(2016, 2026))
    ages = usual.valuation - usual.origin.str[:4].map(int)
    usual["recoveries"] = 800.0 * (usual.claim_id.str.startswith("quick") & (ages >= 3))
    rows = pd.concat([usual, claims({"fire": ([500], [1000])}, [2025]).assign(recoveries=0.0)])
    apart = 'triangles.exceptional = [{ name = "Fire", claims = "fire 2025", reason = "why" }]\nindividual.draws = 200'
    run = valued(desk, ON_INCURRED + apart + layer(), rows)
    assert [totals(run).ceded, by_claim_sides(desk.run("individual"))[1]] == approx([1_400 - 1_000 + 500] * 2)
    assert "recoveries_differ" not in codes(run, "best_estimate")


def test_future_inflation_that_recoveries_miss_is_warned_of(desk):
    rows = claims({"sold": ([1000], [1000])})
    rows["recoveries"] = 400.0 * (rows.valuation - rows.origin.str[:4].map(int) >= 3)
    closing = START + "past_inflation = 0.0\nfuture_inflation = 0.07\nreserves.selected = 'constant_money'"
    found = valued(desk, closing, rows).table("reserves/findings").set_index("code").amount
    assert found.recoveries_not_inflated == approx(400 * (1.07 + 1.07**2 + 1.07**3 - 3))


def test_claims_that_pass_a_fixed_threshold_ever_sooner_are_warned_of(desk):
    rows = claims({"grows": ([10, 20, 820], [165, 165, 820])}, range(2016, 2026))
    rows[["paid", "outstanding"]] *= 1.03 ** (rows.origin.str[:4].map(int).to_numpy()[:, None] - 2025)
    closing = BESIDE_TRIANGLES + "past_inflation = 0.03\nasif.reporting_threshold = 150" + layer("retention = 600")
    run = valued(desk, closing, rows.query("paid + outstanding >= 150"), triangles=triangles(rows))
    assert "threshold_drifts" in codes(run, "best_estimate")


def test_a_first_storm_runs_off_as_its_small_claims_do(desk):
    usual = claims(
        {f"small {number}": SMALL for number in range(20)} | {"large": ([500, 800, 1000], [1500, 1200, 1000])}
    )
    storm = claims({f"roof {number}": SMALL for number in range(200)}, [2025]).assign(event_id="storm")
    closing = START + "reserves.average = 'volume'\nindividual.draws = 200" + layer('retention = 1500\nper = "event"')
    run = valued(desk, closing, pd.concat([usual, storm]))
    assert [totals(run).ceded, by_claim_sides(desk.run("individual"))[1]] == approx([500, 500])


@pytest.mark.parametrize(("method", "is_warned"), [("chain_ladder_paid", True), ("constant_money", False)])
def test_a_clause_that_follows_another_inflation_than_the_payments_is_warned_of(desk, method, is_warned):
    closing = START + f"past_inflation = 0.05\nfuture_inflation = 0.02\nreserves.selected = '{method}'"
    run = valued(desk, closing + layer("retention = 500\nstability = {}"))
    assert ("clause_inflation_differs" in codes(run, "best_estimate")) == is_warned


def test_a_claim_of_an_event_grows_into_the_layer_per_risk(desk):
    book = {f"roof {number}": ([20, 50, 60], [60] * 3) for number in range(10)}
    rows = claims(book | {"grows": ([10, 110, 610, 910], [60, 910, 910, 910])})
    by_event = '\n[[treaties]]\nname = "storm"\nkind = "xl"\nper = "event"\nretention = 600\norder = 2'
    closing = ON_INCURRED + "individual.draws = 200" + layer('retention = 300\nper = "risk"') + by_event
    run = valued(desk, closing, rows.assign(event_id="storm " + rows.origin))
    assert run.table("best_estimate/ceded").query("treaty == 'layer'").reserve.sum() == approx(
        610 + 610 + 300, rel=0.01
    )
    assert by_claim_sides(desk.run("individual"))[0] == approx(1_300 + 900 + 300)


def test_small_claims_that_will_grow_have_their_recoveries_to_come(desk):
    grows = ([6, 9, 109, 509, 809], [10, 10, 809, 809, 809])
    rows = claims(
        {f"small {number}": ([6, 9, 10], [10] * 3) for number in range(10)} | {"grows": grows}, range(2015, 2026)
    )
    rows["recoveries"] = 200.0 * ((rows.paid == 809) & (rows.valuation - rows.origin.str[:4].map(int) >= 5))
    run = valued(desk, ON_INCURRED + "individual.draws = 20_000" + layer("retention = 400"), rows)
    assert totals(run).ceded == approx(3 * 209 + 100 - 200)
    assert by_claim_sides(desk.run("individual"))[1] == approx(3 * 209 + 100 - 200, rel=0.03)


@pytest.mark.parametrize("years", [range(2016, 2026), range(2018, 2026)], ids=["just closed", "none closed"])
def test_slow_large_claims_do_not_take_the_recoveries_of_small_ones(desk, years):
    paid = [100, 200, 400, 600, 800, 1000, 1200, 1400, 1600]
    slow = {"slow": (paid, [1600] * 9)} | {f"small {number}": ([10, 20], [20, 20]) for number in range(10)}
    rows = claims(slow, years)
    rows["recoveries"] = 4.0 * ((rows.paid == 20) & (rows.valuation - rows.origin.str[:4].map(int) >= 2))
    valued(desk, ON_INCURRED + "individual.draws = 200" + layer("retention = 600"), rows)
    ceded = sum(1600 - max(so_far, 600) for so_far in paid[: len(years)])
    assert by_claim_sides(desk.run("individual"))[1] == approx(ceded, rel=0.03)


def test_closed_claims_of_one_cost_recover_by_when_they_closed(desk):
    rows = claims({"quick": ([100, 900], [900] * 2), "slow": ([100, 500, 900], [900] * 3)}, range(2016, 2026))
    rows["recoveries"] = 450.0 * (
        rows.claim_id.str.contains("slow") & (rows.valuation - rows.origin.str[:4].map(int) >= 3)
    )
    run = valued(desk, ON_INCURRED + layer("retention = 500"), rows)
    ceded = run.table("best_estimate/ceded")
    assert ceded[ceded.origin.dt.year == 2023].reserve.sum() == approx(-400)


@pytest.mark.parametrize(("terms", "ceded"), [("annual_deductible = 500", 0), ("reinstatements = []", 500)])
def test_claims_that_have_occurred_take_annual_terms_before_future_ones(desk, terms, ceded):
    spring, autumn = {"spring": ([0, 1000], [1000] * 2)}, {"autumn": ([None, 1000], [None, 1000])}
    rows = pd.concat([claims(spring), claims(autumn, month=9)])
    rows["valuation"] = rows.valuation.map("{}-06-30".format)
    closing = ON_INCURRED.replace("12-31", "06-30") + "individual.draws = 200"
    valued(desk, closing + layer(f"retention = 500\nlimit = 500\n{terms}"), rows)
    assert by_claim_sides(desk.run("individual"))[1] == approx(ceded)


def test_what_late_claims_paid_under_the_threshold_is_not_paid_again(desk):
    rows = claims({"grows": ([50, 100, 150, 600], [190, 190, 190, 600]), "small": SMALL})
    closing = BESIDE_TRIANGLES + "past_inflation = 0.0\nasif.reporting_threshold = 200" + layer("retention = 400")
    run = valued(desk, closing, rows.query("paid + outstanding >= 200"), triangles=triangles(rows))
    assert totals(run).ceded == approx(3 * 200)
    assert "paid_under_threshold" not in codes(run, "best_estimate")


def test_one_settled_claim_of_a_kind_is_peer_enough(desk):
    book = {"slow": ([100, 300, 600, 1000, 1200], [1200] * 5), "quick": ([400, 900, 1200], [1200] * 3)}
    rows = claims(book | {f"small {number}": ([6, 9, 10], [10] * 3) for number in range(40)}, range(2019, 2026))
    age, kind = rows.valuation - rows.origin.str[:4].map(int), rows.claim_id.str.split().str[0]
    rows["recoveries"] = (kind == "quick") * np.interp(age, [1, 2, 3, 4], [0, 20, 60, 80])
    rows["recoveries"] += (kind == "small") * np.interp(age, [0, 1, 2], [0, 2, 3])
    closing = BESIDE_TRIANGLES + "past_inflation = 0.0\nasif.reporting_threshold = 250" + layer("retention = 900")
    recovered = rows.groupby(["origin", "valuation"]).recoveries.sum().to_numpy()
    run = valued(desk, closing, rows[kind != "small"], triangles=triangles(rows).assign(recoveries=recovered))
    assert totals(run).ceded == approx((200 + 3 * 300) + (-20 - 60 + 2 * 220))


def storms(desk, retention):
    """Each year has a claim of 1,000, and a storm of six claims that grow from 120 to 250."""
    storm = claims({f"roof {number}": ([60, 120, 250], [120, 150, 250]) for number in range(6)})
    rows = pd.concat([storm.assign(event_id="storm " + storm.origin), claims({"large": ([100, 1000], [1000] * 2)})])
    by_event = layer('retention = 1000\nper = "event"\norder = 2').replace('"layer"', '"storm"')
    return valued(desk, ON_INCURRED + layer(f'retention = {retention}\nper = "risk"') + by_event, rows)


@pytest.mark.parametrize("retention", [400, 700, 900])
def test_storm_claims_that_grow_stay_in_their_event(desk, retention):
    by_treaty = storms(desk, retention).table("best_estimate/ceded").groupby("treaty").reserve.sum()
    assert by_treaty.to_dict() == approx({"layer": 1000 - retention, "storm": 2 * 500})


def test_storms_too_vast_to_follow_claim_by_claim_are_warned_of(desk, monkeypatch):
    monkeypatch.setattr("cedant.actuarial.reserving.histories._MOST_APART", 3)
    assert "events_outgrown" in codes(storms(desk, 700), "best_estimate")


@pytest.mark.parametrize(("first", "slow"), [(2020, [100, 300, 600, 1000, 1200]), (2021, [0, 100, 200, 400, 1200])])
def test_slow_claims_that_have_recovered_nothing_do_not_take_the_quick_ones_recoveries(desk, first, slow):
    rows = claims({"slow": (slow, [1200] * 5), "quick": ([400, 900, 1200], [1200] * 3)}, range(first, 2026))
    age = rows.valuation - rows.origin.str[:4].map(int)
    rows["recoveries"] = rows.claim_id.str.startswith("quick") * np.interp(age, [1, 2, 3, 4], [0, 100, 300, 400])
    valued(desk, ON_INCURRED + "individual.draws = 200" + layer("retention = 500\nlimit = 500"), rows)
    of_slow, of_quick = sum(500 - np.clip(paid - 500, 0, 500) for paid in slow[:4]), 300 - 100 - 200 - 100
    assert totals(desk.run("best_estimate")).ceded == approx(of_slow + of_quick, rel=0.01)
    assert by_claim_sides(desk.run("individual"))[1] == approx(of_slow + of_quick, rel=0.01)


def test_recoveries_on_reopened_claims_are_warned_of(desk):
    rows = claims({"reopens": ([200, 200, 900], [200, 200, 900]), "steady": STEADY})
    age = rows.valuation - rows.origin.str[:4].map(int)
    rows["recoveries"] = rows.claim_id.str.startswith("reopens") * (age >= 3) * 200.0
    assert "reopened_with_recoveries" in codes(valued(desk, ON_INCURRED + layer(), rows), "best_estimate")


def test_a_quota_share_on_one_segment_sees_its_final_share_of_a_common_limit(desk):
    early, late = claims({"early": ([500, 1000], [1000] * 2)}), claims({"late": ([100, 200, 1000], [1000] * 3)})
    quota = '[[treaties]]\nname = "quota"\nkind = "quota_share"\nshare = 0.5\norder = 2\nsegments = ["b"]\n'
    rows = pd.concat([early.assign(segment="a"), late.assign(segment="b")])
    run = valued(desk, ON_INCURRED + layer("retention = 400\nannual_limit = 600") + quota, rows)
    by_treaty = run.table("best_estimate/ceded").groupby("treaty").reserve.sum()
    assert by_treaty.to_dict() == approx({"layer": 600 - 100, "quota": (350 - 100) + (350 - 50)})
    assert desk.run("controls").table("controls/checks").holds.all()


def test_claims_opened_at_a_quarter_of_the_retention_stay_alike_under_inflation(desk):
    book = {"first": ([0, 1000], [1000] * 2), "grows": ([0, 0, 800], [50, 50, 800]), "late": ([None, None, 700],) * 2}
    rows = claims(book)
    rows[["paid", "outstanding"]] = rows[["paid", "outstanding"]].mul(1000 * 1.03 ** (rows.valuation - 2025), axis=0)
    rows["paid"] = rows.groupby("claim_id").paid.transform(lambda paid: paid.mask(paid > 0, paid[paid > 0].min()))
    terms = layer("retention = 200_000\nlimit = 300_000\nreinstatements = [0, 0]")
    run = valued(desk, ON_INCURRED + "past_inflation = 0.03\n" + terms, rows.round(2))
    assert totals(run).ceded == approx(900_000 + 600_000)


def test_hindsight_is_measured_on_paid_where_the_large_part_is_reserved_on_it(desk):
    rows = claims({"large": ([100, 1000], [1000] * 2), "grows": ([10, 800], [20, 800]), "small": ([10], [10])})
    closing = START + 'triangles.large_threshold = 150\nreserves.large_selected = "chain_ladder_paid"'
    run = valued(desk, closing, rows)
    missed = 900 + 790 - totals(run).gross
    assert f"about {missed:,.0f}" in message(run, "large_part_with_hindsight", "triangles")


def test_a_tail_on_small_claims_is_not_loaded_onto_the_large_ones(desk):
    rows = claims(
        {"large": ([100, 500, 1000], [1000] * 3), "small": ([1500, 3000, 4750], [3000, 4000, 5000])}, range(2023, 2026)
    )
    closing = BESIDE_TRIANGLES.replace("chain_ladder_incurred", "chain_ladder_paid") + "past_inflation = 0.0\n"
    closing += (
        f'asif.reporting_threshold = 200\nreserves.tail = {{ factor = {6000 / 5750}, years = 1, reason = "Open" }}'
    )
    large = rows[rows.claim_id.str.startswith("large")]
    run = valued(desk, closing + layer("retention = 800"), large, triangles=triangles(rows))
    assert sides(run)[:2] == approx([7_150, 2 * 200])


def test_a_first_storm_runs_off_as_the_single_claims_of_its_size(desk):
    medium, small = ([18, 60], [48, 60]), ([10, 20], [20, 20])
    usual = claims({f"small {one}": small for one in range(15)} | {f"medium {one}": medium for one in range(10)})
    storm = claims({f"roof {one}": medium for one in range(40)}, [2025]).assign(event_id="storm")
    closing = ON_INCURRED + "individual.draws = 200" + layer('retention = 1500\nper = "event"')
    run = desk.write(closing, claims=pd.concat([usual, storm])).run("individual")
    assert by_claim_sides(run) == approx((15 * 10 + 50 * 42, 40 * 60 - 1500))


def test_an_annuitys_capital_is_a_share_of_the_whole_claim(desk):
    life = pd.DataFrame({"age": range(40, 62), "survivors": [1000] * 21 + [0]})
    closing = ON_INCURRED + 'inputs.life_tables.path = "life.csv"\n'
    closing += "portfolio.annuities = { share = 0.5, award_year = 3, age = 40, rate = 0.03 }\n"
    terms = layer('retention = 1000\nannuity = { settlement = "commutation", rate = 0.01 }')
    run = valued(desk, closing + terms, claims({"injury": ([500, 1000, 2000], [2000] * 3)}), life=life)
    at_one, at_three = (((1 + rate) ** -np.arange(1.0, 21)).sum() for rate in (0.01, 0.03))
    assert totals(run).ceded == approx(2 * 1000 * at_one / at_three)


def test_a_season_in_the_claims_file_is_warned_of_beside_triangles(desk):
    book = {"spring": ([1500], [1500]), "small": ([600, 1200], [600, 1200])}
    rows = pd.concat([claims(book), claims({"autumn": ([None, 600], [None, 600])}, month=10)])
    rows["valuation"] = rows.valuation.map("{}-06-30".format)
    closing, large = BESIDE_TRIANGLES.replace("12-31", "06-30"), rows[~rows.claim_id.str.startswith("small")]
    run = valued(desk, closing + layer(), large, triangles=triangles(rows))
    assert "64% of a past origin's cost" in message(run, "season_in_claims", "triangles")


def test_what_a_reopened_claim_had_paid_counts_once_in_its_event(desk):
    storm = claims({"open": ([250, 500], [500, 500]), "reopens": ([200, 1000], [200, 1000])})
    by_event = layer('retention = 1000\nper = "event"\norder = 2').replace('"layer"', '"storm"')
    closing = ON_INCURRED + layer('retention = 600\nper = "risk"') + by_event
    run = valued(desk, closing, storm.assign(event_id="storm " + storm.origin))
    assert run.table("best_estimate/ceded").groupby("treaty").reserve.sum().to_dict() == approx(
        {"layer": 400, "storm": 100}
    )


def test_late_claims_follow_the_premium_where_no_exposure_is_given(desk):
    rows = claims(
        {f"late {one}": ([None, 1400], [None, 1400]) for one in range(4)} | {"small": ([100, 500], [500] * 2)}
    )
    whole = triangles(rows).assign(premium=8000.0)
    whole.loc[whole.origin == "2025", ["paid", "outstanding", "premium"]] *= 0.75
    closing = BESIDE_TRIANGLES + "past_inflation = 0.0\nasif.reporting_threshold = 600" + layer("retention = 500")
    assert totals(valued(desk, closing, rows.query("paid > 600"), triangles=whole)).ceded == approx(3 * 900)


@pytest.mark.parametrize("future", [0.0, 0.04])
def test_a_change_of_inflation_on_small_claims_stays_with_them(desk, future):
    rows = claims(
        {f"small {one}": ([25, 25, 50], [50] * 3) for one in range(100)} | {"late": ([None, None, 2000],) * 2}
    )
    level = 1.02 ** (rows.valuation - 2025)
    rows["paid"] = (rows.groupby("claim_id").paid.diff().fillna(rows.paid) * level).groupby(rows.claim_id).cumsum()
    closing = START + f'past_inflation = 0.02\nfuture_inflation = {future}\nreserves.selected = "constant_money"'
    run = valued(desk, closing + layer("retention = 1000"), rows.assign(outstanding=rows.outstanding * level))
    assert totals(run).ceded == approx(sum(2000 * (1 + future) ** years - 1000 for years in (1, 2)))


def test_a_stop_loss_on_part_of_the_claims_is_warned_of_in_the_reserve_by_claim(desk):
    rows = claims({"large": ([0, 5000], [5000] * 2), "small": ([5000], [5000])})
    stop_loss = '[[treaties]]\nname = "stop"\nkind = "stop_loss"\nretention = 0.8\nfirst_origin = 2018\n'
    closing = BESIDE_TRIANGLES + "individual.draws = 200\nportfolio.premium = 10_000\n" + stop_loss
    desk.write(closing, claims=rows[rows.claim_id < "s"], triangles=triangles(rows).assign(premium=10_000))
    assert "only part of that total" in message(desk.run("individual"), "total_not_in_file", "individual")


@pytest.mark.parametrize("terms", ["reinstatements = [0]", "annual_deductible = 1000"])
def test_an_event_layer_sees_each_claims_final_share_of_earlier_annual_terms(desk, terms):
    storm = claims({f"roof {one}": ([150, 1500], [1500] * 2) for one in range(2)})
    rows = pd.concat([storm.assign(event_id="storm " + storm.origin), claims({"fire": ([1500], [1500])})])
    by_event = layer('retention = 1500\nper = "event"\norder = 2').replace('"layer"', '"storm"')
    run = valued(desk, ON_INCURRED + layer(f'retention = 500\nlimit = 1000\nper = "risk"\n{terms}') + by_event, rows)
    assert run.table("best_estimate/ceded").groupby("treaty").reserve.sum()["storm"] == approx(3000 - 4000 / 3 - 1500)

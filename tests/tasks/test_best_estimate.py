import shutil

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from pytest import approx

from cedant.flows import run_closing
from support import known_law
from support.closings import Desk, codes
from support.triangles import START, cells, judgement, reserved

SMALL = "[100 150 165] [200 300] [100]"
FLAT = "discount_rate = 0.05\n"


def valued(desk, triangles, closing=FLAT, **inputs):
    return reserved(desk, triangles, closing, "best_estimate", **inputs)


def components(run, column="undiscounted"):
    return run.table("best_estimate/components").set_index("component")[column]


def treaty(name, kind, terms):
    return f'\n[[treaties]]\nname = "{name}"\nkind = "{kind}"\n{terms}\n'


def test_cash_flows_at_a_flat_rate(desk):
    run = valued(desk, SMALL)
    assert list(run.table("best_estimate/cash_flows").groupby("valuation").undiscounted.sum()) == approx([80, 15])
    total = run.table("best_estimate/totals").iloc[0]
    assert (total.undiscounted, total.discounted, total.inflation) == (approx(95), approx(92.01, abs=0.005), "implicit")
    assert total.duration == approx(0.5 + 15 / 1.05**1.5 / total.discounted)
    moved = run.table("best_estimate/sensitivities").query("shift > 0").set_index("change").discounted
    assert list(moved) == approx([80 / rate**0.5 + 15 / rate**1.5 for rate in (1.06, 1.05 / 1.01)])


def test_eiopas_workbook_as_published(desk, shared, tmp_path):
    path = shared / "data/market/EIOPA_RFR_20231231_Term_Structures.xlsx"
    run = valued(desk, SMALL, f"inputs.curve = {{ path = '{path}', layout = 'eiopa', sheet = 'RFR_spot_no_VA' }}")
    assert (components(run, "discounted").claims, "curve_date" in codes(run, "best_estimate")) == (
        approx(93.06, abs=0.005),
        False,
    )
    example = run_closing(shared / "examples/best-estimate.toml", runs=tmp_path / "example", direct=True)
    assert (components(example).claims, "curve_date" in codes(example, "best_estimate")) == (
        approx(18_680_856, abs=1),
        True,
    )


def test_a_short_curve_with_negative_rates(desk):
    run = valued(desk, SMALL, 'inputs.curve.path = "curve.csv"', curve="Maturité;Taux\n1;-0,5 %")
    assert components(run, "discounted").claims == approx(80 / 0.995**0.5 + 15 / 0.995**1.5)
    assert "curve_short" in codes(run, "best_estimate")


def test_expenses_recoveries_and_each_origins_own_quota_share(desk):
    triangles = cells(SMALL).assign(incurred=[150, 160, 165, 280, 320, 140], recoveries=[10, 15, 16.5, 20, 30, 10])
    closing = FLAT + "best_estimate.expenses = { paid = 23.65, case_share = 0.25 }"
    closing += treaty("old", "quota_share", "share = 0.5\nlast_origin = 2022") + treaty(
        "new", "quota_share", "share = 0.2\nfirst_origin = 2023"
    )
    found = components(valued(desk, triangles, closing))
    # 215 was paid and 21.5 recovered in the year; case reserves are 60, and IBNR 35.
    expected = {
        "claims": 95,
        "annuities": 0,
        "expenses": 0.1 * (15 + 35),
        "recoveries": 9.5,
        "gross": 90.5,
        "ceded": 0.9 * (15 + 13),
    }
    assert found.to_dict() == approx(expected | {"net": 90.5 - 25.2})


def test_proxies_for_discounting_and_reinsurance_are_labelled(desk):
    run = valued(
        desk, SMALL, FLAT + 'best_estimate = { mean_duration = 3, net_to_gross = 0.8, business_class = "motor_injury" }'
    )
    assert list(components(run, "discounted")[["claims", "net"]]) == approx([95 / 1.05**3, 76 / 1.05**3])
    assert components(run, "proxy")[["claims", "net"]].all()
    assert {"proxy", "short_history"} <= codes(run, "best_estimate")


def test_excess_of_loss_is_never_guessed_from_a_triangle(desk):
    run = valued(desk, SMALL, FLAT + treaty("t", "xl", "retention = 10"))
    assert ("net" in components(run), "ceded_unknown" in codes(run, "best_estimate")) == (False, True)


CLAIMS = """
claim_id,origin,valuation,paid,outstanding
a,2022,2022,10,10
a,2022,2023,20,0
big,2023,2023,55,125
"""
BY_CLAIM = (
    'valuation_date = 2023-12-31\ninputs.claims.path = "claims.csv"\nreserves.selected = "case_reserves"\n' + FLAT
)


def test_excess_of_loss_claim_by_claim_with_its_clause_and_late_claims(desk):
    layer = "retention = 100\nlimit = 100\nstability = { index = [1.10, 1.25], inflation = 0.0 }"
    run = desk.write(BY_CLAIM + treaty("t", "xl", layer), claims=CLAIMS).run("best_estimate")
    assert list(components(run)[["ceded", "net"]]) == approx([60, 65])
    model = (
        '[[models]]\nfrequency = { law = "poisson", mean = 2 }\nseverity = { law = "pareto", threshold = 50, '
        "alpha = 2.5 }"
    )
    desk.edit("reserves.", "best_estimate.large_reported = [0.75, 1.0]\nreserves.").add(model)
    without_room = desk.run("best_estimate")
    assert (components(without_room).ceded, "late_claims_cut" in codes(without_room, "best_estimate")) == (
        approx(60),
        True,
    )
    desk.add(judgement("fix_ultimate", f"origin = 2023\nvalue = {180 + 0.5 * 50 * 2.5 / 1.5}"))
    late = known_law.pareto_layer(0.5, 50, 2.5, 125, 125)
    assert list(desk.run("best_estimate").table("best_estimate/ceded")[["reserve", "late"]].sum()) == approx(
        [60 + late, late], rel=2e-3
    )


def test_annuities_in_payment(desk, shared):
    closing = FLAT.replace("0.05", "0.02") + f"inputs.life_tables.path = '{shared / 'data/market/freTV8890.csv'}'\n"
    run = valued(
        desk,
        SMALL,
        closing + 'inputs.annuities.path = "annuities.csv"',
        annuities="origin,birth,amount\n2021,1990,1000",
    )
    assert (components(run).annuities, components(run, "discounted").annuities) == approx(
        (48_441.9, 30_244.0), abs=0.05
    )


def test_construction(desk):
    rows = [
        "claim_id,droc,origin,valuation,paid,outstanding",
        "a,2022,2022,2022,5,5",
        "a,2022,2022,2023,10,0",
        "b,2022,2023,2023,15,15",
        "c,2023,2023,2023,10,10",
    ]
    desk.write(BY_CLAIM + 'best_estimate.business_class = "construction"', claims="\n".join(rows))
    run = desk.run("best_estimate")
    assert run.table("best_estimate/construction")[["psap", "psnem"]].to_numpy().tolist() == [[15, 0], [10, 60]]
    assert list(run.table("best_estimate/cash_flows").query("component == 'psnem'").undiscounted) == approx([30, 30])
    assert components(desk.add("best_estimate.emergence = [0.2, 0.5, 1.0]").run("best_estimate")).psnem == approx(
        40 + 80
    )


def follow(desk, before, after, old=FLAT, new=FLAT, until="bridge", **inputs):
    first = desk.write(START.replace("2023", "2022") + old, triangles=before).run("best_estimate")
    return reserved(desk, after, f"previous = '{first.folder}'\n{new}", until, **inputs)


def steps(run):
    return run.table("bridge/steps").groupby("step", sort=False).amount.sum()


def test_from_one_closing_to_the_next(desk):
    run = follow(
        desk, cells("[100 150] [200]", last=2022), "[100 150 165] [200 320] [100]", *["discount_rate = 0.0"] * 2
    )
    assert list(steps(run)) == approx([100, 0, -135, 0, 35, 32, 0, 72.33, 104.33], abs=0.005)
    history = run.table("best_estimate/history").dropna(subset="best_estimate")
    assert list(history.best_estimate) == approx([0, 0, 100, 32, 72.33], abs=0.005)
    shutil.rmtree(desk.folder / "runs" / "2022-12-31_001")
    assert "identical" in desk.command("replay", run.folder).out


def test_when_all_goes_as_expected_only_interest_and_the_curve_move(desk):
    run = follow(
        desk,
        cells("[100 150 165] [200 300] [100]", last=2022),
        "[100 150 165 165] [200 300 330] [100 150] [0]",
        new="discount_rate = 0.0",
    )
    opening = 80 / 1.05**0.5 + 15 / 1.05**1.5
    assert list(steps(run)) == approx(
        [opening, 0, -80, 80 + 15 / 1.05**0.5 - opening, 0, 0, 15 - 15 / 1.05**0.5, 0, 15], abs=1e-9
    )


def policies(segment="all", written=120):
    """Written evenly: a twelfth in the middle of each month would leave half unearned, and so does one on 1 July."""
    return pd.DataFrame({"segment": [segment], "start": "2023-07-01", "end": "2024-06-30", "premium": written})


ACCOUNTS = (
    FLAT + 'inputs.policies.path = "policies.csv"\n'
    'accounts = { opening_own_funds = 20, acquisition_ratio = 0.15, administration_ratio = 0.1, pro_rata = "months" }\n'
)


def lines(run, table="technical"):
    return run.table(f"accounts/{table}").groupby("line" if table == "technical" else "side")[["gross", "net"]].sum()


def test_the_worked_accounts(desk):
    closing = ACCOUNTS + 'reserves.selected = "case_reserves"'
    run = reserved(desk, cells("[20]").assign(incurred=50), closing, "accounts", policies=policies())
    premiums = run.table("accounts/premiums").iloc[0]
    assert (premiums.earned, premiums.unexpired_risk, lines(run).gross.result) == approx((60, 5, -10))
    assert (list(lines(run, "balance").gross), premiums.undiscounted) == (approx([105, 105]), approx(56))
    halves = pd.concat([cells("[10]", segment="A").assign(incurred=20), cells("[10]", segment="B").assign(incurred=30)])
    run = reserved(desk, halves, closing, "accounts", policies=pd.concat([policies(name, 60) for name in "AB"]))
    assert (run.table("accounts/premiums").unexpired_risk.sum(), lines(run).gross.result) == approx((7.5, -12.5))


@pytest.mark.parametrize(
    ("end", "pro_rata", "unearned"),
    [("2024-09-30", "months", 75), ("2024-10-01", "months", 75), ("", "days", 100 * 274 / 366)],
)
def test_unearned_premium(desk, end, pro_rata, unearned):
    closing = ACCOUNTS.replace("months", pro_rata) + 'reserves.selected = "case_reserves"'
    run = reserved(
        desk, cells("[1]").assign(incurred=1), closing, "accounts", policies=f"start,end,premium\n2023-10-01,{end},100"
    )
    assert run.table("accounts/premiums").unearned[0] == approx(unearned)


def test_run_off_gains_and_the_accounting_charge(desk):
    selected = 'reserves.selected = "case_reserves"\n'
    before = pd.DataFrame({"origin": range(2019, 2023), "valuation": 2022, "paid": 0, "outstanding": [30, 34, 50, 59]})
    after = pd.DataFrame(
        {
            "origin": range(2019, 2024),
            "valuation": 2023,
            "paid": [20, 10, 14, 17, 40],
            "outstanding": [9, 22, 36, 47, 60],
        }
    )
    run = follow(
        desk, before, pd.concat([before, after]), FLAT + selected, ACCOUNTS + selected, None, policies=policies()
    )
    assert list(run.table("bridge/run_off").gain) == approx([1, 2, 0, -5])
    assert lines(run).gross[["claims_paid", "change_in_reserves"]].sum() == approx(-102)


@settings(max_examples=3, phases=[Phase.generate])
@given(
    st.integers(0, 99),
    st.sampled_from(["chain_ladder_paid", "chain_ladder_incurred", "london_chain", "cape_cod"]),
    st.sampled_from([0.0, 0.03]),
)
def test_identities(tmp_path_factory, seed, method, rate):
    generator, desk = np.random.default_rng(seed), Desk(tmp_path_factory.mktemp("closing"))
    rows = cells("[1 1 1 1 1] [1 1 1 1] [1 1 1] [1 1] [1]")
    rows["paid"] = (
        pd.Series(generator.uniform(-5, 60, 15) + 10 * (rows.origin == rows.valuation)).groupby(rows.origin).cumsum()
    )
    rows = rows.assign(incurred=rows.paid + generator.uniform(0, 40, 15), recoveries=rows.paid / 10, premium=200)
    common = f'reserves.selected = "{method}"\nreserves.tail = {{ factor = 1.1, years = 3, reason = "why" }}\n'
    common += "best_estimate.expenses.ratio = 0.04\n"
    covers = treaty("q", "quota_share", "share = 0.3\ncommission = 0.2") + treaty(
        "s", "stop_loss", "retention = 0.5\nlimit = 0.3\norder = 2"
    )
    first = desk.write(START.replace("2023", "2022") + FLAT + common + covers, triangles=rows).run("best_estimate")
    desk.write(
        f"previous = '{first.folder}'\n" + START + ACCOUNTS.replace("0.05", str(rate)) + common + covers,
        policies=policies(),
    )
    run, found = desk.run("accounts"), steps(desk.run("bridge"))
    values = components(run)
    assert values.claims == approx(run.table("reserves/estimates").query("method == 'selected'").reserve.sum())
    assert values.gross == approx(values.ceded + values.net)
    assert values.ceded == approx(run.table("best_estimate/ceded").reserve.sum())
    assert (components(run, "discounted") == values).all() == (rate == 0)
    assert found.drop("closing").sum() == approx(found.closing) == components(run, "discounted").claims
    assert list(lines(run, "balance").loc["assets"]) == approx(list(lines(run, "balance").loc["liabilities"]))


def test_two_closings_cut_from_real_claims(desk, shared):
    closing = (shared / "examples/large-claims.toml").read_text().replace("../data", (shared / "data").as_posix())
    closing = "discount_rate = 0.03\n" + closing.replace(
        "[fit]", '[reserves]\nselected = "chain_ladder_incurred"\n[fit]\nresamples = 0'
    ).replace("1_000_000\np", "1_000\np")
    first = desk.write(closing.replace("2023-12-31", "2022-12-31")).run("best_estimate")
    run = desk.write(f"previous = '{first.folder}'\n" + closing).run()
    source = pd.read_csv(shared / "data/large-claims/sicr_claims.csv").query(
        "1989 <= Origin_year < 2023 and Calendar_year == 2023"
    )
    found = steps(run)
    assert found.payments == approx(-(source.Cl_payment_cal + source.An_payment_cal).sum())
    assert (found.opening, found.drop("closing").sum()) == approx(
        (components(first, "discounted").claims, found.closing)
    )
    assert 0 < components(run).ceded < components(run).gross
    assert "bridge/steps" in (run.folder / "report/report.html").read_text(encoding="utf-8")
    assert run.table("controls/checks").holds.all()

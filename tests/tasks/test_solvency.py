import io
import math

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from solvency2sf import default, operational, scr_nl_premres
from solvency2sf.mcr import mcr

from cedant.actuarial.valuation import solvency as formula
from cedant.flows import run_closing
from cedant.schemas.solvency import HEALTH, LINES, Rules
from cedant.tasks.valuation.solvency.capital import margin_costs
from support.closings import codes
from support.triangles import START, cells, public

FLAT = "discount_rate = 0\nuncertainty.draws = 200\n"
THEIRS = "med ip work mtpl mod mar prop liab cred lexp ass misc np_heal_re np_cas_re np_mar_re np_prop_re"
THEIR_LINES = dict(zip(LINES, THEIRS.split(), strict=True))


def book(desk, segments, closing="", until="solvency"):
    """Each segment has a reserve, all paid within a year, and the keys of its `[solvency]`."""
    rows = pd.concat(cells(f"[1 2] [{reserve}]", segment=name) for name, (reserve, _keys) in segments.items())
    own = "".join(f"segments.{name}.solvency = {{ {keys} }}\n" for name, (_reserve, keys) in segments.items())
    return desk.write(START + FLAT + own + closing, triangles=rows).run(until)


def items(run):
    return run.table("solvency/totals").set_index("item").value


def template(run, name):
    return run.table("solvency/templates").query("template == @name").set_index(["row", "column"]).value


TWO = {
    "motor": (200, "line = 'motor_liability', earned_premium = 100"),
    "fire": (40, "line = 'fire', earned_premium = 70, next_premium = 80, written_premium = 80"),
}


def test_the_reference_capital_and_mcr(desk):
    run = book(desk, TWO, "solvency = { rules = 2027, scr = 100, mcr_floor = 40 }", "report")
    both = run.table("solvency/rules").set_index(["rules", "item"]).value
    assert both["2016", "premium_reserve_risk"] == approx(78.575320, abs=5e-7)
    assert items(run)["premium_reserve_risk"] == approx(84.758031, abs=5e-7)  # no layer, so no 80%
    assert list(items(run)[["mcr_linear", "mcr_floor", "mcr_cap", "mcr"]]) == approx([36.16, 25, 45, 40])
    doubts = run.table("solvency/findings").query("code == 'rule_unconfirmed' and severity == 'warning'").message
    assert all(any(key in one for one in doubts) for key in ("time_factor", "factor_needs_cover"))
    assert "rules_not_in_force" in codes(run, "solvency")
    assert run.table("controls/checks").holds.all()

    workbook = openpyxl.load_workbook(io.BytesIO((run.folder / "report/closing.xlsx").read_bytes()))
    sheet = list(workbook["S.17.01"].values)
    claims = dict(zip(sheet[1], next(row for row in sheet if row[1] == "R0160"), strict=True))
    assert [claims[code] for code in ("C0050", "C0060", "C0080", "C0180")] == [200, None, 40, 240]
    assert next(row for row in workbook["S.28.01"].values if row[1] == "R0010")[2] == approx(36.16)
    assert "S.19.01" in workbook


def test_the_reference_risk_margins_and_default_adjustment():
    capital, factors = np.array([100, 60, 30, 10]), 1.03 ** -np.arange(1.0, 5)
    margins = [margin_costs(capital, factors, Rules(name)).sum() for name in ("2016", "2027")]
    assert margins == approx([11.398935, 8.765816], abs=5e-7)
    assert formula.default_adjustment(np.array(0.0024), np.array(4 * 1000), 0.5) == approx(-4.811548, abs=5e-7)
    assert formula.time_factors(30, **Rules("2027")["time_factor"])[[16, 17]] == approx([0.96**16, 0.5])


def test_the_reference_premium_provision(desk):
    keys = "earned_premium = 0, unearned_premium = 100, future_premium = 50, combined_ratio = 0.85"
    book(desk, {"a": (10, f"line = 'fire', {keys}, acquisition_ratio = 0.1")})
    assert items(desk.edit("rate = 0", "rate = 0.04").run("solvency"))["premium_provision"] == approx(82.5)


def test_the_reference_own_sigma(desk, shared):
    closing = FLAT + "solvency = { line = 'motor_liability', earned_premium = 0 }"
    run = desk.write(public(shared, "mw2008", "2009-12-31", closing)).run("solvency")
    risk = run.table("solvency/risks").iloc[0]
    assert [risk.merz_wuthrich, risk.credibility, risk.specific_sigma] == approx([0.036232, 0.67, 0.053975], abs=5e-7)
    errors = run.table("uncertainty/totals").set_index("method").standard_error
    assert items(run)["own_premium_reserve_risk"] == approx(3 * errors["calibrated_one_year"])


def test_the_shared_example_by_plain_sums(shared, tmp_path):
    run = run_closing(shared / "examples/solvency.toml", runs=tmp_path, direct=True)
    paid = pd.read_csv(shared / "data/triangles/genins.csv").pivot(
        index="origin", columns="development", values="values"
    )
    square, flows = np.array([np.roll(row, -place) for place, row in enumerate(paid.to_numpy())]), np.zeros(9)
    for age in range(9):
        known = 9 - age
        square[known:, age + 1] = square[known:, age] * square[:known, age + 1].sum() / square[:known, age].sum()
        flows[: age + 1] += square[known:, age + 1] - square[known:, age]
    later = [sum(one / 1.03 ** (year + 0.5) for year, one in enumerate(flows[start:])) for start in range(9)]
    capital = (3 * 0.09 + 0.03) * np.array(later)
    a, b = 0.08 * 10.4e6, 0.09 * later[0]
    margin = 0.06 * (capital / 1.03 ** np.arange(1, 10)).sum()
    assert list(run.table("solvency/run_off").capital) == approx(list(capital))
    found = items(run)[["premium_reserve_risk", "risk_margin", "technical_provisions"]]
    assert list(found) == approx([3 * math.sqrt(a * a + a * b + b * b), margin, later[0] + margin])
    assert ("scr" in items(run), "partial_capital" in items(run)) == (False, True)
    sigma = math.sqrt(math.log1p((run.table("uncertainty/sources").standard_error[0] / flows.sum()) ** 2))
    expected = [later[0], later[0] * math.expm1(0.6744897502 * sigma - sigma**2 / 2)]
    assert list(run.table("ifrs17/totals").iloc[0][["present_value", "risk_adjustment"]]) == approx(expected)


def test_every_line_and_two_regions_agree_with_solvency2sf(desk):
    generator = np.random.default_rng(18)
    index = pd.MultiIndex.from_tuples(
        [(region, line) for line in LINES for region in "NS"], names=["s2region", "s2model"]
    )
    volumes = pd.DataFrame(generator.integers(10, 900, (len(index), 2)), index, ["vol_p", "vol_r"])
    # That package diversifies every line, where Annex III has exceptions.
    volumes = volumes[[region == "N" or not (line.startswith("non_") or line == "credit") for region, line in index]]
    segments = {
        f"{line}_{region}": (reserve, f"line = '{line}', region = '{region}', earned_premium = {premium}")
        for (region, line), premium, reserve in volumes.itertuples()
    }
    found, theirs = items(book(desk, segments)), volumes.rename(THEIR_LINES, level="s2model")
    is_health = volumes.index.get_level_values("s2model").isin(HEALTH)
    assert found["premium_reserve_risk"] == approx(scr_nl_premres(theirs[~is_health]))
    assert found["health_premium_reserve_risk"] == approx(scr_nl_premres(theirs[is_health], "H_NSLT"))
    factors, sums = mcr.get_factors(), theirs.groupby("s2model").sum()
    assert found["mcr_linear"] == approx((factors.tp_alpha * sums.vol_r + factors.premium_beta * sums.vol_p).sum())


@given(st.lists(st.tuples(st.integers(0, 6), st.floats(1, 1e6), st.floats(0, 1e6)), min_size=1, max_size=6))
def test_default_risk_agrees_with_solvency2sf(counterparties):
    rows, rules = pd.DataFrame(counterparties, columns=["rating", "balance", "mitigation"]), Rules("2016")
    shared_out = rows.mitigation.sum() * rows.balance / rows.balance.sum()
    losses = formula.losses_given_default(
        rows.balance.to_numpy(), rows.mitigation.sum(), 0.0, **rules["loss_given_default"]
    )
    found = formula.default_capital(
        losses, np.take(rules["default_probability"], rows.rating), *rules["default_multiples"].values()
    )
    assert found == approx(default.scr_def_t1(rows.assign(category=1, mitigation=shared_out))[0])


@given(*[st.floats(0, 1e4)] * 4)
def test_operational_risk_agrees_with_solvency2sf(basic, provisions, earned, before):
    rows = pd.DataFrame(0.0, ["life_all", "life_ul", "nl"], ["gep_last12m", "gep_prior12m", "gross_tp"])
    rows.loc["nl"], rules = [earned, before, provisions], Rules("2016")
    on_provisions = rules["operational_on_provisions"]["non_life"] * provisions
    found = formula.operational_capital(basic, on_provisions, earned, before, **rules["operational_on_premium"])
    assert found == approx(operational.op_scr(rows, rows.gross_tp, 0.0, basic)[0])


SHARED = """
treaties = [{ name = "quota", kind = "quota_share", share = 0.4, commission = 0.25, first_origin = 2000 }]
reinsurers = [{ name = "weak", share = { quota = 0.75 }, credit_quality = 5 }]
"""


def test_a_quota_share_with_two_reinsurers_by_hand(desk):
    keys = "line = 'other_motor', earned_premium = 600, unearned_premium = 0"
    modules = "solvency.modules = { catastrophe = 50, lapse = 0, market = 0, other_default = 0, adjustment = -10 }"
    run = book(desk, {"a": (1000, keys)}, SHARED + modules, "controls")
    # 400 is ceded, half a year from now: 300 at 4.2%, and 100 to no one named, at 0.24%.
    lost = 0.5 * 0.5 * (300 * 0.042 / 0.958 + 100 * 0.0024 / 0.9976)
    assert items(run)["default_adjustment"] == approx(-lost)
    assert list(template(run, "S.17.01")[[("R0200", "C0060"), ("R0250", "C0060")]]) == approx([400, 600 + lost])

    def default_risk(mitigation):
        rows = pd.DataFrame({"rating": [5, 3], "balance": [300.0, 100.0], "category": 1})
        return default.scr_def_t1(rows.assign(mitigation=mitigation * rows.balance / 400))[0]

    reserve_risk = 0.24 * (600 + lost)
    on_default = default_risk(240 - reserve_risk)
    basic = math.sqrt(reserve_risk**2 + reserve_risk * on_default + on_default**2)
    assert items(run)["risk_margin"] == approx(0.06 * (basic + 30))
    net, gross = (0.24 * math.sqrt(a * a + a * b + b * b) for a, b in ((600, 600 + lost), (1000, 1000)))
    non_life, on_default = math.sqrt(net**2 + 0.5 * net * 50 + 50**2), default_risk(gross - net)
    assert items(run)["scr"] == approx(math.sqrt(non_life**2 + non_life * on_default + on_default**2) + 30 - 10)
    assert "reinsurer_assumed" in codes(run, "solvency")
    assert run.table("controls/checks").holds.all()


def test_the_accounts_give_the_volumes_and_the_premium_provision(desk):
    closing = (
        SHARED
        + """
        inputs.policies.path = "policies.csv"
        accounts = { opening_reserves = 1, opening_ceded = 0.4, pro_rata = "months", administration_ratio = 0.1 }
        solvency.line = "fire"
    """
    )
    policies = "start,end,premium\n2023-01-01,2025-12-31,900\n2023-07-01,,400"
    run = desk.write(START + FLAT + closing, triangles=cells("[1 2] [150]"), policies=policies).run("controls")
    # 500 is earned at a loss ratio of 60%, and 800 is not, of which 300 after next year.
    volumes = run.table("solvency/volumes").iloc[0]
    assert list(volumes[["earned", "next", "later", "written", "unearned"]]) == approx([300, 300, 180, 780, 800])
    premium = run.table("solvency/provisions").set_index("provision").loc["premium"]
    assert [premium.gross, premium.ceded] == approx([0.7 * 800, 0.4 * 800 * (0.6 - 0.75)])
    steps = run.table("reconciliation/provisions").set_index("step").gross
    assert list(steps[["local", "unearned_premium", "premium_provision"]]) == approx([950, -800, 560])
    assert run.table("controls/checks").holds.all()
    # Handling is in the gross and not in the ceded.
    run = desk.add("best_estimate.expenses.ratio = 0.2").run("solvency")
    premium = run.table("solvency/provisions").set_index("provision").loc["premium"]
    assert [premium.gross, premium.ceded] == approx([0.82 * 800, 0.4 * 800 * (0.6 - 0.75)])


def test_the_claims_template_over_two_closings_and_the_margins_bridge(desk):
    rows = cells("[100 150 165 165] [200 300 330] [50 75] [80]", last=2027)
    rows = rows.assign(incurred=rows.paid + 7, recoveries=rows.paid / 10)
    start = "inputs.triangles.path = 'triangles.csv'\nsolvency = { line = 'fire', earned_premium = 0 }\n" + FLAT
    first = desk.write("valuation_date = 2026-12-31\n" + start, triangles=rows).run("solvency")
    both = first.table("solvency/rules").query("item == 'risk_margin'")
    # Net of recoveries, 49.5 is paid in the first year and 6.75 in the second.
    assert list(both.value) == approx([0.06 * 0.33 * (56.25 + 6.75), 0.0475 * 0.33 * (56.25 + 0.96 * 6.75)])
    assert list(both.difference) == approx([0, both.value.iloc[1] - both.value.iloc[0]])

    run = desk.write(f"valuation_date = 2027-12-31\nprevious = 'runs/{first.folder.name}'\n" + start).run("controls")
    found = template(run, "S.19.01")
    assert [found["R0230", code] for code in ("C0010", "C0020", "C0030", "C0170", "C0180")] == approx(
        [180, 90, 27, 27, 297]
    )
    assert [found["R0240", code] for code in ("C0200", "C0210", "C0360", "C0410")] == approx([29.25, 6.75, 6.75, 7])
    assert ("R0230", "C0200") not in found
    capital = 0.33 * np.array([6.75 + 36 + 10.8, 10.8])
    old_rules, new_rules, opening = 0.06 * capital.sum(), 0.0475 * capital @ [1, 0.96], both.value.iloc[0]
    steps = [opening, -0.06 * 0.33 * 56.25, old_rules - 0.06 * 0.33 * 6.75, 0, new_rules - old_rules, new_rules]
    assert list(run.table("bridge/risk_margin").amount) == approx(steps)
    assert run.table("controls/checks").holds.all()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("solvency = { line = 'motor', earned_premium = 1 }", "'motor' is not known"),
        ("solvency.earned_premium = 0", "needs the `line` of 'a', 'b'"),
        ("solvency.line = 'fire'", "needs the `earned_premium` of 'a'"),
        ("solvency = { line = 'fire', earned_premium = 5 }", "would count once for each of 'a', 'b'"),
        (
            "solvency = { line = 'fire', earned_premium = 0 }\nsegments.a.solvency.unearned_premium = 5",
            "`combined_ratio`",
        ),
        ("reinsurers = [{ name = 'r', share = 0.5, credit_quality = 1 }]", "reinsurers is set"),
        ("ifrs17 = {}", "give one of"),
    ],
)
def test_what_is_missing_is_named(desk, keys, message):
    rows = pd.concat(cells("[1 2] [1]", segment=name) for name in "ab")
    assert message in desk.write(START + FLAT + keys, triangles=rows).refusal()


def test_a_negative_best_estimate_stays_in_the_provisions_and_is_nil_in_the_capital(desk):
    closing = "solvency = { line = 'fire', earned_premium = 100 }\nifrs17.confidence = 0.75"
    run = desk.write(START + FLAT + closing, triangles=cells("[100 90 90] [100 80] [200]")).run()
    assert list(items(run)[["claims_provision", "risk_margin", "premium_reserve_risk"]]) == approx([-30, 0, 19.2])
    assert "negative_best_estimate" in codes(run, "solvency") & codes(run, "ifrs17")
    assert run.table("ifrs17/totals").risk_adjustment[0] > 0


def test_a_quota_share_after_a_layer_and_with_a_loss_corridor(desk):
    closing = """
        inputs.policies.path = "policies.csv"
        accounts = { opening_reserves = 1, opening_ceded = 0, pro_rata = "months", loss_ratio = 0.9 }
        solvency.line = "fire"
        [[treaties]]
        name = "stop"
        kind = "aggregate_xl"
        first_origin = 2023
        retention = 5000
        premium = 50
        [[treaties]]
        name = "quota"
        kind = "quota_share"
        first_origin = 2024
        order = 2
        share = 0.5
        loss_participation = { share = 0.5, above = 0.6 }
    """
    policies = "start,premium\n2023-07-01,1000"
    run = desk.write(START + FLAT + closing, triangles=cells("[1 2] [150]"), policies=policies).run("solvency")
    # The layer costs a tenth of the premium, which leaves a loss ratio of 80%. The corridor takes 10 points back.
    assert run.table("solvency/provisions").set_index("provision").ceded["premium"] == approx(0.5 * 500 * (0.7 - 1))
    assert run.table("solvency/volumes")["next"][0] == approx(500 * 0.4)


@pytest.mark.parametrize(
    ("basis", "expected"),
    [("occurrence", [600, 1200, 300, 750]), ("underwriting", [700, 1000, 150, 750])],
)
def test_each_part_of_the_premium_is_net_of_its_own_years_treaty(desk, basis, expected):
    closing = f"""
        triangles.basis = "{basis}"
        inputs.policies.path = "policies.csv"
        accounts = {{ opening_reserves = 1, opening_ceded = 0.4, pro_rata = "months" }}
        solvency = {{ line = "fire", combined_ratio = 0.9, expense_ratio = 0.1 }}
        treaties = [
            {{ name = "old", kind = "quota_share", share = 0.25, last_origin = 2022 }},
            {{ name = "new", kind = "quota_share", share = 0.5, first_origin = 2023, last_origin = 2023 }},
        ]
    """
    # 2023 earns 400 on 2022's policy, and 300 + 500 on its own. These have 300 + 100 in 2024 and 300 in 2025 to come.
    policies = "start,end,premium\n2022-07-01,,800\n2023-01-01,2025-12-31,900\n2023-03-01,2024-02-29,600"
    run = desk.write(START + FLAT + closing, triangles=cells("[1 2] [150]"), policies=policies).run("solvency")
    assert list(run.table("solvency/volumes").iloc[0][["earned", "next", "later", "written"]]) == approx(expected)


def test_a_new_layer_costs_its_stated_premium_within_the_year_and_after_growth(desk):
    closing = """
        valuation_date = 2024-06-30
        inputs = { triangles.path = "triangles.csv", policies.path = "policies.csv" }
        accounts = { opening_reserves = 1, opening_ceded = 0, pro_rata = "months" }
        solvency = { line = "fire", combined_ratio = 0.9 }
        portfolio.premium = 3900
        treaties = [{ name = "s", kind = "aggregate_xl", retention = 1e6, first_origin = 2024, premium = 400 }]
    """
    policies = "start,premium\n" + "".join(f"{year}-01-01,3000\n" for year in range(2021, 2025))
    rows = "origin,valuation,paid\n2023,2023-06-30,50\n2023,2023-12-31,100\n2023,2024-06-30,150\n2024,2024-06-30,50"
    run = desk.write(FLAT + closing, triangles=rows, policies=policies).run("solvency")
    assert list(run.table("solvency/volumes").iloc[0][["earned", "next"]]) == approx([2800, 3500], rel=0.002)

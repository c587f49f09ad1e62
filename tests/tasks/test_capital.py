import math

import numpy as np
import pytest
import scipy
from pytest import approx

from support.closings import codes, stakes

NO_CLAIMS = 'frequency = { law = "poisson", mean = 0 }\nseverity = { law = "pareto", threshold = 1, alpha = 3 }'
CLAIMS = 'frequency = { law = "poisson", mean = 4 }\nseverity = { law = "pareto", threshold = 1, alpha = 3 }'


def closing(desk, settings, model=NO_CLAIMS, **groups):
    models = "".join(f'[[models]]\nsegment = "{name}"\n{model}\n' for name in groups)
    own = "".join(f"[segments.{name}.portfolio]\n{text}\n" for name, text in groups.items())
    return desk.write(f"valuation_date = 2025-12-31\n{settings}\n{models}{own}")


def exponential(mean, premium):
    return f"premium = {premium}\nattritional_ratio = {mean / premium}\nattritional_volatility = 1\nown_funds = 20"


def test_an_exponential_group_against_its_closed_form(desk):
    settings = "[capital]\nyears = 400_000\nelasticity = 3\nfixed_expense_ratio = 0.3\nlowest_exponent = 0.5"
    run = closing(desk, f"discount_rate = 0.04\n{settings}", a=exponential(10, 16) + "\ncontracts = 4").run("capital")

    def figures(exponent):
        premium, shortfall = 10 / exponent, 10 * (1 - math.log(0.01))
        volume = (premium / 16) ** -3
        return volume * (premium - 10) - 4.8, (volume * (shortfall - premium) + 4.8) / 1.04

    best = scipy.optimize.minimize_scalar(lambda one: -np.divide(*figures(one)), bounds=(0.5, 1))
    frontier = run.table("capital/frontier")
    assert list(frontier.iloc[-1][["expected_result", "capital"]]) == approx(figures(1), rel=0.025)
    ((exponent, rorac, on_edge),) = frontier[frontier.optimal][["exponent", "rorac", "on_edge"]].to_numpy()
    assert (exponent, rorac, on_edge) == (approx(best.x, abs=0.01), approx(-best.fun, abs=0.001), False)
    assert rorac == frontier.rorac.max()
    assert run.table("capital/allocation").contract_premium.tolist() == approx([4, 2.5 / exponent], rel=0.01)

    ruin = run.table("capital/ruin").iloc[0]  # ruin is a loss above 20 + 16 − 4.8
    assert (ruin.safety_coefficient, ruin.normal_chance) == approx((2.12, scipy.stats.norm.sf(2.12)), rel=0.03)
    assert ruin.simulated_chance == approx(math.exp(-3.12), abs=4 * ruin.simulated_error)
    assert {"safety_below_target", "ruin_not_normal"} <= codes(run, "capital")


def test_with_no_fixed_expenses_the_best_is_on_the_edge_and_is_not_recommended(desk):
    run = closing(desk, "[capital]\nyears = 20_000\nelasticity = 3", a=exponential(10, 16)).run()
    assert run.table("capital/frontier").query("optimal")[["exponent", "on_edge"]].to_numpy().tolist() == [[0.3, True]]
    assert "optimum_on_edge" in codes(run, "capital")
    assert "No loading is recommended" in (run.folder / "report/report.html").read_text(encoding="utf-8")


def test_independent_groups_use_fft_and_the_copula_needs_more(desk):
    run = closing(desk, "[capital]", a=exponential(10, 12), b=exponential(10, 12)).run("capital")
    exact = 20 * scipy.stats.gamma.sf(scipy.stats.gamma.ppf(0.99, 2), 3) / 0.01 - 24
    added = run.table("capital/aggregations").set_index("method")
    assert (list(added.capital), list(added.chosen)) == (approx([exact] * 2, rel=0.03), [True, False])
    run = desk.edit("[capital]", "[capital]\nkendall_tau = 0.99").run("capital")
    alone = 10 * (1 - math.log(0.01)) - 12
    assert list(run.table("capital/allocation").query("basis == 'today'").capital) == approx([alone] * 2, rel=0.03)
    assert run.table("capital/programmes").capital[0] == approx(2 * alone, rel=0.03)


def test_an_event_its_recoveries_and_its_premium_are_shared_by_size(desk):
    shares = "shared_between = [{ up_to = 2, groups = { a = 1 } }, { groups = { a = 1, b = 3 } }]"
    closing(
        desk,
        '[capital]\nquotes = { cat = 2 }\n[[treaties]]\nname = "cat"\nkind = "xl"\nretention = 2',
        a=exponential(1, 9),
        b=exponential(1, 9),
    )
    run = desk.add(f'[[models]]\nsegment = "storm"\n{CLAIMS}\n[segments.storm.portfolio]\n{shares}').run("capital")
    shared = run.table("capital/reinsurance")
    assert list(shared.recovery) == approx([0.125, 0.375], rel=0.03)  # 4 × E(X − 2)⁺ = 0.5
    assert list(shared.premium) == approx([0.5, 1.5])
    # Events under 2 cost 4.5 a year; those above cost 1 net.
    today = run.table("capital/allocation").query("basis == 'today'")
    assert list(today.expected_result) == approx([9 - 1 - 4.5 - 0.25 - 0.5, 9 - 1 - 0.75 - 1.5], abs=0.03)
    assert run.table("capital/aggregations").query("chosen").method.item() == "simulated"
    assert today.capital.sum() == approx(run.table("capital/programmes").capital[1])
    assert "dependence_understated" in codes(
        desk.edit("[capital]", "[capital]\nkendall_tau = 0").run("capital"), "capital"
    )


def test_programmes_are_compared_on_the_years_that_are_priced(desk):
    settings = """
        [pricing]
        years = 20_000
        loading = 0.5
        [[treaties]]
        name = "layer"
        kind = "xl"
        retention = 2
        limit = 5
        reinstatements = [1.0]
        [capital]
        years = 20_000
        new_risk = { loss_rate = 0.1, loading = 0.2 }
        [[capital.programmes]]
        name = "half"
        treaties = [{ name = "quota", kind = "quota_share", share = 0.5, commission = 0.1 }]
    """
    run = closing(desk, settings, CLAIMS, a=exponential(2, 10)).run()
    rows, price = run.table("capital/programmes").set_index("programme"), run.table("price/treaties").iloc[0]
    assert rows.cost["current"] == approx(price.premium + price.reinstatement_premium - price.expected_loss)
    assert rows.capital["half"] == approx(rows.capital["gross"] / 2 - 0.5)
    assert list(rows.expected_result + rows.cost) == approx([rows.expected_result["gross"]] * 3)
    assert rows.cost_of_saving["half"] == approx(rows.cost["half"] / (rows.capital["gross"] / 2 + 0.5))
    for ruin in run.table("capital/ruin").itertuples():
        limit = ruin.underwriting_limit
        assert (20 + ruin.expected_result + 0.02 * limit) / math.hypot(ruin.standard_deviation, 0.3 * limit) == approx(
            3
        )
    assert run.table("capital/frontier").exponent.min() > 1 / 3  # below, the premium is infinite


def test_attritional_volatility_reaches_a_stop_loss(desk):
    treaty = '[[treaties]]\nname = "stop"\nkind = "stop_loss"\nretention = 1'
    price = closing(desk, treaty, a=exponential(10, 16)).run("price").table("price/treaties").iloc[0]
    assert price.expected_loss == approx(10 * math.exp(-1.6), abs=4 * price.standard_error)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("alpha = 3", "alpha = 0.9", "the capital is infinite"),
        ("attritional_ratio = 0.2", "", "needs portfolio.attritional_ratio for 'a'"),
        ("[capital]", "[capital]\nquotes = { layer = 1 }", "'layer', which is not a non-proportional treaty"),
        ("[capital]", '[[capital.programmes]]\nname = "x"\nkeep = ["layer"]', "keeps 'layer'"),
        ("[capital]", '[[capital.programmes]]\nname = "gross"', "'gross' more than once"),
        ("[capital]", "[capital]\n[segments.a.capital]\nlevel = 0.9", "cannot set capital.level"),
    ],
)
def test_refusals(desk, old, new, said):
    assert said in closing(desk, "[capital]", CLAIMS, a=exponential(2, 10)).edit(old, new).refusal()


def test_a_stop_loss_after_everything_is_ceded_pays_nothing(desk):
    treaties = """treaties = [
        { name = "all", kind = "quota_share", share = 1 },
        { name = "stop", kind = "stop_loss", retention = 1, order = 2 },
    ]"""
    prices = closing(desk, treaties, a=exponential(10, 16)).run("price").table("price/treaties")
    assert list(prices.expected_loss) == approx([10, 0], rel=0.02, abs=1e-9)


def test_one_exponent_left_out_is_a_finding_beside_a_refined_optimum(desk):
    settings = "[capital]\nyears = 20_000\nlowest_exponent = 0.32\nelasticity = 3\nfixed_expense_ratio = 0.3"
    run = closing(desk, settings, CLAIMS, a=exponential(10, 22)).run("capital")
    frontier = run.table("capital/frontier")
    assert (len(frontier), frontier.exponent.min() > 1 / 3, frontier.on_edge.any()) == (36, True, False)
    assert "exponents_left_out" in codes(run, "capital")


def test_a_layer_that_is_never_reached_costs_its_judged_price_which_has_no_loading(desk):
    """Policies stop at 1.5M, under the retention. Total losses would give a loading of 0.2 × √(50,000 × 2M)."""
    run = desk.write("""
        valuation_date = 2025-12-31
        portfolio = { policy_limits = 1.5e6, premium = 1e7, attritional_ratio = 0.5 }
        capital.years = 1000
        treaties = [{ name = "x", kind = "xl", retention = 2e6, limit = 2e6 }]
        [[models]]
        frequency = { law = "poisson", mean = 2 }
        severity = { law = "pareto", threshold = 1e6, alpha = 2 }
        [pricing]
        years = 1000
        principle = "standard_deviation"
        loading = 0.2
        judgements = [{ treaty = "x", expected_loss = 50_000, reason = "market" }]
    """).run("capital")
    assert list(run.table("capital/programmes").cost) == approx([0, 50_000])
    assert stakes(run, "capital", "layer_not_reached") == [("warning", 50_000)]
    assert stakes(run, "price", "loading_missing") == [("warning", 63_246)]

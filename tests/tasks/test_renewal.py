"""Exposure rating, catastrophe tables, the selected price and its change."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import integrate, stats

from cedant.actuarial.treaties.exposure import Mbbefd, Riebesell
from cedant.flows import run_closing
from support.closings import codes

START = "valuation_date = 2025-12-31\npricing.years = 40_000\n"
RATED = """
exposure_rating = { loss_ratio = 0.6, curve = { kind = "mbbefd", c = 3 } }
inputs.risk_profile.path = "profile.csv"
"""
PROFILE = "segment,sum insured,premium\nfire,2,100\nfire,5,60\nfire,10,40\nTotal,17,200"


def layers(*terms):
    return (
        "treaties = ["
        + ", ".join(f'{{ name = "{name}", kind = "xl", {one} }}' for name, one in zip("abc", terms, strict=False))
        + "]\n"
    )


def by_treaty(run, table):
    return run.table(f"price/{table}").set_index("treaty")


def curve(damage, c=3):
    b, g = np.exp(3.1 - 0.15 * c * (1 + c)), np.exp(c * (0.78 + 0.12 * c))
    return np.log(((g - 1) * b + (1 - g * b) * b ** np.minimum(damage, 1)) / (1 - b)) / np.log(g * b)


def test_the_reference_curves():
    c = np.array([1.5, 2, 3, 4, 5])
    assert Mbbefd(c).share(np.array(0.1)) == approx([0.209297, 0.266660, 0.405560, 0.553689, 0.684937], abs=1e-6)
    assert Mbbefd(c).share(np.array(0.5)) == approx([0.634937, 0.682792, 0.776881, 0.861416, 0.927062], abs=1e-6)
    flat = (np.sqrt(1 + 4 * 3.1 / 0.15) - 1) / 2  # where b is 1
    g = np.exp(flat * (0.78 + 0.12 * flat))
    assert Mbbefd(flat).share(np.array(0.3)) == approx(np.log(1 + (g - 1) * 0.3) / np.log(g))
    assert [1 / Riebesell(0.2).share(0.2), 1 - Riebesell(0.2).share(0.4)] == approx([1.527050, 0.214171], abs=1e-6)


def test_the_shared_example_and_its_simulation(shared, tmp_path):
    run = run_closing(shared / "examples" / "exposure.toml", runs=tmp_path, direct=True)
    price = run.table("price/treaties").iloc[0]
    assert run.table("price/exposure").expected_loss[0] == approx(38_523_776, abs=1)
    assert price.expected_loss == approx(38_523_776, abs=3.5 * price.standard_error)
    assert run.table("price/distributions")["mean"][0] == approx(120e6, rel=0.002)


def test_a_layer_after_a_surplus_sees_each_bands_net_and_capital_needs_no_claims(desk):
    treaties = layers("retention = 1, order = 2").replace(
        "[", '[{ name = "s", kind = "surplus", line = 2, capacity = 8 }, '
    )
    run = desk.write(START + RATED + treaties + "capital.years = 5000", profile=PROFILE).run("capital")
    # Every risk is cut down to 2, on 100 + 24 + 8 of premium.
    expected = [0.6 * (200 - 132), 0.6 * 132 * (1 - curve(0.5))]
    assert list(by_treaty(run, "treaties").expected_loss) == approx(expected, rel=0.01)
    assert by_treaty(run, "exposure").expected_loss["a"] == approx(expected[1], rel=0.01)
    assert run.table("capital/programmes").expected_result[0] == approx(80, rel=0.03)


def test_increased_limits_and_a_long_profile(desk):
    limits = np.geomspace(1, 20, 900)
    closing = START + RATED.replace('"mbbefd", c = 3', '"riebesell", z = 0.2') + layers("retention = 2, limit = 3")
    run = desk.write(closing, profile=pd.DataFrame({"policy limit": limits, "premium": 0.1})).run("price")
    expected = 0.06 * (np.minimum(5 / limits, 1) ** np.log2(1.2) - np.minimum(2 / limits, 1) ** np.log2(1.2)).sum()
    assert [by_treaty(run, name).expected_loss["a"] for name in ("exposure", "treaties")] == approx(
        [expected] * 2, rel=0.01
    )


def test_the_reference_credibility_then_a_judgement_and_capital(desk):
    """Total losses of 10, two a year on the profile and three in each of four years."""
    closing = (
        START
        + layers("retention = 5, limit = 1")
        + """
        exposure_rating = { loss_ratio = 0.5, curve = { kind = "mbbefd", c = 0 } }
        portfolio = { risk_profile = [{ sum_insured = 10, premium = 40 }], attritional_ratio = 0 }
        inputs.losses.path = "losses.csv"
        fit = { threshold = 4, resamples = 0, severity = "pareto" }
        capital.years = 5000
    """
    )
    losses = pd.DataFrame({"origin": np.repeat([2022, 2023, 2024, 2025], 3), "amount": np.linspace(6, 9, 12)})
    row = by_treaty(desk.write(closing, losses=losses).run("price"), "renewal").loc["a"]
    assert list(row[["burning_cost", "exposure", "credibility", "expected_loss"]]) == approx([3, 2, 2 / 3, 8 / 3])
    run = desk.add(
        "pricing.judgements = "
        '[{ treaty = "a", weights = { exposure = 0.25, burning_cost = 0.75 }, reason = "New plants." }]'
    ).run()
    assert list(by_treaty(run, "renewal").loc["a", ["premium", "reason"]]) == [approx(2.75), "New plants."]
    assert run.table("capital/reinsurance").premium[0] == approx(2.75, rel=0.03)
    assert "New plants." in (run.folder / "report" / "report.html").read_text(encoding="utf-8")


def test_the_change_of_price_by_cause(desk):
    desk.write(START.replace("2025", "2024") + RATED + layers("retention = 1, limit = 4"), profile=PROFILE).run("price")
    renewed = layers('retention = 2, limit = 3, renews = "a"').replace('name = "a"', 'name = "new"')
    closing = (
        START + RATED + renewed + "previous = 'runs/2024-12-31_001'\nportfolio.premium = 220\npricing.loading = 0.1"
    )
    steps = desk.write(closing).run("price").table("price/change").set_index("step")
    sizes = np.array([2, 5, 10])
    old, new = (np.dot([60, 36, 24], curve(5 / sizes) - curve(one / sizes)) for one in (1, 2))
    assert list(steps.expected_loss) == approx([old, 0.1 * old, 0, 0, 1.1 * (new - old), 1.1 * new], abs=0.2)
    assert list(steps.premium[["exposure", "terms", "assumptions"]]) == approx(
        [0.1 * old, 1.21 * (new - old), 0.11 * old], abs=0.2
    )
    assert steps.premium.iloc[:-1].sum() == approx(steps.premium.closing)


def test_each_segments_growth_counts_for_its_cost_in_the_layer(desk):
    model = """
        [[models]]
        frequency = { law = "poisson", mean = 50 }
        severity = { law = "pareto", threshold = 1, alpha = 4 }
    """
    closing = RATED + layers("retention = 2, limit = 3") + model
    desk.write(START.replace("2025", "2024") + closing, profile="segment,sum insured,premium\nb,4,20").run("price")
    desk.write(START + "previous = 'runs/2024-12-31_001'" + closing, profile="segment,sum insured,premium\nb,4,40")
    steps = desk.run("price").table("price/change").set_index("step")
    assert steps.expected_loss.exposure == approx(12 * (1 - curve(0.5)), rel=0.03)


def test_an_event_table_agrees_with_its_closed_form(desk):
    events = "event id,rate,loss,stddevi,stddevc,expvalue\n1,0.2,20,5,5,100\n2,0.05,80,20,10,200\n3,0.01,300,0,0,300"
    closing = (
        START.replace("40_000", "300_000")
        + 'inputs.event_losses.path = "events.csv"\n'
        + layers('retention = 50, limit = 100, per = "event"')
    )
    run = desk.write(closing, events=events).run("price")
    first, second = (
        stats.beta(3, 12, scale=100),
        stats.beta(0.4 * (0.24 / 0.0225 - 1), 0.6 * (0.24 / 0.0225 - 1), scale=200),
    )

    def above(amount):
        return 0.2 * first.sf(amount) + 0.05 * second.sf(amount) + 0.01 * (amount < 300)

    assert run.table("price/checks").expected_loss[0] == approx(integrate.quad(above, 50, 150)[0], rel=1e-4)
    assert "simulation_differs" not in codes(run, "price")
    exact, found = (
        run.table("events/exceedance").set_index("return_period"),
        run.table("price/exceedance").set_index(["view", "return_period"]),
    )
    assert [1 - np.exp(-above(exact.occurrence[years])) for years in (10, 20, 50)] == approx(
        [0.1, 0.05, 0.02], rel=1e-3
    )
    for name in ("occurrence", "annual"):
        assert list(found[name]["gross"][[10, 20, 50, 200]]) == approx(list(exact[name][[10, 20, 50, 200]]), rel=0.03)
    assert list(found.occurrence["net"][[50, 200]]) == approx([50, 200])


def test_a_unit_is_for_an_events_amounts_and_not_its_rate(desk):
    closing = 'valuation_date = 2025-12-31\ninputs.event_losses = { path = "events.csv", unit = 1000 }'
    run = desk.write(closing, events="rate,mean\n0.1,50").run("events")
    assert list(run.table("events/perils").iloc[0][["frequency", "expected_loss"]]) == approx([0.1, 5000])


def test_a_peril_with_its_own_premium_has_its_attritional_claims(desk):
    closing = START + 'inputs.year_losses = { path = "years.csv", years = 2 }\n'
    closing += "portfolio = { premium = 10, attritional_ratio = 0.3 }\n"
    closing += 'treaties = [{ name = "q", kind = "quota_share", share = 0.5 }]'
    run = desk.write(closing, years="year,loss\n1,8").run("price")
    assert run.table("price/treaties").expected_loss[0] == approx(0.5 * (4 + 3))


def test_a_quota_shares_cost_goes_by_premium_whoever_bears_a_peril(desk):
    closing = """
        exposure_rating = { loss_ratio = 0.6, curve = { kind = "mbbefd", c = 3 } }
        inputs = { risk_profile.path = "profile.csv", event_losses.path = "events.csv" }
        segments.catastrophe.portfolio.shared_between = [{ groups = { a = 1 } }]
        treaties = [{ name = "q", kind = "quota_share", share = 0.3, segments = ["a", "b"] }]
        capital.years = 2000
    """
    desk.write(START.replace("40_000", "500") + closing, profile="segment,sum insured,premium\na,5,30\nb,5,30")
    run = desk.write(events="rate,mean\n0.5,20").run("capital")
    assert list(run.table("capital/reinsurance").premium) == approx([9, 9])
    assert "cede no premium" in desk.edit('["a", "b"]', '"catastrophe"').refusal("price")


def test_a_year_table_is_gone_through_whole_with_its_dates(desk):
    closing = START + 'inputs.year_losses = { path = "years.csv", years = 4 }\n'
    closing += layers("retention = 10, limit = 10, reinstatements = [1], pro_rata_temporis = true")
    run = desk.write(closing, years="year,day,loss\n3,275,30\n3,92,16\n1,183.5,14").run("price")
    reinstated = (0.6 * 0.75 + 0.4 * 0.25 + 0.4 * 0.5) / 4
    assert list(run.table("price/treaties").iloc[0][["expected_loss", "premium"]]) == approx([5, 5 / (1 + reinstated)])
    assert "spans 3 years" in desk.edit("years = 4 ", "years = 2 ").refusal()


@pytest.mark.parametrize(
    ("closing", "message"),
    [
        (RATED + 'inputs.event_losses.path = "events.csv"', "for one risk"),
        (RATED.replace("loss_ratio = 0.6, ", ""), "loss_ratio"),
        (RATED.splitlines()[1], "needs portfolio.risk_profile"),
        (RATED + 'pricing.judgements = [{ treaty = "a", weights = { model = 1 }, reason = "x" }]', "does not have"),
    ],
)
def test_what_cannot_be_priced_is_refused(desk, closing, message):
    desk.write(
        START.replace("40_000", "500") + layers("retention = 3") + closing, profile=PROFILE, events="rate,mean\n0.1,50"
    )
    assert message in desk.refusal("price")


def test_each_claim_draws_its_victim(desk):
    closing = """
        valuation_date = 2025-12-31
        inputs.life_tables.path = "lives.csv"
        treaties = [{ name = "a", kind = "xl", retention = 100, annuity = { settlement = "commutation", rate = 0 } }]
        [[models]]
        frequency = { law = "poisson", mean = 1 }
        severity = { law = "lognormal", mu = 4.605170186, sigma = 1e-7 }
        [portfolio.annuities]
        rate = 0.25
        victims = [{ share = 0, age = 0, weight = 2 }, { share = 1, age = 0 }, { share = 0.5, age = 1 }]
    """
    run = desk.write(closing, lives="age,lx\n0,100\n1,100\n2,100\n3,0").run("price")
    # Two instalments are worth 1.44 in the claim and 2 in the treaty; one is worth 0.8 and 1.
    assert by_treaty(run, "treaties").expected_loss["a"] == approx((100 * (2 / 1.44 - 1) + 50 * 0.25) / 4, rel=0.02)


@pytest.mark.parametrize(("band", "is_warned"), [("", False), (", c = 4", True)])
def test_a_band_s_c_is_idle_on_a_riebesell_curve(desk, band, is_warned):
    """The upper half of the limit costs 60 × (1 − 1 / 1.2) either way."""
    rating = 'exposure_rating = { loss_ratio = 0.6, curve = { kind = "riebesell", z = 0.2 } }\n'
    profile = f"portfolio.risk_profile = [{{ sum_insured = 10, premium = 100{band} }}]\n"
    run = desk.write(START + rating + profile + layers("retention = 5, limit = 5")).run("price")
    assert by_treaty(run, "exposure").expected_loss["a"] == approx(10)
    assert ("setting_unused" in codes(run, "simulate")) == is_warned

"""Treaties from the closing file. Unless a test says otherwise, there are 2 claims a year, Pareto 2.5 above 100."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from support import known_law
from support.closings import codes

MODEL = """
[[models]]
segment = "{}"
frequency = {{ law = "poisson", mean = 2 }}
severity = {{ law = "pareto", threshold = 100, alpha = 2.5 }}
"""
START = "valuation_date = 2025-12-31\ndiscount_rate = 0.1\npricing.years = 200_000\n" + MODEL.format("all")
# One claim of 180 a year, to within a cent.
CERTAIN = """
valuation_date = 2025-12-31
discount_rate = 0.1
[[models]]
frequency = { law = "binomial", mean = 1, trials = 1 }
severity = { law = "lognormal", mu = 5.192956851, sigma = 1e-7 }
"""
LAYER = "retention = 150\nlimit = 200\n"


def treaty(terms, name="t", kind="xl"):
    return f'\n[[treaties]]\nname = "{name}"\nkind = "{kind}"\n{terms}\n'


def priced(desk, closing, **inputs):
    run = desk.write(closing, **inputs).run("price")
    assert "simulation_differs" not in codes(run, "price")
    return run, run.table("price/treaties").set_index("treaty")


def assert_near(row, expected):
    assert row.expected_loss == approx(expected, abs=4 * row.standard_error + 1e-3)


def layer_cost(retention, limit=200, threshold=100):
    return known_law.pareto_layer(2, threshold, 2.5, retention, limit)


def test_the_figures_of_a_layer(desk):
    run, prices = priced(
        desk, START + "[portfolio]\npremium = 1000" + treaty(LAYER + "placed = 0.5\nreinstatements = []")
    )
    row, ceded = prices.loc["t"], run.table("simulate/years")["ceded: t"].sort_values().to_numpy()
    assert row.attachment_chance == approx(1 - np.exp(-2 * 1.5**-2.5), abs=0.004)
    assert row.exhaustion_chance == row.full_limit_chance == np.mean(ceded > 99.9999)
    assert (row.rate_on_line, row.rate_on_premium) == approx((row.premium / 100, row.premium / 1000))
    assert (row.value_at_risk, row.tail_value_at_risk) == approx((100, 100))
    grid = np.linspace(0.005, 99.995, 10_000)
    assert row.hazard_premium == approx(100 * np.mean((1 - np.searchsorted(ceded, grid) / len(ceded)) ** 0.8), rel=1e-3)
    means = run.table("price/distributions").groupby("view")["mean"].first()
    assert (means.gross, means.net) == (approx(2 * 100 * 2.5 / 1.5, rel=0.01), approx(means.gross - means.ceded))


@pytest.mark.parametrize(
    "frequency",
    ['"poisson", mean = 2', '"negative_binomial", mean = 2, variance = 7', '"binomial", mean = 2, trials = 3'],
)
def test_fft_and_closed_forms_agree_with_the_simulation(desk, frequency):
    closing = START.replace('"poisson", mean = 2', frequency) + "[portfolio]\npremium = 1000\nattritional_ratio = 0.5"
    closing += treaty(LAYER, "plain") + treaty(LAYER + "annual_deductible = 40", "deductible")
    closing += treaty(LAYER + "annual_deductible = 40\nreinstatements = [1.0]", "both")
    closing += treaty("retention = 0.9\nlimit = 0.3", "ratio", "stop_loss") + treaty(
        "retention = 900\nlimit = 300", "amount", "aggregate_xl"
    )
    run, prices = priced(desk, closing)
    checks = run.table("price/checks").set_index("treaty")
    assert list(checks.method) == ["closed_form", "fft", "fft", "fft", "fft"]
    assert (checks.gap.abs() < 4 * prices.standard_error).all()
    assert list(checks.gap_error) == approx(list(prices.standard_error), rel=0.02)
    assert checks.expected_loss["plain"] == approx(layer_cost(150))
    assert prices.expected_loss["ratio"] == approx(prices.expected_loss["amount"])
    assert "treaties_overlap" in codes(run, "simulate")


def test_a_wrong_simulation_is_a_finding(desk, monkeypatch):
    monkeypatch.setattr(
        "cedant.actuarial.Pareto.draw",
        lambda law, generator, size: 1.02 * law.amount_at(generator.exponential(size=size)),
    )
    assert "simulation_differs" in codes(desk.write(START + treaty(LAYER)).run("price"), "price")


def test_a_later_order_sees_the_net_and_a_treaty_only_its_segments(desk):
    closing = START.replace('"all"', '"a"') + MODEL.format("b") + '[segments."a".portfolio]\npremium = 500'
    closing += treaty('share = 0.5\nplaced = 0.8\nsegments = "a"', "quota", "quota_share") + treaty(LAYER + "order = 2")
    _, prices = priced(desk, closing)
    assert_near(prices.loc["t"], layer_cost(150, threshold=60) + layer_cost(150))
    assert_near(prices.loc["quota"], 0.4 * 2 * 100 * 2.5 / 1.5)
    assert prices.premium["quota"] == 200


def test_stability_on_the_cadence_with_the_ceded_pattern_and_its_present_value(desk):
    terms = "retention = 100\nlimit = 100\n"
    closing = CERTAIN + f"[portfolio]\npayment_pattern = [{55 / 180}, 1.0]" + treaty(terms, "none")
    for kind, margin in (("full", ""), ("franchise", ", margin = 0.15"), ("severe", ", margin = 0.15")):
        closing += treaty(
            terms + f'stability = {{ kind = "{kind}", index = [1.10, 1.25], inflation = 0.0{margin} }}', kind
        )
    run, prices = priced(desk, closing)
    assert list(prices.expected_loss) == approx([80, 60, 63.87, 74.12], abs=0.005)
    assert list(run.table("simulate/pattern").query("treaty == 'full'").paid_share) == [0, 1]
    assert prices.present_value["full"] == approx(60 / 1.1**1.5)
    assert priced(desk, "pricing.discounted = true\n" + closing)[1].premium["full"] == approx(60 / 1.1**1.5)


LIVES = "table,age,lx\nown,30,100\nown,31,100\nown,32,0\ntreaty,30,100\ntreaty,31,100\ntreaty,32,50\ntreaty,33,0"
ANNUITY = """
[inputs.life_tables]
path = "lives.csv"
[portfolio.annuities]
share = 0.5
age = 30
rate = 0.0
table = "own"
"""


@pytest.mark.parametrize(
    ("clause", "expected", "pattern"),
    [
        ('settlement = "commutation", rate = 0.25', 90 + 90 * 1.12 - 180, [1]),
        # The victim lives two years half of the time. On the mean lifetime the layer of 60 would pay 45.
        ('settlement = "follow_up"', 0.5 * 60, [0, 0, 1]),
        ('settlement = "follow_up", rate = 0.05', 0.5 * 60, [0, 0, 1]),
    ],
)
def test_the_annuity_clause(desk, clause, expected, pattern):
    run, prices = priced(
        desk,
        CERTAIN + ANNUITY + treaty(f'retention = 180\nlimit = 60\nannuity = {{ table = "treaty", {clause} }}'),
        lives=LIVES,
    )
    assert_near(prices.loc["t"], expected)
    assert ("setting_unused" in codes(run, "simulate")) == ('"follow_up", rate' in clause)
    if len(pattern) > 1:
        assert list(run.table("simulate/pattern").paid_share) == approx(pattern, abs=1e-5)


def test_commissions(desk):
    terms = """share = 0.5
        sliding_commission = [{ loss_ratio = 0.5, rate = 0.3 }, { loss_ratio = 0.7, rate = 0.2 }]
        profit_commission = { rate = 0.2, expenses = 0.05, years = 2, brought_forward = 20 }"""
    run, _ = priced(desk, CERTAIN + "[portfolio]\npremium = 300" + treaty(terms, kind="quota_share"))
    # A loss ratio of 60%: commission 37.5, and a yearly profit of 15, of which 10 is left after two years.
    assert list(run.table("price/proportional").iloc[0, 1:]) == approx([150, 90, 37.5, 1, 21.5], abs=0.01)


def test_a_surplus_draws_each_claim_from_the_risks_large_enough(desk):
    bands = ", ".join(
        f"{{ sum_insured = {size}, premium = {premium} }}" for size, premium in ((100, 6), (200, 3), (1000, 1))
    )
    _, prices = priced(
        desk,
        CERTAIN
        + f"[portfolio]\npremium = 300\nrisk_profile = [{bands}]"
        + treaty("line = 100\ncapacity = 400", kind="surplus"),
    )
    assert_near(prices.loc["t"], 180 * (0.75 * 0.5 + 0.25 * 0.4))
    assert prices.premium["t"] == approx(300 * (0.3 * 0.5 + 0.1 * 0.4))


def test_per_risk_and_per_event(desk):
    closing = START + "[portfolio]\nevent_splits = [{ shares = [1.0], weight = 3 }, { shares = [0.5, 0.5] }]"
    _, prices = priced(
        desk, closing + treaty(LAYER + 'per = "risk"', "risk") + treaty(LAYER + 'per = "event"', "event")
    )
    assert_near(prices.loc["event"], layer_cost(150))
    assert_near(prices.loc["risk"], 0.75 * layer_cost(150) + 0.25 * 2 * layer_cost(150, threshold=50))


@pytest.mark.parametrize(
    ("alpha", "principle", "words"),
    [(0.7213, "expected_value", "infinite mean"), (1.5, "standard_deviation", "infinite variance")],
)
def test_infinite_moments_never_become_a_price(desk, alpha, principle, words):
    closing = f'pricing.principle = "{principle}"\npricing.loading = 0.1\n' + START.replace("2.5", str(alpha))
    assert words in desk.write(closing + treaty("retention = 150")).refusal()
    assert priced(desk, closing + treaty(LAYER))[1].standard_deviation.notna().all()


def test_the_spliced_law_of_regazzoni_and_sander(desk):
    severity = (
        '{ law = "spliced", body = { law = "lognormal", mu = 10.42, sigma = 1.327 }, at = 300_000, mean = 108_300 }'
    )
    run, _ = priced(
        desk, START.replace('{ law = "pareto", threshold = 100, alpha = 2.5 }', severity) + treaty("retention = 0")
    )
    model = run.table("fit/model").set_index("parameter").value
    slope = model.tail_weight / model.tail_scale
    assert (slope, 1 - model.tail_weight - slope * 300_000) == approx((2.842e-8, 0.94215), rel=2e-4)
    assert run.table("price/checks").expected_loss[0] == approx(2 * 108_300)


@pytest.fixture
def listed(desk):
    generator = np.random.default_rng(1)
    rows = pd.DataFrame({"year": generator.integers(2016, 2026, 400), "loss": 100 * (1 + generator.pareto(2.5, 400))})
    closing = (
        'valuation_date = 2025-12-31\ninputs.losses.path = "losses.csv"\n[fit]\nthreshold = 100\nseverity = '
        '"pareto"\nfrequency = "poisson"'
    )
    return desk.write(closing + treaty(LAYER), losses=rows), rows


def test_burning_cost_intervals_and_sensitivities(listed):
    desk, rows = listed
    run = desk.run("price")
    cost, alpha = run.table("price/treaties").expected_loss[0], 1 / np.log(rows.loss / 100).mean()
    assert run.table("price/checks").set_index("method").expected_loss["burning_cost"] == approx(
        (rows.loss - 150).clip(0, 200).sum() / 10
    )

    def at(alpha=alpha, threshold=100):
        return np.log(known_law.pareto_layer(40, threshold, alpha, 150, 200))

    spread = np.hypot(1, (at(alpha * 1.001) - at()) / 0.001) / 20  # the delta method, on the count and on alpha
    interval = run.table("price/intervals").iloc[0]
    assert np.log(interval.high / interval.low) == approx(2 * stats.norm.ppf(0.95) * spread, rel=0.2)
    assert interval.low < cost < interval.high
    others = run.table("price/sensitivities").set_index("setting").expected_loss
    assert others["+1 point"] / cost == approx(np.exp(at(threshold=101) - at()))
    assert {"× 1.25", "× 1.5", "gpd", "log_gamma"} <= set(others.index)
    assert "× 2" not in others


def test_burning_cost_allows_for_exposure(listed):
    desk, rows = listed
    exposure = pd.DataFrame({"origin": range(2016, 2027), "exposure": [1] * 10 + [2]})
    national = pd.DataFrame({"year": range(2016, 2027), "accidents": [50] * 10 + [30], "fleet": [10] * 10 + [12]})
    desk.edit("[fit]", 'inputs.exposure.path = "exposure.csv"\n[fit]\nresamples = 0').write(
        exposure=exposure, national=national
    )
    plain = (rows.loss - 150).clip(0, 200).sum() / 10
    assert desk.run("price").table("price/checks").expected_loss[1] == approx(2 * plain)
    desk.edit("[fit]", 'inputs.frequency_index.path = "national.csv"\n[fit]')
    assert desk.run("price").table("price/checks").expected_loss[1] == approx(plain)


def test_a_spliced_fit_and_the_threshold_tables(listed):
    desk, rows = listed
    run = desk.edit(
        '"pareto"', '"spliced"\nsplice = { at = 160, body = "pareto", tail = "pareto" }\nresamples = 20'
    ).run("price")
    model, above = run.table("fit/model").set_index("parameter").value, rows.loss[rows.loss > 160]
    assert (model.tail_weight, model.tail_alpha) == approx((len(above) / 400, 1 / np.log(above / 160).mean()))
    assert model.body_alpha == approx(
        stats.truncpareto.fit(rows.loss[rows.loss <= 160], fc=1.6, floc=0, fscale=100)[0], rel=1e-3
    )
    scan = run.table("fit/thresholds").iloc[5]
    assert scan.mean_excess == approx((rows.loss[rows.loss > scan.threshold] - scan.threshold).mean())


def test_bounds_follow_the_cost_index(desk):
    run = known_law.write_small(desk).add("indexation.base_year = 2022").run("price")
    assert run.table("price/treaties").retention[0] == approx(1e6 * 1.03**2)

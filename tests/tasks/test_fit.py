import numpy as np
import pandas as pd
import pytest
from pytest import approx

from support import known_law
from support.closings import codes


def parameters(run, segment="all"):
    model = run.table("fit/model")
    return model[model.segment == segment].set_index("parameter").value


def test_the_chain_recovers_a_known_layer_cost(desk):
    run = desk.write(known_law.CLOSING.replace("20_000", "3_000"), claims=known_law.claims(7, 4000)).run("price")
    price, model, fitted = run.table("price/treaties").iloc[0], parameters(run), len(run.table("fit/claims"))
    # The delta method: log cost moves one for one with the log count, and by α·log(layer / threshold) with log α.
    sampling = np.sqrt((1 + (known_law.ALPHA * np.log(1.4e6 / model.threshold)) ** 2) / fitted)
    assert sampling < 0.03
    assert price.expected_loss == approx(known_law.true_layer_cost(4000), rel=2.5 * sampling)
    assert model.alpha == approx(known_law.ALPHA, rel=2.5 / np.sqrt(fitted))


@pytest.fixture
def two_segments(desk):
    parts = [known_law.claims(1, 60).assign(segment="big"), known_law.claims(2, 20).assign(segment="small")]
    return desk.write(known_law.CLOSING, claims=pd.concat(parts))


def test_a_segment_does_not_depend_on_the_others(two_segments):
    two_segments.add('segments = "big"')
    together = two_segments.run("price")
    alone = two_segments.edit("first_origin", 'keep = { segment = "big" }\nfirst_origin').run("price")
    assert parameters(together, "big").equals(parameters(alone, "big"))
    assert together.table("price/treaties").equals(alone.table("price/treaties"))


def test_a_pool_shares_factors_and_severity_but_not_frequency(two_segments):
    run = two_segments.edit("future_inflation", "pool = true\nfuture_inflation").run("fit")
    rows = pd.read_csv(two_segments.folder / "claims.csv")
    merged = rows.assign(claim_id=rows.segment + rows.claim_id.astype(str), segment="all")
    one = parameters(two_segments.write(claims=merged).run("fit"))
    big, small = parameters(run, "big"), parameters(run, "small")
    assert big.alpha == small.alpha == approx(one.alpha)
    assert big["mean"] + small["mean"] == approx(one["mean"])
    assert big["mean"] > 2 * small["mean"]


def test_a_segment_can_override_settings(two_segments):
    run = two_segments.add('[segments."small".fit]\nseverity = "gpd"').run("fit")
    assert set(run.table("fit/model").query("part == 'severity'")[["segment", "law"]].itertuples(index=False)) == {
        ("big", "pareto"),
        ("small", "gpd"),
    }
    assert "Did you mean 'small'?" in two_segments.edit('"small"', '"smal"').refusal()


def test_a_segment_with_no_model_gets_no_price_and_stops_no_other(two_segments):
    two_segments.add('[[treaties]]\nname = "own"\nkind = "xl"\nretention = 1e6\nlimit = 1e6\nsegments = "big"')
    run = two_segments.add('[segments."small".asif]\nreporting_threshold = 1e9').run()
    assert list(run.table("price/treaties").treaty) == ["own"]
    assert {"no_large_claims", "treaty_not_priced"} <= set(run.table("report/all_findings").code)


def test_exposure_scales_the_frequency(desk):
    flat = parameters(known_law.write_small(desk).run("fit"))
    exposure = pd.DataFrame({"origin": range(2009, 2025), "exposure": [10] * 15 + [13]})
    run = desk.add('[inputs.exposure]\npath = "exposure.csv"').write(exposure=exposure).run("fit")
    assert parameters(run)["mean"] == approx(1.3 * flat["mean"])


def test_auto_takes_the_lowest_aic_and_stores_the_comparison(desk):
    generator = np.random.default_rng(3)
    years = np.arange(1994, 2024).repeat(generator.negative_binomial(2, 0.02, 30))
    losses = pd.DataFrame({"year": years, "loss": 100 * generator.weibull(2.0, len(years))})
    closing = 'valuation_date = 2023-12-31\n[inputs.losses]\npath = "losses.csv"\n[fit]\nthreshold = 20'
    table = desk.write(closing, losses=losses).run("fit").table("fit/comparison")
    assert set(table.law[table.chosen]) == {"weibull", "negative_binomial"}
    assert {"pareto", "gpd", "lognormal", "poisson"} < set(table.law)


def test_nothing_is_modelled_or_priced_below_the_complete_data(desk):
    known_law.write_small(desk).edit("retention = 1000000", "retention = 200000")
    assert "says nothing of claims below" in desk.refusal()
    assert "complete only above" in desk.edit("[fit]", "[fit]\nthreshold = 160_000").refusal()


def test_secura_goes_straight_to_a_fit_and_a_price(desk, shared):
    desk.write(f"""
        valuation_date = 2001-12-31
        inputs.losses.path = '{shared / "data/losses/secura.csv"}'
        fit = {{ threshold = 2_500_000, severity = "pareto", frequency = "poisson" }}
        treaties = [{{ name = "5 xs 5", kind = "xl", retention = 5e6, limit = 5e6 }}]
        """)
    run = desk.run("price")
    model, price = parameters(run), run.table("price/treaties").iloc[0]
    assert (round(model.alpha, 4), model["mean"]) == (3.5049, approx(101 / 14))
    assert price.expected_loss == approx(
        known_law.pareto_layer(101 / 14, 2.5e6, 3.5049, 5e6, 5e6), abs=4 * price.standard_error
    )
    assert "exposure_assumed" in codes(run, "fit")
    model = parameters(desk.edit('"pareto"', '"gpd"').run("fit"))
    assert (model["shape"], model.scale) == (approx(0.2213, abs=1e-4), approx(759_550, rel=1e-4))
    assert "last_origin" in desk.edit("2001-12-31", "2020-12-31").refusal()

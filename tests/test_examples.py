"""The shared closing files, against figures from independent implementations."""

import pytest
from pytest import approx

from cedant.flows import run_closing


def run_example(shared, tmp_path, name, **options):
    return run_closing(shared / "examples" / f"{name}.toml", runs=tmp_path, direct=True, **options)


def assert_within_error(estimates, errors, exact, rounding):
    assert (abs(estimates - exact) < 4 * errors + rounding).all()


@pytest.fixture(scope="module")
def large(shared, tmp_path_factory):
    return run_example(shared, tmp_path_factory.mktemp("runs"), "large-claims")


def test_large_claims_counts_and_thresholds(large):
    claims = large.table("ultimate/claims")
    assert (len(claims), claims.closed.sum(), claims.large.sum(), len(large.table("fit/claims"))) == (
        3142,
        1506,
        386,
        350,
    )
    assert large.table("asif/segments").threshold[0] == approx(514_393.78, abs=0.005)
    assert large.table("cadence/thresholds").threshold[0] == approx(716_101.48, abs=0.005)


def test_large_claims_development(large):
    factors, claims = large.table("ultimate/factors"), large.table("ultimate/claims")
    assert list(factors.factor[:3].round(4)) == [1.1117, 1.0168, 1.0094]
    assert list(factors.count_factor[:3].round(4)) == [1.4815, 1.0480, 1.0391]
    assert round(claims.ultimate[claims.large].sum()) == 487_249_174
    assert round(large.table("cadence/claims").inflated.sum()) == 693_488_468
    assert list(large.table("cadence/pattern").paid_share[:3].round(4)) == [0.0723, 0.1928, 0.2689]


def test_large_claims_model_and_prices(large):
    model = large.table("fit/model").set_index("parameter").value
    assert (round(model["mean"], 4), round(model["shape"], 4), round(model["scale"], -2)) == (10.6886, 0.5194, 605_500)
    prices = large.table("price/treaties")
    assert_within_error(prices.expected_loss, prices.standard_error, [4_233_000, 3_542_000, 2_000_000], 500)
    assert list(prices.premium) == approx(list(prices.expected_loss + 0.3 * prices.standard_deviation))


def test_tower(shared, tmp_path):
    prices = run_example(shared, tmp_path, "tower").table("price/treaties")
    assert_within_error(prices.expected_loss, prices.standard_error, [4_495_700, 2_370_000, 821_800], 50)
    assert_within_error(prices.premium[:2], prices.premium_error[:2], [1_413_200, 1_616_500], 50)

"""The shared closing files, against figures from independent implementations."""

import pandas as pd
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


def meyers(shared, name):
    rows = pd.read_csv(shared / "data" / "schedule-p" / f"meyers2019_{name}.csv")
    lines = {"CA": "comauto", "PA": "ppauto", "WC": "wkcomp", "OL": "othliab"}
    return rows.set_index(rows.Line.map(lines) + "/" + rows.Group.astype(str))


def ultimates(run, method):
    rows = run.table("uncertainty/totals").query("method == @method").set_index("segment")
    return rows.assign(ultimate=rows.reserve + run.table("reserves/parts").groupby("segment").latest.sum())


def some_of_schedule_p(shared, desk, segments, extra=""):
    source = pd.read_csv(shared / "data/schedule-p/clrd_1988_1997_full.csv")
    closing = (
        (shared / "examples/schedule-p.toml").read_text().replace("../data/schedule-p/clrd_1988_1997_full", "some")
    )
    return desk.write(
        closing.replace('"bootstrap"]', f'"bootstrap"{extra}]'),
        some=source[(source.LOB + "/" + source.GRCODE.astype(str)).isin(segments)],
    )


def assert_every_triangle_has_an_estimate_or_a_reason(schedule_p):
    estimated = set(schedule_p.table("reserves/estimates").query("method == 'selected'").segment)
    explained = set(schedule_p.table("reserves/findings").query("code == 'no_estimate'").segment)
    assert (len(estimated | explained), estimated & explained) == (779, set())
    assert (schedule_p.folder / "report/report.html").stat().st_size < 1_500_000


def assert_removing_segments_changes_no_other(schedule_p, shared, desk):
    kept = list(schedule_p.table("triangles/cells").segment.unique()[::40])
    fewer = some_of_schedule_p(shared, desk, kept).run("uncertainty")
    for table in ("reserves/estimates", "reserves/factors", "uncertainty/totals"):
        pd.testing.assert_frame_equal(
            fewer.table(table),
            schedule_p.table(table).query("segment in @kept").reset_index(drop=True),
            check_exact=True,
        )


def assert_mack_matches_meyers(schedule_p, shared):
    both = meyers(shared, "mack_paid").join(ultimates(schedule_p, "mack"))
    assert (
        ((both.ultimate - both["Mack.Estimate"]).abs() < 1) & ((both.standard_error - both["Mack.SE"]).abs() < 1)
    ).sum() >= 195
    assert (both.outcome_percentile - both["Pct.Mack"] / 100).abs().median() < 0.001


def test_schedule_p(shared, desk, tmp_path_factory):
    """One test, so that no two workers each run the 779 triangles."""
    run = run_example(shared, tmp_path_factory.mktemp("runs"), "schedule-p")
    assert_every_triangle_has_an_estimate_or_a_reason(run)
    assert_mack_matches_meyers(run, shared)
    assert_removing_segments_changes_no_other(run, shared, desk)


def test_changing_settlement_agrees_with_meyers(shared, desk):
    """Every tenth of his triangles; benchmarks/calibration.py takes all 200."""
    published = meyers(shared, "csr")[::10]
    run = some_of_schedule_p(shared, desk, published.index, ', "changing_settlement"').run("uncertainty")
    both = published.join(ultimates(run, "changing_settlement"))
    assert ((both.ultimate - both["CSR.Estimate"]).abs() < 0.1 * both["CSR.SE"]).all()
    assert (both.standard_error / both["CSR.SE"]).median() == approx(1, abs=0.05)
    assert (both.outcome_percentile - both["CSR.Pct"] / 100).abs().max() < 0.04

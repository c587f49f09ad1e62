"""The blend, and the calibrated range around any selected reserve."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from cedant.actuarial.ranges import mack
from cedant.actuarial.ranges.triangle import Triangle
from cedant.actuarial.triangles.developed import Developed
from support.closings import codes
from support.triangles import cells, column, judgement, reserved

BLEND = '[reserves]\nselected = "blend"\n'
SMOOTH = cells("[50 80 100 100] [100 160 200] [150 240] [200]")
BOTH = SMOOTH.assign(incurred=cells("[90 95 100 100] [180 190 200] [270 285] [360]").paid)
NOISY = cells("[50 85 100 104] [110 160 205] [140 250] [190]").assign(incurred=BOTH.incurred * 1.1, premium=400)
LAW = stats.t(4, scale=0.5**0.5)


def spread(run, method="calibrated"):
    return run.table("uncertainty/totals").set_index("method").standard_error[method]


def test_triangles_that_agree_are_believed_whatever_the_premium(desk):
    assert column(reserved(desk, BOTH.assign(premium=1000), BLEND), "ultimate") == approx([100, 200, 300, 400])


def test_the_weights_give_back_the_ultimate(desk):
    run = reserved(desk, NOISY, BLEND)
    rows = run.table("reserves/blend")
    assert list(rows.groupby("origin").weight.sum()) == approx([1] * 4)
    assert list((rows.weight * rows.ultimate).groupby(rows.origin).sum()) == approx(column(run, "ultimate"))
    assert set(rows.estimate) >= {"chain_ladder_paid", "prior_on_paid"}
    chained = rows[rows.estimate == "chain_ladder_paid"].ultimate
    assert list(chained) == approx(column(run, "ultimate", "chain_ladder_paid")[-2:])


def test_measures_weigh_by_what_they_have_still_to_find(desk):
    """Paid has 200 to come on the last origin and incurred 20: their weights are as 1 to 100."""
    rows = BOTH.assign(incurred=BOTH.incurred.mask(BOTH.origin == 2023, 180.0))
    assert column(reserved(desk, rows, BLEND), "ultimate")[-1] == approx((400 + 100 * 200) / 101)


@pytest.mark.parametrize("key", ["tail", "incurred_tail"])
def test_a_tail_on_one_measure_reaches_the_whole_blend(desk, key):
    run = reserved(desk, BOTH, f'{BLEND}{key} = {{ factor = 1.1, reason = "why" }}')
    assert column(run, "ultimate") == approx([110, 220, 330, 440])


def test_an_origin_with_nothing_paid_takes_the_prior_or_is_warned_of(desk):
    rows = cells("[2 50 100 100] [3 55 108] [2 48] [0]")
    assert "nothing_yet" in codes(reserved(desk, rows), "reserves")
    run = reserved(desk, rows.assign(premium=200), f"{BLEND}loss_ratio = 0.5")
    developed = 7 / 153 * 105 / 208
    assert column(run, "reserve")[-1] == approx(100 * (1 - developed))


def test_wild_bootstrap_draws_are_warned_of(desk):
    wild = "[3 40 95 130 150 155] [5 30 100 150 160] [2 55 105 135] [6 38 115] [3 50] [4]"
    assert "unstable_draws" in codes(reserved(desk, wild, until="uncertainty"), "uncertainty")
    assert "unstable_draws" not in codes(reserved(desk, NOISY, until="uncertainty"), "uncertainty")


def test_a_smooth_triangle_has_the_models_error_alone(desk):
    run = reserved(desk, SMOOTH, until="uncertainty")
    rows = run.table("uncertainty/quantiles").query("method == 'calibrated'")
    assert list(rows.value_at_risk) == approx(260 + 0.27 * 260 * LAW.ppf(rows.level))
    assert rows.tail_value_at_risk.iloc[-1] == approx(
        260 + 0.27 * 260 * LAW.expect(lb=LAW.ppf(0.995), conditional=True)
    )
    assert spread(run, "calibrated_one_year") == approx(0.27 * 260 * (180 / 260) ** 0.5)
    assert spread(reserved(desk, BOTH, until="uncertainty")) == approx(0.13 * 260)


def test_the_range_is_around_a_judgement_and_widens_with_it(desk):
    run = reserved(desk, BOTH, judgement("fix_ultimate", "origin = 2023\nvalue = 500"), "uncertainty")
    assert run.table("uncertainty/totals").query("method == 'calibrated'").reserve.item() == approx(360)
    assert spread(run) == approx(np.hypot(0.13 * 360, 100))


def test_the_noise_of_one_triangle_is_macks(desk):
    run = reserved(desk, NOISY[["origin", "valuation", "paid"]], "uncertainty.model_error.alone = 0.1", "uncertainty")
    assert spread(run) == approx(np.hypot(spread(run, "mack"), 0.1 * sum(column(run, "reserve"))))
    assert spread(run, "calibrated_one_year") / spread(run) == approx(spread(run, "one_year") / spread(run, "mack"))


def test_the_models_error_does_not_diversify_as_noise_does(desk):
    rows = pd.concat(SMOOTH.assign(segment=name) for name in "abcdefgh")
    run = reserved(desk, rows, "uncertainty = { correlation = 0.0, model_error.correlation = 0.5 }", "uncertainty")
    totals = run.table("uncertainty/portfolio").query("method == 'calibrated' and level == 0.5").set_index("dependence")
    assert list(totals.reserve) == approx([8 * 260] * 3)
    assert list(totals.standard_error / (0.27 * 260)) == approx([8**0.5, (8 + 56 * 0.5) ** 0.5, 8], rel=0.04)


@pytest.mark.parametrize("treaty", ['kind = "quota_share"\nshare = 0.4', 'kind = "stop_loss"\nretention = 0.8'])
def test_the_net_range_takes_the_models_error_through_the_treaties(desk, treaty):
    """The stop loss starts at 400, which the last origin is expected to reach."""
    closing = f'discount_rate = 0.0\n[[treaties]]\nname = "t"\n{treaty}'
    run = reserved(desk, SMOOTH.assign(premium=500), closing, "best_estimate")
    points = run.table("best_estimate/calibrated_total").query("level == 0.95").set_index("view").value_at_risk
    factor = 1 + 0.27 * LAW.ppf(0.95)
    net = 0.6 * 260 * factor if "quota" in treaty else 200 + 60 * factor
    assert [points.gross, points.net] == approx([260 * factor, net], rel=2e-3)


def test_constants_are_refitted_to_known_outcomes(desk):
    """Each segment's last origin pays its 200, and a Student error of a tenth of the reserve."""
    parts = []
    for place, error in enumerate(LAW.ppf((np.arange(100) + 0.5) / 100)):
        later = pd.DataFrame(
            {"origin": [2021, 2022, 2023], "valuation": [2024, 2025, 2026], "paid": [200, 300, 400 + 26 * error]}
        )
        parts.append(pd.concat([SMOOTH, later]).assign(segment=f"s{place}"))
    run = reserved(desk, pd.concat(parts), 'uncertainty.methods = "calibrated"', "uncertainty")
    constants = run.table("uncertainty/constants").set_index("constant").refitted
    assert constants.alone == approx(0.1, rel=0.1)
    assert constants.gap == 0.23


@pytest.mark.parametrize("rule", ["mack", "log_linear"])
def test_stacked_errors_are_those_of_each_triangle(rule):
    generator = np.random.default_rng(16)
    values = generator.gamma(3, 100 / 2.0 ** np.arange(6), (12, 6, 6)).cumsum(axis=2)
    values[:, np.add.outer(np.arange(6), np.arange(6)) > 5] = np.nan
    values[::3, 0] = np.nan
    triangles = Developed.plain(values, 8)
    triangles.overrides[::2, 5] = 1.03
    found = mack.variances(triangles, periods=1, rule=rule)
    for series in range(len(values)):
        noise = mack.estimate_noise(alone := Triangle.of(triangles, series), rule)
        assert found.total[series] == approx(mack.mack(alone, noise).variance)
        assert found.one_year[series] == approx(mack.one_year(alone, noise).variance)


def test_a_noise_that_cannot_be_measured_is_warned_of_and_one_that_is_nil_is_not(desk):
    """One ratio has no variance. Those of the smooth triangle are all alike, so theirs is truly zero."""
    closing = 'uncertainty = { methods = ["calibrated"], draws = 200 }'
    run = reserved(desk, "[100 150] [200]", closing, "uncertainty")
    finding = run.table("uncertainty/findings").set_index("code").loc["noise_unknown"]
    assert finding.severity == "warning"
    assert "reserve of 100 as zero" in finding.message
    assert "noise_unknown" not in codes(reserved(desk, SMOOTH, closing, "uncertainty"), "uncertainty")

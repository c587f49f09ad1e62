"""Fits with limits, thresholds and trends, and how sure their prices are."""

import shutil

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from cedant.actuarial import GeneralisedPareto, fit_severity
from cedant.actuarial.large_claims.resampling import redrawn_chain
from cedant.actuarial.laws.catalogue import SEVERITIES
from cedant.actuarial.laws.diagnostics import p_values
from cedant.actuarial.laws.moments import layer_moments
from cedant.actuarial.laws.samples import Sample
from cedant.actuarial.laws.severity import Pareto
from cedant.actuarial.laws.severity_fit import Fitter
from cedant.actuarial.laws.tabulated import Limited
from support import known_renewal
from support.closings import codes
from support.faults import FAULTS


def fault(desk, name):
    shutil.copytree(FAULTS / "methods" / name, desk.folder, dirs_exist_ok=True)
    return desk


def parameters(run):
    return run.table("fit/model").set_index("parameter").value


def exact(run):
    return run.table("price/checks").set_index("method").expected_loss


def test_the_reference_censored_and_truncated_fits():
    amounts, floors = np.array([150, 240, 320, 500, 280, 410, 650, 1000.0]), np.repeat([100.0, 200.0], 4)
    pareto, lognormal = (
        fit_severity(law, amounts, 100, thresholds=floors, limits=5 * floors).law for law in ("pareto", "lognormal")
    )
    assert [pareto.alpha, lognormal.mu, lognormal.sigma] == approx([0.759885, 5.585312, 1.050936], abs=1e-6)


@pytest.mark.parametrize("name", SEVERITIES)
def test_many_samples_are_fitted_as_each_is_alone_and_at_a_maximum(name):
    generator, floors = np.random.default_rng(3), np.tile([100.0, 130.0], 40)
    samples = Sample.of(floors + generator.gamma(1.3, 150, (6, 80)), 100.0, floors, np.repeat([600, np.inf], 40))
    for row, law in Fitter(name).each(samples).items():
        own = samples.rows([row])
        best = Fitter(name).one(own)
        assert own.log_likelihood(law) == approx(best.log_likelihood, abs=1e-3)
        for key in set(vars(law)) - {"threshold"} if not best.on_bound else ():
            for times in (0.99, 1.01):
                assert own.log_likelihood(type(law)(**vars(law) | {key: vars(law)[key] * times})) < best.log_likelihood
    assert row == 5


def test_fit_tests_keep_their_level_on_censored_claims():
    generator, fitter, law = np.random.default_rng(1), Fitter("pareto"), Pareto(1.0, 1.2)
    samples = [Sample.of(law.draw(generator, 60), 1.0, limits=4.0) for _ in range(100)]
    chances = np.array([p_values(fitter.one(one).law, one, fitter, generator, 39) for one in samples])
    assert chances.mean(axis=0) == approx([0.51, 0.51], abs=0.08)


def test_a_law_cut_at_limits_is_the_mean_of_its_layers():
    law = GeneralisedPareto(100.0, 80.0, 0.6)
    cut = Limited(100.0, law, (300.0, 900.0, np.inf), (0.5, 0.3, 0.2))
    expected = np.dot([0.5, 0.3, 0.2], [layer_moments(law, 200, limit)[0] for limit in (100, 700, 1000)])
    assert layer_moments(cut, 200, 1000)[0] == approx(expected)
    assert np.clip(cut.draw(np.random.default_rng(1), 400_000) - 200, 0, 1000).mean() == approx(expected, rel=0.01)


def test_censored_at_limit(desk):
    run = fault(desk, "censored_at_limit").run("price")
    assert parameters(run).alpha == approx(1.5004, abs=1e-4)
    assert list(exact(run)) == approx([828_120, 827_500], abs=1)
    assert "ties_at_maximum" not in codes(run, "fit")
    # An unlimited layer now stops at the policy limit.
    assert exact(desk.edit("limit = 1000000", "").run("price")).closed_form == approx(828_120, abs=1)
    assert "ties_at_maximum" in codes(desk.edit('"l.csv"', '"l.csv"\nignore = "policy limit"').run("fit"), "fit")


def test_limits_are_indexed_with_their_claims_and_nominal_in_the_target_year(desk):
    closing = """
        valuation_date = 2025-12-31
        past_inflation = 0.1
        future_inflation = 0.1
        asif.reporting_threshold = 100
        inputs.losses.path = "losses.csv"
        fit = { severity = "pareto", resamples = 0 }
    """
    run = desk.write(closing, losses="origin,amount,limit\n2024,200,500\n2024,500,500\n2025,330,500\n2025,500,500").run(
        "fit"
    )
    assert parameters(run).alpha == approx(2 / np.log([2, 5, 3, 5 / 1.1]).sum())
    assert run.table("fit/limits").limit.tolist() == [500]


def test_count_trend_unflagged(desk):
    run = fault(desk, "count_trend_unflagged").run("fit")
    assert ("count_trend" in codes(run, "fit"), parameters(run)["mean"]) == (True, approx(16.5))
    run = desk.edit("[fit]", "[fit]\ncount_trend = 0.1").run("fit")
    assert parameters(run)["mean"] == approx(165 / (1.1 ** -np.arange(1.0, 11)).sum())


def test_a_trend_in_sizes_is_found_and_carried(desk):
    years = np.arange(2016, 2026).repeat(400)
    logs = np.random.default_rng(1).exponential(0.5 * 1.05 ** (years - 2026.0))
    closing = 'valuation_date = 2025-12-31\ninputs.losses.path = "losses.csv"\n'
    closing += '[fit]\nthreshold = 1\nresamples = 0\nseverity = "pareto"'
    desk.write(closing, losses=pd.DataFrame({"origin": years, "amount": np.exp(logs)}))
    assert "size_trend" in codes(desk.run("fit"), "fit")
    assert parameters(desk.add("size_trend = true").run("fit")).alpha == approx(2, rel=0.05)


@pytest.mark.parametrize(("setting", "left_out"), [("threshold = 100", 2), ("", 3)])
def test_listed_losses_under_their_own_threshold_are_left_out_with_a_finding(desk, setting, left_out):
    """150 and 180 are under their own 200. So is 80 under its own 100, unless fit.threshold sets it aside anyway."""
    kept = np.array([150, 240, 320, 500, 280, 410, 650, 1000.0])
    floors = np.repeat([100.0, 200.0], 4)
    losses = pd.DataFrame(
        {
            "origin": [2022, 2022, 2023, 2023, 2024, 2024, 2025, 2025, 2024, 2025, 2022],
            "amount": [*kept, 150, 180, 80],
            "threshold": [*floors, 200, 200, 100],
        }
    )
    closing = 'valuation_date = 2025-12-31\ninputs.losses.path = "losses.csv"\n'
    closing += f'[fit]\nresamples = 0\nseverity = "pareto"\nfrequency = "poisson"\n{setting}'
    run = desk.write(closing, losses=losses).run("fit")
    messages = run.table("fit/findings").set_index("code").message
    assert messages["under_own_threshold"] == f"{left_out} claims are under their own threshold, and are left out."
    alpha = 8 / np.log(kept / floors).sum()
    assert parameters(run)[["alpha", "mean"]].tolist() == approx([alpha, 8 / (2 + 2 * 0.5**alpha)], rel=1e-5)


def test_a_known_layer_is_recovered_and_its_interval_can_be_loaded(desk):
    """benchmarks/renewal.py counts how often the interval holds."""
    closing = "pricing.parameter_loading = 0.5" + known_renewal.CLOSING + 'severity = "pareto"\nresamples = 60'
    run = desk.write(closing, losses=known_renewal.losses(1, 300)).run("price")
    truth, price, interval = (
        known_renewal.true_cost(300),
        run.table("price/treaties").iloc[0],
        run.table("price/intervals").iloc[0],
    )
    assert list(exact(run)) == approx([truth, truth], rel=0.12)
    assert interval.low < truth < interval.high
    assert price.premium == approx(price.expected_loss + 0.5 * (interval.high - interval.low) / 3.29)


def test_redrawn_factors_vary_as_a_mean_of_ratios_does():
    ratios = np.random.default_rng(1).uniform(1, 2, 100)
    incurred = np.column_stack([np.full(100, 10.0), 10 * ratios])
    shares, levels = np.column_stack([ratios - 1, np.ones(100)]), np.array([1, 1.1, 1.21])
    found = redrawn_chain(
        incurred, shares, 5.0, (incurred[:, :1], incurred[:, 1:]), levels, np.random.default_rng(2), 600
    )
    assert found.amounts[:, 0].std() == approx(ratios.std() / 10 / ratios.mean(), rel=0.1)
    assert found.cost.std() == approx(0.1 * ratios.std() / 10 / 1.05, rel=0.1)


def test_reinstatement_temporis(desk):
    run = (
        fault(desk, "reinstatement_temporis").add("pro_rata_temporis = true\n[capital]\nyears = 50_000").run("capital")
    )
    assert list(run.table("price/treaties").iloc[0][["expected_loss", "premium"]]) == approx([0.497, 0.445], abs=0.004)
    shares = run.table("capital/reinsurance").iloc[0]
    assert shares.premium == approx(shares.recovery)


def test_an_open_claim_at_its_limit_is_censored_and_moves_no_factor(desk):
    closing = """
        valuation_date = 2025-12-31
        past_inflation = 0
        asif.reporting_threshold = 100
        inputs.claims.path = "claims.csv"
        fit = { severity = "pareto", resamples = 0 }
    """
    rows = """
        claim,origin,valuation,paid,outstanding,limit
        a,2024,2024,100,400,500
        a,2024,2025,200,300,500
        b,2024,2024,100,200,500
        b,2024,2025,200,40,500
        c,2025,2025,100,400,500
        d,2025,2025,100,100,500
    """
    run = desk.write(closing, claims=rows).run("fit")
    assert list(run.table("ultimate/claims").ultimate) == approx([500, 240, 500, 160])
    assert parameters(run).alpha == approx(2 / np.log([5, 2.4, 5, 1.6]).sum())

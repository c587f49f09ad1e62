import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from cedant.actuarial.ranges import sampler, settlement
from support.closings import codes
from support.triangles import cells, judgement, public, reserved

UNEVEN = "[100 150 165 170] [200 340 360] [50 100] [80]"
ALL = 'uncertainty.methods = ["mack", "one_year", "bootstrap", "factor_products"]\n'


def totals(run):
    return run.table("uncertainty/totals").set_index("method")


def ranged(desk, triangles, closing=""):
    return reserved(desk, triangles, ALL + closing, "uncertainty")


@pytest.mark.parametrize(
    ("name", "year", "sigma", "figures"),
    [
        ("raa", 1990, "mack", [52_135, 26_909]),
        ("raa", 1990, "log_linear", [52_135, 26_881]),
        ("genins", 2010, "mack", [18_680_856, 2_447_095]),
        ("mw2008", 2009, "mack", [2_237_826, 108_401, 81_080]),
    ],
)
def test_published_errors(desk, shared, name, year, sigma, figures):
    found = totals(
        desk.write(public(shared, name, f"{year}-12-31", f'uncertainty.sigma = "{sigma}"')).run("uncertainty")
    )
    assert [found.reserve["mack"], *found.standard_error[["mack", "one_year"]]][: len(figures)] == approx(
        figures, abs=1
    )


def test_the_bootstrap_on_genins(desk, shared):
    run = desk.write(public(shared, "genins", "2010-12-31", "uncertainty.draws = 100_000")).run("uncertainty")
    assert list(totals(run).loc["bootstrap", ["reserve", "standard_error"]]) == approx([18.87e6, 3.0e6], rel=0.006)
    last = run.table("uncertainty/origins").query("method == 'bootstrap'").iloc[-1]
    assert last.standard_error / last.reserve == approx(0.43, abs=0.02)  # England and Verrall (1999) give 43% and 44%


@pytest.mark.parametrize(
    ("text", "closing", "reserve"),
    [
        ("[100 200 200 200] [50 100 100] [80 160] [70]", "", 70),
        ("[100 150 135] [200 300] [100]", "", 5),
        ("[100 150 165] [200 300] [100]", judgement("set_factor", "age = 12\nvalue = 1.6"), 106),
    ],
)
def test_a_triangle_with_no_variance(desk, text, closing, reserve):
    run = ranged(desk, text, closing)
    assert (list(totals(run).reserve), list(totals(run).standard_error)) == (
        approx([reserve] * 4),
        approx([0] * 4, abs=1e-9),
    )
    assert list(run.table("uncertainty/quantiles").value_at_risk) == approx([reserve] * 44)


def test_judgement_reaches_the_range(desk):
    plain = totals(ranged(desk, UNEVEN))
    judged = totals(
        ranged(
            desk,
            UNEVEN,
            judgement("set_factor", "age = 12\nvalue = 2.5") + judgement("exclude_ratio", "origin = 2022\nage = 12"),
        )
    )
    assert judged.centred.all()
    assert (judged.reserve > plain.reserve + 50).all()
    assert (
        totals(ranged(desk, UNEVEN, judgement("exclude_ratio", "origin = 2022\nage = 12"))).standard_error
        < plain.standard_error
    ).all()


def test_a_range_is_centred_on_the_selected_reserve_or_says_so(desk):
    fixed = judgement("fix_ultimate", "origin = 2023\nvalue = 500")
    run = ranged(desk, UNEVEN, fixed)
    assert ("not_centred" in codes(run, "uncertainty"), totals(run).centred.any()) == (True, False)
    moved = totals(ranged(desk, UNEVEN, "uncertainty.centre = true" + fixed))
    assert (list(moved.reserve), list(moved.standard_error)) == (
        approx(list(moved.selected)),
        approx(list(totals(run).standard_error)),
    )


def test_more_origins_than_ages(desk):
    def errors(triangles):
        return list(ranged(desk, triangles).table("uncertainty/origins").query("method == 'mack'").standard_error)

    single = errors(UNEVEN)
    assert errors(UNEVEN + " [80]") == approx([*single, single[-1]])


def test_factor_products_have_the_variance_of_their_ratios(desk):
    ratios = np.array([1.5, 1.7, 2.0])
    assert totals(ranged(desk, "[100 150] [200 340] [50 100] [80]")).standard_error["factor_products"] == approx(
        80 * ratios.std(), rel=0.02
    )


def test_totals_under_each_dependence(desk):
    run = ranged(
        desk,
        pd.concat([cells(UNEVEN, segment=name) for name in "AB"] + [cells("[5]", segment="C")]),
        "uncertainty.correlation = 0.5",
    )
    one = totals(run).standard_error["mack"].iloc[0]
    rows = run.table("uncertainty/portfolio").query("method == 'mack' and level == 0.995")
    assert list(rows.standard_error / one) == approx([2**0.5, 3**0.5, 2], rel=0.02)
    assert (set(rows.segments_missing), "total_incomplete" in codes(run, "uncertainty")) == ({1}, True)
    own = run.table("uncertainty/quantiles").query("method == 'mack' and level == 0.995").iloc[0]
    assert (rows.value_at_risk.iloc[-1], rows.tail_value_at_risk.iloc[-1]) == approx(
        (2 * own.value_at_risk, 2 * own.tail_value_at_risk), rel=0.003
    )
    assert run.table("uncertainty/fan").query("segment == 'A'")["mean"].iloc[-1] == approx(
        totals(run).reserve["mack"].iloc[0]
    )


def test_the_sampler_on_a_known_law():
    generator = np.random.default_rng(1)
    chains, _ = sampler.sample(
        lambda x: stats.gamma.logpdf(x, 4).sum(axis=1), generator.uniform(1, 9, (40, 8)), 1500, generator
    )
    assert (chains.mean(), chains.var()) == approx((4, 4), rel=0.02)
    assert sampler.diagnostics(chains)[0] < 1.02 < sampler.diagnostics(chains + np.arange(40)[:, None])[0]


def test_the_integrated_likelihood_is_that_of_the_whole_gaussian_model():
    generator, seen = np.random.default_rng(2), np.add.outer(range(4), range(4)) < 4
    model, (origin, age) = settlement._Model(generator.normal(size=(4, 4)) * seen, seen), np.nonzero(seen)

    def density(state):
        design = np.column_stack(
            [np.ones(10), np.eye(4)[origin, 1:], np.eye(4)[age, :3] * (1 - state[0]) ** origin[:, None]]
        )
        variances = np.cumsum((state[1:] ** 3 + 1e-5)[::-1])[::-1][age]
        prior = stats.norm.logpdf(state[0], 0, 0.05) + np.log(state[1:] ** 2).sum()
        return (
            stats.multivariate_normal.logpdf(model.logs[seen], cov=10 * design @ design.T + np.diag(variances)) + prior
        )

    states = np.column_stack([generator.normal(0, 0.1, 5), generator.uniform(0.1, 0.9, (5, 4))])
    assert np.diff(model.log_posterior(states)) == approx(np.diff([density(state) for state in states]))


def test_data_that_the_settlement_model_cannot_take_and_chains_that_have_not_converged(desk, monkeypatch):
    closing = 'uncertainty.methods = "changing_settlement"\nuncertainty.draws = 200'
    run = reserved(desk, UNEVEN, closing, "uncertainty")
    assert "positive premium" in run.table("uncertainty/findings").message[0]
    monkeypatch.setattr(settlement, "FEWEST_STEPS", 6)
    assert "not_converged" in codes(
        reserved(desk, cells(UNEVEN).assign(premium=300), closing, "uncertainty"), "uncertainty"
    )


def test_findings_give_a_method_its_proper_name(desk):
    run = reserved(desk, "[100 150] [200]", 'uncertainty.methods = ["mack"]', "uncertainty")
    assert (
        run.table("uncertainty/findings").set_index("code").message["no_range"].startswith("There is no range by Mack:")
    )

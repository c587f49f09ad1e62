"""Agreement with chainladder-python, on its own copies of clean public triangles."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from support.triangles import column

cl = pytest.importorskip("chainladder", reason="the oracle comes with the test extra")


@pytest.fixture(scope="module", params=["raa", "genins"])
def triangle(request):
    return cl.load_sample(request.param)


def run_on(desk, triangle, closing="", until="reserves"):
    origin, age = np.nonzero(~np.isnan(values := triangle.values[0, 0]))
    rows = pd.DataFrame(
        {"origin": 2014 + origin, "dev": age + 1, "paid": values[origin, age], "premium": premiums(triangle)[origin]}
    )
    return desk.write('valuation_date = 2023-12-31\ninputs.triangles.path = "t.csv"\n' + closing, t=rows).run(until)


def premiums(triangle):
    return np.nanmax(triangle.values) * np.linspace(1.2, 1.6, 10)


def weights(triangle):
    weight = triangle.latest_diagonal.copy()
    weight.values = premiums(triangle).reshape(weight.shape)
    return weight


def ultimates(model):
    return approx(model.ultimate_.values.ravel(), rel=1e-6)


@pytest.mark.parametrize(
    ("average", "theirs"), [("volume", "volume"), ("simple", "simple"), ("least_squares", "regression")]
)
@pytest.mark.parametrize("last", [None, 3])
def test_averages(desk, triangle, average, theirs, last):
    run = run_on(desk, triangle, f'reserves.average = "{average}"' + f"\nreserves.last = {last}" * bool(last))
    assert column(run, "ultimate") == ultimates(
        cl.Chainladder().fit(cl.Development(average=theirs, n_periods=last or -1).fit_transform(triangle))
    )


def test_methods_on_premium(desk, triangle):
    run, weight = run_on(desk, triangle, "reserves.loss_ratio = 0.7"), weights(triangle)
    models = {
        "expected_loss_ratio": cl.ExpectedLoss(apriori=0.7),
        "bornhuetter_ferguson": cl.BornhuetterFerguson(apriori=0.7),
        "benktander": cl.Benktander(apriori=0.7, n_iters=2),
        "cape_cod": cl.CapeCod(),
    }
    for method, model in models.items():
        assert column(run, "ultimate", method) == ultimates(model.fit(triangle, sample_weight=weight)), method
    additive = cl.IncrementalAdditive().fit(triangle, sample_weight=weight).incremental_
    assert column(run, "ultimate", "additive") == approx(np.nansum(additive.values[0, 0], axis=1))


@pytest.mark.parametrize("curve", ["exponential", "inverse_power", "weibull", "bondy"])
def test_tails(desk, triangle, curve):
    run = run_on(desk, triangle, f'reserves.tail = {{ method = "{curve}", reason = "why" }}')
    tail = cl.TailBondy() if curve == "bondy" else cl.TailCurve(curve)
    assert column(run, "ultimate") == ultimates(cl.Chainladder().fit(tail.fit_transform(triangle)))


@pytest.mark.parametrize(("sigma", "theirs"), [("mack", "mack"), ("log_linear", "log-linear")])
@pytest.mark.parametrize(
    ("average", "named"), [("volume", "volume"), ("simple", "simple"), ("least_squares", "regression")]
)
def test_mack_by_origin(desk, triangle, sigma, theirs, average, named):
    run = run_on(
        desk,
        triangle,
        f'reserves.average = "{average}"\nuncertainty = {{ methods = "mack", sigma = "{sigma}" }}',
        "uncertainty",
    )
    model = cl.MackChainladder().fit(cl.Development(average=named, sigma_interpolation=theirs).fit_transform(triangle))
    assert list(run.table("uncertainty/origins").standard_error) == approx(
        np.nan_to_num(model.mack_std_err_.values[0, 0, :, -1])
    )
    assert run.table("uncertainty/totals").standard_error[0] == approx(model.total_mack_std_err_.to_numpy()[0, 0])


def test_mack_with_a_tail(desk, triangle):
    closing = (
        'reserves.tail = { factor = 1.05, reason = "why" }\nuncertainty = { methods = "mack", sigma = "log_linear" }'
    )
    model = cl.MackChainladder().fit(cl.TailConstant(1.05).fit_transform(cl.Development().fit_transform(triangle)))
    assert run_on(desk, triangle, closing, "uncertainty").table("uncertainty/totals").standard_error[0] == approx(
        model.total_mack_std_err_.to_numpy()[0, 0]
    )

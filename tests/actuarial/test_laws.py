import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, stats

from cedant.actuarial import (
    Binomial,
    Gamma,
    GeneralisedPareto,
    LogGamma,
    Lognormal,
    NegativeBinomial,
    Pareto,
    Poisson,
    Weibull,
    fit_frequency,
    fit_severity,
)
from cedant.actuarial.laws.diagnostics import distances, p_values
from cedant.actuarial.laws.samples import Sample
from cedant.actuarial.laws.severity_fit import Fitter

PAIRS = [
    (Pareto(2.0, 1.7), stats.pareto(1.7, scale=2)),
    (GeneralisedPareto(2.0, 1.5, 0.4), stats.genpareto(0.4, 2, 1.5)),
    (GeneralisedPareto(2.0, 1.5, 0.0), stats.expon(2, 1.5)),
    (GeneralisedPareto(2.0, 9.0, -0.3), stats.genpareto(-0.3, 2, 9)),
    (Lognormal(2.0, 0.5, 1.2), stats.lognorm(1.2, scale=np.exp(0.5))),
    (Lognormal(0.0, 0.5, 1.2), stats.lognorm(1.2, scale=np.exp(0.5))),
    (Gamma(2.0, 3.0, 0.7), stats.gamma(0.7, scale=3)),
    (Weibull(2.0, 3.0, 0.7), stats.weibull_min(0.7, scale=3)),
]


@pytest.mark.parametrize(("law", "peer"), PAIRS)
def test_a_law_is_scipys_conditioned_on_its_threshold(law, peer):
    amounts, kept = np.array([2.5, 4.0, 20.0]), peer.sf(law.threshold)
    assert law.survival(amounts) == approx(peer.sf(amounts) / kept)
    assert np.exp(law.log_density(amounts)) == approx(peer.pdf(amounts) / kept)
    assert law.quantile(np.array([0.1, 0.99])) == approx(peer.isf(np.array([0.9, 0.01]) * kept))
    draws = law.draw(np.random.default_rng(1), 5000)
    assert stats.kstest(draws, lambda x: 1 - peer.sf(x) / kept).pvalue > 0.01


@pytest.mark.parametrize(
    ("law", "peer"),
    [
        (GeneralisedPareto(2.0, 1.5, 0.4), lambda a, b: stats.genpareto(b, 2, a)),
        (GeneralisedPareto(2.0, 1.5, -0.3), lambda a, b: stats.genpareto(b, 2, a)),
        (Lognormal(2.0, 0.5, 1.2), lambda a, b: stats.lognorm(b, scale=np.exp(a))),
        (Gamma(2.0, 3.0, 2.5), lambda a, b: stats.gamma(b, scale=a)),
        (Weibull(2.0, 3.0, 0.7), lambda a, b: stats.weibull_min(b, scale=a)),
    ],
)
def test_a_fit_is_the_maximum_that_a_general_optimiser_finds(law, peer):
    amounts = law.draw(np.random.default_rng(2), 800)
    fit = fit_severity(law.name, amounts, 2.0)
    start = list(vars(law).values())[1:]
    best = optimize.minimize(
        lambda p: -(peer(*p).logpdf(amounts) - peer(*p).logsf(2)).sum(), start, method="Nelder-Mead"
    )
    assert fit.log_likelihood == approx(-best.fun, abs=1e-4)
    assert list(vars(fit.law).values())[1:] == approx(best.x, abs=2e-3)
    assert not fit.on_bound


@given(st.sampled_from(["pareto", "gpd", "lognormal", "weibull", "gamma"]), st.floats(1e-3, 1e7), st.integers(0, 20))
def test_a_fit_does_not_depend_on_the_unit(name, unit, seed):
    amounts = Lognormal(1.0, 0.5, 0.8).draw(np.random.default_rng(seed), 200)
    plain, scaled = fit_severity(name, amounts, 1.0), fit_severity(name, amounts * unit, unit)
    assert scaled.law.survival(np.array([4 * unit])) == approx(plain.law.survival(np.array([4.0])), rel=1e-4)


def test_a_tail_too_heavy_for_the_law_puts_the_fit_on_a_bound():
    amounts = np.exp(np.random.default_rng(3).pareto(5, 500))
    assert fit_severity("lognormal", amounts, 1.0).on_bound
    assert fit_severity("weibull", amounts, 1.0).on_bound


def test_published_fits(shared):
    danish = np.loadtxt(shared / "data/losses/danishuni.csv", delimiter=",", skiprows=1, usecols=1)
    fit = fit_severity("gpd", danish[danish > 10], 10.0)
    assert (fit.observations, round(fit.law.shape, 3), round(fit.law.scale, 3)) == (109, 0.497, 6.975)


def test_negative_binomial_on_unequal_volumes():
    volumes = np.linspace(0.3, 1.5, 30_000)
    counts = np.random.default_rng(4).negative_binomial(5, 5 / (5 + 12 * volumes)).astype(float)
    fit = fit_frequency("negative_binomial", counts, volumes)
    assert (fit.law.mean, fit.law.size) == approx((12, 5), rel=0.04)
    size = fit.law.size
    assert fit.log_likelihood == approx(stats.nbinom.logpmf(counts, size, size / (size + fit.law.mean * volumes)).sum())
    assert fit.aic < fit_frequency("poisson", counts, volumes).aic
    assert fit_frequency("negative_binomial", np.full(10, 4.0), np.ones(10)).on_bound


def test_thinning_a_negative_binomial_matches_dropping_claims():
    generator, law = np.random.default_rng(5), NegativeBinomial(10.0, 30.0)
    kept = generator.binomial(law.draw(generator, 400_000), 0.4)
    assert (law.thinned(0.4).mean, law.thinned(0.4).variance) == approx((kept.mean(), kept.var()), rel=0.01)


def test_log_gamma_is_a_gamma_of_the_logs_and_its_draws_are_its_inverse():
    law, peer = LogGamma(20.0, 8.0, 2.0), stats.gamma(8.0, scale=0.5)
    assert law.survival(np.array([500.0])) == approx(peer.sf(np.log(500)) / peer.sf(np.log(20)))
    draws = law.draw(np.random.default_rng(1), 20_000)
    assert draws == approx(law.amount_at(np.random.default_rng(1).standard_exponential(20_000)), rel=1e-6)
    fitted = fit_severity("log_gamma", draws, 20.0).law
    assert (fitted.shape, fitted.rate) == approx((8, 2), rel=0.06)


def test_binomial_fit():
    counts = Binomial(6.0, 10).draw(np.random.default_rng(1), 3000).astype(float)
    fit = fit_frequency("binomial", counts, np.ones(3000))
    assert fit.law.trials == 10
    assert fit.log_likelihood == approx(stats.binom.logpmf(counts, 10, counts.mean() / 10).sum())


def test_goodness_of_fit_matches_scipys_bootstrap():
    amounts = np.exp(np.random.default_rng(2).weibull(1.15, 80))  # a Pareto is an exponential of the logs
    law = fit_severity("pareto", amounts, 1.0).law
    chances = p_values(law, Sample.of(amounts, 1.0), Fitter("pareto"), np.random.default_rng(1), 2000)
    peers = [
        stats.goodness_of_fit(
            stats.expon, np.log(amounts), known_params={"loc": 0}, statistic=name, n_mc_samples=2000, rng=1
        )
        for name in ("ks", "ad")
    ]
    assert distances(law, Sample.of(amounts, 1.0)) == approx([peer.statistic for peer in peers])
    assert chances == approx([peer.pvalue for peer in peers], abs=0.04)


@pytest.mark.parametrize("mean", [0.0, 0.01, 10.0, 900.0])
def test_poisson_draws_are_the_quantiles_of_their_uniforms(mean):
    expected = stats.poisson.ppf(np.random.default_rng(1).random(20_000), mean)
    assert (Poisson(mean).draw(np.random.default_rng(1), 20_000) == expected).all()

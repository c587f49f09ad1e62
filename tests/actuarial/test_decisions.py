import itertools
import math

import numpy as np
import pytest
import scipy
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from cedant.actuarial.decisions import coalitions, games
from cedant.actuarial.decisions.copula import coupled, gumbel_uniforms
from cedant.actuarial.decisions.shortfall import independent_shortfall_parts, shortfall_parts
from cedant.actuarial.decisions.tariffs import additive_tariff, multiplicative_tariff
from cedant.actuarial.decisions.utility import ConstantAbsolute, ConstantRelative
from cedant.actuarial.risk import hazard_premium, tail_value_at_risk

SEEDS = st.integers(0, 2**32 - 1)
LEVELS = (np.arange(200_000) + 0.5) / 200_000


def test_an_exponential_of_mean_m_has_a_hazard_premium_of_m_over_r():
    assert hazard_premium(-3 * np.log1p(-LEVELS), 0.8) == approx(3 / 0.8, rel=1e-3)


def test_fft_gives_the_shortfall_of_a_sum_of_gammas_and_agrees_with_simulation():
    shapes, generator = np.array([1.0, 2.0, 5.0]), np.random.default_rng(1)
    losses = generator.permuted(scipy.stats.gamma.ppf(LEVELS, shapes[:, None]), axis=1)
    exact = 8 * scipy.stats.gamma.sf(scipy.stats.gamma.ppf(0.99, 8), 9) / 0.01 * shapes / 8
    assert independent_shortfall_parts(losses, 0.99) == approx(exact, rel=1e-3)
    assert shortfall_parts(losses, 0.99) == approx(exact, rel=0.05)
    assert shortfall_parts(losses, 0.99).sum() == approx(exact.sum(), rel=0.01)


@pytest.mark.parametrize("parts", [shortfall_parts, independent_shortfall_parts])
def test_a_loaded_exponential_is_an_exponential_of_mean_m_over_r(parts):
    assert parts(-np.log1p(-LEVELS)[None], 0.95, 0.8) == approx([(1 - math.log(0.05)) / 0.8], rel=2e-3)


@given(SEEDS, st.floats(0.5, 0.99))
def test_allocations_add_up_and_fft_counts_every_combination(seed, level):
    losses = np.random.default_rng(seed).lognormal(size=(3, 9)) - 1
    assert shortfall_parts(losses, level).sum() == approx(tail_value_at_risk(np.sort(losses.sum(axis=0)), level))
    every = np.array(list(itertools.product(*losses))).T
    found = independent_shortfall_parts(losses, level)
    assert found.sum() == approx(tail_value_at_risk(np.sort(every.sum(axis=0)), level), abs=2e-3)


@pytest.mark.parametrize("tau", [0, 0.2, 0.5, 0.9])
def test_the_copula_gives_back_its_tau_and_is_gumbel(tau):
    common, *own = np.random.default_rng(3).spawn(4)
    uniforms = gumbel_uniforms(tau, common, own, 100_000)
    assert scipy.stats.kstest(uniforms[0], "uniform").pvalue > 0.01
    for level in (0.3, 0.95):  # C(u, u) = u ^ (2 ^ (1 / θ))
        assert (uniforms[:2].max(axis=0) <= level).mean() == approx(level ** (2 ** (1 - tau)), abs=0.004)
    losses = common.lognormal(size=uniforms.shape)
    joined = coupled(losses, uniforms)
    assert scipy.stats.kendalltau(joined[0], joined[2]).statistic == approx(tau, abs=0.006)
    assert (np.sort(joined) == np.sort(losses)).all()


@given(SEEDS, st.integers(2, 5))
def test_shares_add_up_and_shapley_averages_the_orders_of_joining(seed, count):
    generator = np.random.default_rng(seed)
    members = coalitions.membership(2**count)
    premiums = members @ generator.random(count) + np.sqrt(members @ generator.random(count))
    saved, expected = coalitions.savings(premiums), np.zeros(count)
    for order in itertools.permutations(range(count)):
        expected[list(order)] += np.diff(saved[np.cumsum([1 << one for one in order])], prepend=0) / math.factorial(
            count
        )
    assert coalitions.shapley(premiums) == approx(expected)
    assert [rule(premiums).sum() for rule in coalitions.RULES.values()] == approx([saved[-1]] * 3)


@given(SEEDS, st.sampled_from([0.0, 0.3, 0.8, 1.0, 2.5, 9.0]), st.floats(0, 30))
def test_the_series_gives_the_plain_expected_utility(seed, aversion, reach):
    utility, shifts = ConstantRelative(aversion), np.linspace(-reach, reach / 3, 7)
    outcomes = np.random.default_rng(seed).uniform(-10 if aversion < 1 else 31, 500, 200)
    wealth = np.maximum(outcomes + shifts[:, None], 0)
    plain = scipy.stats.gmean(wealth, axis=1) if aversion == 1 else scipy.stats.pmean(wealth, 1 - aversion, axis=1)
    assert utility.equivalents(outcomes, shifts) == approx(plain, rel=1e-12)


def test_a_gain_in_utility_turned_into_money_as_the_thesis_does():
    assert ConstantRelative(0.8).inverse(np.array(3.60)) == approx(0.19, abs=0.005)


def test_cara_keeps_its_digits_at_great_wealth():
    outcomes = 1e4 + 2 * scipy.stats.norm.ppf(LEVELS)
    assert ConstantAbsolute(0.5).equivalents(outcomes, np.array([0.0, 3.0])) == approx([9999, 10002], abs=1e-3)


def insurer(seed, claims, own_funds, premium, utility, years=1000):
    generator = np.random.default_rng(seed)
    year = np.arange(years).repeat(generator.poisson(claims, years))
    return games.Player(own_funds, premium, 0.7, utility, 1 + generator.pareto(2.2, len(year)), year, years)


def plain_utility(player, losses, received):
    """The expected utility as the method words it; None for a breach."""
    premium, aversion = player.premium * 0.3 + received, player.utility.aversion
    if np.quantile(losses, 0.995, method="inverted_cdf") > player.own_funds + premium / 0.3:
        return None
    wealth = player.own_funds + premium - losses
    if isinstance(player.utility, ConstantAbsolute):
        return np.mean(1 - np.exp(-aversion * wealth)) / aversion
    return np.mean(np.maximum(wealth, 0) ** (1 - aversion)) / (1 - aversion)


def brute_force(grid, small, large):
    own, other = (np.array([one.amounts[one.year == year].sum() for year in range(1000)]) for one in (small, large))
    starts = plain_utility(small, own, 0) or 0, plain_utility(large, other, 0) or 0
    products, answers = {}, {}
    for (row, retention), (column, loading) in itertools.product(enumerate(grid.retentions), enumerate(grid.loadings)):
        ceded = np.maximum(own - retention, 0)
        if grid.kind == "xl":
            ceded = np.bincount(small.year, np.maximum(small.amounts - retention, 0), 1000)
        premium = ceded.mean() + (margin := loading * ceded.std(ddof=1))
        bought = (plain_utility(small, own - ceded, -premium) or 0) - starts[0]
        sold = (plain_utility(large, other + ceded, premium) or 0) - starts[1]
        if bought > 0 and sold > 0:
            products[row, column] = bought * sold
        if bought > answers.get(column, (0,))[0]:
            answers[column] = bought, margin, (row, column)
    paying = [answer[1:] for answer in answers.values() if answer[1] > 0]
    return max(products, key=products.get, default=None), max(paying, default=(0, None))[1]


@pytest.mark.parametrize("kind", ["xl", "stop_loss"])
@pytest.mark.parametrize(
    ("utilities", "own_funds", "premium"),
    [
        ((ConstantRelative(0.8), ConstantRelative(0.3)), 14, 25),
        ((ConstantRelative(0.8), ConstantRelative(0.3)), 6, 14),  # in breach without a treaty
        ((ConstantAbsolute(0.12), ConstantAbsolute(0.02)), 30, 25),
    ],
)
def test_both_games_match_a_brute_force_search(kind, utilities, own_funds, premium):
    small, large = insurer(1, 3, own_funds, premium, utilities[0]), insurer(2, 10, 60, 100, utilities[1])
    assert small.solvent == (own_funds > 6)
    grid = games.Grid(kind, np.linspace(1, 20, 20), np.linspace(0, 1.5, 31))
    buyer = games.surface(grid, small)
    found = games.bargain(buyer, games.surface(grid, small, large)), games.stackelberg(buyer)
    assert found == brute_force(grid, small, large)
    assert None not in found


def test_two_losses_make_no_deal_and_the_insurer_declines():
    neutral, averse = insurer(1, 3, 500, 25, ConstantRelative(0)), insurer(2, 10, 40, 100, ConstantRelative(0.9))
    grid = games.Grid("xl", np.linspace(1, 5, 5), np.array([0.001, 0.002]))
    buyer, seller = games.surface(grid, neutral), games.surface(grid, neutral, averse)
    assert (buyer.gains * seller.gains > 0).any()
    assert (games.bargain(buyer, seller), games.stackelberg(buyer)) == (None, None)


@given(SEEDS)
def test_the_tariffs_are_a_poisson_regression_and_least_squares(seed):
    generator = np.random.default_rng(seed)
    levels = np.array(list(itertools.product(range(3), range(2), range(4))))[generator.permutation(24)[:21]]
    exposure = generator.uniform(1, 50, 21)
    cost = generator.gamma(2, exposure * np.exp(levels @ [0.5, -1, 0.3]))
    design = np.column_stack([np.ones(21), *(own == level for own in levels.T for level in range(1, own.max() + 1))])

    def deviance(terms):
        fitted = exposure * np.exp(design @ terms)
        return (fitted.sum() - cost @ design @ terms) / cost.sum(), design.T @ (fitted - cost) / cost.sum()

    terms = scipy.optimize.minimize(deviance, np.zeros(7), jac=True, options={"gtol": 1e-10}).x
    found = multiplicative_tariff(levels, exposure, cost)
    assert found.rates == approx(np.exp(design @ terms), rel=1e-5)
    assert [found.base, *found.terms[2][1:]] == approx(np.exp(terms[[0, 4, 5, 6]]), rel=1e-5)
    weights = np.sqrt(exposure)
    least = np.linalg.lstsq(design * weights[:, None], cost / weights)[0]
    assert additive_tariff(levels, exposure, cost).rates == approx(design @ least)

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from cedant.actuarial import Layer, Pareto, Poisson, Stability, annuity_value, survival_curve
from cedant.actuarial.laws.moments import layer_moments
from cedant.actuarial.treaties.cession import cede
from cedant.actuarial.treaties.commissions import shared_profits
from cedant.actuarial.treaties.covers import Cover, Excess, Losses, Proportional, View
from cedant.actuarial.treaties.portfolio import Model, Programme
from cedant.actuarial.treaties.premium import price
from cedant.actuarial.treaties.simulation import simulate_years


def losses(*years, attritional=0.0, **marks):
    year = np.arange(len(years)).repeat([len(one) for one in years])
    marks = {name: np.array(values) for name, values in marks.items()}
    return Losses(
        len(years), year, np.array([x for one in years for x in one], float), np.array([[attritional]]), **marks
    )


def xl(*terms, order=1, per="loss", **more):
    return Cover(Excess(Layer(*terms, **more), per), order=order)


def test_layers_of_a_tower_see_the_same_loss():
    tower = [xl(10, 10, reinstatements=(1.0,)), xl(20, 20, reinstatements=(1.0,))]
    low, high = cede(tower, losses([35, 40, 25]), by_claim=True)
    assert (list(low.claims), list(high.claims), 100 - low.yearly - high.yearly) == ([10, 10, 0], [15, 20, 5], 40)


def test_the_deductible_comes_before_the_reinstatement():
    cover = xl(10, 10, annual_deductible=5, reinstatements=(1.0,))
    (ceded,) = cede([cover], losses([14, 18]))
    assert (ceded.yearly, cover.terms.layer.reinstatement_premium(ceded.used)) == (7, approx(0.7))


@pytest.mark.parametrize(
    ("clause", "recovery"),
    [(None, 80), (Stability(), 60), (Stability("franchise", 0.15), 63.87), (Stability("severe", 0.15), 74.12)],
)
def test_the_stability_clause(clause, recovery):
    multiplier = float(clause.multipliers(np.array([55.0, 125.0]), np.array([1.10, 1.25]))[-1]) if clause else 1.0
    assert cede([xl(100, 100)], losses([180]), [View(1.0, multiplier)])[0].yearly == approx(recovery, abs=0.005)


def test_annuities_on_tv_88_90(shared):
    survivors = np.loadtxt(shared / "data/market/freTV8890.csv", delimiter=",", skiprows=1)[:, 1]
    values = [annuity_value(survival_curve(survivors, 33), rate) for rate in (0.0, 0.02, -0.01)]
    assert values == approx([48.4419, 30.2440, 63.8358], abs=5e-5)


def test_pareto_layer_in_closed_form():
    assert layer_moments(Pareto(1.0, 2.0), 2, 2)[0] == approx(0.25)
    assert layer_moments(Pareto(1.0, 2.05), 0) == approx((2.05 / 1.05, 2.05 / 0.05))
    assert layer_moments(Pareto(1.0, 0.9), 2)[0] == math.inf


def test_per_event_adds_the_risks_up():
    covers = [xl(10, 100, per="risk"), xl(10, 100, per="event", order=2)]
    per_risk, per_event = cede(covers, losses([8, 30, 9], event=[0, 0, 1]), by_claim=True)
    assert (list(per_risk.claims), list(per_event.claims)) == ([0, 20, 0], approx([8 * 8 / 18, 8 * 10 / 18, 0]))


def test_surplus_and_loss_participation():
    surplus = Cover(Proportional(line=100, capacity=300, attritional_shares=(0.25,)))
    assert cede([surplus], losses([10, 10, 10], attritional=8, sum_insured=[80.0, 250, 600]))[0].yearly == approx(
        6 + 5 + 2
    )
    corridor = Cover(Proportional(0.5, participation=0.4, corridor=Layer(70, 20)))
    assert list(cede([corridor], losses([100], [160], [400]))[0].yearly) == [50, 76, 192]


@given(st.lists(st.integers(-50, 50), min_size=1, max_size=8), st.integers(0, 30))
def test_losses_are_carried_forward(results, deficit):
    shared = shared_profits(np.array(results, float), deficit)
    for result, found in zip(results, shared, strict=True):
        assert found == max(result - deficit, 0)
        deficit = max(deficit - result, 0)


YEARS = st.lists(st.lists(st.integers(1, 100), max_size=9), min_size=1, max_size=5)
LAYERS = st.builds(
    Layer,
    st.integers(0, 50),
    st.integers(1, 50),
    st.sampled_from([0, 7, 30]),
    st.sampled_from([math.inf, 45]),
    st.sampled_from([None, (), (1.0, 0.5)]),
)


def by_hand(layer, claims):
    """One year, claim after claim, as a treaty accountant would."""
    deductible, money, paid = layer.annual_deductible, layer.annual_limit, []
    limits = math.inf if layer.reinstatements is None else 1 + len(layer.reinstatements)
    for amount, multiplier in claims:
        due = min(max(amount - layer.retention * multiplier, 0), layer.limit * multiplier)
        due, deductible = max(due - deductible, 0), max(deductible - due, 0)
        due = min(due, limits * layer.limit * multiplier)
        limits -= due / (layer.limit * multiplier)
        paid.append(min(due, money))
        money -= paid[-1]
    return paid


@given(YEARS, LAYERS, st.booleans())
def test_annual_terms_match_a_claim_by_claim_account(years, layer, varied):
    multipliers = [[1.2 + varied * (amount % 3) / 4 for amount in year] for year in years]
    expected = [by_hand(layer, zip(*pair, strict=True)) for pair in zip(years, multipliers, strict=True)]
    view = View(1.0, np.array([m for year in multipliers for m in year]) if varied else 1.2)
    covers, claims = [Cover(Excess(layer))], losses(*years)
    assert list(cede(covers, claims, [view])[0].yearly) == approx(list(map(sum, expected)), abs=1e-9)
    assert list(cede(covers, claims, [view], by_claim=True)[0].claims) == approx(
        [x for year in expected for x in year], abs=1e-9
    )


@given(YEARS, LAYERS, st.floats(0.1, 1), st.floats(0.1, 0.9))
def test_gross_is_ceded_plus_net_in_every_year(years, layer, placed, share):
    """The net is measured by a last treaty that takes all that is left."""
    covers = [Cover(Excess(layer), placed=placed), Cover(Proportional(share), order=2), xl(40, 60, per="year", order=3)]
    *ceded, net = cede([*covers, Cover(Proportional(1.0), order=4)], losses(*years, attritional=11))
    assert list(sum(one.yearly for one in ceded) + net.yearly) == approx([sum(year) + 11 for year in years])
    assert net.yearly.min() >= 0


@given(st.floats(1, 5), st.floats(0.1, 5), st.floats(0.1, 5), st.integers(0, 9))
def test_adjacent_layers_add_up_and_ceded_falls_as_the_retention_rises(retention, low, high, seed):
    covers = [xl(retention, low), xl(retention + low, high), xl(retention, low + high), xl(retention + 0.5, low)]
    gross, first, second, both, raised = simulate_years(
        Programme([Model("a", Poisson(3), Pareto(1.0, 1.5))], covers), 300, seed
    )
    assert first + second == approx(both)
    assert (raised <= first + 1e-12).all()
    assert (both <= gross).all()


def test_more_years_keep_the_first_ones():
    programme = Programme([Model("a", Poisson(30), Pareto(1.0, 1.5))], [xl(2, 2)])
    assert (simulate_years(programme, 70_000, 1)[:, :9000] == simulate_years(programme, 9000, 1)).all()


@pytest.mark.parametrize(
    ("principle", "premium"), [("expected_value", 2.6), ("standard_deviation", 2.6), ("variance", 3.2)]
)
def test_a_premiums_error_is_its_spread_between_runs(principle, premium):
    samples = np.random.default_rng(1).exponential(2.0, (600, 2000))
    prices = [price(one, principle, 0.3, np.minimum(one, 1.0)) for one in samples]
    premiums = np.array([one.premium for one in prices])
    assert premiums.mean() == approx(premium / (1 + 2 * (1 - math.exp(-0.5))), rel=0.005)
    assert np.mean([one.premium_error for one in prices]) == approx(premiums.std(), rel=0.08)

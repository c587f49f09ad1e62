from typing import get_args

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize

from cedant.actuarial import chain_ladder
from cedant.actuarial.triangles.methods import METHODS
from cedant.schemas.settings.reserves import Method
from support.closings import codes
from support.triangles import START, cells, column, judgement, public, reserved

SMALL = "[100 150 165] [200 300] [100]"
UNEVEN = "[100 150 165 170] [200 340 360] [50 100] [80]"
FIVE = "[232 353.4 498.2 645.7 689.5] [258.2 385.2 559.6 711.3] [221.7 361.1 476.3] [360.1 539.9] [349.2]"


def with_premium(text, premium):
    return cells(text).assign(premium=premium)


def test_the_closing_file_names_every_method():
    assert set(get_args(Method)) == set(METHODS)


def test_published_chain_ladder_and_london_chain(desk):
    assert column(reserved(desk, FIVE), "reserve") == approx([0, 48.2, 176.2, 491.8, 671.4], abs=0.1)
    run = reserved(
        desk,
        "[5566800 9852158 10863279 10921857 10921857] [10643398 18818670 18420273 18575249]"
        " [5303519 17281283 18405313] [9700374 16882349] [8886691]",
    )
    assert column(run, "ultimate")[2:] == approx([18_539_536, 17_648_185, 18_700_553], abs=1)
    assert column(run, "ultimate", "london_chain")[2:] == approx([18_560_098, 17_441_554, 17_243_675], abs=1)


@pytest.mark.parametrize(
    ("text", "closing", "ultimates"),
    [
        ("[0 100 110] [50 100] [40]", "", [110, 110, 176]),
        ("[0 100 110] [50 100] [40]", 'reserves.ratios_from_zero = "exclude"', [110, 110, 88]),
        ("[100 0 0] [100 150] [100]", "", [0, 150, 75]),
        ("[100 150 165] [0 0] [80]", "", [165, 0, 132]),
        ("[100 150 135] [200 300] [100]", "", [135, 270, 135]),
        ("[100]", judgement("set_factor", "age = 12\nvalue = 1.5"), [150]),
        ("[100]", 'reserves.tail = { factor = 1.5, reason = "why" }', [150]),
        (
            "[100 150 165] [100 300] [100]",
            "reserves.last = 1" + judgement("exclude_ratio", "origin = 2022\nage = 12"),
            [165, 330, 165],
        ),
        (
            UNEVEN,
            judgement("exclude_diagonal", "valuation = 2022"),
            [170, 360 * 170 / 165, *np.array([100, 80 * 250 / 150]) * 360 / 340 * 170 / 165],
        ),
        ("[? 150 165] [100 200 220] [100 200] [100]", "", [165, 220, 220, 220]),
    ],
)
def test_cases(desk, text, closing, ultimates):
    assert column(reserved(desk, text, closing), "ultimate") == approx(ultimates)


def test_zero_over_zero_is_a_finding_and_a_single_cell_a_message(desk):
    assert "zero_over_zero" in codes(reserved(desk, "[100 0 0] [100 150] [100]"), "reserves")
    assert "one age only" in desk.write(START, triangles=cells("[100]")).refusal()


def test_segments_do_not_interfere(desk):
    run = reserved(
        desk, pd.concat([cells("[100 150] [200]", segment="A"), cells("[30]", segment="B"), cells(FIVE, segment="C")])
    )
    assert (sum(column(run, "reserve", segment="A")), column(run, "reserve", segment="B")) == (100, [])
    assert list(run.table("reserves/findings").query("code == 'no_estimate'").segment) == ["B"]


def test_every_average(desk):
    first = reserved(desk, UNEVEN, 'reserves.average = "median"').table("reserves/factors").iloc[0]
    squares = np.array([100, 200, 50]) ** 2
    expected = {
        "volume": 590 / 350,
        "simple": 5.2 / 3,
        "median": 1.7,
        "factor": 1.7,
        "recency": 10.9 / 6,
        "trend": 5.2 / 3 + 0.5,
        "slope": 0.25,
    }
    assert first[list(expected)].to_dict() == approx(expected)
    assert first.least_squares == approx(squares @ [1.5, 1.7, 2] / squares.sum())


def test_methods_on_a_prior(desk):
    run = reserved(desk, with_premium("[30 100] [30]", 100), "reserves.loss_ratio = 0.8")
    ultimates = {
        method: column(run, "ultimate", method)[1]
        for method in ("bornhuetter_ferguson", "benktander", "expected_loss_ratio", "cape_cod")
    }
    assert list(ultimates.values()) == approx([86, 30 + 0.7 * 86, 80, 100])
    run = reserved(desk, "[100 150 165] [0 0] [80]", "reserves.priors = { 2021 = 0, 2022 = 110, 2023 = 0 }")
    assert column(run, "reserve", "bornhuetter_ferguson")[1] == approx(10)


def test_the_cash_flows_of_a_prior(desk):
    run = reserved(
        desk,
        "[50 80 100] [50 80] [10]",
        '[reserves]\nselected = "bornhuetter_ferguson"\npriors = { 2021 = 0, 2022 = 0, 2023 = 200 }',
    )
    assert list(run.table("reserves/payments").query("origin.dt.year == 2023").claims) == approx([60, 40])


def test_additive_and_average_cost(desk):
    triangles = with_premium(SMALL, [100] * 3 + [400] * 2 + [200]).assign(count=[10, 12, 12, 16, 24, 5])
    run = reserved(desk, triangles)
    assert column(run, "reserve", "additive") == approx([0, 60, 200 * (0.3 + 0.15)])
    assert column(run, "ultimate", "average_cost")[2] == approx(5 * 36 / 26 * 20 * 25 / 22.5 * 1.1)
    assert list(run.table("reserves/indicators").iloc[2][["loss_ratio", "average_cost"]]) == approx(
        [165 / 200, 165 / (5 * 36 / 26)]
    )


def test_de_vylder_is_the_least_squares_fit(desk):
    rows = cells(FIVE)
    origin = rows.origin - 2019
    age = rows.valuation - rows.origin
    paid = rows.groupby("origin").paid.diff().fillna(rows.paid)
    best = optimize.least_squares(
        lambda p: p[origin] * p[5 + age] - paid, [900.0] * 5 + [0.2] * 5, xtol=1e-14, ftol=1e-14
    ).x
    assert column(reserved(desk, FIVE), "reserve", "de_vylder") == approx(
        [best[i] * best[10 - i :].sum() for i in range(5)], rel=1e-5
    )


def test_constant_money_puts_future_inflation_back(desk):
    # In 2021 money, every origin pays 100, 50 and 20.
    run = reserved(desk, "[100 155 179.2] [110 170.5] [121]", "past_inflation = 0.1\nfuture_inflation = [0.2, 0.0]")
    assert (
        column(run, "reserve", "constant_money")
        == column(run, "reserve", "payment_ratio")
        == approx([0, 20 * 1.452, 70 * 1.452])
    )


def test_recoveries_follow_their_ratio_to_paid(desk):
    run = reserved(desk, cells(SMALL).assign(recoveries=[5, 15, 33, 10, 30, 10]))
    assert list(run.table("reserves/indicators").recoveries) == approx([33, 66, 66])
    assert run.table("reserves/payments").recoveries.sum() == approx(36 + 56)


@pytest.mark.parametrize(
    ("tail", "factor"),
    [
        ('method = "exponential"', 1.0508),
        ('method = "bondy"', 1.05),
        ("factor = 1.2, years = 3", 1.2),
        ('method = "market"', 1.25),
    ],
)
def test_tails(desk, tail, factor):
    row = " ".join(map(str, 100 * np.cumprod([1, 1.4, 1.2, 0.98, 1.05])))
    closing = f'[reserves]\ntail = {{ {tail}, reason = "why" }}\nmarket.pattern = [0.1, 0.2, 0.3, 0.4, 0.8, 0.9, 1.0]'
    run = reserved(desk, cells(f"[{row}]", last=2019), closing)
    assert column(run, "ultimate")[0] / column(run, "latest")[0] == approx(factor, abs=5e-5)
    assert (
        run.table("reserves/judgements").effect[0]
        == approx(column(run, "reserve")[0])
        == run.table("reserves/payments").claims.sum()
    )


def test_judgements_and_their_effects(desk):
    closing = "reserves.loss_ratio = 1.0" + judgement("set_factor", "age = 12\nvalue = 1.6")
    closing += judgement("select", "origins = 2022\nweights = { chain_ladder_paid = 0.5, expected_loss_ratio = 0.5 }")
    run = reserved(desk, with_premium(SMALL, 400), closing + judgement("fix_ultimate", "origin = 2021\nvalue = 170"))
    assert column(run, "reserve") == approx([5, 65, 76])
    assert list(run.table("reserves/judgements").effect) == approx([11, 35, 5])
    assert sum(column(run, "reserve", "chain_ladder_paid")) == approx(106)


@pytest.mark.parametrize(
    ("action", "terms"),
    [
        ("exclude_ratio", "origin = 2023\nage = 12"),
        ("set_factor", "age = 18\nvalue = 2"),
        ("fix_ultimate", "origin = 2010\nvalue = 1"),
        ("exclude_diagonal", "valuation = 2021"),
    ],
)
def test_a_judgement_on_nothing_is_refused(desk, action, terms):
    assert "reserves.judgements[1]" in desk.write(START + judgement(action, terms), triangles=cells(SMALL)).refusal()


def test_every_proxy_is_labelled(desk):
    triangles = with_premium("[50 80] [40]", 200).assign(incurred=[70, 90, 60], count=[5, 10, 4])
    closing = 'inputs.exposure.path = "exposure.csv"\n[reserves]\nselected = "proxy_pattern"\n'
    closing += (
        "market = { average_cost = 7, frequency = 0.1, pattern = [0.4, 0.8, 1.0], loss_ratio = 0.6, expense_ratio "
        "= 0.25 }"
    )
    event = judgement("market_share", "origin = 2023\nmarket_loss = 1000\nshare = 0.03")
    run = reserved(desk, triangles, closing + event, exposure="origin,exposure\n2022,100\n2023,110")
    expected = {
        "average_cost": 60 + 4 * 7,
        "frequency": 60 + 7 * 7,
        "pattern": 100,
        "loss_ratio": 40 + 0.6 * 120,
        "zero_result": 150,
    }
    assert {name: column(run, "ultimate", f"proxy_{name}")[1] for name in expected} == approx(expected)
    assert (column(run, "ultimate"), column(run, "proxy"), column(run, "proxy", "cape_cod")) == (
        approx([100, 130]),
        [True] * 2,
        [False] * 2,
    )
    assert list(run.table("reserves/payments").claims) == approx([20, 60, 30])


def test_late_premiums_are_developed(desk):
    rows = reserved(desk, with_premium(SMALL, [100, 110, 110, 200, 220, 300])).table("reserves/indicators")
    assert list(rows.late_premium) == approx([0, 0, 30])


def test_the_back_test_and_no_leak(desk):
    before = reserved(desk, UNEVEN)
    after = reserved(
        desk,
        pd.concat([cells(UNEVEN), cells("[? ? ? 9000] [? ? 500] [? 90] [7]", last=2024).query("valuation == 2024")]),
    )
    pd.testing.assert_frame_equal(before.table("reserves/estimates"), after.table("reserves/estimates"))
    rows = after.table("reserves/backtest").query("method == 'chain_ladder_paid'").set_index("kind")
    assert list(rows.loc["held_out", ["predicted", "actual"]]) == approx([340 * 0.1 + 50 * (490 / 300 - 1), 20 + 50])
    assert list(rows.loc["later", ["predicted", "actual"]]) == approx(
        [360 * 5 / 165 + 100 * 35 / 490 + 80 * 240 / 350, 8640 + 400 + 10]
    )


def test_macks_tests_on_raa(desk, shared):
    """Mack (1994), appendices G and H."""
    tests = desk.write(public(shared, "raa", "1990-12-31")).run("reserves").table("reserves/tests").set_index("test")
    assert list(tests.loc["correlation", ["statistic", "standard_deviation"]]) == approx([0.070, 28**-0.5], abs=5e-4)
    assert list(tests.loc["calendar", ["statistic", "mean", "standard_deviation"]]) == approx(
        [14, 12.875, 3.9785**0.5], abs=5e-4
    )


def test_the_french_and_the_quarterly_triangles_run_from_their_files(desk, shared):
    run = desk.write(public(shared, "fretri1auto9605", "2005-12-31", columns='segment = "guarantee"')).run("reserves")
    source = pd.read_csv(shared / "data/triangles/fretri1auto9605.csv").query(
        "guarantee == 'body' and measure == 'paid'"
    )
    assert column(run, "ultimate", segment="body") == approx(
        chain_ladder(source.pivot(index="origin", columns="dev", values="value").to_numpy())
    )
    run = desk.write(public(shared, "quarterly", "2006-03-31", columns="")).run("reserves")
    assert (len(column(run, "reserve")), list(run.table("reserves/factors").age[:2])) == (12, [3, 6])


@given(st.integers(0, 1000), st.floats(0.01, 1e6))
def test_the_chain_ladder_recovers_a_product_and_scales(seed, unit):
    generator = np.random.default_rng(seed)
    square = generator.uniform(1, 9, (6, 1)) * np.cumsum(generator.uniform(0.1, 1, 6)) * unit
    assert chain_ladder(np.where(np.add.outer(range(6), range(6)) < 6, square, np.nan)) == approx(square[:, -1])


@pytest.mark.parametrize("years", ["", ", years = 8"])
def test_recoveries_on_a_tail_fall_as_it_is_paid(desk, years):
    rows = cells("[100 160 190 200] [100 160 190] [100 160] [100]").eval("recoveries = paid / 10")
    payments = reserved(desk, rows, f'reserves.tail = {{ factor = 1.3, reason = "why"{years} }}').table(
        "reserves/payments"
    )
    assert payments.valuation.nunique() > 6
    assert list(payments.recoveries) == approx(list(payments.claims / 10))

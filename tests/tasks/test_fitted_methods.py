"""The methods that are fitted on request, against published figures and triangles that follow their models."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from support.closings import codes
from support.triangles import START, cells, column, judgement, public, reserved

AGES = 'development = "age"'
COUNTS = f'{AGES}, count = "reported", closed_count = "closed"'


def fitted(run, method):
    rows = run.table("reserves/parameters")
    return rows[rows.method == method].set_index("parameter").value


def genins(desk, shared, closing, change=None):
    rows = pd.read_csv(shared / "data/triangles/genins.csv").set_axis(["valuation", "origin", "paid"], axis=1)
    if change:
        rows.loc[(rows.origin == 2001) & (rows.valuation == 2004), "paid"] = change
    if "clark" in closing:
        rows["premium"] = 10_000_000 + 400_000 * (rows.origin - 2001)
    start = 'valuation_date = 2010-12-31\ninputs.triangles.path = "triangles.csv"\n'
    return desk.write(start + closing, triangles=rows).run("reserves")


def test_munich_on_quarg_and_macks_triangles(desk, shared):
    closing = 'reserves.compare = ["munich_paid", "munich_incurred"]'
    run = desk.write(public(shared, "quarg_mack", "2007-12-31", closing, AGES)).run("reserves")
    assert list(fitted(run, "munich_paid")) == approx([0.636021, 0.436187], abs=1e-6)
    totals = [sum(column(run, "ultimate", f"munich_{name}")) for name in ("paid", "incurred")]
    assert totals == approx([32_121.50, 32_719.51], abs=0.01)
    assert "munich_paid" in set(run.table("reserves/backtest").method)


def test_munich_reverts_where_the_gap_hardly_varies(desk):
    paid = cells("[100 200 260 270 270] [100 170 230 245] [100 230 250] [100 190] [100]")
    gaps = cells("[90 20.01 12 3 0] [50 17 5 2] [120 23 9] [70 19] [80]").paid
    run = reserved(desk, paid.assign(incurred=paid.paid + gaps), 'reserves.selected = "munich_paid"')
    assert "fit_in_doubt" in codes(run, "reserves")
    assert 230 < column(run, "ultimate")[-1] < 290


@pytest.mark.parametrize(
    ("method", "terms", "change", "expected"),
    [
        ("ldf", 'curve = "loglogistic", stop = 240', None, [1.435535, 48.5033, 28_925_037, 4_851_667]),
        ("ldf", "", None, [1.297283, 48.8214, 21_170_407, 3_864_939]),
        ("cape_cod", 'curve = "loglogistic", stop = 240', None, [1.448776, 47.9174, 29_655_387, 3_402_726]),
        ("ldf", 'curve = "loglogistic", stop = 240', 2_182_708, [28_987_633, 4_885_707]),
        ("cape_cod", 'curve = "loglogistic", stop = 240', 2_182_708, [29_707_484, 3_422_547]),
    ],
)
def test_clark(desk, shared, method, terms, change, expected):
    run = genins(desk, shared, f'[reserves]\nselected = "clark_{method}"\nclark = {{ {terms} }}', change)
    found = fitted(run, f"clark_{method}")
    figures = [found.omega, found.theta, sum(column(run, "reserve")), found.standard_error]
    assert figures[-len(expected) :] == approx(expected, rel=2e-5)
    assert run.table("reserves/payments").claims.sum() == approx(figures[2])


def test_a_loglogistic_needs_a_stop(desk):
    desk.write('valuation_date = 2023-12-31\nreserves.clark.curve = "loglogistic"')
    assert "`stop`" in desk.refusal()


def test_berquist_sherman_on_case_reserves(desk, shared):
    closing = 'reserves = { selected = "berquist_sherman_incurred", berquist_sherman.trend = 0.15 }'
    run = desk.write(public(shared, "berquist_sherman_medmal", "1976-12-31", closing, COUNTS)).run("reserves")
    assert fitted(run, "berquist_sherman_incurred").first_cell == approx(3_793.50, abs=0.01)
    assert sum(column(run, "ultimate")) == approx(519_221.72, abs=0.01)
    assert sum(column(run, "ultimate", "chain_ladder_incurred")) == approx(840_960.84, abs=0.01)


def test_berquist_sherman_on_settlement(desk, shared):
    closing = 'reserves.selected = "berquist_sherman_paid"'
    run = desk.write(public(shared, "berquist_sherman_auto", "1976-12-31", closing, COUNTS)).run("reserves")
    assert fitted(run, "berquist_sherman_paid").first_cell == approx(1_432.94, abs=0.01)
    assert sum(column(run, "ultimate")) == approx(131_866.26, abs=0.01)


def test_berquist_sherman_counts_closed_claims_in_a_claims_file(desk):
    """Every claim costs 100. Case reserves were 50, and are 100 now."""
    rows = [
        (
            f"{origin}-{lag}",
            origin,
            year,
            100 * (year >= origin + lag),
            (year < origin + lag) * (100 if year == 2023 else 50),
        )
        for origin in (2021, 2022, 2023)
        for lag in range(3)
        for year in range(origin, 2024)
    ]
    claims = pd.DataFrame(rows, columns=["claim_id", "origin", "valuation", "paid", "outstanding"])
    closing = """valuation_date = 2023-12-31
inputs.claims = { path = "claims.csv", paid = "cumulative" }
reserves = { selected = "berquist_sherman_incurred", berquist_sherman.trend = 0.0 }"""
    run = desk.write(closing, claims=claims).run("reserves")
    assert column(run, "ultimate") == approx([300] * 3)
    assert column(run, "ultimate", "chain_ladder_incurred")[-1] > 400


@pytest.mark.parametrize(
    ("terms", "reserve", "error"),
    [
        ("power = 1.0", 18_680_856, 2_945_646),
        ("power = 1.5", 18_393_240, 2_760_441),
        ("power = 2.0", 18_085_772, 2_702_701),
        ("calendar_trend = true", 19_846_937, 2_446_221),
    ],
)
def test_tweedie(desk, shared, terms, reserve, error):
    run = genins(desk, shared, f'reserves = {{ selected = "tweedie", tweedie.{terms} }}')
    found = fitted(run, "tweedie")
    assert [sum(column(run, "reserve")), found.standard_error] == approx([reserve, error], rel=1e-6)
    if "trend" in terms:
        assert np.log1p(found.trend) == approx(0.034836, abs=1e-6)
    assert ("fit_in_doubt" in codes(run, "reserves")) == ("trend" in terms)


def test_tweedie_takes_a_negative_cell_but_no_negative_margin(desk):
    run = reserved(desk, "[100 150 148 160] [110 170 190] [90 140] [120]", 'reserves.compare = "tweedie"')
    assert column(run, "reserve", "tweedie") == approx(column(run, "reserve"))
    run = reserved(desk, "[100 150 170 160] [110 170 190] [90 140] [120]", 'reserves.compare = "tweedie"')
    assert "no_fit" in codes(run, "reserves")
    desk.edit("compare", "selected")
    assert "less than zero" in desk.refusal("reserves")


def test_separation(desk, shared):
    run = genins(desk, shared, 'future_inflation = 0.05\nreserves.selected = "separation"')
    found = fitted(run, "separation")
    assert found.first_share == approx(0.075346, abs=1e-6)
    assert [found.last_level, sum(column(run, "reserve"))] == approx([5_993_545, 22_031_603], abs=1)


def test_separation_tells_growth_from_inflation_by_the_counts(desk):
    """Claims double each year, and pay 60, 30 and 10 at prices that rise by a tenth."""
    paid = cells("[60 93 105.1] [132 204.6] [290.4]")
    run = reserved(desk, paid.assign(count=2.0 ** (paid.origin - 2021)), 'reserves.selected = "separation"')
    assert fitted(run, "separation").past_inflation == approx(0.1)
    assert column(run, "reserve") == approx([0, 2 * 13.31, 4 * (39.93 + 14.641)])


def test_craighead(desk, shared):
    run = genins(desk, shared, 'reserves.selected = "craighead"')
    found = fitted(run, "craighead")
    assert [column(run, "ultimate")[0] / 1e6, found.oldest_scale, found.oldest_shape] == approx(
        [4.055881, 4.493844, 1.486657], abs=2e-6
    )


def test_young_origins_borrow_craigheads_curve(desk):
    rows = cells("[0 0 0 0 0] [0 0 0 0] [0 0 0] [0 0] [0]")
    curve = -np.expm1(-(((rows.valuation - rows.origin + 1) / 3) ** 1.5))
    run = reserved(desk, rows.assign(paid=100 * (rows.origin - 2018) * curve), 'reserves.selected = "craighead"')
    assert column(run, "ultimate") == approx([100, 200, 300, 400, 500], rel=1e-5)


def test_schnieper(desk, shared):
    rows = pd.read_csv(shared / "data/triangles/schnieper.csv").eval("origin = origin + 2016")
    rows = rows.rename(columns={"age": "development", "new": "new_incurred", "exposure": "premium"})
    run = reserved(desk, rows.drop(columns="decrease"), 'reserves.selected = "schnieper"')
    assert column(run, "reserve") == approx([0, 4.4, 4.8, 32.9, 60.3, 77.2, 104.3], abs=0.05)
    assert sum(column(run, "reserve", "chain_ladder_incurred")) == approx(464.2, abs=0.05)
    assert fitted(run, "schnieper").ibnyr == approx(295.9, abs=0.05)


@pytest.mark.parametrize("method", ["clark_ldf", "craighead", "tweedie", "separation", "munich_paid"])
def test_a_stated_tail_and_a_set_factor_hold_in_every_fitted_method(desk, method):
    paid = cells("[100 180 220 240] [105 190 235] [110 195] [120]")
    closing = f'[reserves]\nselected = "{method}"\ntail = {{ factor = 1.1, reason = "why" }}'
    run = reserved(desk, paid.assign(incurred=260.0), closing + judgement("set_factor", "age = 36\nvalue = 1.2"))
    assert column(run, "ultimate")[:2] == approx([240 * 1.1, 235 * 1.2 * 1.1])


def test_one_year_errors_to_run_off(desk, shared):
    run = desk.write(public(shared, "mw2008", "2009-12-31")).run("uncertainty")
    errors = run.table("uncertainty/run_off").standard_error
    expected = [81_080.55, 52_222.05, 38_517.49, 29_104.11, 10_109.00, 3_876.01, 1_281.30, 399.46]
    assert list(errors) == approx(expected, abs=0.01)
    assert np.sqrt((errors**2).sum()) == approx(108_401.39, abs=0.01)


@pytest.mark.parametrize(
    ("terms", "reserve"),
    [
        ("trend = 0.1", 412.5),
        ("on_level = { 2022 = 1.1, 2023 = 1.21 }", 412.5),
        ("decay = 1.0", 700 * 1242.5 / 2300),
        ("decay = 0.5", 200 * 841.25 / 1550 + 500 * 647.5 / 1150),
    ],
)
def test_cape_cod_with_a_trend_rates_or_a_decay(desk, terms, reserve):
    rows = cells("[250 400 500] [275 440] [302.5]").assign(premium=1000)
    run = reserved(desk, rows, f'reserves = {{ selected = "cape_cod", cape_cod.{terms} }}')
    assert sum(column(run, "reserve")) == approx(reserve)


def test_allocation_leaves_case_reserves_where_they_are(desk):
    rows = cells("[100 200] [150]").assign(incurred=[160, 200, 240])
    keys = pd.DataFrame({"subsegment": ["north", "south"], "weight": [1, 2], "outstanding": [80, 10]})
    run = reserved(desk, rows, 'inputs.allocation.path = "keys.csv"', keys=keys)
    assert list(run.table("reserves/allocation").reserve) == approx([80 + 20, 10 + 40])
    assert "allocation_differs" not in codes(run, "reserves")
    run = desk.write(keys=keys.drop(columns="outstanding").assign(origin=2023)).run("reserves")
    assert list(run.table("reserves/allocation").reserve) == approx([50, 100])
    assert "no positive key for 'all' in 2023" in desk.write(keys=keys.assign(origin=2022, outstanding=0)).refusal(
        "reserves"
    )


def test_a_set_factor_carries_through_an_origins_later_ages(desk):
    closing = 'reserves.selected = "tweedie"' + judgement("set_factor", "age = 12\nvalue = 1.5")
    assert column(reserved(desk, "[100 200 300] [100 200] [100]", closing), "ultimate") == approx([300, 300, 225])


def test_allocation_keys_in_several_currencies_are_refused(desk):
    keys = pd.DataFrame({"subsegment": ["a", "b"], "weight": 1, "currency": ["EUR", "USD"]})
    desk.write(START + 'inputs.allocation.path = "keys.csv"', triangles=cells("[1 2] [1]"), keys=keys)
    assert "currency" in desk.refusal("reserves")

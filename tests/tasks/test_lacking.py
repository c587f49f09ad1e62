"""Triangles that lack origins, factors or diagonals. Every origin is alike, so the whole book gives the answer."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from support.closings import codes, stakes
from support.faults import steps
from support.triangles import cells, reserved

WHOLE = cells("[20 60 90 100] [20 60 90] [20 60] [20]", segment="a")
AGES, PAID = [0, 3, 6, 9, 12, 24, 36], [0, 40, 120, 240, 400, 800, 1000]


def seen_yearly(day, grain="Y", segment="all"):
    """Origins since 2019 that each cost 1,000, with a diagonal at the same time of each year up to a day."""
    last = pd.Period(day, "M")
    rows = [
        (segment, str(origin), valuation.end_time.date(), np.interp(age, AGES, PAID))
        for origin in pd.period_range("2019-01-01", day, freq=grain)
        for valuation in (last - 12 * back for back in range(6))
        if (age := (valuation - origin.asfreq("M", "start")).n + 1) > 0
    ]
    return pd.DataFrame(rows, columns=["segment", "origin", "valuation", "paid"])


@pytest.mark.parametrize(("absent", "lacking"), [([2023], 80), ([2022, 2023], 120), ([2022], 40)])
def test_what_is_at_stake_in_missing_origins_is_the_reserve_that_they_would_have(desk, absent, lacking):
    run = reserved(desk, WHOLE[~WHOLE.origin.isin(absent)])
    assert stakes(run, "reserves", "origin_missing") == [("warning", lacking)]


@pytest.mark.parametrize(
    "closing",
    [
        "triangles.basis = 'underwriting'",
        "reserves = { selected = 'proxy_pattern', market.pattern = [0.1, 0.3, 0.45, 0.5, 1.0] }",
        "reserves.tail = { factor = 1.2, reason = 'why' }",
    ],
)
def test_it_is_the_reserve_of_the_same_origin_in_a_whole_segment(desk, closing):
    run = reserved(desk, pd.concat([WHOLE, WHOLE[WHOLE.origin < 2023].assign(segment="b")]), closing)
    reserve = run.table("reserves/parts").query("segment == 'a'").reserve.iloc[-1]
    assert stakes(run, "reserves", "origin_missing") == [("warning", round(reserve))]


def test_quarters_seen_once_a_year_count_it_once(desk):
    whole, cut = (seen_yearly("2023-12-31", "Q", segment) for segment in "ab")
    run = reserved(desk, pd.concat([whole, cut[cut.origin < "2023Q3"]]))
    assert stakes(run, "reserves", "origin_missing") == [("warning", 2000 - 40 - 120)]


@pytest.mark.parametrize("own", ["[30]", "[? ? 90] [? 60] [30]", "[? 60] [30]"])
def test_an_origin_with_no_factor_is_paid_next_or_as_the_market_pays(desk, own):
    rows = pd.concat([WHOLE, cells(own, segment="b").dropna().assign(premium=200)])
    closing = "[segments.b.reserves]\nselected = 'expected_loss_ratio'\nloss_ratio = 0.5\n"

    def paid(run):
        flows = run.table("reserves/payments").query("segment == 'b' and origin.dt.year == 2023")
        return dict(zip(flows.valuation.dt.year, flows.claims, strict=True))

    run = reserved(desk, rows, closing)
    assert (paid(run), "no_pattern" in codes(run, "reserves")) == (approx({2024: 70}), True)
    run = reserved(desk, rows, closing + "market.pattern = [0.3, 0.6, 0.9, 1.0]")
    assert (paid(run), "no_pattern" in codes(run, "reserves")) == (approx({2024: 30, 2025: 30, 2026: 10}), False)


def test_the_market_pattern_goes_on_after_the_only_cell(desk):
    closing = "reserves = { selected = 'expected_loss_ratio', loss_ratio = 0.5, market.pattern = [0.1, 0.2, 0.6, 1.0] }"
    run = reserved(desk, cells("[? 20] []").dropna().assign(premium=200), closing)
    assert list(run.table("reserves/payments").claims) == approx([40, 40])


@pytest.mark.parametrize(
    ("selected", "at_stake"),
    [
        ("chain_ladder_paid", [2 * 150 * 0.5]),
        ("chain_ladder_incurred", [2 * 220 * 0.1]),
        ("bornhuetter_ferguson", [round(200 * (1 / 1.5 + 1) * (1 - 1 / 1.5))]),
        ("expected_loss_ratio", []),
    ],
)
def test_a_missing_tail_is_worth_what_it_would_add_to_the_selected_method(desk, selected, at_stake):
    rows = cells("[100 150] [100]").merge(cells("[200 220] [200]", "incurred")).assign(premium=400)
    run = reserved(desk, rows, f"reserves = {{ selected = '{selected}', loss_ratio = 0.5 }}")
    assert [amount for _severity, amount in stakes(run, "reserves", "no_tail")] == at_stake


def test_the_blend_is_told_of_a_missing_tail_on_incurred(desk):
    rows = cells("[100 150] [100]").merge(cells("[200 220] [200]", "incurred")).assign(premium=400)
    cut = reserved(desk, rows, "reserves.selected = 'blend'\n")
    tailed = desk.add("reserves.incurred_tail = { factor = 1.1, reason = 'why' }").run("reserves")
    assert stakes(cut, "reserves", "no_tail") == [("warning", round(tailed.table("reserves/judgements").effect.item()))]


def test_a_judgement_has_an_effect_in_a_segment_that_lacks_the_open_origin(desk):
    rows = pd.concat([WHOLE, WHOLE[WHOLE.origin < 2023].assign(segment="b")])
    run = reserved(desk, rows, "triangles.basis = 'underwriting'\nreserves.tail = { factor = 1.2, reason = 'why' }")
    assert run.table("reserves/judgements").set_index("segment").effect["b"] == approx(3 * 100 * 0.2)


def bridged(desk, then, now, until):
    closing = 'discount_rate = 0.04\nuncertainty.methods = ["mack"]\ninputs.triangles.path = "t.csv"\nvaluation_date = '
    last = desk.write(closing + then, t=seen_yearly(then)).run("best_estimate")
    return desk.write(f"{closing}{now}\nprevious = '{last.folder}'", t=seen_yearly(now)).run(until)


def test_the_last_closings_diagonals_give_the_pace_of_a_quarter(desk):
    run = bridged(desk, "2023-09-30", "2023-12-31", "bridge")
    found = steps(run).amount
    assert run.table("bridge/expected").query("measure == 'paid'").expected.item() == approx(160 + 100 + 50)
    assert found.experience == approx(0, abs=1e-6)
    assert abs(found.assumptions) < 0.01 * found.opening
    interest = 1.04**0.25 - 1
    assert (found.opening + found.payments) * interest < found.unwinding < found.opening * interest


def test_with_no_pace_the_board_is_given_one_cause(desk):
    run = bridged(desk, "2022-03-31", "2023-12-31", None)
    assert "pace_unknown" in codes(run, "bridge")
    assert "claims experience" not in (run.folder / "report/board.html").read_text(encoding="utf-8")

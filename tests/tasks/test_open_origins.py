"""Closings within the year on a book of monthly claims, together with other features. Each answer is a plain sum."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from support.closings import codes
from support.faults import account, message, steps, totals
from support.known_insurer import month_end

DECEMBER, MARCH, JUNE = 2024 * 12 + 11, 2025 * 12 + 2, 2025 * 12 + 5
PAID = {0: 0.2, 4: 0.3, 14: 0.5}  # by months since the claim
EVEN, WINTER, AUTUMN = [10] * 12, [40] * 3 + [10] * 9, [10] * 9 + [40] * 3
QUOTA = '\ntreaties = [{ name = "QS", kind = "quota_share", share = 0.3, first_origin = 2000 }]'


def paid_share(months):
    return sum(share for lag, share in PAID.items() if lag <= months)


def claims(costs=EVEN):
    rows = [
        (
            f"c{month}",
            month_end(month),
            month_end(at),
            cost * paid_share(at - month),
            cost * (1 - paid_share(at - month)),
        )
        for month in range(2019 * 12, JUNE + 1)
        for at in range(month + 2 - month % 3, JUNE + 1, 3)
        if (cost := costs[month % 12])
    ]
    return pd.DataFrame(rows, columns=["claim_id", "origin", "valuation", "paid", "outstanding"])


def triangles(rows):
    by_year = rows.assign(origin=rows.origin.str[:4])
    return by_year.groupby(["origin", "valuation"], as_index=False)[["paid", "outstanding"]].sum()


def true_reserve(rows, month=JUNE):
    return rows.outstanding[rows.valuation == month_end(month)].sum()


def closed(desk, month, settings, kind="triangles", previous=None, **files):
    closing = f'valuation_date = {month_end(month)}\ndiscount_rate = 0.0\ninputs.{kind}.path = "{kind}.csv"\n'
    run = desk.write(closing + (f"previous = '{previous.folder}'\n" if previous else "") + settings, **files).run(
        "controls"
    )
    assert run.table("controls/checks").holds.all()
    return run


@pytest.mark.parametrize("costs", [EVEN, WINTER, AUTUMN])
@pytest.mark.parametrize("grain", ["quarter", "year"])
def test_given_triangles_show_their_season(desk, costs, grain):
    rows = claims(costs)
    run = closed(desk, JUNE, f'triangles.development_period = "{grain}"', triangles=triangles(rows))
    assert totals(run).claims == approx(true_reserve(rows))
    assert (run.table("reserves/findings").query("code == 'not_occurred'").severity == "note").all() == (costs == EVEN)


def test_a_stated_share_replaces_the_evidence(desk):
    run = closed(desk, JUNE, "triangles.occurred = { 2025 = 0.6 }", triangles=triangles(claims()))
    assert totals(run).claims == approx(true_reserve(claims()) + 0.1 * 120)


def test_an_even_book_has_the_payments_of_its_own_claims(desk):
    rows = claims()
    run = closed(desk, JUNE, "", previous=closed(desk, MARCH, "", triangles=triangles(rows)))
    earlier = rows[rows.origin <= month_end(MARCH)].groupby("valuation").paid.sum()
    assert steps(run).amount.payments == approx(earlier[month_end(MARCH)] - earlier[month_end(JUNE)])


@pytest.mark.parametrize("carried", ["", 'reserves.judgements = [{ action = "hold_ultimate", reason = "why" }]'])
def test_a_new_rate_within_the_year_moves_held_ultimates_and_the_ceded_alike(desk, carried):
    rows = claims().assign(currency="USD")
    first = closed(desk, MARCH, "exchange_rates.USD = 1.0" + QUOTA, "claims", claims=rows)
    run = closed(desk, JUNE, f"exchange_rates.USD = 0.9\n{carried}{QUOTA}", "claims", first)
    assert totals(run).claims == approx(0.9 * true_reserve(rows))
    gains = run.table("bridge/gains").set_index("component").gain
    assert list(gains[["gross", "net"]]) == approx(np.array([1, 0.7]) * 0.1 * true_reserve(rows, MARCH))
    assert list(steps(run).loc["experience"]) == approx([0, 0, 0], abs=1e-6)


def test_a_held_ultimate_loses_the_claim_that_becomes_large(desk):
    rows, settings = claims(), 'triangles.large_threshold = 50\nreserves.large_selected = "case_reserves"\n'
    rows.loc[(rows.claim_id == f"c{DECEMBER}") & (rows.valuation == month_end(JUNE)), "outstanding"] += 90
    first = closed(desk, MARCH, settings, "claims", claims=rows)
    run = closed(
        desk, JUNE, settings + 'reserves.judgements = [{ action = "hold_ultimate", reason = "why" }]', "claims", first
    )
    assert totals(run).claims == approx(true_reserve(rows), rel=0.01)  # its leaving moves the main part's season


def test_an_open_origin_with_nothing_known_takes_the_earlier_ones_cost(desk):
    rows = claims()
    late = rows[pd.to_datetime(rows.valuation) - pd.to_datetime(rows.origin) > pd.Timedelta(days=80)]
    run = closed(desk, MARCH, "", "claims", claims=late)
    assert totals(run).claims == approx(true_reserve(late, MARCH) + 30)
    assert "30" in message(run, "open_origin_too_young", "reserves")


@pytest.mark.parametrize(("whole", "reserve"), [("", 100 - 18), (", whole_origin = true", 50 - 18)])
def test_a_fixed_ultimate_says_whether_it_is_the_whole_years(desk, whole, reserve):
    fixed = f'reserves.judgements = [{{ action = "fix_ultimate", origin = 2025, value = 100, reason = "why"{whole} }}]'
    run = closed(desk, JUNE, fixed, "claims", claims=claims())
    assert run.table("reserves/parts").reserve.iloc[-1] == approx(reserve)
    assert ("fixed_while_open" in codes(run, "reserves")) == (not whole)


def test_a_factor_set_at_a_year_ends_age_holds_at_mid_year(desk):
    cells = triangles(claims()).query("origin == '2019'").set_index("valuation").paid
    usual = cells["2020-12-31"] / cells["2019-12-31"]
    factor = f'reserves.judgements = [{{ action = "set_factor", age = 12, value = {usual * 1.21}, reason = "why" }}]'
    ultimates = closed(desk, JUNE, factor, "claims", claims=claims()).table("reserves/parts").ultimate
    assert list(ultimates[-3:]) == approx([120, 120 * 1.1, 60 * 1.21])


def test_a_quota_share_can_take_its_premium_after_the_layer(desk):
    treaties = """
        inputs.policies.path = "policies.csv"
        accounts = { pro_rata = "months", opening_reserves = 0, opening_ceded = 0, proportional_premium = "gross" }
        treaties = [
            { name = "XL", kind = "xl", retention = 500, first_origin = 2025, premium = { 2025 = 40 } },
            { name = "QS", kind = "quota_share", share = 0.5, commission = 0.2, first_origin = 2025, order = 2 },
        ]
    """
    run = closed(desk, JUNE, treaties, "claims", claims=claims(), policies="start,premium\n2025-01-01,200")
    assert list(account(run).net[["earned_premium", "acquisition"]]) == approx([100 - 20 - 50, 10])
    run = desk.edit('"gross"', '"net"').run("accounts")
    assert list(account(run).net[["earned_premium", "acquisition"]]) == approx([100 - 20 - 40, 8])


def test_the_one_year_risk_on_quarters_agrees_with_simulated_re_reserving(desk):
    """Four diagonals are drawn from Mack's model, with uncertain factors, and the chain ladder is run again."""
    generator, count, draws = np.random.default_rng(3), 12, 40_000
    ratios = 1 + 0.8 * 0.6 ** np.arange(count - 1) * generator.normal(1, 0.06, (count, count - 1))
    values = 1_000 * np.cumprod(np.column_stack([generator.uniform(0.9, 1.1, count), ratios]), axis=1)
    known = np.add.outer(np.arange(count), np.arange(count)) < count
    rows = [
        (f"{2023 + i // 4}-Q{i % 4 + 1}", 3 * (j + 1), values[i, j]) for i, j in zip(*np.nonzero(known), strict=True)
    ]
    desk.write(
        'valuation_date = 2025-12-31\ninputs.triangles.path = "t.csv"',
        t=pd.DataFrame(rows, columns=["origin", "development", "paid"]),
    )
    errors = desk.run("uncertainty").table("uncertainty/totals").set_index("method").standard_error

    before, after = values[:, :-1] * known[:, 1:], values[:, 1:] * known[:, 1:]
    factors = after.sum(axis=0) / before.sum(axis=0)
    squares = ((after - factors * before) ** 2 / values[:, :-1]).sum(axis=0)[:-1] / (known[:, 1:-1].sum(axis=0) - 1)
    squares = np.append(squares, min(squares[-1] ** 2 / squares[-2], *squares[-2:]))
    true = generator.normal(factors, np.sqrt(squares / before.sum(axis=0)), (draws, count - 1))
    played, seen = np.tile(values, (draws, 1, 1)), np.add.outer(np.arange(count), np.arange(count)) < count + 4
    for age in range(count - 1):
        new, last = seen[:, age + 1] & ~known[:, age + 1], played[:, :, age]
        played[:, new, age + 1] = generator.normal(
            true[:, age, None] * last[:, new], np.sqrt(squares[age] * last[:, new])
        )
        both = seen[:, age + 1]
        factor = played[:, both, age + 1].sum(axis=1) / last[:, both].sum(axis=1)
        played[:, ~both, age + 1] = factor[:, None] * last[:, ~both]
    assert errors.one_year == approx(played[:, :, -1].sum(axis=1).std(), rel=0.02)
    assert errors.one_year < errors.mack


LAYER = '\ntreaties = [{ name = "XL", kind = "xl", retention = 100, first_origin = 2000 }]'
WITH_A_FIRE = [10, 500, *[10] * 10]


def test_a_layers_payments_in_the_open_year_are_on_its_earlier_claims(desk):
    rows = claims(WITH_A_FIRE)
    run = closed(desk, JUNE, LAYER, "claims", closed(desk, MARCH, LAYER, "claims", claims=rows))
    since = rows[(rows.origin > month_end(MARCH)) & (rows.valuation == month_end(JUNE))]
    assert list(steps(run).net[["new_year", "experience"]]) == approx([since.outstanding.sum(), 0], abs=1e-6)


def test_a_new_rate_moves_the_net_as_the_retention_has_it(desk):
    rows = claims(WITH_A_FIRE).assign(currency="USD")
    first = closed(desk, DECEMBER - 12, "exchange_rates.USD = 1.0" + LAYER, "claims", claims=rows)
    run = closed(desk, DECEMBER, "exchange_rates.USD = 1.1" + LAYER, "claims", first)
    small = true_reserve(rows[rows.paid + rows.outstanding < 100], DECEMBER - 12)
    assert list(steps(run).net[["exchange", "experience"]]) == approx([0.1 * small, 0], abs=1e-6)


def test_a_month_after_a_quarter_has_the_pace_of_past_origins(desk):
    monthly = claims().drop_duplicates("claim_id")[["claim_id", "origin"]]
    months = np.arange(2019 * 12, JUNE + 1)
    moves = [
        (name, day, month_end(month + lag), 10 * share)
        for (name, day), month in zip(monthly.to_numpy(), months, strict=True)
        for lag, share in PAID.items()
    ]
    settings = 'inputs.claims.layout = "transactions"\ntriangles.origin_period = "quarter"'
    first = closed(
        desk,
        DECEMBER,
        settings,
        "claims",
        claims=pd.DataFrame(moves, columns=["claim_id", "origin", "valuation", "paid"]),
    )
    run = closed(desk, DECEMBER + 1, settings, "claims", first)
    assert list(steps(run).amount[["payments", "experience", "assumptions"]]) == approx([-8, 0, 0], abs=1e-6)


@pytest.mark.parametrize("kind", ["claims", "triangles"])
def test_an_open_ultimate_fixed_at_the_truth_runs_off_as_expected(desk, kind):
    rows = claims()
    fixed = 'reserves.judgements = [{ action = "fix_ultimate", origin = 2025, value = 30, reason = "why" }]'
    first = closed(desk, MARCH, fixed, kind, claims=rows, triangles=triangles(rows))
    run = closed(desk, JUNE, fixed.replace("30", "60"), kind, first)
    earlier = rows[rows.origin <= month_end(MARCH)].groupby("valuation").paid.sum()
    assert steps(run).amount.payments == approx(earlier[month_end(MARCH)] - earlier[month_end(JUNE)])
    assert not run.table("bridge/expected").outside.any()


def test_a_new_segments_own_method_is_no_change_of_method(desk):
    rows = pd.concat([claims().assign(segment="old"), new := claims().query("origin >= '2025'").assign(segment="new")])
    first = closed(desk, DECEMBER, "", "claims", claims=rows)
    run = closed(desk, JUNE, 'segments.new.reserves.selected = "case_reserves"', "claims", first)
    found = run.table("bridge/steps").query("segment == 'new' and amount != 0").set_index("step").amount
    assert found.to_dict() == approx(dict.fromkeys(["new_year", "closing"], true_reserve(new)))


def test_a_segment_that_mixes_currencies_is_warned_of_when_a_rate_moves(desk):
    rows = claims()
    rows["currency"] = np.where(rows.origin.str[5:7] == "01", "USD", "EUR")
    first = closed(desk, MARCH, "exchange_rates.USD = 1.0", "claims", claims=rows)
    held = 'exchange_rates.USD = 0.8\nreserves.judgements = [{ action = "hold_ultimate", reason = "why" }]'
    run = closed(desk, JUNE, held, "claims", first)
    assert all("currencies_mixed" in codes(run, stage) for stage in ("reserves", "bridge"))


def test_a_book_in_run_off_has_accounts(desk):
    rows, settings = claims().query("origin < '2025'"), 'inputs.policies.path = "policies.csv"'
    first = closed(desk, DECEMBER, "", "claims", claims=rows)
    run = closed(
        desk,
        JUNE,
        settings + "\nreserves.selected = 'case_reserves'",
        "claims",
        first,
        policies="start,premium\n2024-01-01,200",
    )
    assert list(account(run).gross[["earned_premium", "result"]]) == approx([0, 0], abs=1e-9)


@pytest.mark.parametrize("method", ["bornhuetter_ferguson", "cape_cod"])
def test_a_prior_serves_at_an_age_when_nothing_is_ever_paid(desk, method):
    rows = claims()
    is_fresh = pd.to_datetime(rows.valuation) - pd.to_datetime(rows.origin) < pd.Timedelta(days=80)
    rows = rows.assign(paid=rows.paid * ~is_fresh, outstanding=rows.outstanding + rows.paid * is_fresh)
    settings = f"reserves = {{ selected = '{method}', loss_ratio = 0.5 }}"
    run = closed(desk, MARCH, settings, triangles=triangles(rows).assign(premium=240))
    assert totals(run).claims == approx(true_reserve(rows, MARCH))

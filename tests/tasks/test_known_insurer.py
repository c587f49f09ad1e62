"""Gross, ceded and net against an insurer whose future is known, and the properties that any closing must have."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from support.closings import Desk, codes
from support.faults import sides
from support.known_insurer import Insurer
from support.known_treaties import ceded_reserves, random_programme, write_closing
from support.noisy_portfolios import outcomes, summary
from support.triangles import judgement

FEW_DRAWS = "\nbest_estimate.draws = 200\nindividual.draws = 200\n"
ON_INCURRED = 'reserves.selected = "chain_ladder_incurred"' + FEW_DRAWS


@pytest.mark.parametrize("seed", range(12))
def test_without_noise_every_figure_is_the_truth(desk, seed):
    insurer, method = Insurer(seed), ["chain_ladder_incurred", "chain_ladder_paid", "constant_money"][seed % 3]
    truth = ceded_reserves(insurer, treaties := random_programme(insurer, seed))
    gross, ceded = insurer.gross(), sum(truth.values())
    run = write_closing(desk, insurer, treaties, f'reserves.selected = "{method}"' + FEW_DRAWS).run("best_estimate")
    assert sides(run)[0] == approx(gross)
    assert sides(run)[1:] == approx([ceded, gross - ceded], rel=1e-6, abs=1)
    assert run.table("best_estimate/ceded").groupby("treaty").reserve.sum().to_dict() == approx(truth, abs=1)
    assert set(run.table("best_estimate/findings").severity) == {"note"}

    costs = {(claim.segment, claim.name): claim.net(insurer.end) for claim in insurer.claims if not claim.event}
    in_layer = run.table("best_estimate/cessions").query("treaty == 'low' and ceded > 1")[["segment", "claim_id"]]
    large = run.table("best_estimate/claims").merge(in_layer).set_index(["segment", "claim_id"]).ultimate
    large = large[large.index.isin(list(costs))]
    assert list(large) == approx([costs[name] for name in large.index])

    by_claim = desk.run("individual").table("individual/totals").query("claims == 'reserve' and level == 0.5")
    unpaid = [insurer.unpaid(), insurer.unpaid() - ceded]
    assert list(by_claim.groupby("view").reserve.sum()) == approx(unpaid, rel=1e-6, abs=1)


def test_with_noise_the_means_are_unbiased_and_the_ranges_hold(tmp_path):
    """benchmarks/known_insurer.py takes more portfolios, of more kinds."""
    found = summary(outcomes(tmp_path, range(20), claims_a_year=60))
    for name in ("individual", "ceded"):
        assert abs(found.bias[name]) < max(0.05, 2 * found.error[name])
        assert found.held[name] >= 0.8


def noisy(seed):
    insurer = Insurer(seed, noise=True, first_year=2019, claims_a_year=25, recovery_rate=0.0)
    return insurer, random_programme(insurer, seed)


def by_origin(run):
    flows = run.table("best_estimate/cash_flows")
    return flows.pivot_table("undiscounted", ["segment", "origin"], "component", "sum", fill_value=0.0)


@pytest.mark.parametrize("seed", range(8))
def test_the_ceded_lies_between_nil_and_the_gross(desk, seed):
    method = ["chain_ladder_paid", "case_reserves", "cape_cod", "chain_ladder_incurred"][seed % 4]
    split = "triangles.large_threshold = 600_000\nreserves.large_selected = 'case_reserves'" * (seed > 4)
    run = write_closing(desk, *noisy(seed), f'reserves.selected = "{method}"{FEW_DRAWS}{split}').run("best_estimate")
    origins = by_origin(run).query("claims >= 0")
    assert origins.ceded.sum() > 0
    assert origins.ceded.between(-1e-3, origins.claims + 1e-3).all()

    claims, reserves = run.table("best_estimate/claims"), run.table("reserves/parts").groupby(["segment", "origin"])
    assert claims.ceded.between(-1e-3, claims.ultimate + 1e-3).all()
    to_pay = (claims.ultimate - claims.paid).groupby([claims.segment, claims.origin]).sum()
    assert (to_pay <= reserves.reserve.agg(lambda parts: parts.clip(0).sum())[to_pay.index] + 1e-3).all()

    ranges = run.table("best_estimate/portfolio").groupby("view", sort=False)
    assert list(ranges.reserve.first()) == approx(sides(run))
    assert (ranges.standard_error.first() > 0).all()


def figures(run):
    return [*sides(run), *sides(run, "discounted"), *run.table("best_estimate/portfolio").value_at_risk]


def both_stages(desk):
    by_claim = desk.run("individual").table("individual/totals").query("claims == 'reserve' and level == 0.5")
    return np.array([*figures(desk.run("best_estimate")), *by_claim.groupby("view").reserve.sum()])


@pytest.mark.parametrize("seed", range(3))
def test_names_and_order_change_nothing(desk, seed):
    insurer, treaties = noisy(seed)
    before = both_stages(write_closing(desk, insurer, treaties, ON_INCURRED))
    names, rows = {"fire": "z", "motor": "a"}, insurer.claims_file().sample(frac=1, random_state=seed)
    rows = rows.assign(
        segment=rows.segment.map(names),
        claim_id=pd.factorize(rows.claim_id)[0],
        event_id=rows.event_id.str[::-1],
    )
    renamed = [
        one | {"name": one["name"][::-1]} | ({"segments": [names[one["segments"][0]]]} if "segments" in one else {})
        for one in reversed(treaties)
    ]
    premiums = insurer.premiums_file().replace({"segment": names})
    assert both_stages(write_closing(desk, insurer, renamed, ON_INCURRED, claims=rows, premiums=premiums)) == approx(
        before, rel=1e-9
    )


@pytest.mark.parametrize(("seed", "scale"), [(3, 1000.0), (4, 0.0137), (5, 7.0)])
def test_scaling_every_amount_scales_every_result(desk, seed, scale):
    insurer, treaties = noisy(seed)
    before = both_stages(write_closing(desk, insurer, treaties, ON_INCURRED))
    rows, premiums = insurer.claims_file(), insurer.premiums_file()
    rows[["paid", "outstanding"]] *= scale
    premiums["premium"] *= scale
    amounts = {"retention", "limit", "annual_deductible", "annual_limit"}
    scaled = [
        {key: value * scale if key in amounts and one["kind"] != "stop_loss" else value for key, value in one.items()}
        for one in treaties
    ]
    assert both_stages(write_closing(desk, insurer, scaled, ON_INCURRED, claims=rows, premiums=premiums)) == approx(
        before * scale, rel=1e-7
    )


def test_a_judgement_on_an_origin_scales_what_its_claims_have_to_pay(tmp_path):
    insurer, desk = Insurer(7, segments=("fire",), recovery_rate=0.0, storms_a_year=0), Desk(tmp_path)
    layer = {"name": "layer", "kind": "xl", "retention": 300_000, "order": 1, "first_origin": 2023, "last_origin": 2023}
    own = [(claim.paid(insurer.now), claim.paid(insurer.end)) for claim in insurer.claims if claim.year == 2023]
    raised = [(paid, paid + 1.2 * (cost - paid)) for paid, cost in own]
    fixed = judgement("fix_ultimate", f"origin = 2023\nvalue = {sum(cost for _, cost in raised)}")
    run = write_closing(desk, insurer, [layer], ON_INCURRED + fixed).run("best_estimate")
    expected = sum(max(cost - 300_000, 0) - max(paid - 300_000, 0) for paid, cost in raised)
    assert sides(run)[1] == approx(expected)
    assert expected > 1.1 * ceded_reserves(insurer, [layer])["layer"] > 0
    assert "selection_short" not in codes(run, "best_estimate")

"""Choices on large claims, their model and the treaties, made in this process."""

import re
import tomllib

import pytest

from cedant.review.entries import Refusal
from cedant.review.views import CHARTS
from cedant.schemas.errors import InputError
from support import known_law
from support.reviews import Review

CLAIMS = """
    claim_id,origin,valuation,paid,outstanding
    a,2022,2022,0,100
    a,2022,2023,0,110
    b,2022,2022,0,100
    b,2022,2023,0,300
    c,2022,2022,0,200
    c,2022,2023,0,190
    d,2023,2023,0,1000
"""


def test_the_claim_that_drives_a_factor_comes_first_and_can_be_judged(desk):
    closing = """
        valuation_date = 2023-12-31
        past_inflation = 0
        future_inflation = 0
        inputs.claims.path = "claims.csv"
        asif.reporting_threshold = 50
    """
    review = Review(desk.write(closing, claims=CLAIMS), view="large_claims")
    # The factor of 600 / 400 applies to the 1,000 of claim d. Without c it is 410 / 200, and without b 300 / 300.
    assert re.search(r"Judgement c .* 0.9500 2.0500 −550 .* b 2022 12–24 100 300 3.0000 1.0000 \+500 ", review.text())
    review.do("judge_claim", claim="b", age=12, judgement="set_to_one")
    assert "1,600" in review.text()
    review.do("judge_claim", claim="b", age=12, judgement="exclude").save()
    assert list(desk.run("ultimate").table("ultimate/claims").ultimate) == [110, 300, 190, 1000]
    review.do("judge_claim", claim="b", age=12, judgement="keep").save()
    assert desk.run("ultimate").table("ultimate/claims").ultimate.iloc[-1] == 1500


def test_a_threshold_a_law_and_a_layers_terms_give_the_runs_price(desk):
    review = Review(known_law.write_small(desk), view="layers")
    before = review.figure()
    with pytest.raises(Refusal, match="complete only above") as raised:
        review.do("threshold", threshold="10")
    assert raised.value.field == "threshold"
    for key, value in (("retention", ""), ("limit", "0"), ("placed", "2"), ("reinstatements", "x")):
        with pytest.raises(Refusal):
            review.do("treaty_term", key=key, value=value)
    review.do("threshold", threshold=f"{known_law.RETENTION * 0.8:,.0f}").do("law", key="severity", severity="gpd")
    review.do("treaty_term", key="limit", value=known_law.LIMIT / 2)
    review.do("treaty_term", key="reinstatements", value="0; 100%")
    premium, shown = review.figure(), review.text()
    assert "Law Generalised Pareto" in review.text(view="large_claims", tab="model")
    for name in set(CHARTS) - {"tails", "methods"}:
        assert review.pages.chart(review.entries({"chart": name, "treaty": "layer"})).count(b"<path") > 5
    assert not (desk.folder / "runs").exists()

    run = review.save() and desk.run("price")
    assert run.table("price/treaties").premium[0] == premium != before
    burning_cost = run.table("price/checks").query("method == 'burning_cost'").expected_loss.iloc[0]
    assert f"Burning cost {burning_cost:,.0f}" in shown
    written = tomllib.loads(desk.file.read_text())
    assert written["treaties"][0]["reinstatements"] == [0, 1]
    keys = ["fit.threshold", "fit.severity", "treaties.layer.limit", "treaties.layer.reinstatements"]
    assert [one["key"] for one in written["review"]["changes"]] == keys


def test_terms_that_another_stage_would_refuse_are_not_saved(desk):
    known_law.write_small(desk).add("""
        [[treaties]]
        name = "above"
        kind = "xl"
        retention = 2_000_000
        limit = 1_000_000
        [[treaties]]
        name = "on the net"
        kind = "aggregate_xl"
        retention = 9_000_000
        limit = 1_000_000
        order = 2
    """)
    review = Review(desk, view="layers", treaty="layer")
    with pytest.raises(Refusal, match="can both pay for the same loss"):
        review.do("treaty_term", key="limit", value="1,500,000")
    desk.edit("order = 2", "order = 1").edit('"aggregate_xl"', '"xl"')
    before = desk.add("""
        [portfolio]
        premium = 2e7
        own_funds = 2e7
        attritional_ratio = 0
        [[capital.programmes]]
        name = "shared"
        keep = ["layer", "above"]
        treaties = [{ name = "half", kind = "quota_share", share = 0.5, order = 2 }]
    """).file.read_bytes()
    with pytest.raises(InputError, match="Stage capital would fail"):
        review.do("read_again").do("treaty_term", key="limit", value="1,500,000").save()
    assert desk.file.read_bytes() == before


def test_the_previewed_premium_is_loaded_for_parameter_risk(desk):
    known_law.write_small(desk).edit("[pricing]", "[pricing]\nparameter_loading = 1.0").edit(
        "resamples = 0", "resamples = 20"
    )
    previewed = Review(desk, view="layers").figure()
    price = desk.run("price").table("price/treaties").iloc[0]
    assert price.parameter_loading > 0
    assert previewed == pytest.approx(price.premium)

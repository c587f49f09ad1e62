import pytest
from pytest import approx

from support.closings import codes

CLOSING = 'valuation_date = 2025-12-31\n[inputs.rating]\npath = "rating.csv"\nfactors = ["Zone", "Usage"]'
RATING = """
    Zone;Usage;Exposition;Coût
    01;a/b;400;121 407
    01;c;100;42 056
    02;a/b;250;60 970
    02;c;200;84 019
    02;c;50;0
    03;a/b;100;0
    03;c;400;114 884
    Total;Total;1 500;423 336
"""


def test_the_published_tariffs(desk):
    run = desk.write(CLOSING, rating=RATING).run()
    rates, terms = run.table("tariff/rates"), run.table("tariff/terms").set_index("level")
    assert list(rates["factor: Zone"]) == ["01", "01", "02", "02", "03", "03"]
    assert list(rates.additive) == approx([296.14, 450.05, 213.02, 366.93, 106.64, 260.55], abs=0.005)
    assert list(rates.multiplicative) == approx([285.97, 490.75, 213.52, 366.43, 146.08, 250.69], abs=0.005)
    assert terms.multiplicative.iloc[0] * terms.multiplicative[["03", "a/b"]].prod() == approx(146.08, abs=0.005)
    assert terms.additive.iloc[0] + terms.additive[["03", "a/b"]].sum() == approx(106.64, abs=0.005)


@pytest.mark.parametrize(
    ("rows", "found", "rates"),
    [
        ("1,a,1,10\n1,b,1,30\n2,a,1,0\n2,b,1,0", {"level_without_cost", "negative_rate"}, [10, 30, 0, 0]),
        ("1,a,1,10\n2,b,2,30\n3,c,0,0", {"factors_aliased", "cells_without_exposure"}, [10, 15]),
        ("1,Été,1,10\n1,ete,1,30", {"levels_alike"}, [30, 10]),
        ("1,a,1,10\n2,a,1,-3", {"no_multiplicative_tariff", "negative_rate"}, [float("nan")] * 2),
    ],
)
def test_awkward_experience(desk, rows, found, rates):
    run = desk.write(CLOSING, rating=f"zone,usage,exposure,cost\n{rows}").run()
    assert codes(run, "tariff") == found
    assert list(run.table("tariff/rates").multiplicative) == approx(rates, nan_ok=True)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("02;a/b", ";a/b", "row 4, column 'Zone': the value is missing"),
        ("Usage", "Use", "there is no column 'Usage' (inputs.rating.factors)"),
        ("01;c;100", "01;c;0", "on an exposure of 0 for Zone = 01, Usage = c"),
    ],
)
def test_refusals(desk, old, new, said):
    assert said in desk.write(CLOSING, rating=RATING.replace(old, new)).refusal()


def test_the_published_covers(desk):
    run = desk.write("""
        valuation_date = 2025-12-31
        [tariff.insured]
        wealth = 50_000
        utility = { law = "power", exponent = 0.6 }
        loading = 0.2
        losses = [{ amount = 1e4, chance = 0.05 }, { amount = 3e4, chance = 0.03 }, { amount = 5e4, chance = 0.02 }]
        covers = [{ name = "full" }, { name = "half", share = 0.5 }, { name = "deductible", deductible = 1e4 }]
    """).run()
    covers = run.table("tariff/covers")
    assert list(covers.expected_utility) == approx([634.05, 636.68, 637.81, 637.97], abs=0.005)
    assert covers.cover[covers.best].item() == "deductible"

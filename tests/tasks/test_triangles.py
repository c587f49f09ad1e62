import pytest
from pytest import approx

from support.closings import codes
from support.triangles import START, cells, column, reserved

MOVES = 'valuation_date = 2023-12-31\n[inputs.claims]\npath = "claims.csv"\nlayout = "transactions"\n'
HEADER = "claim_id,origin,valuation,paid"


def values(run, measure="paid", part="total"):
    rows = run.table("triangles/cells")
    rows = rows[(rows.measure == measure) & (rows.part == part)]
    return [list(own) for _, own in rows.groupby("origin").value]


def test_an_age_with_no_movement(desk):
    rows = "\n".join([HEADER, "a,2021,2021,100", "a,2021,2023,20", "b,2022,2022,50", "c,2023,2023,60"])
    as_claims = desk.write(MOVES, claims=rows).run("reserves")
    as_triangle = desk.write(START + 'inputs.triangles.paid = "incremental"', triangles=rows).run("reserves")
    for run in (as_claims, as_triangle):
        assert list(run.table("reserves/factors").query("measure == 'paid'").factor) == approx([1, 1.2, 1])
        assert column(run, "ultimate") == approx([120, 60, 72])


def test_unknown_is_not_zero(desk):
    run = reserved(desk, "[? 200] [80]", until="triangles")
    assert values(run) == [[200], [80]]
    assert "no factor can be found from ages 12" in desk.refusal()
    assert values(reserved(desk, "[5 ? 200] [80 1] [3]", 'inputs.triangles.paid = "incremental"', "triangles")) == [
        [5],
        [80, 81],
        [3],
    ]


def test_an_off_cycle_valuation(desk):
    rows = "\n".join([HEADER, "a,2023-02-01,2023-11-15,10", "b,2024-05-20,2024-06-30,5", "c,2025-01-13,2025-10-31,1"])
    found = desk.write(MOVES.replace("2023-12-31", "2025-10-31"), claims=rows).run("triangles").table("triangles/cells")
    assert list(found.groupby("origin").age.max()) == [34, 22, 10]
    assert list(found.query("measure == 'paid'").value) == [0, 10, 10, 5, 5, 1]


def test_yearly_origins_with_quarterly_development(desk):
    text = "origin,3,6,9,12,15,18\n2022,10,20,30,40,45,50\n2023,20,40"
    assert column(desk.write(START.replace("12-31", "06-30"), triangles=text).run("reserves"), "ultimate") == approx(
        [50, 100]
    )


def test_quarterly_origins_with_yearly_valuations(desk):
    rows = [
        "origin,valuation,paid",
        "2022-Q3,2022,10",
        "2022-Q3,2023,20",
        "2022-Q4,2022,5",
        "2022-Q4,2023,15",
        "2023-Q3,2023,7",
        "2023-Q4,2023,3",
    ]
    run = desk.write(START, triangles="\n".join(rows)).run("reserves")
    assert column(run, "ultimate") == approx([20, 15, 14, 9])
    assert values(desk.add('[triangles]\norigin_period = "year"').run("triangles")) == [[15, 35], [10]]


CLAIMS = """
claim_id,origin,reported,underwritten,valuation,paid,outstanding,recoveries,currency
a,2022-06-15,2022-07-20,2021,2022-12-31,10,10,0,EUR
a,2022-06-15,2022-07-20,2021,2023-12-31,20,0,2,EUR
b,2022-11-20,2023-01-25,2022,2023-12-31,5,5,0,USD
big,2022-01-30,2022-02-14,2021,2022-12-31,0,50,0,
big,2022-01-30,2022-02-14,2021,2023-12-31,40,160,0,
c,2023-03-13,2023-03-14,2023,2023-12-31,12,12,0,EUR
c,2023-03-13,2023-03-14,2023,2024-12-31,900,0,0,EUR
storm,2023-10-18,2023-10-19,2023,2023-12-31,1,999,0,EUR
"""
SNAPSHOTS = 'valuation_date = 2023-12-31\nexchange_rates = { USD = 2 }\ninputs.claims.path = "claims.csv"\n'
SPLIT = '[triangles]\nlarge_threshold = 100\nexceptional = [{ name = "Ciaran", claims = "storm", reason = "why" }]\n'


def test_every_measure_from_claims_at_the_closing_rate(desk):
    run = desk.write(SNAPSHOTS, claims=CLAIMS).run("triangles")
    found = [values(run, measure) for measure in ("paid", "incurred", "recoveries", "count")]
    assert found == [[[10, 70], [13]], [[70, 240], [1024]], [[0, 2], [0]], [[2, 3], [2]]]
    assert "no closing rate" in desk.edit("USD", "GBP").refusal()


@pytest.mark.parametrize(
    ("basis", "paid"), [("reporting", [[10, 60], [23]]), ("underwriting", [[10, 60], [0, 10], [13]])]
)
def test_other_origins(desk, basis, paid):
    assert values(desk.write(SNAPSHOTS + f'triangles.basis = "{basis}"', claims=CLAIMS).run("triangles")) == paid


def test_large_and_exceptional_claims_are_projected_apart_and_added_back(desk):
    run = desk.write(SNAPSHOTS + SPLIT, claims=CLAIMS).run("reserves")
    assert values(run, part="attritional") == [[10, 30], [12]]  # "c" becomes large only after the valuation
    assert column(run, "ultimate") == approx([30 + 200, 36 + 0 + 1000])
    assert set(run.table("reserves/parts").choice) == {"chain_ladder_paid", "chain_ladder_incurred", "case_reserves"}


def test_large_claims_come_out_of_given_triangles(desk):
    given = cells("[110 270] [213]").assign(incurred=[200, 500, 1300])
    run = desk.write(
        SNAPSHOTS + 'inputs.triangles.path = "triangles.csv"\n' + SPLIT, claims=CLAIMS, triangles=given
    ).run("triangles")
    assert (values(run, part="attritional"), values(run, part="large")) == ([[110, 230], [212]], [[0, 40], [0]])


def test_a_triangle_that_stops_early_says_so(desk):
    assert "triangles_stop_early" in codes(
        reserved(desk, cells("[100 150] [200]", last=2022), until="triangles"), "triangles"
    )


def test_hindsight_is_measured_on_paid_for_berquist_sherman_on_paid(desk):
    """The claim that was not yet large had paid 10, and paid goes from 110 to 1,800: 10 × (1,800 / 110 − 1) = 154."""
    claims = """
        claim_id,origin,valuation,paid,outstanding
        large,2022,2022-12-31,100,900
        large,2022,2023-12-31,1000,0
        grows,2022,2022-12-31,10,10
        grows,2022,2023-12-31,800,0
        small,2023,2023-12-31,10,10
    """
    closing = """
        valuation_date = 2023-12-31
        inputs.claims.path = "claims.csv"
        triangles.large_threshold = 150
        reserves.large_selected = "berquist_sherman_paid"
    """
    findings = desk.write(closing, claims=claims).run("triangles").table("triangles/findings").set_index("code")
    assert round(findings.amount["large_part_with_hindsight"]) == 154

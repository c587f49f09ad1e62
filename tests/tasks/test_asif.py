import pandas as pd
import pytest
from pytest import approx

from support.closings import codes

CLOSING = """
valuation_date = 2022-12-31
past_inflation = 0.0
future_inflation = 0.0
[asif]
reporting_threshold = 100
[inputs.claims]
path = "claims.csv"
"""
HEADER = "claim_id,origin,valuation,paid,outstanding\n"
INDEXED = CLOSING.replace("past_inflation = 0.0\n", "") + '[inputs.cost_index]\npath = "index.csv"\n'


def test_the_worked_claim_of_augereau(desk):
    claim = {
        "valuation": range(2015, 2023),
        "paid": [0, 30.47, 30.47, 620.31, 620.31, 621.73, 2028.32, 2028.32],
        "outstanding": [0, 1046.62, 2792.55, 1675.60, 2201.34, 2201.34, 111.42, 96.91],
    }
    index = [127.70, 129.71, 132.17, 136.76, 141.17, 145.27, 150.95, 159.44, 161.52]
    desk.write(
        INDEXED,
        claims=pd.DataFrame(claim).assign(claim_id=3, origin=2015),
        index=pd.DataFrame({"period": range(2015, 2024), "value": index}),
    )
    run = desk.run("asif")
    expected = [0, 1341.20, 3450.65, 2713.59, 3253.29, 3183.69, 2360.45, 2339.40]
    assert list(run.table("asif/claims").incurred) == approx(expected, abs=0.1)
    assert run.table("asif/segments").threshold[0] == approx(100 * 161.52 / 127.70)


def test_an_unreviewed_year_keeps_its_amounts_and_the_index_is_extended(desk):
    desk.write(
        INDEXED.replace("future_inflation = 0.0", "future_inflation = [0.05, 0.02]"),
        claims=HEADER + "a,2021,2021,10,90\na,2021,2022,10,90",
        index="period,rate\n2021,0.5\n2022,0.10",
    )
    run = desk.run("asif")
    assert list(run.table("asif/claims").incurred) == approx([115.5, 115.5])
    assert "index_extended" in codes(run, "asif")


def test_future_inflation_defaults_to_the_mean_change_over_ten_years(desk):
    index = pd.DataFrame({"period": range(2008, 2023), "rate": [0.2] * 5 + [0.01, 0.03] * 5})
    desk.write(INDEXED.replace("future_inflation = 0.0\n", ""), claims=HEADER + "a,2022,2022,0,100", index=index)
    assert desk.run("asif").table("asif/claims").incurred[0] == approx(102)


@pytest.mark.parametrize(("meaning", "incurred"), [("zero", [0, 100, 10, 70]), ("unchanged", [0, 100, 100, 70])])
def test_an_absent_row_means_what_the_user_says(desk, meaning, incurred):
    desk.write(CLOSING, claims=HEADER + "a,2019,2020,10,90\na,2019,2022,20,50")
    assert "row 2" in (message := desk.refusal("asif"))
    assert "missing_rows" in message
    assert list(desk.add(f'missing_rows = "{meaning}"').run("asif").table("asif/claims").incurred) == incurred


def test_closed_by_status_or_after_three_quiet_year_ends(desk):
    rows = """
        claim_id,origin,valuation,paid,outstanding,status
        quiet,2019,2020,50,0,
        recent,2019,2021,50,0,
        said closed,2019,2022,50,0,Clos
        said open,2019,2019,50,0,ouvert
        """
    latest = desk.write(CLOSING, claims=rows).run("asif").table("asif/latest")
    assert list(latest.claim_id[latest.closed]) == ["quiet", "said closed"]


def test_later_rows_change_nothing(desk):
    rows = HEADER + "a,2021,2021,10,90\na,2021,2022,30,80\n"
    before = desk.write(CLOSING, claims=rows).run("asif").table("asif/claims")
    after = desk.write(claims=rows + "a,2021,2023,900,0\nb,2020,2023,5,5\n").run("asif").table("asif/claims")
    pd.testing.assert_frame_equal(before, after)


def test_a_file_that_stops_before_the_valuation_is_refused(desk):
    desk.write(CLOSING + 'missing_rows = "zero"', claims=HEADER + "a,2020,2020,10,90\na,2020,2021,30,80")
    assert "no claim has an amount at the year-end of 2022" in desk.refusal("asif")


def test_a_year_that_ends_in_june(desk):
    closing = "year_end_month = 6\n" + CLOSING.replace("2022-12-31", "2024-06-30")
    desk.write(
        closing + 'layout = "transactions"\noutstanding = "balance"', claims=HEADER + "a,2023-06-30,2023-07-01,40,0"
    )
    rows = desk.run("asif").table("asif/claims")
    assert list(rows.origin.astype(str)) == ["2022-07-01"] * 2
    assert list(zip(rows.valuation.astype(str), rows.paid, strict=True)) == [("2023-06-30", 0), ("2024-06-30", 40)]


def test_an_event_joins_its_victims(desk):
    rows = "claim_id,event,origin,valuation,paid,outstanding\na,e,2022,2022,1,60\nb,e,2022,2022,2,70\nc,,2022,2022,3,5"
    latest = desk.write(CLOSING, claims=rows).run("asif").table("asif/latest")
    assert dict(zip(latest.claim_id, latest.incurred, strict=True)) == {"c": 8, "event e": 133}
    assert len(desk.edit("[asif]", '[asif]\nbasis = "claim"').run("asif").table("asif/latest")) == 3


def test_an_index_that_starts_too_late_is_refused(desk):
    desk.write(INDEXED, claims=HEADER + "a,2020,2022,1,1", index="period,value\n2021,100\n2022,103")
    assert "inputs.cost_index has no value for 2020" in desk.refusal("asif")


def test_a_composite_index_with_moving_weights_and_superimposed_inflation(desk):
    components = """
        [[index_components]]
        name = "care"
        weight = { 2020 = 0.2, 2022 = 0.6 }
        superimposed = 0.02
        [[index_components]]
        name = "prices"
        weight = { 2020 = 0.8, 2022 = 0.4 }
        """
    index = "component,period,value\n" + "".join(
        f"{name},{2020 + year},{100 * growth**year}\n"
        for name, growth in (("care", 1.08), ("prices", 1.0))
        for year in range(3)
    )
    desk.write(INDEXED, claims=HEADER + "a,2020,2020,100,0\nb,2022,2022,1,1", index=index)
    assert "[[index_components]] must name" in desk.refusal("asif")
    assert desk.add(components).run("asif").table("asif/latest").incurred[0] == approx(100 * 1.04 * 1.06)

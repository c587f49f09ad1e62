import pandas as pd
import pytest

from cedant.store import open_run
from support import known_law
from support.closings import codes, snapshot

CLOSING = 'valuation_date = 2022-12-31\n[inputs.claims]\npath = "claims.csv"\n'
WITH_INDEX = CLOSING + '[inputs.cost_index]\npath = "index.csv"\n[asif]\nreporting_threshold = 1\n'


def test_every_problem_is_reported_at_once_and_its_rows_are_stored(desk):
    claims = """
        claim_id,origin,valuation,paid,outstanding
        a,2020,2020,1,1
        a,2020,2020,2,1
        b,2021,2020,1,1
        c,2020,2020,1,1
        c,2019,2021,1,1
        d,2020,2020,,1
        e,2020,2020,12x,1
        f,20223,2022,1,1
        """
    desk.write(WITH_INDEX, claims=claims, index="period,value\n2019,100\n2020,101\n2022,103")
    result = desk.command("run", desk.file, "--direct")
    assert result.status == 2
    assert "claims.csv, row 8, column 'paid', value '12x': it is not a number" in result.err
    assert "index.csv, column 'period': there is a gap: 2021" in result.err
    rejected = open_run(result.folder).table("rejected/rows")
    found = rejected[rejected.input == "claims"]
    expected = {
        2: "duplicate",
        3: "duplicate",
        4: "before the origin",
        6: "another origin",
        7: "missing",
        8: "not a number",
        9: "not a date",
    }
    assert list(found.row) == list(expected)
    assert all(words in problem for words, problem in zip(expected.values(), found.problem, strict=True))
    assert found.record.iloc[2].startswith("claim_id=b; origin=2021-01-01")
    assert desk.command("verify", result.folder).status == 0


def test_what_is_unusual_but_real_is_a_finding(desk):
    claims = """
        claim_id,origin,valuation,paid,outstanding
        refund,2021,2021,50,10
        refund,2021,2022,40,-5
        nil,2022,2022,0,0
        late,2019,2022,5,500
        """
    run = desk.write(CLOSING, claims=claims).run("validate")
    assert codes(run, "validate") == {"negative_payment", "negative_reserve", "nil_claim", "late_entry"}
    assert len(run.table("validate/claims")) == 4


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        (
            "claims.csv",
            ",2009,2010,",
            ",2009,20x0,",
            ["claims.csv, row 3, column 'valuation', value '20x0'", "Write it as"],
        ),
        ("claims.csv", ",paid,", ",pd,", ["claims.csv", "no column for `paid`", "inputs.claims.columns.paid", "'pd'"]),
        ("claims.csv", ",outstanding", ",rsv", ["claims.csv", "no column for `outstanding` or `incurred`"]),
        ("closing.toml", "loading =", "loadnig =", ["closing.toml, line 21", "'loadnig'", "Did you mean 'loading'?"]),
    ],
)
def test_a_mistake_exits_2_and_leaves_earlier_runs_untouched(desk, name, old, new, words):
    earlier = known_law.write_small(desk).run("price").folder
    before = snapshot(earlier)
    message = desk.edit(old, new, name).refusal()
    assert [one for one in words if one not in message] == []
    assert desk.command("check", desk.file).status == 2
    assert snapshot(earlier) == before


def test_controls_reconcile_the_source_with_the_validated_table(desk):
    claims = """
        Extract of 31 December

        claim_id,origin,valuation,paid,outstanding
        old,2010,2022,7,3
        a,2021,2021,10,90

        a,2021,2022,15,60
        Total,,,32,153
        """
    run = desk.write(CLOSING + 'paid = "incremental"\nfirst_origin = 2020', claims=claims).run("validate")
    controls = run.table("validate/controls").set_index("measure").drop(columns="input").T.to_dict("list")
    assert controls == {"file rows": [5, 2, 3], "records": [3, 1, 2], "paid": [32, 7, 25], "outstanding": [153, 3, 150]}
    assert list(run.table("ingest/skipped").why) == ["title", "title", "blank", "total"]
    assert "total_differs" not in codes(run, "ingest")
    assert "total_differs" in codes(desk.edit("32,153", "42,153", "claims.csv").run("ingest"), "ingest")


def test_payments_add_up_and_reserves_do_not(desk):
    claims = """
        claim_id,origin,valuation,paid,outstanding
        a,2020-03-02,2020-05-14,4,100
        a,2020-03-02,2020-05-14,6,90
        a,2020-03-02,2021-06-15,,80
        a,2020-03-02,2022-01-20,5,70
        """
    desk.write(CLOSING + 'layout = "transactions"\n', claims=claims)
    assert 'outstanding = "balance"' in desk.refusal()
    rows = desk.add('outstanding = "balance"').run("validate").table("validate/claims")
    assert list(rows.paid + rows.outstanding) == [100, 90, 85]
    rows = desk.edit('"balance"', '"movement"').run("validate").table("validate/claims")
    assert list(rows.outstanding) == [190, 270, 340]


def test_rates_in_percent_are_not_taken_for_fractions(desk):
    desk.write(
        WITH_INDEX, claims="claim_id,origin,valuation,paid,outstanding\na,2022,2022,1,1", index="period,rate\n2022,2.5"
    )
    assert "unit = 0.01" in desk.refusal("validate")
    run = desk.edit('"index.csv"', '"index.csv"\nunit = 0.01').run("validate")
    assert list(run.table("validate/cost_index").value) == pytest.approx([100, 102.5])


def test_the_insee_download_drives_an_as_if(desk, shared):
    source = shared / "data/market/insee_001763852_valeurs_mensuelles.csv"
    closing = WITH_INDEX.replace("2022-12-31", "2019-12-31").replace('"index.csv"', f"'{source}'")
    desk.write(closing, claims="claim_id,origin,valuation,paid,outstanding\na,1995,1995,100,0\nb,2019,2019,1,1")
    months = pd.read_csv(source, sep=";", skiprows=3, header=None)
    means = months[1].groupby(months[0].str[:4]).mean()
    assert desk.run("asif").table("asif/latest").incurred[0] == pytest.approx(100 * means["2020"] / means["1995"])

import gzip
from datetime import date

import pandas as pd
import pytest

from cedant.schemas import limits
from cedant.schemas.errors import InputError
from support.spreadsheets import as_workbook, read

HEADER = "claim_id,origin,valuation,paid\n"
NAMES = ["Entité", "Survenance", "N°", "Etat"]
FIRST, SECOND = ["E1", 2020, "01", "Clos"], ["E2", 2021, "02", "Ouvert"]
BLANK, PAIRS = [""] * 4, ["Payés", "Suspens"] * 3
BY_YEAR = [[*FIRST, 1, 9, 4, 5, 8, 0], [*SECOND, 0, 0, 2, 20, 3, 30]]
BY_AGE = [[*FIRST, 1, 9, 4, 5, 8, 0], [*SECOND, 2, 20, 3, 30, 0, 0]]
WIDE = {
    "years merged above": [["Caractéristiques", "", "", "", 2020, "", 2021, "", 2022, ""], NAMES + PAIRS, *BY_YEAR],
    "years below": [NAMES + PAIRS, [*BLANK, 2020, 2020, 2021, 2021, 2022, 2022], *BY_YEAR],
    "development years": [NAMES + PAIRS, [*BLANK, 1, 1, 2, 2, 3, 3], *BY_AGE],
    "development from zero": [[*BLANK, "N", "", "N+1", "", "N+2", ""], NAMES + PAIRS, *BY_AGE],
    "one row": [NAMES + [f"{name} {year}" for year in (2020, 2021, 2022) for name in PAIRS[:2]], *BY_YEAR],
    "blocks": [
        [*BLANK, "Payés", "", "", "Suspens", "", ""],
        NAMES + [2020, 2021, 2022] * 2,
        *(row[:4] + row[4::2] + row[5::2] for row in BY_YEAR),
    ],
}


@pytest.mark.parametrize("layout", WIDE)
def test_wide_claims(tmp_path, layout):
    rows = read(tmp_path, as_workbook({"Base": WIDE[layout]})).records
    found = list(zip(rows.claim_id, rows.valuation.dt.year, rows.paid, rows.outstanding, strict=True))
    assert found == [
        ("01", 2020, 1, 9),
        ("01", 2021, 4, 5),
        ("01", 2022, 8, 0),
        ("02", 2021, 2, 20),
        ("02", 2022, 3, 30),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "origin,1,2,3\n2020,100,150,165\n2021,0,,\n2022,80,,",
        ",12,24,36\n2020,100,150,165\n2021,0,?,0\n2022,80,0,0",
        "Survenance\\Développement\t0\t1\t2\n2020\t100\t150\t165\n2021\t0\n2022\t80",
        "AY;2020;2021;2022\n2020;100;150;165\n2021;;0;\n2022;;;80\nTotal;100;150;245",
        "origin,dev,paid\n2020,1,100\n2020,2,150\n2020,3,165\n2021,1,0\n2021,2,\n2022,1,80",
        "development,origin,values\n2020,2020,100\n2021,2020,150\n2022,2020,165\n2021,2021,0\n2022,2021,\n2022,2022,80",
    ],
)
def test_triangles_keep_zero_and_unknown_apart(desk, text):
    desk.write('valuation_date = 2022-12-31\ninputs.triangles.path = "triangle.csv"', triangle=text)
    rows = desk.run("validate").table("validate/triangles")
    found = list(zip(rows.origin.dt.year - 2020, rows.valuation.dt.year - 2020, rows.value.fillna(-1), strict=True))
    assert found == [(0, 0, 100), (0, 1, 150), (0, 2, 165), (1, 1, 0), (1, 2, -1), (2, 2, 80)]


@pytest.mark.parametrize("header", ["origin,1.2E+01,24,36", "origin,12,,36", "origin,12,24,#N/A", "origin,12,24"])
def test_a_period_with_a_damaged_header_is_not_dropped(tmp_path, header):
    with pytest.raises(InputError, match="is not a period"):
        read(tmp_path, f"{header}\n2020,1,2,3\n2021,1,2,", "triangles")


def test_quarterly_development_of_yearly_origins_must_be_declared(tmp_path):
    text = "origin,1,2,3,4,5,6,7,8,9\n2020,1,2,3,4,5,6,7,8,9\n2021,1,2,3,4,5\n2022,1"
    with pytest.raises(InputError, match="development_unit"):
        read(tmp_path, text, "triangles")
    rows = read(tmp_path, text, "triangles", valuation=date(2022, 3, 31), development_unit="quarters").records
    assert set(rows.groupby("origin").valuation.max()) == {pd.Timestamp("2022-03-31")}


def test_an_extract_for_each_year_end_and_a_filter(desk):
    closing = """
        valuation_date = 2022-12-31
        [inputs.claims]
        path = "extract_*.csv"
        from_file_name = "valuation"
        drop = { Contrat = "flotte résiliée" }
        unit = 1000
        """
    header = "claim_id;origin;paid (k€);Contrat\n"
    desk.write(
        closing,
        extract_2021=header + "a;2021;1,5;auto\nb;2021;x;Flotte résiliée",
        extract_2022=header + "a;2021;2;auto",
    )
    run = desk.run("validate")
    rows = run.table("validate/claims")
    assert list(zip(rows.file, rows.valuation.dt.year, rows.paid, strict=True)) == [
        ("extract_2021.csv", 2021, 1500),
        ("extract_2022.csv", 2022, 2000),
    ]
    assert list(run.table("ingest/skipped").why) == ["filter"]


@pytest.mark.parametrize(
    ("content", "words", "setting"),
    [
        ("claim_id;origin;valuation;paid\na;2020;2020;1.234", "row 2, column 'paid': '1.234' may be", {"decimal": ","}),
        (HEADER + 'a,2020,2020,"1,234"', "Set decimal", {"decimal": "."}),
        (HEADER + "a,01/02/2020,03/04/2020,1", "Set date_order", {"date_order": "day_first"}),
        ("En milliers d'euros\n" + HEADER + "a,2020,2020,1", "announces a unit", {"unit": 1000}),
        (
            "dossier,sinistre,origin,valuation,paid\na,b,2020,2020,1",
            "could each be `claim_id`",
            {"columns": {"claim_id": "dossier"}},
        ),
        (
            as_workbook({name: [HEADER.strip().split(","), ["a", 2020, 2020, 1]] for name in "AB"}),
            "Choose one with `sheet`",
            {"sheet": "b"},
        ),
        (
            (HEADER + "é,2020,2020,1\n").encode() + "è,2020,2020,1".encode("cp1252"),
            "line 3 is not valid utf-8",
            {"encoding": "cp1252"},
        ),
    ],
    ids=range(7),
)
def test_an_ambiguous_file_names_the_setting_that_settles_it(tmp_path, content, words, setting):
    with pytest.raises(InputError, match=words):
        read(tmp_path, content)
    assert read(tmp_path, content, **setting).unreadable == []


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (HEADER + "a,2020,2020,1,50", "more cells than the header"),
        (HEADER + "1.23457E+11,2020,2020,1", "rounded this identifier"),
        (as_workbook({"A": [HEADER.strip().split(","), ["a", 2020, 2020, "#N/A"]]}), "not a number"),
        (
            as_workbook(
                {"A": [HEADER.strip().split(","), ["a", date(2020, 2, 1), 2020, 1], ["b", "13/01/2020", 2020, 1]]}
            ),
            "swapped",
        ),
    ],
    ids=range(4),
)
def test_what_a_spreadsheet_has_damaged_is_not_read(tmp_path, content, words):
    assert words in pd.concat(read(tmp_path, content, blank_amounts="zero").unreadable).problem.iloc[0]


def test_an_open_quote_does_not_swallow_rows(tmp_path):
    with pytest.raises(InputError, match="quotation mark from row 2"):
        read(tmp_path, HEADER.replace("\n", ",note\n") + 'a,2020,2020,1,"oops\nb,2020,2020,2,fine\n')


def test_limits_refuse_before_anything_large_is_built(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="columns, and the limit"):
        read(tmp_path, "x," * 6000)
    with pytest.raises(InputError, match="Delete stray cells"):
        read(tmp_path, as_workbook({"A": [["a"], *[[]] * 20_000, {"XFD": 1}]}))
    monkeypatch.setattr(limits, "FILE_BYTES", 1000)
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 1000)
    for content in (gzip.compress(b"0" * 2000), as_workbook({"A": [["a"]]})):
        with pytest.raises(InputError, match="unpacks to"):
            read(tmp_path, content)


@pytest.mark.parametrize(("header", "field"), [("Limit", "limit"), ("Seuil", "threshold"), ("Recours", "recoveries")])
def test_ignore_leaves_any_optional_field_unread(tmp_path, header, field):
    text = f"claim_id,origin,valuation,paid,{header}\na,2020,2020,1,5"
    assert field in read(tmp_path, text).records
    reading = read(tmp_path, text, ignore=[header, "paid"])
    assert field not in reading.records
    assert reading.facts["columns not read"] == header


EVENTS = "event_id,rate,mean\n{}\nE1,0.1,100\nE2,0.2,50"


@pytest.mark.parametrize("units", ["-,-,-", "ID,-,- €", ",per year,EUR", "#,1/yr,(€)"])
def test_a_row_of_units_is_not_an_event(tmp_path, units):
    reading = read(tmp_path, EVENTS.format(units), "event_losses")
    assert list(reading.records.event_id) == ["E1", "E2"]
    assert list(reading.skipped.why) == ["header"]


@pytest.mark.parametrize("units", ["#,-,$000", "-,-,'000", "-,-,EUR 000", ",,(k€)", ",,en milliers d'euros"])
def test_thousands_in_a_row_of_units_are_not_lost(tmp_path, units):
    with pytest.raises(InputError, match="announces a unit"):
        read(tmp_path, EVENTS.format(units), "event_losses")
    assert list(read(tmp_path, EVENTS.format(units), "event_losses", unit=1000).records["mean"]) == [100_000, 50_000]


def test_thousands_under_the_header_of_claims_are_not_lost(tmp_path):
    with pytest.raises(InputError, match="announces a unit"):
        read(tmp_path, HEADER + ",,,(k€)\na,2020,2020,1")


@pytest.mark.parametrize("first", ["E0,-,-", "Lothar,0,0", "Lothar,-,1 000 €", "Lothar,-,1000", "-,%,€", "-,-,$bn"])
def test_any_other_first_row_is_read_as_an_event(tmp_path, first):
    assert len(read(tmp_path, EVENTS.format(first), "event_losses").records) == 3

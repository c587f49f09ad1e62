"""One table, written in random combinations of the forms that users' files take."""

import csv
import io
from datetime import date

import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from support.spreadsheets import as_text, as_workbook, read

ROWS = [
    ("Santé", "007", date(2020, 3, 14), date(2020, 12, 31), 1234.5, 1_000_000.0, "open"),
    ("Santé", "007", date(2020, 3, 14), date(2021, 12, 31), -12.25, 0.0, "closed"),
    ("Auto, flottes", "A;12", date(2021, 1, 2), date(2022, 12, 31), 987_654.75, 2500.0, "open"),
]
FIELDS = ["segment", "claim_id", "origin", "valuation", "paid", "outstanding", "status"]
HEADERS = [
    FIELDS,
    [f" {name.upper()} " for name in FIELDS],
    ["Entité", "N° Sinistre", "Date de survenance", "Date d’arrêté", "Payés (€)", "Suspens", "État"],
    ["Line of business", "Claim Number", "Loss_Date", "As at", "Paid to date", "Case reserve", "Status"],
]
NUMBERS = st.tuples(
    st.sampled_from([(".", ""), (".", ","), (".", " "), (",", ""), (",", " "), (",", "\u00a0"), (",", ".")]),
    st.sampled_from(["-{}", "({})", "{}-"]),
    st.sampled_from(["{}", "{} €", "€{}"]),
)
DATES = st.sampled_from(
    ["%Y-%m-%d", "%d/%m/%Y", "%d.%m.%Y", "%m/%d/%Y", "%Y%m%d", "%d %b %Y", "%Y-%m-%d 00:00:00", "serial"]
)
TEXT = st.fixed_dictionaries(
    {
        "separator": st.sampled_from(",;\t|"),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
        "newline": st.sampled_from(["\n", "\r\n", "\r"]),
        "packed": st.booleans(),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    }
)
EXTRAS = st.sets(st.sampled_from(["title", "offset", "blank row", "blank column", "total", "note", "french", "typed"]))


def spell(value, numbers, dates):
    (mark, thousands), negative, currency = numbers
    if isinstance(value, date):
        return str((value - date(1899, 12, 30)).days) if dates == "serial" else value.strftime(dates)
    if isinstance(value, float):
        digits = currency.format(f"{abs(value):,.2f}".translate({44: thousands, 46: mark}))
        return negative.format(digits) if value < 0 else digits
    return value


def assert_same(reading):
    assert reading.unreadable == []
    assert reading.warnings == {}
    records = reading.records.assign(origin=reading.records.origin.dt.date, valuation=reading.records.valuation.dt.date)
    assert list(records[FIELDS].itertuples(index=False, name=None)) == ROWS


@settings(max_examples=300)
@given(
    st.sampled_from(HEADERS),
    NUMBERS,
    DATES,
    EXTRAS,
    TEXT | st.sampled_from(["xlsx", "xls", "ods"]),
    st.permutations(range(7)),
)
def test_every_form_gives_the_same_values(tmp_path_factory, header, numbers, dates, extras, container, order):
    rows = [list(row) for row in ROWS]
    if "french" in extras:
        rows = [[*row[:6], {"open": "En cours", "closed": "Clôturé"}[row[6]]] for row in rows]
    if "total" in extras:
        rows.append(["Total", "", "", "", sum(row[4] for row in ROWS), sum(row[5] for row in ROWS), ""])
    if not ("typed" in extras and isinstance(container, str)):
        rows = [[spell(value, numbers, dates) for value in row] for row in rows]
    rows = [[row[place] for place in order] for row in [header, *rows]]
    if "blank column" in extras:
        rows = [[*row[:2], "", *row[2:]] for row in rows]
    if "blank row" in extras:
        rows.insert(2, [])
    rows = (
        [["Sinistres graves, arrêté 2022"], []] * ("title" in extras)
        + rows
        + [[], ["Source : back office"]] * ("note" in extras)
    )
    if "offset" in extras:
        rows = [[], *(["", *row] for row in rows)]
    content = (
        as_workbook({"Notes": [["Read me"]], "Data": rows}, container)
        if isinstance(container, str)
        else as_text(rows, **container)
    )
    assert_same(read(tmp_path_factory.getbasetemp(), content))


def test_parquet(tmp_path):
    file = io.BytesIO()
    pd.DataFrame(ROWS, columns=FIELDS).astype({"segment": "category", "valuation": "datetime64[ns]"}).to_parquet(file)
    assert_same(read(tmp_path, file.getvalue()))


def test_a_clean_file_takes_pyarrows_path(tmp_path):
    assert read(tmp_path, as_text([FIELDS, *ROWS])).facts["parser"] == "pyarrow"

from contextlib import suppress
from datetime import date

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cedant.readers.cells import BLANKS, SPACES, Cells
from cedant.readers.numbers import read_numbers
from cedant.readers.periods import read_periods
from cedant.schemas.calendar import Calendar
from cedant.schemas.errors import InputError
from support.spreadsheets import read


def column(*texts):
    return Cells("x", pa.chunked_array([texts], pa.string()))


def dates(*texts, order=None):
    return read_periods(column(*texts), order, end=True, calendar=Calendar(), valuation=date(2023, 12, 31))


def faulty(parsed):
    return list(np.flatnonzero(np.any([fault.cells for fault in parsed.faults] or [[False]], axis=0)))


@pytest.mark.parametrize(
    "text",
    [
        "-1234.5",
        "-1234,5",
        "-1 234,50",
        "−1\u202f234,5 €",
        "(1,234.50)",
        "1.234,50-",
        "-$1,234.5",
        "EUR -1'234.5",
        "(€ 1234.5)",
        "-1.2345E+03",
    ],
)
def test_spellings_of_a_number(text):
    assert list(read_numbers(column(text)).values) == [-1234.5]


@pytest.mark.parametrize(
    ("texts", "values"),
    [
        (["1,234", "5,6"], [1.234, 5.6]),
        (["1,234", "5.6"], [1234, 5.6]),
        (["1.234", "1.234.567"], [1234, 1234567]),
        (["2,5 %", "-1%"], [0.025, -0.01]),
    ],
)
def test_the_column_decides(texts, values):
    assert list(read_numbers(column(*texts)).values) == values


@pytest.mark.parametrize(
    "bad", ["1,5", "12 34", "1..2", "--3", "-(3)", "inf", "1e999", "0x10", "1_000", "3 k€", "#N/A", "1 € 2", "$3"]
)
def test_a_cell_that_does_not_fit_is_a_fault_and_not_a_value(bad):
    parsed = read_numbers(column("1.5 €", "2.25 €", bad))
    assert faulty(parsed) == [2]
    assert np.isnan(parsed.values[2])


def test_one_stray_comma_does_not_turn_decimals_into_thousands():
    assert faulty(read_numbers(column("1.234", "5678,5"))) == [0]


@pytest.mark.parametrize(
    "text",
    [
        "2023",
        "2023.0",
        "2 023",
        "FY2023",
        "2023-12-31",
        "2023/12/31",
        "20231231",
        "31/12/2023",
        "31.12.23",
        "12/31/2023",
        "45291",
        "2023-12-31T00:00:00Z",
        "2023-12",
        "12/2023",
        "202312",
        "2023M12",
        "déc. 2023",
        "déc-23",
        "December 2023",
        "31 décembre 2023",
        "Dec 31, 2023",
        "31-Dec-23",
        "2023Q4",
        "2023-T4",
        "T4 2023",
        "4T23",
        "Q4/2023",
        "4e trimestre 2023",
        "S2 2023",
    ],
)
def test_spellings_of_a_period(text):
    assert str(dates(text).values[0])[:10] == "2023-12-31"


@pytest.mark.parametrize("bad", ["20223", "202", "2023-13", "31/02/2023", "T5 2023", "45291", "1905-07-15", "jui 2023"])
def test_a_mistyped_year_is_a_fault(bad):
    assert faulty(dates("2021", "2022", bad)) == [2]


def test_day_and_month_are_never_guessed():
    assert dates("01/02/2023", "03/04/2023").doubt == 0
    assert str(dates("01/02/2023", "13/04/2023").values[0])[:10] == "2023-02-01"
    assert str(dates("01/02/2023", order="month_first").values[0])[:10] == "2023-01-02"
    assert faulty(dates("13/01/2023", "14/01/2023", "01/15/2023")) == [2]


NOISE = st.lists(
    st.text("0123456789,.-+/()%€$ eETQ'\u00a0:", max_size=12) | st.text(max_size=8), min_size=1, max_size=6
)


@settings(max_examples=400)
@given(NOISE, st.sampled_from([None, ".", ","]))
def test_fuzz_each_cell_is_a_value_a_blank_or_a_fault(texts, mark):
    for parsed, missing in ((read_numbers(column(*texts), mark), np.isnan), (dates(*texts), np.isnat)):
        unread = [place for place in np.flatnonzero(missing(parsed.values)) if place not in faulty(parsed)]
        assert all(texts[place].strip(SPACES).lower() in BLANKS for place in unread)


WORDS = st.sampled_from(
    [
        "claim_id",
        "origin",
        "valuation",
        "dev",
        "paid",
        "Payés",
        "Suspens",
        "2020",
        "2021",
        "1",
        "Total",
        "",
        '"',
        "a b",
        "1,5",
        "T1 2020",
    ]
)


@settings(max_examples=400)
@given(
    st.lists(st.lists(WORDS | st.text(max_size=4), max_size=6), max_size=5),
    st.sampled_from(["claims", "triangles"]),
    st.booleans(),
)
def test_fuzz_any_header_gives_rows_or_cedants_own_error(tmp_path_factory, rows, kind, headed):
    text = "claim_id;origin;dev;paid\n" * headed + "\n".join(map(";".join, rows))
    with suppress(InputError):
        reading = read(tmp_path_factory.getbasetemp(), text, kind)
        assert reading.rows == reading.records.row.nunique() + (reading.skipped.why != "title").sum()


@given(
    st.sampled_from([b"", b"PK\x03\x04", b"PAR1", b"\x1f\x8b", b"\xff\xfe", b"\xd0\xcf\x11\xe0"]),
    st.binary(max_size=60),
)
def test_fuzz_stray_bytes_are_refused(tmp_path_factory, start, rest):
    with pytest.raises(InputError, match=r"^input\.csv"):
        read(tmp_path_factory.getbasetemp(), start + rest)

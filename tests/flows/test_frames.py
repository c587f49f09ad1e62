"""Data frames in place of files, and a dict in place of the closing file."""

import tomllib
from datetime import date
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from cedant.flows import ClosingFailed, run_closing
from cedant.readers.frames import write_frames
from cedant.readers.grid import Source
from cedant.readers.reading import read_tables
from cedant.schemas import InputError
from cedant.schemas.calendar import Calendar
from cedant.schemas.settings.inputs import TrianglesInput
from support.closings import computed

LONG = pd.DataFrame(
    {
        "origin": [2021, 2021, 2021, 2022, 2022, 2023],
        "age": [12, 24, 36, 12, 24, 12],
        "paid": [1.125, 150.0, 165.0, 198.875, 150.0, 300.0],
    }
)
RESERVE = 150 * 0.1 + 300 * (1.5 * 1.1 - 1)  # the factors are 300 / 200 and 165 / 150
MATRIX = LONG.pivot_table("paid", "origin", "age")
YEARS = pd.PeriodIndex(LONG.origin.astype(str), freq="Y")
DATED = LONG.assign(valuation=YEARS + (LONG.age // 12 - 1).to_numpy()).drop(columns="age")
CLOSING = {"valuation_date": date(2023, 12, 31)}
FORMS = {
    "an index": LONG.set_index(["origin", "age"]),
    "an index that repeats a column": LONG.set_index("origin", drop=False),
    "shuffled row labels": LONG.iloc[::-1],
    "a series": LONG.set_index(["origin", "age"]).paid,
    "a matrix": MATRIX,
    "a matrix with no names": pd.DataFrame(MATRIX.to_numpy(), range(2021, 2024), [12.0, 24.0, 36.0]),
    "two levels of columns": LONG.set_index(["origin", "age"]).unstack(),
    "periods": DATED.assign(origin=YEARS),
    "periods as labels": DATED.assign(origin=YEARS).pivot_table("paid", "origin", "valuation"),
    "categories": LONG.astype("category"),
    "nullable": MATRIX.reset_index().convert_dtypes(),
    "arrow": LONG.convert_dtypes(dtype_backend="pyarrow"),
    "zoned": LONG.assign(origin=YEARS.to_timestamp().tz_localize("Europe/Paris")),
    "decimals": LONG.assign(paid=[Decimal(str(one)) for one in LONG.paid]),
    "numbers among French text": LONG.assign(paid=[1.125, "150,0", 165, Decimal("198.875"), np.float32(150), "300"]),
    "mixed dates": LONG.assign(origin=["2021-01", date(2021, 1, 1), pd.Timestamp("2021"), *["2022-01"] * 2, "2023-01"]),
}


def reserve(run):
    return run.table("reserves/estimates").query("method == 'selected'").reserve.sum()


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_cells_and_is_left_as_it_was(form, tmp_path):
    given = FORMS[form]
    before = given.copy()
    file = write_frames({"triangles": given}, tmp_path)["triangles"]
    (reading,) = read_tables(Source("frame", file, ""), TrianglesInput(), Calendar(), date(2023, 12, 31))
    cells = reading.records.rename(columns={"value": "paid"}).sort_values(["origin", "valuation"])
    assert list(cells.origin.dt.strftime("%Y-%m-%d")) == [f"{year}-01-01" for year in LONG.origin]
    assert list(cells.valuation.dt.year) == [2021, 2022, 2023, 2022, 2023, 2023]
    assert list(cells.paid) == list(LONG.paid)
    assert given.equals(before)


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"triangle": LONG}, "Did you mean 'triangles'?"),
        (LONG, "by the name of its input"),
        ({"triangles": "paid.csv"}, "DataFrame or Series, not str"),
        ({"triangles": LONG[:0]}, "triangles (DataFrame): it is empty"),
        ({"triangles": MATRIX.T}, "Transpose it"),
        ({"triangles": pd.Series([1.0])}, "has no name"),
        ({"triangles": MATRIX.set_axis([12, "12", 36], axis=1)}, "are named '12'"),
        (
            {"triangles": LONG.assign(note=[1, 2, [3], 4, 5, 6])},
            "row 4 (.iloc[2]), column 'note': a value of type list",
        ),
        ({"triangles": LONG.assign(origin=YEARS.asfreq("Y-JUN"))}, "frequency Y-JUN"),
        ({"premiums": LONG}, "inputs.triangles: the key 'path' is missing"),
    ],
)
def test_what_cannot_be_read_is_refused_before_any_run(inputs, words, tmp_path):
    with pytest.raises(InputError) as error:
        run_closing(CLOSING | {"inputs": {"triangles": {}}}, inputs=inputs, runs=tmp_path, direct=True)
    assert words in str(error.value)
    assert list(tmp_path.iterdir()) == []


def test_a_misspelt_age_does_not_shorten_the_triangle(tmp_path):
    misspelt = {"triangles": MATRIX.set_axis([12, 24, "36 bis"], axis=1)}
    with pytest.raises(ClosingFailed, match="'36 bis' is not a period"):
        run_closing(CLOSING, inputs=misspelt, runs=tmp_path, direct=True)


def test_a_bad_cell_is_named_by_a_row_that_is_explained(tmp_path):
    bad = LONG.assign(paid=[1, 2, "oops", 4, 5, 6])
    with pytest.raises(ClosingFailed, match=r"(?s)triangles \(DataFrame\).*row 4.*row 2 is \.iloc\[0\]"):
        run_closing(CLOSING, inputs={"triangles": bad}, runs=tmp_path, direct=True)


def test_a_frame_replaces_the_file_and_is_reused_by_its_content(desk):
    desk.write("""
        valuation_date = 2023-12-31
        [inputs.triangles]
        path = "absent.xlsx"
        sheet = "Paid"
        header_row = 4
        unit = 1000
        columns = { paid = "Cash" }
        drop = { Book = "old" }
        """)
    frame = pd.concat([LONG.assign(Book="new"), LONG.assign(Book="old")]).rename(columns={"paid": "Cash"})
    first = desk.run("reserves", inputs={"triangles": frame})
    assert reserve(first) == pytest.approx(1000 * RESERVE)
    assert "setting_unused" not in set(first.table("ingest/findings").code)
    assert (first.folder / "inputs/closing.toml").read_bytes() == desk.file.read_bytes()
    assert computed(desk.run("reserves", inputs={"triangles": frame.copy()})) == []
    frame.iloc[5, 2] = 400.0
    assert reserve(desk.run("reserves", inputs={"triangles": frame})) == pytest.approx(1000 * (15 + 400 * 0.65))


def test_a_closing_with_no_file_at_all_is_audited_and_rolled(desk, monkeypatch):
    monkeypatch.chdir(desk.folder)
    closing = {"valuation_date": pd.Timestamp("2023-12-31"), "discount_rate": np.float64(0.02), "title": None}
    run = run_closing(closing, inputs={"triangles": MATRIX}, until="reserves", direct=True)
    assert run.folder.parent == desk.folder.resolve() / "runs"
    assert reserve(run) == pytest.approx(RESERVE)
    assert tomllib.loads((run.folder / "inputs/closing.toml").read_text()) == CLOSING | {"discount_rate": 0.02}
    assert "kept as inputs/triangles.parquet" in desk.command("explain", run.folder, "reserves/estimates").out
    replay = desk.command("replay", run.folder)
    assert "Every table is identical" in replay.out
    assert "are the same" in desk.command("diff", run.folder, replay.folder).out
    assert desk.command("seal", run.folder, "--by", "Ana").status == desk.command("verify", run.folder).status == 0

    rolled = desk.command("roll", run.folder, "--to", "2024-12-31")
    assert "inputs.triangles came from a data frame" in rolled.err
    assert "the key 'path' is missing" in desk.command("check", rolled.folder).err
    diagonal = pd.DataFrame({"origin": range(2021, 2025), "age": [48, 36, 24, 12], "paid": [165.0, 165, 450, 100]})
    later = run_closing(rolled.folder, inputs={"triangles": pd.concat([LONG, diagonal])}, until="reserves", direct=True)
    assert reserve(later) == pytest.approx(450 * 0.1 + 100 * 0.65)


def test_a_mistake_in_a_dict_names_its_key_and_no_line():
    with pytest.raises(InputError, match=r"^\(dict\), fit\.severity: 'gdp' is not known"):
        run_closing(CLOSING | {"fit": {"severity": "gdp"}})
    with pytest.raises(InputError, match="goes in the argument `inputs`"):
        run_closing(CLOSING | {"inputs": {"triangles": LONG}})

"""The made-up files of tests/fixtures/faults/inputs, each of which was once misread or refused for the wrong reason.

Most hold one book, whose chain ladder has factors of 1.5 and 1.1 and a reserve of 95.
"""

import shutil

import pytest
from pytest import approx

from support.closings import codes
from support.faults import FAULTS, message, totals


@pytest.fixture
def case(desk):
    def copied(name, file="closing"):
        shutil.copytree(FAULTS / "inputs" / name, desk.folder, dirs_exist_ok=True)
        return desk.write((desk.folder / f"{file}.toml").read_text(encoding="utf-8"))

    return copied


def reserve(run, method="selected"):
    return run.table("reserves/estimates").query("method == @method").reserve.sum()


def warnings(run):
    found = (run.table(f"{stage}/findings") for stage in ("ingest", "validate", "triangles"))
    return {code for one in found for code in one.query("severity == 'warning'").code}


@pytest.mark.parametrize(
    ("name", "file", "right"),
    [
        ("csv_wrapped_header", "corner", 95),
        ("csv_wrapped_header", "title", 95),
        ("csv_wrapped_header", "claims", 95),
        ("currency_premiums", "closing", 95),
        ("header_q1", "closing", 51),
        ("insee_download", "blankfuture", 95),
        ("insee_download", "english", 95),
        ("insee_download", "serie", 95),
        ("parquet_types", "paris", 95),
        ("parquet_types", "float_id", 95),
        ("parquet_types", "uuid", 95),
        ("pyarrow_floor", "closing", 95),
        ("paid_and_incurred_matrices", "closing", 95),
        ("check_valid_without_amounts", "closing", 55),
    ],
)
def test_files_that_are_read_as_they_are(case, name, file, right):
    run = case(name, file).run("reserves")
    assert (reserve(run), warnings(run)) == (approx(right), set())


def test_each_matrix_takes_the_measure_of_its_name(case):
    run = case("paid_and_incurred_matrices").run("reserves")
    assert reserve(run, "case_reserves") == approx(5 + 35 + 65)


def test_identifiers_in_doubles_keep_their_digits(case):
    assert "20210000001" in set(case("parquet_types", "float_id").run("validate").table("validate/claims").claim_id)


@pytest.mark.parametrize(
    ("name", "file", "said", "remedy", "right"),
    [
        ("hidden_sheet", "closing", ["no column for `paid`", "2022 (ancien)"], 'columns.paid = "Cumul réglé N"', 95),
        ("incremental_incurred", "closing", ['incurred = "incremental"'], 'incurred = "incremental"', 95),
        ("parquet_types", "utc", ["timezone"], 'timezone = "Europe/Paris"', 95),
        ("parquet_types", "string_view", ["decimal"], 'decimal = ","', None),
        ("uncalculated_formulas", "triangle", ["D2", "never calculated"], None, None),
        ("uncalculated_formulas", "claims", ["E2", "never calculated"], None, None),
        ("half_year_header_message", "closing", ["row 1:", "'Accident Half-Year'"], None, None),
        ("losses_inflation_message", "closing", ["asif.reporting_threshold"], None, None),
        ("usd_on_euro_curve", "closing", ["USD", "inputs.curve.curve"], 'curve = "United States"', 95),
    ],
)
def test_files_that_are_refused_with_their_remedy(case, name, file, said, remedy, right):
    desk = case(name, file)
    refusal = desk.refusal()
    assert [words for words in said if words not in refusal] == [], refusal
    if remedy:
        run = desk.add(remedy).run("reserves" if right else "validate")
        assert reserve(run) == approx(right) if right else run.status == "completed"


def test_salvage_with_a_minus_sign(case):
    desk = case("negative_recoveries")
    assert "signs = { recoveries = -1 }" in message(desk.run("validate"), "recoveries_looks_reversed", "validate")
    run = desk.add("signs = { recoveries = -1 }").run("controls")
    assert (totals(run).gross, warnings(run)) == (approx(31), set())
    assert run.table("controls/checks").holds.all()


def test_premium_on_each_origins_first_row(case):
    desk = case("premium_on_first_row")
    assert 'premium = "incremental"' in message(desk.run("validate"), "premium_looks_incremental", "validate")
    run = desk.edit("[reserves]", 'premium = "incremental"\n[reserves]').run("reserves")
    assert (reserve(run), warnings(run)) == (approx(95), set())


def test_a_claim_that_changes_segment_moves_whole(case):
    run = case("claim_changes_segment").run("reserves")
    selected = run.table("reserves/estimates").query("method == 'selected'")
    assert selected.groupby("segment")[["latest", "reserve"]].sum().to_numpy().ravel() == approx([415, 80, 165, 0])
    assert "claims_moved" in codes(run, "validate")


def test_increments_known_only_from_a_date(case):
    run = case("truncated_incremental").run("controls")
    assert [reserve(run, method) for method in ("selected", "de_vylder")] == approx([175, 175])
    assert "estimated at 250 of paid" in message(run, "history_starts_late", "triangles")
    assert run.table("controls/checks").holds.all()


def test_losses_with_no_inflation_are_warned_of(case):
    run = case("losses_inflation_message").edit("past_inflation = 0.03", "").run("fit")
    assert "past_inflation" in message(run, "losses_not_indexed", "fit")


def test_eiopas_shock_sheets_were_never_calculated(desk, shared):
    book = shared / "data/market/EIOPA_RFR_20231231_Term_Structures.xlsx"
    closing = f"valuation_date = 2023-12-31\n[inputs.curve]\npath = '{book}'\nlayout = 'eiopa'\n"
    assert "never calculated" in desk.write(closing + "sheet = 'Spot_NO_VA_shock_UP'").refusal("validate")

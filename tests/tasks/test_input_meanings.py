"""What gives an input's amounts their meaning, for every kind of input and together with other features."""

import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlwt
from pytest import approx

from support.closings import codes
from support.faults import message, totals
from support.spreadsheets import as_workbook

START = "valuation_date = 2023-12-31\n"
ON_TRIANGLES = START + '[inputs.triangles]\npath = "triangles.csv"\n'
ON_CLAIMS = START + '[inputs.claims]\npath = "claims.csv"\n'
PAID = [["origin", 12, 24, 36], [2021, 100, 150, 165], [2022, 200, 300, None], [2023, 100, None, None]]
INCURRED = [["origin", 12, 24, 36], [2021, 160, 168, 170], [2022, 320, 335, None], [2023, 165, None, None]]
MATRIX = "origin,12,24,36\n2021,100,150,165\n2022,200,300,\n2023,100,,\n"
PAYMENTS = np.array([100.0, 50, 30, 15, 5])
FILES = {
    "premiums": ("origin,premium", "2023,1000", "premium"),
    "losses": ("origin,amount", "2023,1000", "amount"),
    "annuities": ("origin,birth,amount", "2023,1980,1000", "amount"),
    "policies": ("start,premium", "2023-01-01,1000", "premium"),
    "rating": ("zone,exposure,cost", "north,1,1000", "cost"),
}


def reserve(run, method="selected"):
    return run.table("reserves/estimates").query("method == @method").reserve.sum()


def one_input(desk, kind, header="", cell="", keys=""):
    """A closing that can use that input, whose file has one more column."""
    columns, row, _amount = FILES[kind]
    closing = START + 'discount_rate = 0.0\nexchange_rates = { SEK = 0.1 }\ninputs.triangles.path = "triangles.csv"\n'
    closing += f'[inputs.{kind}]\npath = "file.csv"\n{keys}\n' + 'factors = "zone"' * (kind == "rating")
    return desk.write(closing, triangles=MATRIX, file=f"{columns},{header}\n{row},{cell}\n")


@pytest.mark.parametrize("kind", FILES)
def test_every_inputs_currency_and_sign_are_used(desk, kind):
    forms = [
        ("Devise", "sek", "", 100),
        ("", "", 'currency = "SEK"', 100),
        ("Sens", "C", 'negative_when = { Sens = "C" }', -1000),
        ("", "", f"signs = {{ {FILES[kind][2]} = -1 }}", -1000),
    ]
    for header, cell, keys, right in forms:
        run = one_input(desk, kind, header, cell, keys).run("validate")
        assert run.table(f"validate/{kind}")[FILES[kind][2]].sum() == approx(right)
        assert (f"{FILES[kind][2]}_looks_reversed" in codes(run, "validate")) == (right < 0)


@pytest.mark.parametrize("header", ["Limit of cover", "Sens", "Claim currency", "Quote-part", "Unit"])
def test_a_column_that_changes_the_amounts_is_refused_until_it_is_ignored(desk, header):
    assert f'ignore = ["{header}"]' in one_input(desk, "losses", header, "1").refusal("validate")
    assert one_input(desk, "losses", header, "1", f'ignore = "{header}"').run("validate").status == "completed"


def test_amounts_marked_in_another_currency(desk):
    one_input(desk, "premiums").write(file="origin,premium (SEK)\n2023,1000\n")
    assert 'currency = "SEK"' in desk.refusal("validate")
    desk.write(file="origin,premium EUR,currency\n2023,100,SEK\n")
    assert "already converted" in desk.refusal("validate")


@pytest.mark.parametrize(
    ("closing", "key"),
    [
        (ON_TRIANGLES + 'sheet = "Paid"', "inputs.triangles.sheet"),
        (ON_TRIANGLES + "signs = { recoveries = -1 }", "signs.recoveries"),
        (ON_TRIANGLES + 'drop = { origin = "2012" }', "drop.origin = '2012'"),
        ("exchange_rates = { USD = 0.9 }\n" + ON_TRIANGLES, "exchange_rates"),
        ("portfolio.premium = 1000\n" + ON_TRIANGLES, "portfolio.premium"),
    ],
)
def test_a_setting_with_no_effect_is_warned_of(desk, closing, key):
    run = desk.write(closing, triangles=MATRIX).run("validate")
    (found,) = (
        pd.concat(run.table(f"{stage}/findings") for stage in ("ingest", "validate"))
        .query("severity == 'warning'")
        .message
    )
    assert key in found


def side_by_side(left, right):
    return [[*one, None, *other] for one, other in zip(left, right, strict=True)]


@pytest.mark.parametrize(
    ("sheets", "keys"),
    [
        ({"Règlements": PAID, "Charge": INCURRED, "Notes": [["Made up"]]}, ""),
        ({"A": PAID, "B": INCURRED, "C": PAID}, 'measures = { A = "paid", B = "incurred" }'),
        ({"A": [["Paid claims"], *PAID, [], ["Reported claims"], *INCURRED]}, ""),
        ({"A": [["Paid", *PAID[0][1:]], *PAID[1:], ["Incurred", *INCURRED[0][1:]], *INCURRED[1:]]}, ""),
        ({"A": side_by_side([["Paid", *[None] * 3], *PAID], [["Incurred", *[None] * 3], *INCURRED])}, ""),
    ],
)
def test_paid_and_incurred_as_sheets_or_blocks(desk, sheets, keys):
    (desk.write(ON_TRIANGLES + keys).folder / "triangles.csv").write_bytes(as_workbook(sheets))
    run = desk.run("controls")
    assert [reserve(run), reserve(run, "case_reserves")] == approx([95, 105])
    assert run.table("controls/checks").holds.all()


def test_a_lone_matrix_that_speaks_of_incurred_is_warned_of(desk):
    run = desk.write(ON_TRIANGLES, triangles="Triangle of incurred claims\n\n" + MATRIX).run("ingest")
    assert "Set `measure`" in message(run, "measure_in_doubt", "ingest")


def test_underwriting_years_ask_for_their_basis(desk):
    run = desk.write(ON_TRIANGLES, triangles=MATRIX.replace("origin", "Underwriting Year")).run("validate")
    assert 'basis = "underwriting"' in message(run, "basis_in_doubt", "validate")


def xls_with_an_error():
    book = xlwt.Workbook()
    sheet = book.add_sheet("a")
    for row, column, value in ((r, c, one) for r, cells in enumerate(PAID) for c, one in enumerate(cells)):
        sheet.row(row).set_cell_error(column, "#N/A!") if value == 165 else sheet.write(row, column, value)
    book.save(file := io.BytesIO())
    return file.getvalue()


def ods_with_an_error():
    """As Excel stores one; LibreOffice has the same formula and text."""
    with (
        zipfile.ZipFile(io.BytesIO(as_workbook({"a": PAID}, "ods"))) as old,
        zipfile.ZipFile(file := io.BytesIO(), "w") as new,
    ):
        for name in old.namelist():
            data = old.read(name).replace(b'office:value="165"', b'office:value="0" table:formula="of:=NA()"')
            new.writestr(name, data.replace(b">165<", b">#N/A<"))
    return file.getvalue()


@pytest.mark.parametrize("content", [xls_with_an_error, ods_with_an_error])
def test_error_cells_are_refused(desk, content):
    (desk.write(ON_TRIANGLES).folder / "triangles.csv").write_bytes(content())
    assert "row 2, column 'value 36', value '#ERROR'" in desk.refusal()


def test_a_formula_that_is_not_read_is_not_judged(desk):
    book = openpyxl.load_workbook(io.BytesIO(as_workbook({"a": [*PAID, ["Total", "=SUM(B2:B4)"]]})))
    book["a"]["G3"] = "=C3/B3"
    book.save(desk.write(ON_TRIANGLES).folder / "triangles.csv")
    assert reserve(desk.run("reserves")) == approx(95)


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("origin", pd.PeriodIndex(["2021", "2021", "2022"], freq="Y")),
        ("paid", pa.array([100, 150, 200]).cast(pa.int16()).cast(pa.decimal128(12, 2))),
        ("paid", pa.array([100, 150, 200], pa.float32())),
        ("claim_id", pa.array([b"a", b"a", b"b"])),
        ("valuation", pd.to_datetime(["2021-12-31 23:59", "2022-12-31 23:59", "2022-12-31 23:59"])),
    ],
)
def test_parquets_types(desk, name, column):
    table = pd.DataFrame(
        {"claim_id": [*"aab"], "origin": [2021, 2021, 2022], "valuation": [2021, 2022, 2022], "paid": [100, 150, 200]}
    )
    if isinstance(column, pa.Array):
        pq.write_table(pa.table(table.drop(columns=name)).append_column(name, column), desk.folder / "claims.csv")
    else:
        table.assign(**{name: column}).to_parquet(desk.folder / "claims.csv")
    assert reserve(desk.write(ON_CLAIMS.replace("2023", "2022")).run("reserves")) == approx(100)


def transactions(claims=4):
    """Origins of different sizes, whose claims all follow PAYMENTS."""
    return pd.DataFrame(
        {"claim_id": f"{year}-{claim}", "origin": f"{year}-01-10", "valuation": f"{year + age}-0{claim + 2}-15"}
        | {
            "paid": paid * (year - 2017),
            "outstanding": PAYMENTS[age + 1 :].sum() * (year - 2017),
            "recoveries": paid * (year - 2017) / 10,
        }
        for year in range(2019, 2024)
        for claim in range(claims)
        for age, paid in enumerate(PAYMENTS[: 2024 - year])
    )


TO_PAY = 4 * (5 * 3 + 20 * 4 + 50 * 5 + 100 * 6)
IN_A_LEDGER = "discount_rate = 0.0\n" + ON_CLAIMS + 'layout = "transactions"\noutstanding = "balance"\n'


@pytest.mark.parametrize("start", ["2021-01-01", "2021-04-01"])
@pytest.mark.parametrize("is_declared", [True, False])
def test_a_ledger_that_starts_late_is_reserved_from_its_increments(desk, start, is_declared):
    rows = transactions().query("valuation >= @start")
    run = desk.write(IN_A_LEDGER + f"history_from = {start}" * is_declared, claims=rows).run("controls")
    assert [reserve(run), reserve(run, "chain_ladder_incurred"), totals(run).gross] == approx(
        [TO_PAY, TO_PAY, 0.9 * TO_PAY]
    )
    assert "history_starts_late" in codes(run, "triangles")
    assert run.table("controls/checks").holds.all()


@pytest.mark.parametrize("day", ["2020-12-31", "2021-01-01"])
def test_a_ledger_that_opens_with_totals_keeps_them(desk, day):
    rows = transactions()
    before = rows.query("valuation < '2021'").groupby(["claim_id", "origin"], as_index=False)
    opening = before.agg({"paid": "sum", "outstanding": "last", "recoveries": "sum"}).assign(valuation=day)
    run = desk.write(IN_A_LEDGER, claims=pd.concat([opening, rows.query("valuation > '2021'")])).run("reserves")
    assert (reserve(run), len(run.table("triangles/before_history"))) == (approx(TO_PAY), 0)


def test_totals_that_count_from_the_historys_start(desk):
    matrix = (
        "origin,12,24,36,48,60\n2019,,,30,45,50\n2020,,50,80,95,\n2021,100,150,180,,\n2022,100,150,,,\n2023,100,,,,\n"
    )
    run = desk.write(ON_TRIANGLES, triangles=matrix).run("triangles")
    assert "history_from = 2021-01-01" in message(run, "history_may_start_late", "triangles")
    assert reserve(desk.add("history_from = 2021-01-01").run("reserves")) == approx(175)


def test_increments_after_a_blank_are_not_lost_in_silence(desk):
    matrix = "origin,12,24,36\n2021,100,,15\n2022,200,100,\n2023,100,,\n"
    run = desk.write(ON_TRIANGLES + 'paid = "incremental"', triangles=matrix).run("triangles")
    assert "Increments of 15" in message(run, "increments_left_out", "triangles")


def test_two_covers_of_one_claim_stay_apart_and_transactions_move_when_told(desk):
    rows = "segment,claim_id,origin,valuation,paid\ndamage,A,2022,2022,100\ninjury,A,2022,2023,500\n"
    run = desk.write(ON_CLAIMS + 'layout = "transactions"\n', claims=rows).run("validate")
    assert 'segment_changes = "move"' in message(run, "identifier_shared", "validate")
    moved = desk.add('segment_changes = "move"').run("validate").table("validate/claims")
    assert (set(moved.segment), moved.paid.iloc[-1]) == ({"injury"}, 600)


def test_segments_that_are_nearly_one_name_across_inputs(desk):
    cells = "segment,origin,development,paid\nSanté,2023,12,100\n"
    desk.write(ON_TRIANGLES + '[inputs.premiums]\npath = "premiums.csv"', triangles=cells)
    run = desk.write(premiums="segment,origin,premium\nSANTE.,2023,200\n").run("validate")
    assert "SANTE., Santé" in message(run, "segments_alike", "validate")


def test_a_whole_incurred_beside_late_payments_is_left_as_it_is(desk):
    paid, incurred = (
        "2019,,,20\n2020,,30,20\n2021,50,30,20\n2022,50,30,\n2023,50,,\n",
        "2019,,,100\n2020,,100,100\n2021,100,100,100\n2022,100,100,\n2023,100,,\n",
    )
    closing = START + 'inputs.triangles = { path = ["paid.csv", "incurred.csv"], paid = "incremental" }'
    run = desk.write(closing, paid="origin,12,24,36\n" + paid, incurred="origin,12,24,36\n" + incurred).run("reserves")
    assert [reserve(run), reserve(run, "chain_ladder_incurred")] == approx([70, 70])


def test_one_of_two_ledgers_that_starts_late_is_warned_of(desk):
    acquired = transactions().query("valuation > '2022'").eval("claim_id = claim_id.str.replace('-', '/')")
    desk.write(IN_A_LEDGER.replace('"claims.csv"', '"*.csv"'), claims=transactions(), acquired=acquired)
    assert "acquired.csv" in message(desk.run("validate"), "history_may_start_late", "validate")


def test_amounts_in_different_units(desk):
    cells = "origin,development,Paid (€),Premium (k€)\n2022,12,100,1\n2022,24,150,1\n2023,12,100,1\n"
    assert "units = {" in desk.write(ON_TRIANGLES + "unit = 1000\n", triangles=cells).refusal()
    run = desk.add("units = { paid = 1 }").run("reserves")
    assert (reserve(run), list(run.table("reserves/indicators").premium)) == (approx(50), [1000, 1000])


def test_a_currency_in_a_cells_format_or_a_files_name(desk):
    book = openpyxl.load_workbook(io.BytesIO(as_workbook({"a": [["origin", "premium"], [2023, 1000]]})))
    book["a"]["B2"].number_format = "[$SEK] #,##0"
    book.save(one_input(desk, "premiums").folder / "file.csv")
    assert 'currency = "SEK"' in desk.refusal("validate")
    closing = "exchange_rates = { SEK = 0.1 }\n" + ON_TRIANGLES.replace("triangles.csv", "paid_*.csv")
    assert 'from_file_name = "currency"' in desk.write(closing, paid_EUR=MATRIX, paid_SEK=MATRIX).refusal()
    assert reserve(desk.add('from_file_name = "currency"').run("reserves")) == approx(95 * 1.1)


def test_a_quota_share_on_net_claims_or_on_no_segment(desk):
    quota = '[[treaties]]\nname = "quota"\nkind = "quota_share"\nshare = 0.3\n'
    desk.write("discount_rate = 0.0\n" + ON_TRIANGLES + quota, triangles="Paid, net of reinsurance\n\n" + MATRIX)
    assert "amounts_said_net" in codes(desk.run("validate"), "validate")
    assert "Did you mean 'all'" in desk.add('segments = ["All"]').refusal()


def test_errors_after_the_valuation_are_passed_over(desk):
    assert reserve(desk.write(ON_TRIANGLES, triangles=MATRIX.replace(",\n", ",#N/A\n")).run("reserves")) == approx(95)


def test_movements_of_case_reserves_without_their_opening_rows_are_warned_of(desk):
    """Each claim is reserved at 300, and pays 100 in each of three years."""
    rows = [
        (f"c{origin}", f"{origin}-06-30", f"{year}-07-31", 100, 200 if year == origin else -100)
        for origin in range(2019, 2024)
        for year in range(max(origin, 2021), min(origin + 3, 2024))
    ]
    ledger = pd.DataFrame(rows, columns=["claim_id", "origin", "valuation", "paid", "outstanding"])
    closing = """valuation_date = 2023-12-31
inputs.claims = { path = "claims.csv", layout = "transactions", outstanding = "movement", history_from = 2021-01-01 }"""
    findings = desk.write(closing, claims=ledger).run("triangles").table("triangles/findings")
    assert findings.query("code == 'opening_reserves_missing'").amount.item() == 300

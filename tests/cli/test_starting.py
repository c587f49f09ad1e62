"""From a user's own files to a closing that runs, and what `check` says of them."""

from pytest import approx

from support.faults import totals
from support.spreadsheets import as_workbook

MATRIX = "origin,12,24,36\n2021,100,150,165\n2022,200,300,\n2023,100,,\n"
LEDGER = """
    Réf. du dossier;Jour de survenance;Date d'opération;Montant du règlement (k€);Recours (k€)
    a;14/03/2021;15/06/2021;0,1;-0,005
    a;14/03/2021;15/06/2022;0,05;-0,01
    a;14/03/2021;15/06/2023;0,015;-0,018
    b;14/03/2022;15/06/2022;0,2;-0,01
    b;14/03/2022;15/06/2023;0,1;-0,02
    c;14/03/2023;20/12/2023;0,1;-0,005
    """


def started(desk, *names):
    return desk.command("init", desk.folder, "--from", *(desk.folder / name for name in names))


def test_a_french_ledger_and_a_curve(desk):
    result = started(desk.write(ledger=LEDGER, rates="Maturité,Taux (%)\n1,0\n2,0\n"), "ledger.csv", "rates.csv")
    assert result.status == 0, result.err
    guessed = {
        line.partition(" = ")[0] for line in desk.file.read_text(encoding="utf-8").splitlines() if "# guess" in line
    }
    assert guessed == {"valuation_date", "currency", "path", "columns", "unit", "layout", "signs", "selected"}
    assert totals(desk.run("best_estimate")).gross == approx(31)


def test_an_input_that_needs_more_is_left_as_a_comment(desk):
    desk.write(paid=MATRIX, written="start,premium\n2023-01-01,200\n")
    assert started(desk, "paid.csv", "written.csv").status == 0
    assert "# [inputs.policies]" in desk.file.read_text(encoding="utf-8")
    assert desk.run("reserves").table("reserves/parts").reserve.sum() == approx(95)


def test_no_exchange_rate_is_guessed_and_no_file_is_overwritten(desk):
    desk.write(cells="origin,currency,12,24\n2022,EUR,100,150\n2023,EUR,100,\n2023,USD,50,\n")
    result = started(desk, "cells.csv")
    assert (result.status, "USD = ?" in desk.file.read_text(encoding="utf-8")) == (2, True)
    assert "will not overwrite" in started(desk.write(paid=MATRIX), "paid.csv").err


def test_the_public_files_give_closings_that_run(desk, shared):
    for place, name in enumerate(["triangles/fretri1auto9605.csv", "triangles/quarterly.csv", "losses/secura.csv"]):
        result = desk.command("init", desk.folder / str(place), "--from", shared / "data" / name)
        assert result.status == 0, result.err


def test_check_says_how_each_file_was_read(desk):
    rows = [["Survenance", "Arrêté", "Règlements", "Note"], [2022, 2022, 100], [2022, 2023, 150], [2023, 2023, 80]]
    (desk.folder / "book.xlsx").write_bytes(as_workbook({"Lisez-moi": [["Made up"]], "Auto": rows}))
    said = (
        desk.write('valuation_date = 2023-12-31\ninputs.triangles.path = "book.xlsx"').command("check", desk.file).out
    )
    wanted = [
        "sheet 'Auto'",
        "paid from 'Règlements'",
        "not read Note",
        "origin 2022-01-01 to 2023-01-01",
        "paid 330.00",
    ]
    assert [words for words in wanted if words not in said] == []


def test_columns_in_their_own_units_and_dates_in_file_names(desk):
    desk.write(cells="AY,Dev,Paid (£),Premium (£000)\n2022,0,500,2\n2022,1,1000,2\n2023,0,600,2\n")
    assert started(desk, "cells.csv").status == 0
    assert desk.run("reserves").table("reserves/indicators").loss_ratio[0] == approx(0.5)
    desk.file.unlink()
    header = "claim_id,origin,paid\n"
    desk.write(at_2022=f"{header}a,2022,50\n", at_2023=f"{header}a,2022,100\nb,2023,70\n")
    assert started(desk, "at_2022.csv", "at_2023.csv").status == 0
    assert desk.run("reserves").table("reserves/parts").reserve.sum() == approx(70)

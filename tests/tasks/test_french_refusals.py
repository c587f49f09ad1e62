"""With language = "fr", what is said of a bad file is in French."""

import re

import pytest

from cedant.store import open_run
from support.closings import computed

CLOSING = 'valuation_date = 2022-12-31\nlanguage = "fr"\ninputs.claims.path = "claims.csv"\n'
HEADER = "sinistre;survenance;inventaire;réglé\n"


def spaced(text):
    return re.sub(r"\s+", " ", text)


def test_bad_rows_give_file_row_column_value_and_remedy(desk):
    good = "".join(f"s{number};2020;2020;1\n" for number in range(1200))
    desk.write(CLOSING, claims=HEADER + good + "a;2020;2020;abc\nb;2021;2020;1\n")
    result = desk.command("run", desk.file, "--direct", "--until", "validate")
    assert result.status == 2
    assert (
        "Les données présentent 2 problèmes : "
        "claims.csv, ligne 1202, colonne « réglé », valeur « abc » : ce n'est pas un nombre. Corrigez la cellule. "
        "claims.csv, ligne 1203, colonne « inventaire », valeur « 2020-12-31 » : la date d'arrêté précède la "
        "survenance. Corrigez l'une des deux valeurs."
    ) in spaced(result.err)
    rejected = open_run(result.folder).table("rejected/rows")
    assert list(rejected.problem) == ["it is not a number", "the valuation is before the origin"]
    assert list(rejected.remedy_fr) == ["Corrigez la cellule.", "Corrigez l'une des deux valeurs."]


@pytest.mark.parametrize(
    ("claims", "words"),
    [
        (" ", "claims.csv : le fichier est vide."),
        (
            HEADER + "a;2020;2020;1.234",
            "claims.csv, ligne 2, colonne « réglé » : « 1.234 » peut être un nombre décimal",
        ),
        (
            "sinistre;survenance\na;2020",
            "claims.csv, ligne 1 : il n'y a pas de colonne pour `valuation` ou `development`. Désignez-la dans",
        ),
        ("sens;" + HEADER + "C;a;2020;2020;1", "claims.csv, colonne « sens » : elle donne peut-être le sens"),
    ],
    ids=["empty", "doubt", "no header", "unread column"],
)
def test_a_file_that_cannot_be_read(desk, claims, words):
    desk.write(CLOSING)
    (desk.folder / "claims.csv").write_text(claims, encoding="utf-8")
    assert words in spaced(desk.refusal("validate"))


def test_check_says_how_a_file_is_read(desk):
    desk.write(CLOSING, claims=HEADER + "a;2021;2021;1 000,5\na;2021;2022;2 000\n")
    said = spaced(desk.command("check", desk.file).out)
    assert "lecture texte ; encodage utf-8 ; séparateur « ; » ; ligne d'en-tête 1 ; séparateur décimal « , »" in said
    assert "paid d'après « réglé »" in said
    assert "valuation du 31/12/2021 au 31/12/2022 totaux paid 3 000,50" in said


def test_the_language_does_not_read_the_files_again(desk):
    desk.write(CLOSING, claims=HEADER + "a;2021;2021;1\n")
    detected = desk.run("validate").table("ingest/detected").set_index("what")
    assert list(detected.loc["layout", ["value", "what_fr", "value_fr"]]) == ["long", "disposition", "en lignes"]
    assert computed(desk.edit('"fr"', '"en"').run("validate")) == []

"""With language = "fr", the terminal, Python's errors and the review page are in French."""

import json
import re

import pytest

from cedant.flows import ClosingFailed
from cedant.schemas import InputError
from support.reviews import Review

CLOSING = 'language = "fr"\nvaluation_date = 2023-12-31\ninputs.triangles.path = "triangles.csv"\n'
TRIANGLE = "origin,12,24\n2022,1000.5,2001\n2023,1234.25,\n"


def plain(text):
    return re.sub(r"[ \u00a0\u202f]+", " ", text)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("seed = 0,5", "La ligne devrait finir ici (ligne 4, colonne 9). Écrivez les décimales avec un point"),
        ("future_inflation = 2.5", "ligne 4, future_inflation : il faut une valeur inférieure à 0.5, et non 2.5."),
        ("[pricng]", "clé « pricng » inconnue. Vouliez-vous dire « pricing » ?"),
        ("ultimate.tail = { factor = 1.1 }", "il manque la clé « reason »"),
        ('inputs.claims.path = "absent.csv"', "est introuvable"),
    ],
)
def test_a_bad_closing_file_is_refused_in_its_language(desk, line, words):
    desk.write(CLOSING + line + "\n", triangles=TRIANGLE)
    assert words in plain(desk.refusal())
    with pytest.raises(InputError) as error:
        desk.run()
    assert words in plain(str(error.value))


def test_commands_follow_the_runs_language_and_what_programs_read_does_not(desk):
    desk.write(CLOSING, triangles=TRIANGLE)
    result = desk.command("run", desk.file, "--direct", "--until", "triangles")
    assert "triangles calculée" in plain(result.err)
    assert json.loads((result.folder / "run.json").read_text())["stages"]["triangles"]["status"] == "computed"
    desk.file.unlink()
    assert "1 234,25" in plain(desk.command("show", result.folder, "triangles/cells").out)
    assert "1234.25" in desk.command("show", result.folder, "triangles/cells", "--output", "-").out
    assert "terminée" in desk.command("runs", desk.folder).out
    (result.folder / "inputs/triangles.csv").unlink()
    assert "inputs/triangles.csv est absent" in desk.command("verify", result.folder).err
    assert "is not a run's folder" in desk.command("verify", desk.folder).err


def test_the_review_page_writes_a_stages_refusal_in_its_language(desk):
    judgement = '[[reserves.judgements]]\naction = "exclude_ratio"\norigin = 2019\nage = 12\nreason = "Non."\n'
    page = Review(desk.write(CLOSING + judgement, triangles=TRIANGLE), view="overview").text()
    with pytest.raises(ClosingFailed) as error:
        desk.run("reserves")
    stage, _stop, cause = plain(str(error.value)).partition(". ")
    assert stage == "L'étape reserves a échoué"
    assert cause in plain(page)

"""Choices on reserves, made in this process."""

import random
import re
import tomllib

import pandas as pd
import pytest
from pytest import approx

from cedant.review.entries import Refusal
from cedant.review.place import Place
from support.closings import Desk, codes, computed
from support.known_insurer import Insurer
from support.known_treaties import write_closing
from support.reviews import Review, words_of
from support.triangles import START, cells, judgement

SMALL = "[100 150 165] [200 340] [50]"


def small(desk, closing=""):
    return Review(desk.write(START + closing, triangles=cells(SMALL)))


def refusal(action, *arguments, **fields):
    with pytest.raises(Refusal) as raised:
        action(*arguments, **fields)
    return raised.value.field, str(raised.value)


def test_each_choice_by_hand(desk):
    review = small(desk)
    assert review.figure() == approx(34 + 50 * (490 / 300 * 1.1 - 1))
    assert review.do("average", average="simple").figure() == approx(34 + 50 * (1.6 * 1.1 - 1))
    assert review.do("last", last=1).figure() == approx(34 + 50 * (1.7 * 1.1 - 1))
    assert review.do("exclude_diagonal", valuation="2023-12-31").figure() != review.figure()  # NaN: no second factor
    assert "no factor can be found from ages 24" in review.text()
    assert "with no reserve" in refusal(review.save)[1]
    assert (
        "older than the latest"
        in refusal(small(desk, "reserves.last = 1").do, "exclude_ratio", origin="2021-01-01", age=12)[1]
    )
    desk.write(START)
    assert review.do("set_factor", age=24, value=1.2).figure() == approx(68 + 50 * (1.5 * 1.2 - 1))
    assert review.do("tail", method="given", factor=1.5).figure() == approx((165 + 408 + 90) * 1.5 - 555)
    assert review.do("fix_ultimate", origin="2022-01-01", value="1,000").figure() == approx(1000 + 255 * 1.5 - 555)
    assert review.do("undo").do("undo").do("redo").figure() == approx((165 + 408 + 90) * 1.5 - 555)
    assert review.do("tail", method="none").figure() == approx(108)
    run = review.save() and desk.run("reviews")
    assert run.table("reserves/parts").reserve.sum() == approx(108)
    assert run.table("reviews/changes")[["key", "after", "reason"]].to_numpy().tolist() == [
        ["reserves.average", '"simple"', "Because."],
        ["reserves.last", "1", "Because."],
    ]
    assert set(run.table("reserves/judgements").author) == {"The actuary"}


def test_bad_entries_name_their_field_and_lose_nothing(desk):
    review = small(desk, judgement("exclude_diagonal", "valuation = 2022")).do("set_factor", age=24, value=1.2)
    choices = review.session.draft.choices
    for value in ("abc", "1,050", "0", "-1", "nan", "1e400", "9" * 400):
        assert refusal(review.do, "set_factor", age=12, value=value)[0] == "value"
    assert "add up to 90" in refusal(review.weigh, ["2023-01-01"], chain_ladder_paid=50, london_chain=40)[1]
    assert refusal(review.weigh, ["2023-01-01"], cape_cod=100)[0] == "weight-cape_cod"
    assert "Tick" in refusal(review.weigh, [], chain_ladder_paid=100)[1]
    assert refusal(review.do, "tail", method="given", factor="1.1", years="2.5")[0] == "years"
    assert "diagonal 2022" in refusal(review.do, "exclude_ratio", origin="2021-01-01", age=12)[1]
    assert "nothing there" in refusal(review.do, "exclude_ratio", origin="2023-01-01", age=12)[1]
    assert refusal(review.do, "save", seen=review.session.draft.name)[0] == f"reason-{choices[0].name}"
    assert "another tab" in refusal(review.do, "save", seen="other")[1]
    assert "Save or discard" in refusal(review.do, "run")[1]
    assert review.session.draft.choices == choices
    review.do("language", language="fr").do("set_factor", age=24, value="1,050")
    assert refusal(review.do, "fix_ultimate", origin="2022-01-01", value="400.000")[0] == "value"
    assert review.figure() == approx(17 + 50 * (1.7 * 1.05 - 1))


def test_saved_judgements_are_replaced_or_withdrawn_with_a_reason(desk):
    saved = judgement("exclude_ratio", 'origin = "2021"\nage = 12') + judgement("set_factor", "age = 24\nvalue = 2")
    review = small(desk, saved + judgement("fix_ultimate", 'segment = "gone"\norigin = 2021\nvalue = 1'))
    assert "there is no 'gone'" in review.text(view="overview")
    review.do("withdraw", number=2).do("exclude_ratio", origin="2021-01-01", age=12).do("set_factor", age=24, value=3)
    review.save()
    written = tomllib.loads(desk.file.read_text())
    assert [one["value"] for one in written["reserves"]["judgements"]] == [3]
    assert ["exclude_ratio" in one["before"] for one in written["review"]["changes"]] == [False, True]
    assert desk.run("reserves").table("reserves/parts").reserve.sum() == approx(680 + 50 * (490 / 100 - 1))


def test_a_mark_holds_until_the_segments_figures_change(desk):
    rows = pd.concat([cells(SMALL, segment="a"), cells("[10 20 30] [10 20] [10]", segment="b")])
    review = Review(desk.write(START, triangles=rows), segment="a").do("mark").do("mark", segment="b").save()
    assert "2 of 2" in review.text(view="overview")
    assert list(desk.run().table("reviews/marks").holds) == [True, True]
    # The same total, on other origins.
    review.view["segment"] = "b"
    review.do("fix_ultimate", origin="2022-01-01", value=25).do("fix_ultimate", origin="2023-01-01", value=35)
    assert (review.figure(), "Lapsed" in review.text()) == (30, True)
    run = review.save() and desk.run()
    assert (list(run.table("reviews/marks").holds), codes(run, "reviews")) == ([True, False], {"review_lapsed"})
    assert "1 of 2" in words_of((run.folder / "report/report.html").read_text(encoding="utf-8"))
    review.do("mark").save()
    run = desk.run()
    assert computed(run) == ["reviews", "report"]
    assert list(run.table("reviews/marks").holds) == [True, True]
    rolled = desk.command("roll", run.folder, "--to", "2024-12-31").folder
    assert not tomllib.loads(rolled.read_text()).get("review")


def test_new_data_is_read_again_and_a_choice_on_a_changed_key_is_dropped(desk):
    review = small(desk, 'reserves.average = "median"\n').do("average", average="simple")
    review.do("set_factor", age=24, value=1.2)
    desk.write(triangles=cells("[100 150 165] [200 340] [5000]"))
    review.session.follow_data()
    assert review.figure() == approx(68 + 5000 * (1.6 * 1.2 - 1))
    desk.edit("median", "volume")
    assert "changed on disk" in refusal(review.save)[1]
    assert "dropped" in review.do("read_again").text()
    assert review.figure() == approx(68 + 5000 * (490 / 300 * 1.2 - 1))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
def test_saving_keeps_the_encoding_the_line_ends_and_the_mode(desk, encoding):
    desk.write(triangles=cells(SMALL))
    desk.file.write_bytes(before := f"# Arrêté\n{START}".replace("\n", "\r\n").encode(encoding))
    desk.file.chmod(0o640)
    mode = desk.file.stat().st_mode
    Review(desk).do("set_factor", age=12, value=2).save()
    after = desk.file.read_bytes()
    assert (after.startswith(before), desk.file.stat().st_mode) == (True, mode)
    assert re.search(r"value = 2\r\n", after.decode(encoding))
    assert {one.name for one in desk.folder.iterdir()} == {"closing.toml", "triangles.csv"}


CLAIMS = """
    claim_id,origin,valuation,paid,outstanding
    a,2022,2022,10,90
    a,2022,2023,70,50
    b,2022,2022,5,20
    b,2022,2023,5,20
    c,2022,2023,8,0
    d,2023,2023,4,4
"""


def test_a_cell_leads_to_the_claims_that_moved_it(desk):
    start = 'valuation_date = 2023-12-31\ninputs.claims.path = "claims.csv"\n'
    cell = {"origin": "2022-01-01", "age": 24, "tab": "triangle"}
    review = Review(desk.write(start, claims=CLAIMS))
    assert words_of(review.pages.claims(review.entries(cell))).endswith("a 10 70 +60 +20 c new 0 8 +8 +8")
    review = Review(desk.write(start + 'inputs.triangles.path = "t.csv"', t=cells("[100 200] [50]")))
    assert words_of(review.pages.claims(review.entries(cell))).endswith("+8 +8 Not in the file of claims +32")


def test_segments_are_listed_by_need(desk):
    steady, surprised = "[100 200 300] [100 200] [100]", "[10 20 30] [10 60] [10]"
    every = {"a large": steady, "b small": "[1 2 3] [1 2] [1]", "c surprised": surprised, "d none": "[0 5 6] [0 5] [1]"}
    rows = pd.concat(cells(text, segment=name) for name, text in every.items())
    review = Review(desk.write(START + 'reserves.tail = { factor = 1, reason = "none" }', triangles=rows))

    def listed():
        return "".join(re.findall(r'data-name="(.)', review.html(view="overview")))

    assert listed() == "dacb"  # the large one's last factor is still 1.5, with more at stake than the surprise
    review.do("mark", segment="a large")
    assert listed() == "dcba"


def choose_at_random(review, generator):
    place = Place(review.session, review.entries({}))
    review.view |= {"part": generator.choice(place.parts), "measure": generator.choice(["paid", "incurred"])}
    place = Place(review.session, review.entries({}))
    cell = place.cells[place.cells.valuation < place.cells.valuation.max()].sample(
        1, random_state=generator.randrange(99)
    )
    origin, age = f"{cell.origin.iloc[0]:%Y-%m-%d}", cell.age.iloc[0]
    choices = [
        lambda: review.do("exclude_ratio", origin=origin, age=age),
        lambda: review.do("set_factor", age=age, value=round(generator.uniform(1, 1.3), 3)),
        lambda: review.do("fix_ultimate", origin=origin, value=generator.randrange(10**7)),
        lambda: review.weigh([origin], chain_ladder_incurred=30, blend=70),
        lambda: review.do("tail", method="given", factor=1.03, years=generator.randrange(1, 30)),
        lambda: review.do("average", average="simple"),
        lambda: review.do("selected", method="blend"),
    ]
    generator.choice(choices)()


@pytest.mark.parametrize("seed", range(3))
def test_previews_are_the_runs_figures_to_the_last_digit(tmp_path, seed):
    """On claims, split into parts, with segments that have tails of their own."""
    generator, insurer = random.Random(seed), Insurer(seed)
    terms = f"triangles.large_threshold = 600_000\nuncertainty.methods = '{('calibrated', 'mack')[seed % 2]}'\n"
    review = Review(desk := write_closing(Desk(tmp_path), insurer, [], terms))
    for segment in [*insurer.segments] * 4:
        review.view["segment"] = segment
        choose_at_random(review, generator)
    previews = {name: Place(review.session, review.entries({"segment": name})).preview for name in insurer.segments}
    for tab in ("ratios", "triangle", "tail", "methods"):
        assert 'id="fault"' not in review.html(tab=tab)
    run = review.save() and desk.run("uncertainty")
    parts, errors = run.table("reserves/parts"), run.table("uncertainty/totals").set_index("segment").standard_error
    for name, preview in previews.items():
        assert list(preview.parts.reserve) == list(parts.reserve[parts.segment == name])
        assert (preview.range.standard_error if preview.range else None) == errors.get(name)

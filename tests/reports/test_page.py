import re

import pandas as pd
import pytest

from support.closings import computed
from support.phrases import HOSTILE
from support.triangles import START, cells

EMPTY_COLUMNS = """[...document.querySelectorAll('#file table')].flatMap(table =>
    [...table.tHead.rows[0].cells].filter((_, place) =>
        [...table.tBodies[0].rows].every(row => /^[–\\s]*$/.test(row.cells[place].textContent))
    ).map(heading => heading.textContent))"""


def printed_pages(page):
    return len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True)))


def rows_of(page, selector):
    return [row.split("\t") for row in page.locator(f"{selector} tr").all_inner_texts()]


@pytest.mark.parametrize(("language", "question"), [("en", "How sure are we?"), ("fr", "Avec quelle incertitude")])
def test_the_report_in_a_real_browser(browser, packs, language, question):
    run, page, requests, errors = packs[language], browser.new_page(viewport={"width": 1280, "height": 760}), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: errors.append(message.text))
    page.goto(address := (run.folder / "report/report.html").as_uri())
    assert page.evaluate("document.images.length > 10 && [...document.images].every(image => image.naturalWidth > 0)")
    assert all(HOSTILE in page.inner_text(place) for place in ("header", "#board", "#prices", "#reserves"))
    assert page.locator("blockquote p").all_inner_texts() == [HOSTILE, "A second paragraph.", "On this segment."]
    assert "<r><t>late</t></r>" in page.inner_text("#judgements")

    first = page.locator("#summary")
    assert first.bounding_box()["y"] + first.bounding_box()["height"] <= 760
    assert (page.get_attribute("html", "lang"), question in page.inner_text("#board")) == (language, True)
    assert page.evaluate(
        "[...document.querySelectorAll('#file figure, article')].every(one => one.querySelector('code'))"
    )
    assert set(page.locator(".source code").all_inner_texts()) <= set(run.tables)
    assert page.evaluate("[...document.links].every(link => document.querySelector(link.hash))")
    assert page.evaluate(EMPTY_COLUMNS) == []

    for media, width in (("screen", 400), ("screen", 1280), ("print", 703)):  # A4 within its margins
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert (errors, [url for url in requests if not url.startswith("data:")]) == ([], [address])

    page.goto((run.folder / "report/board.html").as_uri())
    assert page.evaluate("[...document.links].every(link => document.querySelector(link.hash))")
    assert (page.locator("#file").count(), 1 <= printed_pages(page) <= 4) == (0, True)


def test_the_language_changes_the_report_alone_findings_included(packs):
    assert computed(packs["fr"]) == ["report"]
    page = (packs["fr"].folder / "report/report.html").read_text(encoding="utf-8")
    found = packs["fr"].table("report/all_findings")
    assert (found.message != found.message_fr).all()
    assert "toutes les années ont le même volume" in page
    assert re.findall(r"\b(?:the|and|with|of)\b", re.sub(r"(?s)<style>.*?</style>|<[^>]*>", "", page)) == []


def in_millions(paid, incurred, last):
    rows = cells(paid, last=last).merge(cells(incurred, "incurred", last=last))
    return rows.assign(paid=rows.paid * 1e6, incurred=rows.incurred * 1e6)


def test_the_board_says_why_the_reserve_moved_and_the_exhibit_splits_it(browser, desk):
    """The factors are 1.5 and 1.1 at first, for 30 + 65. Then 2023 pays 75 for 50, so that they are 1.5625 and 1.1:
    17.5 is left on it, and 2024 needs 160 × 0.71875 = 115. Payments are 30 + 75 + 160, and 2023 costs 27.5 more.
    """
    settings = START + "discount_rate = 0.0\nuncertainty.methods = ['mack']\n"
    first = in_millions("[100 150 165] [200 300] [100]", "[160 165 165] [310 320] [150]", 2023)
    before = desk.write(settings, triangles=first).run("best_estimate")
    later = in_millions(
        "[100 150 165 165] [200 300 330] [100 175] [160]", "[160 165 165 165] [310 320 330] [150 185] [250]", 2024
    )
    desk.write(settings.replace("2023", "2024") + f"previous = 'runs/{before.folder.name}'", triangles=later)
    result = desk.command("run", desk.file, "--direct")
    assert ["Claims", "reserve", "132.5M", "95.0M", "+37.5M"] in [line.split() for line in result.out.splitlines()]

    page = browser.new_page()
    page.goto((result.folder / "report/report.html").as_uri())
    assert rows_of(page, "#why-reserves") == [
        ["EUR millions", "2024-12-31", "2023-12-31", "Change"],
        ["Claims reserve", "132.5", "95.0", "+37.5"],
        ["of which case reserves", "100.0", "70.0", "+30.0"],
        ["of which IBNR", "32.5", "25.0", "+7.5"],
    ]
    assert page.inner_text("#why-reserves .why") == (
        "It has risen by 37.5M since 2023-12-31: new claims added 275.0M, payments took off 265.0M and re-estimating "
        "old claims added 27.5M."
    )
    assert "did not compute" in page.inner_text("#why-uncertainty")
    exhibit = rows_of(page, "#segment-1")
    assert ["2023", "175,000", "10,000", "7,500", "17,500", "192,500", "165,000", "+27,500"] in exhibit
    assert ["Chosen", "1.5625", "1.1000", "1.0000", "1.0000"] in exhibit
    assert not re.search(r"\d{3},\d{3},\d{3}", page.inner_text("#board") + page.inner_text("#reserves"))


def test_many_segments_have_their_exhibits_on_linked_pages(browser, desk):
    sizes = range(1, 28)
    rows = pd.concat(cells(f"[{size} {2 * size}] [{size}]", segment=f"s/{size}") for size in sizes)
    commentary = "uncertainty.methods = ['mack']\ncommentary.segments = { 's/1' = 'The least.', 's/99' = 'Lost.' }"
    run = desk.write(START + commentary, triangles=rows).run()
    assert sorted(path.name for path in run.folder.glob("report/segments-*")) == ["segments-1.html", "segments-2.html"]
    assert "commentary_not_shown" in set(run.table("report/all_findings").code)
    assert desk.command("verify", run.folder).status == 0

    page = browser.new_page()
    page.goto((run.folder / "report/report.html").as_uri())
    assert page.locator("#reserves details a").count() == len(sizes)
    page.click("#reserves summary")
    page.locator("#reserves details").get_by_text("s/1", exact=True).click()
    page.wait_for_url("**/segments-2.html#segment-27")
    assert all(text in page.inner_text(":target") for text in ("Segment s/1", "The least.", "reserve is 1 EUR"))


def test_a_run_displays_itself_in_a_notebook(browser, packs, desk):
    page = browser.new_page()
    page.set_content(packs["en"]._repr_html_())
    assert HOSTILE in page.frame_locator("iframe").locator("header").inner_text()
    assert f"{packs['en'].folder.name}: completed" in page.inner_text("summary")

    page.set_content(desk.write(START, triangles=cells("[100 150] [200]")).run("reserves")._repr_html_())
    assert (page.locator("iframe").count(), "estimates" in page.inner_text("table")) == (0, True)


def test_a_closing_with_no_discount_rate_rolls_and_is_compared(desk):
    run = desk.write(START + "uncertainty.methods = ['mack']", triangles=cells("[100 150] [200]")).run("reserves")
    desk.write(triangles=cells("[100 150 150] [200 300] [400]", last=2024))
    rolled = desk.command("roll", run.folder, "--to", "2024-12-31").folder
    folder = desk.command("run", rolled, "--direct").folder
    figures = pd.read_parquet(folder / "report/key_figures.parquet").set_index("figure")
    assert list(figures.loc["reserve", ["value", "previous"]]) == pytest.approx([200, 100])
    board = (folder / "report/board.html").read_text(encoding="utf-8")
    assert "new or open origins added 200 and the run-off of earlier origins took off 100" in board
    assert "no_bridge" in set(pd.read_parquet(folder / "report/findings.parquet").code)

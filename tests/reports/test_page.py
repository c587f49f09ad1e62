import re

import pytest

from support.closings import computed
from support.phrases import HOSTILE


@pytest.mark.parametrize(("language", "question"), [("en", "How sure are we?"), ("fr", "Avec quelle incertitude")])
def test_the_report_in_a_real_browser(browser, packs, language, question):
    run, page, requests, errors = packs[language], browser.new_page(viewport={"width": 1280, "height": 760}), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: errors.append(message.text))
    page.goto(address := (run.folder / "report/report.html").as_uri())
    assert page.evaluate("document.images.length > 10 && [...document.images].every(image => image.naturalWidth > 0)")
    assert all(HOSTILE in page.inner_text(place) for place in ("header", "#prices", "#reserves"))
    assert "<r><t>late</t></r>" in page.inner_text("#judgements")

    first = page.locator("#summary")
    assert first.bounding_box()["y"] + first.bounding_box()["height"] <= 760
    assert (page.get_attribute("html", "lang"), question in first.inner_text()) == (language, True)
    premium = f"{run.table('price/treaties').premium[0]:,.0f}"
    assert re.search(premium.replace(",", r"\s" if language == "fr" else ","), first.inner_text())
    assert page.evaluate("[...document.querySelectorAll('figure')].every(one => one.querySelector('.source code'))")
    assert set(page.locator(".source code").all_inner_texts()) <= set(run.tables)
    assert page.evaluate("[...document.links].every(link => document.querySelector(link.hash))")

    for media, width in (("screen", 400), ("screen", 1280), ("print", 703)):  # A4 within its margins
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert (errors, [url for url in requests if not url.startswith("data:")]) == ([], [address])


def test_the_language_changes_the_report_alone_findings_included(packs):
    assert computed(packs["fr"]) == ["report"]
    page = (packs["fr"].folder / "report/report.html").read_text(encoding="utf-8")
    found = packs["fr"].table("report/all_findings")
    assert (found.message != found.message_fr).all()
    assert "toutes les années ont le même volume" in page
    assert re.findall(r"\b(?:the|and|with|of)\b", re.sub(r"(?s)<style>.*?</style>|<[^>]*>", "", page)) == []

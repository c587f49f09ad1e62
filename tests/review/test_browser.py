"""The page in a real browser, served by the real command."""

import tomllib
from datetime import UTC, datetime, timedelta

import httpx
import pandas as pd
import pytest

from cedant.store import open_run
from support.closings import snapshot
from support.phrases import HOSTILE
from support.reviews import reviewing
from support.triangles import cells

CLOSING = """\
# The closing of 2023
valuation_date = 2023-12-31  # the year's end

[reserves]
loss_ratio = 0.8

# The data
[inputs.triangles]
path = "triangles.csv"
"""
OWN = cells("[100 150 165 170] [200 340 360] [50 100] [80]", segment=HOSTILE).assign(premium=250)


@pytest.fixture
def served(desk):
    desk.write(CLOSING, triangles=pd.concat([OWN, OWN.assign(segment="small", paid=OWN.paid / 100)]))
    with reviewing(desk.file) as address:
        yield address


def test_choose_save_and_run(desk, served, browser):
    page, asked, before = browser.new_page(viewport={"width": 1366, "height": 700}), [], snapshot(desk.folder)
    page.on("request", lambda request: asked.append(request.url))
    page.on("pageerror", lambda error: asked.append(str(error)))
    page.on("dialog", lambda dialog: asked.append(dialog.message))

    def reserve():
        page.wait_for_selector("body:not(.busy) #exact", state="attached")
        return float(page.get_attribute("#exact", "value"))

    page.goto(served)
    assert page.locator("tbody a").all_inner_texts() == [HOSTILE, "small"]
    page.click("tbody a")
    page.wait_for_selector("#ratios")
    late = 170 / 165
    assert reserve() == pytest.approx((360 + (100 + 80 * 590 / 350) * 525 / 490) * late - 540)

    page.click("#ratio-2022-01-01-12")
    assert reserve() == pytest.approx((360 + (100 + 80 * 490 / 300) * 525 / 490) * late - 540)
    page.keyboard.press("ArrowUp")
    page.keyboard.press("Enter")
    assert reserve() == pytest.approx((360 + (100 + 80 * 1.5) * 525 / 490) * late - 540)
    page.keyboard.press("Control+z")
    reserve()
    page.keyboard.press("r")
    page.wait_for_selector(".reason:focus")
    page.keyboard.type(HOSTILE)

    page.fill("#factor-24", "1,100")
    page.keyboard.press("Enter")
    assert "1.05" in page.wait_for_selector("#refusal").inner_text()
    assert (page.get_attribute("#factor-24", "aria-invalid"), page.locator("#choices li").count()) == ("true", 1)
    page.fill("#factor-24", "1.1")
    page.click("#tab-methods")  # leaving the field sends it
    page.check("#origin-2023-01-01")
    page.fill("#weight-chain_ladder_paid", "25")
    page.fill("#weight-bornhuetter_ferguson", "75")
    page.click("#apply-weights")
    remaining = 490 / 300 * 1.1 * late
    youngest = 0.25 * 80 * (remaining - 1) + 0.75 * 200 * (1 - 1 / remaining)
    assert (previewed := reserve()) == pytest.approx((360 + 110) * late - 460 + youngest)
    shown_range = page.inner_text("#range")

    page.click("#to-save")
    page.click("#save")
    assert "reason" in page.wait_for_selector("#refusal").inner_text()
    page.locator(".reason").nth(0).fill("Young.")
    page.locator(".reason").nth(1).fill("Slow.")
    page.fill("#author", "The actuary")
    assert snapshot(desk.folder) == before

    desk.file.write_text(edited := CLOSING + "# Another hand\n")
    page.click("#save")
    page.wait_for_selector("#conflict")
    assert desk.file.read_text() == edited
    page.click("#read-again")
    page.wait_for_selector("#conflict", state="detached")
    assert "Slow." in page.inner_text("#difference")
    page.click("#save")
    page.click("#run")
    page.wait_for_selector("#report", timeout=200_000)

    text = desk.file.read_text(encoding="utf-8")
    saved = tomllib.loads(text)["reserves"]["judgements"]
    assert all(abs(datetime.now(UTC) - one.pop("at")) < timedelta(hours=1) for one in saved)
    assert {(one.pop("by"), one.pop("segment")) for one in saved} == {("The actuary", HOSTILE)}
    weights = {"chain_ladder_paid": 0.25, "bornhuetter_ferguson": 0.75}
    assert saved == [
        {"action": "exclude_ratio", "measure": "paid", "origin": 2022, "age": 12, "reason": HOSTILE},
        {"action": "set_factor", "measure": "paid", "age": 24, "value": 1.1, "reason": "Slow."},
        {"action": "select", "origins": [2023], "weights": weights, "reason": "Young."},
    ]
    assert text[: text.index("\n[[")] + text[text.index("\n# The data") :] == edited

    run = open_run(desk.folder / "runs/2023-12-31_001")
    assert run.table("reserves/parts").groupby("segment").reserve.sum()[HOSTILE] == previewed
    points = run.table("uncertainty/quantiles").set_index(["segment", "method", "level"]).value_at_risk
    assert shown_range == " to ".join(f"{points[HOSTILE, 'calibrated', level]:,.3g}" for level in (0.05, 0.95))
    with page.expect_popup() as opened:
        page.click("#report")
    assert all(text in opened.value.inner_text("#judgements") for text in (HOSTILE, "The actuary"))
    page.click("#language")
    page.wait_for_selector("html[lang=fr] >> text=Ouvrir le rapport")
    assert [one for one in asked if not one.startswith(served.partition("?")[0])] == []


def test_only_its_own_page_with_the_token_is_answered(desk, served):
    address, run = httpx.URL(served), desk.run()
    (run.folder / "report/closing.xlsx").unlink()
    (run.folder / "report/closing.xlsx").symlink_to(desk.folder / "triangles.csv")
    with httpx.Client(trust_env=False) as client:

        def status(path, method="GET", token=address.params["token"], **more):
            where = address.copy_with(path=path, params={"token": token} if token else None)
            return client.request(method, where if token else where.copy_with(query=None), **more).status_code

        pages = ["/", "/assets/review.js", f"/runs/{run.folder.name}/report.html"]
        assert [status(path) for path in pages] == [200] * 3
        assert {status(path, token=token) for path in pages for token in (None, "wrong", "é")} == {403}
        assert status("/do/undo", "POST", json={}) == 200
        assert status("/do/undo", "POST", token=None, json={}) == 403
        for origin in ("https://other.example", "null", f"http://127.0.0.1:{address.port + 1}"):
            assert status("/do/undo", "POST", json={}, headers={"Origin": origin}) == 403
        assert status("/", headers={"Host": f"other.example:{address.port}"}) == 403
        assert [status("/do/undo", "POST", **body) for body in ({"data": {"a": "b"}}, {"json": [1]})] == [400, 400]
        elsewhere = ["/closing.toml", "/assets/..%2Fapp.py", "/assets/page.html", "/runs/%2E%2E/report.html"]
        elsewhere += [f"/runs/{run.folder.name}/{name}" for name in ("run.json", "closing.xlsx", "%2E%2E")]
        assert {status(path) for path in elsewhere} == {404}
    taken = desk.command("review", desk.file, "--no-browser", "--port", address.port)
    assert (taken.status, "cannot be used" in taken.err) == (2, True)

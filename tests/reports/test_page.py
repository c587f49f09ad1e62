import os
import shutil

import pytest

from support import known_law
from support.triangles import cells

HOSTILE = "<img src=x onerror=alert(1)>$\\bad{$ &"


def test_the_report_in_a_real_browser(desk):
    from playwright.sync_api import sync_playwright

    if not (browser_path := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is absent")
    known_law.write_small(desk).edit('"layer"', f"'{HOSTILE}'").edit(
        "future_inflation", "discount_rate = 0.02\nfuture_inflation"
    )
    desk.add('first_origin = 2024\n[inputs.triangles]\npath = "t.csv"').write(
        t=cells("[100 150 165 170] [200 340 360] [50 100] [80]", segment=HOSTILE)
    )
    address, requests, errors = (desk.run().folder / "report/report.html").as_uri(), [], []
    with sync_playwright() as playwright:
        flags = [
            "--disable-background-networking",
            *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
        ]
        page = playwright.chromium.launch(executable_path=browser_path, args=flags).new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: errors.append(message.text))
        page.goto(address)
        assert page.evaluate(
            "document.images.length > 10 && [...document.images].every(image => image.naturalWidth > 0)"
        )
        assert HOSTILE in page.inner_text("#prices")
        assert HOSTILE in page.inner_text("#reserves")
        for width in (400, 1280):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert (errors, [url for url in requests if not url.startswith("data:")]) == ([], [address])

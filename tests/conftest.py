import os
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

from cedant.cli.main import collect_seldom
from support.closings import Desk

collect_seldom()

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, since the tests on servers mostly wait."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the workers already fill the cores
    return min(os.cpu_count() or 1, 8) + 1


@pytest.fixture(scope="session", autouse=True)
def private_home():
    """No test touches the user's own Prefect database or server."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home, pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("PREFECT_")]:
            patch.delenv(name)
        patch.setenv("CEDANT_HOME", home)
        yield Path(home)


@pytest.fixture
def desk(tmp_path, capsys):
    return Desk(tmp_path, capsys)


@pytest.fixture(scope="session")
def shared():
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("the public data is read from ../shared, which is absent")
    return folder


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is absent")
    flags = ["--disable-background-networking", *["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=flags)

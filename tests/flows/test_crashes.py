"""Runs that are killed, starved of disk or started together."""

import json
import multiprocessing
import shutil
import signal
import sys

import pytest

from cedant.store import open_run
from cedant.store.records import Manifest
from cedant.store.runs import Runs
from cedant.store.stages import is_intact
from cedant.store.verify import problems
from support import known_law
from support.closings import digests
from support.victims import run_with_fault

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it needs SIGKILL and file size limits")


def start(file, **fault):
    context = multiprocessing.get_context("forkserver")
    slow_to_import = ("cedant.tasks.", "cedant.cli.", "pandera.backends.pandas.", "scipy.optimize", "scipy.special")
    context.set_forkserver_preload([name for name in list(sys.modules) if name.startswith(slow_to_import)])
    process = context.Process(target=run_with_fault, args=(str(file),), kwargs=fault)
    process.start()
    return process


def exit_status(process):
    process.join(120)
    return process.exitcode


def assert_nothing_partial(runs):
    for folder in Runs(runs).folders():
        json.loads((folder / "run.json").read_bytes())
        for stage in (path for path in folder.iterdir() if path.is_dir() and path.name != "inputs"):
            assert is_intact(stage, Manifest.read(stage / "manifest.json"))


@pytest.fixture
def earlier(desk):
    """An earlier run, after which the closing changes enough that some stages are reused and most are not."""
    run = known_law.write_small(desk).run("price")
    desk.edit("future_inflation = 0.03", "future_inflation = 0.02")
    return run


def test_killed_at_twenty_moments(desk, earlier, tmp_path_factory):
    undisturbed = digests(desk.run("price", runs=tmp_path_factory.mktemp("runs")))
    runs, counter = desk.folder / "runs", desk.folder / "count"

    def forget_later_runs():
        for folder in Runs(runs).folders()[1:]:
            shutil.rmtree(folder)

    assert exit_status(start(desk.file, count_into=str(counter))) == 0
    moments = sorted({round(1 + step * (int(counter.read_text()) - 1) / 19) for step in range(20)})
    assert len(moments) == 20
    for moment in moments:
        forget_later_runs()
        assert exit_status(start(desk.file, kill_at=moment)) == -signal.SIGKILL
        assert_nothing_partial(runs)
        assert problems(earlier) == []
        resumed = desk.run("price")
        assert digests(resumed) == undisturbed
        assert problems(resumed) == []
        assert list((runs / ".partial").iterdir()) == []


def test_a_killed_run_is_listed_as_interrupted(desk, earlier):
    assert exit_status(start(desk.file, kill_at=70)) == -signal.SIGKILL
    assert "interrupted" in desk.command("runs", desk.file).out
    assert desk.command("verify", Runs(desk.folder / "runs").folders()[-1]).status == 1


@pytest.mark.parametrize("room", [2_000, 150_000])
def test_a_write_that_fails_as_on_a_full_disk(desk, earlier, tmp_path_factory, room):
    assert exit_status(start(desk.file, file_size_limit=room)) == 1
    assert_nothing_partial(desk.folder / "runs")
    assert problems(earlier) == []
    assert digests(desk.run("price")) == digests(desk.run("price", runs=tmp_path_factory.mktemp("runs")))


def test_runs_started_at_once_do_not_harm_each_other(desk):
    known_law.write_small(desk)
    assert [exit_status(process) for process in [start(desk.file) for _ in range(4)]] == [0] * 4
    runs = [open_run(folder) for folder in Runs(desk.folder / "runs").folders()]
    assert [problems(run) for run in runs] == [[]] * 4
    assert all(digests(run) == digests(runs[0]) for run in runs)

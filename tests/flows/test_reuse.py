import errno
import os
import shutil
from dataclasses import replace

import pytest

from cedant.flows import ClosingFailed, execute, request
from cedant.schemas.findings import findings_table
from cedant.store import open_run, retries
from cedant.store.verify import problems
from cedant.tasks.registry import all_stages, in_order
from cedant.tasks.stage import Stage
from support import known_law
from support.closings import computed, digests, statuses

CHAIN = ["ingest", "validate", "asif", "ultimate", "cadence", "fit", "simulate", "price"]


@pytest.fixture
def first(desk):
    return known_law.write_small(desk).run("price")


def test_an_unchanged_closing_is_reused_through_hard_links(desk, first):
    assert computed(first) == CHAIN
    second = desk.run("price")
    assert statuses(second) == dict.fromkeys(CHAIN, "reused")
    assert (second.folder / "fit/model.parquet").samefile(first.folder / "fit/model.parquet")
    shutil.rmtree(first.folder)
    assert problems(second) == []


def test_files_are_copied_where_links_fail(desk, first, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EXDEV, "no links here")

    monkeypatch.setattr("pathlib.Path.hardlink_to", refuse)
    second = desk.run("price")
    assert (computed(second), problems(second), digests(second)) == ([], [], digests(first))


@pytest.mark.parametrize(
    ("old", "new", "stages", "why"),
    [
        ("loading = 0.2", "loading = 0.3", ["price"], "pricing.loading changed"),
        ("limit = 1000000", "limit = 2000000", ["simulate", "price"], "treaties[1].limit changed"),
        ('"pareto"', '"gpd"', ["fit", "simulate", "price"], "fit.severity changed"),
        ("[asif]", "# a comment\n[asif]", [], "reuse"),
    ],
)
def test_a_change_recomputes_only_what_depends_on_it(desk, first, old, new, stages, why):
    assert why in desk.edit(old, new).command("check", desk.file).out
    assert computed(desk.run("price")) == stages


def test_an_input_is_known_by_its_bytes_not_its_time(desk, first):
    path = desk.folder / "claims.csv"
    times = path.stat()
    path.write_text(path.read_text().replace("7", "8", 1).replace(".5", ".6", 1))
    os.utime(path, ns=(times.st_atime_ns, times.st_mtime_ns))
    assert "claims.csv changed" in desk.command("check", desk.file).out
    assert computed(desk.run("asif")) == CHAIN[:3]
    assert len(list((desk.folder / "runs").glob("2*"))) == 2


def test_other_code_reuses_nothing(desk, first, monkeypatch):
    monkeypatch.setitem(execute.code_identity(), "source", "other")
    assert "cedant's source changed" in desk.command("check", desk.file).out
    assert computed(desk.run("price")) == CHAIN


def test_from_forces_a_stage_and_what_follows(desk, first):
    assert computed(desk.run("price", from_stage="fit")) == ["fit", "simulate", "price"]
    assert "Did you mean 'fit'?" in desk.command("run", desk.file, "--from", "fitt").err


@pytest.mark.parametrize("name", ["ultimate/claims.parquet", "ultimate/manifest.json"])
def test_a_damaged_file_is_never_reused(desk, first, name):
    good = digests(first)
    (first.folder / name).write_bytes((first.folder / name).read_bytes().replace(b"claim", b"clain", 1))
    assert "damaged" in desk.command("check", desk.file).out or name.endswith("json")
    second = desk.run("price")
    assert (computed(second), digests(second), problems(second)) == (["ultimate"], good, [])


def with_stages(monkeypatch, *stages):
    monkeypatch.setattr(request, "all_stages", lambda: in_order([*all_stages().values(), *stages]))


def test_a_failure_spares_other_branches_and_the_same_command_resumes(desk, monkeypatch):
    known_law.write_small(desk)
    side = Stage("side", "Another branch.", lambda _: {}, (), (findings_table("validate"),))
    with_stages(monkeypatch, side, replace(all_stages()["fit"], run=lambda _: 1 / 0))
    result = desk.command("run", desk.file, "--direct")
    failed = open_run(result.folder)
    assert (result.status, failed.status, statuses(failed)["fit"]) == (1, "failed", "failed")
    assert "ZeroDivisionError" in failed.record.stages["fit"].traceback
    assert failed.record.stages["price"].status == "skipped"
    assert "side" in computed(failed)
    assert not (failed.folder / "fit").exists()
    with_stages(monkeypatch, side)
    assert computed(desk.run()) == ["fit", "simulate", "price", "controls", "report"]


@pytest.mark.parametrize(
    ("error", "attempts"), [(OSError(errno.ESTALE, ""), 3), (OSError(errno.ENOSPC, ""), 1), (ValueError(), 1)]
)
def test_only_passing_faults_are_retried(desk, monkeypatch, error, attempts):
    calls = []

    def flaky(_context):
        calls.append(1)
        if len(calls) < 3:
            raise error
        return {}

    monkeypatch.setattr(retries, "DELAYS", (0, 0, 0))
    with_stages(monkeypatch, Stage("flaky", "", flaky, ()))
    status = known_law.write_small(desk).command("run", desk.file, "--direct", "--until", "flaky").status
    assert (len(calls), status) == (attempts, int(attempts == 1))


@pytest.mark.parametrize(
    "peek", [lambda context: context.closing.seed, lambda context: context.read(findings_table("fit"))]
)
def test_a_stage_cannot_use_what_it_does_not_declare(desk, monkeypatch, peek):
    with_stages(monkeypatch, Stage("nosy", "", peek, ()))
    with pytest.raises(ClosingFailed, match=r"AttributeError|KeyError"):
        known_law.write_small(desk).run("nosy")


def test_a_section_that_cannot_run_names_what_is_missing(desk):
    message = known_law.write_small(desk).edit("past_inflation", "# past_inflation").refusal()
    assert "inputs.cost_index or past_inflation" in message


def test_any_number_of_threads_gives_the_same_tables(desk, monkeypatch):
    known_law.write_small(desk).edit("20_000", "200_000")
    results = []
    for threads in ("1", "5"):
        monkeypatch.setenv("CEDANT_THREADS", threads)
        results.append(digests(desk.run("price", from_stage="simulate")))
    assert results[0] == results[1]

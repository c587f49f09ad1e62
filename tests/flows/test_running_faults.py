"""Schedules, servers, proxies and stored runs that once failed; most are in tests/fixtures/faults/running."""

import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
import time
import urllib.request
import zipfile
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path

import pytest
from hypothesis import assume, example, given
from hypothesis import strategies as st

from cedant.flows import environment
from cedant.schemas.settings.schedule import Schedule, spelled_out
from cedant.store import open_run
from cedant.store.verify import problems
from support import known_law
from support.closings import CEDANT, cedant, digests, wait_for
from support.faults import FAULTS
from support.servers import TeamServer, client, receiving, serving


@pytest.fixture
def case(desk):
    def copied(name, file="closing"):
        shutil.copytree(FAULTS / "running" / name, desk.folder, dirs_exist_ok=True)
        return desk.write((desk.folder / f"{file}.toml").read_text(encoding="utf-8"))

    return copied


def test_a_rewritten_workbook_stops_neither_the_next_closing_nor_a_replay(case):
    desk = case("altered_workbook_blocks_next_closing", "2023")
    first = desk.run().folder
    with zipfile.ZipFile(first / "report/closing.xlsx", "a") as book:
        book.writestr("customXml/item1.xml", "<p/>")
    results = [
        desk.command(*words)
        for words in (("verify", first), ("run", desk.folder / "2024.toml", "--direct"), ("replay", first))
    ]
    assert [(one.status, "closing.xlsx has changed" in one.err) for one in results] == [(1, True), (0, True), (0, True)]
    assert "bridge/steps" in open_run(results[1].folder).tables


def test_a_file_that_cannot_be_read_is_not_said_to_have_changed(case, monkeypatch):
    run, opened = case("prefect_tracebacks").run("triangles"), Path.open

    def forbidden(path, *arguments, **options):  # a mode of 000 does not stop root
        if path.name == "cells.parquet":
            raise PermissionError(13, "Permission denied")
        return opened(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", forbidden)
    assert problems(run) == ["triangles/cells.parquet cannot be read: Permission denied"]


def test_check_refuses_one_opening_reserve_for_several_segments(desk):
    cells = "".join(f"{name},2022,12,100\n{name},2022,24,150\n{name},2023,12,100\n" for name in "ab")
    desk.write(
        """
        valuation_date = 2023-12-31
        discount_rate = 0.0
        inputs = { triangles.path = "triangles.csv", policies.path = "policies.csv" }
        accounts.opening_reserves = 100
        """,
        triangles="segment,origin,development,paid\n" + cells,
        policies="segment,start,premium\na,2023-01-01,200\nb,2023-01-01,200\n",
    )
    result = desk.command("check", desk.file)
    assert (result.status, "give each its own" in result.err, (desk.folder / "runs").exists()) == (2, True, False)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("a = " + "[" * 5000 + "]" * 5000, "nested more than 32"),
        ("a = " + "{b = " * 5000 + "1" + "}" * 5000, "nested more than 32"),
        ("seed = " + "1" * 5000, "more than 200 characters"),
        ("a" + ".a" * 100_000 + " = 1", "nested more than 32"),
        ("".join(f"key{number} = 1\n" for number in range(200_000)), "199,999 more"),
        ("".join(f"key{number} = 1\n" for number in range(300_000)), "more than 250,000 values"),
    ],
    ids=range(6),
)
def test_extreme_closing_files_get_one_line(desk, text, said):
    (line,) = desk.write("valuation_date = 2023-12-31\n" + text).refusal().splitlines()
    assert said in line


def test_games_have_a_limit(case):
    assert "years × retentions × loadings" in case("games_unbounded").refusal()


def test_a_long_stage_says_how_far_it_has_come(desk, monkeypatch):
    monkeypatch.setattr("cedant.flows.heartbeat.FIRST_SECONDS", 0.01)
    result = (
        known_law.write_small(desk)
        .edit("20_000", "600_000")
        .command("run", desk.file, "--direct", "--until", "simulate")
    )
    assert any(line.split()[:2] == ["simulate", "running"] and "block" in line for line in result.err.splitlines())


def test_a_schedule_that_prefect_cannot_run_is_refused_by_check(case):
    desk = case("cron_dialects", "lw")
    result = desk.command("check", desk.file)
    assert (result.status, "LW" in result.err) == (2, True)


def field(*forms):
    return st.sampled_from(["*", *forms])


@given(
    st.tuples(
        field("0", "30", "12/3", "*/7", "10-40/15"),
        field("2", "6", "12/3", "*/7", "1-3"),
        field("15", "*/2", "*/7", "12/3", "L", "1,L", "1-31", "29-31"),
        field("1,4,7,10", "*/5", "2/3", "mar-oct"),
        field("mon", "7", "*/2", "*/7", "1-5", "5-7", "0-6", "1#2", "5L", "1/2"),
    ).map(" ".join),
    st.sampled_from(["UTC", "Europe/Paris", "America/New_York"]),
    st.sampled_from([datetime(2026, month, day, 23, 50, 30, tzinfo=UTC) for month, day in ((3, 28), (10, 24), (1, 1))]),
)
@example("30 2 * * *", "Europe/Paris", datetime(2026, 3, 28, 12, 0, 30, tzinfo=UTC))
@example("30 2 * * *", "Europe/Paris", datetime(2026, 10, 24, 12, 0, 30, tzinfo=UTC))
@example("0 6 */2 * mon", "UTC", datetime(2026, 1, 1, 0, 0, 30, tzinfo=UTC))
def test_the_times_that_are_announced_are_those_that_prefect_runs(cron, zone, start):
    import asyncio

    import cedant.flows.prefect  # noqa: F401  (it turns telemetry off)

    try:
        schedule = Schedule(cron=cron, timezone=zone)
    except ValueError:
        assume(False)
    from prefect.server.schemas.schedules import CronSchedule

    plain, either_day = spelled_out(cron)
    theirs = asyncio.run(CronSchedule(cron=plain, timezone=zone, day_or=either_day).get_dates(n=40, start=start))
    assert list(islice(schedule.after(start), 40)) == [time.astimezone(UTC) for time in theirs]


def test_the_systems_proxy_still_serves_other_addresses(monkeypatch):
    """On Windows, Python falls back on the registry when no variable is set."""
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    in_registry = {"https": "http://127.0.0.1:3128"}
    monkeypatch.setattr(
        urllib.request, "getproxies", lambda: urllib.request.getproxies_environment() or dict(in_registry)
    )
    for name, value in environment.proxy_variables().items():
        monkeypatch.setenv(name, value)
    assert urllib.request.getproxies() == in_registry | {"no": "127.0.0.1,localhost,::1"}


def test_a_proxy_that_cannot_be_used_is_named_without_its_password(case, monkeypatch):
    desk = case("prefect_tracebacks")
    monkeypatch.setattr(os, "environ", os.environ | {"HTTPS_PROXY": "http://user:abc#def@127.0.0.1:4420"})
    with pytest.raises(Exception, match="HTTPS_PROXY is not a proxy") as refusal:
        environment.usable_proxies("https://prefect.example/api").__enter__()
    assert "abc" not in str(refusal.value)
    (desk.folder / ".env").write_bytes(b"# Cl\xe9\n")
    monkeypatch.chdir(desk.folder)
    (line,) = desk.command("run", desk.file).err.splitlines()
    assert ".env" in line
    assert "--direct" in line


@pytest.mark.skipif(os.name == "nt", reason="it sends SIGKILL")
def test_a_closing_completes_when_a_worker_is_killed(desk):
    from distributed import LocalCluster

    known_law.write_small(desk).edit("20_000", "3_000_000")
    direct = desk.run("price", runs=desk.folder / "direct")
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        dask = cluster.get_client()
        command = [*CEDANT, "run", str(desk.file), "--until", "price", "--dask", cluster.scheduler_address]
        process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        wait_for(lambda: list(desk.folder.glob("runs/*/fit")) or process.poll() is not None)
        # The worker that holds most outcomes: Dask must run again stages that are already stored.
        held = dask.has_what()
        os.kill(dask.run(os.getpid)[max(held, key=lambda worker: len(held[worker]))], signal.SIGKILL)
        assert not list(desk.folder.glob("runs/*/price"))
        out, err = process.communicate(timeout=400)
    assert process.returncode == 0, err
    run = open_run(out.splitlines()[-1])
    assert (digests(run), problems(run)) == (digests(direct), [])


@pytest.fixture
def team(tmp_path_factory):
    server = TeamServer(tmp_path_factory.mktemp("team"))
    server.start()
    yield server
    server.stop()


def assert_proxies_and_passwords(desk, team):
    with receiving() as (proxy, asked):
        proxies = {
            "HTTP_PROXY": proxy,
            "HTTPS_PROXY": proxy.replace("//", "//user:abc#def@"),
            "ALL_PROXY": proxy.replace("http", "socks5"),
            "NO_PROXY": "127.0.0.1,[::1];*.corp.example",
        }
        settings = os.environ | proxies | {"PREFECT_API_URL": team.url.replace("127.0.0.1", "localhost")}
        settings = {name: value for name, value in settings.items() if not name.endswith("_proxy")}
        command = ("run", desk.folder / "plain.toml", "--until", "ingest", "--runs", desk.folder / "plain")
        (line,) = cedant(*command, env=settings).err.splitlines()
        assert "PREFECT_API_AUTH_STRING" in line
        assert "--direct" in line
        assert (cedant(*command, env=settings | {"PREFECT_API_AUTH_STRING": team.secret}).status, asked) == (0, [])


def test_serving_tells_of_failures_and_outlives_its_server(case, team):
    """One minute's closing has bad data, the next falls in an outage, and the third lacks its file."""
    desk, api = case("failed_run_pending_tasks"), client(team.port, team.secret)
    desk.edit("extracts/{valuation_date:%Y%m}/tri_{valuation_date}.csv", "extract.csv")
    desk.edit("[inputs", 'notify = "custom-webhook/closings"\n[inputs')
    (desk.folder / "plain.toml").write_text('valuation_date = 2023-12-31\ninputs.triangles.path = "bad.csv"')
    shutil.copyfile(desk.folder / "bad.csv", desk.folder / "extract.csv")
    log, settings = desk.folder / "serve.log", {"PREFECT_API_URL": team.url, "PREFECT_API_AUTH_STRING": team.secret}
    with receiving() as (hook, told):
        script = (
            "import cedant.flows.prefect;"
            "from prefect.blocks.notifications import CustomWebhookNotificationBlock as Hook;"
            f"Hook(name='closings', url={hook!r}, json_data={{'text': '{{{{body}}}}'}}).save('closings')"
        )
        subprocess.run([sys.executable, "-P", "-c", script], env=os.environ | settings, check=True)
        with serving(desk.file, log, **settings) as process:
            assert_proxies_and_passwords(desk, team)
            wait_for(lambda: told)
            by_date = {"flow_runs": {"name": {"like_": "closing 2"}}, "sort": "EXPECTED_START_TIME_ASC"}
            failed = api.post("/api/flow_runs/filter", json=by_date).json()[0]
            own = {"flow_runs": {"id": {"any_": [failed["id"]]}}}

            def states():
                return {one["name"]: one["state_name"] for one in api.post("/api/task_runs/filter", json=own).json()}

            wait_for(lambda: states().get("report") == "Skipped")
            assert (states()["validate"], states()["reserves"]) == ("Failed", "Skipped")
            assert "Traceback" not in api.post("/api/logs/filter", json={}).text

            wait_for(lambda: time.time() % 60 > 45)
            team.stop()
            (desk.folder / "extract.csv").unlink()
            wait_for(lambda: "Waiting for it" in log.read_text() and time.time() % 60 < 30)
            team.start()
            wait_for(lambda: "was not found" in log.read_text() and "Missed 1" in log.read_text())
            assert (process.poll(), "Traceback" in log.read_text()) == (None, False)
    assert all("--as-of" in json.loads(body)["text"] for body in told)
    assert any("Missed 1" in body for body in told)

    listed = desk.command("runs", desk.file).out
    assert {"missed", "failed"} <= {line.split()[2] for line in listed.splitlines() if line.startswith("no folder")}
    commands = [line.partition(": cedant ")[2] for line in listed.splitlines() if line.startswith("To make up")]
    desk.write(extract="origin,12,24\n2021,100,150\n2022,100,\n")
    assert desk.command(*shlex.split(commands[-1]), "--direct").status == 0
    assert desk.command("runs", desk.file).out.count("To make up") == len(commands) - 1 >= 2

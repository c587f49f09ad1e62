"""Against real Prefect servers and a real Dask cluster, all on loopback."""

import os
import sqlite3
import stat
import subprocess
import sys
from contextlib import closing
from datetime import UTC, date, datetime, timedelta

import pytest
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from cedant.schemas.errors import InputError
from cedant.store import open_run
from cedant.store.runs import Runs
from cedant.store.verify import problems
from support import known_law
from support.closings import cedant, computed, digests, wait_for
from support.servers import client, free_port, serving


def test_the_default_runner_is_quiet_records_every_task_and_equals_the_others(desk, private_home):
    from distributed import LocalCluster

    known_law.write_small(desk).edit("20_000", "600_000")
    direct = desk.run(runs=desk.folder / "direct")
    result = cedant("run", desk.file)
    assert result.status == 0, result.err
    known = (*computed(direct), "Starting Prefect", "Run 2023", "warning")
    assert [line for line in result.err.splitlines() if line and not line.startswith(known)] == []
    assert digests(open_run(result.folder)) == digests(direct)
    with closing(sqlite3.connect(private_home / "prefect" / "prefect.db")) as database:
        latest = "SELECT id FROM flow_run ORDER BY created DESC LIMIT 1"
        tasks = dict(database.execute(f"SELECT name, state_type FROM task_run WHERE flow_run_id = ({latest})"))
    assert tasks == dict.fromkeys(computed(direct), "COMPLETED")
    assert "Starting Prefect" not in cedant("run", desk.file).err

    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        result = cedant("run", desk.file, "--runs", desk.folder / "dask", "--dask", cluster.scheduler_address)
        done = cluster.get_client().run(lambda dask_worker: dask_worker.state.executed_count)
    assert result.status == 0, result.err
    assert digests(open_run(result.folder)) == digests(direct)
    assert min(done.values()) > 0
    assert sum(done.values()) > len(computed(direct))  # the simulation's blocks are tasks too


def test_bad_data_under_prefect_exits_2_without_a_traceback(desk):
    known_law.write_small(desk).edit(",2009,2010,", ",2009,20x0,", "claims.csv")
    result = cedant("run", desk.file)
    assert result.status == 2
    assert "claims.csv, row 3" in result.err
    assert "Traceback" not in result.err
    assert open_run(result.folder).record.stages["asif"].status == "skipped"


def assert_private(port, home):
    """Neither another user of the machine nor a web page can use the server."""
    secret = (home / "secret").read_text()
    if os.name != "nt":
        assert [stat.S_IMODE((home / name).stat().st_mode) for name in ("secret", "prefect")] == [0o600, 0o700]
    with client(port) as stranger, client(port, "cedant:guess") as guesser, client(port, secret) as owner:
        replies = (one.post("/api/deployments/filter", json={}).status_code for one in (stranger, guesser, owner))
        assert list(replies) == [401, 401, 200]
        for headers in ({"Origin": "https://elsewhere.example"}, {"Host": f"elsewhere.example:{port}"}):
            reply = owner.post("/api/deployments/filter", json={}, headers=headers)
            assert (reply.status_code, "access-control-allow-origin" in reply.headers) == (403, False)
    with connect(f"ws://127.0.0.1:{port}/api/events/out", subprotocols=["prefect"], proxy=None) as events:
        events.send('{"type": "auth", "token": "cedant:guess"}')
        with pytest.raises(ConnectionClosed):
            events.recv(30)


def test_a_scheduled_closing_fires_and_the_schedule_survives_a_restart(desk, private_home):
    last_year_end = date(datetime.now(UTC).year - 1, 12, 31)
    desk.write("""
        valuation_date = "last_year_end"
        schedule = { cron = "* * * * *", timezone = "UTC" }
        inputs.losses.path = "losses_{valuation_date:%Y}.csv"
        fit = { threshold = 1, severity = "pareto" }
        treaties = [{ name = "2 xs 2", kind = "xl", retention = 2, limit = 2 }]
        """)
    desk.write(
        **{f"losses_{last_year_end.year}": "year,loss\n" + "".join(f"{last_year_end.year},{x}\n" for x in (2, 3, 5))}
    )
    port, log = free_port(), desk.folder / "serve.log"
    with serving(desk.file, log, "--port", port), client(port, (private_home / "secret").read_text()) as api:
        assert "<title>Prefect" in api.get("/").text
        assert_private(port, private_home)
        assert "already being served" in cedant("serve", desk.file).err
        wait_for(lambda: "Closing completed" in log.read_text())
        run = Runs(desk.folder / "runs").opened()[0]
        assert (problems(run), run.record.valuation_date, run.record.scheduled.second) == ([], last_year_end, 0)
        tasks = {
            task["name"]: task
            for task in api.post("/api/task_runs/filter", json={"sort": "EXPECTED_START_TIME_DESC"}).json()[:6]
        }
        assert {one["id"] for one in tasks["price"]["task_inputs"]["upstream"]} >= {
            tasks["simulate"]["id"],
            tasks["fit"]["id"],
        }
        logs = api.post("/api/logs/filter", json={"logs": {"task_run_id": {"any_": [tasks["fit"]["id"]]}}}).json()
        assert any("3 claims only" in line["message"] for line in logs)
        assert any("2 xs 2" in str(one["data"]) for one in api.post("/api/artifacts/filter", json={}).json())
        by_hand = cedant("run", desk.file)
        assert (
            cedant("run", desk.file, env=os.environ | {"PREFECT_API_URL": f"http://localhost:{port}/api"}).status == 0
        )
        assert (by_hand.status, "Starting Prefect" in by_hand.err, open_run(by_hand.folder).record.runner) == (
            0,
            False,
            "prefect",
        )

    (mark,) = (desk.folder / "runs" / ".served").iterdir()
    mark.write_text((datetime.now(UTC) - timedelta(minutes=30)).isoformat())  # as if it had been down that long
    with serving(desk.file, log, "--port", port), client(port, (private_home / "secret").read_text()) as api:
        assert "Missed" in log.read_text()
        (deployment,) = api.post("/api/deployments/filter", json={}).json()
        assert (deployment["paused"], [one["active"] for one in deployment["schedules"]]) == (False, [True])


def test_a_server_that_does_not_answer_is_named(desk):
    url = f"http://127.0.0.1:{free_port()}/api"
    result = cedant("run", known_law.write_small(desk).file, env=os.environ | {"PREFECT_API_URL": url})
    assert (result.status, url in result.err, "Traceback" in result.err) == (1, True, False)


def test_the_flow_is_imported_with_telemetry_off():
    script = (
        "from cedant.flows import closing_flow; import os, prefect.settings as s;"
        "print(closing_flow.name, os.environ['DO_NOT_TRACK'], s.get_current_settings().server.analytics_enabled)"
    )
    environment = {
        name: value for name, value in os.environ.items() if name != "DO_NOT_TRACK" and "PREFECT" not in name
    }
    output = subprocess.check_output([sys.executable, "-P", "-c", script], env=environment, text=True)
    assert output.split() == ["cedant-closing", "1", "False"]


def test_direct_and_dask_do_not_go_together(desk):
    with pytest.raises(InputError, match="--direct"):
        known_law.write_small(desk).run(dask="tcp://127.0.0.1:1")

"""Serving a closing on its schedule, through any outage of the server."""

import asyncio
import hashlib
import os
import re
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path
from uuid import UUID

from filelock import Timeout
from httpx import HTTPError
from prefect.deployments.runner import RunnerDeployment
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from cedant.flows.environment import home
from cedant.flows.job import progress
from cedant.flows.prefect.flow import closing_flow
from cedant.flows.prefect.notify import check_blocks
from cedant.flows.prefect.session import fault_of, session, without_password
from cedant.flows.prefect.watch import Watch
from cedant.flows.secret import secret_file
from cedant.flows.server import Server
from cedant.schemas.errors import CedantError, InputError
from cedant.schemas.settings.schedule import Schedule, spelled_out
from cedant.schemas.words import Words, _
from cedant.store.runs import Runs

POLL_SECONDS = 3
_SETTLING = timedelta(seconds=20)  # the time that a due closing has to appear in Prefect
_MOST_FAILURES = 3  # in a row, of a server that answers


class _Outage(Exception):
    """The server does not answer."""


async def _watch(watch: Watch, started: datetime) -> None:
    """A closing in progress is left to finish, since the server may be back before it needs it."""
    while True:
        await asyncio.sleep(POLL_SECONDS)
        try:
            await asyncio.to_thread(watch.report_ended, max(started, datetime.now(UTC) - timedelta(days=1)))
            await asyncio.to_thread(watch.report_missed, datetime.now(UTC) - _SETTLING)
        except (OSError, HTTPError, RuntimeError) as error:
            if not watch.is_closing:
                raise _Outage from error


async def _serve(runner: Runner, watch: Watch, started: datetime) -> None:
    tasks = [asyncio.create_task(one) for one in (runner.start(), _watch(watch, started))]
    done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    done.pop().result()


def _registered(name: str, file: Path, runs: Runs, schedule: Schedule) -> tuple[Runner, UUID]:
    cron, either_day = spelled_out(schedule.cron)
    deployment = RunnerDeployment.from_flow(
        closing_flow,
        name=name,
        schedule=Cron(cron, timezone=schedule.timezone, day_or=either_day),
        paused=False,
        parameters={"file": str(file), "runs": str(runs.folder)},
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    runner = Runner(name, query_seconds=POLL_SECONDS, limit=1, pause_on_shutdown=False)
    number = runner.add_deployment(deployment)
    assert isinstance(number, UUID)
    return runner, number


def _wait_for_return(server: Server) -> bool:
    """Wait for as long as the server does not answer, starting it again if it is this command's. Says if it had to."""
    if (fault := fault_of(server)) is None:
        return False
    progress.warning(_("{fault} Waiting for it; no closing starts meanwhile.", fault=fault))
    while fault_of(server):
        if server.has_died:
            progress.warning(
                _("Prefect's server has stopped (see {log}). Starting it again.", log=home() / "server.log")
            )
            server.start()
            server.wait()
        time.sleep(POLL_SECONDS)
    progress.info(_("Prefect answers again."))
    return True


def _announce(file: Path, server: Server) -> None:
    address = without_password(server.url).removesuffix("/api")
    progress.info(_("Serving {file}. Prefect is at {address}. Ctrl+C stops it.", file=file, address=address))
    if server.secret:
        progress.info(_("Its page asks for a password: paste the whole of {file}.", file=secret_file()))


def serve_closing(file: Path, runs: Runs, schedule: Schedule, server: Server, words: Words) -> None:
    """Run the closing at each scheduled time, until the process is stopped."""
    name = f"{re.sub(r'[^A-Za-z0-9]+', '-', file.stem)}-{hashlib.sha256(os.fsencode(file)).hexdigest()[:8]}"
    (marks := runs.folder / ".served").mkdir(parents=True, exist_ok=True)
    try:
        only_one = runs.lock(f"serve-{name}").acquire(blocking=False)
    except Timeout:
        raise InputError(_("{file} is already being served.", file=file)) from None
    os.environ["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"] = "CRITICAL"  # for each closing's own process
    started, told, failures = datetime.now(UTC), set[UUID](), 0
    with only_one, session(server):
        _announce(file, server)
        while True:
            resumed = datetime.now(UTC)
            try:
                runner, deployment = _registered(name, file, runs, schedule)
                watch = Watch(file, runs, schedule, marks / name, deployment, words, told)
                check_blocks(schedule.notify)
                watch.end_abandoned(started)
                watch.cancel_late()
                watch.report_missed(datetime.now(UTC))
                watch.announce_next()
                return asyncio.run(_serve(runner, watch, started))
            except Exception as error:  # Prefect's runner wraps a lost connection in errors of its own
                is_recent = datetime.now(UTC) - resumed < timedelta(minutes=5)
                failures = 0 if _wait_for_return(server) else failures * is_recent + 1
                if failures >= _MOST_FAILURES:
                    cause = str(error.__cause__ or error).partition("\n")[0]
                    raise CedantError(
                        _("Serving keeps failing ({cause}). See {log}.", cause=cause, log=home() / "prefect.log")
                    ) from error

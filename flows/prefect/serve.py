"""Serving a closing on its schedule."""

import asyncio
import hashlib
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from itertools import takewhile
from pathlib import Path
from uuid import UUID

from filelock import Timeout
from httpx import HTTPError
from prefect.client.orchestration import get_client
from prefect.client.schemas import filters
from prefect.client.schemas.objects import FlowRun, StateType
from prefect.deployments.runner import RunnerDeployment
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.states import Cancelled
from prefect.types.entrypoint import EntrypointType

from cedant.flows.job import progress
from cedant.flows.prefect.flow import closing_flow
from cedant.flows.prefect.session import session
from cedant.flows.server import Server, home
from cedant.schemas.errors import CedantError, InputError, listing
from cedant.schemas.settings.schedule import Schedule
from cedant.store.runs import Runs

POLL_SECONDS = 3
_SETTLING = timedelta(seconds=20)  # the time that a due closing has to appear in Prefect
_NEVER_RAN = (StateType.CANCELLED, StateType.CANCELLING, StateType.CRASHED)


@dataclass
class Watch:
    """Says what becomes of each scheduled closing. `mark` holds the time up to which it has, across restarts."""

    file: Path
    runs: Runs
    schedule: Schedule
    mark: Path
    deployment: UUID
    told: set[UUID] = field(default_factory=set)

    def _flow_runs(self, since: datetime) -> Iterator[FlowRun]:
        due = filters.FlowRunFilter(
            deployment_id=filters.FlowRunFilterDeploymentId(any_=[self.deployment]),
            expected_start_time=filters.FlowRunFilterExpectedStartTime(after_=since, before_=datetime.now(UTC)),  # type: ignore[arg-type]
        )
        with get_client(sync_client=True) as client:
            offset = 0
            while page := client.read_flow_runs(flow_run_filter=due, offset=offset):
                yield from page
                offset += len(page)

    def _watched_until(self) -> datetime:
        with suppress(OSError, ValueError):
            return datetime.fromisoformat(self.mark.read_text(encoding="utf-8"))
        return datetime.now(UTC)

    def cancel_late(self) -> None:
        """Prefect would start every overdue closing at once, on inputs that may since have changed."""
        with get_client(sync_client=True) as client:
            for run in list(self._flow_runs(self._watched_until())):
                if run.state_type == StateType.SCHEDULED and run.auto_scheduled:
                    client.set_flow_run_state(
                        run.id, Cancelled(message="Missed while cedant was not serving."), force=True
                    )

    def report_missed(self, until: datetime) -> None:
        """Name the scheduled times since the mark that had no run."""
        since = self._watched_until()
        ran = {run.expected_start_time for run in self._flow_runs(since) if run.state_type not in _NEVER_RAN}
        missed = [time for time in takewhile(lambda time: time <= until, self.schedule.after(since)) if time not in ran]
        if missed:
            progress.warning(
                'Missed %s scheduled closing(s): %s. To run the last now: cedant run "%s" --runs "%s" --as-of %s',
                len(missed),
                listing(f"{time:%Y-%m-%d %H:%M}" for time in missed),
                self.file,
                self.runs.folder,
                missed[-1].isoformat(),
            )
        self.mark.write_text(max(since, until).isoformat(), encoding="utf-8")

    def announce_next(self) -> None:
        """Say when the next closing is."""
        following = next(self.schedule.after(datetime.now(UTC)))
        progress.info("Next run: %s (%s)", f"{following:%Y-%m-%d %H:%M}", self.schedule.timezone)

    def report_ended(self, since: datetime) -> None:
        """Say how each run since then ended, once."""
        for run in self._flow_runs(since):
            if run.state and run.state.is_final() and run.id not in self.told:
                self.told.add(run.id)
                folders = [one.folder for one in self.runs.opened() if one.record.scheduled == run.expected_start_time]
                cause = "" if run.state.is_completed() else f" {run.state.message}"
                progress.info("Closing %s: %s%s", str(run.state.name).lower(), listing(folders) or "no folder.", cause)
                self.announce_next()


async def _watch(watch: Watch, server: Server, started: datetime) -> None:
    while not server.process or server.process.poll() is None:
        await asyncio.sleep(POLL_SECONDS)
        try:
            await asyncio.to_thread(watch.report_ended, max(started, datetime.now(UTC) - timedelta(days=1)))
            await asyncio.to_thread(watch.report_missed, datetime.now(UTC) - _SETTLING)
        except (OSError, HTTPError) as error:
            progress.warning("Prefect does not answer at %s (%s).", server.url, error)
            await asyncio.sleep(60)
    raise CedantError(f"Prefect's server has stopped: see {home() / 'server.log'}.")


async def _serve(runner: Runner, watch: Watch, server: Server) -> None:
    tasks = [asyncio.create_task(one) for one in (runner.start(), _watch(watch, server, datetime.now(UTC)))]
    done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    done.pop().result()


def _deployment(name: str, file: Path, runs: Runs, schedule: Schedule) -> RunnerDeployment:
    return RunnerDeployment.from_flow(
        closing_flow,
        name=name,
        schedule=Cron(schedule.cron, timezone=schedule.timezone),
        paused=False,
        parameters={"file": str(file), "runs": str(runs.folder)},
        entrypoint_type=EntrypointType.MODULE_PATH,
    )


def serve_closing(file: Path, runs: Runs, schedule: Schedule, server: Server) -> None:
    """Run the closing at each scheduled time, until the process is stopped."""
    name = f"{re.sub(r'[^A-Za-z0-9]+', '-', file.stem)}-{hashlib.sha256(os.fsencode(file)).hexdigest()[:8]}"
    (marks := runs.folder / ".served").mkdir(parents=True, exist_ok=True)
    try:
        only_one = runs.lock(f"serve-{name}").acquire(blocking=False)
    except Timeout:
        raise InputError(f"{file} is already being served.") from None
    os.environ["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"] = "CRITICAL"  # for each closing's own process
    with only_one, session(server):
        runner = Runner(name, query_seconds=POLL_SECONDS, limit=1, pause_on_shutdown=False)
        deployment = runner.add_deployment(_deployment(name, file, runs, schedule))
        assert isinstance(deployment, UUID)
        watch = Watch(file, runs, schedule, marks / name, deployment)
        watch.cancel_late()
        watch.report_missed(datetime.now(UTC))
        progress.info("Serving %s. Prefect is at %s. Ctrl+C stops it.", file, server.url.removesuffix("/api"))
        watch.announce_next()
        asyncio.run(_serve(runner, watch, server))

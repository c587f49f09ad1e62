"""Talking to a Prefect server: quietly, and without losing a record at the end."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager

from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterId
from prefect.client.schemas.objects import State
from prefect.events.worker import EventsWorker
from prefect.logging.configuration import setup_logging
from prefect.logging.handlers import APILogWorker
from prefect.settings import PREFECT_API_URL, PREFECT_LOGGING_LEVEL, temporary_settings

from cedant.flows.job import progress
from cedant.flows.server import Server, home
from cedant.schemas.errors import CedantError

_RECORDING_SECONDS = 20


def _log_to_file() -> None:
    """Prefect's own messages go to its server and to a file; the terminal gets cedant's."""
    setup_logging()
    home().mkdir(parents=True, exist_ok=True)
    handler = logging.FileHandler(home() / "prefect.log", encoding="utf-8", delay=True)
    handler.setLevel(logging.WARNING)
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(name)s: %(message)s"))
    for name in ("prefect", "prefect._internal"):
        logger = logging.getLogger(name)
        logger.handlers, logger.propagate = [handler], False


@contextmanager
def session(server: Server) -> Iterator[None]:
    """Prefect's client, pointed at the server."""
    _log_to_file()
    server.wait()
    with temporary_settings({PREFECT_API_URL: server.url}, set_defaults={PREFECT_LOGGING_LEVEL: "INFO"}):
        with get_client(sync_client=True) as client:
            if error := client.api_healthcheck():
                raise CedantError(
                    f"Prefect does not answer at {server.url} ({error}). Check PREFECT_API_URL, or use --direct."
                )
        try:
            yield
        finally:
            EventsWorker.drain_all(timeout=_RECORDING_SECONDS)
            APILogWorker.drain_all(timeout=_RECORDING_SECONDS)


def wait_until_recorded(state: State, stages: int) -> None:
    """Task runs reach the database after the flow has ended, so a temporary server must not stop before they have."""
    EventsWorker.drain_all(timeout=_RECORDING_SECONDS)
    assert state.state_details.flow_run_id is not None
    this_run = FlowRunFilter(id=FlowRunFilterId(any_=[state.state_details.flow_run_id]))
    deadline = time.monotonic() + _RECORDING_SECONDS
    with get_client(sync_client=True) as client:
        while time.monotonic() < deadline:
            states = [task_run.state for task_run in client.read_task_runs(flow_run_filter=this_run)]
            if sum(bool(one and (one.is_final() or one.name == "NotReady")) for one in states) >= stages:
                return
            time.sleep(0.05)
    progress.warning(
        "Prefect has not recorded every task run; see %s. The run's folder is whole.", home() / "server.log"
    )

"""Talking to a Prefect server: quietly, and without losing a record at the end."""

import logging
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager

from httpx import HTTPError, HTTPStatusError, InvalidURL
from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterId
from prefect.client.schemas.objects import State
from prefect.events.worker import EventsWorker
from prefect.logging.configuration import setup_logging
from prefect.logging.handlers import APILogWorker
from prefect.settings import PREFECT_API_AUTH_STRING, PREFECT_API_URL, PREFECT_LOGGING_LEVEL, temporary_settings

from cedant.flows.environment import WITHOUT_PREFECT, home
from cedant.flows.job import progress
from cedant.flows.server import Server
from cedant.schemas.errors import CedantError
from cedant.schemas.words import Phrase, _, joined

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


def without_password(url: str) -> str:
    """An address that can be shown.

    >>> without_password("https://ana:p#ss@prefect.example/api")
    'https://prefect.example/api'
    """
    return re.sub(r"(?<=//).*@", "", url)


def fault_of(server: Server) -> Phrase | None:
    """Why the server cannot be used now, if it cannot. Unlike its health, its version needs the password."""
    url = without_password(server.url)
    try:
        with get_client(sync_client=True) as client:
            if error := client.api_healthcheck():
                raise error
            client.api_version()
            client.raise_for_api_version_mismatch()
    except HTTPStatusError as error:
        if error.response.status_code in (401, 403):
            return _(
                "Prefect at {url} refuses the password. Set PREFECT_API_AUTH_STRING to its user:password.", url=url
            )
        return _(
            "Prefect at {url} answers with status {status}. Check PREFECT_API_URL and proxies.",
            url=url,
            status=error.response.status_code,
        )
    except (HTTPError, InvalidURL, OSError, ValueError, RuntimeError) as error:
        cause = without_password(str(error).partition("\n")[0])
        return _(
            "Prefect does not answer at {url} ({cause}). Check PREFECT_API_URL and any proxy.", url=url, cause=cause
        )
    return None


@contextmanager
def session(server: Server) -> Iterator[None]:
    """Prefect's client, pointed at the server."""
    _log_to_file()
    server.wait()
    settings = {PREFECT_API_URL: server.url} | ({PREFECT_API_AUTH_STRING: server.secret} if server.secret else {})
    with temporary_settings(settings, set_defaults={PREFECT_LOGGING_LEVEL: "INFO"}):
        if fault := fault_of(server):
            raise CedantError(joined([fault, WITHOUT_PREFECT]))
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
            if sum(bool(one and one.is_final()) for one in states) >= stages:
                return
            time.sleep(0.05)
    progress.warning(
        _("Prefect has not recorded every task run; see {log}. The run's folder is whole.", log=home() / "server.log")
    )

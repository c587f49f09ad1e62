"""Choosing how to run a closing."""

from datetime import UTC, datetime
from pathlib import Path

from cedant.flows.direct import run_direct
from cedant.flows.plan import make_plan
from cedant.flows.preview import nothing_to_compute
from cedant.flows.request import Location, closing_bytes, load_request, runs_beside
from cedant.flows.server import configured_api, prefect_server
from cedant.readers.closing_file import read_closing
from cedant.schemas.errors import InputError
from cedant.store.run import Run, open_run
from cedant.tasks.registry import all_stages


def run_closing(
    file: Location,
    *,
    runs: Location | None = None,
    from_stage: str | None = None,
    until: str | None = None,
    direct: bool = False,
    dask: str | None = None,
    as_of: datetime | None = None,
) -> Run:
    """Run a closing as `cedant run` does, starting Prefect if it is needed, and open the result.

    A relative valuation date is resolved from `as_of`, by default now. Raises InputError if the run cannot start, and
    ClosingFailed if a stage fails.
    """
    if direct and dask:
        raise InputError("--direct runs in this process, so it cannot go with --dask.")
    request = load_request(file, runs, from_stage, until, as_of and as_of.astimezone())
    if direct or (not dask and not configured_api() and nothing_to_compute(request)):
        return open_run(run_direct(request))
    with prefect_server() as server:  # it starts while Prefect is being imported
        from cedant.flows.prefect.launch import run_flow

        return open_run(Path(run_flow(request, server, from_stage, dask)))


def serve_schedule(file: Path, runs: Path | None, port: int) -> None:
    """Serve a closing until the process is stopped. Its inputs need not exist until a run is due."""
    settings = read_closing(closing_bytes(file), file.name, datetime.now(UTC))
    make_plan(all_stages(), settings)
    if (schedule := settings.closing.schedule) is None:
        raise InputError(
            f'{file.name} has no [schedule]. Add one with cron = "0 6 15 1 *" and timezone = "Europe/Paris".'
        )
    with prefect_server(port) as server:
        from cedant.flows.prefect.serve import serve_closing

        serve_closing(file.parent.resolve() / file.name, runs_beside(file, runs), schedule, server)

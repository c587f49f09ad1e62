"""Choosing how to run a closing."""

from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from cedant.flows.direct import run_direct
from cedant.flows.plan import make_plan
from cedant.flows.preview import nothing_to_compute
from cedant.flows.request import FROM_A_DICT, Location, Request, closing_bytes, load_request, runs_beside
from cedant.flows.server import configured_api, prefect_server
from cedant.readers.closing_dict import closing_toml
from cedant.readers.closing_file import closing_language, read_closing
from cedant.readers.frames import Frames, write_frames
from cedant.readers.paths import require_paths
from cedant.schemas.errors import InputError, errors_in
from cedant.schemas.words import Words, _
from cedant.store.run import Run, open_run
from cedant.tasks.registry import all_stages


def _path_and_content(file: Location | Mapping[str, Any]) -> tuple[Location, bytes]:
    """A dict stands for a closing file in the current folder."""
    if not isinstance(file, Mapping):
        return file, closing_bytes(file)
    with errors_in("fr" if file.get("language") == "fr" else "en"):
        return FROM_A_DICT, closing_toml(file)


def _run(request: Request, from_stage: str | None, direct: bool, dask: str | None) -> Path:
    if direct or (not dask and not configured_api() and nothing_to_compute(request)):
        return run_direct(request)
    with prefect_server() as server:  # it starts while Prefect is being imported
        from cedant.flows.prefect.launch import run_flow

        return Path(run_flow(request, server, from_stage, dask))


def run_closing(
    file: Location | Mapping[str, Any],
    *,
    inputs: Frames | None = None,
    runs: Location | None = None,
    from_stage: str | None = None,
    until: str | None = None,
    direct: bool = False,
    dask: str | None = None,
    as_of: datetime | None = None,
) -> Run:
    """Run a closing as `cedant run` does, starting Prefect if it is needed, and open the result.

    `file` is a closing file, or a dict with its keys, whose paths are then relative to the current folder. `inputs`
    gives data frames in place of files, by the name of the input; the run keeps a copy of each. A relative valuation
    date is resolved from `as_of`, by default now.

    Raises InputError if the run cannot start, and ClosingFailed if a stage fails.
    """
    path, content = _path_and_content(file)
    with errors_in(closing_language(content)), TemporaryDirectory() as scratch:
        if direct and dask:
            raise InputError(_("--direct runs in this process, so it cannot go with --dask."))
        frames = {} if inputs is None else write_frames(inputs, Path(scratch))
        request = load_request(path, runs, from_stage, until, as_of and as_of.astimezone(), content, frames)
        return open_run(_run(request, from_stage, direct, dask))


def serve_schedule(file: Path, runs: Path | None, port: int) -> None:
    """Serve a closing until the process is stopped. Its inputs need not exist until a run is due."""
    settings = read_closing(closing_bytes(file), file.name, datetime.now(UTC))
    make_plan(all_stages(), settings)
    require_paths(settings.closing)
    if (schedule := settings.closing.schedule) is None:
        raise InputError(
            _(
                '{name} has no [schedule]. Add one with cron = "0 6 15 1 *" and timezone = "Europe/Paris".',
                name=file.name,
            )
        )
    with prefect_server(port) as server:
        from cedant.flows.prefect.serve import serve_closing

        words = Words(settings.closing.language)
        serve_closing(file.parent.resolve() / file.name, runs_beside(file, runs), schedule, server, words)

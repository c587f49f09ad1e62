"""A closing file, read and planned, before any run folder exists."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from os import PathLike
from pathlib import Path

from cedant.flows.plan import Plan, make_plan, with_idle_keys
from cedant.readers.closing_file import read_closing
from cedant.readers.grid import Source
from cedant.readers.paths import input_files
from cedant.schemas import limits
from cedant.schemas.errors import InputError
from cedant.schemas.settings.closing import LATEST_SEALED, Closing
from cedant.schemas.settings.view import Settings
from cedant.schemas.tables.carried import CARRIED, CARRIED_ALL_YEAR
from cedant.store.digests import file_digest
from cedant.store.links import latest_sealed, linked_run, opening_files, previous_files
from cedant.store.runs import Runs
from cedant.tasks.registry import all_stages

Location = str | PathLike[str]


@dataclass(frozen=True)
class Request:
    """What to run. `files` has each input's files by name, and `content` the closing file's bytes."""

    path: Path
    content: bytes
    settings: Settings
    files: Mapping[str, Mapping[str, Path]]
    plan: Plan
    runs: Runs
    until: str | None = None
    scheduled: datetime | None = None
    replay_of: str | None = None

    def sources(self) -> dict[str, list[Source]]:
        """The input files where they are, with their digests."""
        return {
            kind: [Source(name, path, file_digest(path)) for name, path in files.items()]
            for kind, files in self.files.items()
        }


def closing_bytes(file: Location) -> bytes:
    """The closing file's content."""
    path = Path(file)
    if not path.is_file():
        hint = f"Did you mean {path / 'closing.toml'}?" if path.is_dir() else "`cedant init DIR` writes one."
        raise InputError(f"The closing file {path} was not found. {hint}")
    if path.stat().st_size > limits.CLOSING_FILE_BYTES:
        limit = limits.CLOSING_FILE_BYTES // 1024**2
        raise InputError(
            f"{path} is too large to be a closing file, over {limit} MiB. Give the .toml file, not the data."
        )
    return path.read_bytes()


def runs_beside(file: Location, runs: Location | None = None) -> Runs:
    """The runs folder asked for, or the one beside the closing file."""
    return Runs((Path(file).absolute().parent / "runs" if runs is None else Path(runs)).resolve())


def _linked_files(closing: Closing, path: Path, runs: Runs) -> dict[str, dict[str, Path]]:
    """What is copied from the closing before, and through it from the one that ended the last financial year."""
    if not closing.previous:
        return {}
    named, valuation = path.parent / closing.previous.replace("\\", "/"), closing.valuation_date
    is_relative = closing.previous == LATEST_SEALED and not named.exists()
    run = linked_run(latest_sealed(runs, valuation) if is_relative else named, valuation)
    files = {"previous": previous_files(run, (table.name for table in CARRIED))}
    if opening := opening_files(run, closing.year_start, (table.name for table in CARRIED_ALL_YEAR)):
        files["opening"] = opening
    return files


def load_request(
    file: Location,
    runs: Location | None = None,
    start: str | None = None,
    until: str | None = None,
    scheduled: datetime | None = None,
    content: bytes | None = None,
) -> Request:
    """Read a closing file, or take the `content` that it would have; plan it, and find its inputs."""
    path, content = Path(file).absolute(), closing_bytes(file) if content is None else content
    settings = with_idle_keys(all_stages(), read_closing(content, path.name, scheduled or datetime.now(UTC)))
    plan = make_plan(all_stages(), settings, start, until)
    files = input_files(settings.closing, path.parent) | _linked_files(settings.closing, path, runs_beside(file, runs))
    return Request(
        path.parent.resolve() / path.name, content, settings, files, plan, runs_beside(file, runs), until, scheduled
    )

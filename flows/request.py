"""A closing file, read and planned, before any run folder exists."""

from collections.abc import Collection, Mapping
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
from cedant.schemas.words import _
from cedant.store.digests import file_digest
from cedant.store.links import latest_sealed, linked_run, opening_files, previous_files
from cedant.store.runs import Runs
from cedant.tasks.registry import all_stages

Location = str | PathLike[str]

# Stands for the file's name when a closing is a dict, so that its runs are not taken for those of a real closing.toml.
FROM_A_DICT = "(dict)"


@dataclass(frozen=True)
class Request:
    """What to run. `files` has each input's files by name, and `content` the closing file's bytes.

    `frames` names the inputs whose file holds a data frame.
    """

    path: Path
    content: bytes
    settings: Settings
    files: Mapping[str, Mapping[str, Path]]
    plan: Plan
    runs: Runs
    until: str | None = None
    scheduled: datetime | None = None
    replay_of: str | None = None
    frames: Collection[str] = ()

    @property
    def file_name(self) -> str:
        """The name under which the run keeps the closing file."""
        return "closing.toml" if self.path.name == FROM_A_DICT else self.path.name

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
        if path.is_dir():
            hint = _("Did you mean {path}?", path=path / "closing.toml")
        else:
            hint = _("`cedant init DIR` writes one.")
        raise InputError(_("The closing file {path} was not found. {hint}", path=path, hint=hint))
    if path.stat().st_size > limits.CLOSING_FILE_BYTES:
        raise InputError(
            _(
                "{path} is too large to be a closing file, over {limit} MiB. Give the .toml file, not the data.",
                path=path,
                limit=limits.CLOSING_FILE_BYTES // 1024**2,
            )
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
    frames: Mapping[str, Path] = {},
) -> Request:
    """Read a closing file, or take the `content` that it would have; plan it, and find its inputs.

    `frames` has the file that holds each input that was given as a data frame.
    """
    path = Path(file).absolute()
    if content is None:
        content = closing_bytes(file)
    moment = scheduled or datetime.now(UTC)
    settings = read_closing(content, path.name, moment, frames, cite_lines=path.name != FROM_A_DICT)
    settings = with_idle_keys(all_stages(), settings)
    plan = make_plan(all_stages(), settings, start, until)
    folder = runs_beside(file, runs)
    files = input_files(settings.closing, path.parent, frames) | _linked_files(settings.closing, path, folder)
    resolved = path.parent.resolve() / path.name
    return Request(resolved, content, settings, files, plan, folder, until, scheduled, frames=tuple(frames))

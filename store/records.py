"""The JSON files of a run folder: run.json, each stage's manifest.json, and seal.json."""

from datetime import date, datetime
from pathlib import Path, PurePosixPath
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, ValidationError

from cedant.schemas.errors import CedantError
from cedant.schemas.words import _
from cedant.store.digests import data_digest
from cedant.store.retries import patiently

FORMAT = 1
RECORD, MANIFEST, SEAL = "run.json", "manifest.json", "seal.json"
REJECTED = "rejected"
STATUSES = {  # of runs, stages and lapses: as they are stored, and as they are told
    "completed": _("completed"),
    "computed": _("computed"),
    "failed": _("failed"),
    "missed": _("missed"),
    "reused": _("reused"),
    "running": _("running"),
    "skipped": _("skipped"),
}


class DamagedError(CedantError):
    """A stored file is missing or cannot be read."""


def _inside(name: str) -> str:
    if PurePosixPath(name).is_absolute() or ".." in PurePosixPath(name).parts or set(name) & set("\\:"):
        raise ValueError("it points outside the run's folder")
    return name


Inside = Annotated[str, AfterValidator(_inside)]


class Record(BaseModel):
    """A JSON file that is replaced whole or not at all."""

    @classmethod
    def read(cls, path: Path) -> Self:
        """The record in a file."""
        try:
            return cls.model_validate_json(path.read_bytes())
        except (OSError, ValidationError) as error:
            cause = error.strerror if isinstance(error, OSError) else error.errors()[0]["msg"]
            raise DamagedError(_("{path} cannot be read: {cause}.", path=path, cause=cause)) from error

    def write(self, path: Path) -> None:
        """Store the record."""
        draft = path.with_name(f".{path.name}.partial")
        try:
            draft.write_bytes(self.model_dump_json(indent=2).encode() + b"\n")
            patiently(lambda: draft.replace(path))
        finally:
            draft.unlink(missing_ok=True)


class Recipe(Record):
    """All that a stage's results depend on: the digests of what it reads, its settings and the code."""

    stage: str
    reads: dict[str, str]
    inputs: dict[str, dict[str, str]]
    settings: dict[str, Any]
    code: dict[str, str]

    @property
    def key(self) -> str:
        """One digest for all of it."""
        return data_digest(self.model_dump(mode="json", exclude_unset=True))


class StoredFile(Record):
    """One file of a stage. A table also has its rows and its columns' types."""

    sha256: str
    rows: int | None = None
    columns: dict[str, str] | None = None


class Manifest(Record):
    """What a stage's folder holds, and what it was made from."""

    key: str
    recipe: Recipe
    files: dict[Inside, StoredFile]

    @property
    def tables(self) -> dict[str, StoredFile]:
        """The tables by their "stage/table" names."""
        stored = (
            (name.removesuffix(".parquet"), file) for name, file in self.files.items() if file.columns is not None
        )
        return {f"{self.recipe.stage}/{name}": file for name, file in stored}


class StageRecord(Record):
    """What became of a stage in one run. `manifest` is the digest of its manifest.json."""

    status: Literal["computed", "reused", "failed", "skipped"]
    key: str | None = None
    seconds: float = 0.0
    manifest: str | None = None
    reused_from: str | None = None
    reason: str | None = None
    error: str | None = None
    traceback: str | None = None


class StoredInput(Record):
    """A copy of a file that the run read. `name` is what the closing file calls it, unless it was a `frame`."""

    input: str
    name: str
    stored: Inside
    sha256: str
    frame: bool = False


class RunRecord(Record):
    """A run as a whole. `rejected` is the digest of the manifest of the rows that it refused."""

    format: int = FORMAT
    status: Literal["running", "completed", "failed"] = "running"
    valuation_date: date
    started: datetime
    finished: datetime | None = None
    scheduled: datetime | None = None
    runner: str
    until: str | None = None
    replay_of: str | None = None
    closing_file: StoredInput
    closing_path: str
    inputs: list[StoredInput]
    code: dict[str, str]
    machine: dict[str, str]
    stages: dict[Inside, StageRecord] = {}
    rejected: str | None = None
    error: str | None = None

    @property
    def frames(self) -> list[str]:
        """The inputs that were given as data frames."""
        return [one.input for one in self.inputs if one.frame]


class Seal(Record):
    """A sign-off. `digest` covers all the other fields, and so every other file in the run."""

    by: str
    at: str
    note: str | None
    failed_controls: list[str] = []
    files: dict[Inside, str]
    digest: str = ""

    def computed_digest(self) -> str:
        """What `digest` must be."""
        signed: dict[str, Any] = {"by": self.by, "at": self.at, "note": self.note, "files": self.files}
        return data_digest(signed | ({"failed_controls": self.failed_controls} if self.failed_controls else {}))

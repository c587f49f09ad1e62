"""The folder that holds all runs: numbering them, telling which are alive, and finding work to reuse."""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from filelock import FileLock, Timeout

from cedant.schemas.errors import CedantError, InputError
from cedant.schemas.words import _
from cedant.store.digests import has_digest
from cedant.store.records import MANIFEST, Manifest
from cedant.store.run import Run, open_run
from cedant.store.stages import DRAFTS, is_intact

_NAME = re.compile(r"(\d{4}-\d\d-\d\d)_(\d+)")
_LOCKS = ".locks"


@dataclass(frozen=True)
class Runs:
    """A runs folder."""

    folder: Path

    def folders(self) -> list[Path]:
        """Its runs' folders, by valuation date and number."""
        named = ((_NAME.fullmatch(path.name), path) for path in self.folder.glob("*_*") if path.is_dir())
        return [path for _, _, path in sorted((found[1], int(found[2]), path) for found, path in named if found)]

    def opened(self) -> list[Run]:
        """The runs that can be opened, oldest first."""
        runs = []
        for folder in self.folders():
            with suppress(CedantError):
                runs.append(open_run(folder))
        return sorted(runs, key=lambda run: run.record.started)

    def lock(self, name: str = "folder") -> FileLock:
        """The lock on one run, or on numbering and pruning. The system releases it if its process dies."""
        return FileLock(self.folder / _LOCKS / f"{name}.lock", thread_local=False)

    def is_alive(self, name: str) -> bool:
        """Whether a process is still writing that run."""
        if not (self.folder / _LOCKS / f"{name}.lock").exists():
            return False
        try:
            with self.lock(name).acquire(blocking=False):
                return False
        except Timeout:
            return True
        except OSError:  # a read-only copy
            return False

    def _sweep(self) -> set[str]:
        """Remove what killed runs left half-written, and give the names that live ones hold."""
        alive = set()
        for draft in self.folder.glob(f"{DRAFTS}/*"):
            if self.is_alive(draft.name):
                alive.add(draft.name)
            else:
                shutil.rmtree(draft, ignore_errors=True)
        return alive

    @contextmanager
    def reserve(self, valuation: date) -> Iterator[tuple[Path, Path]]:
        """The next run's folder, not yet there, and a draft to rename to it. It is alive until the block ends."""
        try:
            (self.folder / _LOCKS).mkdir(parents=True, exist_ok=True)
            with self.lock():
                names = self._sweep() | {path.name for path in self.folders()}
                taken = [
                    int(found[2]) for one in names if (found := _NAME.fullmatch(one)) and found[1] == str(valuation)
                ]
                name = f"{valuation}_{max(taken, default=0) + 1:03}"
                draft = self.folder / DRAFTS / name / "run"
                draft.mkdir(parents=True)
                alive = self.lock(name).acquire()
        except (PermissionError, NotADirectoryError, FileExistsError) as error:
            raise InputError(
                _(
                    "Runs cannot be stored in {folder}: {cause}. Choose another folder with --runs.",
                    folder=self.folder,
                    cause=error.strerror,
                )
            ) from error
        with alive:
            try:
                yield self.folder / name, draft
            finally:
                shutil.rmtree(draft.parent, ignore_errors=True)

    def reusable(self, stage: str, key: str) -> tuple[Path, Manifest] | None:
        """The newest folder that has this stage under this key, with every file intact."""
        for folder in reversed(self.folders()):
            with suppress(CedantError):
                manifest = Manifest.read(folder / stage / MANIFEST)
                if manifest.key != key:
                    continue
                # A run that was killed may have finished the stage without recording it.
                recorded = open_run(folder).manifest_digests.get(stage)
                trusted = recorded is None or has_digest(folder / stage / MANIFEST, recorded)
                if trusted and manifest.recipe.key == key and is_intact(folder / stage, manifest):
                    return folder / stage, manifest
        return None

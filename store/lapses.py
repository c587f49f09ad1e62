"""Scheduled closings that gave no result, and the commands that make up for them."""

import os
import shlex
import subprocess
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal

from cedant.schemas.errors import CedantError
from cedant.store.digests import data_digest
from cedant.store.records import Record
from cedant.store.runs import Runs

_LAPSES = ".lapses"


class Lapse(Record):
    """A closing that was due at the time `scheduled`, and has no run's folder."""

    closing_path: str
    scheduled: datetime
    status: Literal["failed", "missed"]
    cause: str = ""

    def keep(self, runs: Runs) -> None:
        """Store it beside the runs."""
        (runs.folder / _LAPSES).mkdir(parents=True, exist_ok=True)
        name = f"{self.scheduled.astimezone(UTC):%Y%m%dT%H%M%S}-{data_digest(self.closing_path)[:8]}.json"
        self.write(runs.folder / _LAPSES / name)


def lapses(runs: Runs) -> list[Lapse]:
    """Those of a runs folder, oldest first."""
    found = []
    for path in sorted(runs.folder.glob(f"{_LAPSES}/*.json")):
        with suppress(CedantError):
            found.append(Lapse.read(path))
    return found


def make_up_command(closing: str | Path, runs: Runs, scheduled: datetime) -> str:
    """The command line that runs the closing which was due then."""
    time = f"{scheduled.astimezone(UTC):%Y-%m-%dT%H:%M:%S}+00:00"
    words = ["cedant", "run", str(closing), "--runs", str(runs.folder), "--as-of", time]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def still_owed(runs: Runs) -> list[tuple[str, datetime]]:
    """Each closing file and scheduled time that no run has completed, oldest first."""
    records = [run.record for run in runs.opened() if not runs.is_alive(run.folder.name)]
    due = {(one.closing_path, one.scheduled) for one in records if one.scheduled}
    due |= {(one.closing_path, one.scheduled) for one in lapses(runs)}
    done = {(one.closing_path, one.scheduled) for one in records if one.status == "completed" and not one.until}
    return sorted(due - done, key=lambda owed: owed[1])

"""The link from one closing to the run of the closing before."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from pathlib import Path

from cedant.schemas.errors import InputError
from cedant.store.records import RECORD
from cedant.store.run import open_run
from cedant.store.verify import problems

REFERRED = ".referred"


def previous_files(folder: Path, valuation: date, tables: Iterable[str]) -> dict[str, Path]:
    """The earlier run's run.json, whose digests cover all the rest, and those of the tables that it has."""
    try:
        run = open_run(folder)
    except InputError as error:
        raise InputError(f"previous: {error}") from error
    if run.status != "completed" or run.record.valuation_date >= valuation:
        raise InputError(f"previous must be a completed run valued before {valuation}; {run.folder.name} is not.")
    if found := problems(run):
        raise InputError("\n  ".join([f"previous: {run.folder.name} does not verify:", *found]))
    names = [RECORD, *(f"{table}.parquet" for table in tables if table in run.tables)]
    return {f"{run.folder.name}/{name}": run.folder / name for name in names}


def mark_referred(previous: Path, by: Path) -> None:
    """Tell the earlier run's own runs folder, which may be another, that it must not be pruned."""
    with suppress(OSError):  # a read-only archive cannot be pruned either
        (previous.parent / REFERRED).mkdir(exist_ok=True)
        (previous.parent / REFERRED / previous.name).write_text(str(by), encoding="utf-8")


def referrers(runs: Path) -> dict[str, str]:
    """For each run that is referred to, the latest run that does."""
    return {mark.name: mark.read_text(encoding="utf-8") for mark in runs.glob(f"{REFERRED}/*")}

"""The link from one closing to the run of the closing before."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path

from cedant.schemas.errors import InputError
from cedant.schemas.words import _, joined
from cedant.store.records import RECORD, STATUSES, RunRecord
from cedant.store.run import Run, open_run
from cedant.store.runs import Runs
from cedant.store.verify import problems_in_use

REFERRED = ".referred"


def linked_run(folder: Path, valuation: date, key: str = "previous") -> Run:
    """The run that a closing follows. Errors name the `key` that gave it."""
    try:
        run = open_run(folder)
    except InputError as error:
        raise InputError(_("{name}: {cause}", name=key, cause=error.message)) from error
    if run.status != "completed" or run.record.valuation_date >= valuation:
        raise InputError(
            _(
                "{key} must be a completed run valued before {valuation}; {run} is {status}, and valued at {day}.",
                key=key,
                valuation=valuation,
                run=run.folder.name,
                status=STATUSES[run.status],
                day=run.record.valuation_date,
            )
        )
    if found := problems_in_use(run):
        raise InputError(joined([_("{key}: {run} does not verify:", key=key, run=run.folder.name), *found], "\n  "))
    return run


def latest_sealed(runs: Runs, valuation: date) -> Path:
    """The folder of the sealed run with the latest date before a valuation; of several, the last one sealed."""
    earlier = (run for run in runs.opened() if run.record.valuation_date < valuation)
    sealed = [(run.record.valuation_date, seal.at, run.folder) for run in earlier if (seal := run.seal)]
    if not sealed:
        raise InputError(
            _(
                "previous: {folder} has no sealed run valued before {valuation}. Seal one with `cedant seal`, "
                "or name its folder.",
                folder=runs.folder,
                valuation=valuation,
            )
        )
    return max(sealed)[2]


def previous_files(run: Run, tables: Iterable[str]) -> dict[str, Path]:
    """The earlier run's run.json, whose digests cover all the rest, its closing file, and the tables that it has."""
    names = [RECORD, *(f"{table}.parquet" for table in tables if table in run.tables)]
    files = {name: run.folder / name for name in names} | {"closing.toml": run.folder / run.record.closing_file.stored}
    return {f"{run.folder.name}/{name}": path for name, path in files.items()}


def opening_files(run: Run, year_start: date, tables: Iterable[str]) -> dict[str, Path]:
    """What a run within the year holds of the run that ended the year before, which it or its own links copied."""
    wanted = (f"/{RECORD}", *(f"/{table}.parquet" for table in tables))
    for kind in ("opening", "previous"):
        copies = (one for one in run.record.inputs if one.input == kind and one.name.endswith(wanted))
        files = {one.name: run.folder / one.stored for one in copies}
        record = next((RunRecord.read(path) for name, path in files.items() if name.endswith(wanted[0])), None)
        if record and record.valuation_date + timedelta(1) == year_start:
            return files
    return {}


def mark_referred(previous: Path, by: Path) -> None:
    """Tell the earlier run's own runs folder, which may be another, that it must not be pruned."""
    with suppress(OSError):  # a read-only archive cannot be pruned either
        (previous.parent / REFERRED).mkdir(exist_ok=True)
        (previous.parent / REFERRED / previous.name).write_text(str(by), encoding="utf-8")


def referrers(runs: Path) -> dict[str, str]:
    """For each run that is referred to, the latest run that does."""
    return {mark.name: mark.read_text(encoding="utf-8") for mark in runs.glob(f"{REFERRED}/*")}

"""Computing a run again from its own stored inputs."""

from dataclasses import dataclass, replace
from pathlib import Path

from cedant.flows.direct import run_direct
from cedant.flows.plan import make_plan, with_idle_keys
from cedant.flows.request import FROM_A_DICT, Location, Request
from cedant.readers.closing_file import read_closing
from cedant.schemas.errors import InputError
from cedant.schemas.words import _
from cedant.store.changes import Change
from cedant.store.compare import Gap, cause_changes, table_gaps
from cedant.store.run import Run, open_run
from cedant.store.runs import Runs
from cedant.store.verify import require_verified
from cedant.tasks.registry import all_stages

LAST_DIGITS = 1e-6  # an optimiser turns a change in the sixteenth digit into one in the eighth


@dataclass(frozen=True)
class Replay:
    """The new run, its differences from the old one (largest first), and what has changed in the code or machine."""

    run: Run
    gaps: list[Gap]
    changes: list[Change]

    @property
    def only_last_digits(self) -> bool:
        """Whether other versions or another processor are enough to explain the differences."""
        return bool(self.changes) and all(gap.relative <= LAST_DIGITS for gap in self.gaps)


def replay_run(original: Run, runs: Location | None = None) -> Replay:
    """Run every stage again, reusing nothing, into a new folder beside the original or in `runs`."""
    if original.status != "completed":
        raise InputError(
            _("{run} did not complete, so there is nothing to compare a replay with.", run=original.folder.name)
        )
    refusal = _("{run} does not verify, so it cannot be replayed:", run=original.folder.name)
    require_verified(original, refusal, whole=False)
    record = original.record
    content = (original.folder / record.closing_file.stored).read_bytes()
    settings = read_closing(content, record.closing_file.name, record.valuation_date, record.frames)
    settings = with_idle_keys(all_stages(), settings)
    path = Path(record.closing_path)
    files: dict[str, dict[str, Path]] = {}
    for one in record.inputs:
        files.setdefault(one.input, {})[one.name] = original.folder / one.stored
    plan = make_plan(all_stages(), settings, until=record.until)
    request = Request(
        path=path if path.name == FROM_A_DICT else path.with_name(record.closing_file.name),
        content=content,
        settings=settings,
        files=files,
        plan=replace(plan, forced=frozenset(plan.stages)),
        runs=Runs(original.folder.parent if runs is None else Path(runs).resolve()),
        until=record.until,
        replay_of=original.folder.name,
        frames=record.frames,
    )
    again = open_run(run_direct(request))
    changes = cause_changes(original, again)
    gaps = sorted(table_gaps(original, again), key=lambda gap: -gap.relative)
    return Replay(again, gaps, changes["code"] + changes["machine"])

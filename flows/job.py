"""A run in progress: its folder, and the record of what becomes of each stage."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from cedant.flows.identity import code_identity, machine
from cedant.flows.plan import Plan
from cedant.flows.request import Request
from cedant.readers.grid import Source
from cedant.schemas.errors import CedantError
from cedant.schemas.settings.view import Settings
from cedant.schemas.words import Phrase, Words, _, joined
from cedant.store.inputs import store_input
from cedant.store.links import mark_referred
from cedant.store.records import RECORD, STATUSES, Manifest, RunRecord, StageRecord
from cedant.store.retries import patiently

progress = logging.getLogger("cedant.progress")


class ClosingFailed(CedantError):
    """A run ended with a failed stage.

    `folder` keeps what finished; `bad_input` says that the fault is in the inputs.
    """

    def __init__(self, message: Phrase | str, folder: Path | None = None, bad_input: bool = False) -> None:
        super().__init__(message)
        self.folder, self.bad_input = folder, bad_input


@dataclass(frozen=True)
class Job:
    """What a thread or a worker needs to run any stage. It holds references only, never tables."""

    folder: Path
    settings: Settings
    sources: Mapping[str, list[Source]]
    plan: Plan
    code: dict[str, str]

    @property
    def words(self) -> Words:
        """What writes in the closing's language."""
        return Words(self.settings.closing.language)


@dataclass(frozen=True)
class Outcome:
    """What became of one stage. `rejected` is the digest of the manifest of the rows that it refused, and
    `reason` says why it was skipped.
    """

    stage: str
    record: StageRecord
    manifest: Manifest | None = None
    bad_input: bool = False
    rejected: str | None = None
    reason: Phrase | None = None


def tell_stage(words: Words, stage: str, status: str, detail: Phrase) -> None:
    """A line of progress, in columns."""
    width = max(len(words(phrase)) for phrase in STATUSES.values())
    progress.info("%-14s %-*s %s", stage, width, words(STATUSES[status]), words(detail))


class Ledger:
    """Keeps run.json up to date. Only the process that owns the run writes it."""

    def __init__(self, job: Job, record: RunRecord) -> None:
        self.job, self._record = job, record
        self.outcomes: dict[str, Outcome] = {}

    def _detail(self, outcome: Outcome) -> Phrase:
        if outcome.record.status == "reused":
            return _("from {run}", run=outcome.record.reused_from)
        return outcome.reason or _("{seconds:.1f} s", seconds=outcome.record.seconds)

    def add(self, outcome: Outcome) -> None:
        """Record a stage's outcome."""
        self.outcomes[outcome.stage] = outcome
        self._record.stages[outcome.stage] = outcome.record
        self._record.rejected = self._record.rejected or outcome.rejected
        tell_stage(self.job.words, outcome.stage, outcome.record.status, self._detail(outcome))
        self._record.write(self.job.folder / RECORD)

    def close(self, error: str | None) -> None:
        """Record the end of the run."""
        record, plan = self._record, self.job.plan
        unreached = StageRecord(status="skipped", reason="the run stopped before it")
        record.stages = {name: record.stages.get(name, unreached) for name in plan.stages}
        record.stages |= {
            name: StageRecord(status="skipped", reason=str(reason)) for name, reason in plan.skipped.items()
        }
        record.status, record.error, record.finished = "failed" if error else "completed", error, datetime.now(UTC)
        record.write(self.job.folder / RECORD)


def _begin(request: Request, runner: str, folder: Path, draft: Path) -> Ledger:
    closing_file = store_input(draft, "closing", request.file_name, request.content)
    inputs = [
        store_input(draft, kind, name, path, frame=kind in request.frames)
        for kind, files in request.files.items()
        for name, path in files.items()
    ]
    record = RunRecord(
        valuation_date=request.settings.closing.valuation_date,
        started=datetime.now(UTC),
        scheduled=request.scheduled,
        runner=runner,
        until=request.until,
        replay_of=request.replay_of,
        closing_file=closing_file,
        closing_path=str(request.path),
        inputs=inputs,
        code=code_identity(),
        machine=machine(),
    )
    record.write(draft / RECORD)
    patiently(lambda: draft.rename(folder))
    if "previous" in request.files and not request.replay_of:
        mark_referred(next(iter(request.files["previous"].values())).parent, folder)
    sources = {
        kind: [Source(one.name, folder / one.stored, one.sha256) for one in inputs if one.input == kind]
        for kind in request.files
    }
    return Ledger(Job(folder, request.settings, sources, request.plan, record.code), record)


@contextmanager
def running(request: Request, runner: str) -> Iterator[Ledger]:
    """A new run, which is closed when the block ends. It raises ClosingFailed if a stage failed."""
    with request.runs.reserve(request.settings.closing.valuation_date) as (folder, draft):
        ledger = _begin(request, runner, folder, draft)
        try:
            yield ledger
        except BaseException as error:
            with suppress(OSError):  # the disk may be what failed
                ledger.close(str(error) or type(error).__name__)
            raise
        failed = [outcome for outcome in ledger.outcomes.values() if outcome.record.status == "failed"]
        lines = (_("Stage {stage} failed. {cause}", stage=one.stage, cause=one.record.error) for one in failed)
        message = joined(lines, "\n")
        ledger.close(ledger.job.words(message) if failed else None)
    if failed:
        raise ClosingFailed(message, folder, all(outcome.bad_input for outcome in failed))

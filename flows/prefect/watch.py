"""Saying what becomes of each scheduled closing: in the terminal, beside the runs, and to those who asked."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import takewhile
from pathlib import Path
from uuid import UUID

from prefect.client.orchestration import get_client
from prefect.client.schemas import filters
from prefect.client.schemas.objects import FlowRun, StateType
from prefect.states import Cancelled, Crashed

from cedant.flows.job import progress
from cedant.flows.prefect.notify import notify
from cedant.schemas.settings.schedule import Schedule
from cedant.schemas.words import Phrase, Words, _, joined, listed
from cedant.store.lapses import Lapse, make_up_command
from cedant.store.runs import Runs

_NEVER_RAN = (StateType.CANCELLED, StateType.CANCELLING)
_MISSED = "Missed while cedant was not serving."
_OUTCOMES = {"failed": _("failed"), "crashed": _("crashed"), "cancelled": _("cancelled")}
_MOST_KEPT = 24  # of the closings missed at one time


def _due(run: FlowRun) -> datetime:
    assert run.expected_start_time is not None
    return run.expected_start_time.astimezone(UTC)


@dataclass
class Watch:
    """`mark` holds the time up to which missed closings have been named, across restarts."""

    file: Path
    runs: Runs
    schedule: Schedule
    mark: Path
    deployment: UUID
    words: Words
    told: set[UUID] = field(default_factory=set)

    def _flow_runs(self, since: datetime) -> Iterator[FlowRun]:
        due = filters.FlowRunFilter(
            deployment_id=filters.FlowRunFilterDeploymentId(any_=[self.deployment]),
            expected_start_time=filters.FlowRunFilterExpectedStartTime(after_=since, before_=datetime.now(UTC)),  # type: ignore[arg-type]
        )
        with get_client(sync_client=True) as client:
            offset = 0
            while page := client.read_flow_runs(flow_run_filter=due, offset=offset):
                yield from page
                offset += len(page)

    def _watched_until(self) -> datetime:
        with suppress(OSError, ValueError):
            return datetime.fromisoformat(self.mark.read_text(encoding="utf-8"))
        return datetime.now(UTC)

    def _folders(self, scheduled: datetime) -> list[Path]:
        records = ((run.folder, run.record) for run in self.runs.opened())
        return [folder for folder, one in records if one.scheduled == scheduled and one.closing_path == str(self.file)]

    def _notify(self, subject: Phrase, body: Phrase) -> None:
        notify(self.schedule.notify, self.words(subject), self.words(body))

    @property
    def is_closing(self) -> bool:
        """Whether a run is being written."""
        return any(self.runs.is_alive(folder.name) for folder in self.runs.folders())

    def cancel_late(self) -> None:
        """Prefect would start every overdue closing at once, on inputs that may since have changed."""
        with get_client(sync_client=True) as client:
            for run in list(self._flow_runs(self._watched_until())):
                if run.state_type == StateType.SCHEDULED and run.auto_scheduled:
                    client.set_flow_run_state(run.id, Cancelled(message=_MISSED), force=True)

    def end_abandoned(self, since: datetime) -> None:
        """End the runs whose process has gone without being able to say so."""
        with get_client(sync_client=True) as client:
            for run in list(self._flow_runs(since)):
                if run.state_type in (StateType.PENDING, StateType.RUNNING):
                    client.set_flow_run_state(run.id, Crashed(message="Prefect's server stopped."), force=True)

    def report_missed(self, until: datetime) -> None:
        """Name the scheduled times since the mark that had no run."""
        since = self._watched_until()
        ran = {_due(run) for run in self._flow_runs(since) if run.state_type not in _NEVER_RAN}
        missed = [time for time in takewhile(lambda time: time <= until, self.schedule.after(since)) if time not in ran]
        for time in missed[-_MOST_KEPT:]:
            Lapse(closing_path=str(self.file), scheduled=time, status="missed").keep(self.runs)
        self.mark.write_text(max(since, until).isoformat(), encoding="utf-8")
        if missed:
            message = _(
                "Missed {count} scheduled closing(s): {times}. To run the last now: {command}",
                count=len(missed),
                times=listed(map(self.schedule.shown, missed)),
                command=make_up_command(self.file, self.runs, missed[-1]),
            )
            progress.warning(message)
            self._notify(_("{file}: a closing was missed", file=self.file.name), message)

    def announce_next(self) -> None:
        """Say when the next closing is."""
        following = next(self.schedule.after(datetime.now(UTC)))
        progress.info(_("Next run: {time} ({zone})", time=self.schedule.shown(following), zone=self.schedule.timezone))

    def _report_failed(self, due: datetime, status: str, cause: str) -> None:
        """A notification leaves out the cause, which may quote the data."""
        cause = re.sub(r"^Flow run encountered an exception: \w+: ", "", cause)
        if not (folders := self._folders(due)):
            Lapse(closing_path=str(self.file), scheduled=due, status="failed", cause=cause).keep(self.runs)
        remedy = _("To make up for it: {command}", command=make_up_command(self.file, self.runs, due))
        outcome = _OUTCOMES.get(status, status)
        where = listed(folders) if folders else _("no folder")
        progress.warning(
            joined([_("Closing {outcome}: {where}. {cause}", outcome=outcome, where=where, cause=cause), remedy], "\n")
        )
        body = _(
            "The closing due at {time} {outcome}. `cedant runs` says where. {remedy}",
            time=self.schedule.shown(due),
            outcome=outcome,
            remedy=remedy,
        )
        self._notify(_("{file}: a closing {outcome}", file=self.file.name, outcome=outcome), body)

    def report_ended(self, since: datetime) -> None:
        """Say how each run since then ended, once."""
        for run in self._flow_runs(since):
            if run.state and run.state.is_final() and run.state.message != _MISSED and run.id not in self.told:
                self.told.add(run.id)
                if run.state.is_completed():
                    progress.info(_("Closing completed: {folders}", folders=self._folders(_due(run))))
                else:
                    self._report_failed(_due(run), str(run.state.name).lower(), run.state.message or "")
                self.announce_next()

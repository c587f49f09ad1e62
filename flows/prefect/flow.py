"""The closing as a Prefect flow: one task run for each stage, with its real dependencies."""

import logging
from contextlib import nullcontext
from datetime import datetime
from pathlib import Path
from typing import Any
from uuid import UUID

from prefect import flow, task
from prefect.artifacts import create_table_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.orchestration import get_client
from prefect.client.schemas.objects import State
from prefect.context import FlowRunContext, TaskRunContext
from prefect.futures import PrefectFuture, as_completed
from prefect.logging.handlers import APILogHandler
from prefect.states import Completed

from cedant.flows.execute import blocked, execute, stage_log
from cedant.flows.heartbeat import still_running
from cedant.flows.job import Job, Ledger, Outcome, progress, running
from cedant.flows.prefect.dask import map_on_cluster, on_cluster
from cedant.flows.prefect.prepared import prepared_request
from cedant.flows.request import closing_bytes, load_request
from cedant.flows.summary import stored_tables
from cedant.flows.threads import map_on_threads
from cedant.readers.closing_file import closing_language, read_closing
from cedant.reports.headlines import headlines
from cedant.schemas.errors import CedantError, errors_in
from cedant.schemas.words import _
from cedant.store.records import StageRecord
from cedant.store.run import open_run


class StageFailed(CedantError):
    """Fails a stage's task run, and carries its outcome back to the flow."""

    def __init__(self, message: str, outcome: Outcome | None = None) -> None:
        super().__init__(message)
        self.outcome = outcome


class _RunLogHandler(APILogHandler):
    """Sends cedant's messages to the flow run or task run in progress, if there is one."""

    def emit(self, record: logging.LogRecord) -> None:
        if FlowRunContext.get() or TaskRunContext.get():
            super().emit(record)


for _logger in (progress, stage_log):
    _logger.setLevel(logging.INFO)
    _logger.addHandler(_RunLogHandler())


def _without_traceback(record: logging.LogRecord) -> bool:
    """An error that cedant raises on purpose has said all that there is to say."""
    if record.exc_info and isinstance(error := record.exc_info[1], CedantError):
        record.msg, record.args, record.exc_info = "%s", (str(error),), None
    return True


for _name in ("prefect.flow_runs", "prefect.task_runs"):
    logging.getLogger(_name).addFilter(_without_traceback)


# Prefect's cache would key on paths rather than on bytes; cedant's own keys decide what is reused.
@task(cache_policy=NO_CACHE, persist_result=False, retries=0)
def run_stage(job: Job, name: str, upstream: list[Outcome], clustered: bool) -> Outcome | State[Outcome]:
    """One stage."""
    if skipped := blocked(name, upstream):
        return Completed(name="Skipped", message=skipped.record.reason, data=skipped)
    outcome = execute(job, name, upstream, map_on_cluster if clustered else map_on_threads)
    if outcome.manifest is None:
        raise StageFailed(outcome.record.error or name, outcome)
    return outcome


def _outcome(job: Job, name: str, future: PrefectFuture[Outcome]) -> Outcome:
    try:
        return future.result()
    except Exception as error:
        carried = error.outcome if isinstance(error, StageFailed) else None
        crash = job.words(_("Its task crashed: {cause}.", cause=repr(error)))
        return carried or Outcome(name, StageRecord(status="failed", error=crash))


def _run_stages(ledger: Ledger, clustered: bool) -> None:
    """A stage is submitted once those that it reads have ended. After a failure it gets their outcomes in place of
    their futures, and so ends as `Skipped` where Prefect would leave it pending for ever.
    """
    plan, ended, futures = ledger.job.plan, ledger.outcomes, dict[str, Any]()

    def in_progress() -> list[str]:
        return [name for name in list(futures) if name not in ended]

    heartbeat = still_running(lambda: ", ".join(in_progress()), ledger.job.words)
    with heartbeat if clustered else nullcontext():  # workers speak elsewhere
        while len(ended) < len(plan.stages):
            for name, stage in plan.stages.items():
                if name not in futures and set(read := plan.upstream(stage)) <= set(ended):
                    upstream = [futures[one] if ended[one].manifest else ended[one] for one in read]
                    named = run_stage.with_options(name=name, task_run_name=name)
                    futures[name] = named.submit(ledger.job, name, upstream, clustered)
            names = {futures[name]: name for name in in_progress()}
            first = next(as_completed(list(names)))
            ledger.add(_outcome(ledger.job, names[first], first))


def _name_by_date(flow_run: UUID, file: str, moment: datetime) -> None:
    """Before the inputs are looked for, so that a closing which lacks one has its name too."""
    day = read_closing(closing_bytes(file), Path(file).name, moment).closing.valuation_date
    with get_client(sync_client=True) as client:
        client.update_flow_run(flow_run, name=f"{Path(file).stem} {day}")


def _publish_figures(folder: Path) -> None:
    figures = headlines(stored_tables(open_run(folder))).head(200)
    if len(figures):
        rows = [{str(name): value for name, value in row.items()} for row in figures.to_dict("records")]
        create_table_artifact(rows, key="key-figures", description=f"Run {folder.name}")


@flow(name="cedant-closing", persist_result=False, retries=0)
def closing_flow(
    file: str,
    runs: str | None = None,
    from_stage: str | None = None,
    until: str | None = None,
    as_of: datetime | None = None,
) -> str:
    """Run a closing file, and give the run's folder."""
    context = FlowRunContext.get()
    assert context is not None
    assert context.flow_run is not None
    scheduled = context.flow_run.expected_start_time if context.flow_run.deployment_id else None
    request = prepared_request()
    content = request.content if request else closing_bytes(file)
    with errors_in(closing_language(content)):
        if scheduled:
            _name_by_date(context.flow_run.id, file, as_of or scheduled)
        request = request or load_request(file, runs, from_stage, until, as_of or scheduled, content)
        clustered = on_cluster(context.task_runner)
        with running(request, "dask" if clustered else "prefect") as ledger:
            progress.info(_("Run {run}", run=ledger.job.folder.name))
            _run_stages(ledger, clustered)
    _publish_figures(ledger.job.folder)
    return str(ledger.job.folder)

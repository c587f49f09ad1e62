"""Running one stage: reuse it if its key is known, else compute and store it."""

import logging
import time
import traceback
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

import pandas as pd

from cedant.flows.heartbeat import Counting, still_running
from cedant.flows.identity import code_identity
from cedant.flows.job import Job, Outcome
from cedant.flows.threads import map_on_threads
from cedant.readers.frames import ROW_NUMBERS
from cedant.readers.grid import Source
from cedant.schemas.errors import CedantError, InputError
from cedant.schemas.findings import findings_table
from cedant.schemas.settings.inputs import frame_name
from cedant.schemas.settings.view import Settings
from cedant.schemas.tables.inputs import REJECTED
from cedant.schemas.words import _, joined
from cedant.store.digests import file_digest
from cedant.store.parquet import read_table
from cedant.store.records import MANIFEST, Manifest, Recipe, StageRecord
from cedant.store.retries import patiently
from cedant.store.runs import Runs
from cedant.store.stages import is_intact, link_stage, write_stage
from cedant.tasks.stage import Context, Mapper, Stage

stage_log = logging.getLogger("cedant.stage")
stage_log.addHandler(logging.NullHandler())


def files_of(stage: Stage, sources: Mapping[str, Sequence[Source]]) -> dict[str, Sequence[Source]]:
    """The input files that a stage declares."""
    return {kind: some for kind, some in sources.items() if kind in stage.files}


def recipe_of(
    stage: Stage, settings: Settings, sources: Mapping[str, Sequence[Source]], upstream: Iterable[Manifest]
) -> Recipe:
    """All that the stage's results will depend on."""
    written = {name: file.sha256 for manifest in upstream for name, file in manifest.tables.items()}
    return Recipe(
        stage=stage.name,
        reads={table.name: written[table.name] for table in stage.reads if table.name in written},
        inputs={
            kind: {source.name: source.sha256 for source in some} for kind, some in files_of(stage, sources).items()
        },
        settings=settings.only(stage.settings).flat(),
        code=code_identity(),
    )


def compute(job: Job, stage: Stage, recipe: Recipe, mapper: Mapper = map_on_threads) -> Manifest:
    """Run the stage on what its recipe names, and store the results."""
    tables = {
        table: partial(read_table, job.folder / f"{table.name}.parquet") if table.name in recipe.reads else None
        for table in stage.reads
    }
    counting = Counting(mapper)
    context = Context(job.settings.only(stage.settings), tables, files_of(stage, job.sources), job.code, counting)
    with still_running(lambda: stage.name, job.words, counting):
        results = stage.run(context)
    if undeclared := [one.name for one in results if one.name not in {table.name for table in stage.writes}]:
        raise TypeError(f"stage {stage.name} does not declare {undeclared}")
    findings = context.findings.frame()
    for severity, message in zip(findings.severity[:50], findings.message, strict=False):
        stage_log.log(logging.INFO if severity == "note" else logging.WARNING, "%s", message)
    return write_stage(job.folder, recipe, {**results, findings_table(stage.name): findings})


def _stored_already(job: Job, recipe: Recipe) -> Manifest | None:
    """The stage in this very run. Dask runs a finished one again when the worker that held its outcome is lost."""
    folder = job.folder / recipe.stage
    manifest = Manifest.read(folder / MANIFEST) if folder.is_dir() else None
    return manifest if manifest and manifest.key == recipe.key and is_intact(folder, manifest) else None


def _reuse_or_compute(job: Job, stage: Stage, recipe: Recipe, mapper: Mapper) -> tuple[Manifest, str | None]:
    if manifest := _stored_already(job, recipe):
        return manifest, None
    if stage.name not in job.plan.forced and (found := Runs(job.folder.parent).reusable(stage.name, recipe.key)):
        source, manifest = found
        with suppress(FileNotFoundError):  # that run has just been pruned
            link_stage(source, job.folder, manifest)
            return manifest, source.parent.name
    try:
        return compute(job, stage, recipe, mapper), None
    except OSError:  # a worker that was given up for lost may have stored it meanwhile
        if manifest := _stored_already(job, recipe):
            return manifest, None
        raise


def _store_rejected(folder: Path, recipe: Recipe, rows: pd.DataFrame) -> str:
    if not (folder / REJECTED.stage).is_dir():
        write_stage(folder, recipe.model_copy(update={"stage": REJECTED.stage}), {REJECTED: rows})
    return file_digest(folder / REJECTED.stage / MANIFEST)


def _cites_a_frame(job: Job, error: InputError) -> bool:
    return any(frame_name(kind) in str(error) for kind in job.sources)


def _failure(job: Job, recipe: Recipe, error: Exception, seconds: float) -> Outcome:
    record = StageRecord(status="failed", key=recipe.key, seconds=seconds)
    rejected = None
    if isinstance(error, CedantError):
        lines = [error.message]
    else:
        record.traceback = "".join(traceback.format_exception(error))
        cause = f"{type(error).__name__}: {error}"
        lines = [_("{cause}. The details are in run.json; the same command resumes the run.", cause=cause)]
    if isinstance(error, InputError) and error.rejected is not None:
        rejected = _store_rejected(job.folder, recipe, error.rejected)
        lines.append(_("All are stored in the run's table {table}.", table=REJECTED.name))
    if isinstance(error, InputError) and _cites_a_frame(job, error):
        lines.append(ROW_NUMBERS)
    record.error = job.words(joined(lines, "\n"))
    return Outcome(recipe.stage, record, bad_input=isinstance(error, InputError), rejected=rejected)


def blocked(name: str, upstream: Iterable[Outcome]) -> Outcome | None:
    """The outcome of a stage that cannot start, because one that it reads did not finish."""
    waiting = [outcome.stage for outcome in upstream if outcome.manifest is None]
    if not waiting:
        return None
    reason = _("{stage} did not finish", stage=waiting[0])
    return Outcome(name, StageRecord(status="skipped", reason=str(reason)), reason=reason)


def execute(job: Job, name: str, upstream: Sequence[Outcome], mapper: Mapper = map_on_threads) -> Outcome:
    """Run one stage. A failure is an outcome, not an exception, so that other branches go on."""
    stage, started = job.plan.stages[name], time.perf_counter()
    recipe = recipe_of(stage, job.settings, job.sources, (one.manifest for one in upstream if one.manifest))
    try:
        if recipe.code != job.code or not job.folder.is_dir():
            raise CedantError(
                _(
                    "Every worker needs the same cedant and libraries as the command, and must see {folder}.",
                    folder=job.folder,
                )
            )
        manifest, reused_from = patiently(lambda: _reuse_or_compute(job, stage, recipe, mapper))
    except Exception as error:
        return _failure(job, recipe, error, round(time.perf_counter() - started, 3))
    record = StageRecord(
        status="reused" if reused_from else "computed",
        key=manifest.key,
        seconds=round(time.perf_counter() - started, 3),
        manifest=file_digest(job.folder / name / MANIFEST),
        reused_from=reused_from,
    )
    stage_log.info("%s: %s, key %s", name, record.status, manifest.key)
    return Outcome(name, record, manifest)

"""What a run would compute and why, and what it would refuse, without storing anything."""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from cedant.flows.execute import compute, recipe_of
from cedant.flows.identity import code_identity
from cedant.flows.job import Job, progress
from cedant.flows.readings import FileAccount, file_accounts
from cedant.flows.request import Request
from cedant.schemas.errors import CedantError, InputError
from cedant.schemas.findings import findings_table
from cedant.schemas.words import Phrase, _, joined, listed
from cedant.store.changes import recipe_changes
from cedant.store.parquet import read_table
from cedant.store.records import MANIFEST, Manifest, Recipe
from cedant.store.stages import link_stage

CHECKED = ("ingest", "validate")
_ON_THE_DATA = (*CHECKED, "triangles")


@dataclass(frozen=True)
class Step:
    """What a run would do with one stage: `reuse`, `compute` or `skip`."""

    stage: str
    action: str
    why: Phrase


@dataclass(frozen=True)
class Preview:
    """Each stage's step, how each file was read, and the findings on the data."""

    steps: list[Step]
    files: list[FileAccount]
    findings: pd.DataFrame


def nothing_to_compute(request: Request) -> bool:
    """Whether earlier runs already hold every stage."""
    if request.plan.forced or not request.runs.folders():
        return False
    sources, known = request.sources(), list[Manifest]()
    for stage in request.plan.stages.values():
        if not (found := request.runs.reusable(stage.name, recipe_of(stage, request.settings, sources, known).key)):
            return False
        known.append(found[1])
    return True


def _last_recipe(request: Request, stage: str) -> Recipe | None:
    """The stage's recipe in the latest run that finished it, of this closing file if there is one."""
    runs = sorted(request.runs.opened(), key=lambda run: run.record.closing_path == str(request.path))
    for run in reversed(runs):
        try:
            return Manifest.read(run.folder / stage / MANIFEST).recipe
        except CedantError:
            continue
    return None


def _why(request: Request, recipe: Recipe, pending: list[str]) -> Phrase:
    if (last := _last_recipe(request, recipe.stage)) is None:
        return _("no earlier run has it")
    last.reads = {name: digest for name, digest in last.reads.items() if name.partition("/")[0] not in pending}
    reasons = [_("{what} changed", what=what) for what in recipe_changes(last, recipe)]
    if pending:
        reasons.append(_("follows {stages}", stages=pending))
    return listed(reasons, 5) if reasons else _("its stored files are damaged")


def _steps(request: Request, job: Job, known: dict[str, Manifest]) -> Iterator[Step]:
    """The stages that are checked or reused are put in the job's folder, and in `known`."""
    for name, stage in request.plan.stages.items():
        pending = [one for one in request.plan.upstream(stage) if one not in known]
        recipe = recipe_of(stage, request.settings, job.sources, known.values())
        if not pending and (found := request.runs.reusable(name, recipe.key)):
            known[name] = found[1]
            link_stage(found[0], job.folder, found[1])
            yield Step(name, "reuse", _("from {run}", run=found[0].parent.name))
        else:
            if name in CHECKED:
                known[name] = compute(job, stage, recipe)
            yield Step(name, "compute", _why(request, recipe, pending))
    yield from (Step(name, "skip", reason) for name, reason in request.plan.skipped.items())


def _rehearse(job: Job, known: dict[str, Manifest]) -> None:
    """Run the other stages with few draws, and raise all that they refuse.

    Any other failure may come from those few draws, and is left for the run to tell.
    """
    changes = {key: value for stage in job.plan.stages.values() for key, value in stage.rehearsal.items()}
    job, refusals = replace(job, settings=job.settings.rehearsed(changes)), []
    for name, stage in job.plan.stages.items():
        if name not in known and not stage.last and set(job.plan.upstream(stage)) <= set(known):
            try:
                known[name] = compute(job, stage, recipe_of(stage, job.settings, job.sources, known.values()))
            except InputError as error:
                refusals.append(_("Stage {stage} would fail. {cause}", stage=name, cause=error.message))
            except Exception as error:
                cause = error.message if isinstance(error, CedantError) else str(error)
                progress.warning(_("Stage {stage} could not be tried in advance ({cause}).", stage=name, cause=cause))
    if refusals:
        raise InputError(joined(refusals, "\n"))


def preview(request: Request) -> Preview:
    """Read and validate the inputs in a scratch folder, and rehearse the rest."""
    with tempfile.TemporaryDirectory() as scratch:
        job = Job(Path(scratch, "run"), request.settings, request.sources(), request.plan, code_identity())
        job.folder.mkdir()
        known: dict[str, Manifest] = {}
        steps = list(_steps(request, job, known))
        _rehearse(job, known)
        findings = [read_table(job.folder / name / "findings.parquet") for name in _ON_THE_DATA if name in known]
        files = file_accounts(job.folder, job.settings.closing.language) if "ingest" in known else []
    return Preview(steps, files, findings_table("validate").of(findings))

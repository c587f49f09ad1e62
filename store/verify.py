"""Checking a run: every digest, every schema, and every link between its stages."""

import logging
from collections.abc import Iterator
from pathlib import Path

from cedant.schemas.table import SchemaError
from cedant.schemas.tables import table_named
from cedant.schemas.tables.report import PAGE, WORKBOOK
from cedant.store.digests import file_digest
from cedant.store.parquet import describe, read_table
from cedant.store.records import MANIFEST, RECORD, REJECTED, SEAL, DamagedError, Manifest
from cedant.store.run import Run

_LEFT_BY_SYSTEMS = (".DS_Store", "Thumbs.db", "desktop.ini")


def stored_files(run: Run) -> list[str]:
    """Every file in the run's folder but its seal and what file managers leave behind."""
    paths = (path for path in run.folder.rglob("*") if path.is_file() and not path.name.startswith("~$"))
    names = (path.relative_to(run.folder).as_posix() for path in paths if path.name not in _LEFT_BY_SYSTEMS)
    return sorted(name for name in names if name != SEAL)


def _changed(folder: Path, digests: dict[str, str], since: str = "stored") -> Iterator[str]:
    for name, digest in digests.items():
        try:
            if file_digest(folder / name) != digest:
                yield f"{name} has changed since it was {since}"
        except FileNotFoundError:
            yield f"{name} is missing"
        except OSError as error:
            yield f"{name} cannot be read: {error.strerror}"


def _schemas(run: Run, manifest: Manifest) -> Iterator[str]:
    for name, stored in manifest.tables.items():
        path = run.folder / f"{name}.parquet"
        if describe(path) != (stored.rows, stored.columns):
            yield f"{name} does not have the rows and columns that its manifest lists"
        elif table := table_named(name):
            try:
                table.validate(read_table(path))
            except SchemaError as error:
                yield str(error)


def _links(run: Run, manifests: dict[str, Manifest]) -> Iterator[str]:
    tables = {name: file.sha256 for manifest in manifests.values() for name, file in manifest.tables.items()}
    inputs = {(one.input, one.name): one.sha256 for one in run.record.inputs}
    for stage, manifest in manifests.items():
        recorded = manifest.key if stage == REJECTED else run.record.stages[stage].key
        if not manifest.recipe.key == manifest.key == recorded or manifest.recipe.stage != stage:
            yield f"{stage} does not have the key that its manifest and {RECORD} give"
        for name, digest in manifest.recipe.reads.items():
            if tables.get(name) != digest:
                yield f"{stage} was not computed from this run's {name}"
        for kind, files in manifest.recipe.inputs.items():
            yield from (
                f"{stage} was not computed from this run's {name}"
                for name in files
                if inputs.get((kind, name)) != files[name]
            )


def _seal(run: Run) -> Iterator[str]:
    try:
        seal = run.seal
    except DamagedError as error:
        yield str(error)
        return
    if seal and seal.digest != seal.computed_digest():
        yield f"{SEAL} has changed since it was made"
    elif seal:
        yield from _changed(run.folder, seal.files, "sealed")


def problems(run: Run) -> list[str]:
    """All that is wrong with a run; nothing if it verifies."""
    found = [] if run.status != "running" else ["the run has not ended: it is still going, or was interrupted"]
    expected = {one.stored: one.sha256 for one in (run.record.closing_file, *run.record.inputs)}
    found += _changed(run.folder, expected)
    manifests, unlisted = {}, set()
    for stage, digest in run.manifest_digests.items():
        expected[f"{stage}/{MANIFEST}"] = digest
        if damage := list(_changed(run.folder, {f"{stage}/{MANIFEST}": digest})):
            found += damage
            unlisted.add(stage)
            continue
        manifests[stage] = manifest = Manifest.read(run.folder / stage / MANIFEST)
        digests = {f"{stage}/{name}": file.sha256 for name, file in manifest.files.items()}
        found += list(_changed(run.folder, digests)) or _schemas(run, manifest)
        expected |= digests
    found += [] if unlisted else _links(run, manifests)
    extra = (
        name for name in stored_files(run) if name not in (*expected, RECORD) and name.split("/")[0] not in unlisted
    )
    found += [f"{name} is not part of the run" for name in extra]
    return [*found, *_seal(run)]


def require_verified(run: Run, purpose: str, *, whole: bool = True) -> None:
    """Refuse a run that does not verify, as a `whole` or in the parts that are used."""
    if found := problems(run) if whole else problems_in_use(run):
        raise DamagedError("\n  ".join([f"{run.folder.name} does not verify, so it cannot be {purpose}:", *found]))


def problems_in_use(run: Run) -> list[str]:
    """What is wrong with the parts that a later closing or a replay uses. The page and the workbook are not among them,
    and a spreadsheet or a file share may rewrite those: that is only warned of.
    """
    found = problems(run)
    in_documents = [one for one in found if one.startswith((f"{PAGE.name} ", f"{WORKBOOK.name} "))]
    for problem in in_documents:
        logging.getLogger("cedant.progress").warning(
            "warning: in %s, %s. Nothing is taken from that file; `cedant replay` writes it afresh in a new run.",
            run.folder.name,
            problem,
        )
    return [one for one in found if one not in in_documents]

"""Checking a run: every digest, every schema, and every link between its stages."""

import logging
from collections.abc import Iterator
from pathlib import Path

from cedant.schemas.table import SchemaError
from cedant.schemas.tables import table_named
from cedant.schemas.tables.report import is_in_pack
from cedant.schemas.words import Language, Phrase, Words, _, joined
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


def _changed(folder: Path, digests: dict[str, str], *, sealed: bool = False) -> Iterator[Phrase | str]:
    for name, digest in digests.items():
        try:
            if file_digest(folder / name) == digest:
                continue
            if sealed:
                yield _("{name} has changed since it was sealed", name=name)
            else:
                yield _("{name} has changed since it was stored", name=name)
        except FileNotFoundError:
            yield _("{name} is missing", name=name)
        except OSError as error:
            yield _("{name} cannot be read: {cause}", name=name, cause=error.strerror)


def _schemas(run: Run, manifest: Manifest) -> Iterator[Phrase | str]:
    for name, stored in manifest.tables.items():
        path = run.folder / f"{name}.parquet"
        if describe(path) != (stored.rows, stored.columns):
            yield _("{name} does not have the rows and columns that its manifest lists", name=name)
        elif table := table_named(name):
            try:
                table.validate(read_table(path))
            except SchemaError as error:
                yield error.message


def _links(run: Run, manifests: dict[str, Manifest]) -> Iterator[Phrase | str]:
    tables = {name: file.sha256 for manifest in manifests.values() for name, file in manifest.tables.items()}
    inputs = {(one.input, one.name): one.sha256 for one in run.record.inputs}
    for stage, manifest in manifests.items():
        recorded = manifest.key if stage == REJECTED else run.record.stages[stage].key
        if not manifest.recipe.key == manifest.key == recorded or manifest.recipe.stage != stage:
            yield _("{stage} does not have the key that its manifest and {record} give", stage=stage, record=RECORD)
        for name, digest in manifest.recipe.reads.items():
            if tables.get(name) != digest:
                yield _("{stage} was not computed from this run's {name}", stage=stage, name=name)
        for kind, files in manifest.recipe.inputs.items():
            yield from (
                _("{stage} was not computed from this run's {name}", stage=stage, name=name)
                for name in files
                if inputs.get((kind, name)) != files[name]
            )


def _seal(run: Run) -> Iterator[Phrase | str]:
    try:
        seal = run.seal
    except DamagedError as error:
        yield error.message
        return
    if seal and seal.digest != seal.computed_digest():
        yield _("{name} has changed since it was made", name=SEAL)
    elif seal:
        yield from _changed(run.folder, seal.files, sealed=True)


def _faults(run: Run) -> list[Phrase | str]:
    found: list[Phrase | str] = []
    if run.status == "running":
        found.append(_("the run has not ended: it is still going, or was interrupted"))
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
    found += [_("{name} is not part of the run", name=name) for name in extra]
    return [*found, *_seal(run)]


def problems(run: Run, language: Language = "en") -> list[str]:
    """All that is wrong with a run; nothing if it verifies."""
    return [Words(language)(fault) for fault in _faults(run)]


def require_verified(run: Run, refusal: Phrase, *, whole: bool = True) -> None:
    """Refuse a run that does not verify, as a `whole` or in the parts that are used."""
    if found := _faults(run) if whole else problems_in_use(run):
        raise DamagedError(joined([refusal, *found], "\n  "))


def problems_in_use(run: Run) -> list[Phrase | str]:
    """What is wrong with the parts that a later closing or a replay uses.

    The pages and the workbook are not among them. A spreadsheet or a file share may rewrite those, and that is only
    warned of.
    """
    found = _faults(run)
    in_documents = [one for one in found if is_in_pack(str(one).partition(" ")[0])]
    for problem in in_documents:
        logging.getLogger("cedant.progress").warning(
            _(
                "warning: in {run}, {problem}. Nothing is taken from that file; `cedant replay` writes it "
                "afresh in a new run.",
                run=run.folder.name,
                problem=problem,
            )
        )
    return [one for one in found if one not in in_documents]

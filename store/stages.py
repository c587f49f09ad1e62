"""A stage's folder, which appears whole or not at all."""

import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

import pandas as pd

from cedant.schemas.table import Document, Table
from cedant.store.digests import file_digest, has_digest
from cedant.store.parquet import describe, write_table
from cedant.store.records import MANIFEST, Manifest, Recipe, StoredFile
from cedant.store.retries import patiently

DRAFTS = ".partial"


@contextmanager
def _whole(folder: Path) -> Iterator[Path]:
    """A draft beside the run, which becomes `folder` if all goes well."""
    draft = folder.parent.parent / DRAFTS / folder.parent.name / uuid4().hex[:8]
    draft.mkdir(parents=True)
    try:
        yield draft
        patiently(lambda: draft.rename(folder))
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def write_stage(run: Path, recipe: Recipe, results: Mapping[Table | Document, pd.DataFrame | bytes]) -> Manifest:
    """Store a stage's results, each table checked against its schema."""
    files = {}
    with _whole(run / recipe.stage) as draft:
        for declared, content in results.items():
            path = draft / (declared.file if isinstance(declared, Document) else declared.name.partition("/")[2])
            if isinstance(declared, Table):
                assert isinstance(content, pd.DataFrame)
                write_table(path := path.with_suffix(".parquet"), declared, content)
                rows, columns = describe(path)
                files[path.name] = StoredFile(sha256=file_digest(path), rows=rows, columns=columns)
            else:
                assert isinstance(content, bytes)
                path.write_bytes(content)
                files[path.name] = StoredFile(sha256=file_digest(path))
        manifest = Manifest(key=recipe.key, recipe=recipe, files=files)
        manifest.write(draft / MANIFEST)
    return manifest


def is_intact(folder: Path, manifest: Manifest) -> bool:
    """Whether every file of a stage still has its digest."""
    return all(has_digest(folder / name, file.sha256) for name, file in manifest.files.items())


def link_stage(source: Path, run: Path, manifest: Manifest) -> None:
    """Give a run the stage that another has: hard links where the file system allows, else copies."""
    with _whole(run / source.name) as draft:
        for name in manifest.files:
            try:
                (draft / name).hardlink_to(source / name)
            except OSError:
                shutil.copyfile(source / name, draft / name)
        manifest.write(draft / MANIFEST)

"""Opening a stored run."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path

import pandas as pd

from cedant.schemas.errors import InputError, suggestion
from cedant.schemas.words import _
from cedant.store.digests import has_digest
from cedant.store.display import run_as_html
from cedant.store.parquet import read_table
from cedant.store.records import FORMAT, MANIFEST, RECORD, REJECTED, SEAL, DamagedError, Manifest, RunRecord, Seal


@dataclass(frozen=True)
class Run:
    """A run's folder. `folder`, `status`, `tables` and `table` are public. In a notebook, it displays itself."""

    folder: Path
    record: RunRecord

    def __repr__(self) -> str:
        return f"<Run {self.folder.name}: {self.status}, {len(self.tables)} tables, in {self.folder.parent}>"

    def _repr_html_(self) -> str:
        return run_as_html(self.folder, self.record, self.manifests)

    @property
    def status(self) -> str:
        """`completed`, `failed`, or `running` if it has not ended."""
        return self.record.status

    @property
    def manifest_digests(self) -> dict[str, str]:
        """The digest that run.json records for the manifest of each folder."""
        digests = {name: stage.manifest for name, stage in self.record.stages.items()} | {
            REJECTED: self.record.rejected
        }
        return {name: digest for name, digest in digests.items() if digest}

    @cached_property
    def manifests(self) -> dict[str, Manifest]:
        """The manifest of each stage that finished."""
        return {name: Manifest.read(self.folder / name / MANIFEST) for name in self.manifest_digests}

    @property
    def seal(self) -> Seal | None:
        """The sign-off, if there is one."""
        return Seal.read(self.folder / SEAL) if (self.folder / SEAL).exists() else None

    @property
    def tables(self) -> list[str]:
        """The names of its tables, such as "price/treaties"."""
        return [name for manifest in self.manifests.values() for name in manifest.tables]

    def full_name(self, name: str) -> str:
        """A table's name, from any spelling that fits only one."""
        name = name.replace("\\", "/").removesuffix(".parquet")
        found = [one for one in self.tables if name in (one, one.partition("/")[2])]
        if len(found) != 1:
            raise InputError(
                _(
                    "{run} has no one table {name!r}. {hint}",
                    run=self.folder.name,
                    name=name,
                    hint=suggestion("" if found else name, found or self.tables),
                )
            )
        return found[0]

    def table(self, name: str, columns: Sequence[str] | None = None) -> pd.DataFrame:
        """One table. A file that no longer has its digest is refused."""
        name = self.full_name(name)
        path = self.folder / f"{name}.parquet"
        stored = self.manifests[path.parent.name].tables[name]
        if not has_digest(path, stored.sha256):
            raise DamagedError(
                _("{path} is missing or has changed since it was stored. Run `cedant verify`.", path=path)
            )
        for column in set(columns or ()) - set(stored.columns or ()):
            raise InputError(
                _(
                    "{table} has no column {column!r}. {hint}",
                    table=name,
                    column=column,
                    hint=suggestion(column, stored.columns or ()),
                )
            )
        return read_table(path, columns)


def open_run(folder: str | PathLike[str]) -> Run:
    """The run stored in a folder."""
    path = Path(folder).resolve()
    if not (path / RECORD).is_file():
        raise InputError(
            _(
                "{folder} is not a run's folder: it has no {record}. `cedant runs` lists them.",
                folder=folder,
                record=RECORD,
            )
        )
    with suppress(ValueError, TypeError, KeyError):  # RunRecord says what else is wrong
        if (found := json.loads((path / RECORD).read_bytes())["format"]) > FORMAT:
            raise InputError(
                _(
                    "{folder} has format {found}, and this cedant reads up to {known}. Upgrade cedant.",
                    folder=folder,
                    found=found,
                    known=FORMAT,
                )
            )
    return Run(path, RunRecord.read(path / RECORD))

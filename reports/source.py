"""The tables that a report draws on."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from cedant.schemas.findings import findings_table, ranked
from cedant.schemas.table import FRENCH, Table
from cedant.schemas.tables.report import ALL_FINDINGS
from cedant.schemas.words import Words


@dataclass(frozen=True)
class Stored:
    """A run's tables by name, each read once and only if it is used."""

    loaders: Mapping[str, Callable[[Sequence[str] | None], pd.DataFrame]]
    _read: dict[str, pd.DataFrame] = field(default_factory=dict)

    def __contains__(self, table: Table) -> bool:
        return table.name in self.loaders

    def __getitem__(self, table: Table) -> pd.DataFrame:
        """The table, with no rows if the run does not have it."""
        if table.name not in self._read:
            self._read[table.name] = self.loaders[table.name](None) if table in self else table.empty()
        return self._read[table.name]

    @cached_property
    def findings(self) -> pd.DataFrame:
        """Every stage's findings, ranked. One that two stages make is listed once."""
        stages = [name.partition("/")[0] for name in self.loaders if name.endswith("/findings")]
        found = ALL_FINDINGS.of(self[findings_table(stage)].assign(stage=stage) for stage in stages)
        return ranked(found.drop_duplicates(["code", "segment", "message"]))


def in_language(rows: pd.DataFrame, words: Words) -> pd.DataFrame:
    """The rows, with one column for each that is stored in both languages."""
    twins = [name for name in rows.columns if f"{name}{FRENCH}" in rows]
    chosen = {name: rows[name + FRENCH] for name in twins if words.language == "fr"}
    return rows.assign(**chosen).drop(columns=[name + FRENCH for name in twins])

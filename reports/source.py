"""The tables that a report draws on."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from cedant.schemas.table import Table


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

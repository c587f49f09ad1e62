"""What a stage declares, and what it is given when it runs."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from cedant.readers.grid import Source
from cedant.schemas.findings import Findings, findings_table
from cedant.schemas.settings.closing import Closing
from cedant.schemas.settings.view import Settings
from cedant.schemas.table import Document, Table
from cedant.schemas.words import Phrase

Found = TypeVar("Found")
Results = Mapping[Any, pd.DataFrame | bytes]  # by Table or Document
Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]
Loader = Callable[[Sequence[str] | None], pd.DataFrame]


@dataclass(frozen=True)
class Context:
    """All that a stage can see. `map` runs independent blocks on threads or on a cluster, and keeps their order."""

    settings: Settings
    tables: Mapping[Table, Loader | None]
    files: Mapping[str, Sequence[Source]] = field(default_factory=dict)
    code: Mapping[str, str] = field(default_factory=dict)
    map: Mapper = map
    findings: Findings = field(default_factory=Findings)
    _found: dict[Hashable, Any] = field(default_factory=dict, init=False)

    @property
    def closing(self) -> Closing:
        """The settings that the stage declares; any other raises AttributeError."""
        return self.settings.closing

    def has(self, table: Table) -> bool:
        """Whether an earlier stage wrote a declared table."""
        return self.tables[table] is not None

    def read(self, table: Table, columns: Sequence[str] | None = None) -> pd.DataFrame:
        """A declared table, with no rows if no stage wrote it."""
        load = self.tables[table]
        return table.empty() if load is None else load(columns)

    def once(self, key: Hashable, find: Callable[[], Found]) -> Found:
        """What `find` gives, kept under a key for the rest of the stage."""
        if key not in self._found:
            self._found[key] = find()
        return self._found[key]

    def read_segment(self, table: Table, segment: str) -> pd.DataFrame:
        """One segment's rows of a declared table, which is read once for all the segments."""
        rows = self.once(table, lambda: self.read(table))
        places = self.once((table, "segment"), lambda: rows.groupby("segment").indices)
        return rows.take(np.asarray(places.get(segment, []), int))


@dataclass(frozen=True)
class Condition:
    """A need that is more than a key being set."""

    description: Phrase
    holds: Callable[[Settings], bool]


@dataclass(frozen=True)
class Stage:
    """One step of a closing. The plan, the Prefect graph, the keys and the reference all derive from these fields.

    `settings` lists the dotted keys that it uses, and `files` the inputs whose bytes it reads. It runs when each group
    in `needs` has one member given: a key that the closing file sets, a table whose stage runs, or a condition. Setting
    one of its `sections` asks for it to run. A `last` stage reads every table of the others. `cedant check` tries it
    with the settings of its `rehearsal`, under which it refuses what it would refuse in full, but takes little time.
    """

    name: str
    about: str
    run: Callable[[Context], Results]
    writes: tuple[Table | Document, ...]
    reads: tuple[Table, ...] = ()
    settings: tuple[str, ...] = ()
    needs: tuple[tuple[str | Table | Condition, ...], ...] = ()
    sections: tuple[str, ...] = ()
    files: tuple[str, ...] = ()
    last: bool = False
    rehearsal: Mapping[str, Any] = field(default_factory=dict)

    @property
    def tables(self) -> tuple[Table, ...]:
        """The tables that it may write, its findings included."""
        return (*(one for one in self.writes if isinstance(one, Table)), findings_table(self.name))

    @property
    def upstream(self) -> tuple[str, ...]:
        """The stages whose tables it reads."""
        return tuple(dict.fromkeys(table.stage for table in self.reads))

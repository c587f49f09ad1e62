"""The tables that a report draws on."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cedant.schemas.findings import findings_table, ranked
from cedant.schemas.settings.closing import Closing
from cedant.schemas.table import FRENCH, Table
from cedant.schemas.tables.report import ALL_FINDINGS
from cedant.schemas.tables.reserves import CELLS, FACTORS, LAYOUT, PARTS
from cedant.schemas.words import Words

Columns = dict[str, np.ndarray]
NO_SEGMENT = "all"  # the name of the one segment of data that has none


def _as_array(values: pd.Series) -> np.ndarray:
    return values.to_numpy("M8[D]") if values.dtype.kind == "M" else values.to_numpy()


def where(rows: Columns, **wanted: Any) -> Columns:
    """The rows that have these values."""
    kept = np.logical_and.reduce([rows[name] == value for name, value in wanted.items()])
    return {name: values[kept] for name, values in rows.items()}


@dataclass(frozen=True)
class Stored:
    """A run's tables by name, each read once and only if it is used."""

    loaders: Mapping[str, Callable[[Sequence[str] | None], pd.DataFrame]]
    _read: dict[str, pd.DataFrame] = field(default_factory=dict)
    _by_segment: dict[str, dict[Any, Columns]] = field(default_factory=dict)

    def __contains__(self, table: Table) -> bool:
        return table.name in self.loaders

    def __getitem__(self, table: Table) -> pd.DataFrame:
        """The table, with no rows if the run does not have it."""
        if table.name not in self._read:
            self._read[table.name] = self.loaders[table.name](None) if table in self else table.empty()
        return self._read[table.name]

    def with_table(self, table: Table, rows: pd.DataFrame) -> "Stored":
        """The same tables, and one more. Those that have been read are not read again."""
        return Stored({**self.loaders, table.name: lambda _columns: rows}, self._read)

    def of_segment(self, table: Table, segment: str) -> Columns:
        """One segment's rows, as an array for each column. With hundreds of segments, frames would be too slow."""
        if table.name not in self._by_segment:
            rows = self.findings if table == ALL_FINDINGS else self[table]
            columns = {str(name): _as_array(values) for name, values in rows.items()}
            places = {**rows.groupby("segment").indices, None: []}
            self._by_segment[table.name] = {
                name: {column: values[own] for column, values in columns.items()} for name, own in places.items()
            }
        by_segment = self._by_segment[table.name]
        return by_segment.get(segment) or by_segment[None]

    @cached_property
    def segments(self) -> list[str]:
        """Every segment that has a triangle: the largest reserve first, and those with none last."""
        reserves = self[PARTS].groupby("segment").reserve.sum().abs()
        names = sorted(self[CELLS].segment.unique()) if PARTS in self else []
        return [str(name) for name in reserves.reindex(names).sort_values(ascending=False, kind="stable").index]

    @cached_property
    def without_paid(self) -> frozenset[str]:
        """The reserved segments that have no paid triangle, so that their incurred stands in for payments."""
        factors = self[FACTORS]
        return frozenset(self[PARTS].segment.unique()) - frozenset(factors.segment[factors.measure == "paid"].unique())

    @cached_property
    def findings(self) -> pd.DataFrame:
        """Every stage's findings, ranked. One that two stages make is listed once."""
        stages = [name.partition("/")[0] for name in self.loaders if name.endswith("/findings")]
        found = ALL_FINDINGS.of(self[findings_table(stage)].assign(stage=stage) for stage in stages)
        return ranked(found.drop_duplicates(["code", "segment", "message"]))


@dataclass(frozen=True)
class Closings:
    """This closing's tables and settings, and the tables that it copied from the last one, which was at `then`.

    `last` has that one's settings, if they are known.
    """

    now: Stored
    closing: Closing
    before: Stored = field(default_factory=lambda: Stored({}))
    then: date | None = None
    last: Closing | None = None

    @property
    def rates_moved(self) -> bool:
        """Whether an exchange rate that both closings have has changed between them."""
        old_rates = self.last.exchange_rates if self.last else {}
        return any(old_rates.get(currency, rate) != rate for currency, rate in self.closing.exchange_rates.items())

    @cached_property
    def origins_differ(self) -> bool:
        """Whether the two closings cut their claims into origins differently, so that those cannot be matched."""
        lengths = {*self.now[LAYOUT].origin_months, *self.before[LAYOUT].origin_months}
        return len(lengths) > 1 or (self.last is not None and self.last.triangles.basis != self.closing.triangles.basis)


def in_language(rows: pd.DataFrame, words: Words) -> pd.DataFrame:
    """The rows, with one column for each that is stored in both languages."""
    twins = [name for name in rows.columns if f"{name}{FRENCH}" in rows]
    chosen = {name: rows[name + FRENCH] for name in twins if words.language == "fr"}
    return rows.assign(**chosen).drop(columns=[name + FRENCH for name in twins])

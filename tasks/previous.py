"""What was copied from earlier closings, for the stages that declare those files."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from cedant.readers.closing_file import read_closing
from cedant.readers.grid import Source
from cedant.schemas.calendar import month_of
from cedant.schemas.settings.view import Settings
from cedant.schemas.table import Table
from cedant.tasks.stage import Context


@dataclass(frozen=True)
class Earlier:
    """The copied files of one earlier run. It is false if there is no such run."""

    sources: Sequence[Source] = ()
    _tables: dict[str, pd.DataFrame] = field(default_factory=dict, init=False, repr=False, compare=False)

    def __bool__(self) -> bool:
        return bool(self.sources)

    def _source(self, name: str) -> Source | None:
        return next((source for source in self.sources if source.name.endswith(f"/{name}")), None)

    @property
    def record(self) -> Source:
        """Its run.json."""
        source = self._source("run.json")
        assert source is not None
        return source

    @property
    def date(self) -> date:
        return date.fromisoformat(json.loads(self.record.path.read_bytes())["valuation_date"])

    @property
    def month(self) -> int:
        return int(month_of(self.date))

    @property
    def settings(self) -> Settings | None:
        """The settings of its closing file. The replay of an old run may have no copy of that file."""
        source = self._source("closing.toml")
        return read_closing(source.path.read_bytes(), source.name, self.date) if source else None

    def table(self, table: Table) -> pd.DataFrame:
        """One of its tables, with no rows if it had none. The file is read once, and each caller gets a copy."""
        source = self._source(f"{table.name}.parquet")
        if source is None:
            return table.empty()
        if table.name not in self._tables:
            stored = pq.read_table(pa.BufferReader(source.path.read_bytes()))
            self._tables[table.name] = stored.to_pandas(date_as_object=False)
        return self._tables[table.name].copy()


def _earlier(context: Context, files: str) -> Earlier:
    """One object for the whole stage, so that its tables are not read again."""
    return context.once((Earlier, files), lambda: Earlier(context.files.get(files, ())))


def last_closing(context: Context) -> Earlier:
    """The run that `previous` names."""
    return _earlier(context, "previous")


def year_opening(context: Context) -> Earlier:
    """The run that ended the last financial year, if `previous` is that run or leads back to it."""
    last = last_closing(context)
    if last and last.date + timedelta(1) == context.closing.year_start:
        return last
    return _earlier(context, "opening")

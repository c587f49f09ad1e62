"""What was copied from earlier closings, for the stages that declare those files."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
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

    def __bool__(self) -> bool:
        return bool(self.sources)

    def _source(self, name: str) -> Source | None:
        return next((one for one in self.sources if one.name.endswith(f"/{name}")), None)

    @property
    def record(self) -> Source:
        """Its run.json."""
        found = self._source("run.json")
        assert found is not None
        return found

    @property
    def date(self) -> date:
        return date.fromisoformat(json.loads(self.record.path.read_bytes())["valuation_date"])

    @property
    def month(self) -> int:
        return int(month_of(self.date))

    @property
    def settings(self) -> Settings | None:
        """Its closing file's, unless the replay of an old run has no copy of it."""
        found = self._source("closing.toml")
        return read_closing(found.path.read_bytes(), found.name, self.date) if found else None

    def table(self, table: Table) -> pd.DataFrame:
        """One of its tables, with no rows if it had none."""
        if (found := self._source(f"{table.name}.parquet")) is None:
            return table.empty()
        stored: pd.DataFrame = pq.read_table(pa.BufferReader(found.path.read_bytes())).to_pandas(date_as_object=False)
        return stored


def last_closing(context: Context) -> Earlier:
    """The run that `previous` names."""
    return Earlier(context.files.get("previous", ()))


def year_opening(context: Context) -> Earlier:
    """The run that ended the last financial year, if `previous` is that run or leads back to it."""
    last = last_closing(context)
    if last and last.date + timedelta(1) == context.closing.year_start:
        return last
    return Earlier(context.files.get("opening", ()))

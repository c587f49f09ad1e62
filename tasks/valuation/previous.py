"""The tables copied from the closing before."""

import json
from datetime import date

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from cedant.readers.grid import Source
from cedant.schemas.table import Table
from cedant.tasks.stage import Context


def previous_record(context: Context) -> tuple[Source, date] | None:
    """The earlier run's run.json, and its valuation date."""
    source = next((one for one in context.files.get("previous", ()) if one.name.endswith("/run.json")), None)
    return (source, date.fromisoformat(json.loads(source.path.read_bytes())["valuation_date"])) if source else None


def previous_table(context: Context, table: Table) -> pd.DataFrame:
    """One of its tables, with no rows if it had none, or if there is no earlier run."""
    for source in context.files.get("previous", ()):
        if source.name.endswith(f"/{table.name}.parquet"):
            stored: pd.DataFrame = pq.read_table(pa.BufferReader(source.path.read_bytes())).to_pandas(
                date_as_object=False
            )
            return stored
    return table.empty()

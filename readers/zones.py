"""Times that carry a zone. The day on which they fall depends on where it is counted."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cedant.readers.cells import Cells, matches
from cedant.schemas.errors import InputError

_ZONED = r"(?i)^\d{4}-\d\d-\d\d[ T]\d\d:\d\d\S* ?(Z|UTC|[+-]\d\d(:?\d\d)?)$"
_SEASONS = 2  # one midnight elsewhere is at so many times of day here


def _zoned_times(cells: Cells, zone: str | None) -> pd.Series | None:
    """Each distinct text's time on the clock, in `zone` or else as written; None unless the column has zoned times."""
    texts = cells.distinct[0]
    if not (is_zoned := matches(texts, _ZONED)).any():
        return None
    written = pd.Series(texts.to_pandas()).where(is_zoned).str.replace(r"(?i) ?UTC$", "Z", regex=True)
    if zone is None:
        written = written.str.replace(r"(?i) ?(Z|[+-]\d\d(:?\d\d)?)$", "Z", regex=True)
    times = pd.to_datetime(written, format="ISO8601", utc=True, errors="coerce")
    return times.dt.tz_convert(zone or "UTC").dt.tz_localize(None)


def on_local_days(cells: Cells, zone: str | None) -> tuple[Cells, str | None]:
    """The column with each zoned time as its day; and such a time, if there is any, whose day is in doubt."""
    if not (pa.types.is_timestamp(cells.values.type) or pa.types.is_string(cells.values.type)):
        return cells, None
    if (times := _zoned_times(cells, zone)) is None:
        return cells, None
    texts, codes = cells.distinct
    days = pc.coalesce(pa.array(times.dt.strftime("%Y-%m-%d"), pa.string()), texts)
    dated = Cells(cells.header, pa.chunked_array([days.take(codes)]), cells.typed)
    of_day = (times - times.dt.normalize()).dt.total_seconds()
    if zone or not (of_day > 0).any():
        return dated, None
    example, seconds = texts[int(np.argmax(of_day > 0))].as_py(), of_day.dropna().unique()
    if len(seconds) <= _SEASONS and not (seconds % 1800).any() and (seconds > 12 * 3600).any():
        raise InputError(
            f"column {cells.header!r} has times such as {example!r}, which look like the midnight that starts the next "
            'day in another zone. Say where days are counted, as in timezone = "Europe/Paris".'
        )
    return dated, example

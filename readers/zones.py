"""Times that carry a zone. The day on which they fall depends on where it is counted."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cedant.readers.cells import Cells, matches
from cedant.schemas.errors import InputError
from cedant.schemas.words import _

_OFFSET = r"[+-]\d\d(:?\d\d)?"  # as in +01, +0100 or +01:00
_ZONED_TIME = rf"(?i)^\d{{4}}-\d\d-\d\d[ T]\d\d:\d\d\S* ?(Z|UTC|{_OFFSET})$"  # as in 2023-12-31T23:00:00Z
_SEASONS = 2  # with summer time, one zone's midnight is at two times of day in another
_HOUR = 3600  # seconds


class LocalDays(NamedTuple):
    """A column with each zoned time as its day. `doubtful` is one of the times whose day is in doubt, if any is."""

    cells: Cells
    doubtful: str | None = None


def _clock_times(cells: Cells, zone: str | None) -> pd.Series | None:
    """Each distinct text's time on the clock, in `zone` or else as written; None unless the column has zoned times."""
    texts = cells.distinct.texts
    is_zoned = matches(texts, _ZONED_TIME)
    if not is_zoned.any():
        return None
    written = pd.Series(texts.to_pandas()).where(is_zoned).str.replace(r"(?i) ?UTC$", "Z", regex=True)
    if zone is None:  # calling every zone UTC leaves each clock as it is written
        written = written.str.replace(rf"(?i) ?(Z|{_OFFSET})$", "Z", regex=True)
    times = pd.to_datetime(written, format="ISO8601", utc=True, errors="coerce")
    return times.dt.tz_convert(zone or "UTC").dt.tz_localize(None)


def _look_like_midnight_elsewhere(seconds_of_day: pd.Series) -> bool:
    """Whether the times are all at one or two round hours late in the day, as dates that were converted to UTC are."""
    seconds = seconds_of_day.dropna().unique()
    are_round = not (seconds % (_HOUR // 2)).any()
    return bool(len(seconds) <= _SEASONS and are_round and (seconds > 12 * _HOUR).any())


def on_local_days(cells: Cells, zone: str | None) -> LocalDays | None:
    """The column with each zoned time as its day, in `zone` or else as written; None if it has no such time."""
    if not (pa.types.is_timestamp(cells.values.type) or pa.types.is_string(cells.values.type)):
        return None
    times = _clock_times(cells, zone)
    if times is None:
        return None
    texts, codes = cells.distinct
    days = pc.coalesce(pa.array(times.dt.strftime("%Y-%m-%d"), pa.string()), texts)
    dated = Cells(cells.header, pa.chunked_array([days.take(codes)]), cells.typed)

    seconds_of_day = (times - times.dt.normalize()).dt.total_seconds()
    is_after_midnight = seconds_of_day > 0
    if zone or not is_after_midnight.any():
        return LocalDays(dated)
    example = texts[int(np.argmax(is_after_midnight))].as_py()
    if _look_like_midnight_elsewhere(seconds_of_day):
        raise InputError(
            _(
                "column {column!r} has times such as {example!r}, which look like the midnight that starts the next "
                'day in another zone. Say where days are counted, as in timezone = "Europe/Paris".',
                column=cells.header,
                example=example,
            )
        )
    return LocalDays(dated, example)

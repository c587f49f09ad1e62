"""Written, earned and unearned premium, from the policies' dates."""

import numpy as np
import pandas as pd

from cedant.actuarial.accounts import unearned_share
from cedant.actuarial.arrays import Floats
from cedant.schemas.calendar import month_of
from cedant.schemas.tables.inputs import POLICIES
from cedant.schemas.words import _
from cedant.tasks.stage import Context

_DAY = pd.Timedelta(days=1)


def _time(days: pd.Series, pro_rata: str) -> Floats:
    if pro_rata == "days":
        return np.asarray((days - pd.Timestamp(0)) / _DAY, float)
    return month_of(days) + np.asarray((days.dt.day - 1) / days.dt.days_in_month, float)


def earned_premiums(context: Context, segment: str, start: pd.Timestamp, end: pd.Timestamp) -> dict[str, float]:
    """A segment's premiums from `start` to `end`, both included, with the mean years that unearned cover has to run."""
    rows = context.read_segment(POLICIES, segment)
    if later := int((rows.start > end).sum()):
        context.findings.note(
            "policies_later",
            _("{later:,} policies start after the valuation date, and are left out.", later=later),
            segment,
        )
    last = rows.end if "end" in rows else pd.Series(pd.NaT, rows.index, "datetime64[ms]")
    # An end on the start's own day of the month is the anniversary, at which cover has already stopped.
    after = last.where((last.dt.day == rows.start.dt.day) & (last > rows.start), last + _DAY).fillna(
        rows.start + pd.DateOffset(years=1)
    )
    pro_rata = context.settings.of(segment).accounts.pro_rata
    opening, closing = (
        rows.premium.to_numpy() * unearned_share(_time(rows.start, pro_rata), _time(after, pro_rata), at)
        for at in _time(pd.Series([start, end + _DAY]), pro_rata)
    )
    written, left = float(rows.premium[rows.start.between(start, end)].sum()), (after - end - _DAY) / _DAY / 365.25
    return {
        "written": written,
        "earned": written + float(opening.sum() - closing.sum()),
        "opening_unearned": float(opening.sum()),
        "unearned": float(closing.sum()),
        "years_left": float((closing * left).sum() / closing.sum()) if closing.sum() else 0.0,
    }

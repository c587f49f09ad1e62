"""How policies earn their premium."""

import numpy as np
import pandas as pd

from cedant.actuarial.accounts import unearned_share
from cedant.actuarial.arrays import Floats
from cedant.schemas.calendar import month_of

DAY = pd.Timedelta(days=1)


def clock(days: pd.Series, pro_rata: str) -> Floats:
    """The time at which each day starts, counted in days or in months as `pro_rata` says."""
    if pro_rata == "days":
        return np.asarray((days - pd.Timestamp(0)) / DAY, float)
    return month_of(days) + np.asarray((days.dt.day - 1) / days.dt.days_in_month, float)


def expiries(policies: pd.DataFrame) -> pd.Series:
    """Each policy's first day without cover. A policy with no end lasts a year.

    An `end` is the last day of cover, unless it falls on the same day of the month as the start: it is then an
    anniversary, and is not covered.
    """
    last = policies.end if "end" in policies else pd.Series(pd.NaT, policies.index, "datetime64[ms]")
    is_anniversary = (last.dt.day == policies.start.dt.day) & (last > policies.start)
    return last.where(is_anniversary, last + DAY).fillna(policies.start + pd.DateOffset(years=1))


def unearned_at(policies: pd.DataFrame, day: pd.Timestamp, pro_rata: str) -> Floats:
    """Each policy's unearned premium at the start of a day; nil if it has not begun."""
    starts = clock(policies.start, pro_rata)
    ends = clock(expiries(policies), pro_rata)
    now = clock(pd.Series([day]), pro_rata)[0]
    return policies.premium.to_numpy() * unearned_share(starts, ends, now)


def earned_by(policies: pd.DataFrame, day: pd.Timestamp, pro_rata: str) -> Floats:
    """What each policy has earned by the start of a day."""
    return (policies.premium * (policies.start < day)).to_numpy() - unearned_at(policies, day, pro_rata)

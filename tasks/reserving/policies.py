"""How policies earn their premium."""

import numpy as np
import pandas as pd

from cedant.actuarial.accounts import unearned_share
from cedant.actuarial.arrays import Floats
from cedant.schemas.calendar import month_of

DAY = pd.Timedelta(days=1)


def clock(days: pd.Series, pro_rata: str) -> Floats:
    """The start of each day, in days or in months."""
    if pro_rata == "days":
        return np.asarray((days - pd.Timestamp(0)) / DAY, float)
    return month_of(days) + np.asarray((days.dt.day - 1) / days.dt.days_in_month, float)


def expiries(policies: pd.DataFrame) -> pd.Series:
    """The first day without cover. An end on the start's own day of the month is that day: the anniversary."""
    last = policies.end if "end" in policies else pd.Series(pd.NaT, policies.index, "datetime64[ms]")
    is_anniversary = (last.dt.day == policies.start.dt.day) & (last > policies.start)
    return last.where(is_anniversary, last + DAY).fillna(policies.start + pd.DateOffset(years=1))


def unearned_at(policies: pd.DataFrame, day: pd.Timestamp, pro_rata: str) -> Floats:
    """Each policy's unearned premium at the start of a day; nil if it has not begun."""
    starts, ends, (at,) = (clock(days, pro_rata) for days in (policies.start, expiries(policies), pd.Series([day])))
    return policies.premium.to_numpy() * unearned_share(starts, ends, at)


def earned_by(policies: pd.DataFrame, day: pd.Timestamp, pro_rata: str) -> Floats:
    """What each policy has earned by the start of a day."""
    return (policies.premium * (policies.start < day)).to_numpy() - unearned_at(policies, day, pro_rata)

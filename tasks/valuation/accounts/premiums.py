"""Written, earned and unearned premium, from the policies' dates."""

from dataclasses import dataclass

import pandas as pd

from cedant.schemas.tables.inputs import POLICIES
from cedant.schemas.words import _
from cedant.tasks.reserving.policies import DAY, clock, earned_by, expiries, unearned_at
from cedant.tasks.stage import Context


@dataclass(frozen=True)
class Premiums:
    """A segment's premiums in the financial year so far, of which the share `elapsed` has run.

    Unearned cover has `years_left` on average. `earning` has what each origin year has earned since the start of the
    year, and `to_date` all that those origin years have earned.
    """

    written: float
    opening_unearned: float
    unearned: float
    years_left: float
    elapsed: float
    earning: dict[int, float]
    to_date: dict[int, float]

    @property
    def earned(self) -> float:
        return sum(self.earning.values())


def premiums_of(context: Context, segment: str) -> Premiums:
    """From the start of the financial year to the valuation, both days included."""
    closing, rows = context.closing, context.read_segment(POLICIES, segment)
    start, end = pd.Timestamp(closing.year_start), pd.Timestamp(closing.valuation_date) + DAY
    if later := int((rows.start >= end).sum()):
        context.findings.note(
            "policies_later",
            _("{later:,} policies start after the valuation date, and are left out.", later=later),
            segment,
        )
    pro_rata = context.settings.of(segment).accounts.pro_rata
    opening, unearned = (unearned_at(rows, day, pro_rata) for day in (start, end))
    before, by_now = (pd.Series(earned_by(rows, day, pro_rata)) for day in (start, end))
    this_year = int(closing.calendar.year_of(closing.valuation_date))
    earning = to_date = {this_year: float((by_now - before).sum())}
    if closing.triangles.basis == "underwriting":
        years = closing.calendar.year_of(rows.start)
        moved, whole = (by_now - before).groupby(years).sum().to_dict(), by_now.groupby(years).sum().to_dict()
        earning = {this_year: 0.0} | {int(str(year)): amount for year, amount in moved.items() if amount}
        to_date = {year: whole.get(year, 0.0) for year in earning}
    left = (expiries(rows) - end) / DAY / 365.25
    first, now, last = clock(pd.Series([start, end, start + pd.DateOffset(years=1)]), pro_rata)
    return Premiums(
        written=float(rows.premium[rows.start.between(start, end, inclusive="left")].sum()),
        opening_unearned=float(opening.sum()),
        unearned=float(unearned.sum()),
        years_left=float((unearned * left).sum() / unearned.sum()) if unearned.sum() else 0.0,
        elapsed=(now - first) / (last - first),
        earning=earning,
        to_date=to_date,
    )

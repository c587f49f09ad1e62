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

    The cover that is `unearned` has `years_left` on average. `earning` has what each origin year has earned since the
    start of the financial year, and `to_date` all that those origin years have earned since they began.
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


def _record_later_policies(context: Context, segment: str, count: int) -> None:
    if count:
        message = _("{later:,} policies start after the valuation date, and are left out.", later=count)
        context.findings.note("policies_later", message, segment)


def premiums_of(context: Context, segment: str) -> Premiums:
    """A segment's premiums from the start of the financial year to the valuation, both days included."""
    closing = context.closing
    policies = context.read_segment(POLICIES, segment)
    pro_rata = context.settings.of(segment).accounts.pro_rata
    start = pd.Timestamp(closing.year_start)
    end = pd.Timestamp(closing.valuation_date) + DAY
    _record_later_policies(context, segment, int((policies.start >= end).sum()))

    this_year = int(closing.calendar.year_of(closing.valuation_date))
    earned_to_date = pd.Series(earned_by(policies, end, pro_rata))
    earned_in_year = earned_to_date - pd.Series(earned_by(policies, start, pro_rata))
    if closing.triangles.basis == "underwriting":
        written_in = closing.calendar.year_of(policies.start)
        in_year = earned_in_year.groupby(written_in).sum().to_dict()
        since_written = earned_to_date.groupby(written_in).sum().to_dict()
        earning = {this_year: 0.0} | {int(str(year)): amount for year, amount in in_year.items() if amount}
        to_date = {year: since_written.get(year, 0.0) for year in earning}
    else:
        earning = to_date = {this_year: float(earned_in_year.sum())}

    unearned = unearned_at(policies, end, pro_rata)
    years_to_expiry = (expiries(policies) - end) / DAY / 365.25
    year_start, now, year_end = clock(pd.Series([start, end, start + pd.DateOffset(years=1)]), pro_rata)
    return Premiums(
        written=float(policies.premium[policies.start.between(start, end, inclusive="left")].sum()),
        opening_unearned=float(unearned_at(policies, start, pro_rata).sum()),
        unearned=float(unearned.sum()),
        years_left=float((unearned * years_to_expiry).sum() / unearned.sum()) if unearned.sum() else 0.0,
        elapsed=(now - year_start) / (year_end - year_start),
        earning=earning,
        to_date=to_date,
    )

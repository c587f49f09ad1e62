"""The numbers of claims that each origin year has still to come, from a chain ladder on the numbers known."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from cedant.actuarial.laws.frequency import Frequency, Poisson
from cedant.actuarial.triangles.developed import Developed
from cedant.schemas.calendar import month_of
from cedant.schemas.words import _
from cedant.tasks.large_claims.models import given_frequency
from cedant.tasks.stage import Context


class ToCome(NamedTuple):
    """The laws of a year's numbers of `late` claims, which have occurred, and of `future` ones, which have not."""

    late: Frequency | None
    future: Frequency | None


def stated_counts(context: Context, segment: str, *, is_last_year: bool) -> ToCome:
    """The laws that the closing file gives, if any. They are for the last origin year alone."""
    if not is_last_year:
        return ToCome(None, None)
    settings = context.settings.of(segment).individual
    return ToCome(
        late=given_frequency(settings.late) if settings.late else None,
        future=given_frequency(settings.future) if settings.future else None,
    )


def _count_factors(context: Context, claims: pd.DataFrame) -> pd.Series:
    """Each origin year's chain-ladder factor on the number of claims known, at this time of each year."""
    closing = context.closing
    this_year = int(closing.calendar.year_of(closing.valuation_date))
    years = np.arange(int(claims.year.min()), this_year + 1)
    years_known = (int(month_of(closing.valuation_date)) - claims.known_in) // 12
    age_when_known = (this_year - claims.year - years_known).clip(lower=0)
    new_claims = np.zeros((len(years), len(years)))  # (origin, age)
    np.add.at(new_claims, (claims.year - years[0], age_when_known), 1)
    is_past = np.arange(len(years)) <= this_year - years[:, None]
    triangle = np.where(is_past, new_claims.cumsum(axis=1), np.nan)
    return pd.Series(Developed.plain(triangle[None], len(years) + 1).remaining[0], years)


def _share_elapsed(context: Context, year: int) -> float:
    closing = context.closing
    months = int(month_of(closing.valuation_date)) + 1 - int(closing.calendar.first_month(year))
    return min(months, 12) / 12


def counts_to_come(context: Context, segment: str, claims: pd.DataFrame, years: list[int]) -> dict[int, ToCome]:
    """By origin year, the laws that are stated, or else Poisson laws that leave out the share that closes as nil."""
    known_counts = claims.groupby("year").size()
    ultimate_counts = known_counts * _count_factors(context, claims)
    paying_share = float((claims.paid[claims.closed] > 0).mean()) if claims.closed.any() else 1.0
    laws = {}
    for year in years:
        stated = stated_counts(context, segment, is_last_year=year == years[-1])
        elapsed = _share_elapsed(context, year)
        known = float(known_counts.get(year, 0))
        ultimate = float(ultimate_counts.get(year, np.nan))
        if np.isnan(ultimate) or ultimate < known:
            if stated.late is None:
                message = _("The counts give no late claims for {year}; individual.late can.", year=year)
                context.findings.warning("no_late_claims", message, segment)
            ultimate = known / elapsed
        future = min(ultimate * (1 - elapsed), ultimate - known)
        late = max(ultimate - known - future, 0.0)
        laws[year] = ToCome(
            late=stated.late or Poisson(late * paying_share), future=stated.future or Poisson(future * paying_share)
        )
    return laws

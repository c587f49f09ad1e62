"""The as-if table as matrices, pool by pool."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Bools, Floats, Ints
from cedant.actuarial.large_claims.history import until_capped
from cedant.schemas.tables.large_claims import ASIF_CLAIMS, ASIF_LATEST, ASIF_SEGMENTS
from cedant.tasks.large_claims.pools import Pool, pools
from cedant.tasks.stage import Context

HISTORY_TABLES = (ASIF_CLAIMS, ASIF_LATEST, ASIF_SEGMENTS)


@dataclass(frozen=True)
class Histories:
    """A pool's as-if claims over its origin `years`. The data is complete above `threshold`, which findings call s.

    `claims`: the pool's rows of `asif/latest`, with their row numbers.
    `last_age`: by claim, its development year at the valuation, from 0.
    `paid`, `incurred`: by claim and development year; NaN after the valuation.
    """

    pool: Pool
    claims: pd.DataFrame
    years: range
    last_age: Ints
    paid: Floats
    incurred: Floats
    threshold: float

    @cached_property
    def _capped_from(self) -> Floats:
        """By claim, the development year in which it reached its policy limit; NaN if it is not at its limit."""
        months = self.claims.reindex(columns=["capped_from"]).capped_from
        return months.to_numpy(float, na_value=np.nan) / 12 - 1

    @cached_property
    def developing(self) -> Floats:
        """`incurred`, up to the age at which a claim reaches its limit. Later ratios say nothing of other claims."""
        return until_capped(self.incurred, self._capped_from)

    @property
    def is_final(self) -> Bools:
        """Whether each claim is closed, or at its limit."""
        return self.claims.closed.to_numpy() | ~np.isnan(self._capped_from)


def histories(context: Context) -> Iterator[Histories]:
    """Each pool's histories."""
    calendar = context.closing.calendar
    segments = context.read(ASIF_SEGMENTS).set_index("segment")
    latest = context.read(ASIF_LATEST)
    amounts = context.read(ASIF_CLAIMS, ["paid", "incurred"])
    last_year = int(calendar.year_of(segments.valuation.iloc[0]))
    last_age = last_year - calendar.year_of(latest.origin)
    for pool in pools(context.settings, segments.index):
        first_member = segments.loc[list(pool.members)].iloc[0]
        years = range(int(calendar.year_of(first_member.first_origin)), last_year + 1)
        in_pool = latest.segment.isin(pool.members).to_numpy()
        # `asif/claims` has the claims in the order of `asif/latest`, each with a row for every year-end.
        rows = amounts[np.repeat(in_pool, last_age + 1)]
        is_observed = np.arange(len(years)) <= last_age[in_pool, None]
        paid, incurred = np.full((2, *is_observed.shape), np.nan)
        paid[is_observed] = rows.paid.to_numpy()
        incurred[is_observed] = rows.incurred.to_numpy()
        yield Histories(pool, latest[in_pool], years, last_age[in_pool], paid, incurred, float(first_member.threshold))

"""The as-if table as matrices, pool by pool."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Bools, Floats, Ints
from cedant.schemas.tables.large_claims import ASIF_CLAIMS, ASIF_LATEST, ASIF_SEGMENTS
from cedant.tasks.large_claims.pools import Pool, pools
from cedant.tasks.stage import Context

HISTORY_TABLES = (ASIF_CLAIMS, ASIF_LATEST, ASIF_SEGMENTS)


@dataclass(frozen=True)
class Histories:
    """A pool's as-if claims. `claims` keeps the row numbers of `asif/latest`, and `threshold` is s."""

    pool: Pool
    claims: pd.DataFrame
    years: range
    last_age: Ints
    paid: Floats
    incurred: Floats
    threshold: float

    @cached_property
    def _capped_from(self) -> Floats:
        """In development years from 0, and NaN for a claim that is not at its policy limit."""
        return self.claims.reindex(columns=["capped_from"]).capped_from.to_numpy(float, na_value=np.nan) / 12 - 1

    @cached_property
    def developing(self) -> Floats:
        """`incurred`, up to the age at which a claim reaches its limit. Later ratios say nothing of other claims."""
        if np.isnan(self._capped_from).all():
            return self.incurred
        return np.where(np.arange(self.incurred.shape[1]) > self._capped_from[:, None], np.nan, self.incurred)

    @property
    def is_final(self) -> Bools:
        """Whether each claim is closed, or at its limit."""
        return self.claims.closed.to_numpy() | ~np.isnan(self._capped_from)


def histories(context: Context) -> Iterator[Histories]:
    """Each pool's histories."""
    calendar = context.closing.calendar
    segments, latest = context.read(ASIF_SEGMENTS).set_index("segment"), context.read(ASIF_LATEST)
    amounts = context.read(ASIF_CLAIMS, ["paid", "incurred"])
    last_year = int(calendar.year_of(segments.valuation.iloc[0]))
    last_age = last_year - calendar.year_of(latest.origin)
    for pool in pools(context.settings, segments.index):
        span = segments.loc[list(pool.members)].iloc[0]
        years = range(int(calendar.year_of(span.first_origin)), last_year + 1)
        inside = latest.segment.isin(pool.members).to_numpy()
        observed = np.arange(len(years)) <= last_age[inside, None]
        paid, incurred = np.full((2, *observed.shape), np.nan)
        paid[observed], incurred[observed] = amounts[np.repeat(inside, last_age + 1)].to_numpy().T
        yield Histories(pool, latest[inside], years, last_age[inside], paid, incurred, float(span.threshold))

"""One segment as the stage simulates it: its claims, how they are followed, and its law of costs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Bools, Floats, ratio
from cedant.actuarial.laws.severity import Severity
from cedant.actuarial.reserving.histories import BARE, KINDS
from cedant.actuarial.triangles.developed import Developed
from cedant.actuarial.triangles.methods import recovery_rates
from cedant.actuarial.triangles.recoveries import recovered_shares
from cedant.schemas.tables.reserves import PARTS
from cedant.tasks.reserving.following import Following
from cedant.tasks.reserving.grid import ORDINARY_PARTS
from cedant.tasks.reserving.individual.counts import ToCome, counts_to_come
from cedant.tasks.stage import Context


@dataclass(frozen=True)
class Segment:
    """A segment's claims. Its origin periods are financial years."""

    context: Context
    name: str
    stream: str  # the name of its random streams
    claims: pd.DataFrame  # its rows of `Standing.claims`
    following: Following
    develop: bool  # whether its claims go on as past ones did, or else are drawn from the `law`
    law: Severity | None  # it also serves the claims that have no past one to copy

    @cached_property
    def years(self) -> range:
        """The origin years that are simulated."""
        years = self.following.periods.years
        first_origin = self.context.settings.of(self.name).individual.first_origin or 0
        return range(max(int(years[0]), first_origin), int(years[-1]) + 1)

    def _exceptional_reserves(self) -> pd.DataFrame:
        """The selected `reserve` of each exceptional `part` and `year`, unless it rests on a proxy."""
        parts = self.context.read_segment(PARTS, self.name)
        parts = parts[~parts.part.isin(ORDINARY_PARTS)]
        by_year = parts.assign(year=self.context.closing.calendar.year_of(parts.origin))
        totals = by_year.groupby(["part", "year"], as_index=False).agg(
            reserve=("reserve", "sum"), proxy=("proxy", "any")
        )
        return totals[~totals.proxy][["part", "year", "reserve"]]

    @cached_property
    def stated_futures(self) -> Floats:
        """Each loss's case reserve. Exceptional claims share their part's selected reserve, judgements included.

        They share it as their case reserves stand or, if they have none, as they have paid.
        """
        following = self.following
        parts = following.members.part[following.first]
        years = following.periods.years[following.histories.origin]
        futures = following.outstanding.copy()
        for part, year, reserve in self._exceptional_reserves().itertuples(index=False):
            losses = (parts == part) & (years == year)
            weights = futures[losses] if futures[losses].any() else following.paid[losses, -1]
            futures[losses] = reserve * ratio(weights, weights.sum(), 0.0)
        return futures

    @cached_property
    def counts_to_come(self) -> dict[int, ToCome]:
        """By origin year, the laws of the numbers of claims to come, from a chain ladder on counts."""
        return counts_to_come(self.context, self.name, self.claims, list(self.years))

    @cached_property
    def salvage_rates(self) -> Floats:
        """Each origin's final recoveries over its paid, by chain ladder on that ratio."""
        following = self.following
        received = following.triangle(following.recoveries)
        paid = following.triangle(following.histories.paid)
        shares = Developed.plain(recovered_shares(received, paid)[None], len(paid) + 1)
        return np.nan_to_num(recovery_rates(shares)[0])


def needs_law(following: Following) -> Bools:
    """The open losses of which neither a case reserve nor a past claim tells anything."""
    histories, development = following.histories, following.lessons.development
    losses = np.arange(len(histories.origin))
    is_bare = histories.kinds[losses, histories.age] % KINDS == BARE
    has_no_reserve = is_bare | (not histories.outstanding.any())
    band = development.bands(histories, losses, histories.age)
    has_no_example = development.is_settlement(band) & ~development.means[band].any(axis=1)
    return histories.is_open[:, -1] & has_no_reserve & has_no_example

"""The two closings side by side, origin by origin, and the steps of their claims."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, ratio
from cedant.schemas.calendar import month_of
from cedant.schemas.tables.reserves import LAYOUT, PARTS
from cedant.schemas.tables.valuation import CASH_FLOWS
from cedant.tasks.reserving.grid import Grid
from cedant.tasks.reserving.movements import amounts_at, places_of
from cedant.tasks.stage import Context
from cedant.tasks.valuation.bridge.last import Last
from cedant.tasks.valuation.bridge.origins import Followed
from cedant.tasks.valuation.flows import PLACE


def share_of(top: pd.Series, bottom: pd.Series, otherwise: float = 0.0) -> Floats:
    """The ratio of two series, and `otherwise` where the bottom one is only rounding."""
    is_nil = bottom.abs() <= 1e-10 * (bottom.abs().max() + 1)
    return ratio(top.to_numpy(float), np.where(is_nil, 0.0, bottom), otherwise)


@dataclass(frozen=True)
class Change:
    """The change from the `last` closing to the one in a context. A frame by origin has the index of `places`."""

    context: Context
    last: Last

    @cached_property
    def is_recut(self) -> bool:
        """Whether today's origins have another length or basis than the last closing's, and so cannot be matched."""
        earlier = self.last.earlier
        old_basis = (earlier.settings or self.context.settings).closing.triangles.basis
        has_other_length = (earlier.table(LAYOUT).origin_months != self.grid.origin_months).any()
        return bool(has_other_length) or old_basis != self.context.closing.triangles.basis

    @cached_property
    def grid(self) -> Grid:
        return Grid.stored(self.context.read(LAYOUT), self.context.closing.year_end_month)

    @cached_property
    def followed(self) -> Followed:
        return Followed(self.context, self.last)

    @cached_property
    def origins(self) -> pd.DataFrame:
        """The amounts of `Followed.by_origin`, which are nil for an origin that only one closing has."""
        return self.followed.by_origin().reindex(self.places.index, fill_value=0.0)

    def _forward(self, years: Floats) -> Floats:
        """The discount factors that the last closing's curve expected for today."""
        return self.last.curve.forward(years, (self.grid.valuation - self.last.then) / 12)

    def _pace(self) -> pd.Series:
        """`Followed.pace` by origin, its parts being weighed by what was due on them."""
        followed = self.followed
        weights = followed.due.claims.abs() * followed.pace.notna()
        return (followed.pace * weights).groupby(PLACE).sum() / weights.groupby(PLACE).sum()

    def _due_and_left(self, pace: pd.Series) -> tuple[pd.Series, pd.Series]:
        """What was due by now of each of the last closing's flows, at some pace, and the value now of the rest."""
        flows = self.last.flows
        now = self.grid.valuation
        due_share = self.last.due(flows, now, pace)
        # What is left of a period that has begun falls halfway to its end.
        halfway_to_end = np.maximum(month_of(flows.valuation) - now, 0) / 24
        as_planned = np.maximum(flows.years - (now - self.last.then) / 12, 0)
        years_left = np.where(due_share > 0, halfway_to_end, as_planned)
        return flows.undiscounted * due_share, flows.undiscounted * (1 - due_share) * self._forward(years_left)

    def _old_flows(self) -> pd.DataFrame:
        """The last closing's flows, with what was `due` by now, the value now of what is `left`, and their `interest`.

        That closing discounted each flow as if it were even over its period, and the interest is on that footing. What
        another pace adds to the flows' value is a change of assumption.
        """
        flows = self.last.flows
        pace = self._pace()
        due, left = self._due_and_left(pace)
        evenly_due, evenly_left = self._due_and_left(pace.head(0))
        return flows.assign(due=due, left=left, interest=evenly_due + evenly_left - flows.discounted)

    @cached_property
    def _values(self) -> pd.DataFrame:
        keys = ["component", *PLACE]
        old = self._old_flows().groupby(keys)[["undiscounted", "discounted", "due", "left", "interest"]].sum()
        flows = self.context.read(CASH_FLOWS)
        flows = flows.assign(on_old_curve=flows.undiscounted * self._forward(flows.years.to_numpy()))
        new = flows.groupby(keys)[["undiscounted", "discounted", "on_old_curve"]].sum()
        return old.add_prefix("old_").join(new, how="outer").fillna(0.0)

    def values(self, component: str) -> pd.DataFrame:
        """One component's cash flows in the two closings, added up by origin.

        undiscounted, discounted, on_old_curve: today's flows
        old_undiscounted, old_discounted: the last closing's, as it had them
        old_due, old_left: the part of those that was due by now, and the value now of the rest
        old_interest: the interest on them since
        """
        rows = self._values[self._values.index.get_level_values("component") == component]
        return rows.droplevel("component").reindex(self.places.index, fill_value=0.0)

    @cached_property
    def places(self) -> pd.DataFrame:
        """Each segment and origin of either closing, with its `year`.

        An origin `is_new` if it has begun since the last closing. An older one is in `both`, unless only one has it.
        """
        calendar = self.context.closing.calendar
        today = pd.MultiIndex.from_frame(self.context.read(PARTS)[PLACE])
        before = places_of(self.last.parts.index)
        index = places_of(self._values.index).append([today, before]).unique().sort_values()
        origins = index.get_level_values("origin")
        is_new = month_of(origins) > self.last.then
        is_in_one_only = index.isin(today) != index.isin(before)
        years = calendar.start(calendar.year_of(origins))
        return pd.DataFrame({"is_new": is_new, "both": ~is_new & ~is_in_one_only, "year": years}, index)

    @property
    def segments(self) -> pd.Index:
        return self.places.index.get_level_values("segment")

    @property
    def years(self) -> list[Any]:
        """The keys that group origins by segment and year."""
        return [self.segments, self.places.year]

    @cached_property
    def paid(self) -> pd.DataFrame:
        """By origin, the `claims` paid and the `recoveries` received since the last closing, on every claim.

        Where no data has the recoveries at that closing, those that were due are taken to have been received.
        """
        index = self.places.index
        is_new = self.places.is_new
        now = amounts_at(self.context, self.grid, self.grid.valuation)
        assert now is not None
        so_far = now.groupby(PLACE).sum().reindex(index, fill_value=0.0)
        then = amounts_at(self.context, self.grid, self.last.then)
        received_then = (self.last.parts if then is None else then).reindex(columns=["recoveries"]).recoveries
        received = so_far.recoveries - received_then.groupby(PLACE).sum(min_count=1).reindex(index)
        assumed = so_far.recoveries.where(is_new, self.values("recoveries").old_due)
        claims = so_far.booked.where(is_new, self.origins.paid_whole)
        return pd.DataFrame({"claims": claims, "recoveries": received.fillna(assumed)})

    @cached_property
    def claims(self) -> pd.DataFrame:
        """The steps of the claims by origin, and then three amounts that are undiscounted.

        Those are the run-off `gain`, the cost of `new_claims`, and what is `added` by a change of scope.
        """
        reserves = self.origins
        values = self.values("claims")
        # The present value of 1 of reserve: at the last closing, and today on what that closing had left to pay.
        value_then = share_of(values.old_discounted, reserves.opening, 1.0)
        value_now = share_of(values.old_left, reserves.opening - values.old_due, 1.0)
        revalued = reserves.opening + reserves.exchange + reserves.restated

        # The present value today of the claims that had occurred, after each step.
        as_expected = (revalued - reserves.expected) * value_now
        after_experience = reserves.foreseen * value_now
        after_assumptions = reserves.closing * share_of(values.on_old_curve, reserves.whole, 1.0)
        after_curve = reserves.closing * share_of(values.discounted, reserves.whole, 1.0)

        # What the old flows gain in value by being due at another pace than the even one.
        retimed = values.old_due + values.old_left - values.old_discounted - values.old_interest
        retimed *= share_of(revalued, reserves.opening, 1.0) * self.places.both

        in_one_only = ~self.places.is_new & ~self.places.both
        steps = {
            "exchange": reserves.exchange * value_then,
            "restated": reserves.restated * value_then,
            "payments": -reserves.paid,
            "unwinding": reserves.expected + as_expected - revalued * value_then - retimed,
            "experience": reserves.paid - reserves.expected + after_experience - as_expected,
            "assumptions": after_assumptions - after_experience + retimed,
            "curve": after_curve - after_assumptions,
            "gain": reserves.opening - reserves.paid - reserves.closing,
            "opening": values.old_discounted,
            "scope": (values.discounted - values.old_discounted) * in_one_only,
            "added": (values.undiscounted - values.old_undiscounted) * in_one_only,
            "new_year": (values.discounted - after_curve) * ~in_one_only,
            "new_claims": (values.undiscounted - reserves.closing + self.paid.claims - reserves.paid) * ~in_one_only,
            "closing": values.discounted,
        }
        return pd.DataFrame(steps)

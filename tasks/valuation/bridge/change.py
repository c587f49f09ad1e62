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
    """Their ratio, and `otherwise` where the bottom is only rounding."""
    is_nil = bottom.abs() <= 1e-10 * (bottom.abs().max() + 1)
    return ratio(top.to_numpy(float), np.where(is_nil, 0.0, bottom), otherwise)


@dataclass(frozen=True)
class Change:
    """From the `last` closing to the one in a context. Frames by origin have the index of `places`."""

    context: Context
    last: Last

    @cached_property
    def grid(self) -> Grid:
        return Grid.stored(self.context.read(LAYOUT), self.context.closing.year_end_month)

    @cached_property
    def followed(self) -> Followed:
        return Followed(self.context, self.last)

    @cached_property
    def origins(self) -> pd.DataFrame:
        """`Followed.by_origin`, and nil for an origin that only one closing has."""
        return self.followed.by_origin().reindex(self.places.index, fill_value=0.0)

    def _forward(self, years: Floats) -> Floats:
        return self.last.curve.forward(years, (self.grid.valuation - self.last.then) / 12)

    @cached_property
    def _values(self) -> pd.DataFrame:
        old, new, now, units = self.last.flows, self.context.read(CASH_FLOWS), self.grid.valuation, self.followed
        weights = units.due.claims.abs() * units.pace.notna()
        pace = (units.pace * weights).groupby(PLACE).sum() / weights.groupby(PLACE).sum()
        due, ends = self.last.due(old, now, pace), month_of(old.valuation)
        left = np.where(due > 0, np.maximum(ends - now, 0) / 24, np.maximum(old.years - (now - self.last.then) / 12, 0))
        old = old.assign(due=old.undiscounted * due, left=old.undiscounted * (1 - due) * self._forward(left))
        new = new.assign(on_old_curve=new.undiscounted * self._forward(new.years.to_numpy()))
        keys = ["component", *PLACE]
        before = old.groupby(keys)[["undiscounted", "discounted", "due", "left"]].sum().add_prefix("old_")
        after = new.groupby(keys)[["undiscounted", "discounted", "on_old_curve"]].sum()
        return before.join(after, how="outer").fillna(0.0)

    def values(self, component: str) -> pd.DataFrame:
        """By origin: today's flows `undiscounted`, `discounted` and `on_old_curve`; the first two of the old ones,
        with what was `old_due` by now, and the value now of what is `old_left`.
        """
        own = self._values[self._values.index.get_level_values("component") == component]
        return own.droplevel("component").reindex(self.places.index, fill_value=0.0)

    @cached_property
    def places(self) -> pd.DataFrame:
        """For each segment and origin of either closing: whether it `is_new`, is in `both`, and its `year`."""
        today, before = pd.MultiIndex.from_frame(self.context.read(PARTS)[PLACE]), places_of(self.last.parts.index)
        index = places_of(self._values.index).append([today, before]).unique().sort_values()
        origins, calendar = index.get_level_values("origin"), self.context.closing.calendar
        is_new, in_one_only = month_of(origins) > self.last.then, index.isin(today) != index.isin(before)
        years = calendar.start(calendar.year_of(origins))
        return pd.DataFrame({"is_new": is_new, "both": ~is_new & ~in_one_only, "year": years}, index)

    @property
    def segments(self) -> pd.Index:
        return self.places.index.get_level_values("segment")

    @property
    def years(self) -> list[Any]:
        """The keys that group origins by segment and year."""
        return [self.segments, self.places.year]

    @cached_property
    def paid(self) -> pd.DataFrame:
        """By origin, since the last closing: `claims` paid and `recoveries` received, on every claim."""
        now, then = (amounts_at(self.context, self.grid, month) for month in (self.grid.valuation, self.last.then))
        assert now is not None
        index, is_new = self.places.index, self.places.is_new
        so_far = now.groupby(PLACE).sum().reindex(index, fill_value=0.0)
        before = (self.last.parts if then is None else then).reindex(columns=["recoveries"]).recoveries
        received = so_far.recoveries - before.groupby(PLACE).sum(min_count=1).reindex(index)
        otherwise = so_far.recoveries.where(is_new, self.values("recoveries").old_due)
        claims = so_far.booked.where(is_new, self.origins.paid_whole)
        return pd.DataFrame({"claims": claims, "recoveries": received.fillna(otherwise)})

    @cached_property
    def claims(self) -> pd.DataFrame:
        """By origin: each step, then the undiscounted `gain`, `new_claims`, and what is `added` to the scope."""
        own, values = self.origins, self.values("claims")
        old_value = share_of(values.old_discounted, own.opening, 1.0)
        left_value = share_of(values.old_left, own.opening - values.old_due, 1.0)
        revalued = own.opening + own.exchange + own.restated
        left, foreseen = (revalued - own.expected) * left_value, own.foreseen * left_value
        on_old_curve = own.closing * share_of(values.on_old_curve, own.whole, 1.0)
        closing = own.closing * share_of(values.discounted, own.whole, 1.0)
        is_new, both = self.places.is_new, self.places.both
        on_earlier_claims = {
            "exchange": own.exchange * old_value,
            "restated": own.restated * old_value,
            "payments": -own.paid,
            "unwinding": own.expected + left - revalued * old_value,
            "experience": own.paid - own.expected + foreseen - left,
            "assumptions": on_old_curve - foreseen,
            "curve": closing - on_old_curve,
            "gain": own.opening - own.paid - own.closing,
        }
        apart = ~is_new & ~both
        return pd.DataFrame(on_earlier_claims).assign(
            opening=values.old_discounted,
            scope=(values.discounted - values.old_discounted) * apart,
            added=(values.undiscounted - values.old_undiscounted) * apart,
            new_year=(values.discounted - closing) * ~apart,
            new_claims=(values.undiscounted - own.closing + self.paid.claims - own.paid) * ~apart,
            closing=values.discounted,
        )

"""Each origin of the last closing, followed to this one: what was expected of its claims, and what they did."""

from functools import cached_property

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, ratio, same_amount
from cedant.actuarial.valuation.experience import Response
from cedant.schemas.tables.reserves import PARTS
from cedant.tasks.reserving.cube import stored_cube
from cedant.tasks.reserving.members import MAIN
from cedant.tasks.reserving.movements import UNIT, places_of, with_one_main
from cedant.tasks.stage import Context
from cedant.tasks.valuation.bridge.exchange import revaluations
from cedant.tasks.valuation.bridge.history import History
from cedant.tasks.valuation.bridge.last import ALL_OCCURRED, Last
from cedant.tasks.valuation.flows import PLACE

MEASURES = ("booked", "incurred", "count")
_AMOUNTS = ["booked", "incurred"]
_ABSENT = {"latest": 0.0, "reserve": 0.0, "choice": "case_reserves"} | ALL_OCCURRED  # a part that a closing lacks


class Followed:
    """The `units`: each part of the origins that both closings have. Every series has their index, and is undiscounted.

    `old` and `new` are their rows of `reserves/parts`. `then` and `now` are today's triangles at the two dates, on the
    claims that had occurred by the first. An open origin `is_blind` if dates cannot tell those claims: they are then
    taken to do what the whole origin does, in the share that is `kept`.
    """

    def __init__(self, context: Context, last: Last) -> None:
        self.last, self.cube, parts = last, stored_cube(context), with_one_main(context.read(PARTS)).set_index(UNIT)
        every = last.parts.index.union(parts.index)
        in_both = places_of(every).isin(places_of(last.parts.index)) & places_of(every).isin(places_of(parts.index))
        self.units = pd.MultiIndex.from_frame(every[in_both].to_frame())
        self.old, self.new = (one.reindex(self.units).fillna(_ABSENT) for one in (last.parts, parts))
        self.old["incurred"] = self.old.incurred.where(self.units.isin(last.parts.index), 0.0)

        self.month, self.settings = self.cube.grid.valuation, last.earlier.settings
        self.history = History(context, self.cube.grid, last.then, self.units)
        self.then, self.now = self.history.amounts(last.then), self.history.amounts(self.month).fillna({"booked": 0.0})
        self.growth = self.history.growth(self.month - last.then)
        rates = revaluations(context, self.cube.grid, self.settings, last.then).reindex(places_of(self.units))
        self.rates = rates.astype(float).fillna(1.0).set_axis(self.units)

        self.is_open = self.old.occurred_share < 1
        self.is_blind = self.is_open & ~self.history.dated
        self.share_then = (self.old.occurred_share / self.new.occurred_share).clip(upper=1)
        self.kept = self.share_then.where(self.is_blind, 1.0)

    def _change(self, ultimates: pd.Series, expected: pd.DataFrame, surprises: pd.DataFrame) -> Floats:
        """What the old methods make of surprises on paid and incurred."""
        settings, segments = self.settings, self.units.get_level_values("segment")
        on_incurred = [bool(settings and settings.of(name).reserves.prior_basis == "incurred") for name in segments]
        response = Response.of(self.last.spelled_out(self.old.choice), on_incurred)
        return response.change(ultimates.to_numpy(), expected.to_numpy(), surprises.to_numpy())

    def _on_booked(self, growth: pd.DataFrame) -> pd.DataFrame:
        """The growth of paid, or of incurred where there is no paid."""
        return pd.DataFrame(growth["paid"]).where(self.then.paid.notna(), pd.DataFrame(growth["incurred"]), axis=0)

    @cached_property
    def _revalued(self) -> pd.DataFrame:
        """The last closing's paid and incurred, at today's exchange rates."""
        booked = self.old.latest * self.rates.paid
        case_reserves = (self.old.incurred - self.old.latest) * self.rates.reserve
        return pd.DataFrame({"booked": booked, "incurred": booked + case_reserves})

    @cached_property
    def gaps(self) -> pd.DataFrame:
        """Today's paid and incurred at the last closing, less its own. Each origin's goes to its main part, since a
        claim that has become large takes its history with it.
        """
        today, before = (
            one.groupby(PLACE).transform("sum", min_count=1) for one in (self.then[_AMOUNTS], self._revalued)
        )
        gaps = (today - before).mask(same_amount(today.to_numpy(), before.to_numpy())).fillna(0.0)
        return gaps.mul(self.units.get_level_values("part") == MAIN, axis=0)

    @cached_property
    def start(self) -> pd.DataFrame:
        """Paid and incurred at the last closing, on today's terms."""
        return self._revalued + self.gaps

    @cached_property
    def exchange(self) -> pd.Series:
        return self.old.reserve * (self.rates.reserve - 1)

    @cached_property
    def restated(self) -> pd.Series:
        """The move of the reserve, had the old method been given today's data for its date."""
        ultimates = self._revalued.booked + self.old.reserve + self.exchange
        return self._change(ultimates, self._revalued, self.gaps) - self.gaps.booked

    @cached_property
    def _reserve(self) -> pd.Series:
        return self.old.reserve + self.exchange + self.restated

    @cached_property
    def pace(self) -> pd.Series:
        """The share of a period's payments that past origins had made in the time since; NaN if that is not known."""
        by_now, by_period = (self._on_booked(one) for one in (self.growth, self.history.growth(self.last.step)))
        by_factors = (by_now.factor - 1) / (by_period.factor - 1).where(by_period.factor > 1)
        return by_factors.fillna(by_now.moved / by_period.moved.where(by_period.moved > 0)).clip(0, 1)

    @cached_property
    def due(self) -> pd.DataFrame:
        """What was to be paid by now, on `claims` that had occurred and on those that had `not_occurred`."""
        payments = self.last.payments
        flows = payments[["claims", "not_occurred"]].mul(self.last.due(payments, self.month, self.pace), axis=0)
        by_unit = flows.groupby([payments[key] for key in UNIT]).sum().reindex(self.units, fill_value=0.0)
        return by_unit.mul(ratio(self._reserve.to_numpy(), self.old.reserve.to_numpy(), 1.0), axis=0)

    @cached_property
    def expected(self) -> pd.DataFrame:
        """The cumulative paid and incurred that were expected by now."""
        is_off_its_grid = ((self.month - self.last.then) % self.last.step > 0) | self.history.dated
        by_factors = pd.Series(self.last.incurred_growth(self.units, self.month), self.units)
        growth = self.growth["incurred", "factor"].where(is_off_its_grid).fillna(by_factors)
        # A method that projected no claim yet to occur leaves those to the pace of past origins.
        by_past = (self.start.booked * (self._on_booked(self.growth).factor - 1) - self.due.claims).clip(lower=0)
        on_later_claims = self.due.not_occurred.where(self.old.not_occurred != 0, by_past.fillna(0.0))
        booked = self.start.booked + self.due.claims + on_later_claims * self.is_blind
        return pd.DataFrame({"booked": booked, "incurred": self.start.incurred * growth})

    @cached_property
    def paid(self) -> pd.Series:
        """Since the last closing, on the claims that had occurred."""
        return self.due.claims + (self.now.booked - self.expected.booked) * self.kept

    @property
    def foreseen(self) -> pd.Series:
        """The reserve by the old method and parameters, on today's diagonal."""
        surprises, ultimates = self.now[_AMOUNTS] - self.expected, self.start.booked + self._reserve
        at_case = self.old.choice == "case_reserves"  # which expects no movement of incurred
        surprises["incurred"] = surprises.incurred.mask(at_case, self.now.incurred - self.start.incurred / self.kept)
        ultimates += self.kept * self._change(ultimates / self.kept, self.expected, surprises)
        from_other_parts = self.then.incurred.fillna(self.then.booked) - self.start.incurred.fillna(self.start.booked)
        return ultimates + from_other_parts.fillna(0.0) * (self.old.choice == "held") - self.start.booked - self.paid

    @property
    def closing(self) -> pd.Series:
        """Today's reserve, on the claims that had occurred."""
        by_dates = self.new.reserve * self.history.reserve_shares(self.cube, self.new.choice)
        pro_rata = (self.new.latest + self.new.reserve) * self.share_then - self.start.booked - self.paid
        return by_dates.fillna(pro_rata.where(self.is_open, self.new.reserve))

    def by_origin(self) -> pd.DataFrame:
        """The amounts above by segment and origin. `whole` and `paid_whole` are with the claims since."""
        amounts = {
            "opening": self.old.reserve,
            "exchange": self.exchange,
            "restated": self.restated,
            "restated_paid": self.gaps.booked,
            "expected": self.due.claims,
            "paid": self.paid,
            "foreseen": self.foreseen,
            "closing": self.closing,
            "whole": self.new.reserve,
            "paid_whole": self.new.latest - self.start.booked,
            "is_open": self.is_open,
        }
        return pd.DataFrame(amounts).groupby(PLACE).sum()

    def movement(self, measure: str) -> pd.DataFrame:
        """The `actual` and `expected` movement of one of the `MEASURES`, and Mack's `variance` of it."""
        growth = self._on_booked(self.growth) if measure == "booked" else self.growth[measure]
        start = self.then["count"] if measure == "count" else self.start[measure]
        expected = start * growth.factor.fillna(1.0) if measure == "count" else self.expected[measure]
        variance = growth.noise * (start.abs() + start**2 / growth.weight.abs())
        if self.cube.grid.interpolated or self.last.is_interpolated:  # it has errors that no ratio shows
            variance *= np.nan
        return pd.DataFrame({"actual": self.now[measure] - start, "expected": expected - start, "variance": variance})

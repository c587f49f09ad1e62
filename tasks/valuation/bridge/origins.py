"""Each origin of the last closing, followed to this one: what was expected of its claims, and what they did."""

from functools import cached_property

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, ratio, same_amount
from cedant.actuarial.valuation.experience import BY_ULTIMATE, Response, earlier_reserves, weight_of
from cedant.schemas.calendar import month_of
from cedant.schemas.tables.reserves import CELLS, LAYOUT, PARTS
from cedant.tasks.reserving.carried import usual_shares
from cedant.tasks.reserving.cube import stored_cube
from cedant.tasks.reserving.members import MAIN
from cedant.tasks.reserving.movements import UNIT, every_cell, places_of, with_one_main
from cedant.tasks.stage import Context
from cedant.tasks.valuation.bridge.exchange import revaluations
from cedant.tasks.valuation.bridge.history import History
from cedant.tasks.valuation.bridge.last import ALL_OCCURRED, Last
from cedant.tasks.valuation.flows import PLACE

MEASURES = ("booked", "incurred", "count")
_AMOUNTS = ["booked", "incurred"]
_ABSENT = {"latest": 0.0, "reserve": 0.0, "choice": "case_reserves"} | ALL_OCCURRED  # a part that a closing lacks


def _common_units(old: pd.Index, new: pd.Index) -> pd.MultiIndex:
    """Every part that either closing has, of the segments and origins that both have."""
    units = old.union(new)
    places = places_of(units)
    is_in_both = places.isin(places_of(old)) & places.isin(places_of(new))
    return pd.MultiIndex.from_frame(units[is_in_both].to_frame())


class Followed:
    """Follows the `units`, which are the parts of the origins that both closings have.

    Every series and frame here has their index, and is undiscounted.

    old, new: the units' rows of `reserves/parts` in the two closings
    then, now: today's triangles at the two dates, on the claims that had occurred by the first
    growth: how older origins had grown over the same ages
    rates: today's exchange rates over the last closing's, on the `paid` and on the `reserve`
    is_open: whether some of the origin's claims were still to occur at the last closing
    share_then: the share of the claims that have occurred by now that had occurred by then

    An open origin `is_blind` if no dates tell its earlier claims from its later ones. The earlier ones are then taken
    to do what the whole origin does, in the share that is `kept`.
    """

    def __init__(self, context: Context, last: Last) -> None:
        self.last = last
        self.settings = last.earlier.settings
        self.cube = stored_cube(context)
        self.month = self.cube.grid.valuation
        parts = with_one_main(context.read(PARTS)).set_index(UNIT)
        self.units = _common_units(last.parts.index, parts.index)
        self.old = last.parts.reindex(self.units).fillna(_ABSENT)
        self.old["incurred"] = self.old.incurred.where(self.units.isin(last.parts.index), 0.0)
        self.new = parts.reindex(self.units).fillna(_ABSENT)

        rates = revaluations(context, self.cube.grid, self.settings, last.then).reindex(places_of(self.units))
        self.rates = rates.astype(float).fillna(1.0).set_axis(self.units)
        self.history = History(context, self.cube.grid, last.then, self.units, self._old_diagonals(context))
        self.then = self.history.amounts(last.then)
        self.now = self.history.amounts(self.month).fillna({"booked": 0.0})
        self.growth = self.history.growth(self.month - last.then)

        self.is_open = self.old.occurred_share < 1
        self.is_blind = self.is_open & ~self.history.dated
        self.share_then = (self.old.occurred_share / self.new.occurred_share).clip(upper=1)
        self.kept = self.share_then.where(self.is_blind, 1.0)

    def _old_diagonals(self, context: Context) -> pd.DataFrame:
        """The last closing's cells, if today's data lacks its date, for the segments whose amounts can be compared.

        They cannot if origins are cut otherwise, if cells are interpolated, if claims may have moved between parts, or
        if exchange rates have moved.
        """
        grid = self.cube.grid
        if (every_cell(context).month == self.last.then).any() or grid.interpolated or self.last.is_interpolated:
            return CELLS.empty()
        if (self.last.earlier.table(LAYOUT).origin_months != grid.origin_months).any():
            return CELLS.empty()
        is_split = self.units.get_level_values("part") != MAIN
        is_revalued = ~np.isclose(self.rates, 1.0).all(axis=1)
        unlike = self.units.get_level_values("segment")[is_split | is_revalued]
        cells = with_one_main(self.last.earlier.table(CELLS))
        is_lacking = ~np.isin(month_of(cells.valuation), every_cell(context).month.unique())
        return cells[is_lacking & ~cells.segment.isin(unlike)]

    def _response(self, choices: pd.Series) -> Response:
        """Of some choices, with the last closing's blends and `prior_basis`."""
        on_incurred = [
            self.settings is not None and self.settings.of(segment).reserves.prior_basis == "incurred"
            for segment in self.units.get_level_values("segment")
        ]
        return Response.of(self.last.spelled_out(choices), on_incurred)

    @cached_property
    def _old_response(self) -> Response:
        return self._response(self.old.choice)

    def _change(self, ultimates: pd.Series, expected: pd.DataFrame, surprises: pd.DataFrame) -> Floats:
        """How the old methods move the ultimates, for surprises on the expected paid and incurred."""
        return self._old_response.change(ultimates.to_numpy(), expected.to_numpy(), surprises.to_numpy())

    def _on_booked(self, growth: pd.DataFrame) -> pd.DataFrame:
        """The growth of paid, or of incurred where there is no paid."""
        has_paid = self.then.paid.notna() | self.now.paid.notna()
        return pd.DataFrame(growth["paid"]).where(has_paid, pd.DataFrame(growth["incurred"]), axis=0)

    @cached_property
    def _revalued(self) -> pd.DataFrame:
        """The last closing's paid and incurred, at today's exchange rates."""
        booked = self.old.latest * self.rates.paid
        case_reserves = (self.old.incurred - self.old.latest) * self.rates.reserve
        return pd.DataFrame({"booked": booked, "incurred": booked + case_reserves})

    @cached_property
    def gaps(self) -> pd.DataFrame:
        """The paid and incurred that today's data has for the last closing's date, less what that closing had.

        Each origin's gap goes to its main part, since a claim that has become large takes its history with it.
        """
        as_seen_now = self.then[_AMOUNTS].groupby(PLACE).transform("sum", min_count=1)
        as_seen_then = self._revalued.groupby(PLACE).transform("sum", min_count=1)
        is_rounding = same_amount(as_seen_now.to_numpy(), as_seen_then.to_numpy())
        gaps = (as_seen_now - as_seen_then).mask(is_rounding).fillna(0.0)
        return gaps.mul(self.units.get_level_values("part") == MAIN, axis=0)

    @cached_property
    def start(self) -> pd.DataFrame:
        """Paid and incurred at the last closing's date, by today's data and at today's exchange rates."""
        return self._revalued + self.gaps

    @cached_property
    def exchange(self) -> pd.Series:
        """The move of the old reserve that is due to exchange rates."""
        return self.old.reserve * (self.rates.reserve - 1)

    @cached_property
    def restated(self) -> pd.Series:
        """The move of the reserve, had the old method been given today's data for its date."""
        ultimates = self._revalued.booked + self.old.reserve + self.exchange
        return self._change(ultimates, self._revalued, self.gaps) - self.gaps.booked

    @cached_property
    def _reserve(self) -> pd.Series:
        """The old reserve, on today's data and exchange rates."""
        return self.old.reserve + self.exchange + self.restated

    @cached_property
    def pace(self) -> pd.Series:
        """The share of a period's payments that older origins had made in the time since; NaN if that is not known."""
        by_now = self._on_booked(self.growth)
        by_period_end = self._on_booked(self.history.growth(self.last.step))
        by_factors = (by_now.factor - 1) / (by_period_end.factor - 1).where(by_period_end.factor > 1)
        by_amounts = by_now.moved / by_period_end.moved.where(by_period_end.moved > 0)
        return by_factors.fillna(by_amounts).clip(0, 1)

    @property
    def is_unpaced(self) -> pd.Series:
        """The units whose payments are taken as even over a period that has begun, for want of a `pace`."""
        periods, months_more = divmod(self.month - self.last.then, self.last.step)
        return (self.pace.isna() | (periods > 0)) & (months_more > 0)

    @cached_property
    def due(self) -> pd.DataFrame:
        """What was to be paid by now, on `claims` that had occurred and on those that had `not_occurred`."""
        payments = self.last.payments
        flows = payments[["claims", "not_occurred"]].mul(self.last.due(payments, self.month, self.pace), axis=0)
        by_unit = flows.groupby([payments[key] for key in UNIT]).sum().reindex(self.units, fill_value=0.0)
        to_todays_terms = ratio(self._reserve.to_numpy(), self.old.reserve.to_numpy(), 1.0)
        return by_unit.mul(to_todays_terms, axis=0)

    def _expected_booked(self) -> pd.Series:
        """A blind origin also pays on its later claims: as the old method projected, or else as older origins did."""
        as_older_origins = self.start.booked * (self._on_booked(self.growth).factor - 1)
        beyond_due = (as_older_origins - self.due.claims).clip(lower=0).fillna(0.0)
        on_later_claims = self.due.not_occurred.where(self.old.not_occurred != 0, beyond_due)
        return self.start.booked + self.due.claims + on_later_claims * self.is_blind

    @cached_property
    def _known_then(self) -> Floats:
        return self.last.incurred_known(self.units, self.last.then)

    def _expected_incurred(self) -> pd.Series:
        """By the old factors; but by older origins' growth between their ages, or on the earlier claims alone."""
        is_between_ages = (self.month - self.last.then) % self.last.step > 0
        by_old_factors = pd.Series(self.last.incurred_known(self.units, self.month) / self._known_then, self.units)
        by_older_origins = self.growth["incurred", "factor"].where(is_between_ages | self.history.dated)
        return self.start.incurred * by_older_origins.fillna(by_old_factors)

    @cached_property
    def expected(self) -> pd.DataFrame:
        """The cumulative paid and incurred that were expected by now."""
        return pd.DataFrame({"booked": self._expected_booked(), "incurred": self._expected_incurred()})

    @cached_property
    def paid(self) -> pd.Series:
        """What has been paid since the last closing, on the claims that had occurred by then.

        In a blind origin, that is no more than all its claims were paid.
        """
        paid = self.due.claims + (self.now.booked - self.expected.booked) * self.kept
        on_all_claims = self.now.booked - self.start.booked
        return paid.mask(self.is_blind & (paid > on_all_claims) & (on_all_claims >= 0), on_all_claims)

    def _not_expected_by_prior(self) -> pd.Series:
        """Of the incurred's move that the factors expected, the part that a prior on incurred did not.

        The two expect moves that are in proportion to their IBNR.
        """
        incurred = self.start.incurred
        own_ibnr = self.start.booked + self._reserve + self.old.not_occurred * self.rates.reserve - incurred
        chained_ibnr = (incurred / self._known_then - incurred).where(~np.isclose(self._known_then, 1.0))
        excess = (self.expected.incurred - incurred) * (1 - ratio(own_ibnr.to_numpy(), chained_ibnr.to_numpy()))
        return excess.where(self._old_response.is_prior_on_incurred & (self.old.choice != "case_reserves")).fillna(0.0)

    @property
    def foreseen(self) -> pd.Series:
        """The reserve by the old method and parameters, on today's diagonal."""
        surprises = self.now[_AMOUNTS] - self.expected
        expects_no_growth = self.old.choice == "case_reserves"
        whole_movement = self.now.incurred - self.start.incurred / self.kept
        surprises["incurred"] = surprises.incurred.mask(expects_no_growth, whole_movement)
        old_ultimates = self.start.booked + self._reserve
        ultimates = old_ultimates + self.kept * self._change(old_ultimates / self.kept, self.expected, surprises)
        ultimates += self.kept * self._not_expected_by_prior()
        # An ultimate that is held still follows the claims that move into its part, or out of it.
        from_other_parts = self.then.incurred.fillna(self.then.booked) - self.start.incurred.fillna(self.start.booked)
        ultimates += from_other_parts.fillna(0.0) * (self.old.choice == "held")
        return ultimates - self.start.booked - self.paid

    def _closing_by_ultimate(self) -> pd.Series:
        """The earlier claims' share of today's ultimate, less what they have paid.

        That share is pro rata, except for what the last closing had above the usual cost, which is all theirs.
        """
        whole_then = self.old.latest + self.old.reserve + self.old.not_occurred
        usual = usual_shares(self.old.occurred_share, self.old.not_occurred, whole_then)
        unusual = whole_then * (1 - usual) * self.rates.reserve
        ultimates = unusual + (self.new.latest + self.new.reserve - unusual) * self.share_then
        return ultimates - self.start.booked - self.paid

    def _closing_by_dates(self, by_ultimate: pd.Series) -> pd.Series:
        """The same from the claims' dates, in the way that each method reaches its reserve. It is NaN without dates."""
        response = self._response(self.new.choice)
        on_ultimate = weight_of(BY_ULTIMATE, list(self.new.choice))
        weights = np.stack([response.chains, response.adds], axis=1)
        # The weight that is left, such as a fixed ultimate's, goes with the chain ladder on paid.
        weights[:, 0, 0] += np.maximum(1 - on_ultimate - weights.sum(axis=(1, 2)), 0).round(4)
        each_way = earlier_reserves(
            self.new.reserve.to_numpy(),
            *self.history.open_reserves(self.cube),
            paid=np.column_stack([self.now.booked, self.new.latest]),
            occurred=self.share_then.to_numpy(),
        )
        by_dates = np.where(weights > 0, weights * each_way, 0.0).sum(axis=(1, 2))
        return (by_dates + on_ultimate * by_ultimate).where(self.history.dated)

    @cached_property
    def closing(self) -> pd.Series:
        """Today's reserve on the claims that had occurred at the last closing."""
        by_ultimate = self._closing_by_ultimate()
        return self._closing_by_dates(by_ultimate).fillna(by_ultimate.where(self.is_open, self.new.reserve))

    def by_origin(self) -> pd.DataFrame:
        """The amounts above by segment and origin. `whole` and `paid_whole` include the claims that came since."""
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
        if measure == "count":
            start = self.then["count"]
            expected = start * growth.factor.fillna(1.0)
        else:
            start = self.start[measure]
            expected = self.expected[measure]
        variance = growth.noise * (start.abs() + start**2 / growth.weight.abs())
        if self.cube.grid.interpolated or self.last.is_interpolated:
            variance *= np.nan  # an interpolated diagonal has errors that no ratio shows
        return pd.DataFrame({"actual": self.now[measure] - start, "expected": expected - start, "variance": variance})

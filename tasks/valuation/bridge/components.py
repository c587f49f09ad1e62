"""The steps of the components beside claims, by segment and year. They follow the claims where they must."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import NIL, Floats
from cedant.schemas.calendar import month_of
from cedant.schemas.settings.treaties import NonProportionalTreaty, QuotaShare
from cedant.schemas.tables.reserves import PARTS
from cedant.schemas.tables.valuation import CEDED, COMPONENTS, TOTALS
from cedant.schemas.words import _
from cedant.tasks.stage import Context
from cedant.tasks.valuation.bridge.change import Change, share_of
from cedant.tasks.valuation.flows import IN_GROSS, PLACE

IN_NET = {**IN_GROSS, "ceded": -1}
_CAUSES = ["exchange", "restated", "experience", "assumptions"]
_OWN_CAUSE = {"expenses": "assumptions", "annuities": "assumptions", "recoveries": "experience", "ceded": "experience"}


class _Paid(NamedTuple):
    """What a component has paid since the last closing: the `whole`, and the part that is `on_earlier_claims`."""

    whole: pd.Series
    on_earlier_claims: pd.Series


@dataclass(frozen=True)
class Components:
    """Carries the steps of the claims to the other components. Frames and series here are by segment and year.

    In a year that had ended at the last closing, a component's own flows give its steps. In a year that was open, they
    do not tell the earlier claims from the new ones, so the component follows the steps of the claims in proportion.
    """

    change: Change

    def _yearly(self, by_origin: pd.DataFrame) -> pd.DataFrame:
        return by_origin.reindex(self.change.places.index).groupby(self.change.years).sum()

    @cached_property
    def _claims(self) -> pd.DataFrame:
        return self._yearly(self.change.claims)

    @cached_property
    def _origins(self) -> pd.DataFrame:
        return self._yearly(self.change.origins.join(self.change.places[["is_new", "both"]]))

    @cached_property
    def _paid(self) -> pd.DataFrame:
        return self._yearly(self.change.paid)

    @cached_property
    def _is_open(self) -> pd.Series:
        """Whether claims have occurred in the year since the last closing."""
        return (self._origins.is_open + self._origins.is_new) > 0

    @cached_property
    def _segments(self) -> pd.Index:
        return self._claims.index.get_level_values("segment")

    @cached_property
    def _rates(self) -> pd.DataFrame:
        """Today's exchange rates over the last closing's, on the `paid` and on the `reserve`."""
        by_origin = self.change.followed.rates.groupby(PLACE).first().reindex(self.change.places.index)
        return by_origin.groupby(self.change.years).mean().fillna(1.0)

    @cached_property
    def _expense_ratios(self) -> Floats:
        ratios = self.change.context.read(TOTALS).set_index("segment").expense_ratio
        return ratios.reindex(self._segments).fillna(0.0).to_numpy()

    @cached_property
    def _ceded_by_proxy(self) -> Floats:
        """The share that the net-to-gross proxy cedes; NaN where it is not used."""
        settings = self.change.context.settings
        return 1 - np.array([settings.of(segment).best_estimate.net_to_gross for segment in self._segments], float)

    @cached_property
    def _ceded_of_small_claims(self) -> Floats:
        """The share that is ceded of any claim, however small: by the quota shares, or by the proxy."""
        closing = self.change.context.closing
        years = closing.calendar.year_of(self._claims.index.get_level_values("year")).tolist()
        retained = np.ones(len(self._segments))
        for treaty in closing.treaties:
            if isinstance(treaty, QuotaShare):
                covers = self._segments.isin(treaty.segments or self._segments) & [
                    treaty.covers(year) for year in years
                ]
                retained *= 1 - treaty.share * treaty.placed * covers
        return np.where(np.isnan(self._ceded_by_proxy), 1 - retained, self._ceded_by_proxy)

    def _values(self, component: str) -> pd.DataFrame:
        return self._yearly(self.change.values(component))

    def _response(self, component: str) -> Floats:
        """How much a component moves when the ultimate of its claims moves by 1. Annuities do not move with them."""
        if component == "expenses":
            return self._expense_ratios
        if component == "recoveries":
            parts = self._yearly(self.change.context.read(PARTS).groupby(PLACE)[["recoveries", "ultimate"]].sum())
            return share_of(parts.recoveries + self._values("recoveries").undiscounted, parts.ultimate).clip(0, 1)
        if component == "ceded":
            ceded = self._values("ceded")
            claims = self._values("claims")
            at_both_dates = ceded.old_undiscounted + ceded.undiscounted
            return share_of(at_both_dates, claims.old_undiscounted + claims.undiscounted).clip(0, 1)
        return np.zeros(len(self._segments))

    def _treaties_paid(self, ceded: pd.DataFrame) -> pd.DataFrame:
        """What all the treaties have `paid`, and have `paid_in_year`, by a closing's `best_estimate/ceded`."""
        by_year = ceded.groupby(PLACE)[["paid", "paid_in_year"]].sum(skipna=False)
        return by_year.reindex(self._claims.index, fill_value=0.0)

    def _ceded_paid(self) -> pd.Series:
        """What the reinsurers have paid since the last closing.

        The payments of the financial year tell that best. Failing those, it is the move of all that they have paid,
        less what exchange rates and restated data account for.
        """
        context = self.change.context
        last = self.change.last
        before = self._treaties_paid(last.earlier.table(CEDED))
        now = self._treaties_paid(context.read(CEDED))
        restated = self._origins.restated_paid * self._response("ceded")
        paid = now.paid - before.paid * self._rates.paid - restated
        last_year_end = month_of(context.closing.year_start) - 1
        if last.then == last_year_end:
            paid = now.paid_in_year.fillna(paid)
        elif last.then > last_year_end:
            within_year = now.paid_in_year - before.paid_in_year * self._rates.paid
            paid = within_year.where(restated == 0).fillna(paid)
        by_proxy = (self._paid.claims - self._paid.recoveries) * self._ceded_by_proxy
        return by_proxy.fillna(paid)

    def _expenses_paid(self) -> pd.Series:
        """The handling expenses since the last closing.

        As the New York method has it, part of a claim's handling is done when it is reported, and the rest as it is
        paid. What earlier years do not bear of a segment's expenses goes to its latest year.
        """
        change = self.change
        settings = [change.context.settings.of(segment).best_estimate.expenses for segment in self._segments]
        at_payment = np.array([expenses.case_share if expenses else 1.0 for expenses in settings])
        incurred = change.followed.movement("incurred").actual.groupby(PLACE).sum(min_count=1)
        reported = incurred.reindex(change.places.index).fillna(change.paid.claims).groupby(change.years).sum()
        borne = (at_payment * self._paid.claims + (1 - at_payment) * reported) * self._expense_ratios
        not_borne = (self._paid.sum(axis=1) * self._expense_ratios - borne).groupby("segment").transform("sum")
        is_latest_year = ~self._segments.duplicated(keep="last")
        return borne + not_borne * is_latest_year

    def _payments(self, component: str, expected: pd.Series) -> _Paid:
        """What a component has paid since the last closing, given what it was `expected` to pay."""
        if component == "expenses":
            claims_above_expected = self._origins.paid - self._origins.expected
            return _Paid(self._expenses_paid(), expected + claims_above_expected * self._expense_ratios)
        if component == "ceded":
            paid = self._ceded_paid()
            on_new_claims = self._ceded_of_small_claims * (self._paid.claims - self._origins.paid)
            return _Paid(paid, paid - on_new_claims)
        if component == "recoveries":
            return _Paid(self._paid.recoveries, self._paid.recoveries)
        nothing = pd.Series(0.0, self._paid.index)  # the triangles hold the annuities' instalments
        return _Paid(nothing, nothing)

    def _cause_shares(self, component: str) -> pd.DataFrame:
        """How the part of a component's move that its claims do not explain is shared among the causes.

        The ceded shares it as the claims' own move is shared. Otherwise it all goes to the component's usual cause.
        """
        weights = pd.DataFrame(0.0, self._claims.index, _CAUSES)
        if component == "ceded":
            moves = self._claims[_CAUSES].abs()
            weights = moves.where(moves.gt(1e-6 * self._claims.opening.abs() + 1e-9, axis=0), 0.0)
        weights.loc[~weights.any(axis=1), _OWN_CAUSE[component]] = 1.0
        return weights.div(weights.sum(axis=1), axis=0)

    def steps(self, component: str) -> pd.DataFrame:
        """The columns of `Change.claims`, for another component."""
        values = self._values(component)
        claims = self._claims
        is_open = self._is_open
        was_reserved = self._origins.both > 0
        response = self._response(component) * was_reserved
        rates = 1.0 if component == "annuities" else self._rates.reserve
        paid = self._payments(component, expected=rates * values.old_due)

        with_the_claims = claims[_CAUSES].mul(response, axis=0)
        steps = with_the_claims.assign(
            opening=values.old_discounted,
            exchange=values.old_discounted * (rates - 1),
            unwinding=rates * values.old_interest,
            payments=-paid.whole.where(~is_open, paid.on_earlier_claims * was_reserved),
            curve=(values.discounted - values.on_old_curve).where(~is_open, claims.curve * response),
        )
        # What those steps leave unexplained is put down to new claims in an open year, and else to the causes.
        unexplained = values.discounted - steps.sum(axis=1)
        steps[_CAUSES] += self._cause_shares(component).mul(unexplained * ~is_open, axis=0)
        steps["new_year"] = unexplained * is_open
        cost = values.undiscounted + paid.whole - values.old_undiscounted
        steps["gain"] = (-cost).where(~is_open, claims.gain * response)
        steps["new_claims"] = cost + steps.gain

        in_one_only = ~was_reserved & ~is_open
        return steps.mul(~in_one_only, axis=0).assign(
            opening=values.old_discounted,
            scope=(values.discounted - values.old_discounted) * in_one_only,
            added=cost * in_one_only,
            closing=values.discounted,
        )

    def blurred(self) -> float:
        """How far the earlier claims have moved in the open years that a layer has a reserve on.

        The layer's part of that move is not known, and is taken pro rata.
        """
        context = self.change.context
        layers = [treaty.name for treaty in context.closing.treaties if not isinstance(treaty, QuotaShare)]
        ceded = context.read(CEDED)
        reserved = ceded[ceded.treaty.isin(layers) & (ceded.reserve != 0)]
        is_in_layer = self._claims.index.isin(pd.MultiIndex.from_frame(reserved[PLACE]))
        moves = self._claims[_CAUSES][is_in_layer & self._is_open].groupby("segment").sum()
        return float(moves.abs().to_numpy().sum())

    def repriced(self) -> float:
        """What layers had paid this financial year by the last closing, on claims whose exchange rate has moved since.

        A retention does not move with the rate, so today's view of those recoveries is not the old one at the new rate.
        The treaties are applied at the start of the year and now, so that gap cannot be told from a payment.
        """
        closing = self.change.context.closing
        last = self.change.last.earlier
        if last.date < closing.year_start:
            return 0.0
        layers = [treaty.name for treaty in closing.treaties if isinstance(treaty, NonProportionalTreaty)]
        ceded = last.table(CEDED)
        paid = ceded[ceded.treaty.isin(layers)].groupby(PLACE).paid_in_year.sum().reindex(self._claims.index)
        return float(paid[~np.isclose(self._rates.paid, 1.0, rtol=1e-9, atol=0.0)].abs().sum())

    @cached_property
    def by_segment(self) -> dict[str, pd.DataFrame]:
        """The steps of each component, of the `gross` and of the `net`. A ceded that either closing lacks is NaN."""
        steps = {}
        for component in IN_NET:
            by_year = self._claims if component == "claims" else self.steps(component)
            steps[component] = by_year.groupby("segment").sum()
        for rows in (self.change.context.read(COMPONENTS), self.change.last.earlier.table(COMPONENTS)):
            unknown = set(rows.segment) - set(rows.segment[rows.component == "ceded"])
            steps["ceded"].loc[steps["ceded"].index.isin(unknown)] = np.nan
        for total, signs in (("gross", IN_GROSS), ("net", IN_NET)):
            steps[total] = sum((sign * steps[component] for component, sign in signs.items()), 0 * steps["claims"])
        return steps


def record_repriced(context: Context, components: Components) -> None:
    """Warn where a move of exchange rates within the year shows as a payment by the reinsurers."""
    repriced = components.repriced()
    if repriced > NIL:
        message = _(
            "Exchange rates have moved on claims for which layers had already paid {amount:,.0f} this year. Those "
            "recoveries and their reinstatement premiums are worked out again at today's rates, and part of the "
            "change shows as payments, though no cash has moved.",
            amount=repriced,
        )
        context.findings.warning("recoveries_repriced", message)

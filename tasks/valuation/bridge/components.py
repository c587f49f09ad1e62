"""The steps of the components beside claims, by segment and year. They follow the claims where they must."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.schemas.calendar import month_of
from cedant.schemas.settings.treaties import QuotaShare
from cedant.schemas.tables.reserves import PARTS
from cedant.schemas.tables.valuation import CEDED, COMPONENTS, TOTALS
from cedant.tasks.valuation.bridge.change import Change, share_of
from cedant.tasks.valuation.flows import IN_GROSS, PLACE

IN_NET = {**IN_GROSS, "ceded": -1}
_CAUSES = ["exchange", "restated", "experience", "assumptions"]
_OWN_CAUSE = {"expenses": "assumptions", "annuities": "assumptions", "recoveries": "experience", "ceded": "experience"}


@dataclass(frozen=True)
class Components:
    """Frames here are by segment and year."""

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
        by_origin = self.change.followed.rates.groupby(PLACE).first().reindex(self.change.places.index)
        return by_origin.groupby(self.change.years).mean().fillna(1.0)

    @cached_property
    def _expense_ratios(self) -> Floats:
        ratios = self.change.context.read(TOTALS).set_index("segment").expense_ratio
        return ratios.reindex(self._segments).fillna(0.0).to_numpy()

    @cached_property
    def _by_proxy(self) -> Floats:
        """The share that the net-to-gross proxy cedes; NaN where it is not used."""
        settings = self.change.context.settings
        return 1 - np.array([settings.of(name).best_estimate.net_to_gross for name in self._segments], float)

    @cached_property
    def _quota(self) -> Floats:
        """The share that is ceded of any small claim."""
        closing, kept = self.change.context.closing, np.ones(len(self._segments))
        years = closing.calendar.year_of(self._claims.index.get_level_values("year")).tolist()
        for one in closing.treaties:
            if isinstance(one, QuotaShare):
                covers = self._segments.isin(one.segments or self._segments) & [one.covers(year) for year in years]
                kept *= 1 - one.share * one.placed * covers
        return np.where(np.isnan(self._by_proxy), 1 - kept, self._by_proxy)

    def _following(self, name: str) -> Floats:
        """How much a component moves when its claims' ultimate moves by 1."""
        own, claims = (self._yearly(self.change.values(one)) for one in (name, "claims"))
        if name == "expenses":
            return self._expense_ratios
        if name == "recoveries":
            parts = self._yearly(self.change.context.read(PARTS).groupby(PLACE)[["recoveries", "ultimate"]].sum())
            return share_of(parts.recoveries + own.undiscounted, parts.ultimate).clip(0, 1)
        at_both_dates = (one.old_undiscounted + one.undiscounted for one in (own, claims))
        return share_of(next(at_both_dates), next(at_both_dates)).clip(0, 1) * (name == "ceded")

    def _ceded_paid(self) -> pd.Series:
        context, last = self.change.context, self.change.last
        before, now = (
            rows.groupby(PLACE)[["paid", "paid_in_year"]].sum(skipna=False).reindex(self._claims.index, fill_value=0.0)
            for rows in (last.earlier.table(CEDED), context.read(CEDED))
        )
        restated, start = (
            self._origins.restated_paid * self._following("ceded"),
            month_of(context.closing.year_start) - 1,
        )
        since = now.paid - before.paid * self._rates.paid - restated
        if last.then == start:
            since = now.paid_in_year.fillna(since)
        elif last.then > start:
            since = (now.paid_in_year - before.paid_in_year * self._rates.paid).where(restated == 0).fillna(since)
        return ((self._paid.claims - self._paid.recoveries) * self._by_proxy).fillna(since)

    def _expenses_paid(self) -> pd.Series:
        """As the New York method has it, part of a claim's handling is done when it is reported. What earlier years
        do not bear of a segment's expenses goes to its latest.
        """
        change, settings = self.change, (self.change.context.settings.of(name).best_estimate for name in self._segments)
        at_payment = np.array([one.expenses.case_share if one.expenses else 1.0 for one in settings])
        incurred = change.followed.movement("incurred").actual.groupby(PLACE).sum(min_count=1)
        reported = incurred.reindex(change.places.index).fillna(change.paid.claims).groupby(change.years).sum()
        own = (at_payment * self._paid.claims + (1 - at_payment) * reported) * self._expense_ratios
        left = (self._paid.sum(axis=1) * self._expense_ratios - own).groupby("segment").transform("sum")
        return own + left * ~self._segments.duplicated(keep="last")

    def _payments(self, name: str, expected: pd.Series) -> tuple[pd.Series, pd.Series]:
        """What was paid since, and the part of it that is on earlier claims if the year was open."""
        if name == "expenses":
            overpaid = self._origins.paid - self._origins.expected
            return self._expenses_paid(), expected + overpaid * self._expense_ratios
        if name == "ceded":
            paid = self._ceded_paid()
            return paid, paid - self._quota * (self._paid.claims - self._origins.paid)
        paid = self._paid.recoveries * (name == "recoveries")  # the triangles hold the annuities' instalments
        return paid, paid

    def _causes(self, name: str) -> pd.DataFrame:
        """How a move beyond its claims' is shared between the causes: for the ceded, as the claims' own move is."""
        moves = self._claims[_CAUSES].abs() * (name == "ceded")
        moves = moves.where(moves.gt(1e-6 * self._claims.opening.abs() + 1e-9, axis=0), 0.0)
        moves[_OWN_CAUSE[name]] += ~moves.any(axis=1)
        return moves.div(moves.sum(axis=1), axis=0)

    def steps(self, name: str) -> pd.DataFrame:
        """The columns of `Change.claims`, for another component."""
        values, claims, is_open = self._yearly(self.change.values(name)), self._claims, self._is_open
        has_old = self._origins.both > 0
        follows, rates = self._following(name) * has_old, self._rates.reserve ** int(name != "annuities")
        paid, on_earlier = self._payments(name, rates * values.old_due)

        steps = (
            claims[_CAUSES]
            .mul(follows, axis=0)
            .assign(
                opening=values.old_discounted,
                exchange=values.old_discounted * (rates - 1),
                unwinding=rates * (values.old_due + values.old_left - values.old_discounted),
                payments=-paid.where(~is_open, on_earlier * has_old),
                curve=(values.discounted - values.on_old_curve).where(~is_open, claims.curve * follows),
            )
        )
        left, cost = values.discounted - steps.sum(axis=1), values.undiscounted + paid - values.old_undiscounted
        steps[_CAUSES] += self._causes(name).mul(left * ~is_open, axis=0)
        steps = steps.assign(new_year=left * is_open, gain=(-cost).where(~is_open, claims.gain * follows))
        apart = ~has_old & ~is_open
        return (
            steps.assign(new_claims=cost + steps.gain)
            .mul(~apart, axis=0)
            .assign(
                opening=values.old_discounted,
                scope=(values.discounted - values.old_discounted) * apart,
                added=cost * apart,
                closing=values.discounted,
            )
        )

    def blurred(self) -> float:
        """What has moved the earlier claims of open years that are in a layer, whose part of that is not known."""
        context = self.change.context
        layers = [one.name for one in context.closing.treaties if not isinstance(one, QuotaShare)]
        ceded = (rows := context.read(CEDED))[rows.treaty.isin(layers) & (rows.reserve != 0)]
        in_layers = self._claims.index.isin(pd.MultiIndex.from_frame(ceded[PLACE]))
        return float(self._claims[_CAUSES][in_layers & self._is_open].groupby("segment").sum().abs().to_numpy().sum())

    @cached_property
    def by_segment(self) -> dict[str, pd.DataFrame]:
        """The steps of each component, of the `gross` and of the `net`. What a closing does not know is NaN."""
        found = {
            name: (self._claims if name == "claims" else self.steps(name)).groupby("segment").sum() for name in IN_NET
        }
        for components in (self.change.context.read(COMPONENTS), self.change.last.earlier.table(COMPONENTS)):
            unknown = set(components.segment) - set(components.segment[components.component == "ceded"])
            found["ceded"].loc[found["ceded"].index.isin(unknown)] = np.nan
        for name, signs in (("gross", IN_GROSS), ("net", IN_NET)):
            found[name] = sum((sign * found[part] for part, sign in signs.items()), 0 * found["claims"])
        return found

"""The steps of the bridge, and the run-off gains, for each component of the best estimate."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, ratio
from cedant.actuarial.discounting import Curve
from cedant.schemas.calendar import month_of
from cedant.schemas.settings.treaties import QuotaShare
from cedant.schemas.tables.reserves import LAYOUT, PARTS
from cedant.schemas.tables.valuation import CASH_FLOWS, CEDED, COMPONENTS, DISCOUNTING, TOTALS
from cedant.tasks.reserving.grid import Grid
from cedant.tasks.reserving.movements import amounts_at, places_of
from cedant.tasks.stage import Context
from cedant.tasks.valuation.bridge.origins import Last, followed_units
from cedant.tasks.valuation.discounting import stored_curve
from cedant.tasks.valuation.flows import IN_GROSS, PLACE

IN_NET = {**IN_GROSS, "ceded": -1}
_CAUSES = ["exchange", "restated", "experience", "assumptions"]
_FOLLOW_THE_CLAIMS = ("expenses", "annuities")  # what else moves them is a change of assumptions


def _causes(claims: pd.DataFrame, name: str) -> pd.DataFrame:
    """How a component's move beyond its claims' is shared between the causes: for the ceded, as the claims' own is."""
    moves = claims[_CAUSES].abs() * (name == "ceded")
    moves = moves.where(moves.gt(1e-6 * claims.opening.abs() + 1e-9, axis=0), 0.0)
    moves["assumptions" if name in _FOLLOW_THE_CLAIMS else "experience"] += ~moves.any(axis=1)
    return moves.div(moves.sum(axis=1), axis=0)


def _share(top: pd.Series, bottom: pd.Series, otherwise: float = 0.0) -> Floats:
    is_nil = bottom.abs() <= 1e-10 * (bottom.abs().max() + 1)
    return ratio(top.to_numpy(float), np.where(is_nil, 0.0, bottom), otherwise)


@dataclass(frozen=True)
class Change:
    """From the `last` closing to the one in a context."""

    context: Context
    last: Last

    @cached_property
    def grid(self) -> Grid:
        return Grid.stored(self.context.read(LAYOUT), self.context.closing.year_end_month)

    @cached_property
    def units(self) -> pd.DataFrame:
        return followed_units(self.context, self.last)

    @cached_property
    def origins(self) -> pd.DataFrame:
        """The units' amounts, summed by segment and origin."""
        return self.units.drop(columns=["pace", "on_paid", "on_reserve"]).groupby(PLACE).sum()

    @cached_property
    def _old_curve(self) -> Curve:
        return stored_curve(self.last.earlier.table(DISCOUNTING))

    def _forward(self, years: Floats) -> Floats:
        return self._old_curve.forward(years, (self.grid.valuation - self.last.then) / 12)

    @cached_property
    def _values(self) -> pd.DataFrame:
        """By component, segment and origin: the old flows' sum and value, what was `due` and the rest's value now;
        and today's flows' sum, value, and value on the old curve.
        """
        old, new, now = self.last.flows, self.context.read(CASH_FLOWS), self.grid.valuation
        weights = self.units.expected.abs() * self.units.pace.notna()
        pace = (self.units.pace * weights).groupby(PLACE).sum() / weights.groupby(PLACE).sum()
        due, ends = self.last.due(old, now, pace), month_of(old.valuation)
        left = np.where(due > 0, np.maximum(ends - now, 0) / 24, np.maximum(old.years - (now - self.last.then) / 12, 0))
        old = old.assign(due=old.undiscounted * due, left=old.undiscounted * (1 - due) * self._forward(left))
        new = new.assign(on_old_curve=new.undiscounted * self._forward(new.years.to_numpy()))
        keys = ["component", *PLACE]
        before = old.groupby(keys)[["undiscounted", "discounted", "due", "left"]].sum().add_prefix("old_")
        return before.join(new.groupby(keys)[["undiscounted", "discounted", "on_old_curve"]].sum(), how="outer").fillna(
            0.0
        )

    @cached_property
    def _paid_since(self) -> pd.DataFrame:
        """By segment and origin, for every origin of today: `claims` paid and `recoveries` received."""
        now, then = (amounts_at(self.context, self.grid, month) for month in (self.grid.valuation, self.last.then))
        assert now is not None
        received = now.recoveries.groupby(PLACE).sum()
        before = then if then is not None else self.last.parts.reindex(columns=["recoveries"])
        since = received - before.recoveries.groupby(PLACE).sum(min_count=1).reindex(received.index)
        is_new = month_of(received.index.get_level_values("origin")) > self.last.then
        due = self._component("recoveries", received.index).old_due
        booked = now.booked.groupby(PLACE).sum()
        return pd.DataFrame(
            {
                "claims": self.origins.paid_whole.reindex(booked.index).fillna(booked * is_new),
                "recoveries": since.fillna(received.where(is_new, due)),
            }
        )

    def _component(self, name: str, index: pd.Index) -> pd.DataFrame:
        values = self._values
        return values[values.index.get_level_values(0) == name].droplevel("component").reindex(index, fill_value=0.0)

    @cached_property
    def _every(self) -> pd.DataFrame:
        """For each segment and origin of either closing: whether it `is_new`, is in `both`, and its `year`."""
        today = pd.MultiIndex.from_frame(self.context.read(PARTS)[PLACE])
        index = (
            places_of(self._values.index)
            .unique()
            .union(today.unique())
            .union(places_of(self.last.parts.index).unique())
        )
        origins = index.get_level_values("origin")
        in_one_only = index.isin(today) != index.isin(places_of(self.last.parts.index))
        is_new = month_of(origins) > self.last.then
        years = self.context.closing.calendar.start(self.context.closing.calendar.year_of(origins))
        return pd.DataFrame({"is_new": is_new, "both": ~is_new & ~in_one_only, "year": years}, index).sort_index()

    def claims(self) -> pd.DataFrame:
        """By segment and origin: each step, then the undiscounted `gain`, `new_claims` and `added`."""
        every = self._every
        own, values = self.origins.reindex(every.index, fill_value=0.0), self._component("claims", every.index)
        old_value, left_value = (
            _share(values.old_discounted, own.opening, 1.0),
            _share(values.old_left, own.opening - values.old_due, 1.0),
        )
        revalued = own.opening + own.exchange + own.restated
        opening, left = revalued * old_value, (revalued - own.expected) * left_value
        foreseen = own.foreseen * left_value
        on_old_curve, closing = (
            own.closing * _share(one, own.whole, 1.0) for one in (values.on_old_curve, values.discounted)
        )
        steps = {
            "exchange": own.exchange * old_value,
            "restated": own.restated * old_value,
            "payments": -own.paid,
            "unwinding": own.expected + left - opening,
            "experience": own.paid - own.expected + foreseen - left,
            "assumptions": on_old_curve - foreseen,
            "curve": closing - on_old_curve,
            "new_year": values.discounted - closing,
            "gain": own.opening - own.paid - own.closing,
            "new_claims": own.whole - own.closing + own.paid_whole - own.paid,
        }
        return self._with_the_others(
            pd.DataFrame(steps), values, self._paid_since.claims.reindex(every.index, fill_value=0.0)
        )

    def _with_the_others(self, steps: pd.DataFrame, values: pd.DataFrame, paid: pd.Series) -> pd.DataFrame:
        """The steps of the origins that both closings have, with those of the new ones and of the rest."""
        is_new, both = self._every.is_new, self._every.both
        apart = ~is_new & ~both
        return steps.mul(both, axis=0).assign(
            opening=values.old_discounted,
            scope=(values.discounted - values.old_discounted) * apart,
            added=(values.undiscounted - values.old_undiscounted) * apart,
            new_year=steps.new_year * both + values.discounted * is_new,
            new_claims=steps.new_claims * both + (values.undiscounted + paid) * is_new,
            closing=values.discounted,
        )

    def _ceded_since(self) -> pd.Series:
        """What the treaties have paid since, by segment and origin. A year's goes to its first origin."""
        context, earlier, every = self.context, self.last.earlier, self._every
        before, now = (
            rows.groupby(PLACE)[["paid", "paid_in_year"]].sum(skipna=False)
            for rows in (earlier.table(CEDED), context.read(CEDED))
        )
        before, start = before.reindex(now.index, fill_value=0.0), int(month_of(context.closing.year_start)) - 1
        years = [every.index.get_level_values("segment"), every.year]
        rates = self.units.on_paid.groupby(PLACE).first().reindex(every.index).groupby(years).mean()
        restated = self.origins.restated_paid.reindex(every.index).groupby(years).sum() * self._following(
            "ceded", years
        )
        rates, restated = rates.reindex(now.index).fillna(1.0), restated.reindex(now.index, fill_value=0.0)
        since = now.paid - before.paid * rates - restated
        if self.last.then == start:
            since = now.paid_in_year.fillna(since)
        elif self.last.then > start:
            since = (now.paid_in_year - before.paid_in_year * rates).where(restated == 0).fillna(since)
        places = every.reset_index().drop_duplicates(["segment", "year"])
        found = since.reindex(pd.MultiIndex.from_frame(places[["segment", "year"]])).set_axis(
            pd.MultiIndex.from_frame(places[PLACE])
        )
        kept = [
            context.settings.of(name).best_estimate.net_to_gross for name in every.index.get_level_values("segment")
        ]
        paid = self._paid_since.reindex(every.index, fill_value=0.0)
        by_proxy = (paid.claims - paid.recoveries) * (1 - np.array(kept, float))
        return by_proxy.fillna(found.reindex(every.index)).fillna(0.0)

    def _by_segment(self, values: pd.Series) -> Floats:
        return values.reindex(self._every.index.get_level_values("segment")).fillna(0.0).to_numpy()

    @cached_property
    def _expense_ratios(self) -> Floats:
        return self._by_segment(self.context.read(TOTALS).set_index("segment").expense_ratio)

    def _expenses_since(self) -> pd.Series:
        """As the New York method has it, part of a claim's handling is done when it is reported. What earlier origins
        do not bear of a segment's expenses goes to its latest.
        """
        every, paid = self._every, self._paid_since.reindex(self._every.index, fill_value=0.0)
        settings = (
            self.context.settings.of(name).best_estimate.expenses for name in every.index.get_level_values("segment")
        )
        at_payment = np.array([one.case_share if one else 1.0 for one in settings])
        reported = self.units.incurred_actual.groupby(PLACE).sum(min_count=1).reindex(every.index).fillna(paid.claims)
        own = (at_payment * paid.claims + (1 - at_payment) * reported) * self._expense_ratios
        left = (paid.sum(axis=1) * self._expense_ratios - own).groupby("segment").transform("sum")
        return own + left * ~every.index.get_level_values("segment").duplicated(keep="last")

    def _paid(self, name: str) -> pd.Series:
        if name in ("expenses", "ceded"):
            return self._expenses_since() if name == "expenses" else self._ceded_since()
        received = self._paid_since.recoveries.reindex(self._every.index, fill_value=0.0)
        return received * (name == "recoveries")  # the triangles hold the annuities' instalments

    def _following(self, name: str, years: list[Any]) -> Floats:
        """By segment and year, how much a component moves when its claims' ultimate moves by 1."""
        index = self._every.index
        own, claims = (
            self._component(one, index)[["old_undiscounted", "undiscounted"]].groupby(years).sum()
            for one in (name, "claims")
        )
        if name == "expenses":
            return pd.Series(self._expense_ratios, index).groupby(years).first().to_numpy()
        if name == "recoveries":
            parts = (
                self.context.read(PARTS)
                .groupby(PLACE)[["recoveries", "ultimate"]]
                .sum()
                .reindex(index)
                .groupby(years)
                .sum()
            )
            return _share(parts.recoveries + own.undiscounted, parts.ultimate).clip(0, 1)
        return _share(own.sum(axis=1), claims.sum(axis=1)).clip(0, 1) * (name == "ceded")

    def _quota(self, years: pd.Index) -> Floats:
        """The share of any small claim that is ceded, for each segment and year."""
        closing, found = self.context.closing, []
        quotas = [one for one in closing.treaties if isinstance(one, QuotaShare)]
        for segment, start in years:
            own = (
                one
                for one in quotas
                if one.covers(int(closing.calendar.year_of(start))) and segment in (one.segments or [segment])
            )
            kept = self.context.settings.of(segment).best_estimate.net_to_gross
            found.append(1 - (np.prod([1 - one.share * one.placed for one in own]) if kept is None else kept))
        return np.array(found)

    def blurred(self) -> float:
        """What has moved the earlier claims of open years, where a layer's part of that is not known."""
        every, claims = self._every, self.claims()
        layers = [one.name for one in self.context.closing.treaties if not isinstance(one, QuotaShare)]
        ceded = (rows := self.context.read(CEDED))[rows.treaty.isin(layers) & (rows.reserve != 0)]
        in_layers = pd.MultiIndex.from_arrays([every.index.get_level_values("segment"), every.year]).isin(
            pd.MultiIndex.from_frame(ceded[PLACE])
        )
        is_open = (self.origins.is_open.reindex(every.index, fill_value=0) > 0) | every.is_new
        was_open = is_open.groupby([every.index.get_level_values("segment"), every.year]).transform("any")
        return float(claims[_CAUSES][in_layers & was_open].groupby("segment").sum().abs().sum(axis=None))

    def _other(self, name: str, claims: pd.DataFrame) -> pd.DataFrame:
        """Another component, by segment and year. It follows its year's claims in what only they can tell apart."""
        every = self._every
        is_open = (self.origins.is_open.reindex(every.index, fill_value=0) > 0) | every.is_new
        years = [every.index.get_level_values("segment"), every.year]
        values, paid = self._component(name, every.index).groupby(years).sum(), self._paid(name).groupby(years).sum()
        main, follows = claims.groupby(years).sum(), self._following(name, years)
        has_old, is_open = every.both.groupby(years).any(), is_open.groupby(years).any()
        follows = follows * has_old
        rates = self.units.on_reserve.groupby(PLACE).first().reindex(every.index).groupby(years).mean().fillna(1.0)
        rates = rates.where(np.full(len(rates), name != "annuities"), 1.0)

        steps = pd.DataFrame({"opening": values.old_discounted, "exchange": values.old_discounted * (rates - 1)})
        steps["unwinding"] = rates * (values.old_due + values.old_left - values.old_discounted)
        for step in ("restated", "experience", "assumptions"):
            steps[step] = main[step] * follows
        # In a year that was open, what is paid on the claims since is taken to be in proportion to their gross.
        on_new = self._paid_since.claims.reindex(every.index, fill_value=0.0) - self.origins.paid.reindex(
            every.index, fill_value=0.0
        )
        at_once = self._quota(paid.index) if name == "ceded" else 0.0
        as_expected = (
            rates * values.old_due
            + (self.origins.paid - self.origins.expected).reindex(every.index).groupby(years).sum() * follows
        )
        on_earlier = as_expected if name == "expenses" else paid - at_once * on_new.groupby(years).sum()
        steps["payments"] = -paid.where(~is_open, on_earlier * has_old)
        steps["curve"] = (values.discounted - values.on_old_curve).where(~is_open, main.curve * follows)
        left = values.discounted - steps.sum(axis=1)
        steps[_CAUSES] += _causes(main, name).mul(left * ~is_open, axis=0)
        steps["new_year"] = left * is_open
        cost = values.undiscounted + paid - values.old_undiscounted
        steps["gain"] = (-cost).where(~is_open, main.gain * follows)
        steps["new_claims"] = cost + steps.gain
        apart = ~has_old & ~is_open
        steps = steps.mul(~apart, axis=0).assign(opening=values.old_discounted, closing=values.discounted)
        return steps.assign(scope=(values.discounted - values.old_discounted) * apart, added=cost * apart)

    @cached_property
    def by_component(self) -> dict[str, pd.DataFrame]:
        """`claims` for each component, `gross` and `net`, by segment. What a closing does not know is NaN."""
        claims = self.claims()
        found = {
            name: (claims if name == "claims" else self._other(name, claims)).groupby("segment").sum()
            for name in IN_NET
        }
        for components in (self.context.read(COMPONENTS), self.last.earlier.table(COMPONENTS)):
            unknown = set(components.segment) - set(components.segment[components.component == "ceded"])
            found["ceded"].loc[found["ceded"].index.isin(unknown)] = np.nan
        for name, signs in (("gross", IN_GROSS), ("net", IN_NET)):
            found[name] = sum((sign * found[part] for part, sign in signs.items()), 0 * found["claims"])
        return found

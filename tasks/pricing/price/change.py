"""From each layer's price in the last closing to today's, by cause."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cedant.schemas.errors import InputError
from cedant.schemas.findings import Findings
from cedant.schemas.settings.view import Settings
from cedant.schemas.tables.fit import COUNTS
from cedant.schemas.tables.pricing import EXPOSURE_BANDS, RENEWAL, TREATIES
from cedant.schemas.words import _
from cedant.tasks.previous import Earlier, last_closing
from cedant.tasks.pricing.price.quick import quick_premium
from cedant.tasks.pricing.price.rates import Rates
from cedant.tasks.pricing.price.renewal import premium_for
from cedant.tasks.pricing.programme import place_programme
from cedant.tasks.pricing.segments import profiles
from cedant.tasks.stage import Context

ASSUMPTIONS = (
    *("fit", "models", "ultimate", "cadence", "pool", "asif.reporting_threshold", "asif.basis", "exposure_rating"),
    *("past_inflation", "future_inflation", "index_components", "pricing.exposure_error"),
    *(f"portfolio.{key}" for key in ("payment_pattern", "annuities", "policy_limits", "event_splits")),
    *(f"portfolio.{key}" for key in ("attritional_ratio", "attritional_volatility")),
)


@dataclass(frozen=True)
class Change:
    """`prices` and `renewal` are today's tables, by place."""

    context: Context
    last: Earlier
    settings: Settings
    today: Rates
    prices: pd.DataFrame
    renewal: pd.DataFrame

    @cached_property
    def _old_prices(self) -> pd.DataFrame:
        """By treaty, with what was `indicated` and `selected`, and the `selected_premium`."""
        prices = self.last.table(TREATIES).set_index("treaty", drop=False)
        chosen = self.last.table(RENEWAL).set_index("treaty").reindex(prices.index)
        return prices.assign(
            indicated=chosen.indicated.fillna(prices.expected_loss),
            selected=chosen.expected_loss.fillna(prices.expected_loss),
            selected_premium=chosen.premium.fillna(prices.premium),
        )

    @cached_property
    def _on_old_terms(self) -> Rates | None:
        """The last closing's treaties on today's models, if these can price them."""
        old, quiet = self.settings.closing, replace(self.context, findings=Findings())
        every_year = {"first_origin": None, "last_origin": None}
        treaties = [one.model_copy(update=every_year) for one in old.treaties if one.name in self._old_prices.index]
        try:
            return Rates(quiet, place_programme(quiet, treaties=treaties), {})
        except InputError:
            return None

    @cached_property
    def _on_new_terms(self) -> Rates:
        """Today's, worked out in the same way, so that no simulation error comes between the two."""
        return Rates(self.context, self.today.placed, {})

    @cached_property
    def _changed_keys(self) -> list[str]:
        before, now = (one.only(ASSUMPTIONS).flat() for one in (self.settings, self.context.settings))
        moved = (key for key in {*before, *now} if before.get(key) != now.get(key))
        return sorted(key for key in moved if key not in ("valuation_date", "fit.resamples"))

    def _in_old_layer(self, names: list[str], old: pd.Series) -> tuple[float, float]:
        """What the old profiles and today's put in the old layer, each on today's mean curve and loss ratio."""
        bands, costs = self.last.table(EXPOSURE_BANDS), np.zeros(2)
        limit = math.inf if math.isnan(old.limit) else old.limit
        for name, profile in ((name, one) for name, one in profiles(self.context).items() if name in names):
            own, loss_ratio = bands[bands.segment == name], profile.costs.sum() / profile.premiums.sum()
            for when, (largest, premiums) in enumerate(
                [(own.largest_loss, own.premium), (profile.largest, profile.premiums)]
            ):
                alike = replace(
                    profile.on_mean_curve(), largest=np.asarray(largest), costs=loss_ratio * np.asarray(premiums)
                )
                costs[when] += alike.layer_costs(
                    *((0.0, math.inf) if self._is_yearly(old) else (old.retention, limit))
                ).sum()
        return costs[0], costs[1]

    def _is_yearly(self, old: pd.Series) -> bool:
        return not any(one.kind == "xl" for one in self.settings.closing.treaties if one.name == old.treaty)

    def _growth(self, place: int, old: pd.Series) -> float:
        """Of the business covered: in `[inputs.exposure]` for its claims, and in its profile for the exposure rate."""
        programme = self.today.placed.programme
        models = [programme.models[one] for one in programme.covers[place].segments]
        names = [one.name for one in models]
        both = self.last.table(COUNTS).merge(self.context.read(COUNTS), on=["segment", "origin"], suffixes=("_old", ""))
        latest = both.query("exposure > 0 and exposure_old > 0").groupby("segment").last()
        by_segment = (latest.exposure_old / latest.exposure).reindex(names).fillna(1.0)
        of_claims = float(np.average(by_segment, weights=[one.frequency.mean or 1e-12 for one in models]))
        before, now = self._in_old_layer(names, old)
        of_profile = now / before if now and before else of_claims
        weight = self.renewal.credibility[place]
        weight = float(any(one.source != "exposure" for one in models)) if math.isnan(weight) else weight
        return float(weight * of_claims + (1 - weight) * of_profile)

    def _at_old_terms(self, place: int, old_name: str) -> pd.Series | None:
        """Today's indicated expected loss and its premium: on the old terms, and then with the old loading too."""
        old, new, price = self._on_old_terms, self._on_new_terms, self.prices.iloc[place]
        names = {old.placed.treaties[one].name: one for one in old.chosen.places} if old else {}
        if old is None or old_name not in names or not new.table.indicated[place] > 0 or not price.expected_loss > 0:
            return None
        was, now = old.chosen.moments[names[old_name]], new.chosen.moments[place]
        pricing, old_pricing = self.context.closing.pricing, self.settings.closing.pricing
        share = old.table.indicated[names[old_name]] / new.table.indicated[place]
        indicated = self.renewal.indicated[place]
        unit = (
            premium_for(price, indicated, pricing)
            * share
            * now.mean
            / (was.mean or 1.0)
            / quick_premium(now, pricing, price.treaty)
        )
        premium = unit * quick_premium(was, pricing, price.treaty)
        discount = price.present_value / price.expected_loss if pricing.discounted != old_pricing.discounted else 1.0
        then = (
            unit
            * quick_premium(was, old_pricing, old_name)
            * np.nan_to_num(discount, nan=1.0) ** (1 if old_pricing.discounted else -1)
        )
        if pricing.parameter_loading != old_pricing.parameter_loading:
            loadings = (
                row.get("parameter_loading", 0.0) / (row.premium or 1.0)
                for row in (price, self._old_prices.loc[old_name])
            )
            then *= (1 - next(loadings)) / (1 - next(loadings))
        return pd.Series({"expected_loss": indicated * share, "premium": premium, "on_old_loading": then})

    def _cause_of_the_rest(self, place: int) -> str:
        """What has moved the model, beyond its volume."""
        if math.isnan(self.renewal.burning_cost[place]) and self.context.read(COUNTS).empty:
            programme = self.today.placed.programme
            if self._changed_keys and any(
                programme.models[one].source == "events" for one in programme.covers[place].segments
            ):
                message = _(
                    "An assumption has changed, so any change of an event table is in the step `assumptions` too."
                )
                self.context.findings.warning("change_not_split", message)
            return "assumptions" if self._changed_keys else "exposure"
        if self._changed_keys:
            message = _(
                "Since the last closing, {keys!r} changed. What that does to the model is in the step `claims`. To "
                "set it "
                "apart, price the closing once more with the old values.",
                keys=self._changed_keys[:8],
            )
            self.context.findings.warning("change_not_split", message)
        return "claims"

    def steps(self, place: int, old_name: str) -> pd.DataFrame:
        old, row = self._old_prices.loc[old_name], self.renewal.loc[place]
        assert isinstance(old, pd.Series)
        assert isinstance(row, pd.Series)
        before = np.array([old.indicated, premium_for(old, old.indicated, self.settings.closing.pricing)])
        after = np.array(
            [row.indicated, premium_for(self.prices.iloc[place], row.indicated, self.context.closing.pricing)]
        )
        if (unchanged := self._at_old_terms(place, old_name)) is None:
            message = _(
                "Today's model cannot price the old terms of treaty {treaty!r}, so their change is not set apart.",
                treaty=row.treaty,
            )
            self.context.findings.warning("change_not_split", message)
            unchanged = pd.Series({"expected_loss": after[0], "premium": after[1], "on_old_loading": after[1]})
        opening, closing = np.array([old.selected, old.selected_premium]), np.array([row.expected_loss, row.premium])
        steps = dict.fromkeys(("opening", "exposure", "claims", "assumptions", "terms"), np.zeros(2))
        steps |= {"opening": opening, "exposure": before * (self._growth(place, old) - 1)}
        steps["terms"] = after - unchanged[["expected_loss", "premium"]].to_numpy()
        rest, cause = (
            unchanged[["expected_loss", "on_old_loading"]].to_numpy() - before - steps["exposure"],
            self._cause_of_the_rest(place),
        )
        steps[cause] = steps[cause] + rest
        steps["assumptions"] = steps["assumptions"] + closing - sum(steps.values())
        rows = pd.DataFrame(steps | {"closing": closing}, index=["expected_loss", "premium"]).T
        return rows.rename_axis("step").reset_index().assign(treaty=row.treaty)


def price_changes(
    context: Context, today: Rates, prices: pd.DataFrame, renewal: pd.DataFrame
) -> Iterator[pd.DataFrame]:
    """The rows of `price/change`, for the layers that the last closing priced."""
    last = last_closing(context)
    if (
        not last
        or (old := last.table(TREATIES).dropna(subset="retention")).empty
        or (settings := last.settings) is None
    ):
        return
    change = Change(context, last, settings, today, prices, renewal.set_axis(list(today.layers)))
    for place in today.layers:
        treaty = today.placed.treaties[place]
        if (name := getattr(treaty, "renews", None) or treaty.name) in set(old.treaty):
            yield change.steps(place, name)
        else:
            message = _("The last closing has no price for {name!r}. `renews` can give a treaty's old name.", name=name)
            (context.findings.note if name == treaty.name else context.findings.warning)("no_last_price", message)

"""From each layer's price in the last closing to today's, by cause."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.treaties.exact import Moments
from cedant.actuarial.treaties.portfolio import Model
from cedant.schemas.errors import InputError
from cedant.schemas.findings import Findings
from cedant.schemas.settings.treaties import Pricing, Treaty
from cedant.schemas.settings.view import Settings
from cedant.schemas.tables.fit import COUNTS
from cedant.schemas.tables.pricing import RENEWAL, TREATIES
from cedant.schemas.words import _
from cedant.tasks.previous import Earlier, last_closing
from cedant.tasks.pricing.price.growth import Growth, segments_priced
from cedant.tasks.pricing.price.quick import quick_premium
from cedant.tasks.pricing.price.rates import Rates
from cedant.tasks.pricing.price.renewal import premium_for
from cedant.tasks.pricing.programme import place_programme
from cedant.tasks.stage import Context

ASSUMPTIONS = (
    *("fit", "models", "ultimate", "cadence", "pool", "asif.reporting_threshold", "asif.basis", "exposure_rating"),
    *("past_inflation", "future_inflation", "index_components", "pricing.exposure_error"),
    *(f"portfolio.{key}" for key in ("payment_pattern", "annuities", "policy_limits", "event_splits")),
    *(f"portfolio.{key}" for key in ("attritional_ratio", "attritional_volatility")),
)


def _indicated(price: pd.Series, expected_loss: float, pricing: Pricing) -> Floats:
    return np.array([expected_loss, premium_for(price, expected_loss, pricing)])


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

    def _discount_undone(self, price: pd.Series) -> float:
        """What today's premium would be multiplied by, were it discounted or not as the old one was."""
        is_now, was = self.context.closing.pricing.discounted, self.settings.closing.pricing.discounted
        discount = price.present_value / price.expected_loss
        if is_now == was or math.isnan(discount):
            return 1.0
        return float(discount if was else 1 / discount)

    def _parameter_loading_undone(self, price: pd.Series, old: pd.Series) -> float:
        """The same, had it the old share for parameter risk."""
        if self.context.closing.pricing.parameter_loading == self.settings.closing.pricing.parameter_loading:
            return 1.0
        now, then = (row.get("parameter_loading", 0.0) / (row.premium or 1.0) for row in (price, old))
        return float((1 - now) / (1 - then))

    def _at_old_terms(self, place: int, old: pd.Series, today: Floats) -> tuple[Floats, Floats] | None:
        """`today`'s indicated expected loss and premium on the old terms; then with the old loadings too."""
        old_rates, new_rates, price = self._on_old_terms, self._on_new_terms, self.prices.iloc[place]
        if old_rates is None or not new_rates.table.indicated[place] > 0 or not price.expected_loss > 0:
            return None
        places = {old_rates.placed.treaties[one].name: one for one in old_rates.chosen.places}
        if (old_place := places.get(old.treaty)) is None:
            return None
        old_terms, new_terms = old_rates.chosen.moments[old_place], new_rates.chosen.moments[place]
        pricing, old_pricing = self.context.closing.pricing, self.settings.closing.pricing

        def for_one_of_loss(moments: Moments, settings: Pricing, treaty: str) -> float:
            return quick_premium(moments, settings, treaty) / moments.mean if moments.mean else 1.0

        scaled = today * old_rates.table.indicated[old_place] / new_rates.table.indicated[place]
        loaded_today = for_one_of_loss(new_terms, pricing, price.treaty)
        loaded_on_old_terms = for_one_of_loss(old_terms, pricing, price.treaty)
        loaded_then = for_one_of_loss(old_terms, old_pricing, old.treaty)
        loaded_then *= self._discount_undone(price) * self._parameter_loading_undone(price, old)
        return scaled * [1, loaded_on_old_terms / loaded_today], scaled * [1, loaded_then / loaded_today]

    def _cause_of_the_rest(self, models: list[Model]) -> str:
        """What has moved a layer's models, beyond their volume."""
        is_fitted = self.context.read(COUNTS).segment.isin([one.name for one in models]).any()
        if not self._changed_keys:
            return "claims" if is_fitted else "exposure"
        if is_fitted:
            message = _(
                "Since the last closing, {keys!r} changed. What that does to the model is in the step `claims`. To "
                "set it apart, price the closing once more with the old values.",
                keys=self._changed_keys[:8],
            )
            self.context.findings.warning("change_not_split", message)
        elif any(one.source == "events" for one in models):
            message = _("An assumption has changed, so any change of an event table is in the step `assumptions` too.")
            self.context.findings.warning("change_not_split", message)
        return "claims" if is_fitted else "assumptions"

    def _models_under(self, old: Treaty) -> list[Model]:
        """Today's models of the segments that an old treaty covers."""
        models = [one for one in self.today.placed.programme.models if one.name in (old.segments or [one.name])]
        if gone := sorted(set(old.segments or segments_priced(self.last)) - {one.name for one in models}):
            message = _(
                "Treaty {treaty!r} no longer has the business of {names!r}, whose part of the old price is not known. "
                "Rely only on the sum of its steps `exposure`, `claims` and `assumptions`.",
                treaty=old.name,
                names=gone,
            )
            self.context.findings.warning("change_not_split", message)
        return models

    def steps(self, place: int, old_name: str) -> pd.DataFrame:
        """One layer's rows. Each array here is an expected loss and its premium."""
        old, row = self._old_prices.loc[old_name], self.renewal.loc[place]
        assert isinstance(old, pd.Series)
        assert isinstance(row, pd.Series)
        old_treaty = next(one for one in self.settings.closing.treaties if one.name == old_name)
        models = self._models_under(old_treaty)
        opening, closing = np.array([old.selected, old.selected_premium]), np.array([row.expected_loss, row.premium])
        indicated_then = _indicated(old, old.indicated, self.settings.closing.pricing)
        indicated_now = _indicated(self.prices.iloc[place], row.indicated, self.context.closing.pricing)
        if (restated := self._at_old_terms(place, old, indicated_now)) is None:
            message = _(
                "Today's model cannot price the old terms of treaty {treaty!r}, so their change is not set apart.",
                treaty=row.treaty,
            )
            self.context.findings.warning("change_not_split", message)
        on_old_terms, on_old_loading = restated or (indicated_now, indicated_now)

        bounds = (old.retention, np.nan_to_num(old.limit, nan=math.inf)) if old_treaty.kind == "xl" else (0.0, math.inf)
        grown = indicated_then * Growth(self.context, self.last, *bounds).of(models, row.credibility)
        steps = {
            "opening": opening,
            "exposure": grown - indicated_then,
            "claims": np.zeros(2),
            "assumptions": (indicated_then - opening) + (on_old_terms - on_old_loading) + (closing - indicated_now),
            "terms": indicated_now - on_old_terms,
            "closing": closing,
        }
        steps[self._cause_of_the_rest(models)] += on_old_loading - grown
        rows = pd.DataFrame(steps, index=["expected_loss", "premium"]).T
        return rows.rename_axis("step").reset_index().assign(treaty=row.treaty)


def price_changes(
    context: Context, today: Rates, prices: pd.DataFrame, renewal: pd.DataFrame
) -> Iterator[pd.DataFrame]:
    """The rows of `price/change`, for the layers that the last closing priced."""
    last = last_closing(context)
    old = last.table(TREATIES).dropna(subset="retention")
    if old.empty or (settings := last.settings) is None:
        return
    change = Change(context, last, settings, today, prices, renewal.set_axis(list(today.layers)))
    for place in today.layers:
        treaty = today.placed.treaties[place]
        if (name := getattr(treaty, "renews", None) or treaty.name) in set(old.treaty):
            yield change.steps(place, name)
        else:
            message = _("The last closing has no price for {name!r}. `renews` can give a treaty's old name.", name=name)
            (context.findings.note if name == treaty.name else context.findings.warning)("no_last_price", message)

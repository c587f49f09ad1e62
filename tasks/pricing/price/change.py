"""From each layer's price in the last closing to today's, by cause."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cedant.actuarial.treaties.portfolio import Model
from cedant.schemas.settings.treaties import ExcessOfLoss, Pricing, Treaty
from cedant.schemas.settings.view import Settings
from cedant.schemas.tables.fit import COUNTS
from cedant.schemas.tables.pricing import RENEWAL, TREATIES
from cedant.schemas.words import _
from cedant.tasks.previous import Earlier, last_closing
from cedant.tasks.pricing.price.growth import Growth, segments_priced
from cedant.tasks.pricing.price.loading import premium_for
from cedant.tasks.pricing.price.old_terms import OldTerms, Pair, Restated
from cedant.tasks.pricing.price.views import Views
from cedant.tasks.stage import Context

ASSUMPTIONS = (
    "fit",
    "models",
    "ultimate",
    "cadence",
    "pool",
    "asif.reporting_threshold",
    "asif.basis",
    "exposure_rating",
    "past_inflation",
    "future_inflation",
    "index_components",
    "pricing.exposure_error",
    "portfolio.payment_pattern",
    "portfolio.annuities",
    "portfolio.policy_limits",
    "portfolio.event_splits",
    "portfolio.attritional_ratio",
    "portfolio.attritional_volatility",
)
_NO_ASSUMPTIONS = ("valuation_date", "fit.resamples")  # keys that come with those, and whose change moves no model


def _indicated(price: pd.Series, expected_loss: float, pricing: Pricing) -> Pair:
    return np.array([expected_loss, premium_for(price, expected_loss, pricing)])


@dataclass(frozen=True)
class Change:
    """Today's prices beside those of the `last` closing, which had the `old_settings`.

    `prices` and `renewal` are today's tables, indexed by place.
    """

    context: Context
    last: Earlier
    old_settings: Settings
    today: Views
    prices: pd.DataFrame
    renewal: pd.DataFrame

    @cached_property
    def _old_prices(self) -> pd.DataFrame:
        """By treaty, with the expected losses that were `indicated` and `selected`, and the `selected_premium`."""
        prices = self.last.table(TREATIES).set_index("treaty", drop=False)
        renewal = self.last.table(RENEWAL).set_index("treaty").reindex(prices.index)
        return prices.assign(
            indicated=renewal.indicated.fillna(prices.expected_loss),
            selected=renewal.expected_loss.fillna(prices.expected_loss),
            selected_premium=renewal.premium.fillna(prices.premium),
        )

    @cached_property
    def _old_terms(self) -> OldTerms:
        return OldTerms(self.today, self.old_settings.closing, set(self._old_prices.index))

    @cached_property
    def _changed_keys(self) -> list[str]:
        """The assumptions that differ between the two closing files."""
        old = self.old_settings.only(ASSUMPTIONS).flat()
        new = self.context.settings.only(ASSUMPTIONS).flat()
        return sorted(key for key in {*old, *new} if old.get(key) != new.get(key) and key not in _NO_ASSUMPTIONS)

    def _models_under(self, old_treaty: Treaty) -> list[Model]:
        """Today's models of the segments that an old treaty covers."""
        named = old_treaty.segments
        models = [model for model in self.today.placed.programme.models if not named or model.name in named]
        gone = sorted(set(named or segments_priced(self.last)) - {model.name for model in models})
        if gone:
            message = _(
                "Treaty {treaty!r} no longer has the business of {names!r}, whose part of the old price is not known. "
                "Rely only on the sum of its steps `exposure`, `claims` and `assumptions`.",
                treaty=old_treaty.name,
                names=gone,
            )
            self.context.findings.warning("change_not_split", message)
        return models

    def _restated(self, place: int, indicated: Pair, old: pd.Series) -> Restated:
        """Today's indicated price on the old terms and loadings. It stays as it is if they cannot be priced."""
        price = self.prices.iloc[place]
        restated = self._old_terms.restated(place, indicated, price, old)
        if restated is not None:
            return restated
        message = _(
            "Today's model cannot price the old terms of treaty {treaty!r}, so their change is not set apart.",
            treaty=price.treaty,
        )
        self.context.findings.warning("change_not_split", message)
        return Restated(indicated, indicated)

    def _growth(self, old_treaty: Treaty, old: pd.Series) -> Growth:
        """An excess of loss grows with the business between its old bounds, and any other with all the business."""
        if isinstance(old_treaty, ExcessOfLoss):
            return Growth(self.context, self.last, old.retention, np.nan_to_num(old.limit, nan=math.inf))
        return Growth(self.context, self.last, 0.0, math.inf)

    def _cause_of_the_rest(self, models: list[Model]) -> str:
        """The step that takes whatever has moved a layer's models, beyond their volume."""
        is_fitted = self.context.read(COUNTS).segment.isin([model.name for model in models]).any()
        if not self._changed_keys:
            return "claims" if is_fitted else "exposure"
        if is_fitted:
            message = _(
                "Since the last closing, {keys!r} changed. What that does to the model is in the step `claims`. To "
                "set it apart, price the closing once more with the old values.",
                keys=self._changed_keys[:8],
            )
            self.context.findings.warning("change_not_split", message)
            return "claims"
        if any(model.source == "events" for model in models):
            message = _("An assumption has changed, so any change of an event table is in the step `assumptions` too.")
            self.context.findings.warning("change_not_split", message)
        return "assumptions"

    def steps(self, place: int, old_name: str) -> pd.DataFrame:
        """One layer's rows of `price/change`. Each step is a difference between these prices, in their order."""
        old = self._old_prices.loc[old_name]
        new = self.renewal.loc[place]
        assert isinstance(old, pd.Series)
        assert isinstance(new, pd.Series)
        old_treaty = next(treaty for treaty in self.old_settings.closing.treaties if treaty.name == old_name)
        models = self._models_under(old_treaty)

        selected_then = np.array([old.selected, old.selected_premium])
        indicated_then = _indicated(old, old.indicated, self.old_settings.closing.pricing)
        grown = indicated_then * self._growth(old_treaty, old).of(models, new.credibility)
        indicated_now = _indicated(self.prices.iloc[place], new.indicated, self.context.closing.pricing)
        restated = self._restated(place, indicated_now, old)
        selected_now = np.array([new.expected_loss, new.premium])

        old_judgement_undone = indicated_then - selected_then
        new_loadings = restated.on_old_terms - restated.on_old_loadings
        new_judgement = selected_now - indicated_now
        steps = {
            "opening": selected_then,
            "exposure": grown - indicated_then,
            "claims": np.zeros(2),
            "assumptions": old_judgement_undone + new_loadings + new_judgement,
            "terms": indicated_now - restated.on_old_terms,
            "closing": selected_now,
        }
        steps[self._cause_of_the_rest(models)] += restated.on_old_loadings - grown
        rows = pd.DataFrame.from_dict(steps, orient="index", columns=["expected_loss", "premium"])
        return rows.reset_index(names="step").assign(treaty=new.treaty)


def price_changes(
    context: Context, today: Views, prices: pd.DataFrame, renewal: pd.DataFrame
) -> Iterator[pd.DataFrame]:
    """The rows of `price/change`, for the layers that the last closing priced."""
    last = last_closing(context)
    old_layers = set(last.table(TREATIES).dropna(subset="retention").treaty)
    old_settings = last.settings if old_layers else None
    if old_settings is None:
        return
    change = Change(context, last, old_settings, today, prices, renewal.set_axis(list(today.layers)))
    for place in today.layers:
        treaty = today.placed.treaties[place]
        old_name = getattr(treaty, "renews", None) or treaty.name
        if old_name in old_layers:
            yield change.steps(place, old_name)
        else:
            message = _(
                "The last closing has no price for {name!r}. `renews` can give a treaty's old name.", name=old_name
            )
            record = context.findings.note if old_name == treaty.name else context.findings.warning
            record("no_last_price", message)

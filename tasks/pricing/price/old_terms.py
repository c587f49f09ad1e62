"""Today's price of a layer, had it kept the terms and the loadings of the last closing."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.treaties.exact import Moments
from cedant.schemas.errors import InputError
from cedant.schemas.findings import Findings
from cedant.schemas.settings.closing import Closing
from cedant.schemas.settings.treaties import Pricing
from cedant.tasks.pricing.price.loading import quick_premium
from cedant.tasks.pricing.price.rates import Rates
from cedant.tasks.pricing.price.views import Views
from cedant.tasks.pricing.programme import place_programme

Pair = Floats
"""An expected loss and its premium, in an array so that they are added and scaled together."""


@dataclass(frozen=True)
class Restated:
    """Today's indicated price on the old terms; and on the old terms with the old loadings too."""

    on_old_terms: Pair
    on_old_loadings: Pair


def _premium_per_loss(moments: Moments, pricing: Pricing, treaty: str) -> float:
    """The premium for each 1 of expected loss."""
    return quick_premium(moments, pricing, treaty) / moments.mean if moments.mean else 1.0


def _parameter_share(price: pd.Series) -> float:
    """The share of a premium that is the loading for parameter risk."""
    return price.get("parameter_loading", 0.0) / (price.premium or 1.0)


@dataclass(frozen=True)
class OldTerms:
    """Restates the layers of `today` on the terms of the `last` closing, which had a price for the treaties `priced`.

    In its methods, `price` is a layer's row of today's `price/treaties`, and `old` its row in the last closing's.
    """

    today: Views
    last: Closing
    priced: set[str]

    @property
    def _pricing(self) -> Pricing:
        return self.today.context.closing.pricing

    @cached_property
    def _old_rates(self) -> Rates | None:
        """The last closing's treaties on today's models, if these can price them. Their findings are not today's."""
        quiet = replace(self.today.context, findings=Findings())
        every_year = {"first_origin": None, "last_origin": None}
        treaties = [treaty.model_copy(update=every_year) for treaty in self.last.treaties if treaty.name in self.priced]
        try:
            return Rates(Views(quiet, place_programme(quiet, treaties=treaties)))
        except InputError:
            return None

    @cached_property
    def _new_rates(self) -> Rates:
        """Today's, without the stored simulation, so that no simulation error comes between the old and the new."""
        return Rates(self.today)

    def _discount_undone(self, price: pd.Series) -> float:
        """What today's premium would be multiplied by, were it discounted or not as the old one was."""
        was_discounted = self.last.pricing.discounted
        discount = price.present_value / price.expected_loss
        if self._pricing.discounted == was_discounted or math.isnan(discount):
            return 1.0
        return float(discount if was_discounted else 1 / discount)

    def _parameter_loading_undone(self, price: pd.Series, old: pd.Series) -> float:
        """What today's premium would be multiplied by, had it the old one's share for parameter risk."""
        if self._pricing.parameter_loading == self.last.pricing.parameter_loading:
            return 1.0
        return float((1 - _parameter_share(price)) / (1 - _parameter_share(old)))

    def restated(self, place: int, indicated: Pair, price: pd.Series, old: pd.Series) -> Restated | None:
        """Restate today's `indicated` price of a layer; None if today's models cannot price both sets of terms."""
        old_rates = self._old_rates
        if old_rates is None:
            return None
        new_rate = self._new_rates.table.indicated[place]
        if not (new_rate > 0 and price.expected_loss > 0):
            return None
        old_views = old_rates.views
        old_places = {old_views.placed.treaties[layer].name: layer for layer in old_views.chosen.places}
        if old.treaty not in old_places:
            return None
        old_place = old_places[old.treaty]
        old_moments = old_views.as_placed.moments[old_place]

        loaded_today = _premium_per_loss(self.today.as_placed.moments[place], self._pricing, price.treaty)
        loaded_on_old_terms = _premium_per_loss(old_moments, self._pricing, price.treaty)
        loaded_then = _premium_per_loss(old_moments, self.last.pricing, old.treaty)
        loaded_then *= self._discount_undone(price) * self._parameter_loading_undone(price, old)

        at_old_loss = indicated * old_rates.table.indicated[old_place] / new_rate
        return Restated(
            on_old_terms=at_old_loss * [1, loaded_on_old_terms / loaded_today],
            on_old_loadings=at_old_loss * [1, loaded_then / loaded_today],
        )

"""Each layer's expected loss on past claims, on the model and on the risk profile, and their blend."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.treaties.exact import layer_mean
from cedant.actuarial.treaties.exposure import credibility
from cedant.tasks.pricing.premiums import profiles
from cedant.tasks.pricing.price.views import View, Views


@dataclass(frozen=True)
class ExposureRate:
    """A layer's figures on the risk profile. The names are columns of `price/exposure`."""

    expected_loss: float
    before_terms: float
    claims_a_year: float


@dataclass(frozen=True)
class Rates:
    """The layers' rates in each of the `views`.

    `simulated` has, by place, the expected losses of the stored simulation. Without it they are worked out afresh.
    """

    views: Views
    simulated: Mapping[int, float] | None = None

    def _expected_loss(self, view: View, place: int) -> float:
        """A layer's expected loss in a view; NaN if that view cannot price it."""
        if place not in view.places:
            return math.nan
        if self.simulated and view.workings is self.views.as_placed:
            return self.simulated[place]
        return view.workings.moments[place].mean

    def _exposure_rate(self, place: int) -> ExposureRate:
        """The curve's own figure for the bare layer, carried to the treaty's full terms.

        The profile's model gives both figures, and their ratio does the carrying. A cover of the year's total has no
        figure on the curve, and takes the model's.
        """
        view = self.views.exposure
        terms = self.views.layers[place]
        layer = terms.layer
        share_placed = view.workings.programme.covers[place].placed
        models = view.workings.programme.models_under(place)
        rated = [profiles(self.views.context)[model.name] for model in models]

        bare_on_curve = share_placed * sum(profile.layer_costs(layer.retention, layer.limit).sum() for profile in rated)
        bare_on_model = share_placed * sum(layer_mean(model, layer.retention, layer.limit) for model in models)
        moments = view.workings.moments[place]
        expected_loss = self._expected_loss(view, place) if moments.method == "simulation" else moments.mean
        if terms.per != "year" and bare_on_model > 0:
            expected_loss = expected_loss * bare_on_curve / bare_on_model
        claims_a_year = sum(profile.claims_above(np.array(layer.retention)).sum() for profile in rated)
        return ExposureRate(expected_loss, bare_on_curve, claims_a_year)

    @cached_property
    def exposure(self) -> dict[int, ExposureRate]:
        """By place, for the layers that the risk profiles can price."""
        return {place: self._exposure_rate(place) for place in self.views.exposure.places}

    def _credibility(self, place: int, history: pd.DataFrame) -> float:
        """The weight of a layer's burning cost against its exposure rate."""
        moments = self.views.exposure.workings.moments[place]
        error = self.views.context.closing.pricing.exposure_error
        return credibility(moments.mean, moments.variance, history.volume.sum(), error)

    def _row(self, place: int) -> dict[str, Any]:
        """The indicated rate is a blend if there are both a burning cost and an exposure rate, or else the model's."""
        experience = self.views.experience
        history = experience.workings.burning_cost(place) if place in experience.places else None
        burning_cost = math.nan if history is None else float(history.ceded @ history.weight)
        exposure = self.exposure[place].expected_loss if place in self.exposure else math.nan
        if history is not None and place in self.exposure:
            weight = self._credibility(place, history)
            indicated = weight * burning_cost + (1 - weight) * exposure
        else:
            weight = math.nan
            indicated = self._expected_loss(self.views.chosen, place)
        return {
            "treaty": self.views.placed.treaties[place].name,
            "burning_cost": burning_cost,
            "model": self._expected_loss(experience, place),
            "exposure": exposure,
            "credibility": weight,
            "indicated": indicated,
        }

    @cached_property
    def table(self) -> pd.DataFrame:
        """The first columns of `price/renewal`, indexed by place."""
        places = list(self.views.layers)
        return pd.DataFrame([self._row(place) for place in places], index=places).replace(np.inf, np.nan)

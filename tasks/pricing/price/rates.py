"""Each layer's expected loss on past claims, on the model and on the risk profile, and their blend."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.treaties.covers import Excess
from cedant.actuarial.treaties.exact import Moments, Source
from cedant.actuarial.treaties.exposure import credibility
from cedant.actuarial.treaties.portfolio import Model, Programme
from cedant.tasks.pricing.price.burning_cost import burning_cost
from cedant.tasks.pricing.price.quick import quick_moments, years_for
from cedant.tasks.pricing.programme import Placed, place_programme
from cedant.tasks.pricing.segments import experience_models, exposure_models, profiles
from cedant.tasks.pricing.soundness import below_model
from cedant.tasks.stage import Context

CLAIMS = 2_000_000  # simulated for a view whose terms allow no exact figure


@dataclass(frozen=True)
class View:
    """A programme on one kind of model, with the `places` of the layers that it can price."""

    programme: Programme
    places: list[int]
    seed: int

    @cached_property
    def moments(self) -> list[Moments]:
        return quick_moments(self.programme, years_for(self.programme, CLAIMS), self.seed)


@dataclass(frozen=True)
class Rates:
    """`simulated` has, by place, the expected losses of a stored simulation, if there is one."""

    context: Context
    placed: Placed
    simulated: Mapping[int, float]

    @cached_property
    def layers(self) -> dict[int, Excess]:
        return {
            place: one.terms for place, one in enumerate(self.placed.programme.covers) if isinstance(one.terms, Excess)
        }

    def _view(self, models: Mapping[str, Model], per_event: bool = True) -> View:
        programme = self.placed.programme
        swapped = [models.get(one.name, one) for one in programme.models]
        if any(one is not other for one, other in zip(swapped, programme.models, strict=True)):
            programme = place_programme(self.context, swapped, self.placed.treaties).programme
        places = [
            place
            for place, terms in self.layers.items()
            if all(swapped[one].name in models for one in programme.covers[place].segments)
            if below_model(programme, place) is None and (per_event or terms.per != "event")
        ]
        return View(programme, places, self.context.closing.seed)

    @cached_property
    def chosen(self) -> View:
        """On the models that are simulated."""
        return self._view({one.name: one for one in self.placed.programme.models})

    @cached_property
    def _experience(self) -> View:
        return self._view(experience_models(self.context))

    @cached_property
    def _exposure(self) -> View:
        return self._view(exposure_models(self.context), per_event=False)

    def _expected(self, view: View, place: int) -> float:
        if place not in view.places:
            return math.nan
        if view.programme is self.placed.programme:
            return self.simulated[place] if self.simulated else self.chosen.moments[place].mean
        return view.moments[place].mean

    def _exposure_row(self, place: int) -> dict[str, float]:
        """The curve's own figure, carried to the treaty's terms by the model's ratio between the two."""
        cover, layer = self._exposure.programme.covers[place], self.layers[place].layer
        models = [self._exposure.programme.models[one] for one in cover.segments]
        own = [profiles(self.context)[one.name] for one in models]
        before = cover.placed * sum(one.layer_costs(layer.retention, layer.limit).sum() for one in own)
        sources = (Source(one.frequency, one.severity, 1.0, layer.retention, layer.limit) for one in models)
        modelled, found = cover.placed * sum(one.moments()[0] for one in sources), self._exposure.moments[place]
        expected = self._expected(self._exposure, place) if found.method == "simulation" else found.mean
        is_comparable = self.layers[place].per != "year" and modelled > 0
        return {
            "expected_loss": expected * before / modelled if is_comparable else expected,
            "before_terms": before,
            "claims_a_year": sum(one.claims_above(np.array(layer.retention)).sum() for one in own),
        }

    @cached_property
    def exposure(self) -> dict[int, dict[str, float]]:
        """By place, the figures of `price/exposure`."""
        return {place: self._exposure_row(place) for place in self._exposure.places}

    def _rows(self) -> Iterator[dict[str, Any]]:
        for place in self.layers:
            history = (
                burning_cost(self.context, self._experience.programme, place)
                if place in self._experience.places
                else None
            )
            burning = math.nan if history is None else float(history.ceded @ history.weight)
            exposure, weight = self.exposure.get(place, {}).get("expected_loss", math.nan), math.nan
            indicated = self._expected(self.chosen, place)
            if history is not None and place in self.exposure:
                moments, error = self._exposure.moments[place], self.context.closing.pricing.exposure_error
                weight = credibility(moments.mean, moments.variance, history.volume.sum(), error)
                indicated = weight * burning + (1 - weight) * exposure
            yield {
                "treaty": self.placed.treaties[place].name,
                "burning_cost": burning,
                "model": self._expected(self._experience, place),
                "exposure": exposure,
                "credibility": weight,
                "indicated": indicated,
            }

    @cached_property
    def table(self) -> pd.DataFrame:
        """By place, the first columns of `price/renewal`."""
        return pd.DataFrame(self._rows(), index=list(self.layers)).replace(np.inf, np.nan)

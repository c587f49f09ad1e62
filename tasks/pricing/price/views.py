"""One set of treaties on three kinds of model: those that are simulated, those of experience, and those of exposure."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from cedant.actuarial.treaties.covers import Excess
from cedant.actuarial.treaties.exact import Moments
from cedant.actuarial.treaties.portfolio import Model, Programme
from cedant.actuarial.treaties.quick import quick_moments, years_for
from cedant.actuarial.treaties.reach import below_model
from cedant.tasks.pricing.price.burning_cost import burning_cost
from cedant.tasks.pricing.programme import Placed, place_programme
from cedant.tasks.pricing.segments import experience_models, exposure_models
from cedant.tasks.stage import Context

CLAIMS = 2_000_000  # simulated for a programme whose terms allow no exact figure


@dataclass(frozen=True)
class Workings:
    """A programme's figures that take time. Each is worked out when it is first needed, and only once."""

    context: Context
    programme: Programme
    _burning_costs: dict[int, pd.DataFrame | None] = field(default_factory=dict, init=False)

    @cached_property
    def moments(self) -> list[Moments]:
        """By place, those of the yearly recovery, without the stored simulation."""
        return quick_moments(self.programme, years_for(self.programme, CLAIMS), self.context.closing.seed)

    def burning_cost(self, place: int) -> pd.DataFrame | None:
        """A cover's recovery in each past year, if the past can tell."""
        if place not in self._burning_costs:
            self._burning_costs[place] = burning_cost(self.context, self.programme, place)
        return self._burning_costs[place]


@dataclass(frozen=True)
class View:
    """The treaties on one kind of model, and the `places` of the layers that those models can price."""

    workings: Workings
    places: list[int]


@dataclass(frozen=True)
class Views:
    """The three views of a `placed` programme. Those that have the same models share their workings."""

    context: Context
    placed: Placed

    @cached_property
    def layers(self) -> dict[int, Excess]:
        """By place, the terms of each treaty that is not proportional."""
        covers = enumerate(self.placed.programme.covers)
        return {place: cover.terms for place, cover in covers if isinstance(cover.terms, Excess)}

    @cached_property
    def as_placed(self) -> Workings:
        """The workings on the models that are simulated."""
        return Workings(self.context, self.placed.programme)

    def _view(self, models: Mapping[str, Model], has_events: bool = True) -> View:
        """The view on `models`. A segment that is not among them keeps its simulated model, and gives no price."""
        simulated = self.placed.programme.models
        swapped = [models.get(model.name, model) for model in simulated]
        if all(new is old for new, old in zip(swapped, simulated, strict=True)):
            workings = self.as_placed
        else:
            workings = Workings(self.context, place_programme(self.context, swapped, self.placed.treaties).programme)

        def can_price(place: int) -> bool:
            programme = workings.programme
            has_models = all(model.name in models for model in programme.models_under(place))
            needs_events = self.layers[place].per == "event"
            return has_models and below_model(programme, place) is None and (has_events or not needs_events)

        return View(workings, [place for place in self.layers if can_price(place)])

    @cached_property
    def chosen(self) -> View:
        """On the models that are simulated."""
        return self._view({model.name: model for model in self.placed.programme.models})

    @cached_property
    def experience(self) -> View:
        """On the models that are fitted, given, or made by a catastrophe model."""
        return self._view(experience_models(self.context))

    @cached_property
    def exposure(self) -> View:
        """On the risk profiles, which know nothing of events."""
        return self._view(exposure_models(self.context), has_events=False)

"""How much the business under a layer has grown since the last closing."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cedant.actuarial.treaties.exact import layer_mean
from cedant.actuarial.treaties.exposure import Profile
from cedant.actuarial.treaties.portfolio import Model
from cedant.schemas.tables.events import PERILS
from cedant.schemas.tables.fit import COUNTS, MODEL
from cedant.schemas.tables.pricing import EXPOSURE_BANDS
from cedant.tasks.previous import Earlier
from cedant.tasks.pricing.premiums import profiles
from cedant.tasks.pricing.segments import experience_models, exposure_models
from cedant.tasks.stage import Context

_FAR = 1e15  # stands for no limit, so that every segment has a finite weight


def segments_priced(last: Earlier) -> set[str]:
    """The segments that had a model of any kind in the last closing."""
    return {segment for table in (MODEL, EXPOSURE_BANDS, PERILS) for segment in last.table(table).segment}


def _peril_loss(perils: pd.DataFrame, segment: str) -> float:
    return perils.expected_loss[perils.segment == segment].sum()


def _swapped(models: list[Model], others: Mapping[str, Model]) -> list[Model]:
    return [others.get(model.name, model) for model in models]


@dataclass(frozen=True)
class Growth:
    """Today's business over the `last` closing's, in `limit` xs `retention`. The ratio is 1 where nothing tells."""

    context: Context
    last: Earlier
    retention: float
    limit: float

    def _of_claims(self, segment: str) -> float:
        """Each closing has the exposure of past years over its own target year's, so one common year links the two."""
        today = self.context.read_segment(COUNTS, segment)
        common = self.last.table(COUNTS).merge(today, on=["segment", "origin"], suffixes=("_old", ""))
        common = common[common.exposure * common.exposure_old > 0]
        return float(common.exposure_old.iloc[-1] / common.exposure.iloc[-1]) if len(common) else 1.0

    def _in_layer(self, profile: Profile) -> float:
        return float(profile.layer_costs(self.retention, self.limit).sum())

    def _of_profile(self, segment: str) -> float:
        """The premium that today's profile puts in the layer over the old profile's, both on today's mean curve."""
        profile = profiles(self.context)[segment].on_mean_curve()
        old_bands = self.last.table(EXPOSURE_BANDS)
        old_bands = old_bands[old_bands.segment == segment]
        old_profile = replace(profile, largest=old_bands.largest_loss.to_numpy(), costs=old_bands.premium.to_numpy())
        then = self._in_layer(old_profile)
        today = self._in_layer(replace(profile, costs=profile.premiums))
        return today / then if today and then else 1.0

    def _of_peril(self, segment: str) -> float:
        """The peril's mean yearly loss today, over the old one."""
        then = _peril_loss(self.last.table(PERILS), segment)
        today = _peril_loss(self.context.read(PERILS), segment)
        return float(today / then) if then else 1.0

    def _cost(self, model: Model) -> float:
        """What a segment costs in the layer today. Attritional claims reach only a layer with no retention."""
        large_claims = layer_mean(model, self.retention, min(self.limit, _FAR))
        return large_claims + (model.attritional if self.retention == 0 else 0.0)

    def _of_models(self, models: list[Model]) -> float:
        """Each segment counts for what it costs in the layer. A new one has grown from nothing."""
        by_source = {"claims": self._of_claims, "exposure": self._of_profile, "events": self._of_peril}
        growths = np.array([by_source[model.source](model.name) for model in models])
        costs = np.array([self._cost(model) for model in models], float)
        was_priced = np.isin([model.name for model in models], list(segments_priced(self.last)))
        at_old_volume = (costs / growths) @ was_priced
        return float(costs.sum() / at_old_volume) if at_old_volume else 1.0

    def of(self, models: list[Model], credibility: float) -> float:
        """The growth of a layer on these models. A blend by `credibility` grows as its two parts do."""
        if math.isnan(credibility):
            return self._of_models(models)
        of_experience = self._of_models(_swapped(models, experience_models(self.context)))
        of_exposure = self._of_models(_swapped(models, exposure_models(self.context)))
        return credibility * of_experience + (1 - credibility) * of_exposure

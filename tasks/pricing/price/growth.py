"""How much the business under a layer has grown since the last closing."""

import math
from dataclasses import dataclass, replace

import numpy as np

from cedant.actuarial.treaties.exact import Source
from cedant.actuarial.treaties.portfolio import Model
from cedant.schemas.tables.events import PERILS
from cedant.schemas.tables.fit import COUNTS, MODEL
from cedant.schemas.tables.pricing import EXPOSURE_BANDS
from cedant.tasks.previous import Earlier
from cedant.tasks.pricing.segments import experience_models, exposure_models, profiles
from cedant.tasks.stage import Context

_FAR = 1e15  # stands for no limit, so that every segment has a finite weight


def segments_priced(last: Earlier) -> set[str]:
    """Those that had a model of any kind."""
    return {name for table in (MODEL, EXPOSURE_BANDS, PERILS) for name in last.table(table).segment}


@dataclass(frozen=True)
class Growth:
    """Today's business over the `last` closing's, under a `retention` and a `limit`. It is 1 where nothing tells."""

    context: Context
    last: Earlier
    retention: float
    limit: float

    def _of_claims(self, segment: str) -> float:
        """Each closing has the exposure of past years over its own target year's, so one common year links the two."""
        old, now = self.last.table(COUNTS), self.context.read_segment(COUNTS, segment)
        both = old.merge(now, on=["segment", "origin"], suffixes=("_old", "")).query("exposure * exposure_old > 0")
        return float(both.exposure_old.iloc[-1] / both.exposure.iloc[-1]) if len(both) else 1.0

    def _of_profile(self, segment: str) -> float:
        """What today's profile puts in the layer over what the old one does, both on today's mean curve."""
        profile, old = profiles(self.context)[segment].on_mean_curve(), self.last.table(EXPOSURE_BANDS)
        old = old[old.segment == segment]
        before = replace(profile, largest=old.largest_loss.to_numpy(), costs=old.premium.to_numpy())
        now = replace(profile, costs=profile.premiums)
        then, today = (float(one.layer_costs(self.retention, self.limit).sum()) for one in (before, now))
        return today / then if today and then else 1.0

    def _of_peril(self, segment: str) -> float:
        """By its mean yearly loss."""
        then, today = (
            rows.expected_loss[rows.segment == segment].sum()
            for rows in (self.last.table(PERILS), self.context.read(PERILS))
        )
        return float(today / then) if then else 1.0

    def _of_models(self, models: list[Model]) -> float:
        """Each segment counts for what it costs in the layer. A new one has grown from nothing."""
        by_source = {"claims": self._of_claims, "exposure": self._of_profile, "events": self._of_peril}
        growths = np.array([by_source[one.source](one.name) for one in models])
        sources = (Source(one.frequency, one.severity, 1.0, self.retention, min(self.limit, _FAR)) for one in models)
        costs = np.array([one.moments()[0] for one in sources], float)
        costs += [one.attritional * (self.retention == 0) for one in models]
        before = (costs / growths) @ np.isin([one.name for one in models], list(segments_priced(self.last)))
        return float(costs.sum() / before) if before else 1.0

    def of(self, models: list[Model], credibility: float) -> float:
        """For a layer on these models. A blend grows as its two parts do."""
        if math.isnan(credibility):
            return self._of_models(models)
        of_claims, of_profiles = (
            self._of_models([view.get(one.name, one) for one in models])
            for view in (experience_models(self.context), exposure_models(self.context))
        )
        return credibility * of_claims + (1 - credibility) * of_profiles

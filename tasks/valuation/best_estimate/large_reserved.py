"""The large claims of a past origin year, known and late, as the per-claim treaties need them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.schemas.tables.fit import COUNTS, MODEL
from cedant.schemas.tables.inputs import CLAIMS
from cedant.schemas.tables.large_claims import ASIF_INDEX, ASIF_LATEST, ASIF_SEGMENTS, ULTIMATE_CLAIMS
from cedant.schemas.words import _
from cedant.tasks.large_claims.models import stored_laws
from cedant.tasks.reserving.open_claims import Standing, standing
from cedant.tasks.stage import Context

LARGE_TABLES = (CLAIMS, MODEL, COUNTS, ASIF_INDEX, ASIF_LATEST, ASIF_SEGMENTS, ULTIMATE_CLAIMS)
_HAZARDS = np.append(np.arange(0.0, 8.0, 0.02), np.arange(8.0, 24.0, 0.2))  # the edges of the late claims' size bands


@dataclass(frozen=True)
class LargeClaims:
    """What the closing knows of single claims. `known.claims` has each one's `ultimate`."""

    context: Context
    known: Standing

    @classmethod
    def read(cls, context: Context, now: int) -> "LargeClaims":
        """An open claim develops as it does in the large-loss chain, if that ran and found it large."""
        known = standing(context, now)
        claims = known.claims.assign(ultimate=known.claims.paid + known.claims.outstanding)
        if not context.has(ULTIMATE_CLAIMS):
            context.findings.warning(
                "claims_not_developed", _("With no [asif], treaties see each known claim at its incurred.")
            )
            return cls(context, Standing(claims, known.moves))
        chain = (
            context.read(ULTIMATE_CLAIMS)
            .assign(incurred=context.read(ASIF_LATEST).incurred)
            .query("large and incurred > 0")
        )
        growth = (chain.ultimate / chain.incurred).set_axis(pd.MultiIndex.from_frame(chain[["segment", "claim_id"]]))
        names = [claims.claim_id, *(["event " + claims.event_id] if "event_id" in claims else [])]
        found = [growth.reindex(pd.MultiIndex.from_arrays([claims.segment, name])).to_numpy() for name in names]
        grown = np.maximum(claims.ultimate * np.nan_to_num(np.fmax.reduce(found), nan=1.0), claims.paid)
        return cls(context, Standing(claims.assign(ultimate=claims.ultimate.where(claims.closed, grown)), known.moves))

    def _late_share(self, segment: str, year: int) -> float | None:
        """The late claims of an origin year, over the model's claims in a year."""
        context, calendar = self.context, self.context.closing.calendar
        counts = (rows := context.read_segment(COUNTS, segment))[(calendar.year_of(rows.origin) == year)]
        exposure = float(counts.exposure.iloc[0]) if len(counts) else 1.0
        if pattern := context.settings.of(segment).best_estimate.large_reported:
            age = int(calendar.year_of(context.closing.valuation_date)) - year
            return exposure * (1 - pattern[min(age, len(pattern) - 1)])
        return exposure * max(1 - 1 / float(counts.to_ultimate.iloc[0]), 0.0) if len(counts) else None

    def late(self, segment: str, year: int) -> tuple[Floats, Floats]:
        """Sizes in the origin year's money, and the expected number of late claims of each."""
        context = self.context
        laws, share = stored_laws(context.read(MODEL)).get(segment), self._late_share(segment, year)
        if laws is None or share is None:
            message = _(
                "Treaties see no late large claim in years that have no model. Give [asif], or [[models]] and "
                "best_estimate.large_reported."
            )
            context.findings.warning("no_late_large_claims", message, segment)
        if laws is None or not share:
            return np.zeros(0), np.zeros(0)
        index = (rows := context.read_segment(ASIF_INDEX, segment))[
            (context.closing.calendar.year_of(rows.period) == year)
        ]
        sizes = laws[1].amount_at((_HAZARDS[1:] + _HAZARDS[:-1]) / 2) / (
            float(index.factor.iloc[0]) if len(index) else 1.0
        )
        return sizes, laws[0].mean * share * -np.diff(np.exp(-_HAZARDS))

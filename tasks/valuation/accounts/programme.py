"""Which treaties cover which segments in the accounts, and what the non-proportional ones cost."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import ratio
from cedant.schemas.settings.treaties import NonProportionalTreaty, Treaty
from cedant.schemas.tables.valuation import CEDED
from cedant.schemas.words import _
from cedant.tasks.previous import year_opening
from cedant.tasks.stage import Context
from cedant.tasks.valuation.accounts.premiums import Premiums

Row = dict[str, Any]  # of `accounts/treaties`

_NOTHING = {"premium": 0.0, "commission": 0.0, "reinstatement": 0.0, "owed": 0.0}


@dataclass(frozen=True)
class Programme:
    """The treaties on the segments that have a net account, which are those in `premiums`."""

    context: Context
    premiums: Mapping[str, Premiums]

    @cached_property
    def year(self) -> int:
        """The financial year of the closing."""
        return int(self.context.closing.calendar.year_of(self.context.closing.valuation_date))

    def segments(self, treaty: Treaty | NonProportionalTreaty) -> list[str]:
        """The segments that a treaty covers."""
        return [segment for segment in self.premiums if not treaty.segments or segment in treaty.segments]

    def layers(self, segment: str, year: int) -> list[NonProportionalTreaty]:
        """The non-proportional treaties on a segment in a treaty year."""
        return [
            treaty
            for treaty in self.context.closing.treaties
            if isinstance(treaty, NonProportionalTreaty) and treaty.covers(year) and segment in self.segments(treaty)
        ]

    def unpriced(self, segment: str, year: int) -> list[NonProportionalTreaty]:
        """The layers that state no premium of their own. The segment's `lump_sum` pays for them."""
        return [layer for layer in self.layers(segment, year) if layer.premium_in(year) is None]

    def lump_sum(self, segment: str) -> float:
        """The segment's `accounts.reinsurance_premium`."""
        return self.context.settings.of(segment).accounts.reinsurance_premium

    def stated_cost(self, layer: NonProportionalTreaty, segment: str, year: int) -> float:
        """A segment's part of a layer's stated premium, by its earned premium; nil if the layer states none."""
        earned = np.array([self.premiums[covered].earned for covered in self.segments(layer)])
        share = ratio(np.array(self.premiums[segment].earned), earned.sum(), 1 / len(earned))
        return (layer.premium_in(year) or 0.0) * float(share)

    def premium(self, layer: NonProportionalTreaty, year: int) -> float | None:
        """A layer's stated premium; failing that, its segments' lump sums if it is the only one that they pay for."""
        stated = layer.premium_in(year)
        segments = self.segments(layer)
        if stated is None and all(self.unpriced(segment, year) == [layer] for segment in segments):
            return sum(map(self.lump_sum, segments)) or None
        return stated

    def ceded_now(self, treaty: Treaty) -> pd.DataFrame:
        """A treaty's rows of `best_estimate/ceded`, with each one's treaty `year` and `ultimate` recovery."""
        return self._rows_of(treaty, self.context.once(CEDED, lambda: self.context.read(CEDED)))

    def ceded_at_opening(self, treaty: Treaty) -> pd.DataFrame:
        """The same rows in the closing that ended the last financial year; none if there is no such closing."""
        return self._rows_of(treaty, year_opening(self.context).table(CEDED))

    def _rows_of(self, treaty: Treaty, ceded: pd.DataFrame) -> pd.DataFrame:
        rows = ceded[(ceded.treaty == treaty.name) & ceded.segment.isin(list(self.premiums))]
        return rows.assign(year=self.context.closing.calendar.year_of(rows.origin), ultimate=rows.paid + rows.reserve)

    def row(self, segment: str, treaty: str | None, year: int, **amounts: float) -> Row:
        """A row of `accounts/treaties`, with nil for the amounts that are not given."""
        origin = pd.Timestamp(self.context.closing.calendar.start([year])[0])
        return {"segment": segment, "treaty": treaty, "origin": origin} | _NOTHING | amounts

    def record_unadjusted(self, treaty: Treaty, years: list[int]) -> None:
        """Warn of the past treaty years, if any, whose position at the start of this year is not known."""
        if years:
            message = _(
                "The commission or reinstatement premium of {name!r} is not adjusted on {years}. That needs the "
                "premium of those years, and `previous` to lead to the last year-end's closing with this treaty.",
                name=treaty.name,
                years=years,
            )
            self.context.findings.warning("past_years_not_adjusted", message)

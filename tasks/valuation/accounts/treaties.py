"""What the treaties cost and give back in the year so far, claims apart. Each treaty year is settled by itself."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, ratio
from cedant.actuarial.treaties.layer import Layer
from cedant.schemas.settings.treaties import ExcessOfLoss, NonProportionalTreaty, QuotaShare, Surplus, Treaty
from cedant.schemas.tables.valuation import CEDED, TREATY_ACCOUNTS
from cedant.schemas.words import _
from cedant.tasks.previous import year_opening
from cedant.tasks.pricing.commissions import commissions
from cedant.tasks.pricing.past_years import past_year, year_premiums
from cedant.tasks.stage import Context
from cedant.tasks.valuation.accounts.premiums import Premiums
from cedant.tasks.valuation.flows import PLACE
from cedant.tasks.valuation.reinstatements import restated_reinstatements

_NOTHING = {"premium": 0.0, "commission": 0.0, "reinstatement": 0.0, "owed": 0.0}


@dataclass(frozen=True)
class Programme:
    """The treaties on the segments that have `premiums`."""

    context: Context
    premiums: Mapping[str, Premiums]

    @cached_property
    def year(self) -> int:
        return int(self.context.closing.calendar.year_of(self.context.closing.valuation_date))

    def _segments(self, treaty: Treaty) -> list[str]:
        return [name for name in self.premiums if name in (treaty.segments or self.premiums)]

    def _bought(self, segment: str, year: int) -> list[Treaty]:
        """The non-proportional treaties on a segment."""
        every = (one for one in self.context.closing.treaties if isinstance(one, NonProportionalTreaty))
        return [one for one in every if one.covers(year) and segment in self._segments(one)]

    def _unpriced(self, segment: str, year: int) -> list[Treaty]:
        """Those that `accounts.reinsurance_premium` pays for."""
        return [one for one in self._bought(segment, year) if self._stated(one, year) is None]

    @staticmethod
    def _stated(treaty: Treaty, year: int) -> float | None:
        return treaty.premium_in(year) if isinstance(treaty, NonProportionalTreaty) else None

    def _lump_sum(self, segment: str) -> float:
        return self.context.settings.of(segment).accounts.reinsurance_premium

    def _cost(self, treaty: Treaty, segment: str, year: int) -> float:
        """A segment's part of a treaty's stated premium, by its earned premium."""
        earned = np.array([self.premiums[name].earned for name in self._segments(treaty)])
        share = ratio(np.array(self.premiums[segment].earned), earned.sum(), 1 / len(earned))
        return (self._stated(treaty, year) or 0.0) * float(share)

    def _row(self, segment: str, treaty: str | None, year: int, **amounts: float) -> dict[str, Any]:
        origin = pd.Timestamp(self.context.closing.calendar.start([year])[0])
        return {"segment": segment, "treaty": treaty, "origin": origin} | _NOTHING | amounts

    def _costs(self, segment: str) -> Iterator[dict[str, Any]]:
        """The non-proportional premiums, earned evenly over the year."""
        elapsed, unpriced = self.premiums[segment].elapsed, self._unpriced(segment, self.year)
        for treaty in (one for one in self._bought(segment, self.year) if one not in unpriced):
            yield self._row(segment, treaty.name, self.year, premium=-self._cost(treaty, segment, self.year) * elapsed)
        if lump_sum := self._lump_sum(segment):
            yield self._row(segment, None, self.year, premium=-lump_sum * elapsed)
        elif unpriced:
            message = _(
                "Treaties {names!r} have no `premium`, and accounts.reinsurance_premium is not set, so they are free "
                "in the net account.",
                names=[one.name for one in unpriced],
            )
            self.context.findings.warning("treaty_cost_missing", message, segment)

    def _cessions(self, treaty: Treaty, at_opening: bool) -> pd.DataFrame:
        """A treaty's rows of `best_estimate/ceded`, now or at the start of the year, by segment and year."""
        context = self.context
        rows = context.once(
            (CEDED, at_opening), lambda: (year_opening(context).table if at_opening else context.read)(CEDED)
        )
        rows = rows[(rows.treaty == treaty.name) & rows.segment.isin(list(self.premiums))]
        return rows.assign(year=context.closing.calendar.year_of(rows.origin), ultimate=rows.paid + rows.reserve)

    def _record_unadjusted(self, treaty: Treaty, years: list[int]) -> None:
        if years:
            message = _(
                "The commission or reinstatement premium of {name!r} is not adjusted on {years}. That needs the "
                "premium of those years, and `previous` to lead to the last year-end's closing with this treaty.",
                name=treaty.name,
                years=years,
            )
            self.context.findings.warning("past_years_not_adjusted", message)

    def _premium(self, treaty: Treaty, year: int) -> float | None:
        """A treaty's own premium; failing that, the segments' lump sums if it is the only one that they pay for."""
        segments = self._segments(treaty)
        if (stated := self._stated(treaty, year)) is None and all(
            self._unpriced(name, year) == [treaty] for name in segments
        ):
            return sum(map(self._lump_sum, segments)) or None
        return stated

    def _reinstatements(self, treaty: ExcessOfLoss) -> Iterator[dict[str, Any]]:
        now, before, lacking = self._cessions(treaty, False), self._cessions(treaty, True), []
        if "reinstated" not in before:  # a run of the first release has the mean recovery only
            layer = Layer(limit=treaty.limit or np.inf, reinstatements=tuple(treaty.reinstatements or ()))
            totals = before.groupby("year").ultimate.transform("sum").to_numpy()
            shares = ratio(before.ultimate.to_numpy(), totals, 0.0)
            before = before.assign(reinstated=layer.reinstatement_premium(totals / treaty.placed) * shares)
        restated = restated_reinstatements(treaty, now.set_index(PLACE), before.set_index(PLACE), same_year=False)
        for year, own in ((int(str(year)), own) for year, own in now.assign(restated=restated.array).groupby("year")):
            opening = before[before.year == year].set_index("segment").reinstated
            if year < self.year and opening.empty:
                lacking += [year] * bool((own.reserve.abs() + own.paid_in_year.abs()).sum() > 1e-6)
                opening = own.set_index("segment").reinstated
            moved = (own.reinstated - own.restated).to_numpy() - opening.reindex(own.segment, fill_value=0.0).to_numpy()
            unpaid, premium = (own.reinstated - own.reinstated_paid).to_numpy(), self._premium(treaty, year)
            if premium is None and np.abs(moved).sum() > 1e-6:
                message = _(
                    "Treaty {name!r} needs its own `premium` for {year}: its reinstatement premiums are left out of "
                    "the net account.",
                    name=treaty.name,
                    year=year,
                )
                self.context.findings.warning("reinstatements_missing", message)
            for segment, change, owed in zip(own.segment, moved, unpaid, strict=True) if premium else ():
                yield self._row(
                    segment, treaty.name, year, reinstatement=-change * (premium or 0), owed=owed * (premium or 0)
                )
        self._record_unadjusted(treaty, lacking)

    def _covers_before(self, treaty: Treaty, segment: str, year: int) -> float:
        """The yearly cost that comes off a segment's premium before a proportional treaty takes its share."""
        earlier = [one for one in self._bought(segment, year) if one.order < treaty.order]
        basis = self.context.settings.of(segment).accounts.proportional_premium
        if earlier and year == self.year:
            message = _(
                "Treaty {name!r} takes its share of the premium {basis} the cost of {earlier!r}, as "
                "accounts.proportional_premium says.",
                name=treaty.name,
                basis=_("before") if basis == "gross" else _("after"),
                earlier=[one.name for one in earlier],
            )
            self.context.findings.note("proportional_premium", message, segment)
        if basis == "gross":
            return 0.0
        unpriced = self._unpriced(segment, year)
        if 0 < len(among := [one for one in unpriced if one in earlier]) < len(unpriced):
            message = _(
                "accounts.reinsurance_premium is for covers before and after {name!r}, and all of it is taken off "
                "that treaty's premium. Give each its own `premium`.",
                name=treaty.name,
            )
            self.context.findings.warning("treaty_cost_missing", message, segment)
        return sum(self._cost(one, segment, year) for one in earlier) + self._lump_sum(segment) * bool(among)

    def _ceded_premiums(self, treaty: Treaty, segment: str, year: int) -> Floats:
        """What a segment had ceded for a treaty year at the start of this one, and by now. NaN if it is not known."""
        own, context = self.premiums[segment], self.context
        whole = context.once("year premiums", lambda: year_premiums(context)).get(year, {}).get(segment, np.nan)
        to_date, moved = own.to_date.get(year, whole), own.earning.get(year, 0.0)
        covered = context.once((segment, year), lambda: past_year(context, [segment], year, {segment: 1.0}))
        rate = covered.premiums[covered.treaties.index(treaty)]
        # The covers before it are paid for in their own calendar year.
        elapsed = np.array([0.0, own.elapsed] if year == self.year else [1.0, 1.0])
        return rate * (np.array([to_date - moved, to_date]) - self._covers_before(treaty, segment, year) * elapsed)

    def _proportional(self, treaty: QuotaShare | Surplus) -> Iterator[dict[str, Any]]:
        """Commissions are due on the treaty's whole result, and go to its segments by their premium."""
        segments, varies = self._segments(treaty), bool(treaty.sliding_commission or treaty.profit_commission)
        now, before = (self._cessions(treaty, at).groupby("year").ultimate.sum() for at in (False, True))
        earning = {year for name in segments for year in self.premiums[name].earning if treaty.covers(year)}
        if not (years := sorted(earning | set(now.index if varies else ()))):
            return
        premiums = np.array([[self._ceded_premiums(treaty, name, year) for name in segments] for year in years])
        losses = np.column_stack([before.reindex(years), now.reindex(years, fill_value=0.0)])
        losses[np.array(years) == self.year, 0] = 0.0
        unknown = np.isnan(premiums).any(axis=(1, 2)) | (varies & np.isnan(losses[:, 0]))
        self._record_unadjusted(treaty, np.array(years)[unknown].tolist())

        premiums = np.nan_to_num(premiums)
        totals = premiums.sum(axis=1)  # by year and date
        at_todays_ratio = losses[:, 1] * ratio(totals[:, 0], totals[:, 1], 1.0)
        losses[:, 0] = np.where(unknown | np.isnan(losses[:, 0]), at_todays_ratio, losses[:, 0])
        losses[totals[:, 1] == 0] = 0.0
        due = np.column_stack([sum(commissions(treaty, totals[:, at], losses[:, at])) for at in (0, 1)])
        by_segment = np.diff(due[:, None] * ratio(premiums, totals[:, None], 0.0))[..., 0]
        for (at, place), commission in np.ndenumerate(by_segment):
            if (premium := float(np.diff(premiums[at, place])[0])) or commission:
                yield self._row(segments[place], treaty.name, years[at], premium=-premium, commission=float(commission))

    def accounts(self) -> pd.DataFrame:
        """The rows of `accounts/treaties`."""
        rows = [row for segment in self.premiums for row in self._costs(segment)]
        for treaty in (one for one in self.context.closing.treaties if self._segments(one)):
            if isinstance(treaty, QuotaShare | Surplus):
                rows += self._proportional(treaty)
            elif isinstance(treaty, ExcessOfLoss) and any(treaty.reinstatements or ()):
                rows += (row for row in self._reinstatements(treaty) if row["reinstatement"] or row["owed"])
        return TREATY_ACCOUNTS.of(rows)

"""Each segment's line, its premium volumes, and the cash flows of its premium provision."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import NIL, Floats
from cedant.actuarial.discounting import Curve
from cedant.actuarial.valuation.solvency import premium_provision
from cedant.schemas.errors import InputError, listing
from cedant.schemas.settings.frameworks import Solvency
from cedant.schemas.settings.treaties import NonProportionalTreaty, ProportionalTreaty, Treaty
from cedant.schemas.solvency import LINES
from cedant.schemas.tables.inputs import POLICIES
from cedant.schemas.tables.valuation import CASH_FLOWS, PREMIUMS, TOTALS, TREATY_ACCOUNTS
from cedant.schemas.words import _
from cedant.tasks.pricing.commissions import commissions
from cedant.tasks.pricing.past_years import past_year
from cedant.tasks.reserving.policies import DAY, expiries, unearned_at
from cedant.tasks.stage import Context
from cedant.tasks.valuation.accounts.premiums import Premiums, premiums_of
from cedant.tasks.valuation.filing import component
from cedant.tasks.valuation.patterns import yearly_pattern
from cedant.tasks.valuation.reinsurers import UNNAMED

_AMOUNTS = tuple(key for key in Solvency.model_fields if key.endswith(("_premium", "_provision")))
_UNEARNED_MIDWAY, _FUTURE_MIDWAY = 1 / 3, 0.5  # years to the mean claim, on yearly policies: written evenly, or now


def check_segments(context: Context, segments: list[str]) -> None:
    """Refuse a segment with no line, and an amount that several would each take whole."""
    if lacking := [repr(name) for name in segments if context.settings.of(name).solvency.line is None]:
        raise InputError(f"[solvency] needs the `line` of {listing(lacking)}. The choices are: {', '.join(LINES)}.")
    for key in (key for key in _AMOUNTS if getattr(context.closing.solvency, key)):
        taking = [name for name in segments if key not in context.closing.segments.get(name, {}).get("solvency", {})]
        if taking[1:]:
            raise InputError(
                f"solvency.{key} would count once for each of {listing(map(repr, taking))}. Give each its own: "
                '[segments."name".solvency].'
            )


@dataclass(frozen=True)
class Cover:
    """Premium whose claims are still to occur, `midway` years from now on average, under one `year`'s treaties."""

    premium: float
    midway: float
    year: int
    is_written: bool


class Business:
    """One segment's premiums: as `[solvency]` gives them, or else from the accounts."""

    def __init__(self, context: Context, segment: str, curve: Curve) -> None:
        self.context, self.segment, self.curve = context, segment, curve
        self.closing = context.settings.of(segment)
        self.given, self.line = self.closing.solvency, str(self.closing.solvency.line)
        self._end = pd.Timestamp(self.closing.valuation_date) + DAY
        self._policies = context.read_segment(POLICIES, segment)
        self._accounts: Premiums | None = premiums_of(context, segment) if len(self._policies) else None

    def _year_at(self, years: float) -> int:
        return int(self.closing.calendar.year_of(self._end.date() + timedelta(int(365 * years))))

    def _treaties(self, year: int) -> list[Treaty]:
        every = self.closing.treaties
        return [one for one in every if one.covers(year) and self.segment in (one.segments or [self.segment])]

    def _proportional(self, year: int) -> list[tuple[ProportionalTreaty, float]]:
        """Each proportional treaty of a year, with the share of the premium that it takes."""
        if not any(isinstance(one, ProportionalTreaty) for one in self._treaties(year)):
            return []
        found = past_year(self.context, [self.segment], year, {self.segment: 1.0})
        treaties = enumerate(found.treaties)
        return [(one, found.premiums[place]) for place, one in treaties if isinstance(one, ProportionalTreaty)]

    def _kept(self, year: int) -> float:
        return 1 - sum(share for _treaty, share in self._proportional(year))

    @property
    def has_layers(self) -> bool:
        """Whether next year's business has non-proportional cover."""
        if self.given.non_proportional_cover is not None:
            return self.given.non_proportional_cover
        return any(isinstance(one, NonProportionalTreaty) for one in self._treaties(self._year_at(0.5)))

    @cached_property
    def _net_share(self) -> float | None:
        """Net earned premium over gross, if the accounts tell it."""
        if not self._accounts or self.closing.best_estimate.net_to_gross is not None:
            return None
        ceded = self.context.read_segment(TREATY_ACCOUNTS, self.segment)
        if ceded.empty and any(isinstance(one, ProportionalTreaty) for one in self._treaties(self._year_at(-0.01))):
            return None
        if not ceded.premium.any() and self._treaties(self._year_at(-0.01)):
            message = _("The accounts have no cost for its layers, so its net premiums are taken to be the gross ones.")
            self.context.findings.warning("volume_assumed", message, self.segment)
        return 1 + ceded.premium.sum() / self._accounts.earned if self._accounts.earned > 0 else 1.0

    @cached_property
    def _earned(self) -> tuple[float, float]:
        """Net and gross, in the last twelve months."""
        accounts, net = self._accounts, self.given.earned_premium
        if accounts is None and net is not None:
            return net, net / (self._kept(self._year_at(-0.5)) or 1.0)
        if accounts is None or (net is None and self._net_share is None):
            raise InputError(
                f"[solvency] needs the `earned_premium` of {self.segment!r}: net, in the last twelve months, and 0 in "
                "run-off. No net account gives it."
            )
        gross = accounts.earned / accounts.elapsed
        if net is None and accounts.elapsed < 1:
            message = _("The last twelve months' earned premium is taken from the year so far, pro rata.")
            self.context.findings.note("volume_assumed", message, self.segment)
        return gross * (self._net_share or 0.0) if net is None else net, gross

    @cached_property
    def net_shares(self) -> tuple[float, float]:
        """Net premium over gross: in the last twelve months, and in the next, with their own proportional treaties."""
        (net, gross), (before, after) = self._earned, (self._kept(self._year_at(years)) for years in (-0.01, 0.5))
        share = net / gross if gross > 0 else before
        return share, max(share + after - before, 0.0)

    def _next(self) -> float:
        if self.given.next_premium is not None:
            return self.given.next_premium
        planned = self.closing.portfolio.premium
        message = _(
            "Next year's net premium is taken to be {amount:,.0f}, from {source}. solvency.next_premium can give it.",
            amount=(found := (planned or self._earned[1]) * self.net_shares[1]),
            source="portfolio.premium" if planned else _("the last twelve months"),
        )
        record = self.context.findings.note if planned or not found else self.context.findings.warning
        record("volume_assumed", message, self.segment, 0.01 * found)
        return found

    def _written(self) -> float:
        if self.given.written_premium is not None:
            return self.given.written_premium
        if not self._accounts:
            message = _("The MCR takes the earned premium for the written one. solvency.written_premium can give it.")
            self.context.findings.note("volume_assumed", message, self.segment)
            return self._earned[0]
        is_recent = self._policies.start.between(self._end - pd.DateOffset(years=1), self._end, inclusive="left")
        return float(self._policies.premium[is_recent].sum()) * self.net_shares[0]

    @cached_property
    def unearned(self) -> float:
        if self.given.unearned_premium is not None:
            return self.given.unearned_premium
        if not self._accounts and self._earned[0]:
            message = _(
                "There is no provision for unearned premium. Give [inputs.policies], or solvency.unearned_premium with "
                "its `combined_ratio`; 0 if every contract ends at the valuation date."
            )
            to_occur = component(self.context, "not_occurred").get(self.segment)
            self.context.findings.warning("premium_provision_missing", message, self.segment, to_occur)
        return self._accounts.unearned if self._accounts else 0.0

    @cached_property
    def _earning(self) -> Floats:
        """The share of the unearned premium that each year from now earns."""
        if not self._accounts or self._accounts.unearned <= 0:
            return np.ones(1)
        in_force = self._policies[self._policies.start < self._end]
        days = (
            self._end + pd.DateOffset(years=one) for one in range(expiries(in_force).max().year - self._end.year + 2)
        )
        left = np.array([unearned_at(in_force, day, self.closing.accounts.pro_rata).sum() for day in days])
        return np.trim_zeros(-np.diff(left) / left[0], "b")

    @cached_property
    def to_earn(self) -> Floats:
        """The gross premium of the contracts that bind today, by the year from now in which it is earned."""
        return self.unearned * self._earning + self.given.future_premium * (np.arange(len(self._earning)) == 0)

    def volumes(self) -> dict[str, Any]:
        """Its row of `solvency/volumes`."""
        later = (self.to_earn * self.curve.factors(np.arange(len(self.to_earn)) + 0.5))[1:].sum() * self.net_shares[1]
        return {
            "segment": self.segment,
            "line": self.line,
            "region": self.given.region,
            "earned": self._earned[0],
            "next": self._next(),
            "later": float(later) if self.given.later_premium is None else self.given.later_premium,
            "written": self._written(),
            "gross_earned": self._earned[1],
            "unearned": self.unearned,
            "future_premium": self.given.future_premium,
        }

    def _covers(self) -> list[Cover]:
        """Unearned premium that runs for several years has a cover for each."""
        by_year, by_writing = self.unearned * self._earning, self.closing.triangles.basis == "underwriting"
        midways = np.arange(len(by_year)) + 0.5
        if not by_year[1:].any():
            midways[0] = (
                self._accounts.years_left / 2 if self._accounts and self._accounts.unearned else _UNEARNED_MIDWAY
            )
        covers = [
            Cover(premium, midway, self._year_at(-0.01 if by_writing else midway), True)
            for premium, midway in zip(by_year.tolist(), midways.tolist(), strict=True)
        ]
        year = self._year_at(0 if by_writing else _FUTURE_MIDWAY)
        return [one for one in (*covers, Cover(self.given.future_premium, _FUTURE_MIDWAY, year, False)) if one.premium]

    def _costs(self, cover: Cover, pattern: Floats) -> tuple[float, float]:
        """The undiscounted loss ratio, with the handling of claims, and the ratio of other expenses."""
        if self.given.combined_ratio is not None:
            factors, expenses = (
                self.curve.factors(cover.midway + np.arange(len(pattern))),
                self.given.expense_ratio or 0.0,
            )
            return (self.given.combined_ratio - expenses) / float(pattern @ factors), expenses / float(factors[0])
        if not self._accounts:
            raise InputError(f"[solvency] needs the `combined_ratio` of {self.segment!r}, for its premium provision.")
        loss_ratio = float(self.context.read_segment(PREMIUMS, self.segment).loss_ratio.iloc[0])
        if self.closing.accounts.loss_ratio is None and self._accounts.earned <= 0:
            raise InputError(f"{self.segment!r} has earned no premium, so it needs solvency.combined_ratio.")
        if self.closing.accounts.loss_ratio is None and (
            self.closing.triangles.exceptional or self._accounts.elapsed < 1
        ):
            message = _(
                "The premium provision carries forward the year's loss ratio so far, {ratio:.0%}, with any large or "
                "exceptional claim in it. accounts.loss_ratio can give the one expected.",
                ratio=loss_ratio,
            )
            self.context.findings.warning("loss_ratio_unsteady", message, self.segment)
        if self.closing.accounts.loss_ratio is not None and self._handling:
            message = _("accounts.loss_ratio is taken to include the handling of claims.")
            self.context.findings.note("handling_included", message, self.segment)
        return loss_ratio, self.closing.accounts.administration_ratio

    @property
    def _handling(self) -> float:
        """The cost of handling 1 of claims."""
        return float(self.context.read_segment(TOTALS, self.segment).expense_ratio.sum())

    def _claims_alone(self, loss_ratio: float) -> float:
        """What proportional treaties take a share of."""
        if self.given.combined_ratio is None:
            return loss_ratio / (1 + self._handling)
        if self.given.expense_ratio is None:
            message = _(
                "The treaties take their share of the whole solvency.combined_ratio. solvency.expense_ratio can give "
                "the part that is expenses, which they do not share."
            )
            self.context.findings.warning("expenses_ceded", message, self.segment)
        return loss_ratio

    def _ceded_to_appear(self) -> Iterator[pd.DataFrame]:
        """Construction's PSNEM goes to the proportional treaties of its site-opening year, whose premium is paid."""
        flows = self.context.read_segment(CASH_FLOWS, self.segment).query("component == 'psnem'")
        for year, own in flows.groupby(self.closing.calendar.year_of(flows.origin)):
            for treaty, share in self._proportional(int(str(year))):
                rows = own[["years"]].assign(undiscounted=share * own.undiscounted)
                yield rows.assign(component="ceded", treaty=treaty.name, occurs=0.0)
        if len(flows) and any(isinstance(one, NonProportionalTreaty) for one in self._treaties(self._year_at(-0.01))):
            message = _(
                "Layers take nothing of the PSNEM. solvency.ceded_premium_provision can give the reinsurers' share."
            )
            self.context.findings.warning("psnem_not_ceded", message, self.segment)

    def _flows_of(self, cover: Cover) -> Iterator[pd.DataFrame]:
        pattern = yearly_pattern(self.context, self.segment)
        loss_ratio, expense_ratio = self._costs(cover, pattern)
        acquisition = self.given.acquisition_ratio
        acquisition = self.closing.accounts.acquisition_ratio if acquisition is None else acquisition

        def rows(name: str, treaty: str, claims: float, at_midway: float, now: float = 0.0) -> pd.DataFrame:
            amounts = {"years": [0.0, cover.midway], "undiscounted": [now, at_midway], "occurs": np.inf}
            of_claims = {"years": cover.midway + np.arange(len(pattern)), "undiscounted": claims * pattern}
            found = pd.concat([pd.DataFrame(amounts), pd.DataFrame(of_claims).assign(occurs=cover.midway)])
            return found.assign(component=name, treaty=treaty).query("undiscounted != 0")

        to_receive = premium_provision(0.0, acquisition, 0.0, 0.0 if cover.is_written else cover.premium)
        yield rows("gross", UNNAMED, loss_ratio * cover.premium, expense_ratio * cover.premium, to_receive)
        # As in the accounts, a treaty's premium is paid as it is earned.
        for treaty, share in self._proportional(cover.year) if self.given.ceded_premium_provision is None else ():
            premium, claims = share * cover.premium, share * cover.premium * self._claims_alone(loss_ratio)
            commission = float(sum(commissions(treaty, premium, np.array([claims])))[0])  # type: ignore[index]
            yield rows("ceded", treaty.name, claims, commission - premium)

    def flows(self) -> Iterator[pd.DataFrame]:
        """Those of its premium provision, `gross` or `ceded`. Each claim `occurs` after some years."""
        for cover in self._covers():
            yield from self._flows_of(cover)
        if (given := self.given.ceded_premium_provision) is not None:
            amount = {"years": [_FUTURE_MIDWAY], "undiscounted": given / self.curve.factors(np.array([_FUTURE_MIDWAY]))}
            yield pd.DataFrame(amount).assign(component="ceded", treaty=UNNAMED, occurs=np.inf)
            return
        yield from self._ceded_to_appear()
        if self.to_earn.sum() > NIL and (self.has_layers or self.closing.best_estimate.net_to_gross is not None):
            message = _(
                "The premium provision takes the cover of layers to be worth what it will cost. "
                "solvency.ceded_premium_provision can give the reinsurers' share."
            )
            self.context.findings.note("layers_at_cost", message, self.segment)

"""Each segment's line, its premium volumes, and the proportional treaties that share them."""

from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.discounting import Curve
from cedant.actuarial.treaties.covers import Proportional
from cedant.schemas.errors import InputError, listing
from cedant.schemas.settings.frameworks import Solvency
from cedant.schemas.settings.treaties import NonProportionalTreaty, ProportionalTreaty, Treaty
from cedant.schemas.solvency import LINES
from cedant.schemas.tables.inputs import POLICIES
from cedant.schemas.tables.valuation import TREATY_ACCOUNTS
from cedant.schemas.words import _
from cedant.tasks.pricing.past_years import past_year
from cedant.tasks.reserving.policies import DAY, expiries, unearned_at
from cedant.tasks.stage import Context
from cedant.tasks.valuation.accounts.premiums import Premiums, premiums_of
from cedant.tasks.valuation.filing import component
from cedant.tasks.valuation.solvency.layer_costs import LayerCosts
from cedant.tasks.valuation.solvency.treaty_years import TreatyYears

_AMOUNTS = tuple(key for key in Solvency.model_fields if key.endswith(("_premium", "_provision")))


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
class Cession:
    """A proportional treaty, the `share` of the gross premium that it takes, and its `terms` on a premium of 1."""

    treaty: ProportionalTreaty
    share: float
    terms: Proportional

    def claims(self, loss_ratio: float) -> float:
        """What it pays for 1 of gross premium, after any loss participation."""
        whole = np.array([loss_ratio * self.share / self.treaty.placed])
        return self.treaty.placed * (whole - self.terms.participation * self.terms.corridor.per_loss(whole)).item()


class Business:
    """One segment's premiums: as `[solvency]` gives them, or else from the accounts."""

    def __init__(self, context: Context, segment: str, curve: Curve) -> None:
        self.context, self.segment, self.curve = context, segment, curve
        self.closing = context.settings.of(segment)
        self.given, self.line = self.closing.solvency, str(self.closing.solvency.line)
        self._end = pd.Timestamp(self.closing.valuation_date) + DAY
        self._policies = context.read_segment(POLICIES, segment)
        self.years = TreatyYears(self.closing, self._policies)
        self.accounts: Premiums | None = premiums_of(context, segment) if len(self._policies) else None

    def year_at(self, years: float) -> int:
        return int(self.closing.calendar.year_of(self._end.date() + timedelta(int(365 * years))))

    def treaties(self, year: int) -> list[Treaty]:
        every = self.closing.treaties
        return [one for one in every if one.covers(year) and self.segment in (one.segments or [self.segment])]

    def proportional(self, year: int) -> list[Cession]:
        return self.context.once(("cessions", self.segment, year), lambda: self._cessions(year))

    def _cessions(self, year: int) -> list[Cession]:
        if not any(isinstance(one, ProportionalTreaty) for one in self.treaties(year)):
            return []
        found = past_year(self.context, [self.segment], year, {self.segment: 1.0})
        return [
            Cession(one, found.premiums[place], cover.terms)
            for place, (one, cover) in enumerate(zip(found.treaties, found.covers, strict=True))
            if isinstance(one, ProportionalTreaty) and isinstance(cover.terms, Proportional)
        ]

    def _kept(self, gross: pd.Series) -> float:
        """What the proportional treaties leave of premiums that are given by treaty year."""
        left = [1 - sum(one.share for one in self.proportional(year)) for year in gross.index]
        return float(gross.to_numpy() @ np.array(left))

    def _layers_in_accounts(self, accounts: Premiums) -> LayerCosts:
        so_far = pd.Series(accounts.earning) / accounts.earned
        ceded = -self.context.read_segment(TREATY_ACCOUNTS, self.segment).premium.sum() / accounts.earned
        share, yearly = self._kept(so_far) - (1 - ceded), accounts.earned / accounts.elapsed
        return LayerCosts(self.context, self.segment, share, yearly, so_far)

    @cached_property
    def _layers(self) -> LayerCosts:
        if self.given.earned_premium is None and self.accounts and self.accounts.earned > 0:
            return self._layers_in_accounts(self.accounts)
        net, gross = self._earned
        share = self._kept(self._last_year) - net / gross if gross > 0 else 0.0
        return LayerCosts(self.context, self.segment, share, gross, self._last_year)

    def _net(self, gross: pd.Series, yearly: float) -> float:
        """What all the treaties leave of premiums by treaty year, in a business that earns so much `yearly`."""
        return max(self._kept(gross) - self._layers.of(gross, yearly), 0.0)

    @cached_property
    def _next_gross(self) -> float:
        return max(self.closing.portfolio.premium or self._earned[1], float(self.to_earn[0]))

    @property
    def has_layers(self) -> bool:
        """Whether next year's business has non-proportional cover."""
        if self.given.non_proportional_cover is not None:
            return self.given.non_proportional_cover
        return any(isinstance(one, NonProportionalTreaty) for one in self.treaties(self.year_at(0.5)))

    @cached_property
    def _has_net_account(self) -> bool:
        """Whether the accounts tell the net premium."""
        if not self.accounts or self.closing.best_estimate.net_to_gross is not None:
            return False
        ceded = self.context.read_segment(TREATY_ACCOUNTS, self.segment)
        if ceded.empty and any(isinstance(one, ProportionalTreaty) for one in self.treaties(self.year_at(-0.01))):
            return False
        if not ceded.premium.any() and self.treaties(self.year_at(-0.01)):
            message = _("The accounts have no cost for its layers, so its net premiums are taken to be the gross ones.")
            self.context.findings.warning("volume_assumed", message, self.segment)
        return True

    @cached_property
    def _has_last_year(self) -> bool:
        """Whether the policies tell the last twelve months. Within the year, that takes those of the last two."""
        if not self.accounts:
            return False
        return self.accounts.elapsed == 1 or self._policies.start.min() <= self._end - pd.DateOffset(months=23)

    @cached_property
    def _last_year(self) -> pd.Series:
        """Each treaty year's share of the last twelve months' earned premium."""
        return self.years.shares(-1) if self._has_last_year else self.years.by_days(-1)

    def _earned_by_policies(self, accounts: Premiums) -> float:
        if self._has_last_year:
            return float(self.years.earned(-1).sum())
        if self.given.earned_premium is None:
            message = _(
                "The last twelve months' earned premium is taken from the year so far, pro rata. Give the policies of "
                "the last two years, or solvency.earned_premium."
            )
            self.context.findings.warning("volume_assumed", message, self.segment)
        return accounts.earned / accounts.elapsed

    def _grossed_up(self, net: float) -> float:
        proxy, year = self.closing.best_estimate.net_to_gross, self.year_at(-0.5)
        gross = net / ((self._kept(self._last_year) if proxy is None else proxy) or 1.0)
        if net and (proxy is not None or any(isinstance(one, NonProportionalTreaty) for one in self.treaties(year))):
            message = _(
                "Operational risk takes the gross earned premium to be {amount:,.0f}. solvency.gross_earned_premium "
                "can give it.",
                amount=gross,
            )
            self.context.findings.warning("volume_assumed", message, self.segment, 0.001 * gross)
        return gross

    @cached_property
    def _earned(self) -> tuple[float, float]:
        """Net and gross, in the last twelve months."""
        accounts, net, gross = self.accounts, self.given.earned_premium, self.given.gross_earned_premium
        if net is None and not self._has_net_account:
            raise InputError(
                f"[solvency] needs the `earned_premium` of {self.segment!r}: net, in the last twelve months, and 0 in "
                "run-off. No net account gives it."
            )
        if gross is None:
            gross = self._earned_by_policies(accounts) if accounts else self._grossed_up(net or 0.0)
        if net is None:
            layers = (
                self._layers_in_accounts(accounts).of(self._last_year, gross)
                if accounts and accounts.earned > 0
                else 0.0
            )
            net = gross * (self._kept(self._last_year) - layers)
        return net, gross

    @cached_property
    def next_net_share(self) -> float:
        """Net premium over gross, on what is written in the next twelve months."""
        return self._net(self.years.by_days(0), self._next_gross)

    def _next(self) -> float:
        if self.given.next_premium is not None:
            return self.given.next_premium
        planned = self.closing.portfolio.premium
        in_force = self.unearned_by_year[0] * (self.closing.triangles.basis == "underwriting")
        found = self._net(in_force, self._next_gross) + (self._next_gross - in_force.sum()) * self.next_net_share
        message = _(
            "Next year's net premium is taken to be {amount:,.0f}: {source}, after next year's treaties, and at least "
            "what today's contracts will earn. solvency.next_premium can give it.",
            amount=found,
            source="portfolio.premium" if planned else _("the last twelve months' gross"),
        )
        record = self.context.findings.note if planned or not found else self.context.findings.warning
        record("volume_assumed", message, self.segment, 0.01 * found)
        return found

    def _written(self) -> float:
        if self.given.written_premium is not None:
            return self.given.written_premium
        if not self.accounts:
            message = _("The MCR takes the earned premium for the written one. solvency.written_premium can give it.")
            self.context.findings.note("volume_assumed", message, self.segment)
            return self._earned[0]
        return self._net(written := self.years.written(), written.sum())

    @cached_property
    def unearned(self) -> float:
        if self.given.unearned_premium is not None:
            return self.given.unearned_premium
        if not self.accounts and self._earned[0]:
            message = _(
                "There is no provision for unearned premium. Give [inputs.policies], or solvency.unearned_premium with "
                "its `combined_ratio`; 0 if every contract ends at the valuation date."
            )
            to_occur = component(self.context, "not_occurred").get(self.segment)
            self.context.findings.warning("premium_provision_missing", message, self.segment, to_occur)
        return self.accounts.unearned if self.accounts else 0.0

    @cached_property
    def earning(self) -> Floats:
        """The share of the unearned premium that each year from now earns."""
        if not self.accounts or self.accounts.unearned <= 0:
            return np.ones(1)
        in_force = self._policies[self._policies.start < self._end]
        days = (
            self._end + pd.DateOffset(years=one) for one in range(expiries(in_force).max().year - self._end.year + 2)
        )
        left = np.array([unearned_at(in_force, day, self.closing.accounts.pro_rata).sum() for day in days])
        return np.trim_zeros(-np.diff(left) / left[0], "b")

    @cached_property
    def unearned_by_year(self) -> list[pd.Series]:
        """For each year from now, what it earns of the unearned premium, by treaty year."""
        return [self.unearned * share * self.years.shares(period) for period, share in enumerate(self.earning)]

    @cached_property
    def net_to_earn(self) -> Floats:
        """`to_earn`, after the treaties that cover each part of it."""
        net = np.array([self._net(gross, self._next_gross) for gross in self.unearned_by_year])
        net[0] += self.given.future_premium * self.next_net_share
        return net

    @cached_property
    def to_earn(self) -> Floats:
        """The gross premium of the contracts that bind today, by the year from now in which it is earned."""
        return self.unearned * self.earning + self.given.future_premium * (np.arange(len(self.earning)) == 0)

    def volumes(self) -> dict[str, Any]:
        """Its row of `solvency/volumes`."""
        if not self.given.future_premium and (bound := self._policies.premium[self._policies.start >= self._end].sum()):
            message = _(
                "Policies of {amount:,.0f} start after the valuation date. Those that bind already belong in "
                "solvency.future_premium.",
                amount=bound,
            )
            self.context.findings.warning("future_premium_missing", message, self.segment, bound)
        later = (self.net_to_earn * self.curve.factors(np.arange(len(self.to_earn)) + 0.5))[1:].sum()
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

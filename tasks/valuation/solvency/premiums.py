"""Each segment's line, and the premiums that Solvency II needs of it: earned, written, and still to be earned."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.discounting import Curve
from cedant.schemas.errors import InputError
from cedant.schemas.settings.frameworks import Solvency
from cedant.schemas.solvency import LINES
from cedant.schemas.tables.inputs import POLICIES
from cedant.schemas.words import _, listed
from cedant.tasks.reserving.policies import expiries, unearned_at
from cedant.tasks.stage import Context
from cedant.tasks.valuation.accounts.premiums import Premiums, premiums_of
from cedant.tasks.valuation.filing import component
from cedant.tasks.valuation.solvency.cessions import Reinsurance
from cedant.tasks.valuation.solvency.earned import LastTwelveMonths
from cedant.tasks.valuation.solvency.treaty_years import NEXT_TWELVE_MONTHS, TreatyYears

_AMOUNTS = tuple(key for key in Solvency.model_fields if key.endswith(("_premium", "_provision")))


def check_segments(context: Context, segments: list[str]) -> None:
    """Refuse a segment with no line, and an amount of `[solvency]` that several segments would each take whole."""
    closing = context.closing
    if without_line := [name for name in segments if context.settings.of(name).solvency.line is None]:
        raise InputError(
            _(
                "[solvency] needs the `line` of {segments!r}. The choices are: {lines}.",
                segments=without_line,
                lines=listed(LINES, most=len(LINES)),
            )
        )
    for key in _AMOUNTS:
        inheriting = [name for name in segments if key not in closing.segments.get(name, {}).get("solvency", {})]
        if getattr(closing.solvency, key) and len(inheriting) > 1:
            raise InputError(
                _(
                    "solvency.{key} would count once for each of {segments!r}. Give each its own: "
                    '[segments."name".solvency].',
                    key=key,
                    segments=inheriting,
                )
            )


class Business:
    """One segment's premiums. Each is taken as `[solvency]` has it, in `given`, or else worked out.

    `accounts` has the premiums of the financial year so far, and is None if the segment has no policies.
    """

    def __init__(self, context: Context, segment: str, curve: Curve) -> None:
        self.context = context
        self.segment = segment
        self.curve = curve
        self.closing = context.settings.of(segment)
        self.given = self.closing.solvency
        self.line = str(self.given.line)
        self.reinsurance = Reinsurance(context, segment)
        self._policies = context.read_segment(POLICIES, segment)
        self.years = TreatyYears(self.closing, self._policies)
        self.accounts: Premiums | None = premiums_of(context, segment) if len(self._policies) else None
        self._past = LastTwelveMonths(context, segment, self.years, self.reinsurance, self.accounts)

    def volumes(self) -> dict[str, Any]:
        """The segment's row of `solvency/volumes`."""
        self._record_policies_not_begun()
        later = self._later_premium()
        return {
            "segment": self.segment,
            "line": self.line,
            "region": self.given.region,
            "earned": self._past.earned.net,
            "next": self._next_premium(),
            "later": later if self.given.later_premium is None else self.given.later_premium,
            "written": self._written_premium(),
            "gross_earned": self._past.earned.gross,
            "unearned": self.unearned,
            "future_premium": self.given.future_premium,
        }

    @property
    def has_layers(self) -> bool:
        """Whether next year's business has non-proportional cover."""
        if self.given.non_proportional_cover is not None:
            return self.given.non_proportional_cover
        return bool(self.reinsurance.layers(self.years.year_in(0.5)))

    @cached_property
    def unearned(self) -> float:
        """The gross unearned premium at the valuation date."""
        if self.given.unearned_premium is not None:
            return self.given.unearned_premium
        if self.accounts:
            return self.accounts.unearned
        if self._past.earned.net:
            message = _(
                "There is no provision for unearned premium. Give [inputs.policies], or solvency.unearned_premium with "
                "its `combined_ratio`; 0 if every contract ends at the valuation date."
            )
            to_occur = component(self.context, "not_occurred").get(self.segment)
            self.context.findings.warning("premium_provision_missing", message, self.segment, to_occur)
        return 0.0

    @cached_property
    def _earning_pattern(self) -> Floats:
        """The share of the unearned premium that each year from now earns. Without policies, the first earns it all."""
        if not self.accounts or self.accounts.unearned <= 0:
            return np.ones(1)
        now = self.years.now
        in_force = self._policies[self._policies.start < now]
        years_to_expiry = expiries(in_force).max().year - now.year + 1
        anniversaries = [now + pd.DateOffset(years=years) for years in range(years_to_expiry + 1)]
        unearned = np.array([unearned_at(in_force, day, self.closing.accounts.pro_rata).sum() for day in anniversaries])
        return np.trim_zeros(-np.diff(unearned) / unearned[0], "b")

    @cached_property
    def unearned_by_year(self) -> list[pd.Series]:
        """For each year from now, what it earns of the unearned premium, by treaty year."""
        return [self.unearned * share * self.years.shares(period) for period, share in enumerate(self._earning_pattern)]

    @cached_property
    def to_earn(self) -> Floats:
        """The gross premium of the contracts that bind today, by the year from now in which it is earned."""
        is_first_year = np.arange(len(self._earning_pattern)) == 0
        return self.unearned * self._earning_pattern + np.where(is_first_year, self.given.future_premium, 0.0)

    @cached_property
    def net_to_earn(self) -> Floats:
        """`to_earn`, after the treaties that cover each part of it."""
        net = np.array([self._net(gross, self._next_gross) for gross in self.unearned_by_year])
        net[0] += self.given.future_premium * self.next_net_share
        return net

    @cached_property
    def next_net_share(self) -> float:
        """Net premium over gross, on what is written in the next twelve months."""
        return self._net(self.years.by_days(NEXT_TWELVE_MONTHS), self._next_gross)

    def _net(self, gross: pd.Series, yearly_premium: float) -> float:
        """What all the treaties leave of `gross` premiums, which are indexed by treaty year.

        The layers' cost is a share of the premium that depends on the `yearly_premium` of the whole segment.
        """
        return max(self.reinsurance.retained(gross) - self._past.layer_costs.of(gross, yearly_premium), 0.0)

    @cached_property
    def _next_gross(self) -> float:
        """Next year's gross premium: the plan's or last year's, and at least what today's contracts will earn."""
        return max(self.closing.portfolio.premium or self._past.earned.gross, float(self.to_earn[0]))

    def _next_premium(self) -> float:
        """The net premium to be earned in the next twelve months."""
        if self.given.next_premium is not None:
            return self.given.next_premium
        # By underwriting year, the policies in force stay with the treaties under which they were written.
        share_under_old_treaties = 1.0 if self.closing.triangles.basis == "underwriting" else 0.0
        under_old_treaties = self.unearned_by_year[0] * share_under_old_treaties
        under_new_treaties = self._next_gross - under_old_treaties.sum()
        premium = self._net(under_old_treaties, self._next_gross) + under_new_treaties * self.next_net_share

        planned = self.closing.portfolio.premium
        message = _(
            "Next year's net premium is taken to be {amount:,.0f}: {source}, after next year's treaties, and at least "
            "what today's contracts will earn. solvency.next_premium can give it.",
            amount=premium,
            source="portfolio.premium" if planned else _("the last twelve months' gross"),
        )
        record = self.context.findings.note if planned or not premium else self.context.findings.warning
        record("volume_assumed", message, self.segment, 0.01 * premium)
        return premium

    def _later_premium(self) -> float:
        """The present value of the net premium that today's contracts earn after the next twelve months."""
        present_values = self.net_to_earn * self.curve.factors(np.arange(len(self.to_earn)) + 0.5)
        return float(present_values[1:].sum())

    def _written_premium(self) -> float:
        """The net premium written in the last twelve months, for the MCR."""
        if self.given.written_premium is not None:
            return self.given.written_premium
        if not self.accounts:
            message = _("The MCR takes the earned premium for the written one. solvency.written_premium can give it.")
            self.context.findings.note("volume_assumed", message, self.segment)
            return self._past.earned.net
        written = self.years.written()
        return self._net(written, written.sum())

    def _record_policies_not_begun(self) -> None:
        premium = self._policies.premium[self._policies.start >= self.years.now].sum()
        if premium and not self.given.future_premium:
            message = _(
                "Policies of {amount:,.0f} start after the valuation date. Those that bind already belong in "
                "solvency.future_premium.",
                amount=premium,
            )
            self.context.findings.warning("future_premium_missing", message, self.segment, premium)

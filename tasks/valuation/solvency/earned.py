"""A segment's premium earned in the last twelve months, gross and net, and what its layers took of it."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from cedant.schemas.errors import InputError
from cedant.schemas.settings.closing import Closing
from cedant.schemas.tables.valuation import TREATY_ACCOUNTS
from cedant.schemas.words import _
from cedant.tasks.stage import Context
from cedant.tasks.valuation.accounts.premiums import Premiums
from cedant.tasks.valuation.solvency.cessions import Reinsurance
from cedant.tasks.valuation.solvency.layer_costs import LayerCosts
from cedant.tasks.valuation.solvency.treaty_years import LAST_TWELVE_MONTHS, TreatyYears


@dataclass(frozen=True)
class Earned:
    """The premium earned in the last twelve months."""

    net: float
    gross: float


@dataclass(frozen=True)
class LastTwelveMonths:
    """An amount that `[solvency]` gives is taken as it is. The others come from the policies and the accounts.

    `accounts` has the premiums of the financial year so far, and is None if the segment has no policies.
    """

    context: Context
    segment: str
    years: TreatyYears
    reinsurance: Reinsurance
    accounts: Premiums | None

    @property
    def _closing(self) -> Closing:
        return self.context.settings.of(self.segment)

    @cached_property
    def earned(self) -> Earned:
        """The net premium is the volume of premium risk, and the gross is that of operational risk."""
        net = self._closing.solvency.earned_premium
        gross = self._closing.solvency.gross_earned_premium
        if net is None:
            self._check_net_account()
        if gross is None:
            gross = self._gross_by_policies(self.accounts) if self.accounts else self._grossed_up(net or 0.0)
        if net is None:
            layers = self._layer_costs_in_accounts
            taken_by_layers = layers.of(self._year_shares, gross) if layers else 0.0
            net = gross * (self.reinsurance.retained(self._year_shares) - taken_by_layers)
        return Earned(net, gross)

    @cached_property
    def layer_costs(self) -> LayerCosts:
        """What the layers cost: as the accounts have it, or else what is left of the gap from gross to net."""
        if self._closing.solvency.earned_premium is None and self._layer_costs_in_accounts:
            return self._layer_costs_in_accounts
        earned = self.earned
        share = self.reinsurance.retained(self._year_shares) - earned.net / earned.gross if earned.gross > 0 else 0.0
        return LayerCosts(self.context, self.segment, share, earned.gross, self._year_shares)

    @cached_property
    def _layer_costs_in_accounts(self) -> LayerCosts | None:
        """All that the accounts have ceded this year, less the proportional part. None if nothing is earned yet."""
        accounts = self.accounts
        if not (accounts and accounts.earned > 0):
            return None
        year_shares = pd.Series(accounts.earning) / accounts.earned
        ceded_share = -self.context.read_segment(TREATY_ACCOUNTS, self.segment).premium.sum() / accounts.earned
        layers_share = self.reinsurance.retained(year_shares) - (1 - ceded_share)
        return LayerCosts(self.context, self.segment, layers_share, accounts.earned / accounts.elapsed, year_shares)

    def _check_net_account(self) -> None:
        """Refuse a segment whose accounts do not tell its net premium."""
        ceded = self.context.read_segment(TREATY_ACCOUNTS, self.segment)
        year = self.years.current
        is_by_proxy = self._closing.best_estimate.net_to_gross is not None
        if not self.accounts or is_by_proxy or (ceded.empty and self.reinsurance.has_proportional(year)):
            raise InputError(
                _(
                    "[solvency] needs the `earned_premium` of {segment!r}: net, in the last twelve months, and 0 in "
                    "run-off. No net account gives it.",
                    segment=self.segment,
                )
            )
        if not ceded.premium.any() and self.reinsurance.treaties(year):
            message = _("The accounts have no cost for its layers, so its net premiums are taken to be the gross ones.")
            self.context.findings.warning("volume_assumed", message, self.segment)

    @cached_property
    def _is_in_policies(self) -> bool:
        """Whether the policies tell all that these twelve months earned.

        Before the year-end, that takes the policies of the last two years.
        """
        if not self.accounts:
            return False
        oldest_needed = self.years.now - pd.DateOffset(months=23)
        return self.accounts.elapsed == 1 or self.years.policies.start.min() <= oldest_needed

    @cached_property
    def _year_shares(self) -> pd.Series:
        """Each treaty year's share of the premium earned in these twelve months."""
        if self._is_in_policies:
            return self.years.shares(LAST_TWELVE_MONTHS)
        return self.years.by_days(LAST_TWELVE_MONTHS)

    def _gross_by_policies(self, accounts: Premiums) -> float:
        if self._is_in_policies:
            return float(self.years.earned(LAST_TWELVE_MONTHS).sum())
        if self._closing.solvency.earned_premium is None:
            message = _(
                "The last twelve months' earned premium is taken from the year so far, pro rata. Give the policies of "
                "the last two years, or solvency.earned_premium."
            )
            self.context.findings.warning("volume_assumed", message, self.segment)
        return accounts.earned / accounts.elapsed

    def _grossed_up(self, net: float) -> float:
        """The gross premium that the proportional treaties, or the net-to-gross proxy, would bring down to `net`."""
        proxy = self._closing.best_estimate.net_to_gross
        retained = self.reinsurance.retained(self._year_shares) if proxy is None else proxy
        gross = net / (retained or 1.0)
        if net and (proxy is not None or self.reinsurance.layers(self.years.year_in(-0.5))):
            message = _(
                "Operational risk takes the gross earned premium to be {amount:,.0f}. solvency.gross_earned_premium "
                "can give it.",
                amount=gross,
            )
            self.context.findings.warning("volume_assumed", message, self.segment, 0.001 * gross)
        return gross

"""The cash flows of a segment's premium provision: those on the cover that has still to run."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import NIL, Floats
from cedant.actuarial.valuation.solvency import premium_provision
from cedant.schemas.errors import InputError
from cedant.schemas.settings.treaties import ProportionalTreaty
from cedant.schemas.tables.valuation import CASH_FLOWS, PREMIUMS, TOTALS, TREATY_ACCOUNTS
from cedant.schemas.words import _
from cedant.tasks.pricing.commissions import commissions
from cedant.tasks.valuation.patterns import yearly_pattern
from cedant.tasks.valuation.reinsurers import UNNAMED
from cedant.tasks.valuation.solvency.cessions import Cession
from cedant.tasks.valuation.solvency.premiums import Business

# The years from now to the mean claim, on yearly policies that were written evenly, and on those that start now.
_UNEARNED_MIDWAY = 1 / 3
_FUTURE_MIDWAY = 0.5


@dataclass(frozen=True)
class Cover:
    """Premium whose claims are still to occur, `midway` years from now on average, under one `year`'s treaties."""

    premium: float
    midway: float
    year: int
    is_written: bool


class Costs(NamedTuple):
    """Undiscounted costs for 1 of premium. The loss ratio includes the handling of claims."""

    loss_ratio: float
    expense_ratio: float


def _cover_flows(cover: Cover, pattern: Floats, claims: float, at_midway: float, at_once: float = 0.0) -> pd.DataFrame:
    """The flows of one cover: an amount `at_once`, one `at_midway`, and `claims` that follow the pattern from then.

    A flow `occurs` when its claims do. The two amounts are no claims, so they never enter a claims provision.
    """
    other = pd.DataFrame({"years": [0.0, cover.midway], "undiscounted": [at_once, at_midway], "occurs": np.inf})
    of_claims = pd.DataFrame(
        {"years": cover.midway + np.arange(len(pattern)), "undiscounted": claims * pattern, "occurs": cover.midway}
    )
    flows = pd.concat([other, of_claims])
    return flows[flows.undiscounted != 0]


class Unexpired:
    """The cover that one segment has still to give, under the contracts that bind it today."""

    def __init__(self, business: Business) -> None:
        self.business = business
        self.context = business.context
        self.segment = business.segment
        self.closing = business.closing
        self.given = business.given
        self.curve = business.curve

    def flows(self) -> Iterator[pd.DataFrame]:
        """The flows of the premium provision, whose component is `gross` or `ceded`."""
        given_ceded = self.given.ceded_premium_provision
        for cover in self._covers():
            pattern = yearly_pattern(self.context, self.segment)
            costs = self._costs(cover, pattern)
            yield self._gross_flows(cover, pattern, costs)
            if given_ceded is None:
                for cession in self.business.reinsurance.cessions(cover.year):
                    yield self._ceded_flows(cover, pattern, costs, cession)
        if given_ceded is None:
            yield from self._ceded_psnem()
            self._record_layers_at_cost()
        else:
            yield self._one_ceded_flow(given_ceded)

    def _covers(self) -> list[Cover]:
        """Unearned premium has a cover for each year that it runs and each treaty year, and future premium has one."""
        by_year = self.business.unearned_by_year
        accounts = self.business.accounts
        midways = np.arange(len(by_year)) + 0.5
        if len(by_year) == 1:
            midways[0] = accounts.years_left / 2 if accounts and accounts.unearned else _UNEARNED_MIDWAY
        covers = [
            Cover(premium, midway, year, is_written=True)
            for premiums, midway in zip(by_year, midways.tolist(), strict=True)
            for year, premium in zip(premiums.index.tolist(), premiums.tolist(), strict=True)
        ]
        by_underwriting = self.closing.triangles.basis == "underwriting"
        future_year = self.business.years.year_in(0 if by_underwriting else _FUTURE_MIDWAY)
        covers.append(Cover(self.given.future_premium, _FUTURE_MIDWAY, future_year, is_written=False))
        return [cover for cover in covers if cover.premium]

    def _costs(self, cover: Cover, pattern: Floats) -> Costs:
        """A combined ratio that is given is a present value, so its discount is taken out. Else the accounts tell."""
        if self.given.combined_ratio is None:
            return Costs(self._loss_ratio_in_accounts(), self.closing.accounts.administration_ratio)
        factors = self.curve.factors(cover.midway + np.arange(len(pattern)))
        expense_ratio = self.given.expense_ratio or 0.0
        loss_ratio = self.given.combined_ratio - expense_ratio
        return Costs(loss_ratio / float(pattern @ factors), expense_ratio / float(factors[0]))

    def _loss_ratio_in_accounts(self) -> float:
        accounts = self.business.accounts
        if not accounts:
            raise InputError(
                _(
                    "[solvency] needs the `combined_ratio` of {segment!r}, for its premium provision.",
                    segment=self.segment,
                )
            )
        loss_ratio = float(self.context.read_segment(PREMIUMS, self.segment).loss_ratio.iloc[0])
        if self.closing.accounts.loss_ratio is not None:
            if self._handling_ratio:
                message = _("accounts.loss_ratio is taken to include the handling of claims.")
                self.context.findings.note("handling_included", message, self.segment)
        elif accounts.earned <= 0:
            raise InputError(
                _("{segment!r} has earned no premium, so it needs solvency.combined_ratio.", segment=self.segment)
            )
        elif self.closing.triangles.exceptional or accounts.elapsed < 1:
            message = _(
                "The premium provision carries forward the year's loss ratio so far, {ratio:.0%}, with any large or "
                "exceptional claim in it. accounts.loss_ratio can give the one expected.",
                ratio=loss_ratio,
            )
            self.context.findings.warning("loss_ratio_unsteady", message, self.segment)
        return loss_ratio

    @property
    def _handling_ratio(self) -> float:
        """The cost of handling 1 of claims."""
        return float(self.context.read_segment(TOTALS, self.segment).expense_ratio.sum())

    def _gross_flows(self, cover: Cover, pattern: Floats, costs: Costs) -> pd.DataFrame:
        """Claims and expenses. A premium that is not yet written comes in at once, less its acquisition costs."""
        acquisition_ratio = self.given.acquisition_ratio
        if acquisition_ratio is None:
            acquisition_ratio = self.closing.accounts.acquisition_ratio
        future_premium = 0.0 if cover.is_written else cover.premium
        flows = _cover_flows(
            cover,
            pattern,
            claims=costs.loss_ratio * cover.premium,
            at_midway=costs.expense_ratio * cover.premium,
            at_once=premium_provision(0.0, acquisition_ratio, 0.0, future_premium),
        )
        return flows.assign(component="gross", treaty=UNNAMED)

    def _ceded_flows(self, cover: Cover, pattern: Floats, costs: Costs, cession: Cession) -> pd.DataFrame:
        """A proportional treaty's claims and commission, less its premium, which is paid as it is earned."""
        layers_cost = self._layers_before(cession.treaty, cover.year)
        off_premium = layers_cost if self.closing.accounts.proportional_premium == "net" else 0.0
        premium = cover.premium * cession.share * (1 - off_premium)
        claims = cover.premium * cession.claims(max(self._shared_loss_ratio(costs.loss_ratio) - layers_cost, 0.0))
        commission = np.sum(commissions(cession.treaty, premium, np.array([claims])))
        flows = _cover_flows(cover, pattern, claims, at_midway=float(commission) - premium)
        return flows.assign(component="ceded", treaty=cession.treaty.name)

    def _layers_before(self, treaty: ProportionalTreaty, year: int) -> float:
        """What the layers that apply before a treaty cost for 1 of premium, going by this year's accounts.

        They are taken to recover as much as they cost.
        """
        if not any(layer.order < treaty.order for layer in self.business.reinsurance.layers(year)):
            return 0.0
        treaty_accounts = self.context.read_segment(TREATY_ACCOUNTS, self.segment)
        proportional = [other.name for other in self.closing.treaties if isinstance(other, ProportionalTreaty)]
        cost = -float(treaty_accounts.premium[~treaty_accounts.treaty.isin(proportional)].sum())
        if cost and self.business.accounts and self.business.accounts.earned > 0:
            return cost / self.business.accounts.earned
        message = _(
            "Treaty {name!r} comes after layers whose cost the accounts do not give, so it takes its share of the "
            "gross claims in the premium provision. solvency.ceded_premium_provision can give the reinsurers' share.",
            name=treaty.name,
        )
        self.context.findings.warning("layers_not_deducted", message, self.segment)
        return 0.0

    def _shared_loss_ratio(self, loss_ratio: float) -> float:
        """The loss ratio without the handling of claims, which proportional treaties do not share."""
        if self.given.combined_ratio is None:
            return loss_ratio / (1 + self._handling_ratio)
        if self.given.expense_ratio is None:
            message = _(
                "The treaties take their share of the whole solvency.combined_ratio. solvency.expense_ratio can give "
                "the part that is expenses, which they do not share."
            )
            self.context.findings.warning("expenses_ceded", message, self.segment)
        return loss_ratio

    def _ceded_psnem(self) -> Iterator[pd.DataFrame]:
        """Construction's PSNEM goes to the proportional treaties of its site-opening year, whose premium is paid."""
        reinsurance = self.business.reinsurance
        psnem = self.context.read_segment(CASH_FLOWS, self.segment).query("component == 'psnem'")
        for year, flows in psnem.groupby(self.closing.calendar.year_of(psnem.origin)):
            for cession in reinsurance.cessions(int(str(year))):
                ceded = flows[["years"]].assign(undiscounted=cession.share * flows.undiscounted)
                yield ceded.assign(component="ceded", treaty=cession.treaty.name, occurs=0.0)
        if len(psnem) and reinsurance.layers(self.business.years.current):
            message = _(
                "Layers take nothing of the PSNEM. solvency.ceded_premium_provision can give the reinsurers' share."
            )
            self.context.findings.warning("psnem_not_ceded", message, self.segment)

    def _one_ceded_flow(self, present_value: float) -> pd.DataFrame:
        """A single flow that is worth the reinsurers' share that `[solvency]` gives."""
        years = np.array([_FUTURE_MIDWAY])
        flow = pd.DataFrame({"years": years, "undiscounted": present_value / self.curve.factors(years)})
        return flow.assign(component="ceded", treaty=UNNAMED, occurs=np.inf)

    def _record_layers_at_cost(self) -> None:
        is_by_proxy = self.closing.best_estimate.net_to_gross is not None
        if self.business.to_earn.sum() > NIL and (self.business.has_layers or is_by_proxy):
            message = _(
                "The premium provision takes the cover of layers to be worth what it will cost. "
                "solvency.ceded_premium_provision can give the reinsurers' share."
            )
            self.context.findings.note("layers_at_cost", message, self.segment)

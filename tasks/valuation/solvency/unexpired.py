"""The cash flows of a segment's premium provision: those on the cover that has still to run."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import NIL, Floats
from cedant.actuarial.valuation.solvency import premium_provision
from cedant.schemas.errors import InputError
from cedant.schemas.settings.treaties import NonProportionalTreaty, ProportionalTreaty
from cedant.schemas.tables.valuation import CASH_FLOWS, PREMIUMS, TOTALS, TREATY_ACCOUNTS
from cedant.schemas.words import _
from cedant.tasks.pricing.commissions import commissions
from cedant.tasks.valuation.patterns import yearly_pattern
from cedant.tasks.valuation.reinsurers import UNNAMED
from cedant.tasks.valuation.solvency.premiums import Business

_UNEARNED_MIDWAY, _FUTURE_MIDWAY = 1 / 3, 0.5  # years to the mean claim, on yearly policies: written evenly, or now


@dataclass(frozen=True)
class Cover:
    """Premium whose claims are still to occur, `midway` years from now on average, under one `year`'s treaties."""

    premium: float
    midway: float
    year: int
    is_written: bool


class Unexpired:
    def __init__(self, business: Business) -> None:
        self.business, self.context, self.segment = business, business.context, business.segment
        self.closing, self.given, self.curve = business.closing, business.given, business.curve

    def _layers_before(self, treaty: ProportionalTreaty, year: int) -> float:
        """What the layers of earlier orders cost for 1 of premium, as this year's do. They recover as much."""
        if not any(
            isinstance(one, NonProportionalTreaty) and one.order < treaty.order for one in self.business.treaties(year)
        ):
            return 0.0
        rows = self.context.read_segment(TREATY_ACCOUNTS, self.segment)
        proportional = [one.name for one in self.closing.treaties if isinstance(one, ProportionalTreaty)]
        cost = -float(rows.premium[~rows.treaty.isin(proportional)].sum())
        if cost and self.business.accounts and self.business.accounts.earned > 0:
            return cost / self.business.accounts.earned
        message = _(
            "Treaty {name!r} comes after layers whose cost the accounts do not give, so it takes its share of the "
            "gross claims in the premium provision. solvency.ceded_premium_provision can give the reinsurers' share.",
            name=treaty.name,
        )
        self.context.findings.warning("layers_not_deducted", message, self.segment)
        return 0.0

    def _covers(self) -> list[Cover]:
        """Unearned premium has a cover for each year that it runs, and for each treaty year within that."""
        by_year, accounts = self.business.unearned_by_year, self.business.accounts
        midways = np.arange(len(by_year)) + 0.5
        if len(by_year) == 1:
            midways[0] = accounts.years_left / 2 if accounts and accounts.unearned else _UNEARNED_MIDWAY
        covers = [
            Cover(premium, midway, year, True)
            for premiums, midway in zip(by_year, midways.tolist(), strict=True)
            for year, premium in zip(premiums.index.tolist(), premiums.tolist(), strict=True)
        ]
        by_writing = self.closing.triangles.basis == "underwriting"
        year = self.business.year_at(0 if by_writing else _FUTURE_MIDWAY)
        return [one for one in (*covers, Cover(self.given.future_premium, _FUTURE_MIDWAY, year, False)) if one.premium]

    def _costs(self, cover: Cover, pattern: Floats) -> tuple[float, float]:
        """The undiscounted loss ratio, with the handling of claims, and the ratio of other expenses."""
        if self.given.combined_ratio is not None:
            factors, expenses = (
                self.curve.factors(cover.midway + np.arange(len(pattern))),
                self.given.expense_ratio or 0.0,
            )
            return (self.given.combined_ratio - expenses) / float(pattern @ factors), expenses / float(factors[0])
        if not self.business.accounts:
            raise InputError(f"[solvency] needs the `combined_ratio` of {self.segment!r}, for its premium provision.")
        loss_ratio = float(self.context.read_segment(PREMIUMS, self.segment).loss_ratio.iloc[0])
        if self.closing.accounts.loss_ratio is None and self.business.accounts.earned <= 0:
            raise InputError(f"{self.segment!r} has earned no premium, so it needs solvency.combined_ratio.")
        if self.closing.accounts.loss_ratio is None and (
            self.closing.triangles.exceptional or self.business.accounts.elapsed < 1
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
            for one in self.business.proportional(int(str(year))):
                rows = own[["years"]].assign(undiscounted=one.share * own.undiscounted)
                yield rows.assign(component="ceded", treaty=one.treaty.name, occurs=0.0)
        if len(flows) and any(
            isinstance(one, NonProportionalTreaty) for one in self.business.treaties(self.business.year_at(-0.01))
        ):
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
        for one in self.business.proportional(cover.year) if self.given.ceded_premium_provision is None else ():
            layers = self._layers_before(one.treaty, cover.year)
            premium = cover.premium * one.share * (1 - layers * (self.closing.accounts.proportional_premium == "net"))
            claims = cover.premium * one.claims(max(self._claims_alone(loss_ratio) - layers, 0.0))
            commission = np.sum(commissions(one.treaty, premium, np.array([claims])))
            yield rows("ceded", one.treaty.name, claims, float(commission) - premium)

    def flows(self) -> Iterator[pd.DataFrame]:
        """Those of its premium provision, `gross` or `ceded`. Each claim `occurs` after some years."""
        for cover in self._covers():
            yield from self._flows_of(cover)
        if (given := self.given.ceded_premium_provision) is not None:
            amount = {"years": [_FUTURE_MIDWAY], "undiscounted": given / self.curve.factors(np.array([_FUTURE_MIDWAY]))}
            yield pd.DataFrame(amount).assign(component="ceded", treaty=UNNAMED, occurs=np.inf)
            return
        yield from self._ceded_to_appear()
        if self.business.to_earn.sum() > NIL and (
            self.business.has_layers or self.closing.best_estimate.net_to_gross is not None
        ):
            message = _(
                "The premium provision takes the cover of layers to be worth what it will cost. "
                "solvency.ceded_premium_provision can give the reinsurers' share."
            )
            self.context.findings.note("layers_at_cost", message, self.segment)

"""What the capital is held on: for the insurer today, and for one who would only run its provisions off."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Bools, Floats, ratio, widened
from cedant.actuarial.valuation.solvency import premium_volumes
from cedant.schemas.solvency import ANNUITIES_LINE, HEALTH
from cedant.tasks.valuation.solvency.risks import Risks


class GivenCapital(NamedTuple):
    """By year, the modules that cedant does not compute, and that `solvency.modules` may give."""

    market: Floats
    other_default: Floats
    life: Floats
    health_annuities: Floats
    health_catastrophe: Floats
    catastrophe: Floats
    lapse: Floats


@dataclass(frozen=True)
class Exposure:
    """The amounts that the standard formula takes, at the start of each year.

    premium, reserves, gross_premium, gross_reserves: (line, year), the volumes net and gross of reinsurance
    recoverables: (reinsurer, year)
    best_estimates: (2, year), the gross best estimate of the non-life lines, then that of the annuities
    earned, earned_before: (year), the gross premium of the last twelve months, and of the twelve before
    """

    premium: Floats
    reserves: Floats
    gross_premium: Floats
    gross_reserves: Floats
    recoverables: Floats
    best_estimates: Floats
    earned: Floats
    earned_before: Floats
    given: GivenCapital


@dataclass(frozen=True)
class Exposures:
    """`earned_before` is the gross premium of the twelve months before the last twelve, if it is known."""

    risks: Risks
    earned_before: float | None

    def given(self, module: str) -> float:
        """A module of `solvency.modules`; nil if it is not given."""
        return float(getattr(self.risks.context.closing.solvency.modules, module) or 0.0)

    @cached_property
    def reinsurers(self) -> pd.DataFrame:
        """Each reinsurer's `default_probability` and `collateral`."""
        pledged = {reinsurer.name: reinsurer.collateral for reinsurer in self.risks.context.closing.reinsurers}
        rows = self.risks.provisions.held.groupby("reinsurer")[["default_probability"]].first()
        return rows.assign(collateral=[pledged.get(name, 0.0) for name in rows.index])

    @cached_property
    def _recoverables(self) -> Floats:
        provisions = self.risks.provisions
        return provisions.values_later(provisions.held, "reinsurer", list(self.reinsurers.index))

    @cached_property
    def _best_estimates(self) -> Floats:
        provisions = self.risks.provisions
        by_line = provisions.values_later(provisions.gross, "line", [*self.risks.names, ANNUITIES_LINE])
        return np.stack([by_line[:-1].sum(axis=0), by_line[-1]])

    @cached_property
    def annuities_left(self) -> Floats:
        """The share of today's best estimate of annuities that each year still has; nil if there is none today."""
        annuities = self._best_estimates[1]
        return ratio(annuities, annuities[0], 0.0)

    def today(self) -> Exposure:
        """The insurer's own exposure, for one year."""
        risks = self.risks
        earned = np.array([risks.volumes.gross_earned.sum()])
        gross_reserves = risks.provisions.of_claims.groupby("line").gross.sum()
        return Exposure(
            premium=risks.column("premium_volume"),
            reserves=risks.column("reserve_volume"),
            gross_premium=risks.gross_premium_volumes(),
            gross_reserves=gross_reserves.loc[risks.names].to_numpy()[:, None],
            recoverables=self._recoverables[:, :1],
            best_estimates=self._best_estimates[:, :1],
            earned=earned,
            earned_before=earned if self.earned_before is None else np.array([self.earned_before]),
            given=GivenCapital(*(np.array([self.given(module)]) for module in GivenCapital._fields)),
        )

    def running_off(self) -> Exposure:
        """The exposure of Article 38's reference undertaking, which writes nothing new, in each year of its run-off."""
        provisions = self.risks.provisions
        gross_reserves = provisions.values_later(provisions.gross, "line", self.risks.names, only_occurred=True)
        net_to_earn = self._to_earn(net=True)
        gross_to_earn = self._to_earn(net=False)
        earned = gross_to_earn.sum(axis=0)
        return Exposure(
            premium=premium_volumes(net_to_earn, provisions.curve),
            reserves=gross_reserves - self._ceded_reserves(),
            gross_premium=premium_volumes(gross_to_earn, provisions.curve),
            gross_reserves=gross_reserves,
            recoverables=self._recoverables,
            best_estimates=self._best_estimates,
            earned=earned,
            earned_before=earned,
            given=self._given_in_run_off(net_to_earn),
        )

    def _to_earn(self, net: bool) -> Floats:
        """By line and year, the premium of today's contracts that is earned in that year."""
        provisions = self.risks.provisions
        lines = self.risks.names
        by_line = np.zeros((len(lines), provisions.years))
        for business in provisions.businesses.values():
            premiums = business.net_to_earn if net else business.to_earn
            by_line[lines.index(business.line)] += widened(premiums, provisions.years)
        return by_line

    def _ceded_reserves(self) -> Floats:
        """By line and year, the reinsurers' share of the claims provision, less default in today's proportion."""
        provisions = self.risks.provisions
        lines = self.risks.names
        held = provisions.values_later(provisions.held, "line", lines, only_occurred=True)
        default = provisions.of_claims.groupby("line")["default"].sum().loc[lines]
        return held * (1 + ratio(default.to_numpy()[:, None], held[:, :1], 0.0))

    def _given_in_run_off(self, net_to_earn: Floats) -> GivenCapital:
        """The reference undertaking has no market risk, and no counterparty but its reinsurers.

        Its risk on annuities runs off as they do, and its catastrophe risk as the premium that it has still to earn.
        """
        years = self.risks.provisions.years
        is_health = np.isin(self.risks.names, HEALTH)
        volumes_today = self.risks.column("premium_volume")

        def still_exposed(lines: Bools) -> Floats:
            return ratio(net_to_earn[lines].sum(axis=0), volumes_today[lines].sum(), 0.0).clip(0, 1)

        return GivenCapital(
            market=np.zeros(years),
            other_default=np.zeros(years),
            life=self.given("life") * self.annuities_left,
            health_annuities=self.given("health_annuities") * self.annuities_left,
            health_catastrophe=self.given("health_catastrophe") * still_exposed(is_health),
            catastrophe=self.given("catastrophe") * still_exposed(~is_health),
            lapse=np.where(np.arange(years) == 0, self.given("lapse"), 0.0),
        )

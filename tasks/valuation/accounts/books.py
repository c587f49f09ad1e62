"""One segment's technical account and balance sheet, gross and net."""

import math
from typing import NamedTuple

import pandas as pd

from cedant.schemas.tables import valuation as tables
from cedant.tasks.reserving.grid import Grid
from cedant.tasks.stage import Context
from cedant.tasks.valuation.accounts.claims import claims_of
from cedant.tasks.valuation.accounts.opening import opening_balances, reserve_balances
from cedant.tasks.valuation.accounts.premiums import Premiums
from cedant.tasks.valuation.accounts.provisions import premium_provisions


class _Line(NamedTuple):
    """A line's `gross` amount, and what `reinsurance` adds to it."""

    gross: float = 0.0
    reinsurance: float = 0.0


class Books:
    """A segment's premium `provisions`, its `opening` balances, and the statements that follow from them.

    `treaties` has the segment's rows of `accounts/treaties`, and is None if the segment has no net account.
    """

    def __init__(
        self, context: Context, grid: Grid, segment: str, premiums: Premiums, treaties: pd.DataFrame | None
    ) -> None:
        self._settings = context.settings.of(segment).accounts
        self._premiums = premiums
        self._claims = claims_of(context, grid, segment, list(premiums.earning))
        self.provisions = premium_provisions(context, segment, premiums, self._claims.current)
        self.opening = opening_balances(context, segment, self.provisions.unexpired_risk)
        self._reserves = reserve_balances(context.read_segment(tables.COMPONENTS, segment), segment)
        self._recovered = float(context.read_segment(tables.CEDED, segment).paid_in_year.sum())
        self._treaties = (tables.TREATY_ACCOUNTS.empty() if treaties is None else treaties).select_dtypes(float).sum()
        self._has_net = treaties is not None and not math.isnan(self.opening["ceded"].amount)

    def account(self) -> pd.DataFrame:
        """The technical account by line, `gross` and `net`. Income is positive, and a charge negative."""
        return self._gross_and_net(self._account_lines() | {"result": self._result()})

    def balance(self) -> pd.DataFrame:
        """The segment's part of the balance sheet by line, `gross` and `net`, without the opening own funds."""
        return self._gross_and_net(
            {
                "cash": self._cash(),
                "deferred_acquisition": _Line(self.provisions.deferred_acquisition),
                "own_funds": self._result(),
                "unearned_premium": _Line(self._premiums.unearned),
                "unexpired_risk": _Line(self.provisions.unexpired_risk),
                "claims_reserves": _Line(self._reserves.gross, -self._reserves.ceded),
                "reinstatement_premiums": _Line(reinsurance=self._treaties.owed),
            }
        )

    def _account_lines(self) -> dict[str, _Line]:
        """What the treaties have paid goes on the line of claims reported where there is no paid triangle."""
        claims = self._claims
        treaties = self._treaties
        earned = self._premiums.earned
        return {
            "earned_premium": _Line(earned, treaties.premium),
            "reinstatement_premiums": _Line(reinsurance=treaties.reinstatement),
            "claims_paid": _Line(-claims.paid, 0.0 if claims.reported else self._recovered),
            "claims_reported": _Line(-claims.reported, self._recovered if claims.reported else 0.0),
            "handling_expenses": _Line(-claims.handling),
            "change_in_reserves": _Line(
                gross=self.opening["reserves"].amount - self._reserves.gross,
                reinsurance=self._reserves.ceded - self.opening["ceded"].amount,
            ),
            "acquisition": _Line(-self._settings.acquisition_ratio * earned, treaties.commission),
            "administration": _Line(-self._settings.administration_ratio * earned),
            "change_in_unexpired_risk": _Line(self.opening["unexpired_risk"].amount - self.provisions.unexpired_risk),
        }

    def _result(self) -> _Line:
        lines = self._account_lines().values()
        return _Line(sum(line.gross for line in lines), sum(line.reinsurance for line in lines))

    def _cash(self) -> _Line:
        """Cash follows what came in and went out, not the result, so that the balance is a real check."""
        claims = self._claims
        premiums = self._premiums
        treaties = self._treaties
        after_acquisition = 1 - self._settings.acquisition_ratio
        opening_provisions = self.opening["reserves"].amount + self.opening["unexpired_risk"].amount
        opening_cash = opening_provisions + premiums.opening_unearned * after_acquisition
        spent = self._settings.administration_ratio * premiums.earned + claims.paid + claims.reported + claims.handling
        from_treaties = (
            treaties.premium + treaties.commission + treaties.reinstatement + treaties.owed + self._recovered
        )
        return _Line(
            gross=opening_cash + premiums.written * after_acquisition - spent,
            reinsurance=from_treaties - self.opening["ceded"].amount,
        )

    def _gross_and_net(self, lines: dict[str, _Line]) -> pd.DataFrame:
        rows = pd.DataFrame(list(lines.values()), pd.Index(list(lines), name="line"), dtype=float)
        return rows[["gross"]].assign(net=rows.gross + rows.reinsurance if self._has_net else math.nan)

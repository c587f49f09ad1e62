"""The modules put together: for the insurer today, and for one who would only run its provisions off."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Bools, Floats, ratio, widened
from cedant.actuarial.discounting import Curve
from cedant.actuarial.valuation import solvency as formula
from cedant.schemas.solvency import ANNUITIES_LINE, HEALTH, Rules
from cedant.tasks.valuation.solvency.risks import Risks

_MODULES = ("market", "default", "life", "health", "non_life")


@dataclass(frozen=True)
class Exposure:
    """What the capital is on, with a column for each year. The four volumes have a row for each line.

    `given` has the user's modules, `recoverables` a row for each reinsurer, and `best_estimates` the gross one of the
    lines and that of the annuities. `earned` and `before` are gross premiums.
    """

    premium: Floats
    reserves: Floats
    gross_premium: Floats
    gross_reserves: Floats
    recoverables: Floats
    best_estimates: Floats
    earned: Floats
    before: Floats
    given: Mapping[str, Floats]


@dataclass(frozen=True)
class Capital:
    """By year. `alone` is also by line."""

    alone: Floats
    non_life: Floats
    health: Floats
    default: Floats
    basic: Floats
    operational: Floats

    @property
    def whole(self) -> Floats:
        return self.basic + self.operational


def margin_costs(capital: Floats, factors: Floats, rules: Rules) -> Floats:
    """Each year's part of the risk margin, from the discount factor of that year's end."""
    weights = formula.time_factors(len(capital), **rules["time_factor"])
    return formula.capital_costs(weights * capital, factors, rules["cost_of_capital"])


@dataclass(frozen=True)
class Modules:
    """`earned_before` is the gross premium of the twelve months before the last twelve, if it is known."""

    risks: Risks
    earned_before: float | None

    @cached_property
    def _reinsurers(self) -> pd.DataFrame:
        """Each one's `default_probability` and `collateral`."""
        pledged = {one.name: one.collateral for one in self.risks.context.closing.reinsurers}
        rows = self.risks.provisions.held.groupby("reinsurer")[["default_probability"]].first()
        return rows.assign(collateral=[pledged.get(name, 0.0) for name in rows.index])

    @cached_property
    def _recoverables(self) -> Floats:
        provisions = self.risks.provisions
        return provisions.later(provisions.held, "reinsurer", list(self._reinsurers.index))

    @cached_property
    def _best_estimates(self) -> Floats:
        provisions = self.risks.provisions
        by_line = provisions.later(provisions.gross, "line", [*self.risks.names, ANNUITIES_LINE])
        return np.stack([by_line[:-1].sum(axis=0), by_line[-1]])

    def _given(self, name: str) -> float:
        return float(getattr(self.risks.context.closing.solvency.modules, name) or 0.0)

    def _with_catastrophe(self, capital: Floats, catastrophe: Floats) -> Floats:
        level = self.risks.rules["catastrophe_correlation"]
        return formula.aggregated(np.stack([capital, catastrophe]), np.array([[1, level], [level, 1]]))

    def _health(self, capital: Floats, given: Mapping[str, Floats]) -> Floats:
        rules = self.risks.rules
        correlations = np.full((3, 3), rules["catastrophe_correlation"])
        correlations[:2, :2] = rules["health_annuity_correlation"]
        np.fill_diagonal(correlations, 1.0)
        return formula.aggregated(
            np.stack([capital, given["health_annuities"], given["health_catastrophe"]]), correlations
        )

    def _default(self, exposure: Exposure, net: Floats) -> Floats:
        risks, rules, owed = self.risks, self.risks.rules, exposure.recoverables
        gross = risks.alone(exposure.gross_premium, exposure.gross_reserves)
        mitigation = risks.together(gross, health=False) + risks.together(gross, health=True) - net
        collateral = self._reinsurers.collateral.to_numpy(float)[:, None] * ratio(owed, owed[:, :1], 0.0).clip(0, 1)
        losses = formula.losses_given_default(owed, mitigation, collateral, **rules["loss_given_default"])
        multiples, probabilities = rules["default_multiples"], self._reinsurers.default_probability.to_numpy(float)
        return formula.default_capital(losses, probabilities, multiples["up_to"], multiples["deviations"])

    def _capital(self, exposure: Exposure) -> Capital:
        risks, rules, given = self.risks, self.risks.rules, exposure.given
        alone = risks.alone(exposure.premium, exposure.reserves)
        non_life, health = risks.together(alone, health=False), risks.together(alone, health=True)
        default = self._default(exposure, non_life + health)
        modules = {
            "market": given["market"],
            "default": default + given["other_default"],
            "life": given["life"],
            "health": self._health(health, given),
            "non_life": np.hypot(self._with_catastrophe(non_life, given["catastrophe"]), given["lapse"]),
        }
        above = pd.DataFrame(rules["module_correlation"]).reindex(index=_MODULES, columns=_MODULES).fillna(0).to_numpy()
        basic = formula.aggregated(np.stack([modules[name] for name in _MODULES]), above + above.T + np.eye(len(above)))
        rates = rules["operational_on_provisions"]
        on_provisions = np.array([rates["non_life"], rates["life"]]) @ np.maximum(exposure.best_estimates, 0.0)
        operational = formula.operational_capital(
            basic, on_provisions, exposure.earned, exposure.before, **rules["operational_on_premium"]
        )
        return Capital(alone, non_life, health, default, basic, operational)

    @cached_property
    def today(self) -> Capital:
        """The insurer's own, with the modules that are given."""
        risks, earned = self.risks, np.array([self.risks.volumes.gross_earned.sum()])
        gross = risks.provisions.by_segment.query("provision == 'claims'").groupby("line").gross.sum()
        names = ("market", "other_default", "life", "health_annuities", "health_catastrophe", "catastrophe", "lapse")
        exposure = Exposure(
            risks.column("premium_volume"),
            risks.column("reserve_volume"),
            risks.scaled_to_gross(),
            gross.loc[risks.names].to_numpy()[:, None],
            self._recoverables[:, :1],
            self._best_estimates[:, :1],
            earned,
            earned if self.earned_before is None else np.array([self.earned_before]),
            {name: np.array([self._given(name)]) for name in names},
        )
        return self._capital(exposure)

    def _to_earn(self, net: bool) -> Floats:
        """By line and year, the premium of today's contracts that is earned in that year."""
        provisions, found = self.risks.provisions, np.zeros((len(self.risks.names), self.risks.provisions.years))
        for one in provisions.businesses.values():
            found[self.risks.names.index(one.line)] += widened(
                one.net_to_earn if net else one.to_earn, provisions.years
            )
        return found

    def _reserves(self) -> tuple[Floats, Floats]:
        """By line and year, the gross claims provision and the net, in which default keeps today's proportion."""
        provisions, names = self.risks.provisions, self.risks.names
        gross, held = (
            provisions.later(one, "line", names, occurred=True) for one in (provisions.gross, provisions.held)
        )
        claims = provisions.by_segment.query("provision == 'claims'").groupby("line")["default"].sum().loc[names]
        return gross, gross - held * (1 + ratio(claims.to_numpy()[:, None], held[:, :1], 0.0))

    @cached_property
    def _annuities_left(self) -> Floats:
        """The share of today's annuities that each year still has."""
        return ratio(self._best_estimates[1], self._best_estimates[1, 0], 0.0)

    @cached_property
    def running_off(self) -> Capital:
        """That of Article 38's reference undertaking, which writes nothing new and has no market risk.

        Its catastrophe risk is today's, in proportion to the premium that it has still to earn in the year.
        """
        (gross, net), in_the_year = self._reserves(), self._to_earn(net=True)
        earned, nil = self._to_earn(net=False), np.zeros(self.risks.provisions.years)
        is_health, volumes = np.isin(self.risks.names, HEALTH), self.risks.column("premium_volume")

        def exposed(lines: Bools) -> Floats:
            return ratio(in_the_year[lines].sum(axis=0), volumes[lines].sum(), 0.0).clip(0, 1)

        given = {
            "market": nil,
            "other_default": nil,
            "life": self._given("life") * self._annuities_left,
            "health_annuities": self._given("health_annuities") * self._annuities_left,
            "health_catastrophe": self._given("health_catastrophe") * exposed(is_health),
            "catastrophe": self._given("catastrophe") * exposed(~is_health),
            "lapse": self._given("lapse") * (np.arange(len(nil)) == 0),
        }
        premium, gross_premium = (
            formula.premium_volumes(one, self.risks.provisions.curve) for one in (in_the_year, earned)
        )
        yearly = earned.sum(axis=0)
        return self._capital(
            Exposure(
                premium, net, gross_premium, gross, self._recoverables, self._best_estimates, yearly, yearly, given
            )
        )

    def run_off(self, basic_curve: Curve) -> pd.DataFrame:
        """The rows of `solvency/run_off`."""
        capital, rules = self.running_off, self.risks.rules
        ends = np.arange(1.0, len(capital.whole) + 1)
        columns = {
            "year": np.arange(len(ends)),
            "capital": capital.whole,
            "underwriting": capital.non_life + capital.health,
            "default": capital.default,
            "operational": capital.operational,
            "time_factor": formula.time_factors(len(ends), **rules["time_factor"]),
            "rate": basic_curve.spot_rates(ends),
            "cost": margin_costs(capital.whole, basic_curve.factors(ends), rules),
        }
        return pd.DataFrame(columns)

    def allocated(self, costs: Floats) -> pd.Series:
        """By line, its share of each year's cost, in proportion to the capital that it would need alone."""
        on_annuities = (self._given("life") + self._given("health_annuities")) * self._annuities_left
        alone = np.vstack([self.running_off.alone, on_annuities])
        has_none = alone.sum(axis=0) == 0  # what is left then is the default of the annuities' reinsurers
        alone[-1 if self._best_estimates[1, 0] else 0, has_none] = 1.0
        return pd.Series(alone / alone.sum(axis=0) @ costs, [*self.risks.names, ANNUITIES_LINE])

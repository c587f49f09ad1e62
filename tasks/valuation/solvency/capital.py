"""The standard formula's modules put together, and the risk margin that follows from their run-off."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, ratio
from cedant.actuarial.discounting import Curve
from cedant.actuarial.valuation import solvency as formula
from cedant.schemas.solvency import ANNUITIES_LINE, Rules
from cedant.tasks.valuation.solvency.exposures import Exposure, Exposures
from cedant.tasks.valuation.solvency.risks import Risks

_MODULES = ("market", "default", "life", "health", "non_life")


@dataclass(frozen=True)
class Capital:
    """The capital by year. `alone` is what each line would need by itself, with the axes (line, year).

    `non_life` and `health` are premium and reserve risk only, and `default` is that of the reinsurers only.
    """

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


def _basic_capital(modules: Mapping[str, Floats], rules: Rules) -> Floats:
    """The basic SCR by year. The rules give each correlation between two modules once."""
    stated = pd.DataFrame(rules["module_correlation"]).reindex(index=_MODULES, columns=_MODULES).fillna(0).to_numpy()
    correlations = stated + stated.T + np.eye(len(stated))
    return formula.aggregated(np.stack([modules[name] for name in _MODULES]), correlations)


def _operational_capital(basic: Floats, exposure: Exposure, rules: Rules) -> Floats:
    rates = rules["operational_on_provisions"]
    on_provisions = np.array([rates["non_life"], rates["life"]]) @ np.maximum(exposure.best_estimates, 0.0)
    return formula.operational_capital(
        basic, on_provisions, exposure.earned, exposure.earned_before, **rules["operational_on_premium"]
    )


@dataclass(frozen=True)
class Modules:
    """The capital on the two exposures, under one set of rules."""

    exposures: Exposures

    @property
    def risks(self) -> Risks:
        return self.exposures.risks

    @cached_property
    def today(self) -> Capital:
        """The insurer's own capital, with the modules that are given."""
        return self._capital(self.exposures.today())

    @cached_property
    def running_off(self) -> Capital:
        """The capital of the reference undertaking, in each year of its run-off."""
        return self._capital(self.exposures.running_off())

    def _capital(self, exposure: Exposure) -> Capital:
        rules = self.risks.rules
        given = exposure.given
        alone = self.risks.alone(exposure.premium, exposure.reserves)
        non_life = self.risks.together(alone, health=False)
        health = self.risks.together(alone, health=True)
        default = self._reinsurer_default(exposure, non_life + health)
        with_catastrophe = formula.with_catastrophe(non_life, given.catastrophe, rules["catastrophe_correlation"])
        modules = {
            "market": given.market,
            "default": default + given.other_default,
            "life": given.life,
            "health": formula.health_capital(
                health,
                given.health_annuities,
                given.health_catastrophe,
                rules["health_annuity_correlation"],
                rules["catastrophe_correlation"],
            ),
            "non_life": np.hypot(with_catastrophe, given.lapse),
        }
        basic = _basic_capital(modules, rules)
        return Capital(alone, non_life, health, default, basic, _operational_capital(basic, exposure, rules))

    def _reinsurer_default(self, exposure: Exposure, net_capital: Floats) -> Floats:
        """A default loses the recoverable, and the capital that reinsurance saves. Collateral runs off as the first."""
        risks = self.risks
        reinsurers = self.exposures.reinsurers
        recoverables = exposure.recoverables
        gross_alone = risks.alone(exposure.gross_premium, exposure.gross_reserves)
        gross_capital = risks.together(gross_alone, health=False) + risks.together(gross_alone, health=True)
        share_left = ratio(recoverables, recoverables[:, :1], 0.0).clip(0, 1)
        collateral = reinsurers.collateral.to_numpy(float)[:, None] * share_left
        losses = formula.losses_given_default(
            recoverables, gross_capital - net_capital, collateral, **risks.rules["loss_given_default"]
        )
        multiples = risks.rules["default_multiples"]
        probabilities = reinsurers.default_probability.to_numpy(float)
        return formula.default_capital(losses, probabilities, multiples["up_to"], multiples["deviations"])

    def run_off(self, basic_curve: Curve) -> pd.DataFrame:
        """The rows of `solvency/run_off`, whose costs add up to the risk margin."""
        capital = self.running_off
        rules = self.risks.rules
        year_ends = np.arange(1.0, len(capital.whole) + 1)
        columns = {
            "year": np.arange(len(year_ends)),
            "capital": capital.whole,
            "underwriting": capital.non_life + capital.health,
            "default": capital.default,
            "operational": capital.operational,
            "time_factor": formula.time_factors(len(year_ends), **rules["time_factor"]),
            "rate": basic_curve.spot_rates(year_ends),
            "cost": margin_costs(capital.whole, basic_curve.factors(year_ends), rules),
        }
        return pd.DataFrame(columns)

    def allocated(self, costs: Floats) -> pd.Series:
        """The risk margin by line, from each year's cost."""
        exposures = self.exposures
        on_annuities = (exposures.given("life") + exposures.given("health_annuities")) * exposures.annuities_left
        alone = np.vstack([self.running_off.alone, on_annuities])
        # When no line needs capital any more, what is left is the default of the annuities' reinsurers.
        fallback = -1 if exposures.annuities_left[0] else 0
        return pd.Series(formula.allocated_costs(alone, costs, fallback), [*self.risks.names, ANNUITIES_LINE])

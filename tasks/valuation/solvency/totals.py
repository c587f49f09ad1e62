"""All the figures under one set of rules."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.discounting import Curve
from cedant.actuarial.valuation.solvency import minimum_capital
from cedant.schemas.settings.frameworks import Modules as GivenModules
from cedant.schemas.solvency import ANNUITIES_LINE, HEALTH, LINES
from cedant.tasks.valuation.solvency.capital import Modules
from cedant.tasks.valuation.solvency.risks import Risks


@dataclass(frozen=True)
class Figures:
    """The provisions, the SCR and the MCR. The risk margin is on the `basic_curve`, with no volatility adjustment."""

    modules: Modules
    basic_curve: Curve

    @property
    def risks(self) -> Risks:
        return self.modules.risks

    @cached_property
    def run_off(self) -> pd.DataFrame:
        """The rows of `solvency/run_off`."""
        return self.modules.run_off(self.basic_curve)

    @cached_property
    def lines(self) -> pd.DataFrame:
        """The rows of `solvency/lines`."""
        provisions = self.risks.provisions.by_segment
        lines = [line for line in (*LINES, ANNUITIES_LINE) if line in set(provisions.line)]
        best_estimates = provisions.groupby(["line", "provision"]).gross.sum().unstack()
        rows = best_estimates.reindex(index=lines, columns=["claims", "premium"]).fillna(0.0).rename_axis(columns=None)
        rows["risk_margin"] = self.modules.allocated(self.run_off.cost.to_numpy())
        recoverable = (provisions.gross - provisions.net).groupby(provisions.line).sum()
        rows = rows.assign(gross=rows.sum(axis=1), recoverable=recoverable)
        return rows.assign(net=rows.gross - rows.recoverable).reset_index()

    @cached_property
    def minimum_volumes(self) -> pd.DataFrame:
        """By line, the MCR's volumes: the net `best_estimate` and the net `written` premium, each at least nil."""
        best_estimate = self.risks.provisions.by_segment.groupby("line").net.sum()
        written = self.risks.volumes.groupby("line").written.sum()
        return pd.DataFrame({"best_estimate": best_estimate, "written": written}).loc[self.risks.names].clip(lower=0)

    @property
    def lacking(self) -> list[str]:
        """The modules that this insurer's SCR needs, and that are not given."""
        given = self.risks.context.closing.solvency.modules
        provisions = self.risks.provisions
        with_annuities = provisions.by_segment.segment[provisions.by_segment.line == ANNUITIES_LINE]
        lines_with_annuities = [provisions.businesses[segment].line for segment in with_annuities]
        applies = {
            "life": any(line not in HEALTH for line in lines_with_annuities),
            "health_annuities": any(line in HEALTH for line in lines_with_annuities),
            "health_catastrophe": any(line in HEALTH for line in self.lines.line),
        }
        return [key for key in GivenModules.model_fields if applies.get(key, True) and getattr(given, key) is None]

    @cached_property
    def totals(self) -> dict[str, float]:
        """The items of `solvency/totals`."""
        items = self._provisions() | self._premium_and_reserve() | self._requirement()
        return items | self._minimum(items.get("scr"))

    def _provisions(self) -> dict[str, float]:
        totals = self.lines.sum(numeric_only=True)
        return {
            "claims_provision": totals.claims,
            "premium_provision": totals.premium,
            "best_estimate": totals.claims + totals.premium,
            "risk_margin": totals.risk_margin,
            "technical_provisions": totals.gross,
            "default_adjustment": self.risks.provisions.by_segment["default"].sum(),
            "recoverables": totals.recoverable,
            "net_technical_provisions": totals.net,
        }

    def _premium_and_reserve(self) -> dict[str, float]:
        """Premium and reserve risk on the standard σ, and on the closing's own and specific σ where it has them."""
        standard = self.risks.column("reserve_sigma")
        calibrated = self.risks.column("own_sigma")
        items = self._on_sigma("", standard)
        if not np.isnan(calibrated).all():
            items |= self._on_sigma("own_", np.where(np.isnan(calibrated), standard, calibrated))
        if self.risks.column("credibility").any():
            items |= self._on_sigma("specific_", self.risks.column("specific_sigma"), by_region=False)
        return items

    def _on_sigma(self, prefix: str, reserve_sigma: Floats, by_region: bool = True) -> dict[str, float]:
        risks = self.risks
        alone = risks.alone(risks.column("premium_volume"), risks.column("reserve_volume"), reserve_sigma, by_region)
        items = {f"{prefix}premium_reserve_risk": risks.together(alone, health=False).item()}
        if any(line in HEALTH for line in risks.names):
            items[f"{prefix}health_premium_reserve_risk"] = risks.together(alone, health=True).item()
        return items

    def _requirement(self) -> dict[str, float]:
        """The capital is called the SCR only if no module is lacking. An SCR that is given takes its place."""
        today = self.modules.today
        given = self.risks.context.closing.solvency
        items = {"reinsurer_default_risk": today.default.item(), "operational_risk": today.operational.item()}
        items["partial_capital" if self.lacking else "scr"] = today.whole.item() + (given.modules.adjustment or 0.0)
        if given.scr is not None:
            items["scr"] = given.scr
        return items

    def _linear_minimum(self) -> dict[str, float]:
        rules = self.risks.rules
        non_life = sum(
            rules.of_line("mcr_on_provisions", line) * best_estimate + rules.of_line("mcr_on_premium", line) * written
            for line, best_estimate, written in self.minimum_volumes.itertuples()
        )
        items = {"mcr_non_life": non_life}
        annuities = self.lines[self.lines.line == ANNUITIES_LINE]
        if len(annuities):
            net_best_estimate = (annuities.net - annuities.risk_margin).sum()
            items["mcr_annuities"] = rules["mcr_on_annuities"] * max(net_best_estimate, 0.0)
        return items | {"mcr_linear": sum(items.values())}

    def _minimum(self, scr: float | None) -> dict[str, float]:
        """As much of the MCR as can be told: its corridor needs an SCR, and the MCR itself the absolute floor too."""
        items = self._linear_minimum()
        if scr is None:
            return items
        bounded = minimum_capital(items["mcr_linear"], scr, self.risks.rules["mcr_corridor"])
        items |= {"mcr_cap": bounded.cap, "mcr_floor": bounded.floor, "mcr_combined": bounded.combined}
        absolute_floor = self.risks.context.closing.solvency.mcr_floor
        if absolute_floor is not None:
            items |= {"mcr_absolute_floor": absolute_floor, "mcr": max(bounded.combined, absolute_floor)}
        return items

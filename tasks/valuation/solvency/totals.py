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


@dataclass(frozen=True)
class Figures:
    """`basic_curve` has no volatility adjustment."""

    modules: Modules
    basic_curve: Curve

    @cached_property
    def run_off(self) -> pd.DataFrame:
        return self.modules.run_off(self.basic_curve)

    @cached_property
    def lines(self) -> pd.DataFrame:
        """The rows of `solvency/lines`."""
        provisions = self.modules.risks.provisions.by_segment
        names = [one for one in (*LINES, ANNUITIES_LINE) if one in set(provisions.line)]
        gross = provisions.groupby(["line", "provision"]).gross.sum().unstack()
        rows = gross.reindex(index=names, columns=["claims", "premium"]).fillna(0.0).rename_axis(columns=None)
        rows["risk_margin"] = self.modules.allocated(self.run_off.cost.to_numpy())
        recoverable = (provisions.gross - provisions.net).groupby(provisions.line).sum()
        rows = rows.assign(gross=rows.sum(axis=1), recoverable=recoverable)
        return rows.assign(net=rows.gross - rows.recoverable).reset_index()

    @cached_property
    def minimum_volumes(self) -> pd.DataFrame:
        """By line, the net `best_estimate` and the net `written` premium, each at least nil."""
        risks = self.modules.risks
        best_estimate = risks.provisions.by_segment.groupby("line").net.sum()
        written = risks.volumes.groupby("line").written.sum()
        return pd.DataFrame({"best_estimate": best_estimate, "written": written}).loc[risks.names].clip(lower=0)

    @property
    def lacking(self) -> list[str]:
        """The modules that an SCR needs, and that are not given."""
        given, lines = self.modules.risks.context.closing.solvency.modules, set(self.lines.line)
        provisions = self.modules.risks.provisions
        with_annuities = provisions.by_segment.segment[provisions.by_segment.line == ANNUITIES_LINE]
        is_health = {provisions.businesses[name].line in HEALTH for name in with_annuities}
        applies = {"life": False in is_health, "health_annuities": True in is_health}
        applies["health_catastrophe"] = bool(lines & set(HEALTH))
        return [key for key in GivenModules.model_fields if applies.get(key, True) and getattr(given, key) is None]

    def _provisions(self) -> dict[str, float]:
        totals, default = self.lines.sum(numeric_only=True), self.modules.risks.provisions.by_segment["default"].sum()
        return {
            "claims_provision": totals.claims,
            "premium_provision": totals.premium,
            "best_estimate": totals.claims + totals.premium,
            "risk_margin": totals.risk_margin,
            "technical_provisions": totals.gross,
            "default_adjustment": default,
            "recoverables": totals.recoverable,
            "net_technical_provisions": totals.net,
        }

    def _premium_and_reserve(self) -> dict[str, float]:
        risks, found = self.modules.risks, {}
        standard, own = risks.column("reserve_sigma"), risks.column("own_sigma")
        variants: dict[str, tuple[Floats, bool]] = {"": (standard, True)}
        if not np.isnan(own).all():
            variants["own_"] = np.where(np.isnan(own), standard, own), True
        if risks.column("credibility").any():
            variants["specific_"] = risks.column("specific_sigma"), False
        for prefix, (sigma, spread) in variants.items():
            alone = risks.alone(risks.column("premium_volume"), risks.column("reserve_volume"), sigma, spread)
            found[f"{prefix}premium_reserve_risk"] = risks.together(alone, health=False).item()
            if set(risks.names) & set(HEALTH):
                found[f"{prefix}health_premium_reserve_risk"] = risks.together(alone, health=True).item()
        return found

    def _requirement(self) -> dict[str, float]:
        today, given = self.modules.today, self.modules.risks.context.closing.solvency
        whole = today.whole.item() + (given.modules.adjustment or 0.0)
        found = {"reinsurer_default_risk": today.default.item(), "operational_risk": today.operational.item()}
        found["partial_capital" if self.lacking else "scr"] = whole
        return found | ({} if given.scr is None else {"scr": given.scr})

    def _minimum(self, scr: float | None) -> dict[str, float]:
        rules, floor = self.modules.risks.rules, self.modules.risks.context.closing.solvency.mcr_floor
        linear = sum(
            rules.of_line("mcr_on_provisions", line) * best_estimate + rules.of_line("mcr_on_premium", line) * written
            for line, best_estimate, written in self.minimum_volumes.itertuples()
        )
        found = {"mcr_non_life": linear}
        if len(annuities := self.lines[self.lines.line == ANNUITIES_LINE]):
            found["mcr_annuities"] = rules["mcr_on_annuities"] * max((annuities.net - annuities.risk_margin).sum(), 0.0)
        found["mcr_linear"] = sum(found.values())
        if scr is not None:
            bounded = minimum_capital(found["mcr_linear"], scr, rules["mcr_corridor"])
            found |= dict(zip(("mcr_cap", "mcr_floor", "mcr_combined"), bounded, strict=True))
            found |= {} if floor is None else {"mcr_absolute_floor": floor, "mcr": max(found["mcr_combined"], floor)}
        return found

    @cached_property
    def totals(self) -> dict[str, float]:
        """The items of `solvency/totals`."""
        found = self._provisions() | self._premium_and_reserve() | self._requirement()
        return found | self._minimum(found.get("scr"))

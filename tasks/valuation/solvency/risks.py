"""Premium and reserve risk, line by line and for the lines together."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, ratio
from cedant.actuarial.valuation import solvency as formula
from cedant.schemas.solvency import HEALTH, LINES, Rules
from cedant.tasks.stage import Context
from cedant.tasks.valuation.solvency.own_errors import OwnErrors
from cedant.tasks.valuation.solvency.provisions import Provisions


def _premium_volume(segments: pd.DataFrame) -> float:
    """Article 116: the larger of last year's premium and next year's, plus what today's contracts earn later."""
    return float(max(segments.earned.sum(), segments["next"].sum()) + segments.later.sum())


@dataclass(frozen=True)
class Risks:
    """The lines' volumes and σ under one set of rules. `volumes` has the rows of `solvency/volumes`."""

    context: Context
    provisions: Provisions
    volumes: pd.DataFrame
    rules: Rules

    @cached_property
    def _segments(self) -> pd.DataFrame:
        """Each segment's premium volumes, and its `net` claims provision without annuities."""
        return self.volumes.merge(self.provisions.of_claims[["segment", "line", "net"]]).set_index("segment")

    def _concentration(self, line: str, segments: pd.DataFrame) -> float:
        """The line's factor for geographical diversification, which is 1 where it has none."""
        regions = [rows for _name, rows in segments.groupby(segments.region.fillna(""))]
        if len(regions) == 1 or self.rules.of_line("undiversified", line, False):
            return 1.0
        volumes = [_premium_volume(region) + max(region.net.sum(), 0) for region in regions]
        return formula.regional_concentration(np.array(volumes))

    def _premium_sigma(self, line: str, segments: pd.DataFrame) -> float:
        """The standard σ, with the factor for non-proportional reinsurance where the rules allow it."""
        factor = self.rules.of_line("non_proportional_factor", line, 1.0)
        has_layers = any(self.provisions.businesses[name].has_layers for name in segments.index)
        if factor < 1 and not has_layers and self.rules["factor_needs_cover"]:
            factor = 1.0
        return float(factor * self.rules.of_line("premium_sigma", line))

    def _row(self, line: str, own_errors: OwnErrors) -> dict[str, Any]:
        segments = self._segments[self._segments.line == line]
        reserve_sigma = self.rules.of_line("reserve_sigma", line)
        return {
            "line": line,
            "premium_volume": _premium_volume(segments),
            "reserve_volume": max(segments.net.sum(), 0.0),
            "diversification": self._concentration(line, segments),
            "premium_sigma": self._premium_sigma(line, segments),
            "reserve_sigma": reserve_sigma,
            **own_errors.sigmas(line, segments.index, reserve_sigma),
        }

    @cached_property
    def lines(self) -> pd.DataFrame:
        """The rows of `solvency/risks`, without each line's capital."""
        own_errors = OwnErrors(self.context, self.provisions, self.rules)
        written = set(self._segments.line)
        return pd.DataFrame([self._row(line, own_errors) for line in LINES if line in written])

    @property
    def names(self) -> list[str]:
        """The lines, in the order of every array here."""
        return list(self.lines.line)

    def column(self, name: str) -> Floats:
        """A column of `lines`, with the axes (line, 1) so that it applies to any number of years."""
        return self.lines[name].to_numpy(float)[:, None]

    def alone(
        self, premium: Floats, reserves: Floats, reserve_sigma: Floats | None = None, by_region: bool = True
    ) -> Floats:
        """The capital that each line would need alone, on volumes with the axes (line, year).

        Another `reserve_sigma` may replace the standard one, and diversification `by_region` may be left out.
        """
        if reserve_sigma is None:
            reserve_sigma = self.column("reserve_sigma")
        deviations = formula.line_deviations(
            np.maximum(premium, 0.0) * self.column("premium_sigma"),
            np.maximum(reserves, 0.0) * reserve_sigma,
            self.column("diversification") if by_region else np.ones(1),
            self.rules["diversification"],
        )
        return self.rules["deviations"] * deviations

    def together(self, alone: Floats, health: bool) -> Floats:
        """By year, the capital of the non-life lines together, or of the `health` ones, from that of each `alone`."""
        lines = [line for line in self.names if (line in HEALTH) == health]
        is_close = np.zeros((len(lines), len(lines)), bool)
        for place, line in enumerate(lines):
            is_close[place] = [other in self.rules.of_line("close_lines", line, ()) for other in lines]
        levels = self.rules["line_correlation"]
        correlations = np.where(is_close | is_close.T, levels["close"], levels["health" if health else "non_life"])
        np.fill_diagonal(correlations, 1.0)
        return formula.aggregated(alone[np.isin(self.names, lines)], correlations)

    def gross_premium_volumes(self) -> Floats:
        """Each line's premium volume before reinsurance, with the axes (line, 1)."""
        net = self._segments
        net_shares = np.array([self.provisions.businesses[name].next_net_share for name in net.index])
        to_gross = ratio(np.ones(1), net_shares, 1.0)
        gross = net.assign(earned=net.gross_earned, next=net["next"] * to_gross, later=net.later * to_gross)
        return np.array([[_premium_volume(gross[gross.line == line])] for line in self.names])

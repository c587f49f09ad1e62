"""Premium and reserve risk by line: the standard formula's, and on the closing's own errors."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, ratio
from cedant.actuarial.valuation import solvency as formula
from cedant.actuarial.valuation.adjustment import diversified
from cedant.schemas.solvency import HEALTH, LINES, Rules
from cedant.schemas.tables.reserves import PARTS
from cedant.tasks.stage import Context
from cedant.tasks.valuation.filing import component, errors_by, retained_error
from cedant.tasks.valuation.solvency.provisions import Provisions


def _premium_volume(rows: pd.DataFrame) -> float:
    return float(max(rows.earned.sum(), rows["next"].sum()) + rows.later.sum())


def _relative_error(errors: pd.DataFrame, segments: pd.Index) -> float:
    """That of some segments' total; NaN if one has no error."""
    own = errors.reindex(segments)
    if own.standard_error.isna().any() or not own.reserve.sum() > 0:
        return np.nan
    return diversified(own.standard_error.to_numpy(), own.correlation.to_numpy())[0] / own.reserve.sum()


@dataclass(frozen=True)
class Risks:
    """`volumes` are the rows of `solvency/volumes`."""

    context: Context
    provisions: Provisions
    volumes: pd.DataFrame
    rules: Rules

    @cached_property
    def _segments(self) -> pd.DataFrame:
        claims = self.provisions.by_segment.query("provision == 'claims'")[["segment", "line", "net"]]
        return self.volumes.merge(claims).set_index("segment")

    def _concentration(self, line: str, own: pd.DataFrame) -> float:
        regions = [rows for _name, rows in own.groupby(own.region.fillna(""))]
        if len(regions) == 1 or self.rules.of_line("undiversified", line, False):
            return 1.0
        return formula.regional_concentration(
            np.array([_premium_volume(one) + max(one.net.sum(), 0) for one in regions])
        )

    def _premium_sigma(self, line: str, own: pd.DataFrame) -> float:
        factor = self.rules.of_line("non_proportional_factor", line, 1.0)
        has_layers = any(self.provisions.businesses[name].has_layers for name in own.index)
        if factor < 1 and not has_layers and self.rules["factor_needs_cover"]:
            factor = 1.0
        return float(factor * self.rules.of_line("premium_sigma", line))

    @cached_property
    def _net_errors(self) -> pd.DataFrame:
        """The calibrated one-year error on the net, with its expenses and recoveries in proportion."""
        context, errors = self.context, errors_by(self.context, "calibrated_one_year")
        in_payment = self.provisions.gross.query("line == 'annuities'").groupby("segment").undiscounted.sum()
        gross = component(context, "gross").sub(in_payment, fill_value=0.0)
        net = gross * (component(context, "net") / component(context, "gross")).fillna(1.0)
        scale = (gross / errors.reserve.where(errors.reserve > 0)).fillna(1.0)
        return errors.assign(reserve=net, standard_error=errors.standard_error * scale * retained_error(context))

    def _own(self, line: str, segments: pd.Index, standard: float) -> dict[str, float]:
        weights, parts = self.rules["credibility"], self.context.read(PARTS)
        origins = parts.origin[parts.segment.isin(segments) & (parts.ultimate != 0)]
        years = len(set(self.context.closing.calendar.year_of(origins).tolist()))
        observed = _relative_error(errors_by(self.context, "one_year"), segments)
        table = weights["long" if line in weights["long_lines"] else "short"]
        weight = 0.0 if np.isnan(observed) else formula.credibility(years, weights["fewest_years"], table)
        return {
            "own_sigma": _relative_error(self._net_errors, segments),
            "merz_wuthrich": observed,
            "credibility": weight,
            "specific_sigma": weight * np.nan_to_num(observed) + (1 - weight) * standard,
        }

    def _rows(self) -> Iterator[dict[str, Any]]:
        for line in (one for one in LINES if one in set(self._segments.line)):
            own, sigma = self._segments[self._segments.line == line], self.rules.of_line("reserve_sigma", line)
            yield {
                "line": line,
                "premium_volume": _premium_volume(own),
                "reserve_volume": max(own.net.sum(), 0.0),
                "diversification": self._concentration(line, own),
                "premium_sigma": self._premium_sigma(line, own),
                "reserve_sigma": sigma,
                **self._own(line, own.index, sigma),
            }

    @cached_property
    def lines(self) -> pd.DataFrame:
        """The rows of `solvency/risks`, but for each one's capital."""
        return pd.DataFrame(self._rows())

    @property
    def names(self) -> list[str]:
        return list(self.lines.line)

    def column(self, name: str) -> Floats:
        """With a row for each line."""
        return self.lines[name].to_numpy(float)[:, None]

    def alone(self, premium: Floats, reserves: Floats, sigma: Floats | None = None, spread: bool = True) -> Floats:
        """Each line's capital on some volumes, by line and year; with another reserve σ, or no regional `spread`."""
        on_reserves = np.maximum(reserves, 0.0) * (self.column("reserve_sigma") if sigma is None else sigma)
        concentration = self.column("diversification") if spread else np.ones(1)
        deviations = formula.line_deviations(
            np.maximum(premium, 0.0) * self.column("premium_sigma"),
            on_reserves,
            concentration,
            self.rules["diversification"],
        )
        return self.rules["deviations"] * deviations

    def together(self, alone: Floats, health: bool) -> Floats:
        """The capital of the non-life lines, or of the health ones."""
        levels, names = self.rules["line_correlation"], [name for name in self.names if (name in HEALTH) == health]
        is_close = np.array(
            [[other in self.rules.of_line("close_lines", one, ()) for other in names] for one in names], bool
        )
        is_close = is_close.reshape(len(names), len(names))
        correlations = np.where(is_close | is_close.T, levels["close"], levels["health" if health else "non_life"])
        np.fill_diagonal(correlations, 1.0)
        return formula.aggregated(alone[np.isin(self.names, names)], correlations)

    def scaled_to_gross(self) -> Floats:
        """Each line's premium volume before reinsurance."""
        rows = self._segments
        kept = np.array([self.provisions.businesses[name].next_net_share for name in rows.index])
        to_gross = ratio(np.ones(1), kept, 1.0)
        rows = rows.assign(earned=rows.gross_earned, next=rows["next"] * to_gross, later=rows.later * to_gross)
        return np.array([[_premium_volume(rows[rows.line == line])] for line in self.names])

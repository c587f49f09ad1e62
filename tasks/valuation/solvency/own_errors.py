"""A line's reserve risk on the closing's own errors, beside the standard formula's σ."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cedant.actuarial.valuation.adjustment import diversified
from cedant.actuarial.valuation.solvency import credibility
from cedant.schemas.solvency import ANNUITIES_LINE, Rules
from cedant.schemas.tables.reserves import PARTS
from cedant.tasks.stage import Context
from cedant.tasks.valuation.filing import component, errors_by, retained_error
from cedant.tasks.valuation.solvency.provisions import Provisions


def _relative_error(errors: pd.DataFrame, segments: pd.Index) -> float:
    """The standard error of some segments' total reserve, over that reserve; NaN if a segment has no error."""
    errors = errors.reindex(segments)
    if errors.standard_error.isna().any() or not errors.reserve.sum() > 0:
        return np.nan
    total = diversified(errors.standard_error.to_numpy(), errors.correlation.to_numpy())
    return total.deviation / errors.reserve.sum()


@dataclass(frozen=True)
class OwnErrors:
    """The one-year errors of the stage `uncertainty`, as σ by line."""

    context: Context
    provisions: Provisions
    rules: Rules

    @cached_property
    def _net_errors(self) -> pd.DataFrame:
        """The calibrated one-year error, carried from the claims to the net best estimate without its annuities.

        Expenses and recoveries are taken to move in proportion to the claims.
        """
        context = self.context
        errors = errors_by(context, "calibrated_one_year")
        flows = self.provisions.gross
        annuities = flows[flows.line == ANNUITIES_LINE].groupby("segment").undiscounted.sum()
        gross = component(context, "gross").sub(annuities, fill_value=0.0)
        net = gross * (component(context, "net") / component(context, "gross")).fillna(1.0)
        gross_over_claims = (gross / errors.reserve.where(errors.reserve > 0)).fillna(1.0)
        net_error = errors.standard_error * gross_over_claims * retained_error(context)
        return errors.assign(reserve=net, standard_error=net_error)

    def _credibility(self, line: str, segments: pd.Index) -> float:
        """The weight that Annex XVII gives to the insurer's own σ, by the number of origin years that have claims."""
        parts = self.context.read(PARTS)
        origins = parts.origin[parts.segment.isin(segments) & (parts.ultimate != 0)]
        years = len(set(self.context.closing.calendar.year_of(origins).tolist()))
        rule = self.rules["credibility"]
        weights = rule["long" if line in rule["long_lines"] else "short"]
        return credibility(years, rule["fewest_years"], weights)

    def sigmas(self, line: str, segments: pd.Index, standard_sigma: float) -> dict[str, float]:
        """The columns of `solvency/risks` that rest on the errors of a line's `segments`."""
        merz_wuthrich = _relative_error(errors_by(self.context, "one_year"), segments)
        weight = 0.0 if np.isnan(merz_wuthrich) else self._credibility(line, segments)
        return {
            "own_sigma": _relative_error(self._net_errors, segments),
            "merz_wuthrich": merz_wuthrich,
            "credibility": weight,
            "specific_sigma": weight * np.nan_to_num(merz_wuthrich) + (1 - weight) * standard_sigma,
        }

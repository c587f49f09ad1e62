"""Additive and multiplicative tariffs by marginal totals, for the stage `tariff`.

A cell is one combination of levels, with a level for each rating factor.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cedant.actuarial.decisions.tariffs import Tariff, additive_tariff, multiplicative_tariff
from cedant.readers.cells import plain
from cedant.schemas import limits
from cedant.schemas.errors import InputError
from cedant.schemas.fields import FACTOR
from cedant.schemas.words import _
from cedant.tasks.stage import Context

_SUMMED = ["exposure", "cost"]


@dataclass(frozen=True)
class Rated:
    """A segment's rows of `tariff/rates`, one for each cell, and of `tariff/terms`, for the base and each level."""

    rates: pd.DataFrame
    terms: pd.DataFrame


def _check_exposures(cells: pd.DataFrame, factors: list[str]) -> None:
    wrong = cells[(cells.exposure < 0) | ((cells.exposure == 0) & (cells.cost != 0))]
    if len(wrong):
        cell = wrong.iloc[0]
        raise InputError(
            _(
                "inputs.rating has a cost of {cost:,.2f} on an exposure of {exposure:g} for {levels}.",
                cost=cell.cost,
                exposure=cell.exposure,
                levels=", ".join(f"{factor.removeprefix(FACTOR)} = {cell[factor]}" for factor in factors),
            )
        )


def _exposed_cells(context: Context, segment: str, rows: pd.DataFrame, factors: list[str]) -> pd.DataFrame:
    """The exposure and the cost of each cell that has some exposure."""
    cells = rows.groupby(factors, as_index=False)[_SUMMED].sum()
    _check_exposures(cells, factors)
    empty = int((cells.exposure == 0).sum())
    if empty:
        message = _("{empty:,} cells have no exposure, and get no rate.", empty=empty)
        context.findings.note("cells_without_exposure", message, segment)
    return cells[cells.exposure > 0]


def _margins(segment: str, cells: pd.DataFrame, factors: list[str]) -> dict[str, pd.DataFrame]:
    """By factor, the exposure and the cost of each level. The costliest level comes first, and is the reference."""
    margins = {
        factor: cells.groupby(factor)[_SUMMED].sum().sort_values("cost", ascending=False, kind="stable")
        for factor in factors
    }
    levels = sum(len(margin) for margin in margins.values())
    if not 0 < levels <= limits.RATING_LEVELS:
        raise InputError(
            _(
                "inputs.rating has {count:,} levels with exposure in {segment!r}, and takes 1 to {most:,}. "
                "Group a continuous factor into bands.",
                count=levels,
                segment=segment,
                most=limits.RATING_LEVELS,
            )
        )
    return margins


def _term_rows(
    cells: pd.DataFrame, margins: dict[str, pd.DataFrame], additive: Tariff, multiplicative: Tariff | None
) -> pd.DataFrame:
    """A first row for the base, with the totals of all the cells, and then a row for each level of each factor."""
    base = cells[_SUMMED].sum().to_frame().T
    levels = [
        margin.rename_axis("level").reset_index().assign(factor=factor.removeprefix(FACTOR))
        for factor, margin in margins.items()
    ]
    return pd.concat([base, *levels], ignore_index=True).assign(
        additive=np.hstack([additive.base, *additive.terms]),
        multiplicative=np.hstack([multiplicative.base, *multiplicative.terms]) if multiplicative else math.nan,
    )


def _record_doubts(context: Context, segment: str, rated: Rated, is_identified: bool) -> None:
    findings = context.findings
    levels = (rated.terms.factor + " = " + rated.terms.level).dropna()
    alike = levels[levels.map(plain).duplicated(keep=False)]
    if len(alike):
        message = _("These levels differ only by case, accents or spaces, and stay apart: {levels}.", levels=alike)
        findings.warning("levels_alike", message, segment)
    if not is_identified:
        message = _("Some rating factors always go together, so their terms can be read only as a whole.")
        findings.warning("factors_aliased", message, segment)
    without_cost = levels[rated.terms.cost == 0]
    if rated.rates.multiplicative.isna().any():
        message = _("No multiplicative tariff meets the totals: a level's cost is negative, or there is no cost.")
        findings.error("no_multiplicative_tariff", message, segment)
    elif len(without_cost):
        message = _("These levels have no cost, and so a multiplier of 0: {levels}.", levels=without_cost)
        findings.warning("level_without_cost", message, segment)
    rounding = 1e-9 * rated.rates.observed.abs().max()
    negative = int((rated.rates.additive < -rounding).sum())
    if negative:
        message = _("The additive tariff is negative in {negative:,} cells.", negative=negative)
        findings.warning("negative_rate", message, segment)


def rate_segment(context: Context, segment: str, rows: pd.DataFrame) -> Rated:
    """Fit both tariffs to a segment's rows of `inputs.rating`."""
    factors = [column for column in rows.columns if column.startswith(FACTOR)]
    cells = _exposed_cells(context, segment, rows, factors)
    margins = _margins(segment, cells, factors)
    levels = np.column_stack([margins[factor].index.get_indexer(pd.Index(cells[factor])) for factor in factors])
    additive = additive_tariff(levels, cells.exposure.to_numpy(), cells.cost.to_numpy())
    multiplicative = multiplicative_tariff(levels, cells.exposure.to_numpy(), cells.cost.to_numpy())
    rates = cells.assign(
        observed=cells.cost / cells.exposure,
        additive=additive.rates,
        multiplicative=multiplicative.rates if multiplicative else math.nan,
    )
    terms = _term_rows(cells, margins, additive, multiplicative)
    rated = Rated(rates.assign(segment=segment), terms.assign(segment=segment))
    _record_doubts(context, segment, rated, additive.identified)
    return rated

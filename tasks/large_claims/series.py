"""A segment's cost index and exposure over the years that it needs."""

import numpy as np
import pandas as pd

from cedant.actuarial.indices import chain_rates, mean_change, repeat_last
from cedant.schemas.errors import InputError, listing
from cedant.schemas.tables.inputs import COST_INDEX, EXPOSURE
from cedant.tasks.stage import Context


def target_year(context: Context) -> int:
    """The year that is priced."""
    closing = context.closing
    last_year = closing.calendar.last_complete_year(closing.valuation_date)
    if (target := closing.asif.target_year or last_year + 1) < last_year:
        raise InputError(f"asif.target_year is {target}, but it cannot be before the valuation year, {last_year}.")
    return target


def _covering(context: Context, table: pd.DataFrame, kind: str, segment: str, years: range) -> pd.Series:
    """The segment's values by year; `table` has the segment, the year's first day and the value."""
    own = table[table.segment.isna() | (table.segment == segment)]
    values = pd.Series(own.iloc[:, 2].to_numpy(), context.closing.calendar.year_of(own.iloc[:, 1]))
    if missing := [year for year in years if year not in values.index]:
        raise InputError(
            f"inputs.{kind} has no value for {listing(missing)}, and segment {segment!r} needs every year from "
            f"{years[0]} to {years[-1]}. Add the rows, or set a later first_origin."
        )
    return values


def cost_levels(context: Context, segment: str, years: range, target: int) -> tuple[pd.Series, int]:
    """The index from the first year to the last that has a rate of its own, and the last year that is observed."""
    settings, last_year = context.settings.of(segment), years[-1]
    if (flat := settings.asif.past_inflation) is not None:
        if context.has(COST_INDEX) and context.closing.asif.past_inflation is not None:
            raise InputError("Give [inputs.cost_index] or asif.past_inflation, not both.")
        known = pd.Series(100 * (1 + flat) ** np.arange(len(years) + 1.0), np.arange(years[0] - 1, last_year + 1))
    else:
        known = _covering(context, context.read(COST_INDEX), "cost_index", segment, years).loc[:target]
    if (rates := settings.future_inflation) is None:
        if len(past := known.loc[:last_year]) < 2:
            raise InputError("The cost index has one year only, so set future_inflation.")
        rates = [mean_change(np.asarray(past))]
        message = f"Future inflation is {rates[0]:.2%}, the index's mean change over {min(len(past) - 1, 10)} years."
        context.findings.note("future_inflation_assumed", message, segment)
    observed = int(known.index[-1])
    if observed < target:
        context.findings.note(
            "index_extended", f"The cost index stops in {observed}; future inflation takes it to {target}.", segment
        )
    ahead = np.arange(observed + 1, max(target + 1, last_year + len(rates)) + 1)
    changes = repeat_last(np.array(rates), ahead[-1] - last_year)[ahead - last_year - 1]
    return pd.concat([known.loc[years[0] :], pd.Series(known.iloc[-1] * chain_rates(changes), ahead)]), observed


def relative_exposure(context: Context, segment: str, years: range) -> np.ndarray:
    """Each origin year's exposure over the target year's."""
    if not context.has(EXPOSURE):
        context.findings.warning("exposure_assumed", "There is no [inputs.exposure], so every year counts alike.")
        return np.ones(len(years))
    target = target_year(context)
    known = _covering(context, context.read(EXPOSURE), "exposure", segment, years).loc[:target]
    if known.index[-1] < target:
        context.findings.note(
            "exposure_repeated", f"Exposure stops in {known.index[-1]}, and is repeated for {target}.", segment
        )
    if known.iloc[-1] == 0:
        raise InputError(
            f"inputs.exposure is zero for {segment!r} in {known.index[-1]}. Give the target year's, or filter the "
            "segment out."
        )
    return np.asarray(known.loc[years[0] : years[-1]] / known.iloc[-1])

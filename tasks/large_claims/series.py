"""A segment's cost index and exposure over the years that it needs."""

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.indices import chain_rates, mean_change, repeat_last
from cedant.schemas import limits
from cedant.schemas.errors import InputError
from cedant.schemas.table import Table
from cedant.schemas.tables.inputs import COST_INDEX, EXPOSURE, FREQUENCY_INDEX
from cedant.schemas.words import _, listed
from cedant.tasks.large_claims.components import applying_to, composite_index
from cedant.tasks.stage import Context

INDEX_SETTINGS = ("past_inflation", "future_inflation", "index_components")


def target_year(context: Context) -> int:
    """The year that is priced."""
    closing = context.closing
    last_year = closing.calendar.last_complete_year(closing.valuation_date)
    if closing.target_year < last_year:
        raise InputError(
            _(
                "asif.target_year is {target}, but it cannot be before the valuation year, {last_year}.",
                target=closing.target_year,
                last_year=last_year,
            )
        )
    return closing.target_year


def _values_by_year(context: Context, table: pd.DataFrame, kind: str, segment: str, years: range) -> pd.Series:
    """The segment's values in the input `kind`, which must have all of `years`.

    The first three columns of `table` are the segment, the first day of the year and the value.
    """
    rows = applying_to(table, segment)
    values = pd.Series(rows.iloc[:, 2].to_numpy(), context.closing.calendar.year_of(rows.iloc[:, 1]))
    missing = [year for year in years if year not in values.index]
    if missing:
        raise InputError(
            _(
                "inputs.{kind} has no value for {missing}, and segment {segment!r} needs every year from "
                "{first} to {last}. Add the rows, or set a later first_origin.",
                kind=kind,
                missing=listed(missing),
                segment=segment,
                first=years[0],
                last=years[-1],
            )
        )
    return values


def _index_table(context: Context, segment: str) -> pd.DataFrame:
    """The segment's rows of the cost index, as they are given or as its components make them."""
    table = context.once(COST_INDEX, lambda: context.read(COST_INDEX))
    if "component" in table or context.settings.of(segment).index_components:
        return composite_index(context, segment)
    return applying_to(table, segment)


def _observed_levels(context: Context, segment: str, years: range, target: int) -> pd.Series:
    """The index by year, from the input or from a flat past_inflation. It covers `years`, and stops by the target."""
    rate = context.settings.of(segment).past_inflation
    if rate is None:
        return _values_by_year(context, _index_table(context, segment), "cost_index", segment, years).loc[:target]
    if context.has(COST_INDEX) and context.closing.past_inflation is not None:
        raise InputError(_("Give [inputs.cost_index] or past_inflation, not both."))
    return pd.Series(100 * (1 + rate) ** np.arange(len(years) + 1.0), np.arange(years[0] - 1, years[-1] + 1))


def _future_inflation(context: Context, segment: str, past_levels: pd.Series) -> list[float]:
    """The rate of each year after the valuation, the last one repeating. By default it is the index's mean change."""
    given = context.settings.of(segment).future_inflation
    if given is not None:
        return given
    if len(past_levels) < 2:
        raise InputError(_("The cost index has one year only, so set future_inflation."))
    rate = mean_change(np.asarray(past_levels))
    message = _(
        "Future inflation is {rates:.2%}, the index's mean change over {value} years.",
        rates=rate,
        value=min(len(past_levels) - 1, 10),
    )
    context.findings.note("future_inflation_assumed", message, segment)
    return [rate]


def cost_levels(context: Context, segment: str, years: range, target: int) -> tuple[pd.Series, int]:
    """The cost index by year, and the last year in which it is observed and not projected.

    It starts with `years`. It runs to the year after the target, or further if future_inflation gives later rates.
    """
    last_year = years[-1]
    observed = _observed_levels(context, segment, years, target)
    rates = _future_inflation(context, segment, observed.loc[:last_year])
    last_observed = int(observed.index[-1])
    if last_observed < target:
        message = _(
            "The cost index stops in {observed}; future inflation takes it to {target}.",
            observed=last_observed,
            target=target,
        )
        context.findings.note("index_extended", message, segment)
    last_projected = max(target + 1, last_year + len(rates))
    later_years = np.arange(last_observed + 1, last_projected + 1)
    rates_from_valuation = repeat_last(np.array(rates), last_projected - last_year)
    changes = rates_from_valuation[later_years - last_year - 1]
    projected = pd.Series(observed.iloc[-1] * chain_rates(changes), later_years)
    return pd.concat([observed.loc[years[0] :], projected]), last_observed


def _unbroken_years(context: Context, segment: str) -> range:
    """The years up to the valuation over which the segment's cost index has no gap."""
    calendar = context.closing.calendar
    last = calendar.last_complete_year(context.closing.valuation_date)
    if context.settings.of(segment).past_inflation is not None:
        return range(limits.FIRST_YEAR, last + 1)
    if not context.has(COST_INDEX):
        return range(0)
    given = set(calendar.year_of(_index_table(context, segment).period).tolist())
    first = last + 1
    while first - 1 in given:
        first -= 1
    return range(first, last + 1)


def _whole_index(context: Context, segment: str) -> dict[int, float]:
    years = _unbroken_years(context, segment)
    if not years:
        return {}
    levels, _last_observed = cost_levels(context, segment, years, max(context.closing.target_year, years[-1]))
    return dict(zip(levels.index.tolist(), levels.tolist(), strict=True))


def whole_index(context: Context, segment: str) -> dict[int, float]:
    """The cost index by year, as far back as it runs unbroken from the valuation; empty if there is none.

    It goes on past the target year, and its last change holds from there.
    """
    return context.once(("whole index", segment), lambda: _whole_index(context, segment))


def _over_target_year(context: Context, table: Table, segment: str, years: range) -> Floats:
    """An input's value in each of `years`, over its value in the target year or else in its last year."""
    target = target_year(context)
    kind = table.name.partition("/")[2]
    values = _values_by_year(context, context.read(table), kind, segment, years).loc[:target]
    last_given = values.index[-1]
    if last_given < target:
        message = _(
            "inputs.{kind} stops in {index}, and is repeated for {target}.", kind=kind, index=last_given, target=target
        )
        context.findings.note(f"{kind}_repeated", message, segment)
    if values.iloc[-1] == 0:
        raise InputError(
            _(
                "inputs.{kind} is zero for {segment!r} in {year}. Give the target year's, or filter the segment out.",
                kind=kind,
                segment=segment,
                year=last_given,
            )
        )
    return np.asarray(values.loc[years[0] : years[-1]] / values.iloc[-1])


def relative_exposure(context: Context, segment: str, years: range) -> Floats:
    """Each origin year's exposure over the target year's, times the national accident rate's if it is given."""
    if not context.has(EXPOSURE):
        message = _("There is no [inputs.exposure], so every year has the same volume.")
        context.findings.warning("exposure_assumed", message)
    exposure = np.ones(len(years))
    for table in (EXPOSURE, FREQUENCY_INDEX):
        if context.has(table):
            exposure = exposure * _over_target_year(context, table, segment, years)
    return exposure

"""A segment's cost index and exposure over the years that it needs."""

from itertools import count

import numpy as np
import pandas as pd

from cedant.actuarial.indices import chain_rates, composite_changes, mean_change, repeat_last
from cedant.schemas import limits
from cedant.schemas.errors import InputError, listing
from cedant.schemas.table import Table
from cedant.schemas.tables.inputs import COST_INDEX, EXPOSURE, FREQUENCY_INDEX
from cedant.schemas.words import _
from cedant.tasks.stage import Context

INDEX_SETTINGS = ("past_inflation", "future_inflation", "index_components")


def target_year(context: Context) -> int:
    """The year that is priced."""
    closing = context.closing
    if closing.target_year < (last_year := closing.calendar.last_complete_year(closing.valuation_date)):
        raise InputError(
            f"asif.target_year is {closing.target_year}, but it cannot be before the valuation year, {last_year}."
        )
    return closing.target_year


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


def _by_year(given: float | dict[str, float], years: np.ndarray) -> np.ndarray:
    points = sorted((int(year), value) for year, value in given.items()) if isinstance(given, dict) else [(0, given)]
    return np.interp(years, xp=[year for year, _ in points] or [0], fp=[value for _, value in points] or [0.0])


def components(context: Context, segment: str) -> pd.DataFrame:
    """Each component's change, superimposed inflation and weight, over the years that all of them cover."""
    table, parts = context.read(COST_INDEX), context.settings.of(segment).index_components
    table = table[table.segment.isna() | (table.segment == segment)]
    found = sorted(table.component.unique()) if "component" in table else []
    if not parts or len({part.name for part in parts}) < len(parts) or not {part.name for part in parts} <= set(found):
        raise InputError(
            "[[index_components]] must name, once each, components that inputs.cost_index has: "
            f"{listing(found) or 'none'}."
        )
    levels = table.pivot(index="period", columns="component", values="value")[[part.name for part in parts]]
    changes = levels.dropna().pct_change().iloc[1:]
    years = context.closing.calendar.year_of(changes.index)
    weights = np.array([_by_year(part.weight, years) for part in parts])
    if changes.empty or not weights.sum(axis=0).all():
        raise InputError("The components of the cost index need two years in common, and a weight in each.")
    if not np.allclose(weights.sum(axis=0), 1):
        context.findings.note(
            "weights_scaled", _("The components' weights were scaled to add up to 1 each year."), segment
        )
    rows = [
        {"component": part.name, "period": changes.index, "change": changes[part.name].to_numpy(), "weight": weight}
        | {"superimposed": _by_year(part.superimposed, years), "segment": segment}
        for part, weight in zip(parts, weights / weights.sum(axis=0), strict=True)
    ]
    return pd.concat(map(pd.DataFrame, rows), ignore_index=True)


def _composite_levels(context: Context, parts: pd.DataFrame) -> pd.DataFrame:
    wide = parts.pivot(index="component", columns="period")
    changes = composite_changes(*(wide[name].to_numpy() for name in ("change", "weight", "superimposed")))
    first = int(context.closing.calendar.year_of(parts.period.min())) - 1
    periods = context.closing.calendar.start(np.arange(first, first + len(changes) + 1))
    return pd.DataFrame({"segment": None, "period": periods, "value": 100 * chain_rates(np.append(0.0, changes))})


def _index_table(context: Context, segment: str) -> pd.DataFrame:
    table = context.once(COST_INDEX, lambda: context.read(COST_INDEX))
    if "component" in table or context.settings.of(segment).index_components:
        return _composite_levels(context, components(context, segment))
    return table[table.segment.isna() | (table.segment == segment)]


def cost_levels(context: Context, segment: str, years: range, target: int) -> tuple[pd.Series, int]:
    """The index from the first year to the last that has a rate of its own, and the last year that is observed."""
    settings, last_year = context.settings.of(segment), years[-1]
    if (flat := settings.past_inflation) is not None:
        if context.has(COST_INDEX) and context.closing.past_inflation is not None:
            raise InputError("Give [inputs.cost_index] or past_inflation, not both.")
        known = pd.Series(100 * (1 + flat) ** np.arange(len(years) + 1.0), np.arange(years[0] - 1, last_year + 1))
    else:
        known = _covering(context, _index_table(context, segment), "cost_index", segment, years).loc[:target]
    if (rates := settings.future_inflation) is None:
        if len(past := known.loc[:last_year]) < 2:
            raise InputError("The cost index has one year only, so set future_inflation.")
        rates = [mean_change(np.asarray(past))]
        message = _(
            "Future inflation is {rates:.2%}, the index's mean change over {value} years.",
            rates=rates[0],
            value=min(len(past) - 1, 10),
        )
        context.findings.note("future_inflation_assumed", message, segment)
    observed = int(known.index[-1])
    if observed < target:
        context.findings.note(
            "index_extended",
            _(
                "The cost index stops in {observed}; future inflation takes it to {target}.",
                observed=observed,
                target=target,
            ),
            segment,
        )
    ahead = np.arange(observed + 1, max(target + 1, last_year + len(rates)) + 1)
    changes = repeat_last(np.array(rates), ahead[-1] - last_year)[ahead - last_year - 1]
    return pd.concat([known.loc[years[0] :], pd.Series(known.iloc[-1] * chain_rates(changes), ahead)]), observed


def _whole_index(context: Context, segment: str) -> dict[int, float]:
    closing = context.closing
    first, last = limits.FIRST_YEAR, closing.calendar.last_complete_year(closing.valuation_date)
    if context.settings.of(segment).past_inflation is None:
        if not context.has(COST_INDEX):
            return {}
        given = set(closing.calendar.year_of(_index_table(context, segment).period).tolist())
        first = next(year for year in count(last, -1) if year not in given) + 1
    if first > last:
        return {}
    levels, _observed = cost_levels(context, segment, range(first, last + 1), max(closing.target_year, last))
    return dict(zip(levels.index.tolist(), levels.tolist(), strict=True))


def whole_index(context: Context, segment: str) -> dict[int, float]:
    """The cost index by year, as far back as it runs unbroken from the valuation; empty if there is none.

    It goes on past the target year, and its last change holds from there.
    """
    return context.once(("whole index", segment), lambda: _whole_index(context, segment))


def _relative(context: Context, table: Table, segment: str, years: range) -> np.ndarray:
    target, kind = target_year(context), table.name.partition("/")[2]
    known = _covering(context, context.read(table), kind, segment, years).loc[:target]
    if known.index[-1] < target:
        context.findings.note(
            f"{kind}_repeated",
            _(
                "inputs.{kind} stops in {index}, and is repeated for {target}.",
                kind=kind,
                index=known.index[-1],
                target=target,
            ),
            segment,
        )
    if known.iloc[-1] == 0:
        raise InputError(
            f"inputs.{kind} is zero for {segment!r} in {known.index[-1]}. Give the target year's, or filter the "
            "segment out."
        )
    return np.asarray(known.loc[years[0] : years[-1]] / known.iloc[-1])


def relative_exposure(context: Context, segment: str, years: range) -> np.ndarray:
    """Each origin year's exposure over the target year's, times the national accident rate's if it is given."""
    if not context.has(EXPOSURE):
        context.findings.warning(
            "exposure_assumed", _("There is no [inputs.exposure], so every year has the same volume.")
        )
    ratios = [_relative(context, table, segment, years) for table in (EXPOSURE, FREQUENCY_INDEX) if context.has(table)]
    return np.prod([np.ones(len(years)), *ratios], axis=0)

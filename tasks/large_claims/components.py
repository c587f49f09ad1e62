"""A cost index that is made of weighted components, such as wages and medical costs."""

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, Ints
from cedant.actuarial.indices import chain_rates, composite_changes
from cedant.schemas.errors import InputError
from cedant.schemas.tables.inputs import COST_INDEX
from cedant.schemas.words import _, listed
from cedant.tasks.stage import Context


def applying_to(rows: pd.DataFrame, segment: str) -> pd.DataFrame:
    """The rows of an input that name the segment, and those that name none and so hold for all."""
    return rows[rows.segment.isna() | (rows.segment == segment)]


def _by_year(given: float | dict[str, float], years: Ints) -> Floats:
    """A setting in each year. Between the years that it gives it follows straight lines, and beyond them it is flat."""
    if not isinstance(given, dict):
        return np.full(len(years), given, float)
    if not given:
        return np.zeros(len(years))
    points = sorted((int(year), value) for year, value in given.items())
    return np.interp(years, xp=[year for year, _value in points], fp=[value for _year, value in points])


def _check_names(names: list[str], index: pd.DataFrame) -> None:
    available = sorted(index.component.unique()) if "component" in index else []
    is_repeated = len(set(names)) < len(names)
    if not names or is_repeated or not set(names) <= set(available):
        raise InputError(
            _(
                "[[index_components]] must name, once each, components that inputs.cost_index has: {components}.",
                components=listed(available) if available else _("none"),
            )
        )


def components(context: Context, segment: str) -> pd.DataFrame:
    """Each component's change, superimposed inflation and weight, over the years that all of them cover."""
    index = applying_to(context.read(COST_INDEX), segment)
    parts = context.settings.of(segment).index_components
    names = [part.name for part in parts]
    _check_names(names, index)
    levels = index.pivot(index="period", columns="component", values="value")[names]
    changes = levels.dropna().pct_change().iloc[1:]
    years = context.closing.calendar.year_of(changes.index)
    weights = np.array([_by_year(part.weight, years) for part in parts])  # by component and year
    total_weights = weights.sum(axis=0)
    if changes.empty or not total_weights.all():
        raise InputError(_("The components of the cost index need two years in common, and a weight in each."))
    if not np.allclose(total_weights, 1):
        message = _("The components' weights were scaled to add up to 1 each year.")
        context.findings.note("weights_scaled", message, segment)
    rows = [
        pd.DataFrame(
            {
                "component": part.name,
                "period": changes.index,
                "change": changes[part.name].to_numpy(),
                "weight": weight,
                "superimposed": _by_year(part.superimposed, years),
                "segment": segment,
            }
        )
        for part, weight in zip(parts, weights / total_weights, strict=True)
    ]
    return pd.concat(rows, ignore_index=True)


def composite_index(context: Context, segment: str) -> pd.DataFrame:
    """The index that a segment's components make, from 100 in the year before their first change."""
    calendar = context.closing.calendar
    rows = components(context, segment)
    by_period = rows.pivot(index="component", columns="period")
    changes = composite_changes(
        by_period["change"].to_numpy(), by_period["weight"].to_numpy(), by_period["superimposed"].to_numpy()
    )
    first_year = int(calendar.year_of(rows.period.min())) - 1
    periods = calendar.start(np.arange(first_year, first_year + len(changes) + 1))
    return pd.DataFrame({"segment": None, "period": periods, "value": 100 * chain_rates(np.append(0.0, changes))})

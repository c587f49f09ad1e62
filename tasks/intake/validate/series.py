"""Checking the yearly series: the cost index, the exposure and the frequency index."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from cedant.actuarial.indices import chain_rates
from cedant.schemas import rules
from cedant.schemas.calendar import Whole, first_day, month_of
from cedant.schemas.words import Phrase, _
from cedant.tasks.intake.validate.checked import Checked
from cedant.tasks.intake.validate.problems import Problems, where
from cedant.tasks.stage import Context

_STEEP = 0.25  # a yearly change that deserves a second look


class _Series(NamedTuple):
    """The `rows` of one segment and component, in order of date. Each stands for `step` months."""

    segment: str | None
    rows: pd.DataFrame
    step: int


def _gap(months: Whole, step: int, names: Sequence[object]) -> Phrase | None:
    """The problem of a series that lacks periods. `names` are its segment and its component, if it has any."""
    missing = np.setdiff1d(np.arange(months[0], months[-1], step), months)
    if not missing.size:
        return None
    is_by_calendar_year = step == 12 and months[0] % 12 == 0
    periods = list(np.datetime_as_string(first_day(missing), "Y" if is_by_calendar_year else "M"))
    if names:
        return _("there is a gap for {names!r}: {periods}", names=names, periods=periods)
    return _("there is a gap: {periods}", periods=periods)


def _each_series(kind: str, rows: pd.DataFrame, field: str, problems: Problems) -> Iterator[_Series]:
    """Each series in the rows, whose dates are in `field`. A gap, or two dates in one month, is a problem."""
    rows = rows.dropna(subset=field).sort_values(field)
    if rows.empty:
        return
    keys = [name for name in ("segment", "component") if name in rows]
    for names, series in rows.groupby(keys) if keys else [((), rows)]:
        months = month_of(series[field])
        step = int(np.gcd.reduce(np.diff(months), initial=12))
        if gap := _gap(months, step, names):
            problems.absent(kind, series.file.iloc[0], field, gap, _("Add the missing rows."))
        # A date that is given twice has broken a rule already.
        shares_a_month = pd.Series(months).duplicated().to_numpy() & ~series[field].duplicated()
        problem = _("another row is in the same month")
        problems.add(kind, series[shares_a_month], field, problem, _("Keep one row for each period."))
        yield _Series(str(series.segment.iloc[0]) if "segment" in keys else None, series, step)


def _whole_years(context: Context, series: _Series, field: str) -> pd.DataFrame:
    """The rows of the years that the series covers in full, with their `year`."""
    rows = series.rows.assign(year=context.closing.calendar.year_of(series.rows[field]))
    is_whole = rows.groupby("year").year.transform("size") == 12 // series.step
    if not is_whole.all():
        partial = rows[~is_whole]
        message = _(
            "Only part of {years} is given, and was set aside: {rows}.",
            years=partial.year.unique(),
            rows=where(partial),
        )
        context.findings.warning("partial_year", message)
    return rows[is_whole]


def _checked(rows: pd.DataFrame, used: list[pd.DataFrame], yearly: list[pd.DataFrame]) -> Checked:
    """The table of every series' `yearly` values. Of the `rows` read, those that were not `used` are set aside."""
    used_rows = pd.concat(used)
    table = pd.concat(yearly, ignore_index=True)
    totals = {"exposure": table.exposure.sum()} if "exposure" in table else {}
    return Checked(table, set_aside=rows.drop(used_rows.index), merged=len(used_rows) - len(table), totals=totals)


def _published(context: Context, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows without the periods after the last value, which INSEE lists before it has published them."""
    has_value = rows.filter(["value", "rate"]).notna().all(axis=1)
    is_ahead = rows.period > rows.period[has_value].max()
    if is_ahead.any():
        message = _("The latest periods of the cost index have no value yet: {rows}.", rows=where(rows[is_ahead]))
        context.findings.note("index_not_published", message)
    return rows[~is_ahead]


def _yearly_levels(rows: pd.DataFrame) -> pd.Series:
    """The index by year: the mean of the year's levels, or its rates chained from 100."""
    if "value" in rows:
        return rows.groupby("year").value.mean()
    rates = rows.groupby("year").rate.mean()
    if rates.empty:
        return rates
    first_year = rates.index[0]  # its rate also gives the level of the year before
    return pd.Series(100 * chain_rates(np.append(0.0, rates)), np.arange(first_year - 1, first_year + len(rates)))


def _record_index(context: Context, series: _Series, levels: pd.Series) -> None:
    if series.step < 12:
        message = _("The cost index is the mean of {value} values a year.", value=12 // series.step)
        context.findings.note("index_averaged", message, series.segment)
    steep_years = levels.index[levels.pct_change().abs() > _STEEP]
    if len(steep_years):
        message = _(
            "The cost index moves by more than {steep:.0%} in {years}. Check its unit and its base.",
            steep=_STEEP,
            years=steep_years,
        )
        context.findings.warning("index_jumps", message, series.segment)


def check_cost_index(context: Context, rows: pd.DataFrame, problems: Problems) -> Checked | None:
    """The index as yearly levels: those of shorter periods are averaged, and rates are chained."""
    if "value" in rows:
        rows = rows.drop(columns="rate", errors="ignore")
    published = _published(context, rows)
    problems.check("cost_index", published, rules.COST_INDEX)
    used = []
    yearly = []
    for series in _each_series("cost_index", published, "period", problems):
        if "rate" in rows and series.step < 12:
            problem = _("a rate by month or quarter may be over that period or over a year")
            remedy = _("Give levels, or one rate for each year.")
            problems.absent("cost_index", series.rows.file.iloc[0], "rate", problem, remedy)
        whole = _whole_years(context, series, "period")
        levels = _yearly_levels(whole)
        _record_index(context, series, levels)
        periods = context.closing.calendar.start(levels.index)
        index = pd.DataFrame({"segment": series.segment, "period": periods, "value": levels.to_numpy()})
        if "component" in whole and len(whole):
            index["component"] = whole.component.iloc[0]
        used.append(whole)
        yearly.append(index)
    return None if problems.any_in("cost_index") else _checked(rows, used, yearly)


def check_exposure(context: Context, rows: pd.DataFrame, problems: Problems) -> Checked | None:
    """The exposure of each year; that of shorter periods is summed."""
    problems.check("exposure", rows, rules.EXPOSURE)
    used = []
    yearly = []
    for series in _each_series("exposure", rows, "origin", problems):
        whole = _whole_years(context, series, "origin")
        exposure = whole.groupby("year").exposure.sum()
        origins = context.closing.calendar.start(exposure.index)
        used.append(whole)
        yearly.append(pd.DataFrame({"segment": series.segment, "origin": origins, "exposure": exposure.to_numpy()}))
    return None if problems.any_in("exposure") else _checked(rows, used, yearly)


def check_frequency_index(context: Context, rows: pd.DataFrame, problems: Problems) -> Checked | None:
    """Each year's accidents over its mean fleet."""
    problems.check("frequency_index", rows, rules.FREQUENCY_INDEX)
    used = []
    yearly = []
    for series in _each_series("frequency_index", rows, "origin", problems):
        whole = _whole_years(context, series, "origin")
        by_year = whole.groupby("year")
        ratios = by_year.accidents.sum() / by_year.fleet.mean()
        origins = context.closing.calendar.start(ratios.index)
        used.append(whole)
        yearly.append(pd.DataFrame({"segment": None, "origin": origins, "value": ratios.to_numpy()}))
    return None if problems.any_in("frequency_index") else _checked(rows, used, yearly)

"""Checking the yearly series: the cost index, the exposure and the frequency index."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cedant.actuarial.indices import chain_rates
from cedant.schemas import rules
from cedant.schemas.calendar import first_day, month_of
from cedant.schemas.errors import listing
from cedant.schemas.words import _
from cedant.tasks.intake.validate.checked import Checked
from cedant.tasks.intake.validate.problems import Problems, where
from cedant.tasks.stage import Context

_STEEP = 0.25  # a yearly change that deserves a second look


def _series(
    kind: str, rows: pd.DataFrame, field: str, problems: Problems
) -> Iterator[tuple[str | None, pd.DataFrame, int]]:
    """Each segment's rows in order, with the months that one row stands for. A series with a gap is a problem."""
    rows = rows.dropna(subset=field).sort_values(field)
    keys = list(rows.filter(["segment", "component"]))
    for names, series in rows.groupby(keys) if keys else [((), rows)] * (not rows.empty):
        segment = series.segment.iloc[0] if "segment" in keys else None
        months = month_of(series[field])
        step = int(np.gcd.reduce(np.diff(months), initial=12))
        gaps = first_day(np.setdiff1d(np.arange(months[0], months[-1], step), months))
        whose = f" for {listing(map(repr, names))}" if names else ""
        if len(gaps):
            missing = listing(np.datetime_as_string(gaps, "Y" if step == 12 and months[0] % 12 == 0 else "M"))
            problems.absent(
                kind, series.file.iloc[0], field, f"there is a gap{whose}: {missing}", "Add the missing rows."
            )
        again = pd.Series(months).duplicated().to_numpy() & ~series[field].duplicated()
        problems.add(kind, series[again], field, "another row is in the same month", "Keep one row for each period.")
        yield None if segment is None else str(segment), series, step


def _whole_years(context: Context, series: pd.DataFrame, field: str, step: int) -> pd.DataFrame:
    """The rows of the years that the series covers in full, with their `year`."""
    series = series.assign(year=context.closing.calendar.year_of(series[field]))
    whole = series.groupby("year").year.transform("size") == 12 // step
    if not whole.all():
        years = series.year[~whole].unique()
        context.findings.warning(
            "partial_year",
            _("Only part of {years} is given, and was set aside: {rows}.", years=years, rows=where(series[~whole])),
        )
    return series[whole]


def _checked(rows: pd.DataFrame, used: list[pd.DataFrame], parts: list[pd.DataFrame]) -> Checked:
    kept, table = pd.concat(used), pd.concat(parts, ignore_index=True)
    totals = {"exposure": table.exposure.sum()} if "exposure" in table else {}
    return Checked(table, rows.drop(kept.index), len(kept) - len(table), totals)


def _published(context: Context, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows without the periods after the last value, which INSEE lists before it has published them."""
    is_ahead = rows.period > rows.period[rows.filter(["value", "rate"]).notna().all(axis=1)].max()
    if is_ahead.any():
        message = _("The latest periods of the cost index have no value yet: {rows}.", rows=where(rows[is_ahead]))
        context.findings.note("index_not_published", message)
    return rows[~is_ahead]


def check_cost_index(context: Context, rows: pd.DataFrame, problems: Problems) -> Checked | None:
    """Yearly levels: sub-yearly levels are averaged, and rates are chained."""
    rows = rows.drop(columns="rate", errors="ignore") if "value" in rows else rows
    published = _published(context, rows)
    problems.check("cost_index", published, rules.COST_INDEX)
    used, parts = [], []
    for segment, series, step in _series("cost_index", published, "period", problems):
        if "rate" in series and step < 12:
            problem = "a rate by month or quarter may be over that period or over a year"
            problems.absent(
                "cost_index", series.file.iloc[0], "rate", problem, "Give levels, or one rate for each year."
            )
        used.append(series := _whole_years(context, series, "period", step))
        if step < 12:
            context.findings.note(
                "index_averaged", _("The cost index is the mean of {value} values a year.", value=12 // step), segment
            )
        levels = series.groupby("year")["value" if "value" in series else "rate"].mean()
        if "rate" in series and len(series):  # the first rate also gives the level of the year before
            years = np.arange(levels.index[0] - 1, levels.index[0] + len(levels))
            levels = pd.Series(100 * chain_rates(np.append(0.0, levels)), years)
        if len(steep := levels.index[levels.pct_change().abs() > _STEEP]):
            message = _(
                "The cost index moves by more than {steep:.0%} in {years}. Check its unit and its base.",
                steep=_STEEP,
                years=steep,
            )
            context.findings.warning("index_jumps", message, segment)
        periods = context.closing.calendar.start(levels.index)
        component = {"component": series.component.iloc[0]} if "component" in series and len(series) else {}
        parts.append(pd.DataFrame({"segment": segment, "period": periods, "value": levels.to_numpy(), **component}))
    return None if problems.any_in("cost_index") else _checked(rows, used, parts)


def check_exposure(context: Context, rows: pd.DataFrame, problems: Problems) -> Checked | None:
    """Yearly exposure; that of shorter periods is summed."""
    problems.check("exposure", rows, rules.EXPOSURE)
    used, parts = [], []
    for segment, series, step in _series("exposure", rows, "origin", problems):
        used.append(series := _whole_years(context, series, "origin", step))
        yearly = series.groupby("year").exposure.sum()
        origins = context.closing.calendar.start(yearly.index)
        parts.append(pd.DataFrame({"segment": segment, "origin": origins, "exposure": yearly.to_numpy()}))
    return None if problems.any_in("exposure") else _checked(rows, used, parts)


def check_frequency_index(context: Context, rows: pd.DataFrame, problems: Problems) -> Checked | None:
    """Each year's accidents over its mean fleet."""
    problems.check("frequency_index", rows, rules.FREQUENCY_INDEX)
    used, parts = [], []
    for _segment, series, step in _series("frequency_index", rows, "origin", problems):
        used.append(series := _whole_years(context, series, "origin", step))
        ratio = series.groupby("year").accidents.sum() / series.groupby("year").fleet.mean()
        parts.append(
            pd.DataFrame(
                {"segment": None, "origin": context.closing.calendar.start(ratio.index), "value": ratio.to_numpy()}
            )
        )
    return None if problems.any_in("frequency_index") else _checked(rows, used, parts)

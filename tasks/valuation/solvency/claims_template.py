"""S.19.01, the gross claims triangles of each line, and the history of best estimates that it needs."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from cedant.schemas.calendar import month_of
from cedant.schemas.tables.frameworks import SOLVENCY_HISTORY
from cedant.schemas.tables.valuation import CASH_FLOWS
from cedant.tasks.previous import last_closing
from cedant.tasks.reserving.movements import every_cell
from cedant.tasks.stage import Context
from cedant.tasks.valuation.filing import gross_flows
from cedant.tasks.valuation.flows import PLACE
from cedant.tasks.valuation.solvency.templates import Cell, cell

_YEARS = 15  # origin years that are shown one by one; the prior ones share a row
_PRIOR_ROW = 100
_TOTAL_ROW = 260


class _Entry(NamedTuple):
    row: int
    column: int
    value: float


class _YearEnds(NamedTuple):
    """Two frames with a row for each origin year, and a column for each year-end. `paid` is net of recoveries."""

    paid: pd.DataFrame
    case_reserves: pd.DataFrame


def has_year_end(context: Context) -> bool:
    """Whether the valuation and the triangles' last diagonal end a financial year, as S.19.01 needs."""
    closing = context.closing
    is_latest = every_cell(context).month.max() == month_of(closing.valuation_date)
    return bool(closing.calendar.is_year_end(closing.valuation_date) and is_latest)


def _by_origin_year(context: Context, flows: pd.DataFrame) -> pd.DataFrame:
    """The gross claims provision by segment and origin year, without annuities in payment."""
    calendar = context.closing.calendar
    claims = gross_flows(flows).query("~in_payment")
    claims = claims.assign(origin=calendar.start(calendar.year_of(claims.origin)))
    return claims.groupby(PLACE, as_index=False)[["undiscounted", "discounted"]].sum()


def best_estimate_history(context: Context) -> pd.DataFrame:
    """The rows of `solvency/history`: today's best estimate, and those of the year-ends that `previous` leads to.

    The last closing has a diagonal in it even if it did not run this stage.
    """
    closing = context.closing
    last = last_closing(context)

    def diagonal(day: date, flows: pd.DataFrame) -> pd.DataFrame:
        return _by_origin_year(context, flows).assign(valuation=pd.Timestamp(day))

    diagonals = [diagonal(closing.valuation_date, context.read(CASH_FLOWS))]
    if last:
        diagonals.append(diagonal(last.date, last.table(CASH_FLOWS)))
    rows = pd.concat([*diagonals, last.table(SOLVENCY_HISTORY)])[list(SOLVENCY_HISTORY.columns)]
    is_kept = closing.calendar.is_year_end(rows.valuation) | (rows.valuation == pd.Timestamp(closing.valuation_date))
    return rows[is_kept].drop_duplicates(list(SOLVENCY_HISTORY.key)).sort_values(list(SOLVENCY_HISTORY.key))


def _at_year_ends(context: Context, segments: list[str], this_year: int) -> _YearEnds:
    """The segments' cumulative payments and case reserves.

    An origin is nil before it begins, stays as it was after its last cell, and is NaN at a year-end that it lacks.
    """
    calendar = context.closing.calendar
    cells = every_cell(context)
    cells = cells[cells.segment.isin(segments) & calendar.is_year_end(cells.valuation)]
    cells = cells.assign(year=calendar.year_of(cells.valuation))
    years = np.arange(calendar.year_of(cells.origin).min() - 1, this_year + 1)
    units = pd.MultiIndex.from_frame(cells[["segment", "part", "origin"]].drop_duplicates())
    origin_years = calendar.year_of(units.get_level_values("origin"))

    def by_unit(measure: str) -> pd.DataFrame:
        amounts = cells[cells.measure == measure].pivot(index=units.names, columns="year", values="value")
        amounts = amounts.reindex(index=units, columns=years).ffill(axis=1, limit_area="outside")
        return amounts.mask(years < origin_years[:, None], 0.0)

    paid = by_unit("paid")
    recoveries = by_unit("recoveries")
    has_recoveries = recoveries.iloc[:, -1].notna()
    net_paid = paid - recoveries.where(has_recoveries, 0.0, axis=0)
    case_reserves = by_unit("incurred") - paid
    return _YearEnds(
        paid=net_paid.groupby(origin_years).sum(skipna=False),
        case_reserves=case_reserves.groupby(origin_years).sum(skipna=False),
    )


def _past_estimates(
    context: Context, history: pd.DataFrame, segments: list[str], origin_years: pd.Index, this_year: int
) -> pd.DataFrame:
    """The segments' undiscounted best estimate by origin year, at each year-end that the `history` has."""
    year_of = context.closing.calendar.year_of
    rows = history[history.segment.isin(segments)]
    estimates = rows.undiscounted.groupby([year_of(rows.origin), year_of(rows.valuation)]).sum().unstack()
    year_ends = sorted({this_year, *year_of(history.valuation).tolist()})
    return estimates.reindex(index=origin_years.union(estimates.index), columns=year_ends).fillna(0.0)


def _discounted_estimates(context: Context, segments: list[str]) -> pd.Series:
    """The segments' discounted best estimate today, by origin year."""
    flows = context.read(CASH_FLOWS)
    today = _by_origin_year(context, flows[flows.segment.isin(segments)])
    return today.discounted.groupby(context.closing.calendar.year_of(today.origin)).sum()


def _row(origin: int, this_year: int) -> int:
    return _PRIOR_ROW + 10 * max(origin - this_year + _YEARS, 0)


def _triangle(amounts: pd.DataFrame, this_year: int, first_column: int) -> Iterator[_Entry]:
    """Amounts by origin year and year-end, laid out by development year. The prior origins have one cell, the last."""
    for label, by_year_end in amounts[amounts.index > this_year - _YEARS].iterrows():
        origin = int(str(label))
        for year in range(origin, this_year + 1):
            yield _Entry(_row(origin, this_year), first_column + 10 * (year - origin), by_year_end.get(year, np.nan))
    prior = amounts[amounts.index <= this_year - _YEARS]
    if len(prior):
        yield _Entry(_PRIOR_ROW, first_column + 10 * _YEARS, prior[this_year].sum(skipna=False))


def _column(amounts: pd.Series, this_year: int, column: int) -> Iterator[_Entry]:
    """Amounts by origin year, and their total."""
    by_row = amounts.groupby([_row(origin, this_year) for origin in amounts.index]).sum(skipna=False)
    for row, value in by_row.items():
        yield _Entry(int(str(row)), column, value)
    yield _Entry(_TOTAL_ROW, column, by_row.sum(skipna=False))


def claims_cells(context: Context, line: str, segments: list[str], history: pd.DataFrame) -> list[Cell]:
    """One line's S.19.01. `history` has the rows of `solvency/history`. A cell that is not known is left out."""
    this_year = int(context.closing.calendar.year_of(context.closing.valuation_date))
    year_ends = _at_year_ends(context, segments, this_year)
    paid_in_year = year_ends.paid.diff(axis=1)
    is_recent = paid_in_year.index > this_year - _YEARS
    paid_as_shown = year_ends.paid[this_year].where(is_recent, paid_in_year[this_year])
    estimates = _past_estimates(context, history, segments, paid_in_year.index, this_year)
    discounted = _discounted_estimates(context, segments).reindex(estimates.index, fill_value=0.0)
    entries = (
        *_triangle(paid_in_year, this_year, first_column=10),
        *_column(paid_in_year[this_year], this_year, column=170),
        *_column(paid_as_shown, this_year, column=180),
        *_triangle(estimates, this_year, first_column=200),
        *_column(discounted, this_year, column=360),
        *_triangle(year_ends.case_reserves, this_year, first_column=400),
        *_column(year_ends.case_reserves[this_year], this_year, column=560),
    )
    return [cell("S.19.01", row, column, value, line) for row, column, value in entries if not np.isnan(value)]

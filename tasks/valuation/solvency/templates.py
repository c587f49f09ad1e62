"""The cells of S.17.01, S.19.01 and S.28.01, under the codes of EIOPA's taxonomy."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from cedant.schemas.calendar import month_of
from cedant.schemas.solvency import ANNUITIES_LINE, LINES
from cedant.schemas.tables.frameworks import SOLVENCY_HISTORY
from cedant.schemas.tables.valuation import CASH_FLOWS
from cedant.tasks.previous import last_closing
from cedant.tasks.reserving.movements import every_cell
from cedant.tasks.stage import Context
from cedant.tasks.valuation.filing import gross_flows
from cedant.tasks.valuation.flows import PLACE

Cell = dict[str, Any]
_YEARS = 15  # that S.19.01 shows one by one
_PAID, _BEST_ESTIMATE, _CASE_RESERVES = 10, 200, 400  # the first column of each of its triangles
_PRIOR, _TOTAL = 100, 260


def _cell(template: str, row: int, column: int, value: float, line: str | None = None) -> Cell:
    return {"template": template, "line": line, "row": f"R{row:04}", "column": f"C{column:04}", "value": value}


def _code(line: str) -> int:
    """A line's column in S.17.01, and its row in S.28.01."""
    return 20 + 10 * LINES.index(line)


def provision_cells(provisions: pd.DataFrame, lines: pd.DataFrame) -> Iterator[Cell]:
    """S.17.01, from the rows of `solvency/provisions` and `solvency/lines`."""
    lines = lines.set_index("line").drop(ANNUITIES_LINE, errors="ignore")
    rows: dict[int, pd.Series] = {}
    for provision, first in (("premium", 60), ("claims", 160)):
        own = provisions[provisions.provision == provision].groupby("line").sum(numeric_only=True)
        own = own.reindex(lines.index, fill_value=0.0)
        rows |= {first: own.gross, first + 40: own.ceded + own.reinstatements, first + 80: own.gross - own.net}
        rows[first + 90] = own.net
    rows |= {260: rows[60] + rows[160], 270: rows[150] + rows[250], 280: lines.risk_margin}
    rows |= {320: lines.gross, 330: lines.recoverable, 340: lines.net}
    for row, values in rows.items():
        yield from (_cell("S.17.01", row, _code(str(line)), value) for line, value in values.items())
        yield _cell("S.17.01", row, 180, values.sum())


def minimum_cells(volumes: pd.DataFrame, totals: Mapping[str, float]) -> Iterator[Cell]:
    """S.28.01, from each line's net `best_estimate` and `written` premium, and from `solvency/totals`."""
    for line, best_estimate, written in volumes[["best_estimate", "written"]].itertuples():
        yield from (_cell("S.28.01", _code(line), *one) for one in ((20, best_estimate), (30, written)))
    places = {"mcr_non_life": (10, 10), "mcr_annuities": (200, 40), "mcr_linear": (300, 70), "scr": (310, 70)}
    places |= {"mcr_cap": (320, 70), "mcr_floor": (330, 70), "mcr_combined": (340, 70)}
    places |= {"mcr_absolute_floor": (350, 70), "mcr": (400, 70)}
    yield from (_cell("S.28.01", *place, totals[item]) for item, place in places.items() if item in totals)


def _by_origin_year(context: Context, flows: pd.DataFrame) -> pd.DataFrame:
    """The gross claims provision, without annuities in payment."""
    calendar, own = context.closing.calendar, gross_flows(flows).query("~in_payment")
    own = own.assign(origin=calendar.start(calendar.year_of(own.origin)))
    return own.groupby(PLACE, as_index=False)[["undiscounted", "discounted"]].sum()


def history(context: Context) -> pd.DataFrame:
    """The rows of `solvency/history`. The last closing has a diagonal in it even if it had no such stage."""
    last, closing = last_closing(context), context.closing
    dated = [
        (closing.valuation_date, context.read(CASH_FLOWS)),
        *([(last.date, last.table(CASH_FLOWS))] if last else []),
    ]
    parts = [_by_origin_year(context, flows).assign(valuation=pd.Timestamp(day)) for day, flows in dated]
    rows = pd.concat([*parts, last.table(SOLVENCY_HISTORY)])[list(SOLVENCY_HISTORY.columns)]
    is_kept = closing.calendar.is_year_end(rows.valuation) | (rows.valuation == pd.Timestamp(closing.valuation_date))
    return rows[is_kept].drop_duplicates(list(SOLVENCY_HISTORY.key)).sort_values(list(SOLVENCY_HISTORY.key))


def _at_year_ends(context: Context, segments: list[str]) -> dict[str, pd.DataFrame]:
    """Cumulative `paid`, less recoveries, and `case` reserves: a row for each origin year, a column for each year-end.

    An origin stays as it was after its last cell. It is nil before it begins, and NaN at a year-end that it lacks.
    """
    calendar, cells = context.closing.calendar, every_cell(context)
    cells = cells[cells.segment.isin(segments) & calendar.is_year_end(cells.valuation)]
    cells = cells.assign(year=calendar.year_of(cells.valuation))
    years = np.arange(
        calendar.year_of(cells.origin).min() - 1, int(calendar.year_of(context.closing.valuation_date)) + 1
    )
    units, found = pd.MultiIndex.from_frame(cells[["segment", "part", "origin"]].drop_duplicates()), {}
    origins = calendar.year_of(units.get_level_values("origin"))
    for measure in ("paid", "incurred", "recoveries"):
        wide = cells[cells.measure == measure].pivot(index=units.names, columns="year", values="value")
        wide = wide.reindex(index=units, columns=years).ffill(axis=1, limit_area="outside")
        found[measure] = wide.mask(years < origins[:, None], 0.0)
    received = found["recoveries"].where(found["recoveries"].iloc[:, -1].notna(), 0.0, axis=0)
    amounts = {"paid": found["paid"] - received, "case": found["incurred"] - found["paid"]}
    return {name: one.groupby(origins).sum(skipna=False) for name, one in amounts.items()}


def _triangle(amounts: pd.DataFrame, now: int, first_column: int) -> Iterator[tuple[int, int, float]]:
    """The prior origins have one cell, in the last column."""
    for origin, row in amounts[amounts.index > now - _YEARS].iterrows():
        for year in range(int(str(origin)), now + 1):
            yield _row(int(str(origin)), now), first_column + 10 * (year - int(str(origin))), row.get(year, np.nan)
    if len(prior := amounts[amounts.index <= now - _YEARS]):
        yield _PRIOR, first_column + 10 * _YEARS, prior[now].sum(skipna=False)


def _row(origin: int, now: int) -> int:
    return _PRIOR + 10 * max(origin - now + _YEARS, 0)


def _column(amounts: pd.Series, now: int, column: int) -> Iterator[tuple[int, int, float]]:
    by_row = amounts.groupby([_row(origin, now) for origin in amounts.index]).sum(skipna=False)
    yield from ((int(str(row)), column, value) for row, value in by_row.items())
    yield _TOTAL, column, by_row.sum(skipna=False)


def claims_cells(context: Context, line: str, segments: list[str], past: pd.DataFrame) -> Iterator[Cell]:
    """One line's S.19.01, gross. `past` has the rows of `solvency/history`. A cell that is not known is left out."""
    calendar = context.closing.calendar
    now, amounts = int(calendar.year_of(context.closing.valuation_date)), _at_year_ends(context, segments)
    paid, own = amounts["paid"].diff(axis=1), past[past.segment.isin(segments)]
    estimates = (
        own.undiscounted.groupby([calendar.year_of(own.origin), calendar.year_of(own.valuation)]).sum().unstack()
    )
    dates = sorted({now, *calendar.year_of(past.valuation).tolist()})
    estimates = estimates.reindex(index=paid.index.union(estimates.index), columns=dates).fillna(0.0)
    today = _by_origin_year(context, (flows := context.read(CASH_FLOWS))[flows.segment.isin(segments)])
    discounted = today.discounted.groupby(calendar.year_of(today.origin)).sum().reindex(estimates.index, fill_value=0.0)
    cells = (
        *_triangle(paid, now, _PAID),
        *_column(paid[now], now, 170),
        *_column(amounts["paid"][now].where(paid.index > now - _YEARS, paid[now]), now, 180),
        *_triangle(estimates, now, _BEST_ESTIMATE),
        *_column(discounted, now, 360),
        *_triangle(amounts["case"], now, _CASE_RESERVES),
        *_column(amounts["case"][now], now, 560),
    )
    return (_cell("S.19.01", *cell, line) for cell in cells if not np.isnan(cell[2]))


def has_year_end(context: Context) -> bool:
    """Whether the valuation and the triangles' last diagonal end a financial year, as S.19.01 needs."""
    closing = context.closing
    is_latest = every_cell(context).month.max() == month_of(closing.valuation_date)
    return bool(closing.calendar.is_year_end(closing.valuation_date) and is_latest)

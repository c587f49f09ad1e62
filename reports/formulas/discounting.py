"""The formulas from each origin's reserve to its payments, and from those to their present value."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import reduce
from itertools import pairwise
from operator import add

import numpy as np
import pandas as pd

from cedant.reports.formulas.cells import ONE, Formula, Layout, exp, minus_log, number, sum_of_products, total
from cedant.reports.formulas.factors import Chain
from cedant.reports.source import Columns
from cedant.schemas.calendar import last_day, month_of
from cedant.schemas.words import _

_CANCELLED = 1e-3  # of an origin's payments: a reserve under that is too near zero to have shares
_FIRST_PERIOD = 2  # its column; the reserves are in the one before


@dataclass(frozen=True)
class Periods:
    """The `count` periods in which a segment pays, each of so many `months`, after the month of the `valuation`."""

    valuation: int
    months: int
    count: int

    @classmethod
    def of(cls, layout: pd.DataFrame, payments: Columns) -> "Periods":
        valuation, months = int(month_of(layout.valuation)[0]), int(layout.development_months.iloc[0])
        return cls(valuation, months, int(month_of(payments["valuation"]).max(initial=valuation) - valuation) // months)

    @property
    def ends(self) -> list[date]:
        ends = last_day(self.valuation + self.months * np.arange(1, self.count + 1))
        return list(ends.astype("M8[D]").tolist())

    def ages(self, origin: date) -> list[int]:
        """An origin's age at the end of each."""
        age_now = self.valuation - int(month_of(origin)) + 1
        return [age_now + self.months * (place + 1) for place in range(self.count)]

    def spread(self, rows: Columns, name: str, origins: np.ndarray) -> np.ndarray:
        """A column's amounts, by origin and period."""
        amounts = np.zeros((len(origins), self.count))
        places = (month_of(rows["valuation"]) - self.valuation) // self.months - 1
        np.add.at(amounts, (np.searchsorted(origins, rows["origin"]), places), rows[name])
        return amounts


def _pattern_shares(chain: Chain, origin: date, ages: Sequence[int]) -> list[Formula]:
    """Of what an origin has still to develop up to the last age, the share that each of these ages adds."""
    developed = chain.developed
    known = [chain.age_of.get(origin, -1), *(age for age in ages if age <= max(developed, default=0))]
    if any(age not in developed for age in known):
        return []
    left = developed[max(developed)] - developed[known[0]]
    return [(developed[age] - developed[before]) / left for before, age in pairwise(known)]


def _put_shares(sheet: Layout, row: int, stored: np.ndarray, by_pattern: list[Formula]) -> None:
    """One origin's shares: by the pattern up to the last age if that is how the run timed them, and else as stored."""
    tail = range(_FIRST_PERIOD + len(by_pattern), _FIRST_PERIOD + len(stored))
    for column in tail:
        if stored[column - _FIRST_PERIOD]:
            sheet.put(row, column, stored[column - _FIRST_PERIOD], "factor")
    if stored[len(by_pattern) :].any():
        before_tail = ONE - total(sheet.span(range(row, row + 1), tail))
        by_pattern = [before_tail * share for share in by_pattern]
    follows = all(formula.gives(share, size=10.0) for formula, share in zip(by_pattern, stored, strict=False))
    for place, formula in enumerate(by_pattern):
        sheet.put(row, _FIRST_PERIOD + place, formula if follows else stored[place], "factor")


def put_payments(
    sheet: Layout, reserves: Mapping[date, Formula], payments: Columns, chain: Chain, periods: Periods
) -> list[Formula]:
    """A part's payments in each period."""
    origins = list(reserves)
    flows = periods.spread(payments, "claims", np.array(origins, "M8[D]"))
    rows = sheet.table(_("Share paid in the period that ends on"), [_("Reserve"), *periods.ends], origins)
    unshared = np.zeros(periods.count)
    for row, origin, own in zip(rows, origins, flows, strict=True):
        sheet.put(row, 1, reserves[origin])
        if abs(own.sum()) > _CANCELLED * np.abs(own).sum():
            _put_shares(sheet, row, own / own.sum(), _pattern_shares(chain, origin, periods.ages(origin)))
        else:
            unshared += own

    columns = range(_FIRST_PERIOD, _FIRST_PERIOD + periods.count)
    paid = [sum_of_products(sheet.down(rows, 1), sheet.down(rows, column)) for column in columns]
    if unshared.any():
        (row,) = sheet.more_rows([_("Payments that cancel out within an origin")])
        paid = [one + sheet.put(row, column, more) for one, column, more in zip(paid, columns, unshared, strict=True)]
    (row,) = sheet.more_rows([_("Payments")])
    return [sheet.put(row, column, formula) for column, formula in zip(columns, paid, strict=True)]


@dataclass(frozen=True)
class _Curve:
    """The cells of each maturity and of the logarithm of its discount factor, from a first point at time 0."""

    maturities: list[Formula]
    logs: list[Formula]

    def factor(self, years: Formula) -> Formula:
        """Log-linear between two maturities, and on the last two beyond the curve."""
        after = min(max(bisect_left([one.value for one in self.maturities], years.value), 1), len(self.maturities) - 1)
        start, end = self.maturities[after - 1], self.maturities[after]
        low, high = self.logs[after - 1], self.logs[after]
        return exp(low + (years - start) * (high - low) / (end - start))


def _put_curve(sheet: Layout, curve: pd.DataFrame, longest: float) -> _Curve:
    needed = curve.head(int((curve.maturity < longest).sum()) + 1)
    headings = [_("Maturity (years)"), _("Rate"), _("Logarithm of the discount factor")]
    rows = sheet.table(_("The curve"), headings, [_("")] * (len(needed) + 1))
    maturities, logs = [sheet.put(rows[0], 1, 0.0, "factor")], [sheet.put(rows[0], 3, 0.0, "factor")]
    for row, maturity, rate in zip(rows[1:], needed.maturity, needed.rate, strict=True):
        maturities.append(sheet.put(row, 1, maturity, "factor"))
        growth = ONE + sheet.put(row, 2, rate, "rate")
        logs.append(sheet.put(row, 3, minus_log(growth) * maturities[-1], "factor"))
    return _Curve(maturities, logs)


def put_present_value(
    sheet: Layout, by_part: Sequence[list[Formula]], flows: Columns, curve: pd.DataFrame, periods: Periods
) -> Formula:
    """Payments fall in the middle of their period, unless the run has one mean duration for them all."""
    origins = np.unique(flows["origin"])
    stored = periods.spread(flows, "discounted", origins).sum(axis=0)
    years = (np.arange(periods.count) + 0.5) * periods.months / 12
    years[(month_of(flows["valuation"]) - periods.valuation) // periods.months - 1] = flows["years"]
    points = _put_curve(sheet, curve, years.max())

    headings = [
        _("Period"),
        _("Years"),
        _("Payments"),
        _("Discount factor"),
        _("Present value"),
        _("Stored"),
        _("Difference"),
    ]
    rows = sheet.table(_("Discounting"), headings, periods.ends)
    for place, row in enumerate(rows):
        middle = (sheet.put(row, 1, place + 1, "integer") - number(0.5)) * number(periods.months) / number(12)
        time = sheet.rebuild(row, 2, middle, years[place], "factor")
        paid = sheet.put(row, 3, reduce(add, (payments[place] for payments in by_part)))
        value = sheet.put(row, 5, paid * sheet.put(row, 4, points.factor(time), "factor"))
        sheet.put(row, 7, value - sheet.put(row, 6, stored[place]))
    (total_row,) = sheet.more_rows([_("Total")])
    for column in (3, 5, 6, 7):
        sheet.put(total_row, column, total(sheet.down(rows, column)))
    return sheet.cell(total_row, 5)

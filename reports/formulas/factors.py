"""A triangle on a sheet, with the formulas from its cells to its factors."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np

from cedant.reports.development import Development
from cedant.reports.formulas.cells import ONE, Formula, Layout, median, sum_of_products, total
from cedant.schemas.words import _, term

_MOST_ARGUMENTS = 255  # of one function in Excel


@dataclass(frozen=True)
class Chain:
    """The cells that later formulas refer to.

    `latest` is each origin's last known cell and `age_of` its age. `to_ultimate` and `developed` are by age.
    """

    latest: dict[date, Formula]
    age_of: dict[date, int]
    to_ultimate: dict[int, Formula]
    developed: dict[int, Formula]

    def remaining(self, origin: date) -> Formula | None:
        """An origin's factor to ultimate, if it has one."""
        return self.to_ultimate.get(self.age_of.get(origin, -1))


@dataclass(frozen=True)
class _Rows:
    """Where the three matrices stand. In each, the age at a place has the column after that place."""

    values: range
    ratios: range
    weights: range


def _weights(triangle: Development, average: str) -> np.ndarray:
    """Only a ratio of sums can count a step from zero. Recency weighs the ratios 1, 2, … from the oldest."""
    counted = triangle.used & (~np.isnan(triangle.ratios) | (average == "volume"))
    return np.cumsum(counted, axis=0) * counted if average == "recency" else counted.astype(int)


def _average(sheet: Layout, rows: _Rows, column: int, average: str) -> Formula | None:
    weights, ratios = sheet.down(rows.weights, column), sheet.down(rows.ratios, column)
    before, after = sheet.down(rows.values, column), sheet.down(rows.values, column + 1)
    match average:
        case "volume":
            return sum_of_products(weights, after) / sum_of_products(weights, before)
        case "least_squares":
            return sum_of_products(weights, before, after) / sum_of_products(weights, before, before)
        case "simple" | "recency":
            return sum_of_products(weights, ratios) / total(weights)
        case "median" if 0 < sum(weights.values) <= _MOST_ARGUMENTS:
            counted = (row for row, weight in zip(rows.ratios, weights.values, strict=True) if weight)
            return median([sheet.cell(row, column) for row in counted])
    return None


def _put_ratios(sheet: Layout, triangle: Development, values: range, average: str) -> _Rows:
    steps = triangle.ages[:-1]
    ratios = sheet.table(_("Ratio from each age to the next"), steps, triangle.origins)
    for origin, place in np.argwhere(~np.isnan(triangle.ratios)).tolist():
        before, after = sheet.cell(values[origin], place + 1), sheet.cell(values[origin], place + 2)
        sheet.put(ratios[origin], place + 1, after / before, "factor")

    weights = sheet.table(_("Its weight; 0 leaves it out"), steps, triangle.origins)
    is_known = ~np.isnan(triangle.values[:, :-1] + triangle.values[:, 1:])
    weight_of = _weights(triangle, average)
    for origin, place in np.argwhere(is_known).tolist():
        sheet.put(weights[origin], place + 1, weight_of[origin, place], "integer")
    return _Rows(values, ratios, weights)


def _put_factors(
    sheet: Layout, triangle: Development, rows: _Rows, average: str
) -> tuple[dict[int, Formula], dict[int, Formula]]:
    """From the tail back to the first age. A factor that is not the average was set by a judgement or is the tail."""
    labels = [
        _("Average ({average})", average=term(average)),
        _("Factor chosen"),
        _("To ultimate"),
        _("To ultimate, stored"),
        _("Share developed"),
    ]
    averages, chosen, products, stored, shares = sheet.table(_("Factors; the last is the tail"), triangle.ages, labels)
    to_ultimate: dict[int, Formula] = {}
    developed: dict[int, Formula] = {}
    later = None
    factors = triangle.factors
    for age, factor, product in zip(
        factors["age"][::-1].tolist(), factors["factor"][::-1], factors["to_ultimate"][::-1], strict=True
    ):
        if math.isnan(product):
            break  # no earlier age reaches the ultimate either
        column = triangle.ages.index(age) + 1
        mean = _average(sheet, rows, column, average) if later else None
        mean = sheet.put(averages, column, mean, "factor") if mean and math.isfinite(mean.value) else None
        used = sheet.rebuild(chosen, column, mean, factor, "factor")
        later = to_ultimate[age] = sheet.put(products, column, used * later if later else used, "factor")
        sheet.put(stored, column, product, "factor")
        if product:
            developed[age] = sheet.put(shares, column, ONE / later, "factor")
    return to_ultimate, developed


def put_triangle(sheet: Layout, triangle: Development, average: str) -> Chain:
    title = _("Paid, by age in months") if triangle.measure == "paid" else _("Incurred, by age in months")
    values = sheet.table(title, triangle.ages, triangle.origins)
    latest, age_of = {}, {}
    for row, place in np.argwhere(~np.isnan(triangle.values)).tolist():
        origin = triangle.origins[row]
        latest[origin] = sheet.put(values[row], place + 1, triangle.values[row, place])
        age_of[origin] = triangle.ages[place]
    if not triangle.is_developed:
        return Chain(latest, age_of, {}, {})
    rows = _put_ratios(sheet, triangle, values, average)
    return Chain(latest, age_of, *_put_factors(sheet, triangle, rows, average))

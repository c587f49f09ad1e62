"""For each main segment, a sheet of formulas that rebuilds its selected reserve and the discounting of it.

A formula is only written where it gives what the run stored. Where the run had another source, such as a judgement or
a fitted model, the stored value stands in its place, as an input.
"""

from functools import reduce
from operator import add

import numpy as np

from cedant.reports.development import Book, books
from cedant.reports.formulas.cells import Formula, Layout
from cedant.reports.formulas.discounting import Periods, put_payments, put_present_value
from cedant.reports.formulas.factors import put_triangle
from cedant.reports.formulas.ultimates import measures_used, put_reserves
from cedant.reports.sections.shared import part_name
from cedant.reports.source import Columns, Stored, where
from cedant.schemas.tables.reserves import COMPOSITION, LAYOUT, PARTS, PAYMENTS
from cedant.schemas.tables.valuation import CASH_FLOWS, DISCOUNTING, TOTALS
from cedant.schemas.words import _


def _rows_of(book: Book, rows: Columns) -> Columns:
    origins = np.array([origin for triangle in book.triangles for origin in triangle.origins], "M8[D]")
    return where(rows | {"is_own": np.isin(rows["origin"], origins)}, part=book.part, is_own=True)


def _put_beside(sheet: Layout, row: int, formula: Formula, stored: float) -> None:
    sheet.put(row, 3, sheet.put(row, 1, formula) - sheet.put(row, 2, stored))


def segment_sheet(stored: Stored, segment: str, average: str) -> Layout:
    """`average` is the way in which the segment's ratios become its factors."""
    parts, composition, payments = (stored.of_segment(table, segment) for table in (PARTS, COMPOSITION, PAYMENTS))
    flows = where(stored.of_segment(CASH_FLOWS, segment), component="claims")
    is_discounted = len(flows["years"]) > 0
    periods = Periods.of(stored[LAYOUT], payments)

    sheet = Layout(row=2)
    sheet.write(0, 0, _("Segment {name}, in {currency}", name=segment), "title")
    sheet.write(
        1,
        0,
        _(
            "Black numbers are formulas. Blue ones are taken from the run: data, judgements, and what has no short "
            "formula."
        ),
    )
    results = [_("Selected reserve"), _("Discounted claims")] if is_discounted else [_("Selected reserve")]
    summary = sheet.table(_("Results"), [_("By formula"), _("Stored"), _("Difference")], results)

    reserves, paid = [], []
    for book in books(stored, segment):
        part, triangles = book.part, book.triangles
        own = _rows_of(book, composition)
        if not len(own["origin"]):
            continue
        if part != "total":
            sheet.write(sheet.row + 1, 0, _("Part: {part}", part=part_name(part)), "title")
            sheet.row += 1
        needed = [triangles[0], *(other for other in triangles[1:] if other.measure in measures_used(own))]
        chains = {triangle.measure: put_triangle(sheet, triangle, average) for triangle in needed}
        found = put_reserves(sheet, _rows_of(book, parts), own, chains)
        reserves.append(found.total)
        if is_discounted:
            timing = chains[triangles[0].measure]
            paid.append(put_payments(sheet, found.by_origin, _rows_of(book, payments), timing, periods))

    _put_beside(sheet, summary[0], reduce(add, reserves), parts["reserve"].sum())
    if is_discounted:
        present_value = put_present_value(sheet, paid, flows, stored[DISCOUNTING], periods)
        _put_beside(sheet, summary[1], present_value, stored.of_segment(TOTALS, segment)["discounted"][0])
    return sheet

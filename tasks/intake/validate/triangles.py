"""Checking triangles, and bringing every layout to one row for each cell and measure."""

from collections.abc import Iterator

import pandas as pd

from cedant.readers.cells import squeezed
from cedant.readers.headers import field_named
from cedant.schemas import rules
from cedant.schemas.fields import UNDERWRITING_YEARS
from cedant.schemas.settings.inputs import TrianglesInput
from cedant.schemas.tables.inputs import DETECTED, TRIANGLES
from cedant.schemas.words import _
from cedant.tasks.intake.matrices import MEASURES
from cedant.tasks.intake.validate.checked import Checked, exchange_rates, with_segment
from cedant.tasks.intake.validate.curves import record_foreign_amounts
from cedant.tasks.intake.validate.problems import Problems
from cedant.tasks.intake.validate.shapes import Misfit, misfits, record_misfits
from cedant.tasks.stage import Context

_COUNTS = ("count", "closed_count")


def _cells_of_column(rows: pd.DataFrame, measure: str) -> pd.DataFrame:
    """The cells of a measure that has its own column, in the files that fill it; in all, if none does."""
    cells = rows.assign(measure=measure, value=rows[measure])
    file_has_it = rows[measure].notna().groupby(rows.file).transform("any")
    return cells[file_has_it] if file_has_it.any() else cells


def _with_known_measures(rows: pd.DataFrame, problems: Problems) -> pd.DataFrame:
    """The rows with the field that each one's `measure` names. A row that names none is a problem."""
    fields = {name: field_named(name, "triangles") for name in rows.measure.dropna().unique()}
    measures = rows.measure.map(fields)
    unknown = rows[rows.measure.notna() & ~measures.isin(MEASURES)]
    remedy = _("Use one of {measures}, or leave the rows out with `drop`.", measures=", ".join(MEASURES))
    problems.add("triangles", unknown, "measure", _("it is not a known measure"), remedy)
    return rows.assign(measure=measures).drop(unknown.index)


def _cells_of_values(context: Context, spec: TrianglesInput, rows: pd.DataFrame, problems: Problems) -> pd.DataFrame:
    """The cells of the column `value`, with their measure and the `factor` that `signs` and `units` give it."""
    if "measure" in rows:
        cells = _with_known_measures(rows, problems)
    else:
        if spec.measure is None:
            message = _("The triangle's amounts are taken as paid; `measure` can say otherwise.")
            context.findings.note("measure_assumed", message)
        cells = rows.assign(measure=spec.measure or "paid")
    return cells.assign(factor=cells.measure.map(spec.factors_of_amounts).fillna(1.0).astype(float))


def _misfits(spec: TrianglesInput, table: pd.DataFrame) -> Iterator[Misfit]:
    keys = [name for name in ("segment", "currency", "origin") if name in table]
    numbered = table.assign(series=table.groupby(keys, dropna=False).ngroup())
    for measure, cells in numbered.sort_values(["series", "valuation"]).groupby("measure"):
        yield from misfits(spec, str(measure), cells)


def _record_basis(context: Context) -> None:
    """Warn of origins that are headed as underwriting years, unless the closing file says what they are."""
    if context.settings.gives("triangles.basis"):
        return
    detected = context.read(DETECTED)
    headers = detected.value[(detected.input == "triangles") & (detected.what == "column of origin")]
    of_underwriting = {squeezed(header) for header in UNDERWRITING_YEARS.split(",")}
    for header in headers.unique():
        if squeezed(header) in of_underwriting:
            message = _(
                "The triangles' origins are headed {header!r}, and are taken as periods of occurrence. By underwriting "
                'year, part of the latest has not occurred: set triangles.basis = "underwriting".',
                header=header,
            )
            context.findings.warning("basis_in_doubt", message)


def check_triangles(context: Context, rows: pd.DataFrame, problems: Problems) -> Checked | None:
    """The cells, unless the rows have a problem. An empty amount is an unknown cell."""
    spec = context.closing.inputs.triangles
    assert spec is not None
    rows = with_segment(rows)
    exchange_rates(context, "triangles", rows, problems)  # for its problems; the rates are taken below, cell by cell
    cells_by_field = {measure: _cells_of_column(rows, measure) for measure in MEASURES if measure in rows}
    if "value" in rows:
        cells_by_field["value"] = _cells_of_values(context, spec, rows, problems)
    parts = [cells.filter([*TRIANGLES.columns, "factor"]) for cells in cells_by_field.values()]
    table = pd.concat(parts, ignore_index=True)
    problems.check("triangles", table, rules.TRIANGLES)
    if problems.any_in("triangles"):
        return None

    totals = {field: cells.value.sum() for field, cells in cells_by_field.items()}
    if "factor" in table:  # a measure that has its own column was given its factor by `in_closings_terms`
        table["value"] *= table.pop("factor").fillna(1.0)
    rates = exchange_rates(context, "triangles", table, problems)
    table["value"] = table.value.where(table.measure.isin(_COUNTS), table.value * rates)
    table = table.sort_values(["segment", "measure", "origin", "valuation"], ignore_index=True)

    record_misfits(context, spec, _misfits(spec, table))
    record_foreign_amounts(context, table[table.measure.isin(["paid", "incurred"])], "value")
    _record_basis(context)
    return Checked(table, merged=len(rows) - len(table), totals=totals)

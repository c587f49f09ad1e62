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
from cedant.tasks.intake.validate.conventions import record_foreign_amounts
from cedant.tasks.intake.validate.problems import Problems
from cedant.tasks.intake.validate.shapes import Misfit, misfits, record_misfits
from cedant.tasks.stage import Context


def _of_columns(rows: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """The cells of each measure that has a column, in the files that have it."""
    for name in (name for name in MEASURES if name in rows):
        is_in_file = rows[name].notna().groupby(rows.file).transform("any")
        yield rows.assign(measure=name, value=rows[name])[is_in_file | (not is_in_file.any())]


def _of_values(context: Context, spec: TrianglesInput, rows: pd.DataFrame, problems: Problems) -> pd.DataFrame:
    """The cells of the column `value`, with their measure and its sign."""
    if "measure" in rows:
        measures = rows.measure.map({name: field_named(name, "triangles") for name in rows.measure.dropna().unique()})
        unknown = rows[rows.measure.notna() & ~measures.isin(MEASURES)]
        remedy = f"Use one of {', '.join(MEASURES)}, or leave the rows out with `drop`."
        problems.add("triangles", unknown, "measure", "it is not a known measure", remedy)
        cells = rows.assign(measure=measures).drop(unknown.index)
    else:
        if spec.measure is None:
            message = _("The triangle's amounts are taken as paid; `measure` can say otherwise.")
            context.findings.note("measure_assumed", message)
        cells = rows.assign(measure=spec.measure or "paid")
    return cells.assign(sign=cells.measure.map(spec.factors_of_amounts).fillna(1.0).astype(float))


def _misfits(spec: TrianglesInput, table: pd.DataFrame) -> Iterator[Misfit]:
    series = table.groupby(list(table.filter(["segment", "currency", "origin"])), dropna=False).ngroup()
    for measure, own in table.assign(series=series).sort_values(["series", "valuation"]).groupby("measure"):
        yield from misfits(spec, str(measure), own)


def _record_basis(context: Context) -> None:
    headers = context.read(DETECTED).query("input == 'triangles' and what == 'column of origin'").value
    if not context.settings.gives("triangles.basis"):
        for header in (one for one in set(headers) if squeezed(one) in map(squeezed, UNDERWRITING_YEARS.split(","))):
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
    exchange_rates(context, "triangles", rows, problems)
    of_columns = list(_of_columns(rows))
    of_values = [_of_values(context, spec, rows, problems)] if "value" in rows else []
    parts = [part.filter([*TRIANGLES.columns, "sign"]) for part in (*of_columns, *of_values)]
    table = pd.concat(parts, ignore_index=True)
    problems.check("triangles", table, rules.TRIANGLES)
    if problems.any_in("triangles"):
        return None
    totals = {part.measure.iloc[0]: part.value.sum() for part in of_columns}
    totals |= {"value": of_values[0].value.sum()} if of_values else {}
    if of_values:
        table["value"] *= table.pop("sign").fillna(1.0)
    rates = exchange_rates(context, "triangles", table, problems)
    table["value"] = table.value.where(table.measure.isin(["count", "closed_count"]), table.value * rates)
    table = table.sort_values(["segment", "measure", "origin", "valuation"], ignore_index=True)
    record_misfits(context, spec, _misfits(spec, table))
    record_foreign_amounts(context, table[table.measure.isin(["paid", "incurred"])], "value")
    _record_basis(context)
    return Checked(table, merged=len(rows) - len(table), totals=totals)

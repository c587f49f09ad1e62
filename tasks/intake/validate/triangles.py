"""Checking triangles, and bringing every layout to one row for each cell and measure."""

import pandas as pd

from cedant.readers.headers import field_named
from cedant.schemas import rules
from cedant.schemas.tables.inputs import TRIANGLES
from cedant.schemas.words import _
from cedant.tasks.intake.validate.checked import Checked, exchange_rates, with_segment
from cedant.tasks.intake.validate.problems import Problems
from cedant.tasks.stage import Context

MEASURES = ("paid", "outstanding", "incurred", "recoveries", "count", "premium")


def check_triangles(context: Context, rows: pd.DataFrame, problems: Problems) -> Checked | None:
    """The cells, unless the rows have a problem. An empty amount is an unknown cell."""
    spec = context.closing.inputs.triangles
    assert spec is not None
    rows = with_segment(rows)
    problems.check("triangles", rows, rules.TRIANGLES)
    exchange_rates(context, "triangles", rows, problems)
    parts = [rows.assign(measure=name, value=rows[name]) for name in MEASURES if name in rows]
    if "value" in rows and "measure" in rows:
        measures = rows.measure.map({name: field_named(name, "triangles") for name in rows.measure.dropna().unique()})
        remedy = f"Use one of {', '.join(MEASURES)}, or leave the rows out with `drop`."
        problems.add(
            "triangles",
            rows[rows.measure.notna() & ~measures.isin(MEASURES)],
            "measure",
            "it is not a known measure",
            remedy,
        )
        parts.append(rows.assign(measure=measures))
    elif "value" in rows:
        if spec.measure is None:
            context.findings.note(
                "measure_assumed", _("The triangle's amounts are taken as paid; `measure` can say otherwise.")
            )
        parts.append(rows.assign(measure=spec.measure or "paid"))
    table = pd.concat([part.filter(list(TRIANGLES.columns)) for part in parts], ignore_index=True)
    if not problems.any_in("triangles") and "value" in rows:
        problems.check("triangles", table, rules.TRIANGLES)
    if problems.any_in("triangles"):
        return None
    totals = {
        name: table.value[table.measure == name].sum() for name in MEASURES if name in rows and "value" not in rows
    }
    totals |= {"value": table.value.tail(len(rows)).sum()} if "value" in rows else {}
    table["value"] = table.value.where(
        table.measure == "count", table.value * exchange_rates(context, "triangles", table, problems)
    )
    table = table.sort_values(["segment", "measure", "origin", "valuation"], ignore_index=True)
    return Checked(table, merged=len(rows) - len(table), totals=totals)

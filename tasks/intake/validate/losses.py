"""Checking a plain list of large losses."""

import pandas as pd

from cedant.schemas import limits, rules
from cedant.schemas.errors import InputError
from cedant.schemas.words import _
from cedant.tasks.intake.validate.checked import Checked, with_segment
from cedant.tasks.intake.validate.problems import Problems, where
from cedant.tasks.stage import Context

_TOO_QUIET = 5  # losses expected in the final years, beyond which their absence is no accident


def check_losses(context: Context, rows: pd.DataFrame, problems: Problems) -> Checked | None:
    """The losses of the years that the list covers, unless the rows have a problem."""
    closing, spec = context.closing, context.closing.inputs.losses
    assert spec is not None
    if "claim_id" not in rows:
        prefix = rows.file + " row " if rows.file.nunique() > 1 else "row "
        rows = rows.assign(claim_id=prefix + rows.row.astype("str"))
    rows = with_segment(rows)
    problems.check("losses", rows, rules.LOSSES)
    if problems.any_in("losses"):
        return None

    years = pd.Series(closing.calendar.year_of(rows.origin))
    last_year = min(spec.last_origin or limits.LAST_YEAR, closing.calendar.last_complete_year(closing.valuation_date))
    inside = years.between(spec.first_origin or 0, last_year)
    if not inside.any():
        raise InputError(f"inputs.losses: no loss lies between first_origin and {last_year}.")
    if not inside.all():
        context.findings.note(
            "outside_years", _("Losses outside the years covered were set aside: {rows}.", rows=where(rows[~inside]))
        )
    first, last = years[inside].min(), years[inside].max()
    if spec.last_origin is None and inside.sum() / (last - first + 1) * (last_year - last) > _TOO_QUIET:
        problem = f"the losses stop in {last}, so the years up to {last_year} would count as loss-free"
        problems.absent("losses", rows.file.iloc[0], "origin", problem, "Set last_origin to the last year covered.")
    table = (
        rows[inside].drop(columns="currency", errors="ignore").sort_values(["segment", "claim_id"], ignore_index=True)
    )
    return Checked(table, rows[~inside], totals={"amount": table.amount.sum()})

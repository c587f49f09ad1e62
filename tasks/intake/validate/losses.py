"""Checking a plain list of large losses."""

import pandas as pd

from cedant.schemas import limits, rules
from cedant.schemas.errors import InputError
from cedant.schemas.words import _
from cedant.tasks.intake.validate.checked import Checked, with_segment
from cedant.tasks.intake.validate.problems import Problems, where
from cedant.tasks.stage import Context

_TOO_QUIET = 5  # losses expected in the final years, beyond which their absence is no accident


def _with_identifiers(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows, each named after its place if the list has no identifiers."""
    if "claim_id" in rows:
        return rows
    prefix = rows.file + " row " if rows.file.nunique() > 1 else "row "
    return rows.assign(claim_id=prefix + rows.row.astype("str"))


def _check_final_years(years: pd.Series, last_year: int, file: str, problems: Problems) -> None:
    """A list whose losses stop well before the last year has probably been cut short. `years` has each loss's."""
    last_with_a_loss = years.max()
    losses_a_year = len(years) / (last_with_a_loss - years.min() + 1)
    if losses_a_year * (last_year - last_with_a_loss) > _TOO_QUIET:
        problem = _(
            "the losses stop in {last}, so the years up to {year} would count as loss-free",
            last=last_with_a_loss,
            year=last_year,
        )
        problems.absent("losses", file, "origin", problem, _("Set last_origin to the last year covered."))


def check_losses(context: Context, rows: pd.DataFrame, problems: Problems) -> Checked | None:
    """The losses of the years that the list covers, unless the rows have a problem."""
    closing = context.closing
    spec = closing.inputs.losses
    assert spec is not None
    rows = with_segment(_with_identifiers(rows))
    problems.check("losses", rows, rules.LOSSES)
    if problems.any_in("losses"):
        return None

    years = pd.Series(closing.calendar.year_of(rows.origin))
    last_year = min(spec.last_origin or limits.LAST_YEAR, closing.calendar.last_complete_year(closing.valuation_date))
    is_covered = years.between(spec.first_origin or 0, last_year)
    if not is_covered.any():
        raise InputError(_("inputs.losses: no loss lies between first_origin and {year}.", year=last_year))
    set_aside = rows[~is_covered]
    if len(set_aside):
        message = _("Losses outside the years covered were set aside: {rows}.", rows=where(set_aside))
        context.findings.note("outside_years", message)
    if spec.last_origin is None:
        _check_final_years(years[is_covered], last_year, rows.file.iloc[0], problems)

    covered = rows[is_covered].drop(columns="currency", errors="ignore")
    table = covered.sort_values(["segment", "claim_id"], ignore_index=True)
    return Checked(table, set_aside, totals={"amount": table.amount.sum()})

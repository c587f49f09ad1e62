"""Checking the inputs that need their rules and little more."""

from collections.abc import Callable, Iterable, Sequence

import pandas as pd

from cedant.schemas import rules
from cedant.schemas.rules import Rule
from cedant.schemas.table import Table
from cedant.tasks.intake.validate.checked import Checked, InputCheck, with_segment
from cedant.tasks.intake.validate.problems import Problems
from cedant.tasks.stage import Context


def plain_check(
    table: Table,
    input_rules: Sequence[Rule] | Callable[[Iterable[str]], Sequence[Rule]],
    order: Sequence[str],
    /,
    **defaults: str | None,
) -> InputCheck:
    """A check that sorts the rows in this `order`, applies the rules, and keeps the columns that the table declares.

    The rules may be a function of the rows' columns. `defaults` stand in for the columns that a file may lack.
    """
    kind = table.name.removeprefix("validate/")
    amounts = {name for name, column in table.columns.items() if column.kind == "amount"}

    def check(_context: Context, rows: pd.DataFrame, problems: Problems) -> Checked | None:
        rows = rows.assign(**{name: value for name, value in defaults.items() if name not in rows})
        rows = rows.sort_values([name for name in order if name in rows], kind="stable", ignore_index=True)
        problems.check(kind, rows, input_rules(rows.columns) if callable(input_rules) else input_rules)
        if problems.any_in(kind):
            return None
        kept = rows[[name for name in rows.columns if table.column(name)]]
        return Checked(kept, totals={name: kept[name].sum() for name in kept.columns if name in amounts})

    return InputCheck(table, check)


def check_premiums(_context: Context, rows: pd.DataFrame, problems: Problems) -> Checked | None:
    """Premium by origin, with its currencies added up."""
    rows = with_segment(rows)
    problems.check("premiums", rows, rules.PREMIUMS)
    if problems.any_in("premiums"):
        return None
    table = rows.groupby(["segment", "origin"], as_index=False)[["premium"]].sum()
    return Checked(table, merged=len(rows) - len(table), totals={"premium": table.premium.sum()})

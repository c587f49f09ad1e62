"""Checking the inputs that need their rules and little more."""

from collections.abc import Callable, Iterable, Sequence

import pandas as pd

from cedant.schemas import rules
from cedant.schemas.rules import Rule
from cedant.schemas.table import Table
from cedant.tasks.intake.validate.checked import Checked, with_segment
from cedant.tasks.intake.validate.problems import Problems
from cedant.tasks.stage import Context

Check = Callable[[Context, pd.DataFrame, Problems], Checked | None]


def plain_check(
    table: Table,
    own_rules: Sequence[Rule] | Callable[[Iterable[str]], Sequence[Rule]],
    order: Sequence[str],
    /,
    **defaults: object,
) -> tuple[Table, Check]:
    """The table and its check. `defaults` stand in for the columns that a file may lack."""
    kind = table.name.partition("/")[2]

    def check(_context: Context, rows: pd.DataFrame, problems: Problems) -> Checked | None:
        rows = rows.assign(**{name: value for name, value in defaults.items() if name not in rows})  # type: ignore[arg-type]
        rows = rows.sort_values([name for name in order if name in rows], kind="stable", ignore_index=True)
        problems.check(kind, rows, own_rules(rows.columns) if callable(own_rules) else own_rules)
        kept = rows[[name for name in rows.columns if table.column(name)]]
        totals = {
            name: kept[name].sum()
            for name in kept.columns
            if name in table.columns and table.columns[name].kind == "amount" and name not in defaults
        }
        return None if problems.any_in(kind) else Checked(kept, totals=totals)

    return table, check


def check_premiums(context: Context, rows: pd.DataFrame, problems: Problems) -> Checked | None:
    """Premium by origin, with its currencies added up."""
    rows = with_segment(rows)
    problems.check("premiums", rows, rules.PREMIUMS)
    table = rows.groupby(["segment", "origin"], as_index=False)[["premium"]].sum()
    checked = Checked(table, merged=len(rows) - len(table), totals={"premium": table.premium.sum()})
    return None if problems.any_in("premiums") else checked

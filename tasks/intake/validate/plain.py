"""Checking the inputs that need their rules and nothing more."""

from collections.abc import Callable, Iterable, Sequence

import pandas as pd

from cedant.schemas.rules import Rule
from cedant.schemas.table import Table
from cedant.tasks.intake.validate.checked import Checked
from cedant.tasks.intake.validate.problems import Problems
from cedant.tasks.stage import Context

Check = Callable[[Context, pd.DataFrame, Problems], Checked | None]


def plain_check(
    table: Table,
    rules: Sequence[Rule] | Callable[[Iterable[str]], Sequence[Rule]],
    order: Sequence[str],
    /,
    **defaults: object,
) -> tuple[Table, Check]:
    """The table and its check. `defaults` stand in for the columns that a file may lack."""
    kind = table.name.partition("/")[2]

    def check(_context: Context, rows: pd.DataFrame, problems: Problems) -> Checked | None:
        rows = rows.assign(**{name: value for name, value in defaults.items() if name not in rows})  # type: ignore[arg-type]
        rows = rows.sort_values([name for name in order if name in rows], kind="stable", ignore_index=True)
        problems.check(kind, rows, rules(rows.columns) if callable(rules) else rules)
        kept = rows[[name for name in rows.columns if table.column(name)]]
        totals = {
            name: kept[name].sum()
            for name in kept.columns
            if name in table.columns and table.columns[name].kind == "amount" and name not in defaults
        }
        return None if problems.any_in(kind) else Checked(kept, totals=totals)

    return table, check

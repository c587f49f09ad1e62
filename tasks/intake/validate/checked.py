"""What the checks of the inputs share."""

from dataclasses import dataclass, field

import pandas as pd

from cedant.tasks.intake.validate.problems import Problems
from cedant.tasks.stage import Context


@dataclass(frozen=True)
class Checked:
    """A validated table, with what reconciles it to the rows read.

    `set_aside` has the rows read that it leaves out and `merged` counts those folded into another. `totals` gives, for
    each field with a control total, the sum that the validated table accounts for.
    """

    table: pd.DataFrame
    set_aside: pd.DataFrame = field(default_factory=pd.DataFrame)
    merged: int = 0
    totals: dict[str, float] = field(default_factory=dict)


def with_segment(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows, in the segment `all` if they name none."""
    return rows if "segment" in rows else rows.assign(segment="all")


def exchange_rates(context: Context, kind: str, rows: pd.DataFrame, problems: Problems) -> pd.Series | float:
    """What each row's amounts are multiplied by. A currency with no rate is a problem."""
    if "currency" not in rows:
        return 1.0
    closing = context.closing
    known = {name.upper(): rate for name, rate in (closing.exchange_rates | {closing.currency: 1.0}).items()}
    rates = rows.currency.fillna(closing.currency).str.upper().map(known)
    problems.add(kind, rows[rates.isna()], "currency", "the currency has no closing rate", "Add it to exchange_rates.")
    return rates

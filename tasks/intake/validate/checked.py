"""What the checks of the inputs share."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from cedant.schemas.table import Table
from cedant.schemas.words import _
from cedant.tasks.intake.validate.problems import Problems
from cedant.tasks.stage import Context

HALF_A_CENT = 0.005  # under which an amount is nil


@dataclass(frozen=True)
class Checked:
    """A validated table, with what reconciles it to the rows read."""

    table: pd.DataFrame
    set_aside: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The rows read that it leaves out."""
    merged: int = 0
    """How many rows were folded into another."""
    totals: dict[str, float] = field(default_factory=dict)
    """For each field that has a control total, the sum that the validated table accounts for."""


class InputCheck(NamedTuple):
    """The `table` that one kind of input becomes, and the `check` that makes it unless there is a problem."""

    table: Table
    check: Callable[[Context, pd.DataFrame, Problems], Checked | None]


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
    problem = _("the currency has no closing rate")
    problems.add(kind, rows[rates.isna()], "currency", problem, _("Add it to exchange_rates."))
    return rates

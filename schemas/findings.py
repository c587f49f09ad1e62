"""What a stage assumed, set aside or fell back on."""

import math
from functools import cache
from numbers import Real

import pandas as pd

from cedant.schemas.table import SEGMENT, Column, Table, worded
from cedant.schemas.words import Phrase

SEVERITIES = ("error", "warning", "note")
FAILED_CONTROL = "control_failed"

FINDING_COLUMNS = {
    "severity": Column(
        "text", "`error`: a figure is missing or fails a control. `warning`: it needs a look. `note`: for the record."
    ),
    "code": Column("text", "A stable name for the kind of finding."),
    "segment": SEGMENT.or_null("it concerns no one segment"),
    **worded("message", "What was found, and what was done about it."),
    "amount": Column("amount", "The money at stake.", null="it is not known", optional=True),
}


@cache
def findings_table(stage: str) -> Table:
    """The table that every stage has."""
    return Table(f"{stage}/findings", "What the stage assumed, set aside or fell back on.", FINDING_COLUMNS)


def ranked(findings: pd.DataFrame) -> pd.DataFrame:
    """Failed controls, then the most severe; within that, the largest amounts, and those with none last."""
    order = pd.DataFrame(
        {
            "holds": findings.code != FAILED_CONTROL,
            "severity": findings.severity.map(SEVERITIES.index),
            "amount": -findings.reindex(columns=["amount"]).amount.astype(float).abs(),
        }
    ).reset_index(drop=True)
    return findings.take(order.sort_values(list(order.columns), kind="stable").index.to_numpy()).reset_index(drop=True)


def one_of_each_kind(findings: pd.DataFrame) -> pd.DataFrame:
    """The largest finding of each kind, with the number of `others` like it, ranked by what they add up to.

    Each control is a kind of its own. Stages that make the same kind speak of the same money, so the largest counts.
    """
    if findings.empty:
        return findings.assign(others=0)
    rows = ranked(findings.assign(amount=findings.reindex(columns=["amount"]).amount.astype(float).abs()))
    kinds = rows.groupby(
        [rows.severity, rows.code, rows.message.str.partition(":")[0].where(rows.code == FAILED_CONTROL, "")]
    )
    stages = rows.stage if "stage" in rows else rows.code
    by_stage = rows.amount.groupby([kinds.ngroup(), stages]).transform("sum", min_count=1)
    at_stake = by_stage.groupby(kinds.ngroup()).transform("max")
    grouped = rows.assign(others=kinds.code.transform("size") - 1, amount=at_stake)
    return ranked(grouped[kinds.cumcount() == 0])


class Findings:
    """A stage's findings, in the order in which they were made.

    The `amount` at stake is by default the value of that name in the message.
    """

    def __init__(self) -> None:
        self._rows: dict[tuple[str, str, str | None, str], tuple[Phrase, float]] = {}

    def _add(self, severity: str, code: str, message: Phrase, segment: str | None, amount: float | None) -> None:
        stake = message.values.get("amount") if amount is None else amount
        known = isinstance(stake, Real) and math.isfinite(stake)
        self._rows[severity, code, segment, str(message)] = message, float(stake or 0) if known else math.nan

    def note(self, code: str, message: Phrase, segment: str | None = None, amount: float | None = None) -> None:
        """Record an ordinary assumption."""
        self._add("note", code, message, segment, amount)

    def warning(self, code: str, message: Phrase, segment: str | None = None, amount: float | None = None) -> None:
        """Record something that may make a figure unfit for use."""
        self._add("warning", code, message, segment, amount)

    def error(self, code: str, message: Phrase, segment: str | None = None, amount: float | None = None) -> None:
        """Record why a figure could not be given, or cannot be right."""
        self._add("error", code, message, segment, amount)

    def frame(self) -> pd.DataFrame:
        """The findings as a table."""
        rows = [(severity, code, segment, *found) for (severity, code, segment, _text), found in self._rows.items()]
        return pd.DataFrame(rows, columns=["severity", "code", "segment", "message", "amount"])

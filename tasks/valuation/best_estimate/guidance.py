"""What each class of business calls for, from section 3 of the French working group's report on the best estimate."""

from collections.abc import Iterator
from typing import Any

from cedant.schemas.calendar import month_of
from cedant.schemas.tables.reserves import ESTIMATES
from cedant.schemas.words import _
from cedant.tasks.reserving.grid import Grid
from cedant.tasks.stage import Context

# The years of history and the number of methods for each class. Where the report gives a range, this is its lower end,
# and where it gives no figure, this is None.
GUIDANCE: dict[str, tuple[int | None, int | None]] = {
    "motor_damage": (5, 2),
    "motor_injury": (10, 3),
    "transport": (5, 3),
    "fire": (10, 2),
    "general_liability": (10, 2),
    "assistance": (1, 2),
    "legal_protection": (5, 1),
    "construction": (15, 2),
    "natural_events": (10, None),
    "credit": (15, 2),
    "inward_reinsurance": (None, 2),
}


def against_guidance(context: Context, grid: Grid) -> Iterator[dict[str, Any]]:
    """The rows of `best_estimate/guidance`, with a finding for each shortfall."""
    for label, estimates in context.read(ESTIMATES).groupby("segment"):
        segment = str(label)
        business_class = context.settings.of(segment).best_estimate.business_class
        if business_class is None:
            continue
        history_expected, methods_expected = GUIDANCE[business_class]
        history = (grid.valuation + 1 - int(month_of(estimates.origin).min())) / 12
        is_method = (estimates.method != "selected") & ~estimates.method.str.startswith("proxy")
        row = {
            "segment": segment,
            "business_class": business_class,
            "history": history,
            "history_expected": history_expected,
            "methods": estimates.method[is_method].nunique(),
            "methods_expected": methods_expected,
        }
        _record_shortfalls(context, row)
        yield row


def _record_shortfalls(context: Context, row: dict[str, Any]) -> None:
    if row["history"] < (row["history_expected"] or 0):
        message = _(
            "It has {history:g} years of history, and {name} calls for {years}.",
            history=row["history"],
            name=row["business_class"],
            years=row["history_expected"],
        )
        context.findings.warning("short_history", message, row["segment"])
    if row["methods"] < (row["methods_expected"] or 0):
        message = _(
            "It has {methods} methods, and {name} calls for {count}.",
            methods=row["methods"],
            name=row["business_class"],
            count=row["methods_expected"],
        )
        context.findings.warning("few_methods", message, row["segment"])

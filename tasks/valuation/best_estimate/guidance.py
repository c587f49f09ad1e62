"""What each class of business calls for, from section 3 of the French working group's report on the best estimate."""

from collections.abc import Iterator
from typing import Any

from cedant.schemas.calendar import month_of
from cedant.schemas.tables.reserves import ESTIMATES
from cedant.schemas.words import _
from cedant.tasks.reserving.grid import Grid
from cedant.tasks.stage import Context

# Years of history, and methods. Where the report gives a range, this is its lower end; None is where it gives no
# figure.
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
    for segment, rows in ((str(name), own) for name, own in context.read(ESTIMATES).groupby("segment")):
        if (name := context.settings.of(segment).best_estimate.business_class) is None:
            continue
        history = (grid.valuation + 1 - int(month_of(rows.origin).min())) / 12
        methods = rows.method[(rows.method != "selected") & ~rows.method.str.startswith("proxy")].nunique()
        years, count = GUIDANCE[name]
        if history < (years or 0):
            context.findings.warning(
                "short_history",
                _(
                    "It has {history:g} years of history, and {name} calls for {years}.",
                    history=history,
                    name=name,
                    years=years,
                ),
                segment,
            )
        if methods < (count or 0):
            context.findings.warning(
                "few_methods",
                _("It has {methods} methods, and {name} calls for {count}.", methods=methods, name=name, count=count),
                segment,
            )
        yield {
            "segment": segment,
            "business_class": name,
            "history": history,
            "history_expected": years,
            "methods": methods,
            "methods_expected": count,
        }

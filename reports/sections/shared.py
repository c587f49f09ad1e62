"""What several sections need."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from cedant.reports.blocks import Axis, Grid
from cedant.schemas.tables.reserves import ESTIMATES
from cedant.schemas.words import Figure, Phrase, Style, _, joined, term

Columns = dict[str, tuple[Phrase, Style]]

LISTED = 25  # segments in a table of the largest
DETAILED = 6  # segments or pools drawn one by one; the tables have them all

SEGMENT: Columns = {"segment": (_("Segment"), "text")}
ORIGIN: Columns = {"origin": (_("Origin"), "year")}
METHOD: Columns = {"method": (_("Method"), "term")}
PART: Columns = {"part": (_("Part"), "text")}
PROXY: Columns = {"proxy": (_("Proxy"), "flag")}
TREATY: Columns = {"treaty": (_("Treaty"), "text")}
MAIN_PART_ONLY = _(
    "Each method is applied to the attritional claims only. Large and exceptional claims are added as selected."
)
AMOUNT = Axis(_("Amount ({currency})"), "amount")
AGE = Axis(_("Age (months)"), "count")
YEAR = Axis(_("Origin"), "year")


def amounts(**headings: Phrase) -> Columns:
    """Columns that all hold amounts."""
    return {name: (heading, "amount") for name, heading in headings.items()}


def with_total(rows: pd.DataFrame, label: str, summed: Sequence[str]) -> pd.DataFrame:
    """The rows, then one that sums some columns."""
    total = pd.DataFrame([{label: _("Total"), **rows[list(summed)].sum(min_count=1).to_dict()}])
    return pd.concat([rows.astype({label: object}), total], ignore_index=True) if len(rows) else rows


def part_name(part: str) -> Phrase | str:
    """Exceptional claims have the user's own name for them."""
    return term(part) if part in ("total", "attritional", "large") else part


def methods_compared(
    reserves: Mapping[Any, float], selected: Mapping[Any, float], segments: Mapping[Any, int] | None = None
) -> Grid:
    """Each method's reserve, and its distance from the `selected` reserve of the same segments, the highest first."""
    gaps = {method: reserve - selected[method] for method, reserve in reserves.items()}
    shares = {method: gap / abs(selected[method]) if selected[method] else None for method, gap in gaps.items()}
    methods = sorted(reserves, key=lambda method: -gaps[method])
    by_column = {"segments": segments or {}, "reserve": reserves, "gap": gaps, "share": shares}
    rows = {name: [values.get(method) for method in methods] for name, values in by_column.items()}
    columns: Columns = {
        **METHOD,
        "segments": (_("Segments"), "count"),
        **amounts(reserve=_("Reserve")),
        "gap": (_("Against the selected"), "change"),
        "share": (_("In proportion"), "percent"),
    }
    return Grid(_("Methods compared"), ESTIMATES, {"method": methods, **rows}, columns, bars="share")


def choice_in_words(choice: str) -> Phrase:
    """What `reserves/parts` says a reserve rests on, with the methods' proper names.

    >>> print(choice_in_words("0.25 blend + 0.75 bornhuetter_ferguson"))
    25% blend + 75% Bornhuetter–Ferguson
    """
    weighted = []
    for weight, method in re.findall(r"(?:([\d.e-]+) )?([a-z]\w+)", choice):
        share = [Figure(float(weight), "chance")] if weight else []
        weighted.append(joined([*share, term(method)]))
    return joined(weighted, " + ")

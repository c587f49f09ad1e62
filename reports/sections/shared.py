"""What several sections need."""

from collections.abc import Sequence

import pandas as pd

from cedant.reports.words import Phrase, Style, _

DETAILED = 6  # segments or pools drawn one by one; the tables have them all

SEGMENT: dict[str, tuple[Phrase, Style]] = {"segment": (_("Segment"), "text")}
ORIGIN: dict[str, tuple[Phrase, Style]] = {"origin": (_("Origin"), "year")}


def with_total(rows: pd.DataFrame, label: str, summed: Sequence[str]) -> pd.DataFrame:
    """The rows, then one that sums some columns."""
    total = pd.DataFrame([{label: _("Total"), **rows[list(summed)].sum(min_count=1).to_dict()}])
    return pd.concat([rows.astype({label: object}), total], ignore_index=True) if len(rows) else rows

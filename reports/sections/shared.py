"""What several sections need."""

from collections.abc import Sequence

import pandas as pd

from cedant.reports.blocks import Axis
from cedant.schemas.words import Phrase, Style, _

Columns = dict[str, tuple[Phrase, Style]]

LISTED = 25  # segments in a table of the largest
DETAILED = 6  # segments or pools drawn one by one; the tables have them all

SEGMENT: Columns = {"segment": (_("Segment"), "text")}
ORIGIN: Columns = {"origin": (_("Origin"), "year")}
METHOD: Columns = {"method": (_("Method"), "term")}
PROXY: Columns = {"proxy": (_("Proxy"), "flag")}
TREATY: Columns = {"treaty": (_("Treaty"), "text")}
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

"""A line for every segment, where they are too many for the other sections to show."""

from collections.abc import Iterator

from cedant.reports.blocks import Grid, Section
from cedant.reports.sections.shared import LISTED, PROXY, SEGMENT, Columns, amounts
from cedant.reports.source import Stored
from cedant.schemas.tables.ranges import TOTALS
from cedant.schemas.tables.report import ALL_FINDINGS
from cedant.schemas.tables.reserves import CELLS, PARTS
from cedant.schemas.words import _

_PAGE = 100


def sections(stored: Stored) -> Iterator[Section]:
    if len(names := sorted(stored[CELLS].segment.unique())) <= LISTED:
        return
    rows = stored[PARTS].groupby("segment")[["latest", "reserve", "proxy"]].sum().reindex(names)
    rows["error"] = stored[TOTALS].query("method == 'mack'").set_index("segment").standard_error
    rows["findings"] = stored.findings.query("severity != 'note'").segment.value_counts()
    columns: Columns = {
        **SEGMENT,
        **amounts(latest=_("Paid"), reserve=_("Reserve"), error=_("Mack's error")),
        "findings": (_("Findings to look at"), "count"),
        **PROXY,
    }
    pages = (rows.iloc[start : start + _PAGE].reset_index() for start in range(0, len(rows), _PAGE))
    blocks = [
        Grid(
            _("{low} to {high}", low=page.segment.iloc[0], high=page.segment.iloc[-1]),
            PARTS,
            page,
            columns,
            most=_PAGE,
            folded=True,
        )
        for page in pages
    ]
    lead = _("Open a range of names to see its segments. The workbook has each one's triangles and estimates.")
    yield Section("segments", _("All segments"), [lead], blocks, [TOTALS, ALL_FINDINGS])

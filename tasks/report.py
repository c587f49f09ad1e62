"""Stage `report`: the closing pack, drawn from the tables of every other stage."""

from cedant.reports.headlines import all_findings, headlines
from cedant.reports.source import Stored
from cedant.schemas.tables.report import ALL_FINDINGS, HEADLINES, PAGE
from cedant.tasks.stage import Context, Results, Stage


def run(context: Context) -> Results:
    from cedant.reports.page import render_page  # matplotlib is slow to import, and most commands draw nothing

    stored = Stored({table.name: load for table, load in context.tables.items() if load})
    return {
        HEADLINES: headlines(stored),
        ALL_FINDINGS: all_findings(stored),
        PAGE: render_page(stored, context.closing, context.code).encode(),
    }


STAGE = Stage(
    name="report",
    about="Draws the closing pack.",
    run=run,
    settings=("currency", "seed", "pricing", "capital", "games"),
    writes=(HEADLINES, ALL_FINDINGS, PAGE),
    last=True,
)

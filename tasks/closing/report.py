"""Stage `report`: the closing pack, drawn from the tables of every other stage."""

from cedant.reports.headlines import headlines
from cedant.reports.source import Stored
from cedant.schemas.tables.report import ALL_FINDINGS, HEADLINES, PAGE, WORKBOOK
from cedant.schemas.words import Words
from cedant.tasks.stage import Context, Results, Stage


def run(context: Context) -> Results:
    # Their libraries are slow to import, and most commands draw nothing.
    from cedant.reports.page import render_page
    from cedant.reports.workbook import render_workbook

    closing, stored = context.closing, Stored({table.name: load for table, load in context.tables.items() if load})
    tables = {HEADLINES: headlines(stored), ALL_FINDINGS: stored.findings}
    year = int(closing.calendar.year_of(closing.valuation_date))
    return {
        **tables,
        PAGE: render_page(stored, closing, context.code).encode(),
        WORKBOOK: render_workbook(stored, tables, Words(closing.language, closing.currency), year),
    }


STAGE = Stage(
    name="report",
    about="Draws the closing pack.",
    run=run,
    settings=("title", "currency", "language", "seed", "pricing", "capital", "games"),
    writes=(HEADLINES, ALL_FINDINGS, PAGE, WORKBOOK),
    last=True,
)

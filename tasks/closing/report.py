"""Stage `report`: the closing pack, drawn from the tables of every other stage."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from cedant.reports.board import all_topics, key_figures, size_of
from cedant.reports.board.topic import Topic
from cedant.reports.headlines import headlines
from cedant.reports.source import Closings, Stored
from cedant.reports.units import file_unit
from cedant.schemas.errors import suggestion
from cedant.schemas.findings import findings_table
from cedant.schemas.settings.closing import Closing
from cedant.schemas.table import Table
from cedant.schemas.tables.carried import CARRIED
from cedant.schemas.tables.report import ALL_FINDINGS, BOARD, EXHIBITS, HEADLINES, KEY_FIGURES, PAGE, WORKBOOK
from cedant.schemas.tables.reserves import PARTS
from cedant.schemas.tables.valuation import STEPS
from cedant.schemas.words import _
from cedant.tasks.previous import Earlier, last_closing
from cedant.tasks.stage import Context, Results, Stage

_BOARD_COMMENTARY = 3_000  # characters that four pages have room for, beside every topic


def with_last_closing(now: Stored, closing: Closing, last: Earlier) -> Closings:
    """This closing beside the last one, unless there is none or its amounts are in another currency."""
    old_settings = last.settings if last else None
    if not last or (old_settings and old_settings.closing.currency != closing.currency):
        return Closings(now, closing)

    def load(table: Table, _columns: object) -> pd.DataFrame:
        return last.table(table)

    copied = {source.name.partition("/")[2] for source in last.sources}
    before = Stored({table.name: partial(load, table) for table in CARRIED if f"{table.name}.parquet" in copied})
    return Closings(now, closing, before, last.date, old_settings.closing if old_settings else None)


def _check_commentary(context: Context, stored: Stored, topics: Sequence[Topic]) -> None:
    """Warn of a text that has no place in this pack, or that is too long for the board's four pages."""
    commentary = context.closing.commentary
    segments = stored.segments
    for name in sorted(set(commentary.segments) - set(segments)):
        message = _(
            "commentary.segments has {name!r}, which has no exhibit, so its text is not shown. {suggestion}",
            name=name,
            suggestion=suggestion(name, segments),
        )
        context.findings.warning("commentary_not_shown", message)
    shown = [topic.commentary for topic in topics if topic.commentary]
    for key in ("reserves", "results", "solvency", "reinsurance"):
        if (text := getattr(commentary, key)) and text not in shown:
            message = _("commentary.{key} is not shown, since this closing does not compute that figure.", key=key)
            context.findings.warning("commentary_not_shown", message)
    length = sum(map(len, [commentary.board or "", *commentary.decisions, *shown]))
    if length > _BOARD_COMMENTARY:
        message = _(
            "The board's part has {count:,} characters of commentary. All are shown, but over {most:,} it may pass "
            "four pages.",
            count=length,
            most=_BOARD_COMMENTARY,
        )
        context.findings.note("commentary_long", message)


def _check_last_closing(context: Context, closings: Closings) -> None:
    if last_closing(context) and closings.then is None:
        message = _("The closing that `previous` names is in another currency, so the pack does not compare with it.")
        context.findings.warning("previous_not_compared", message)
    elif closings.then and PARTS in closings.now and STEPS not in closings.now:
        message = _("There is no bridge from the last closing, since that needs a curve or discount_rate.")
        context.findings.note("no_bridge", message)


def run(context: Context) -> Results:
    # Their libraries are slow to import, and most commands draw nothing.
    from cedant.reports.page import render_pages
    from cedant.reports.workbook import render_workbook

    loaders = {table.name: load for table, load in context.tables.items() if load}
    closings = with_last_closing(Stored(loaders), context.closing, last_closing(context))
    topics = all_topics(closings)
    _check_commentary(context, closings.now, topics)
    _check_last_closing(context, closings)

    own_findings = findings_table("report")
    stored = closings.now.with_table(own_findings, own_findings.conform(context.findings.frame()))
    closings = replace(closings, now=stored)
    tables = {
        HEADLINES: headlines(stored),
        KEY_FIGURES: KEY_FIGURES.conform(key_figures(topics)),
        ALL_FINDINGS: stored.findings,
    }
    unit = file_unit(size_of(topics) or tables[HEADLINES].value.abs().max())
    pages = {document: page.encode() for document, page in render_pages(closings, topics, context.code, unit)}
    return {**tables, **pages, WORKBOOK: render_workbook(stored, tables, context.settings)}


STAGE = Stage(
    name="report",
    about="Draws the closing pack.",
    run=run,
    files=("previous",),
    sections=("previous",),
    settings=(
        "title",
        "commentary",
        "currency",
        "exchange_rates",
        "language",
        "seed",
        "asif.target_year",
        "triangles.basis",
        "reserves.average",
        "ifrs17",
        "pricing",
        "capital",
        "games",
    ),
    writes=(HEADLINES, KEY_FIGURES, ALL_FINDINGS, PAGE, BOARD, EXHIBITS, WORKBOOK),
    last=True,
)

"""What the terminal shows at the end of a run: one screen of findings and key figures."""

import math
from collections.abc import Sequence

import pandas as pd

from cedant.cli.display import answer, say, show_table, words
from cedant.flows.summary import stored_closings
from cedant.reports.board import all_topics, size_of
from cedant.reports.board.decisions import controls
from cedant.reports.board.reserves import claim_by_claim
from cedant.reports.board.topic import KeyFigure, Topic
from cedant.reports.headlines import headlines
from cedant.reports.source import Closings, Stored, in_language
from cedant.reports.units import Rounded, Spoken, board_unit
from cedant.schemas.findings import one_of_each_kind
from cedant.schemas.tables.controls import CHECKS
from cedant.schemas.tables.report import PAGE, WORKBOOK
from cedant.schemas.words import Figure, Phrase, _, capitalised, term
from cedant.store.run import Run

_SCREEN_LINES, _SCREEN_COLUMNS = 30, 120  # a new terminal on Windows
_FIGURES = 12
_FEWEST_FINDINGS, _MOST_FINDINGS = 2, 8
_COLOURS = {"error": "red", "warning": "yellow"}


def _finding_lines(kinds: pd.DataFrame) -> list[str]:
    lines = []
    for row in in_language(kinds, words()).itertuples():
        line = _("{text} (and {count:,} alike)", text=row.message, count=row.others) if row.others else row.message
        if pd.isna(row.segment):
            lines.append(words()(_("{severity}: {text}", severity=term(row.severity), text=line)))
        else:
            place = {"severity": term(row.severity), "segment": row.segment}
            lines.append(words()(_("{severity} ({segment}): {text}", **place, text=line)))
    return lines


def show_findings(findings: pd.DataFrame, most: int = _MOST_FINDINGS, *, grouped: bool = True) -> None:
    """The first few findings: by default one of each kind, by rank."""
    kinds = one_of_each_kind(findings) if grouped else findings.assign(others=0)
    for severity, line in zip(kinds.severity, _finding_lines(kinds.head(most)), strict=False):
        say(line, _COLOURS.get(severity, ""))
    if more := int((kinds.others[most:] + 1).sum()):
        say(_("There are {count:,} more in the `findings` tables.", count=more), "yellow")


def _height(lines: Sequence[str]) -> int:
    return sum(math.ceil(len(line) / _SCREEN_COLUMNS) for line in lines)


def _findings_that_fit(findings: pd.DataFrame, free_lines: int) -> int:
    lines = _finding_lines(one_of_each_kind(findings).head(_MOST_FINDINGS))
    fitting = [count for count in range(len(lines) + 1) if _height(lines[:count]) <= free_lines]
    return max([_FEWEST_FINDINGS, *fitting])


def _most_important(topics: Sequence[Topic]) -> list[tuple[Topic, KeyFigure]]:
    """Every topic's first figure, then the second of each and so on, and the details last; in their own order."""
    every = [(topic, figure) for topic in topics for figure in topic.figures]
    ranks = []
    for topic in topics:
        main = [figure for figure in topic.figures if not figure.detail]
        ranks += [main.index(figure) if figure in main else math.inf for figure in topic.figures]
    kept = sorted(range(len(every)), key=ranks.__getitem__)[:_FIGURES]
    return [every[place] for place in sorted(kept)]


def _key_figures(closings: Closings, topics: Sequence[Topic]) -> tuple[list[str], list[list[str]]]:
    """The headings and the rows."""
    usual, rows = board_unit(size_of(topics)), []
    for topic, figure in _most_important(topics):
        write = Rounded.of(words(), topic.unit(usual), alone=True)
        row = [
            f"  {write(figure.label)}" if figure.detail else write(figure.label),
            write.figure(figure.now, figure.style),
        ]
        if closings.then:
            is_beside = topic.comparable and math.isfinite(figure.before)
            row += [write.figure(figure.before, figure.style), write(figure.change)] if is_beside else ["", ""]
        rows.append(row)
    headings = [closings.closing.currency, words()(Figure(closings.closing.valuation_date, "date"))]
    if closings.then:
        headings += [words()(Figure(closings.then, "date")), words()(_("Change"))]
    return headings, rows


def _other_figures(stored: Stored) -> tuple[list[str], list[list[str]]]:
    """For a run that stops before any reserve, price or capital."""
    spoken, rows = Spoken(words().language), []
    for figure, subject, value in headlines(stored)[["figure", "subject", "value"]].head(_FIGURES).to_numpy():
        label = capitalised(spoken(term(figure)))
        rows.append([label if subject in ("total", "all") else f"{label}, {subject}", spoken.figure(value, "amount")])
    return ["", words()(_("Value"))], rows


def _cautions(topics: Sequence[Topic], spoken: Spoken) -> list[Phrase]:
    """Each once, after the name of the first figure that it is about."""
    figure_of: dict[str, Phrase | str] = {}
    for topic in topics:
        for caution in topic.cautions:
            figure_of.setdefault(spoken(caution), topic.lead.label)
    return [_("{figure}: {text}", figure=figure, text=text) for text, figure in figure_of.items()]


def _periods(topics: Sequence[Topic]) -> list[Phrase]:
    """Where two figures that stand side by side are not for as many months, what each is for."""
    remarks = []
    for topic in topics:
        now, before = topic.months or (0, 0)
        if topic.has_moved_from_known and now != before:
            remarks.append(
                _(
                    "{figure}: for {now} months, against {before} at the last closing.",
                    figure=topic.lead.label,
                    now=now,
                    before=before,
                )
            )
    return remarks


def show_results(run: Run) -> None:
    """The findings that need a look, the key figures with their cautions, and where the pack is."""
    closings = stored_closings(run)
    stored, topics = closings.now, all_topics(closings)
    headings, rows = _key_figures(closings, topics) if topics else _other_figures(stored)

    spoken = Spoken(words().language, closings.closing.currency)
    remarks = [*_cautions(topics, spoken), *_periods(topics), *claim_by_claim(stored)]
    if len(stored[CHECKS]):
        remarks.append(controls(stored, spoken).verdict)
    if (run.folder / PAGE.name).exists():
        remarks.append(_("Workbook: {path}", path=str(run.folder / WORKBOOK.name)))
        remarks.append(_("Report: {path}", path=str(run.folder / PAGE.name)))
    lines = [spoken(remark) for remark in remarks]

    findings = stored.findings.query("severity != 'note'")
    frame_lines = 7  # the table's heading and blank lines, the count of other findings, the folder and the prompt
    show_findings(findings, _findings_that_fit(findings, _SCREEN_LINES - frame_lines - len(rows) - _height(lines)))
    say("")
    if rows:
        show_table(headings, rows, figures_from=1)
    for line in lines:
        answer(line)

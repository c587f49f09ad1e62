"""The pack's pages, which need no network. Everything that comes from a table or the closing file is escaped."""

import base64
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from cedant.reports.blocks import Block, Chart, Section
from cedant.reports.board import size_of
from cedant.reports.board.decisions import controls, decisions
from cedant.reports.board.topic import Topic
from cedant.reports.charts import USUAL_SIZE, svg
from cedant.reports.exhibits import anchor_of, exhibit
from cedant.reports.grids import show_grid
from cedant.reports.sections import all_sections
from cedant.reports.source import Closings
from cedant.reports.units import Rounded, Spoken, Unit, board_unit
from cedant.schemas.table import Document
from cedant.schemas.tables.report import BOARD, EXHIBITS, PAGE
from cedant.schemas.tables.reserves import CELLS
from cedant.schemas.words import Words, _

_IN_THE_REPORT = 8  # exhibits; with more, they all go to pages of their own
_ON_A_PAGE = 25  # exhibits
_CELLS_ON_A_PAGE = 40_000  # of their triangles, beyond which a browser is slow to open it
_BOARD_CHART = (400, 170)


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("cedant.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["paragraphs"] = lambda text: re.split(r"\n\s*\n", text) if text else []
    templates.globals["_"] = _
    return templates


def _image(chart: Chart, words: Words, size: tuple[int, int] = USUAL_SIZE) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg(chart, words, size)).decode()


def _has_content(block: Block) -> bool:
    return any(len(series.x) for series in block.series) if isinstance(block, Chart) else len(block) > 0


def _section(section: Section, words: Words, unit: Unit) -> dict[str, Any]:
    spoken, in_tables = Spoken(words.language, words.currency), Rounded.of(words, section.unit or unit)
    blocks = [
        {"block": block, "image": _image(block, spoken)}
        if isinstance(block, Chart)
        else {"block": block, "grid": show_grid(block, in_tables)}
        for block in section.blocks
        if _has_content(block)
    ]
    return {"section": section, "lead": [spoken(sentence) for sentence in section.lead], "blocks": blocks}


def _board(closings: Closings, topics: Sequence[Topic], words: Words) -> dict[str, Any]:
    """Each topic comes with the words that write amounts in its unit: under a table's caption, and alone."""
    usual = board_unit(size_of(topics))
    shown = []
    for topic in topics:
        in_table = Rounded.of(words, topic.unit(usual))
        alone = replace(in_table, alone=True)
        chart = topic.chart(closings.then)
        image = _image(chart, alone, _BOARD_CHART) if _has_content(chart) else None
        shown.append({"topic": topic, "in_table": in_table, "alone": alone, "chart": chart, "image": image})
    return {
        "topics": shown,
        "then": closings.then,
        "has_cautions": any(topic.cautions for topic in topics),
        "controls": controls(closings.now, words),
        "decisions": list(decisions(closings, words)),
        "alone": Rounded.of(words, usual, alone=True),
    }


@dataclass(frozen=True)
class _Placed:
    """A segment, its rank by size, and the page that has its exhibit."""

    segment: str
    place: int
    page: Document


def _placed(closings: Closings) -> list[_Placed]:
    segments = closings.now.segments
    cells = closings.now[CELLS].segment.value_counts()
    if len(segments) <= _IN_THE_REPORT and cells.sum() <= _CELLS_ON_A_PAGE:
        return [_Placed(segment, place, PAGE) for place, segment in enumerate(segments)]
    placed, number, on_page = [], 1, list[int]()
    for place, segment in enumerate(segments):
        if len(on_page) == _ON_A_PAGE or (on_page and sum(on_page) + cells[segment] > _CELLS_ON_A_PAGE):
            number, on_page = number + 1, []
        on_page.append(cells[segment])
        placed.append(_Placed(segment, place, replace(EXHIBITS, number=number)))
    return placed


def render_pages(
    closings: Closings, topics: Sequence[Topic], code: Mapping[str, str], unit: Unit
) -> Iterator[tuple[Document, str]]:
    """The board's part, the whole report, and any further pages of exhibits. `unit` is that of the file's tables."""
    words = Words(closings.closing.language, closings.closing.currency)
    placed = _placed(closings)

    def exhibits_on(page: Document) -> list[dict[str, Any]]:
        own = (one for one in placed if one.page == page)
        return [_section(exhibit(closings, one.segment, one.place, unit), words, unit) for one in own]

    def render(template: str, **values: Any) -> str:
        return _templates().get_template(template).render(words=words, closing=closings.closing, **values)

    links = {one.segment: f"{'' if one.page == PAGE else one.page.file}#{anchor_of(one.place)}" for one in placed}
    board = _board(closings, topics, words)
    sections = [_section(section, words, unit) for section in all_sections(closings, code, links)]
    yield BOARD, render("board.html", board=board)
    yield PAGE, render("report.html", board=board, sections=sections, exhibits=exhibits_on(PAGE))
    for page in dict.fromkeys(one.page for one in placed if one.page != PAGE):
        yield page, render("exhibits.html", exhibits=exhibits_on(page), report=PAGE.file)

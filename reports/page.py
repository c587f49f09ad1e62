"""The report as one HTML page that needs no network."""

import base64
from collections.abc import Mapping
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from cedant.reports.blocks import Block, Chart, Grid
from cedant.reports.charts import svg
from cedant.reports.sections import all_sections
from cedant.reports.source import Stored, in_language
from cedant.reports.summary import Answer, answers
from cedant.schemas.settings.closing import Closing
from cedant.schemas.words import Figure, Words, _

_TEXTUAL = ("text", "term", "digest", "flag", "date", "year")


def _shades(grid: Grid, rows: pd.DataFrame) -> list[list[int]]:
    """Each cell's colour, from −3 to 3."""
    shades = pd.DataFrame() if grid.shades is None else grid.shades
    return (
        (3 * shades.reindex(index=rows.index, columns=list(grid.columns)).astype(float).fillna(0))
        .round()
        .astype(int)
        .to_numpy()
        .tolist()
    )


def _grid(grid: Grid, words: Words) -> dict[str, Any]:
    rows = (
        grid.rows
        if len(grid.rows) <= grid.most
        else grid.rows.iloc[[*range(grid.most - grid.total), *[-1] * grid.total]]
    )
    rows = in_language(rows, words)
    cells = [[words.figure(value, style) for value in rows[name]] for name, (_heading, style) in grid.columns.items()]
    shown = _(
        "{shown} of {rows} rows are shown. See the workbook for the others.",
        shown=Figure(len(rows), "count"),
        rows=Figure(len(grid.rows), "count"),
    )
    return {
        "headings": [words(heading) for heading, _style in grid.columns.values()],
        "classes": [style if style in _TEXTUAL else "figure" for _heading, style in grid.columns.values()],
        "rows": list(zip(*cells, strict=True)),
        "shades": _shades(grid, rows),
        "total": grid.total,
        "folded": grid.folded,
        "cut": words(shown) if len(rows) < len(grid.rows) else "",
    }


def _block(block: Block, words: Words) -> dict[str, Any]:
    common = {"title": words(block.title), "sources": [block.source.name]}
    if isinstance(block, Chart):
        return common | {"image": base64.b64encode(svg(block, words)).decode()}
    return common | _grid(block, words) | {"sources": [one.name for one in (block.source, block.joined) if one]}


def _has_content(block: Block) -> bool:
    return any(len(series.x) for series in block.series) if isinstance(block, Chart) else len(block.rows) > 0


def _answer(answer: Answer, words: Words) -> dict[str, Any]:
    return {
        "question": words(answer.question),
        "anchor": answer.anchor,
        "figure": words(answer.figure) if answer.figure else "",
        "lines": [words(line) for line in answer.lines],
        "sources": [table.name for table in answer.sources],
    }


def render_page(stored: Stored, closing: Closing, code: Mapping[str, str]) -> str:
    """The page. Everything that comes from a table or the closing file is escaped."""
    words = Words(closing.language, closing.currency)
    sections = [
        {
            "anchor": section.anchor,
            "title": words(section.title),
            "lead": [words(sentence) for sentence in section.lead],
            "sources": [table.name for table in section.lead_sources if table in stored],
            "blocks": [_block(block, words) for block in section.blocks if _has_content(block)],
        }
        for section in all_sections(stored, closing, code)
    ]
    templates = Environment(
        loader=PackageLoader("cedant.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return templates.get_template("page.html").render(
        title=words(_("Closing at {date}", date=Figure(closing.valuation_date, "date"))),
        name=closing.title,
        subtitle=words(_("Amounts are in {currency}.")),
        language=words.language,
        source=words(_("Source:")),
        answers=[_answer(answer, words) for answer in answers(stored, words)],
        sections=sections,
    )

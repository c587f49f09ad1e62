"""What `report` stores."""

import re

from cedant.schemas.findings import FINDING_COLUMNS
from cedant.schemas.table import Column, Document, Table, worded

PAGE = Document("report/report.html", "The closing pack: the board's part, then the file.")
BOARD = Document("report/board.html", "The board's part alone.")
EXHIBITS = Document("report/segments-*.html", "The segments' exhibits, where they are too many for `report.html`.")
WORKBOOK = Document("report/closing.xlsx", "The tables of results, and the main segments' reserves as formulas.")

KEY_FIGURES = Table(
    "report/key_figures",
    "The figures of the board's part, unrounded, each beside the last closing's.",
    {
        "figure": Column("text", "A stable name for the figure."),
        "subject": Column("text", "The segment or treaty that it is about.", null="it is for the whole closing"),
        **worded("label", "What the board's part calls it."),
        "value": Column("number", "The figure."),
        "previous": Column("number", "The same at the last closing.", null="there is none, or it did not compute it"),
        "table": Column("text", "The table that it comes from."),
    },
)

HEADLINES = Table(
    "report/headlines",
    "The closing's main figures.",
    {
        "figure": Column("text", "What the figure is."),
        "subject": Column("text", "The treaty, segment or total that it is about."),
        "value": Column("number", "The figure."),
        "table": Column("text", "The table that it comes from."),
    },
    key=("figure", "subject"),
)

ALL_FINDINGS = Table(
    "report/all_findings",
    "The findings of every stage, the most severe first, then the largest.",
    {"stage": Column("text", "The stage that made it."), **FINDING_COLUMNS},
)


def is_in_pack(name: str) -> bool:
    """Whether a file of a run, such as "report/segments-2.html", is one of the pack's pages or its workbook."""
    patterns = (re.escape(document.name).replace(r"\*", "[0-9]+") for document in (PAGE, BOARD, EXHIBITS, WORKBOOK))
    return any(re.fullmatch(pattern, name) for pattern in patterns)

"""What `report` stores."""

from cedant.schemas.findings import FINDING_COLUMNS
from cedant.schemas.table import Column, Document, Table

PAGE = Document("report/report.html", "The closing pack, as one self-contained page.")
WORKBOOK = Document("report/closing.xlsx", "The tables of results, as one workbook.")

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

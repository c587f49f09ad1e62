"""What a stage assumed, set aside or fell back on."""

from functools import cache

import pandas as pd

from cedant.schemas.table import SEGMENT, Column, Table, worded
from cedant.schemas.words import Phrase

SEVERITIES = ("error", "warning", "note")

FINDING_COLUMNS = {
    "severity": Column(
        "text", "`error`: a figure is missing. `warning`: a figure needs a look. `note`: for the record."
    ),
    "code": Column("text", "A stable name for the kind of finding."),
    "segment": SEGMENT.or_null("it concerns no one segment"),
    **worded("message", "What was found, and what was done about it."),
}


@cache
def findings_table(stage: str) -> Table:
    """The table that every stage has."""
    return Table(f"{stage}/findings", "What the stage assumed, set aside or fell back on.", FINDING_COLUMNS)


class Findings:
    """A stage's findings, in the order in which they were made."""

    def __init__(self) -> None:
        self._rows: dict[tuple[str, str, str | None, str], Phrase] = {}

    def note(self, code: str, message: Phrase, segment: str | None = None) -> None:
        """Record an ordinary assumption."""
        self._rows["note", code, segment, str(message)] = message

    def warning(self, code: str, message: Phrase, segment: str | None = None) -> None:
        """Record something that may make a figure unfit for use."""
        self._rows["warning", code, segment, str(message)] = message

    def error(self, code: str, message: Phrase, segment: str | None = None) -> None:
        """Record why a figure could not be given."""
        self._rows["error", code, segment, str(message)] = message

    def frame(self) -> pd.DataFrame:
        """The findings as a table."""
        rows = [(severity, code, segment, phrase) for (severity, code, segment, _text), phrase in self._rows.items()]
        return pd.DataFrame(rows, columns=["severity", "code", "segment", "message"])

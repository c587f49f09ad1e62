"""What the terminal shows at the end of a run."""

import pandas as pd

from cedant.cli.display import answer, say, show_table
from cedant.flows.summary import stored_tables
from cedant.reports.headlines import headlines
from cedant.schemas.tables.report import PAGE, WORKBOOK
from cedant.store.run import Run

_ROWS, _FINDINGS = 12, 8


def show_findings(findings: pd.DataFrame, most: int = _FINDINGS) -> None:
    """The first few findings."""
    for severity, segment, message in findings[["severity", "segment", "message"]].head(most).itertuples(index=False):
        where = "" if pd.isna(segment) else f" ({segment})"
        say(f"{severity}{where}: {message}", "" if severity == "note" else "yellow")
    if len(findings) > most:
        say(f"There are {len(findings) - most:,} more in the `findings` tables.", "yellow")


def show_results(run: Run) -> None:
    """The findings that need a look, the main figures, and where the report is."""
    stored = stored_tables(run)
    findings = stored.findings
    show_findings(findings[findings.severity != "note"])
    say("")
    for table, figures in headlines(stored).groupby("table", sort=False):
        wide = figures.pivot_table("value", "subject", "figure", sort=False)
        more = [[f"… {len(wide) - _ROWS:,} more"] + [None] * wide.shape[1]] if len(wide) > _ROWS else []
        show_table(
            [str(table), *(str(name).replace("_", " ") for name in wide.columns)],
            [*wide.head(_ROWS).itertuples(), *more],
        )
    if (run.folder / PAGE.name).exists():
        answer(f"Workbook: {run.folder / WORKBOOK.name}")
        answer(f"Report: {run.folder / PAGE.name}")

"""What the terminal shows at the end of a run."""

import pandas as pd

from cedant.cli.display import answer, say, show_table
from cedant.flows.summary import stored_tables
from cedant.reports.headlines import headlines
from cedant.schemas.findings import one_of_each_kind
from cedant.schemas.tables.report import PAGE, WORKBOOK
from cedant.store.run import Run

_ROWS, _FINDINGS = 12, 8


def show_findings(findings: pd.DataFrame, most: int = _FINDINGS, *, grouped: bool = True) -> None:
    """The first few findings: by default one of each kind, by rank."""
    kinds = one_of_each_kind(findings) if grouped else findings.assign(others=0)
    for severity, segment, message, others in kinds[["severity", "segment", "message", "others"]].head(most).to_numpy():
        where, alike = "" if pd.isna(segment) else f" ({segment})", f" (and {others:,} alike)" * bool(others)
        say(f"{severity}{where}: {message}{alike}", {"error": "red", "warning": "yellow"}.get(severity, ""))
    if more := int((kinds.others[most:] + 1).sum()):
        say(f"There are {more:,} more in the `findings` tables.", "yellow")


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

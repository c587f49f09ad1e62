"""What several views need."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from cedant.reports.source import in_language
from cedant.review.session import Session
from cedant.schemas.findings import findings_table, ranked
from cedant.schemas.table import Table
from cedant.schemas.tables.report import ALL_FINDINGS
from cedant.schemas.words import Words
from cedant.store.run import Run

_WORKED_OUT = ("reserves", "reviews")  # the page has these stages' findings on the saved file itself


def records(rows: pd.DataFrame) -> list[Any]:
    """Rows as a template takes them."""
    return list(rows.to_dict("records"))


def stored(run: Run | None, table: Table) -> pd.DataFrame:
    """A run's table, with no rows if there is no such run or table."""
    return run.table(table.name) if run and table.name in run.tables else table.empty()


def later_findings(session: Session) -> pd.DataFrame:
    """The last run's errors and warnings that the page does not work out; with no run, those on the data."""

    def find() -> pd.DataFrame:
        if run := session.last_run():
            found = stored(run, ALL_FINDINGS)
            return found[~found.stage.isin(_WORKED_OUT)].assign(run=run.folder.name)
        return pd.concat(held[findings_table(name)] for name, held in session.reserving.upstream.items())

    return session.once("later findings", lambda: find().query("severity != 'note'"))


def to_look_at(tables: Iterable[pd.DataFrame], words: Words) -> list[Any]:
    """Errors and warnings by rank, with their messages as text."""
    rows = pd.concat([in_language(one, words).assign(message=lambda own: own.message.map(words)) for one in tables])
    rows = rows.reindex(columns=["severity", "code", "segment", "message", "amount", "run"]).drop_duplicates("message")
    return records(ranked(rows[rows.severity != "note"]))


def totals_of(reserves: pd.DataFrame) -> pd.Series:
    """The `saved` reserve and that `now`, which is not known if a segment has lost its estimate."""
    is_lost = (reserves.now.isna() & reserves.saved.notna()).any()
    return reserves.sum().mask(pd.Series({"saved": False, "now": is_lost}))

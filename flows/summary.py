"""A stored run's tables, as reports read them."""

from functools import partial

from cedant.reports.source import Stored
from cedant.store.run import Run


def stored_tables(run: Run) -> Stored:
    """The tables of every stage that finished."""
    return Stored({name: partial(run.table, name) for name in run.tables})

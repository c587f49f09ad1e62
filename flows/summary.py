"""A stored run's tables, as reports read them."""

from functools import partial

from cedant.readers.closing_file import read_closing
from cedant.readers.grid import Source
from cedant.reports.source import Closings, Stored
from cedant.store.run import Run
from cedant.tasks.closing.report import with_last_closing
from cedant.tasks.previous import Earlier


def stored_tables(run: Run) -> Stored:
    """The tables of every stage that finished."""
    return Stored({name: partial(run.table, name) for name in run.tables})


def stored_closings(run: Run) -> Closings:
    """The same, with the run's settings and what it copied from the closing before."""
    record = run.record
    content = (run.folder / record.closing_file.stored).read_bytes()
    settings = read_closing(content, record.closing_file.name, record.valuation_date)
    copies = [Source(one.name, run.folder / one.stored, one.sha256) for one in record.inputs if one.input == "previous"]
    return with_last_closing(stored_tables(run), settings.closing, Earlier(copies))

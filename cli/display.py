"""Writing to the terminal. Messages go to standard error and results to standard output; users' text stays text."""

import logging
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from numbers import Real

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_UNBOUNDED = 10_000  # columns, when the output is not a terminal


def _text(message: str, style: str = "") -> Text:
    return Text(_CONTROL.sub(lambda found: repr(found[0])[1:-1], message), style)


def say(message: str, style: str = "") -> None:
    """A message."""
    Console(stderr=True, soft_wrap=True).print(_text(message, style))


def answer(message: object) -> None:
    """A line of the result."""
    Console(soft_wrap=True).print(_text(str(message)))


def cell(value: object) -> str:
    """A value as a person reads it."""
    if value is None or str(value) in ("nan", "NaT", "<NA>"):
        return ""
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 100_000 else f"{value:,.6g}"
    return str(value).removesuffix(" 00:00:00")


def show_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A table of the result, with numbers to the right."""
    table, rows = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False), list(rows)
    for place, heading in enumerate(headings):
        numeric = any(isinstance(row[place], Real) and cell(row[place]) for row in rows)
        table.add_column(_text(heading), justify="right" if numeric else "left", overflow="fold")
    for row in rows:
        table.add_row(*(_text(cell(value)) for value in row))
    Console(width=None if sys.stdout.isatty() else _UNBOUNDED).print(table)
    print()


class _Progress(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage(), "dim" if record.levelno < logging.WARNING else "yellow")


@contextmanager
def showing_progress() -> Iterator[None]:
    """Show cedant's progress messages, and keep each stage's own log for Prefect."""
    parent, progress, handler = logging.getLogger("cedant"), logging.getLogger("cedant.progress"), _Progress()
    parent.propagate = False
    progress.setLevel(logging.INFO)
    progress.addHandler(handler)
    try:
        yield
    finally:
        progress.removeHandler(handler)

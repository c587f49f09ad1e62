"""Writing to the terminal. Messages go to standard error and results to standard output; users' text stays text."""

import logging
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from cedant.schemas.words import Figure, Language, Phrase, Words

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_UNBOUNDED = 10_000  # columns, when the output is not a terminal
_NOISE = 1e-6  # what is left when equal sums of up to billions are subtracted


@dataclass
class _Terminal:
    """Not a context variable, since progress is told from other threads too."""

    language: Language = "en"


_terminal = _Terminal()


def speak(language: Language) -> None:
    """Set the language of all that the command writes from now on."""
    _terminal.language = language


def words() -> Words:
    """What writes phrases and figures in the command's language."""
    return Words(_terminal.language)


def _text(message: object, style: str = "") -> Text:
    written = words()(message) if isinstance(message, Phrase | Figure) else str(message)
    return Text(_CONTROL.sub(lambda found: repr(found[0])[1:-1], written), style)


def say(message: Phrase | str, style: str = "") -> None:
    """A message."""
    Console(stderr=True, soft_wrap=True).print(_text(message, style))


def answer(message: object) -> None:
    """A line of the result."""
    Console(soft_wrap=True).print(_text(message))


def _rounded(value: float) -> str:
    """Six significant digits or every whole one, and never an exponent.

    >>> [_rounded(one) for one in (-1.42109e-14, 0.0000123456789, 1234.56789, 12345678.9)]
    ['0', '0.0000123457', '1,234.57', '12,345,679']
    """
    if abs(value) < _NOISE:
        return "0"
    if abs(value) >= 100_000:
        return f"{value:,.0f}"
    return f"{Decimal(f'{value:.6g}'):,f}"


def cell(value: object) -> str:
    """A value as a person reads it."""
    if isinstance(value, Phrase | Figure):
        return words()(value)
    if value is None or str(value) in ("nan", "NaT", "<NA>"):
        return ""
    if isinstance(value, float):
        return words().digits(_rounded(value))
    return str(value).removesuffix(" 00:00:00")


def _is_number(value: object) -> bool:
    number = value.value if isinstance(value, Figure) else value
    return isinstance(number, Real) and bool(cell(number))


def show_table(
    headings: Sequence[Phrase | str], rows: Iterable[Sequence[object]], figures_from: int | None = None
) -> None:
    """A table of the result, with numbers to the right. Columns from `figures_from` on are numbers already written."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    rows = list(rows)
    for place, heading in enumerate(headings):
        is_written = figures_from is not None and place >= figures_from
        numeric = is_written or any(_is_number(row[place]) for row in rows)
        table.add_column(_text(heading), justify="right" if numeric else "left", overflow="fold")
    for row in rows:
        table.add_row(*(_text(cell(value)) for value in row))
    Console(width=None if sys.stdout.isatty() else _UNBOUNDED).print(table)
    print()


class _Progress(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        message = record.msg if isinstance(record.msg, Phrase) else record.getMessage()
        say(message, "dim" if record.levelno < logging.WARNING else "yellow")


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

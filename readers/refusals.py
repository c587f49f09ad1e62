"""Putting together the message that refuses a file.

The readers say what is wrong without naming the file, as in "it is empty." Its name is then put before each line.
"""

from collections.abc import Iterable

from cedant.readers.cells import FROM_FILE_NAME, FROM_HEADER
from cedant.schemas.words import Phrase, _, joined

_PLACES = ("row ", "sheet ", "column ")


def in_lines(lines: Iterable[Phrase | str]) -> Phrase:
    """One message, with a line for each of these."""
    return joined(lines, "\n")


def _lines_of(message: Phrase | str) -> list[Phrase | str]:
    """The lines that `in_lines` has put together. Any other message is a single line."""
    if isinstance(message, Phrase) and message == in_lines(message.values.values()):
        return list(message.values.values())
    return [message]


def _line_about(file: str, line: Phrase | str) -> Phrase:
    if str(line).startswith(_PLACES):
        return joined([file, line], ", ")
    return _("{file}: {message}", file=file, message=line)


def about_file(file: str, message: Phrase | str) -> Phrase:
    """The message with the file's name before each of its lines.

    >>> print(about_file("a.csv", in_lines(["it is empty.", "row 3: it is short."])))
    a.csv: it is empty.
    a.csv, row 3: it is short.
    """
    return in_lines(_line_about(file, line) for line in _lines_of(message))


def column_named(header: str) -> Phrase:
    """How a message names a column. Those that cedant makes from a header or a file's name have words of their own."""
    if header == FROM_HEADER:
        return _("column 'header'")
    if header == FROM_FILE_NAME:
        return _("column 'file name'")
    return _("column {header!r}", header=header)

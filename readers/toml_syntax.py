"""Parsing a closing file's TOML, with errors that show the line and the usual remedy."""

import re
import tomllib
from typing import Any

from cedant.readers.toml_limits import check_limits
from cedant.schemas.errors import InputError
from cedant.schemas.words import Phrase, _, joined

_LONGEST_SEARCHED, _LONGEST_SHOWN = 2000, 200  # characters of a line
_WINDOWS_PATH = re.compile(
    r"""
    ^[^#\n]*\b(?:path|previous)\s*=\s*\[?[^#\n]*?
    "(?P<path>
        [^"\n\\]*(?:\\\\[^"\n\\]*)*    # any backslashes that are rightly doubled
        \\[^"\n\\]                     # then one that is not
        [^"\n]*
    )"
    """,
    re.VERBOSE,
)
_HINTS = {
    r"=\s*-?[\d_]+,\d": _("Write decimals with a point: 0.025."),
    r"=\s*-?\d+[ \u00a0\u202f]\d": _("Group digits with underscores, not spaces: 250_000."),
    r"=\s*-?[\d.]+\s*%": _("Write a percentage as a fraction: 0.025."),
    r"=\s*\d\d?/\d": _("Write a date as 2023-12-31."),
    "[\u00a0\u202f]": _("Replace the no-break space with a plain one."),
    r"[“”«»‘’]": _("Use straight quotes."),
    r"=\s*[A-Za-z]": _("Put text between quotes."),
}
_PARSERS_WORDS = (  # as tomllib writes them
    _("Cannot declare {what} twice"),
    _("Cannot mutate immutable namespace {what}"),
    _("Cannot overwrite a value"),
    _("Cannot redefine namespace {what}"),
    _("Duplicate inline table key {what}"),
    _("Escaped character is not a Unicode scalar value"),
    _("Expected newline or end of document after a statement"),
    _("Expected {what} after a key in a key/value pair"),
    _("Expected {what} at the end of a table declaration"),
    _("Expected {what} at the end of an array declaration"),
    _("Expected {what}"),
    _("Found invalid character {what}"),
    _("Illegal character {what}"),
    _("Invalid date or datetime"),
    _("Invalid hex value"),
    _("Invalid initial character for a key part"),
    _("Invalid statement"),
    _("Invalid value"),
    _("Unclosed array"),
    _("Unclosed inline table"),
    _("Unescaped {what} in a string"),
    _("Unterminated string"),
)


def _refuse_windows_paths(lines: list[str], name: str) -> None:
    r"""The path "data\triangles.csv" is valid TOML, but its \t is a tab."""
    for number, line in enumerate(lines, 1):
        found = _WINDOWS_PATH.search(line[:_LONGEST_SEARCHED]) if "\\" in line else None
        if found:
            raise InputError(
                _(
                    "{name}, line {line}: between double quotes, a backslash starts an escape. "
                    "Write the path between single quotes, '{path}', or with forward slashes.",
                    name=name,
                    line=number,
                    path=found["path"],
                )
            )


def _as_phrase(cause: str) -> Phrase | str:
    """What the parser says, as a phrase if it is a known one."""
    for phrase in _PARSERS_WORDS:
        pattern = re.escape(phrase.template).replace(re.escape("{what}"), "(?P<what>.+)")
        if found := re.fullmatch(pattern, cause):
            return Phrase(phrase.template, found.groupdict())
    return cause


def _syntax_message(error: tomllib.TOMLDecodeError, lines: list[str], name: str) -> Phrase:
    cause = _as_phrase(str(error).rpartition(" (at ")[0] or str(error))
    place = re.search(r"\(at line (\d+), column (\d+)\)$", str(error))
    if place is None:
        return _("{name}: {cause} (at end of document).", name=name, cause=cause)
    number, column = place.groups()
    line = lines[int(number) - 1][:_LONGEST_SHOWN]
    message = _(
        "{name}: {cause} (at line {line}, column {column}).", name=name, cause=cause, line=number, column=column
    )
    hints = [hint for pattern, hint in _HINTS.items() if re.search(pattern, line)]
    return joined([joined([message, *hints[:1]]), line.strip()], "\n  ")


def parse_toml(text: str, name: str) -> dict[str, Any]:
    """The keys in a closing file's text."""
    check_limits(text, name)
    lines = text.split("\n")
    _refuse_windows_paths(lines, name)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(_syntax_message(error, lines, name)) from error

"""Refusing at once a closing file that would exhaust the parser."""

import re

from cedant.schemas import limits
from cedant.schemas.errors import InputError
from cedant.schemas.words import Phrase, _

# Comments and strings are matched only to be passed over: a bracket or a dot in them means nothing.
_TOKEN = re.compile(
    r"""
      \#[^\n]*+                               # a comment
    | "{3}(?:[^"\\]++|\\.|"(?!""))*+"{3,5}    # strings of several lines
    | '{3}(?:[^']++|'(?!''))*+'{3,5}
    | "(?:[^"\\\n]++|\\.)*+"?                 # strings of one line, closed or not
    | '[^'\n]*+'?
    | (?P<word>[\w-]++)
    | (?P<mark>[][{}.,=\n])
    """,
    re.DOTALL | re.VERBOSE,
)


def _first_excess(text: str) -> tuple[int, Phrase] | None:
    """Where the text first passes a limit, and which."""
    open_brackets = 0
    dots_in_key = 0
    values = 0
    for token in _TOKEN.finditer(text):
        word, mark = token["word"], token["mark"]
        if word and len(word) > limits.CLOSING_WORD:
            return token.start(), _("a key or a number has more than {most} characters", most=limits.CLOSING_WORD)
        if mark is None:
            continue
        if mark in "[{":
            open_brackets += 1
        elif mark in "]}":
            open_brackets = max(open_brackets - 1, 0)
        dots_in_key = dots_in_key + 1 if mark == "." else 0
        if mark in "=,[":
            values += 1
        if max(open_brackets, dots_in_key) > limits.CLOSING_DEPTH:
            return token.start(), _("lists, tables or keys are nested more than {most} deep", most=limits.CLOSING_DEPTH)
        if values > limits.CLOSING_VALUES:
            cause = _("the file has more than {most:,} values. Put data in [inputs] files", most=limits.CLOSING_VALUES)
            return token.start(), cause
    return None


def check_limits(text: str, name: str) -> None:
    """Raise InputError if a closing file's text passes a limit."""
    if excess := _first_excess(text):
        position, cause = excess
        line = text.count("\n", 0, position) + 1
        raise InputError(_("{name}, line {line}: {cause}.", name=name, line=line, cause=cause))

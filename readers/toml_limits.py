"""Refusing at once a closing file that would exhaust the parser."""

import re

from cedant.schemas import limits
from cedant.schemas.errors import InputError

_TOKEN = re.compile(
    r"""#[^\n]*+|"{3}(?:[^"\\]++|\\.|"(?!""))*+"{3,5}|'{3}(?:[^']++|'(?!''))*+'{3,5}|"(?:[^"\\\n]++|\\.)*+"?|'[^'\n]*+'?"""
    r"|(?P<word>[\w-]++)|(?P<mark>[][{}.,=\n])",
    re.DOTALL,
)


def _excess(text: str) -> tuple[int, str] | None:
    """Where the text first passes a limit, and which."""
    depth = dots = values = 0
    for token in _TOKEN.finditer(text):
        if token["word"] and len(token["word"]) > limits.CLOSING_WORD:
            return token.start(), f"a key or a number has more than {limits.CLOSING_WORD} characters"
        if (mark := token["mark"]) is None:
            continue
        depth = max(depth + (mark in "[{") - (mark in "]}"), 0)
        dots = dots + 1 if mark == "." else 0
        values += mark in "=,["
        if max(depth, dots) > limits.CLOSING_DEPTH:
            return token.start(), f"lists, tables or keys are nested more than {limits.CLOSING_DEPTH} deep"
        if values > limits.CLOSING_VALUES:
            return token.start(), f"the file has more than {limits.CLOSING_VALUES:,} values. Put data in [inputs] files"
    return None


def check_limits(text: str, name: str) -> None:
    """Raise InputError if a closing file's text passes a limit."""
    if excess := _excess(text):
        line = text.count("\n", 0, excess[0]) + 1
        raise InputError(f"{name}, line {line}: {excess[1]}.")

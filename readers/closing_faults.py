"""From what pydantic refuses in a closing file to a message with the line, the key and the remedy."""

import re
from collections.abc import Sequence
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from cedant.schemas.errors import suggestion
from cedant.schemas.words import Phrase, _, joined

KeyPath = Sequence[int | str]  # keys, and places in lists counted from 0

_MOST_ERRORS = 10
_LONGEST_VALUE = 200  # characters
_LARGEST_RATE = 10  # a key that must be below this is a rate, and may have been given in percent
_EXPECTED = {  # by pydantic's type of error. A name in braces is one of that error's own values.
    "bool_type": _("it must be a valid boolean"),
    "date_type": _("it must be a date such as 2023-12-31"),
    "datetime_type": _("it must be a valid datetime"),
    "dict_type": _("it must be a valid dictionary"),
    "finite_number": _("it must be a finite number"),
    "float_type": _("it must be a number, without quotes"),
    "greater_than": _("it must be greater than {gt}"),
    "greater_than_equal": _("it must be greater than or equal to {ge}"),
    "int_type": _("it must be a whole number, without quotes"),
    "less_than": _("it must be less than {lt}"),
    "less_than_equal": _("it must be less than or equal to {le}"),
    "list_type": _("it must be a list; for a section, double its brackets, as in [[treaties]]"),
    "model_attributes_type": _("it must be a section, or a table between {{ and }}"),
    "model_type": _("it must be a section, or a table between {{ and }}"),
    "string_pattern_mismatch": _("it must match the pattern '{pattern}'"),
    "string_too_long": _("it must have at most {max_length} character(s)"),
    "string_too_short": _("it must have some text"),
    "string_type": _("it must be text, between quotes"),
    "too_long": _("it must have at most {max_length} item(s)"),
    "too_short": _("it must have at least {min_length} item(s)"),
}


def _path_in(document: Any, location: KeyPath) -> list[int | str]:
    """The part of a pydantic location that is in the file, without the names of union members."""
    path = []
    for step in location:
        is_key = isinstance(document, dict) and step in document
        is_place = isinstance(document, list) and isinstance(step, int)
        if is_key or is_place:
            document = document[step]
            path.append(step)
    return path


def _line_of(text: str, path: KeyPath) -> int | None:
    """The line of a key, found by looking for each of its parts from the line of the one before."""
    position = None
    for step, following in zip(path, [*path[1:], None], strict=False):
        if isinstance(step, int):
            continue
        key = re.compile(rf"""^[^#\n]*?(?<![\w-]){re.escape(step)}["']?\s*[=.\]]""", re.MULTILINE)
        line_start = text.rfind("\n", 0, position) + 1 if position else 0
        mentions = list(key.finditer(text, line_start))
        if not mentions:
            break
        # Each item of [[treaties]] repeats the key, so the third item is at the third mention.
        item = following if isinstance(following, int) and following < len(mentions) else 0
        position = mentions[item].end()
    return None if position is None else text.count("\n", 0, position) + 1


def at_key(name: str, text: str, path: KeyPath, cause: Phrase | str, within: KeyPath = ()) -> Phrase:
    """A cause, after the file, the line and the key. The line is that of a key `within` it, if one is named."""
    place: list[Phrase | str] = [name]
    if line := _line_of(text, [*path, *within]):
        place.append(_("line {line}", line=line))
    if path:
        steps = (f"[{step + 1}]" if isinstance(step, int) else f".{step[:_LONGEST_VALUE]}" for step in path)
        place.append("".join(steps).lstrip("."))
    return _("{name}: {cause}", name=joined(place, ", "), cause=cause)


def _expected(error: ErrorDetails) -> Phrase | str:
    if error["type"] not in _EXPECTED:
        return error["msg"].replace("Input should", "it must")
    # As text, since the closing file writes its numbers with a point in every language.
    bounds = {name: str(value).removesuffix(".0") for name, value in error.get("ctx", {}).items()}
    return Phrase(_EXPECTED[error["type"]].template, bounds)


def _wrong_value(error: ErrorDetails) -> Phrase:
    given = error["input"]
    if isinstance(given, dict):
        return _("{expected}.", expected=_expected(error))
    message = _("{expected}, not {given}.", expected=_expected(error), given=repr(given)[:_LONGEST_VALUE])
    is_too_large = error["type"] in ("less_than", "less_than_equal")
    if is_too_large and max(error["ctx"].values()) <= _LARGEST_RATE:
        return joined([message, _("Write a rate as a fraction: 0.025 for 2.5%.")])
    return message


def _unknown_choice(given: object, expected: str) -> Phrase:
    shown = given[:_LONGEST_VALUE] if isinstance(given, str) else given
    choices = re.findall(r"'([^']*)'", expected) or re.findall(r"-?\d+", expected)
    if not isinstance(shown, str):
        shown = _("{value}", value=repr(given)[:_LONGEST_VALUE])
    return _("{given!r} is not known. {hint}", given=shown, hint=suggestion(str(shown), choices))


def _cause(error: ErrorDetails) -> Phrase | str:
    context = error.get("ctx", {})
    match error["type"]:
        case "value_error":  # raised by one of the settings' own checks
            said = next(iter(context["error"].args), None)
            return said if isinstance(said, Phrase) else str(context["error"])
        case "missing":
            return _("the key {key!r} is missing.", key=error["loc"][-1])
        case "union_tag_not_found":
            return _("the key {key!r} is missing.", key=context["discriminator"].strip("'"))
        case "literal_error":
            return _unknown_choice(error["input"], context["expected"])
        case "union_tag_invalid":
            return _unknown_choice(context["tag"], context["expected_tags"])
        case _:
            return _wrong_value(error)


def faults_message(failure: ValidationError, document: Any, text: str, name: str, segment: str | None) -> Phrase:
    """A line for each of the first errors in a document, which may hold one segment's overrides."""
    section = ["segments", segment] if segment else []
    lines = []
    for error in failure.errors()[:_MOST_ERRORS]:
        cause = _cause(error)
        unknown_key = re.match(r"unknown (?:key|field) '([^']*)'", str(cause))
        path = [*section, *_path_in(document, error["loc"])]
        lines.append(at_key(name, text, path, cause, within=unknown_key.groups() if unknown_key else ()))
    if failure.error_count() > _MOST_ERRORS:
        lines.append(_("There are {count:,} more.", count=failure.error_count() - _MOST_ERRORS))
    return joined(lines, "\n")

"""Reading the closing file, with errors that name the line and the remedy."""

import re
import tomllib
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import Any
from zoneinfo import ZoneInfo

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from cedant.readers.decoding import as_utf8
from cedant.readers.toml_limits import check_limits
from cedant.schemas.errors import InputError, suggestion
from cedant.schemas.settings.closing import Closing
from cedant.schemas.settings.schedule import RELATIVE_DATES, period_end_before
from cedant.schemas.settings.view import Settings

_WINDOWS_PATH = re.compile(
    r'^[^#\n]*\b(?:path|previous)\s*=\s*\[?[^#\n]*?"([^"\n\\]*(?:\\\\[^"\n\\]*)*\\[^"\n\\][^"\n]*)"', re.MULTILINE
)
_HINTS = (
    (r"=\s*-?[\d_]+,\d", "Write decimals with a point: 0.025."),
    (r"=\s*-?\d+[ \u00a0\u202f]\d", "Group digits with underscores, not spaces: 250_000."),
    (r"=\s*-?[\d.]+\s*%", "Write a percentage as a fraction: 0.025."),
    (r"=\s*\d\d?/\d", "Write a date as 2023-12-31."),
    ("[\u00a0\u202f]", "Replace the no-break space with a plain one."),
    (r"[“”«»‘’]", "Use straight quotes."),
    (r"=\s*[A-Za-z]", "Put text between quotes."),
)
_SHOWN = 10  # errors
_EXPECTED = {
    "date_type": "it must be a date such as 2023-12-31",
    "float_type": "it must be a number, without quotes",
    "int_type": "it must be a whole number, without quotes",
    "string_too_short": "it must have some text",
    "string_type": "it must be text, between quotes",
    "model_type": "it must be a section, or a table between { and }",
    "list_type": "it must be a list; for a section, double its brackets, as in [[treaties]]",
}


def _parse(text: str, name: str) -> dict[str, Any]:
    check_limits(text, name)
    # "data\triangles.csv" is valid TOML, but its \t is a tab.
    lines = ((line, content[:2000]) for line, content in enumerate(text.split("\n"), 1) if "\\" in content)
    for line, found in ((line, found) for line, content in lines if (found := _WINDOWS_PATH.search(content))):
        raise InputError(
            f"{name}, line {line}: between double quotes, a backslash starts an escape. "
            f"Write the path between single quotes, '{found[1]}', or with forward slashes."
        )
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        number = re.search(r"at line (\d+)", str(error))
        shown = text.split("\n")[int(number[1]) - 1][:200] if number else ""
        hint = next((hint for pattern, hint in _HINTS if re.search(pattern, shown)), "")
        raise InputError(f"{name}: {error}. {hint}\n  {shown.strip()}".rstrip()) from error


def _walk(document: Any, location: Sequence[int | str]) -> list[int | str]:
    """The part of a pydantic location that is in the file, without the names of union members."""
    path = []
    for step in location:
        if (isinstance(document, dict) and step in document) or (isinstance(document, list) and isinstance(step, int)):
            document = document[step]  # type: ignore[index]
            path.append(step)
    return path


def _line(text: str, path: Sequence[int | str]) -> int | None:
    """The line of a key, found by looking for each of its parts after the one before."""
    position = None
    for step, following in zip(path, [*path[1:], None], strict=False):
        if isinstance(step, str):
            key = re.compile(rf"""^[^#\n]*?(?<![\w-]){re.escape(step)}["']?\s*[=.\]]""", re.MULTILINE)
            places = list(key.finditer(text, text.rfind("\n", 0, position) + 1 if position else 0))
            if not places:
                break
            position = places[following if isinstance(following, int) and following < len(places) else 0].end()
    return None if position is None else text.count("\n", 0, position) + 1


def _cause(error: ErrorDetails) -> str:
    context, given = error.get("ctx", {}), error["input"]
    if error["type"] == "value_error":
        return str(context["error"])
    if error["type"] == "missing":
        return f"the key {error['loc'][-1]!r} is missing."
    if error["type"] == "union_tag_not_found":
        return f"the key {context['discriminator']} is missing."
    if error["type"] in ("literal_error", "union_tag_invalid"):
        choices = re.findall(r"'([^']*)'", context.get("expected") or context["expected_tags"])
        given = context.get("tag", given)
        return f"{given!r} is not known. {suggestion(str(given), choices)}"
    cause = _EXPECTED.get(error["type"], error["msg"].replace("Input should", "it must"))
    hint = (
        " Write a rate as a fraction: 0.025 for 2.5%."
        if error["type"] in ("less_than", "less_than_equal") and max(context.values()) <= 10
        else ""
    )
    return f"{cause}{'' if isinstance(given, dict) else f', not {given!r}'}.{hint}"


def _validate(document: dict[str, Any], text: str, name: str, segment: str | None = None) -> Closing:
    try:
        return Closing.model_validate(document)
    except ValidationError as failure:
        lines = []
        for error in failure.errors()[:_SHOWN]:
            path = [*(["segments", segment] if segment else []), *_walk(document, error["loc"])]
            unknown = re.match(r"unknown (?:key|field) '([^']*)'", cause := _cause(error))
            line = _line(text, [*path, *(unknown.groups() if unknown else ())])
            key = "".join(f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in path).lstrip(".")
            lines.append(", ".join(filter(None, [name, f"line {line}" if line else "", key])) + f": {cause}")
        more = [f"There are {failure.error_count() - _SHOWN:,} more."] * (failure.error_count() > _SHOWN)
        raise InputError("\n".join([*(line[:2500] for line in lines), *more])) from None


def _overridden(common: dict[str, Any], overrides: dict[str, Any]) -> dict[str, Any]:
    sections = (
        key for key, value in overrides.items() if isinstance(value, dict) and isinstance(common.get(key), dict)
    )
    return common | overrides | {key: common[key] | overrides[key] for key in sections}


def _valuation_date(document: dict[str, Any], moment: datetime | date, text: str, name: str) -> Any:
    given = document["valuation_date"]
    if not isinstance(given, str):
        return given
    if given not in RELATIVE_DATES:
        try:
            return date.fromisoformat(given)
        except ValueError:
            raise InputError(
                f"{name}, line {_line(text, ['valuation_date'])}, valuation_date: {given!r} is not a date such as "
                f"2023-12-31. {suggestion(given, RELATIVE_DATES)}"
            ) from None
    if not isinstance(moment, datetime):
        return moment
    closing = _validate(document | {"valuation_date": moment.date()}, text, name)
    today = moment.astimezone(ZoneInfo(closing.schedule.timezone) if closing.schedule else None).date()
    return period_end_before(today, RELATIVE_DATES[given], closing.year_end_month)


def closing_text(data: bytes, name: str) -> str:
    """A closing file's bytes as text, with plain line ends."""
    try:
        return as_utf8(data)[0].decode().replace("\r\n", "\n").replace("\r", "\n")
    except InputError as error:
        raise InputError(
            f"{name} is not plain text in UTF-8, as a closing file must be. Save it again as that."
        ) from error


def settings_of(document: dict[str, Any], name: str, text: str = "", segments: Iterable[str] | None = None) -> Settings:
    """The settings in a parsed closing file, with the overrides of every segment or of some."""
    closing = _validate(document, text, name)
    by_segment = {
        segment: _validate(_overridden(document, closing.segments[segment]), text, name, segment)
        for segment in (closing.segments if segments is None else segments)
        if segment in closing.segments
    }
    return Settings(closing, by_segment)


def read_closing(data: bytes, name: str, moment: datetime | date) -> Settings:
    """The settings in a closing file's bytes.

    A relative valuation date is resolved from `moment` if that is a time, and is `moment` if it is a date.
    """
    document = _parse(text := closing_text(data, name), name)
    if "valuation_date" in document:
        document["valuation_date"] = _valuation_date(document, moment, text, name)
    return settings_of(document, name, text)

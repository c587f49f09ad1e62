"""Reading the closing file, with errors that name the line and the remedy."""

import re
from collections.abc import Collection, Iterable
from datetime import date, datetime
from typing import Any
from zoneinfo import ZoneInfo

from pydantic import ValidationError

from cedant.readers.closing_faults import at_key, faults_message
from cedant.readers.decoding import as_utf8
from cedant.readers.toml_syntax import parse_toml
from cedant.schemas.errors import InputError, suggestion
from cedant.schemas.settings.closing import Closing
from cedant.schemas.settings.inputs import frame_name
from cedant.schemas.settings.schedule import RELATIVE_DATES, period_end_before
from cedant.schemas.settings.view import Settings
from cedant.schemas.words import Language, _

_LONG_STRING = re.compile(r"""("{3}|'{3}).*?\1""", re.DOTALL)
_IN_FRENCH = re.compile(r"""^[ \t]*["']?language["']?[ \t]*=[ \t]*["']fr["']""", re.MULTILINE)
_OF_A_FILE = ("sheet", "header_row", "encoding", "separator")  # the keys that say nothing of a data frame
_OF_EIOPAS_FILE = ("layout", "curve")


def closing_text(data: bytes, name: str) -> str:
    """A closing file's bytes as text, with plain line ends."""
    try:
        text = as_utf8(data)[0].decode()
    except InputError as error:
        raise InputError(
            _("{name} is not plain text in UTF-8, as a closing file must be. Save it again as that.", name=name)
        ) from error
    return text.replace("\r\n", "\n").replace("\r", "\n")


def closing_language(data: bytes) -> Language:
    """The language that a closing file asks for. It is not parsed, since its faults must be told in that language."""
    try:
        text = closing_text(data, "")
    except InputError:
        text = data.decode(errors="replace")
    return "fr" if _IN_FRENCH.search(_LONG_STRING.sub("", text)) else "en"


def _validate(document: dict[str, Any], text: str, name: str, segment: str | None = None) -> Closing:
    try:
        return Closing.model_validate(document)
    except ValidationError as failure:
        raise InputError(faults_message(failure, document, text, name, segment)) from None


def _overridden(common: dict[str, Any], overrides: dict[str, Any]) -> dict[str, Any]:
    """One segment's document. Where both have a section, its keys are replaced one by one."""
    document = dict(common)
    for key, value in overrides.items():
        is_shared_section = isinstance(value, dict) and isinstance(common.get(key), dict)
        document[key] = common[key] | value if is_shared_section else value
    return document


def _valuation_date(document: dict[str, Any], moment: datetime | date, text: str, name: str) -> date:
    """The date that a `valuation_date` between quotes stands for."""
    given = document["valuation_date"]
    if given not in RELATIVE_DATES:
        try:
            return date.fromisoformat(given)
        except ValueError:
            hint = suggestion(given, RELATIVE_DATES)
            cause = _("{given!r} is not a date such as 2023-12-31. {hint}", given=given, hint=hint)
            raise InputError(at_key(name, text, ["valuation_date"], cause)) from None
    if not isinstance(moment, datetime):
        return moment
    closing = _validate(document | {"valuation_date": moment.date()}, text, name)
    zone = ZoneInfo(closing.schedule.timezone) if closing.schedule else None
    today = moment.astimezone(zone).date()
    return period_end_before(today, RELATIVE_DATES[given], closing.year_end_month)


def _put_frame(document: dict[str, Any], kind: str, text: str, name: str) -> None:
    """Make an input's section, which need not be there, describe a data frame in place of its files."""
    inputs = document.setdefault("inputs", {})
    section = inputs.setdefault(kind, {}) if isinstance(inputs, dict) else None
    if not isinstance(section, dict):
        return  # validation says what is wrong with it
    if "from_file_name" in section:
        cause = _("a data frame has no file name. Remove this key, and give that field as a column.")
        raise InputError(at_key(name, text, ["inputs", kind, "from_file_name"], cause))
    idle_keys = _OF_A_FILE + _OF_EIOPAS_FILE if section.get("layout") == "eiopa" else _OF_A_FILE
    for key in idle_keys:
        section.pop(key, None)
    section["path"] = frame_name(kind)


def settings_of(document: dict[str, Any], name: str, text: str = "", segments: Iterable[str] | None = None) -> Settings:
    """The settings in a parsed closing file, with the overrides of every segment or of some."""
    closing = _validate(document, text, name)
    wanted = closing.segments if segments is None else segments
    by_segment = {
        segment: _validate(_overridden(document, closing.segments[segment]), text, name, segment)
        for segment in wanted
        if segment in closing.segments
    }
    return Settings(closing, by_segment)


def read_closing(
    data: bytes, name: str, moment: datetime | date, frames: Collection[str] = (), *, cite_lines: bool = True
) -> Settings:
    """The settings in a closing file's bytes, when the inputs named in `frames` are given as data frames.

    A relative valuation date is resolved from `moment` if that is a time, and is `moment` if it is a date.
    """
    text = closing_text(data, name)
    document = parse_toml(text, name)
    cited = text if cite_lines else ""
    for kind in frames:
        _put_frame(document, kind, cited, name)
    if isinstance(document.get("valuation_date"), str):
        document["valuation_date"] = _valuation_date(document, moment, cited, name)
    return settings_of(document, name, cited)

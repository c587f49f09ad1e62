"""cedant's own phrases and figures, as text in English or French."""

import math
import numbers
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from importlib.resources import files
from string import Formatter
from typing import Any, Literal

from cedant.schemas.names import ENGLISH_NAMES

Language = Literal["en", "fr"]
Style = Literal[
    "text",
    "term",
    "amount",
    "change",
    "count",
    "number",
    "factor",
    "percent",
    "chance",
    "date",
    "year",
    "month",
    "flag",
    "digest",
]

_LISTED = 8
_FRENCH_DIGITS = str.maketrans({",": "\N{NARROW NO-BREAK SPACE}", ".": ",", "%": "\N{NO-BREAK SPACE}%"})


@dataclass(frozen=True)
class Phrase:
    """Words of cedant's own. A plain `str` is a user's text, and is shown as it is."""

    template: str
    values: dict[str, Any] = field(default_factory=dict)

    def __str__(self) -> str:
        return Words()(self)


@dataclass(frozen=True)
class Figure:
    """A value with its style."""

    value: Any
    style: Style = "amount"


def _(template: str, /, **values: Any) -> Phrase:
    """A phrase to be filled as by `str.format`. A value may also be a figure, another phrase, or several to list."""
    return Phrase(template, values)


def term(name: object) -> Phrase:
    """One of cedant's own names, such as a law's, a method's or a column's."""
    return _("{name}", name=Figure(name, "term"))


def joined(parts: Iterable[Phrase | Figure | str], between: str = " ") -> Phrase:
    """Several phrases or texts as one, all of them, with a separator that is the same in every language."""
    values = {f"part{number}": part for number, part in enumerate(parts)}
    return Phrase(between.join(f"{{{name}}}" for name in values), values)


def listed(items: Iterable[Any], most: int = _LISTED) -> Phrase:
    """The first few items, and how many more there are."""
    every = list(items)
    shown = joined(every[:most], ", ")
    return _("{items} and {count:,} more", items=shown, count=len(every) - most) if every[most:] else shown


@cache
def french(catalogue: Literal["phrases", "terms", "tables"]) -> Mapping[str, str]:
    """The French of each phrase, of each term, or of what each table is about. Phrases have a file for each subject."""
    folder = files("cedant.schemas.french")
    if catalogue == "phrases":
        sources = [one for one in (folder / catalogue).iterdir() if one.name.endswith(".toml")]
    else:
        sources = [folder / f"{catalogue}.toml"]
    entries = (entry for source in sources for entry in tomllib.loads(source.read_text(encoding="utf-8")).items())
    spaced = ((key, re.sub(r"(?<=«) | (?=[:;?%»])", "\N{NO-BREAK SPACE}", one)) for key, one in entries)
    return dict(spaced)


def is_missing(value: Any) -> bool:
    """Whether a value is None or any of pandas' nulls."""
    if isinstance(value, float):
        return math.isnan(value)
    from pandas import isna  # not at the top: errors are phrases, and `cedant --help` needs no pandas

    return bool(isna(value))


def capitalised(text: str) -> str:
    """The text as a label, with its first letter in capitals unless that letter is a symbol.

    >>> [capitalised(text) for text in ("chain ladder", "σ of reserves", "p-value")]
    ['Chain ladder', 'σ of reserves', 'p-value']
    """
    is_symbol = re.match(r"[α-ω]|.-", text)
    return text if is_symbol else text[:1].upper() + text[1:]


def _significant(value: float, digits: int) -> str:
    if value == 0 or abs(value) >= 10 ** (digits - 1):
        return f"{value:,.0f}"
    return f"{value:,.{digits}g}"


def _number(value: float, style: Style) -> str:
    match style:
        case "amount" | "count":
            return _significant(round(value, 4) + 0.0, 3 if style == "amount" else 1)
        case "change":
            return ("+" if round(value, 4) > 0 else "") + _number(value, "amount")
        case "factor":
            return f"{value:,.4f}"
        case "percent":
            return f"{round(value, 3) + 0.0:,.1%}"
        case "chance":
            return "< 0.0001%" if 0 < value < 1e-6 else _significant(100 * value, 3) + "%"
        case _:
            return _significant(value, 4)


@dataclass(frozen=True)
class Words:
    """Writes phrases and figures. Any phrase may name the {currency}."""

    language: Language = "en"
    currency: str = ""

    def __call__(self, text: Phrase | Figure | str) -> str:
        if not isinstance(text, Phrase):
            return self._field(text)
        template = french("phrases").get(text.template, text.template) if self.language == "fr" else text.template
        values = {"currency": self.currency} | text.values
        return "".join(
            literal + ("" if name is None else self._field(values[name], spec or "", conversion == "r"))
            for literal, name, spec, conversion in Formatter().parse(template)
        )

    def digits(self, number: str) -> str:
        """A number written in English, with this language's separators."""
        return number.translate(_FRENCH_DIGITS) if self.language == "fr" else number

    def _field(self, value: Any, spec: str = "", quoted: bool = False) -> str:
        match value:
            case Phrase():
                return self(value)
            case Figure():
                return self.figure(value.value, value.style)
            case date():
                return self.figure(value, "date")
            case numbers.Real():
                return self.digits(format(value, spec))
            case str() if quoted:
                return f"«\N{NO-BREAK SPACE}{value}\N{NO-BREAK SPACE}»" if self.language == "fr" else repr(str(value))
            case Iterable() if not isinstance(value, str):
                items = list(value)
                shown = ", ".join(self._field(one, spec, quoted) for one in items[:_LISTED])
                return (
                    self(_("{items} and {count:,} more", items=shown, count=len(items) - _LISTED))
                    if items[_LISTED:]
                    else shown
                )
            case _:
                return str(value)

    def figure(self, value: Any, style: Style) -> str:
        """A value in a style; a dash if there is none."""
        if isinstance(value, Phrase | Figure):
            return self(value)
        if is_missing(value):
            return "–"
        in_french = self.language == "fr"
        match style:
            case "text" | "digest":
                return str(value)
            case "term":
                plain = str(value).replace("_", " ")
                return (
                    french("terms").get(value, plain.replace(".", ","))
                    if in_french
                    else ENGLISH_NAMES.get(value, plain)
                )
            case "date":
                return f"{value:%d/%m/%Y}" if in_french else f"{value:%Y-%m-%d}"
            case "year" if value.month == 1:
                return f"{value:%Y}"
            case "year" | "month":
                return f"{value:%m/%Y}" if in_french else f"{value:%Y-%m}"
            case "flag":
                return self(_("yes")) if value else ""
            case _:
                return self.digits(_number(value, style)).replace("-", "−")

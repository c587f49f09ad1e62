"""cedant's own phrases and figures, as text in English or French."""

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
    "flag",
    "digest",
]

_LISTED = 8
_NAMES = {  # the terms that are more than their own words
    "auto": "the lowest AIC",
    "benktander": "Benktander",
    "berquist_sherman_incurred": "Berquist–Sherman on incurred",
    "berquist_sherman_paid": "Berquist–Sherman on paid",
    "bondy": "Bondy",
    "bornhuetter_ferguson": "Bornhuetter–Ferguson",
    "cape_cod": "Cape Cod",
    "chain_ladder_incurred": "chain ladder on incurred",
    "chain_ladder_paid": "chain ladder on paid",
    "clark_cape_cod": "Clark with Cape Cod",
    "clark_ldf": "Clark",
    "craighead": "Craighead",
    "de_vylder": "De Vylder",
    "gpd": "generalised Pareto",
    "london_chain": "London chain",
    "mack": "Mack",
    "mcr": "MCR",
    "mcr_absolute_floor": "absolute floor of the MCR",
    "mcr_annuities": "linear MCR on annuities",
    "mcr_cap": "cap of the MCR",
    "mcr_combined": "combined MCR",
    "mcr_floor": "floor of the MCR",
    "mcr_linear": "linear MCR",
    "mcr_non_life": "linear MCR, non-life",
    "munich_incurred": "Munich on incurred",
    "munich_paid": "Munich on paid",
    "own_premium_reserve_risk": "premium and reserve risk, on the closing's own error",
    "pareto": "Pareto",
    "partial_capital": "partial capital, which is not the SCR",
    "poisson": "Poisson",
    "premium_reserve_risk": "premium and reserve risk",
    "psnem": "PSNEM",
    "schnieper": "Schnieper",
    "scr": "SCR",
    "specific_premium_reserve_risk": "premium and reserve risk, by method 2",
    "tweedie": "Tweedie",
    "weibull": "Weibull",
}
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


def _is_missing(value: Any) -> bool:
    from pandas import isna  # not at the top: errors are phrases, and `cedant --help` needs no pandas

    return bool(isna(value))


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
        if _is_missing(value):
            return "–"
        in_french = self.language == "fr"
        match style:
            case "text" | "digest":
                return str(value)
            case "term":
                plain = str(value).replace("_", " ")
                return french("terms").get(value, plain.replace(".", ",")) if in_french else _NAMES.get(value, plain)
            case "date":
                return f"{value:%d/%m/%Y}" if in_french else f"{value:%Y-%m-%d}"
            case "year":
                return f"{value:%Y}" if value.month == 1 else f"{value:%m/%Y}" if in_french else f"{value:%Y-%m}"
            case "flag":
                return self(_("yes")) if value else ""
            case _:
                return self.digits(_number(value, style)).replace("-", "−")

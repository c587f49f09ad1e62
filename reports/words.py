"""The report's own phrases, and its figures, as text."""

from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

Style = Literal[
    "text", "term", "amount", "count", "number", "factor", "percent", "chance", "date", "year", "flag", "digest"
]


@dataclass(frozen=True)
class Phrase:
    """Words of the report's own. A plain `str` is a user's text, and is shown as it is."""

    template: str
    values: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Figure:
    """A value within a phrase, with its style."""

    value: Any
    style: Style = "amount"


def _(template: str, **values: Any) -> Phrase:
    """A phrase whose {names} are filled with users' texts, figures or other phrases."""
    return Phrase(template, values)


def _significant(value: float, digits: int) -> str:
    if value == 0 or abs(value) >= 10 ** (digits - 1):
        return f"{value:,.0f}"
    return f"{value:,.{digits}g}"


@dataclass(frozen=True)
class Words:
    """Writes phrases and figures."""

    currency: str

    def __call__(self, text: Phrase | Figure | str) -> str:
        if isinstance(text, Phrase):
            values = {name: self(value) for name, value in text.values.items()}
            return text.template.format(currency=self.currency, **values)
        return self.figure(text.value, text.style) if isinstance(text, Figure) else str(text)

    def figure(self, value: Any, style: Style) -> str:
        """A value in a style; a dash if there is none."""
        if isinstance(value, Phrase | Figure):
            return self(value)
        if pd.isna(value):
            return "–"
        match style:
            case "term":
                return str(value).replace("_", " ")
            case "amount" | "count":
                return _significant(round(value, 6) + 0.0, 3 if style == "amount" else 1).replace("-", "−")
            case "number":
                return _significant(value, 4).replace("-", "−")
            case "factor":
                return f"{value:,.4f}".replace("-", "−")
            case "percent":
                return f"{round(value, 3) + 0.0:,.1%}".replace("-", "−")
            case "chance":
                return _significant(100 * value, 3) + "%"
            case "date":
                return f"{value:%Y-%m-%d}"
            case "year":
                return f"{value:%Y}" if value.month == 1 else f"{value:%Y-%m}"
            case "flag":
                return self(_("yes")) if value else ""
            case _:
                return str(value)

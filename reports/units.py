"""Amounts in thousands or millions."""

from dataclasses import dataclass
from typing import Any

from cedant.schemas.words import Figure, Phrase, Style, Words, _, is_missing

MONEY = ("amount", "change")  # the styles that a unit applies to


@dataclass(frozen=True)
class Unit:
    """A table names its unit once, by the `caption`. A sentence writes each amount with the `suffix`."""

    size: float
    decimals: int
    caption: Phrase
    suffix: Phrase | str


ONES = Unit(1, 0, _("{currency}"), "")
THOUSANDS = Unit(1e3, 0, _("{currency} thousands"), _("k"))
MILLIONS = Unit(1e6, 1, _("{currency} millions"), _("M"))


def board_unit(size: float) -> Unit:
    """The unit that leaves three to five digits of amounts of that size."""
    if size >= 1e7:
        return MILLIONS
    return THOUSANDS if size >= 1e5 else ONES


def file_unit(size: float) -> Unit:
    """The unit for detailed tables, which must still show an old origin's small reserve."""
    return THOUSANDS if size >= 1e7 else ONES


@dataclass(frozen=True)
class Rounded(Words):
    """Words that write amounts in a unit, with its suffix if they stand `alone` and not under a table's caption."""

    unit: Unit = ONES
    alone: bool = False

    @classmethod
    def of(cls, words: Words, unit: Unit, alone: bool = False) -> "Rounded":
        return cls(words.language, words.currency, unit, alone)

    def figure(self, value: Any, style: Style) -> str:
        if style not in MONEY or self.unit is ONES or isinstance(value, Phrase | Figure) or is_missing(value):
            return super().figure(value, style)
        scaled = round(value / self.unit.size, self.unit.decimals) + 0.0  # which turns −0 into 0
        if self.alone and scaled == 0:
            return super().figure(value, style)  # "0.0M" would say that there is nothing
        sign = "+" if style == "change" and scaled > 0 else ""
        digits = self.digits(f"{sign}{scaled:,.{self.unit.decimals}f}").replace("-", "−")
        return digits + self(self.unit.suffix).replace(" ", "\N{NO-BREAK SPACE}") if self.alone else digits


@dataclass(frozen=True)
class Spoken(Words):
    """Words for the file's sentences, where an amount of eight digits or more is given in millions."""

    def figure(self, value: Any, style: Style) -> str:
        if style in MONEY and isinstance(value, float) and board_unit(abs(value)) is MILLIONS:
            return Rounded.of(self, MILLIONS, alone=True).figure(value, style)
        return super().figure(value, style)

"""What was typed or clicked in the page."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from cedant.schemas.words import Language, Phrase, _

_GROUPED = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_NUMBER = re.compile(r"[-+]?([0-9]{1,15}(\.[0-9]{0,20})?|\.[0-9]{1,20})")
_LONGEST = 2_000  # characters of a reason or a name


class Refusal(Exception):
    """Why nothing was done, to be shown beside a field, or else beside what was clicked."""

    def __init__(self, message: Phrase | str, field: str | None = None) -> None:
        super().__init__(str(message))
        self.message, self.field = message, field


@dataclass(frozen=True)
class Entries:
    """Fields by name, as text."""

    given: Mapping[str, str]
    language: Language = "en"

    def __getitem__(self, name: str) -> str:
        return self.given.get(name, "")

    def text(self, name: str) -> str:
        """A reason or a name, on one line."""
        if len(self[name]) > _LONGEST:
            raise Refusal(_("Keep it under {count:,} characters.", count=_LONGEST), name)
        return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", " ", self[name]).strip()

    def one_of(self, name: str, options: Collection[str]) -> str:
        if self[name] not in options:
            raise Refusal(_("{name!r} is not in this closing. Load the page again.", name=self[name][:80]), name)
        return self[name]

    def pick(self, name: str, options: Collection[str]) -> str:
        """The option that is named, or else the first."""
        return self[name] if self[name] in options else next(iter(options))

    def number(self, name: str, is_amount: bool = False, text: str | None = None) -> float | None:
        """None for an empty field. In English a comma only groups an amount's digits; in French it is the point."""
        text = re.sub(r"\s", "", self[name] if text is None else text).replace("−", "-")
        if self.language == "fr":
            is_in_doubt = is_amount and _GROUPED.fullmatch(text.replace(".", ",")) and "," not in text  # as 400.000
            text = "?" if is_in_doubt else text.replace(",", ".")
        elif is_amount and _GROUPED.fullmatch(text):
            text = text.replace(",", "")
        if text and not _NUMBER.fullmatch(text):
            raise Refusal(_("Write a number, such as {example:,}.", example=1_250_000 if is_amount else 1.05), name)
        return (int(value) if (value := float(text)).is_integer() else value) if text else None

    def positive(self, name: str, is_amount: bool = False) -> float | None:
        if (value := self.number(name, is_amount)) is not None and value <= 0:
            raise Refusal(_("It must be above zero."), name)
        return value

    def whole(self, name: str, most: int = 100_000) -> int | None:
        if (value := self.positive(name)) is not None and (value != int(value) or value > most):
            raise Refusal(_("Write a whole number from 1 to {most:,}.", most=most), name)
        return None if value is None else int(value)

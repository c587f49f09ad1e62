"""What every section of the closing file shares."""

from collections import Counter
from collections.abc import Iterable
from datetime import date, datetime
from typing import Annotated, Any, TypeVar
from zoneinfo import available_timezones

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints, model_validator

from cedant.schemas import limits
from cedant.schemas.errors import suggestion
from cedant.schemas.words import _, joined

Item = TypeVar("Item")
_SHOWN = 5  # unknown keys of one section


class Section(BaseModel):
    """Strict, so that a quoted number or a `true` is never taken for an amount."""

    model_config = ConfigDict(
        strict=True, extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if isinstance(given, dict) and (unknown := [key for key in given if key not in cls.model_fields]):
            shown = [key[:80] for key in unknown[: _SHOWN if len(unknown) <= _SHOWN else 1]]
            sentences = [
                _("unknown key {key!r}. {hint}", key=key, hint=suggestion(key, cls.model_fields)) for key in shown
            ]
            if len(unknown) > _SHOWN:
                sentences.append(_("There are {count:,} more.", count=len(unknown) - 1))
            raise ValueError(joined(sentences))
        return given


def distinct(section: str, names: Iterable[str]) -> None:
    """Refuse a name that a list of sections uses twice."""
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(
            _("[[{section}]] has {names!r} more than once. Give each its own name.", section=section, names=twice)
        )


def _listed(given: Any) -> Any:
    return given if isinstance(given, list) else [given]


def as_text(given: Any) -> Any:
    """A whole number as the name that it was meant for."""
    return str(given) if type(given) is int else given


def _known_zone(name: str) -> str:
    if name not in (zones := available_timezones()):
        raise ValueError(_("{name!r} is not a time zone. {hint}", name=name, hint=suggestion(name, sorted(zones))))
    return name


def _rising_to_one(shares: list[float]) -> list[float]:
    if not shares or shares != sorted(shares) or shares[0] < 0 or shares[-1] != 1:
        raise ValueError(_("a pattern gives the share reached by each period, and rises to 1: [0.5, 0.8, 1.0]."))
    return shares


OneOrMore = Annotated[list[Item], BeforeValidator(_listed)]
Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
Name = Annotated[Text, BeforeValidator(as_text)]
Zone = Annotated[Text, AfterValidator(_known_zone)]
Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(ge=0, le=1)]
LossRatio = Annotated[float, Field(ge=0, le=10)]
Pattern = Annotated[list[float], AfterValidator(_rising_to_one)]
Rate = Annotated[float, Field(gt=-0.5, lt=0.5)]
Year = Annotated[int, Field(ge=limits.FIRST_YEAR, le=limits.LAST_YEAR)]
YearKey = Annotated[str, StringConstraints(pattern=r"^(19|20|21)\d\d$")]
Period = Name | date  # as a file would spell it: 2021, "2021-Q3", 2021-07-01


class Reasoned(Section):
    """What every choice of the actuary's has."""

    reason: Text
    """Why."""
    by: Text | None = None
    """Who made it, as `cedant review` records."""
    at: datetime | date | None = None
    """When."""

    @property
    def signature(self) -> dict[str, str]:
        """Its columns in a table of judgements."""
        signed = {"author": self.by, "recorded": self.at and self.at.isoformat()}
        return {"reason": self.reason} | {name: text for name, text in signed.items() if text}

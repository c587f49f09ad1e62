"""Solvency II's parameters, from one dated file for each set of rules."""

import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from importlib.resources import files
from typing import Any, Literal, get_args

RulesName = Literal["2016", "2027"]
Line = Literal[  # in the order of the templates' columns
    "medical_expense",
    "income_protection",
    "workers_compensation",
    "motor_liability",
    "other_motor",
    "marine",
    "fire",
    "general_liability",
    "credit",
    "legal_expenses",
    "assistance",
    "miscellaneous",
    "non_proportional_health",
    "non_proportional_casualty",
    "non_proportional_marine",
    "non_proportional_property",
]
LINES: tuple[str, ...] = get_args(Line)
HEALTH = ("medical_expense", "income_protection", "workers_compensation", "non_proportional_health")
ANNUITIES_LINE = "annuities"  # those in payment are life obligations, whatever line they came from


@cache
def _file(name: str) -> dict[str, Any]:
    return tomllib.loads(files(__name__).joinpath(f"{name}.toml").read_text(encoding="utf-8"))


@dataclass(frozen=True)
class Rules:
    """One set. `doubts` gathers the article of each unconfirmed value that has been used."""

    name: str
    doubts: dict[str, str] = field(default_factory=dict, compare=False)

    @property
    def in_force(self) -> date:
        return _file(self.name)["in_force"]

    @property
    def last_amended(self) -> date:
        """The day from which all its values hold."""
        return _file(self.name).get("last_amended", self.in_force)

    def _entries(self, key: str) -> Iterator[dict[str, Any]]:
        """The latest first."""
        name: str | None = self.name
        while name:
            yield from [_file(name)[key]] if key in _file(name) else []
            name = _file(name).get("amends")

    def _used(self, key: str, entry: dict[str, Any]) -> Any:
        if entry.get("unconfirmed"):
            self.doubts[key] = entry["article"]
        return entry["value"]

    def __getitem__(self, key: str) -> Any:
        return self._used(key, next(self._entries(key)))

    def of_line(self, key: str, line: str, otherwise: Any = None) -> Any:
        """A value that is given by line of business."""
        entry = next((one for one in self._entries(key) if line in one["value"]), None)
        return otherwise if entry is None else self._used(key, entry)[line]


def every_set() -> list[Rules]:
    """The earliest first."""
    return [Rules(name) for name in get_args(RulesName)]


def in_force_at(day: date) -> Rules:
    """The first set serves for any earlier day."""
    first, *later = every_set()
    return [first, *(one for one in later if one.in_force <= day)][-1]

"""What a data frame's labels say of a triangle. Values are read by position, so the labels must agree with that."""

import re
from itertools import pairwise
from numbers import Real
from typing import Any

_FIRST_YEAR, _LAST_YEAR = 1900, 2200


def labels_of(given: Any, axis: str) -> list[Any] | None:
    """The index or the columns of a data frame or a series; None for an array or a list."""
    return list(getattr(given, axis)) if hasattr(given, "iloc") and hasattr(given, axis) else None


def _number(label: Any) -> float | None:
    if isinstance(label, Real):
        return float(label)
    return float(label) if isinstance(label, str) and label.strip().isdigit() else None


def _month(label: Any) -> float | None:
    """The month of a date, a period, a year, or text such as "2024Q1", counted from year 0."""
    if hasattr(label, "year") and hasattr(label, "month"):
        return float(12 * label.year + label.month)
    if isinstance(label, str) and (quarter := re.fullmatch(r"(\d{4}) ?-?[QT]([1-4])", label)):
        return float(12 * int(quarter[1]) + 3 * int(quarter[2]))
    year = _number(label)
    return 12 * year if year is not None and _FIRST_YEAR <= year <= _LAST_YEAR else None


def _step(values: list[float | None], what: str) -> float | None:
    """The even step between labels that are all understood; None if they are not, or are fewer than two."""
    known = [value for value in values if value is not None]
    if len(known) < max(len(values), 2):
        return None
    steps = {later - earlier for earlier, later in pairwise(known)}
    if len(steps) > 1 or min(steps) <= 0:
        raise ValueError(f"{what} must rise by even steps, with none missing. Sort them as numbers.")
    return steps.pop()


def months_shown(given: Any, name: str) -> set[int]:
    """The lengths of a period, in months, that a triangle's origins and ages show. Ages 1, 2, 3 show none."""
    origins, ages = labels_of(given, "index") or [], labels_of(given, "columns") or []
    if any(_month(age) is not None for age in ages):
        raise ValueError(f"{name} has dates or years as its columns. Its rows must be origins, and its columns ages.")
    steps = [
        _step([_month(origin) for origin in origins], f"The origins of {name}"),
        _step([_number(age) for age in ages], f"The ages of {name}"),
    ]
    steps[1] = None if steps[1] == 1 else steps[1]
    return {int(step) for step in steps if step}

"""An axis's range, its ticks and their labels."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cedant.reports.blocks import Axis
from cedant.schemas.words import Words, _

_MARGIN = 0.04  # of the range, left at each end
_MOST_TICKS = 7


def round_values(low: float, high: float, whole: bool = False) -> list[float]:
    """The multiples of 1, 2 or 5 times a power of ten that lie between two values.

    >>> round_values(-3, 47)
    [0.0, 10.0, 20.0, 30.0, 40.0]
    """
    least_step = (high - low) / _MOST_TICKS
    power = 10.0 ** math.floor(math.log10(least_step))
    step = next(power * multiple for multiple in (1, 2, 5, 10) if power * multiple >= least_step)
    step = max(step, 1.0) if whole else step
    return [step * count for count in range(math.ceil(low / step), math.floor(high / step) + 1)]


def tick_label(value: float, axis: Axis, words: Words) -> str:
    if axis.style == "year":
        return f"{value:.0f}"
    if axis.style == "percent":
        return words.figure(round(value, 12), "chance")
    if axis.style == "amount":
        for size, suffix in ((1e9, _("bn")), (1e6, _("M")), (1e3, _("k"))):
            if abs(value) >= size:
                return words.figure(value / size, "number") + words(suffix)
    return words.figure(round(value, 12), "number")


@dataclass(frozen=True)
class Scale:
    """The range that an axis shows. On a logarithmic one, `low` and `high` are logarithms."""

    axis: Axis
    low: float
    high: float

    @classmethod
    def around(cls, axis: Axis, values: ArrayLike, margin: float = _MARGIN) -> "Scale":
        """The scale that holds all these values. One that starts at zero has no margin there."""
        known = cls(axis, 0, 1).shares(values)
        known = known[np.isfinite(known)]
        low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 1.0)
        if high - low <= 1e-9 * max(abs(low), abs(high)):
            half = 1.0 if axis.log or axis.style == "year" else abs(low) / 10 or 1.0
            return cls(axis, low - half, high + half)
        room = margin * (high - low)
        return cls(axis, low if low == 0 and not axis.log else low - room, high + room)

    def shares(self, values: ArrayLike) -> NDArray[np.float64]:
        """How far along the axis each value lies, from 0 to 1; NaN for one that it cannot show."""
        numbers = np.asarray(values, float)
        if self.axis.log:
            numbers = np.log10(np.where(numbers > 0, numbers, np.nan))
        return (numbers - self.low) / (self.high - self.low)

    def ticks(self) -> list[float]:
        if not self.axis.log:
            return round_values(self.low, self.high, whole=self.axis.style in ("year", "count"))
        decades = self.high - self.low
        if decades < 0.6:
            return round_values(10**self.low, 10**self.high)
        multiples = (1, 2, 5) if decades < 2.4 else (1,)
        powers = range(math.floor(self.low), math.ceil(self.high), math.ceil(decades / _MOST_TICKS))
        values = [multiple * 10.0**power for power in powers for multiple in multiples]
        return [value for value in values if self.low <= math.log10(value) <= self.high]

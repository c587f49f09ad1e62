"""What every public method is given."""

import warnings
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cedant.actuarial.arrays import Floats
from cedant.actuarial.public.labels import labels_of, months_shown
from cedant.actuarial.triangles.developed import Basis, Developed, Market, Pooling, Timeline, last_known
from cedant.actuarial.triangles.factors import AVERAGES, known_pairs, latest_pairs

_TRIANGLES = ("paid", "incurred", "counts", "closed_counts", "new_incurred")
_BY_ORIGIN = ("premium", "exposure")
_LEAST_TAIL = 0.5  # under which a tail is surely a rate, typed in place of a factor


def _numbers(given: ArrayLike, name: str) -> Floats:
    try:
        values = given.to_numpy(float, na_value=np.nan) if hasattr(given, "iloc") else np.array(given, float)  # type: ignore[union-attr]
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold numbers, with NaN for those that are unknown: {error}") from error
    if np.isinf(values).any():
        raise ValueError(f"{name} has an infinite value.")
    return values


def _triangle(given: ArrayLike, name: str) -> Floats:
    if isinstance(given, list | tuple) and all(isinstance(row, list | tuple) for row in given):
        width = max(map(len, given), default=0)
        given = [[*row, *[np.nan] * (width - len(row))] for row in given]
    values = _numbers(given, name)
    if values.ndim != 2 or np.isnan(values).all():
        raise ValueError(f"{name} must be a triangle, with a row for each origin and a column for each age.")
    latest = last_known(values)
    if (latest < 0).any():
        raise ValueError(f"{name} has no known cell in row {int(latest.argmin())}, counting from 0.")
    if latest[0] < latest[-1]:
        raise ValueError(f"{name} must have its oldest origin first.")
    if min(values.shape) > 1 and latest[-1] == values.shape[1] - 1:
        raise ValueError(
            f"{name} is not a triangle, since its last row reaches its last column. A cell that is unknown must be "
            "NaN, and there must be no row or column of totals or of other data."
        )
    diagonal = latest[-1] + np.arange(len(latest))[::-1]
    if (latest != np.minimum(diagonal, latest.max())).any():
        warnings.warn(
            f"The latest cells of {name} are not on one diagonal. Each row goes on from its own.", stacklevel=2
        )
    return values


@dataclass(frozen=True, eq=False)
class Triangles:
    """One book's cumulative triangles, and the way in which their ratios become factors.

    A triangle is an array, a list of rows or a data frame, with a row for each origin, the oldest first, and a column
    for each age. An unknown cell is NaN. Give `paid`, `incurred` or both. `counts` and `closed_counts` are the numbers
    of claims reported and closed, and `new_incurred` adds up the claims' incurred when they were first reported.
    `premium` and `exposure` have a value for each origin. An origin period and a development period both last `months`:
    by default what the labels of a data frame show, or else 12.

    Factors are the `average` of the `last` so many ratios at each age, or of all of them. `excluded` lists the ratios
    to leave out of every triangle, as the (row, column) that they start from, counting from 0. `tail` is the factor on
    paid from the last age, and `incurred_tail` that on incurred.

    >>> Triangles([[100, 150, 165], [200, 300], [100]]).origins
    [0, 1, 2]
    """

    paid: ArrayLike | None = None
    _: KW_ONLY
    incurred: ArrayLike | None = None
    counts: ArrayLike | None = None
    closed_counts: ArrayLike | None = None
    new_incurred: ArrayLike | None = None
    premium: ArrayLike | None = None
    exposure: ArrayLike | None = None
    months: int | None = None
    average: str = "volume"
    last: int | None = None
    excluded: Sequence[tuple[int, int]] = ()
    tail: float | None = None
    incurred_tail: float | None = None

    def __post_init__(self) -> None:
        if self.paid is None and self.incurred is None:
            raise ValueError("Give a paid or an incurred triangle.")
        if self.average not in AVERAGES:
            raise ValueError(f"average is {self.average!r}, and must be one of {', '.join(AVERAGES)}.")
        if self.last is not None and not (isinstance(self.last, Real) and self.last >= 1):
            raise ValueError("last must be a number of ratios, from 1.")
        for name in ("tail", "incurred_tail"):
            factor = getattr(self, name)
            if factor is not None and not (isinstance(factor, Real) and float(factor) >= _LEAST_TAIL):
                raise ValueError(f"{name} is {factor!r}, and must be a factor such as 1.05.")
        for tail, measure in (("tail", "paid"), ("incurred_tail", "incurred")):
            if getattr(self, tail) is not None and getattr(self, measure) is None:
                raise ValueError(f"{tail} is for the {measure} triangle, which is not given.")
        if self.period not in (1, 3, 6, 12):
            raise ValueError(f"A period lasts {self.period!r} months here, and must last 1, 3, 6 or 12.")
        self._check_alike()

    @cached_property
    def period(self) -> int:
        """The length of a period, in months."""
        lengths = {length for name in _TRIANGLES for length in months_shown(getattr(self, name), name)}
        lengths |= set() if self.months is None else {self.months}
        if len(lengths) > 1:
            raise ValueError(
                f"The origins, the ages and `months` give periods of {sorted(lengths)} months. These functions need "
                "one length for all; a closing can take several."
            )
        return lengths.pop() if lengths else 12

    def _check_alike(self) -> None:
        """Values are matched by position, so labels that differ would mean a silent mix of origins or of ages."""
        first, main = next(iter(self._values.items()))
        for name, values in self._values.items():
            if values.shape != main.shape:
                raise ValueError(f"{name} has the shape {values.shape}, and {first} {main.shape}.")
            for axis in ("index", "columns"):
                own, usual = (labels_of(getattr(self, one), axis) for one in (name, first))
                if own and usual and own != usual:
                    raise ValueError(f"{name} and {first} must have the same {axis}, in the same order.")
        for name in _BY_ORIGIN:
            self.by_origin(getattr(self, name), name)
        if not isinstance(self.excluded, Sequence) or any(np.shape(place) != (2,) for place in self.excluded):
            raise ValueError("excluded must be a list of (row, column) pairs, such as [(1, 0)].")
        has_ratio = known_pairs(main)
        for row, column in self.excluded:
            if not (0 <= row < len(main) and 0 <= column < has_ratio.shape[1] and has_ratio[row, column]):
                raise ValueError(f"excluded has {(row, column)}, from which no ratio starts.")

    @cached_property
    def _values(self) -> dict[str, Floats]:
        return {name: _triangle(getattr(self, name), name) for name in _TRIANGLES if getattr(self, name) is not None}

    @property
    def shape(self) -> tuple[int, ...]:
        return next(iter(self._values.values())).shape

    @property
    def origins(self) -> list[Any]:
        """The first data frame's index, or else the rows' numbers."""
        return self._origin_labels or list(range(self.shape[0]))

    @property
    def _origin_labels(self) -> list[Any] | None:
        return next(filter(None, (labels_of(getattr(self, name), "index") for name in self._values)), None)

    def by_origin(self, given: ArrayLike | None, name: str) -> Floats:
        """One value for all origins or one for each, as a row; NaN if there is none."""
        values = _numbers(np.nan if given is None else given, name)
        if values.shape not in ((), (self.shape[0],)):
            raise ValueError(f"{name} must have one value, or one for each of the {self.shape[0]} origins.")
        labels = labels_of(given, "index")
        if labels and self._origin_labels and labels != self._origin_labels:
            raise ValueError(f"{name} must have the triangles' index, in the same order.")
        return np.broadcast_to(values, (1, self.shape[0])).copy()

    def _stacked(self, name: str) -> Floats:
        """As a stack of one triangle, which is all NaN if it is not given."""
        return self._values.get(name, np.full(self.shape, np.nan))[None]

    def _developed(self, name: str, tail: float | None = None) -> Developed:
        """A tail is spread over the periods of one year."""
        values = self._stacked(name)
        used = known_pairs(values)
        for row, column in self.excluded:
            used[0, row, column] = False
        tail_periods = 12 // self.period
        overrides = np.full((1, self.shape[1] + tail_periods), np.nan)
        if tail is not None:
            last_age = last_known(values).max()
            overrides[0, last_age : last_age + tail_periods] = tail ** (1 / tail_periods)
        return Developed(values, latest_pairs(used, self.last or np.inf), np.array([self.average]), overrides)

    @cached_property
    def basis(self) -> Basis:
        """All that the methods work on, with no prior, no prices and no fitted model."""
        paid, incurred = self._developed("paid", self.tail), self._developed("incurred", self.incurred_tail)
        main = incurred if self.paid is None else paid
        origins, ages = self.shape[0], main.ahead.shape[2]
        unknown, unknown_by_origin = np.full((1, 1), np.nan), np.full((1, origins), np.nan)
        return Basis(
            main=main,
            paying=main,
            paid=paid,
            incurred=incurred,
            completed=main,
            count=self._developed("counts"),
            premium=self.by_origin(self.premium, "premium"),
            prior=unknown_by_origin,
            prices=np.full((1, origins, ages), np.nan),
            market=Market(unknown, unknown_by_origin, unknown_by_origin, unknown, unknown),
            timeline=Timeline(
                self.period * np.arange(origins)[None],
                self.period * np.arange(1, ages + 1)[None],
                self.period,
                self.period,
            ),
            pooling=Pooling(np.zeros((1, 1)), np.ones((1, origins)), unknown),
            exposure=self.by_origin(self.exposure, "exposure"),
            closed=self._stacked("closed_counts"),
            new=self._stacked("new_incurred"),
            models=[{}],
        )


Book = Triangles | ArrayLike


def as_triangles(given: Book) -> Triangles:
    """A bare triangle is a paid one."""
    return given if isinstance(given, Triangles) else Triangles(given)

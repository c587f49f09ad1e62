"""What every public method is given."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cedant.actuarial.arrays import Floats
from cedant.actuarial.triangles.developed import Basis, Developed, Market, Pooling, Timeline, last_known
from cedant.actuarial.triangles.factors import AVERAGES, known_pairs, latest_pairs

_TRIANGLES = ("paid", "incurred", "counts", "closed_counts", "new_incurred")
_BY_ORIGIN = ("premium", "exposure")


def _labels(given: Any, axis: str) -> list[Any] | None:
    """The index or the columns of a data frame or a series; None for an array or a list."""
    return list(getattr(given, axis)) if hasattr(given, "iloc") and hasattr(given, axis) else None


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
    if not np.isnan(values).any() and values[-1, -1] == 0 and values[-1].any():
        raise ValueError(f"{name} has zeros below its diagonal. A cell that is unknown must be NaN.")
    return values


@dataclass(frozen=True, eq=False)
class Triangles:
    """One book's cumulative triangles, and the way in which their ratios become factors.

    A triangle is an array, a list of rows or a data frame, with a row for each origin, the oldest first, and a column
    for each age. An unknown cell is NaN. Give `paid`, `incurred` or both. `counts` and `closed_counts` are the numbers
    of claims reported and closed, and `new_incurred` adds up the claims' incurred when they were first reported.
    `premium` and `exposure` have a value for each origin. An origin period and a development period both last `months`.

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
    months: int = 12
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
        if self.months not in (1, 3, 6, 12):
            raise ValueError(f"months is {self.months!r}, and must be 1, 3, 6 or 12.")
        for name in ("last", "tail", "incurred_tail"):
            if (value := getattr(self, name)) is not None and not value > 0:
                raise ValueError(f"{name} must be positive.")
        for tail, measure in (("tail", "paid"), ("incurred_tail", "incurred")):
            if getattr(self, tail) is not None and getattr(self, measure) is None:
                raise ValueError(f"{tail} is for the {measure} triangle, which is not given.")
        self._check_alike()

    def _check_alike(self) -> None:
        """Values are matched by position, so labels that differ would mean a silent mix of origins or of ages."""
        first, main = next(iter(self._values.items()))
        for name, values in self._values.items():
            if values.shape != main.shape:
                raise ValueError(f"{name} has the shape {values.shape}, and {first} {main.shape}.")
            for axis in ("index", "columns"):
                own, usual = (_labels(getattr(self, one), axis) for one in (name, first))
                if own and usual and own != usual:
                    raise ValueError(f"{name} and {first} must have the same {axis}, in the same order.")
        for name in _BY_ORIGIN:
            self.by_origin(getattr(self, name), name)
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
        return next(filter(None, (_labels(getattr(self, name), "index") for name in self._values)), None)

    def by_origin(self, given: ArrayLike | None, name: str) -> Floats:
        """One value for all origins or one for each, as a row; NaN if there is none."""
        values = _numbers(np.nan if given is None else given, name)
        if values.shape not in ((), (self.shape[0],)):
            raise ValueError(f"{name} must have one value, or one for each of the {self.shape[0]} origins.")
        labels = _labels(given, "index")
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
        tail_periods = 12 // self.months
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
                self.months * np.arange(origins)[None],
                self.months * np.arange(1, ages + 1)[None],
                self.months,
                self.months,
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

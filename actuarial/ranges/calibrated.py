"""A range that adds the error of the model to the triangles' noise, and the fit of its constants to outcomes."""

import math
from dataclasses import astuple, dataclass, fields
from functools import cache
from typing import Any, Self

import numpy as np
import scipy

from cedant.actuarial.arrays import Bools, Floats, Ints, ratio, summed
from cedant.actuarial.ranges import mack
from cedant.actuarial.triangles.blend import blend, compared
from cedant.actuarial.triangles.developed import Basis
from cedant.actuarial.triangles.methods import ultimates
from cedant.actuarial.triangles.occurred import Occurred, counted_shares

FREEDOM = 4  # of the Student law
_SCALE = math.sqrt((FREEDOM - 2) / FREEDOM)  # which gives it a variance of 1
_FITTED_LEVELS = np.array([[0.05], [0.95]])


@dataclass(frozen=True)
class Constants:
    """The model's error as a share: of the `reserve`, and of the `gap` between paid and incurred; or of a reserve that
    rests on one triangle `alone`.
    """

    reserve: float
    gap: float
    alone: float


@dataclass(frozen=True)
class Evidence:
    """What the error of each reserve rests on.

    The `reserve` is that with both measures, and `alone` that with one. `noise` is a variance. `off_blend` is the
    selected reserve less the blend's.
    """

    reserve: Floats
    alone: Floats
    gap: Floats
    off_blend: Floats
    noise: Floats

    def _each(self) -> list[Floats]:
        return [getattr(self, one.name) for one in fields(self)]

    def summed(self, group: Ints, groups: int) -> Self:
        """For groups of series, whose noises are independent and whose models err together."""
        return type(self)(*(summed(one, group, groups) for one in self._each()))

    def take(self, rows: Bools) -> Self:
        return type(self)(*(one[rows] for one in self._each()))

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        return cls(*map(np.concatenate, zip(*(one._each() for one in parts), strict=True)))

    def by_size(self, constants: Constants) -> Floats:
        return constants.reserve * self.reserve + constants.alone * self.alone

    def model(self, constants: Constants) -> Floats:
        """The standard deviation of the model's error."""
        return np.sqrt(self.by_size(constants) ** 2 + (constants.gap * self.gap) ** 2 + self.off_blend**2)

    def deviation(self, constants: Constants) -> Floats:
        return np.sqrt(self.noise + self.model(constants) ** 2)


def evidence(
    basis: Basis, occurred: Occurred, reserves: Floats, is_modelled: Bools, **terms: Any
) -> tuple[Evidence, mack.Variances]:
    """For the selected `reserves` by series and origin; and the noise in detail, with the `terms` of `mack.variances`.

    The noise is a mean of paid's and incurred's, in which the smaller weighs more. A series that is not modelled has
    nothing but its size.
    """
    measures, shares, exists = basis.once(compared), (occurred.paid, occurred.incurred), basis.main.position >= 0
    paid, incurred = (
        mack.variances(one, counted_shares(one, share), **terms) for one, share in zip(measures, shares, strict=True)
    )
    on_paid, on_incurred = (
        np.where(exists, ultimates(one) * share, 0.0) for one, share in zip(measures, shares, strict=True)
    )
    gap = np.abs(on_paid - on_incurred).sum(axis=1)
    has_both = np.isfinite(gap) & is_modelled
    by_noise = np.nan_to_num(ratio(paid.total, paid.total + incurred.total, 0.5))
    share = np.where(has_both & np.isfinite(paid.total), by_noise, np.isnan(paid.total))

    def mixed(first: Floats, second: Floats) -> Floats:
        weight, counts = (one.reshape(-1, *[1] * (first.ndim - 1)) for one in (share, is_modelled))
        return counts * ((1 - weight) * np.sqrt(np.nan_to_num(first)) + weight * np.sqrt(np.nan_to_num(second))) ** 2

    noise = mack.Variances(*map(mixed, astuple(paid), astuple(incurred)))
    future = basis.spread(basis.once(blend).ultimate)
    blended = future.sum(axis=2) - occurred.left_out("blend", basis, future)
    off_blend = np.nansum(np.where(exists, reserves - blended, 0.0), axis=1) * is_modelled
    size = np.abs(reserves.sum(axis=1))
    return Evidence(size * has_both, size * ~has_both, np.where(has_both, gap, 0.0), off_blend, noise.total), noise


def lacks_noise(basis: Basis) -> Bools:
    """The series on which Mack's method gives no error, on paid or on incurred. `evidence` takes their noise as 0."""
    variances = [mack.variances(triangles).total for triangles in basis.once(compared)]
    return np.asarray(np.isnan(variances).all(axis=0))


@dataclass(frozen=True)
class Student:
    """A reserve under the Student law, or a row of them."""

    mean: Any
    deviation: Any

    def quantiles(self, levels: Floats) -> Floats:
        return np.asarray(self.mean + self.deviation * _SCALE * scipy.special.stdtrit(FREEDOM, levels))

    def tail_means(self, levels: Floats) -> Floats:
        points = scipy.special.stdtrit(FREEDOM, levels)
        density = (1 + points**2 / FREEDOM) ** (-(FREEDOM + 1) / 2) / scipy.special.beta(0.5, FREEDOM / 2)
        beyond = density / math.sqrt(FREEDOM) * (FREEDOM + points**2) / (FREEDOM - 1) / (1 - levels)
        return np.asarray(self.mean + self.deviation * _SCALE * beyond)

    def percentile(self, outcome: Any) -> Any:
        return scipy.special.stdtr(FREEDOM, (outcome - self.mean) / (self.deviation * _SCALE))

    def evenly(self, count: int) -> Floats:
        """Equally likely reserves, sorted."""
        return np.asarray(self.mean + self.deviation * _even_points(count))


@cache
def _even_points(count: int) -> Floats:
    """The mean of the standard law on each of that many equally likely slices."""
    levels = np.arange(1, count) / count
    beyond = np.concatenate([[0.0], Student(0.0, 1.0).tail_means(levels) * (1 - levels), [0.0]])
    return -np.diff(beyond) * count


def fit_constants(found: Evidence, errors: Floats, sizes: Floats, start: Constants) -> Constants:
    """Those that place the 5% and 95% points best, by the quantile loss on the `errors` over their `sizes`.

    A constant that has nothing to act on stays as it was.
    """
    is_free = np.array([one.any() for one in (found.reserve, found.gap, found.alone)])
    standard = Student(0.0, 1.0).quantiles(_FITTED_LEVELS)

    def constants(free: Floats) -> Constants:
        values = np.array(astuple(start), float)
        values[is_free] = np.abs(free)
        return Constants(*values.tolist())

    def loss(free: Floats) -> float:
        misses = errors - standard * found.deviation(constants(free))
        return float((np.maximum(_FITTED_LEVELS * misses, (_FITTED_LEVELS - 1) * misses) / sizes).mean())

    if not is_free.any():
        return start
    return constants(scipy.optimize.minimize(loss, np.full(is_free.sum(), 0.25), method="Nelder-Mead").x)

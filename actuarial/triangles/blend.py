"""The blend: four estimates of each origin, each weighed by how little it is likely to be wrong."""

from dataclasses import dataclass, replace

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, ratio
from cedant.actuarial.ranges import mack
from cedant.actuarial.triangles.developed import Basis, Developed
from cedant.actuarial.triangles.priors import pooled_costs

PARTS = ("chain_ladder_paid", "prior_on_paid", "chain_ladder_incurred", "prior_on_incurred")
_UNKNOWN = 0.25  # of what is to come: the error of a triangle that is too small to show its own


@dataclass(frozen=True)
class Constants:
    """A year's `decay` in the pooled loss ratio; and the least `doubt` on what is to come, however smooth the past."""

    decay: float = 0.5
    doubt: float = 0.1


USUAL = Constants()


@dataclass(frozen=True)
class Blend:
    """By part, series and origin: the `ultimates`, their `weights`, and the whole cost that each `expects`."""

    ultimates: Floats
    weights: Floats
    expects: Floats

    def mean(self, values: Floats) -> Floats:
        """Of one value for each part. It is NaN where no part has a weight."""
        total = np.where(self.weights > 0, self.weights * values, 0.0).sum(axis=0)
        return np.where(self.weights.any(axis=0), total, np.nan)

    @property
    def ultimate(self) -> Floats:
        return self.mean(self.ultimates)


def _ahead_at_last_age(own: Developed, other: Developed) -> Floats:
    """The other measure over this one, on the origins that have reached the last age; else 1."""
    is_oldest = (own.position == own.observed[:, None]) & (other.position == own.position)
    top, bottom = (np.where(is_oldest, one.latest, 0.0).sum(axis=1, keepdims=True) for one in (other, own))
    return np.where((top > 0) & (bottom > 0), ratio(top, bottom), 1.0)


def _with_tail_of(own: Developed, other: Developed) -> Developed:
    """A tail that only the other measure is given takes this one at least as far."""
    if not (takes := other.has_tail & ~own.has_tail & (own.observed == other.observed)[:, None]).any():
        return own
    tail = np.fmax(_ahead_at_last_age(own, other) * other.tail, 1.0)
    is_first = np.arange(own.overrides.shape[1]) == own.observed[:, None]
    return replace(own, overrides=np.where(takes & is_first, tail, own.overrides))


def compared(basis: Basis) -> tuple[Developed, Developed]:
    """Paid and incurred, each with the tail that is stated for either."""
    return _with_tail_of(basis.paid, basis.incurred), _with_tail_of(basis.incurred, basis.paid)


def _on_measure(basis: Basis, triangles: Developed, constants: Constants) -> tuple[Blend, Floats, Bools]:
    """The chain ladder against the prior; the squared error of their mean; and where that has something to go on."""
    latest, developed, chained = triangles.latest, triangles.developed, triangles.ultimates
    has_chain = (chained > 0) & (latest > 0)
    pooled = pooled_costs(basis, triangles, (basis.premium > 0) & np.isfinite(latest + developed), constants.decay)
    prior = np.where(np.isnan(basis.prior), np.where((pooled > 0) & (basis.premium > 0), pooled, np.nan), basis.prior)
    completed = latest + (1 - developed) * prior
    has_prior = np.isfinite(completed)

    own_noise = mack.variances(triangles).by_origin
    noise = np.where(np.isnan(own_noise), (_UNKNOWN * (chained - latest)) ** 2, own_noise)
    sizes = np.where(basis.premium > 0, basis.premium, prior)
    used_up = np.where(has_chain & has_prior & (sizes > 0), sizes * developed, 0.0)
    misses = np.where(used_up > 0, ratio(chained - prior, sizes) ** 2, 0.0)
    spread = ratio((used_up * misses).sum(axis=1), used_up.sum(axis=1), 0.0)[:, None] * sizes**2
    on_prior = np.where(has_chain, np.nan_to_num(ratio(noise, noise + spread, 0.0)), 1.0) * has_prior

    weights = np.stack([(1 - on_prior) * np.isfinite(chained), on_prior])
    found = Blend(np.stack([chained, completed]), weights, np.stack([chained, prior]))
    to_come = found.ultimate - latest
    error = np.where(has_chain, noise, (_UNKNOWN * to_come) ** 2 + np.nan_to_num(spread))
    return found, error + (constants.doubt * to_come) ** 2, has_chain | (has_prior & (completed > 0))


def blend(basis: Basis, constants: Constants = USUAL) -> Blend:
    """Paid and incurred weigh in inverse proportion to their squared errors.

    That of paid includes the tail that it lacks, by what the oldest origins have still in case reserves.
    """
    paid, incurred = basis.once(compared)
    (on_paid, paid_error, has_paid), (on_incurred, incurred_error, has_incurred) = (
        _on_measure(basis, triangles, constants) for triangles in (paid, incurred)
    )
    lacking = np.maximum(_ahead_at_last_age(paid, incurred) - 1, 0.0) * ~paid.has_tail
    paid_error = paid_error + (lacking * on_paid.ultimate) ** 2
    by_error = ratio(paid_error, paid_error + incurred_error, 0.5)
    has_incurred &= incurred.position >= paid.position
    takes_incurred = has_incurred | (~has_paid & np.isnan(on_paid.ultimate))
    share = np.where(has_paid & has_incurred, by_error, takes_incurred)
    return Blend(
        np.concatenate([on_paid.ultimates, on_incurred.ultimates]),
        np.concatenate([on_paid.weights * (1 - share), on_incurred.weights * share]),
        np.concatenate([on_paid.expects, on_incurred.expects]),
    )

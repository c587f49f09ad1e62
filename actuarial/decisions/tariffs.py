"""Tariffs by marginal totals: at each level of each rating factor, the premiums add up to the cost."""

from dataclasses import dataclass

import numpy as np
import scipy

from cedant.actuarial.arrays import Floats, Ints

_STEPS, _TOLERANCE = 200, 1e-12


@dataclass(frozen=True)
class Tariff:
    """Each cell's rate is `base` plus, or times, the term of its level in each factor. Level 0 is the reference.

    The terms are not `identified` if some factors always go together; the rates of the cells given still are.
    """

    base: float
    terms: list[Floats]
    rates: Floats
    identified: bool


def _design(levels: Ints) -> tuple["scipy.sparse.csr_array", Ints]:
    """A column for the base and for each level but the references; and where each factor's columns start."""
    starts = np.cumsum([1, *levels.max(axis=0)])
    cell, factor = np.nonzero(levels)
    rows = np.append(np.arange(len(levels)), cell)
    columns = np.append(np.zeros(len(levels), np.int64), starts[factor] + levels[cell, factor] - 1)
    return scipy.sparse.csr_array((np.ones(len(rows)), (rows, columns))), starts


def _solve(design: "scipy.sparse.csr_array", weights: Floats, gaps: Floats) -> tuple[Floats, bool]:
    """The terms that close each margin's gap, and whether they are the only ones."""
    normal = (design.T @ (design * weights[:, None])).toarray()
    scale = np.sqrt(np.diag(normal))
    found, _, rank, _ = np.linalg.lstsq(normal / np.outer(scale, scale), design.T @ gaps / scale, rcond=1e-13)
    return found / scale, bool(rank == len(normal))


def _terms(found: Floats, starts: Ints) -> list[Floats]:
    return [np.append(0.0, own) for own in np.split(found, starts)[1:-1]]


def additive_tariff(levels: Ints, exposure: Floats, cost: Floats) -> Tariff:
    """`levels` has a row for each cell and a column for each factor. This is weighted least squares."""
    design, starts = _design(levels)
    found, identified = _solve(design, exposure, cost)
    return Tariff(float(found[0]), _terms(found, starts), design @ found, identified)


def multiplicative_tariff(levels: Ints, exposure: Floats, cost: Floats) -> Tariff | None:
    """The same equations as a Poisson regression's, solved by Newton's method; None if they have no solution."""
    design, starts = _design(levels)
    margins = [np.bincount(own, cost) for own in levels.T]
    if any(own.min() < 0 or own[0] == 0 for own in margins):
        return None
    found, identified = np.zeros(starts[-1]), _solve(design, exposure, cost)[1]
    found[0] = np.log(cost.sum() / exposure.sum())
    for _ in range(_STEPS):
        fitted = exposure * np.exp(design @ found)
        if np.abs(design.T @ (cost - fitted)).max() <= _TOLERANCE * cost.sum():
            # A level with no cost has a term that only tends to 0.
            terms = [np.exp(own) * (margin > 0) for own, margin in zip(_terms(found, starts), margins, strict=True)]
            rates = np.exp(found[0]) * np.prod([own[level] for own, level in zip(terms, levels.T, strict=True)], axis=0)
            return Tariff(float(np.exp(found[0])), terms, rates, identified)
        step = _solve(design, fitted, cost - fitted)[0]
        found += step / max(np.abs(design @ step).max(), 1.0)  # a full step overshoots far from the solution
    return None

"""The ranges around a reserve. Each raises ValueError if the triangle does not allow it."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike

from cedant.actuarial.arrays import ratio
from cedant.actuarial.errors import Unsuitable
from cedant.actuarial.public.methods import Measure, completing, estimate, for_blend, require
from cedant.actuarial.public.results import Estimate, ReserveRange
from cedant.actuarial.public.triangles import Book, Triangles, as_triangles
from cedant.actuarial.ranges import bootstrap as resampling
from cedant.actuarial.ranges import calibrated as calibration
from cedant.actuarial.ranges import mack as variances
from cedant.actuarial.ranges import settlement
from cedant.actuarial.ranges.mack import SigmaRule
from cedant.actuarial.ranges.shapes import Drawn, Matched
from cedant.actuarial.ranges.triangle import Range, Triangle
from cedant.actuarial.streams import stream
from cedant.actuarial.triangles.occurred import Occurred

_MODEL_ERROR = calibration.Constants(reserve=0.13, gap=0.23, alone=0.27)  # a closing's defaults
_FEWEST_DRAWS = 200


@contextmanager
def _explained(method: str) -> Iterator[None]:
    try:
        yield
    except Unsuitable as error:
        raise ValueError(f"There is no range by {method}: {error}.") from error


def _check(sigma: str = "mack", draws: int = _FEWEST_DRAWS) -> None:
    if sigma not in ("mack", "log_linear"):
        raise ValueError(f'sigma is {sigma!r}, and must be "mack" or "log_linear".')
    if not isinstance(draws, int | np.integer) or draws < _FEWEST_DRAWS:
        raise ValueError(f"draws must be a whole number, of at least {_FEWEST_DRAWS}.")


def _chosen(method: str, book: Triangles, on: Measure | None) -> Triangle:
    return Triangle.of(completing(method, book, on).completed)


def _result(method: str, book: Triangles, triangle: Triangle, found: Range) -> ReserveRange:
    """A range on incurred is moved by the case reserves, so that every reserve is measured from the same amounts."""
    latest = book.basis.main.latest[0]
    case_reserves = triangle.latest - latest
    reserves, errors = found.reserves + case_reserves, np.sqrt(found.variances)
    total, total_error = float(reserves.sum()), math.sqrt(found.variance)
    if not math.isfinite(total + total_error):
        raise Unsuitable("its reserve is not finite")
    if found.draws is None:
        law = Matched(total, total_error, float(latest.sum()))
        return ReserveRange(method, book.origins, reserves, errors, total, total_error, law.quantiles)
    draws = np.sort(found.draws) + case_reserves.sum()
    if Drawn(draws).is_wild:
        warnings.warn(
            f"A few wild draws make the mean and error of {method} unreliable; use its quantiles.", stacklevel=3
        )
    return ReserveRange(method, book.origins, reserves, errors, total, total_error, Drawn(draws).quantiles, draws)


def mack(
    triangles: Book, *, on: Measure | None = None, sigma: SigmaRule = "mack", tail_error: float | None = None
) -> ReserveRange:
    """The chain ladder's error up to the ultimate, on the triangle named by `on`. Its quantiles are lognormal.

    `sigma` says how a σ with too few ratios is extrapolated, and `tail_error` is the standard error of the tail factor.

    >>> found = mack([[50, 80, 95, 100], [60, 90, 110], [40, 75], [55]])
    >>> round(found.total, 1), round(found.total_error, 1), round(found.quantile(0.995), 1)
    (85.0, 15.2, 125.6)
    """
    _check(sigma)
    book = as_triangles(triangles)
    with _explained("mack"):
        triangle = _chosen("mack", book, on)
        noise = variances.estimate_noise(triangle, sigma, tail_error)
        return _result("mack", book, triangle, variances.mack(triangle, noise))


def one_year(
    triangles: Book, *, on: Measure | None = None, sigma: SigmaRule = "mack", tail_error: float | None = None
) -> ReserveRange:
    """Merz and Wüthrich's error of the estimate's change over the next year.

    >>> round(one_year([[50, 80, 95, 100], [60, 90, 110], [40, 75], [55]]).total_error, 1)
    14.9
    """
    _check(sigma)
    book = as_triangles(triangles)
    with _explained("one_year"):
        triangle = _chosen("one_year", book, on)
        noise = variances.estimate_noise(triangle, sigma, tail_error)
        return _result("one_year", book, triangle, variances.one_year(triangle, noise, 12 // book.period))


def bootstrap(triangles: Book, *, on: Measure | None = None, draws: int = 10_000, seed: int = 1) -> ReserveRange:
    """The over-dispersed Poisson bootstrap. The same `seed` gives the same draws.

    >>> round(bootstrap([[50, 80, 95, 100], [60, 90, 110], [40, 75], [55]]).total, -1)
    90.0
    """
    _check(draws=draws)
    book = as_triangles(triangles)
    with _explained("bootstrap"):
        triangle = _chosen("bootstrap", book, on)
        return _result("bootstrap", book, triangle, resampling.odp_bootstrap(triangle, draws, seed))


def factor_products(triangles: Book, *, on: Measure | None = None, draws: int = 10_000, seed: int = 1) -> ReserveRange:
    """Each origin takes, at each age, one of the ratios seen there.

    >>> factor_products([[100, 140], [100, 160], [100]]).quantile([0.1, 0.9]).round(2)
    array([40., 60.])
    """
    _check(draws=draws)
    book = as_triangles(triangles)
    with _explained("factor_products"):
        triangle = _chosen("factor_products", book, on)
        return _result("factor_products", book, triangle, resampling.factor_products(triangle, draws, seed))


def changing_settlement(triangles: Book, *, draws: int = 10_000, seed: int = 1) -> ReserveRange:
    """Meyers' Bayesian model on paid and premiums, in which claims may be settled ever faster or more slowly.

    >>> paid = [[50, 80, 95, 99, 100], [60, 90, 110, 115], [40, 75, 88], [55, 85], [52]]
    >>> found = changing_settlement(Triangles(paid, premium=140))
    >>> found.quantile(0.05) < mack(paid).total < found.quantile(0.95)
    True
    """
    method, book = "changing_settlement", as_triangles(triangles)
    _check(draws=draws)
    require(method, book, "paid", "premium")
    with _explained(method):
        triangle = _chosen(method, book, "paid")
        found = settlement.changing_settlement(triangle, book.basis.premium[0], draws, stream(seed, method))
        if found.diagnostics["r_hat"] > settlement.CONVERGED:
            warnings.warn(f"{method}: the chains have not converged. Raise `draws`.", stacklevel=2)
        if dropped := found.diagnostics["dropped"]:
            warnings.warn(f"{method} leaves out {dropped:.0f} cells that are not positive.", stacklevel=2)
        return _result(method, book, triangle, found)


def calibrated(
    triangles: Book,
    *,
    around: Estimate | None = None,
    prior: ArrayLike | None = None,
    loss_ratio: ArrayLike | None = None,
    trend: float = 0.0,
    decay: float | None = None,
    on_level: ArrayLike = 1.0,
    sigma: SigmaRule = "mack",
    tail_error: float | None = None,
) -> ReserveRange:
    """The triangles' noise and the error of the model, under a Student law, `around` an estimate or else the blend.

    The distance from the blend is a part of the error, so it takes the terms of `blend` as well as those of `mack`.

    >>> round(calibrated([[50, 80, 95, 100], [60, 90, 110], [40, 75], [55]]).total_error, 1)
    27.5
    """
    _check(sigma)
    book = as_triangles(triangles)
    basis = for_blend(book, prior, loss_ratio, trend, decay, on_level)
    selected = around or estimate("blend", book, basis)
    if not isinstance(selected, Estimate) or not np.array_equal(selected.latest, book.basis.main.latest[0]):
        raise ValueError("`around` must be an estimate on the same triangles.")
    whole = np.ones((1, len(book.origins)))  # every origin period has ended
    occurred = Occurred(whole, whole, whole, np.full(book.basis.main.ahead.shape, np.nan), 0 * whole)
    evidence, noise = calibration.evidence(
        basis, occurred, selected.reserve[None], np.ones(1, bool), rule=sigma, tail_error=tail_error
    )
    if not np.isfinite(variances.variances(basis.main).total).all():
        warnings.warn(
            "calibrated: the triangle is too small for Mack's error, so its noise may be left out.", stacklevel=2
        )
    sizes = np.abs(selected.reserve)
    of_model = ratio(sizes, sizes.sum(), 0.0) * evidence.model(_MODEL_ERROR)
    errors = np.sqrt(noise.by_origin[0] + of_model**2)
    total_error = float(evidence.deviation(_MODEL_ERROR)[0])
    law = calibration.Student(selected.total, total_error)
    return ReserveRange(
        "calibrated", book.origins, selected.reserve, errors, selected.total, total_error, law.quantiles
    )

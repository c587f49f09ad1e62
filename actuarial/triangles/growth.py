"""Growth curves: Clark's (2003) on increments, with its error, and Craighead's on each origin's cumulative amounts."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np
import scipy

from cedant.actuarial.arrays import Bools, Floats, ratio
from cedant.actuarial.errors import Unsuitable
from cedant.actuarial.triangles.developed import Basis, Developed
from cedant.actuarial.triangles.fitted import Fit

_STEP = 1e-4  # in the logarithm of a parameter, for derivatives
_OPTIONS = {"xatol": 1e-9, "fatol": 1e-14, "maxiter": 2_000}
_FARTHEST = 20.0  # times the last age: a scale beyond it means that the data never bends


def _weibull(months: Floats, shape: float, scale: float) -> Floats:
    return -np.expm1(-((months / scale) ** shape))


def _loglogistic(months: Floats, shape: float, scale: float) -> Floats:
    return 1 / (1 + (scale / months) ** shape)


CURVES = {"weibull": _weibull, "loglogistic": _loglogistic}


def _best(loss: Callable[[Floats], float], start: Floats, last_age: float) -> Floats:
    """The logarithms of the shape and the scale."""
    found = scipy.optimize.minimize(
        lambda at: np.nan_to_num(loss(at), nan=1e300), start, method="Nelder-Mead", options=_OPTIONS
    )
    if not found.success or not found.fun < 1e300 or np.exp(found.x[1]) > _FARTHEST * last_age:
        raise Unsuitable("the curve does not settle on an ultimate")
    return np.asarray(found.x)


def _shares(logs: Floats, curve: str, ages: Floats, length: int) -> Floats:
    """What each age adds of the ultimate. The curve runs from the mean date of the claims that have occurred."""
    since = np.maximum(ages - length / 2, ages / 2)
    return np.diff(CURVES[curve](since, *np.exp(logs)) * np.minimum(ages / length, 1.0), prepend=0.0)


def _covariance(
    shares: Callable[[Floats], Floats], logs: Floats, design: Floats, levels: Floats, increments: Floats, known: Bools
) -> tuple[Floats, Floats]:
    """The inverse of the observed information on the levels and the curve; and the slopes of its shares.

    `design` gives each origin's ultimate from the `levels`.
    """
    moves, width = _STEP * np.eye(2), known.shape[1]

    def slopes(at: Floats) -> Floats:
        return np.array([shares(at + move) - shares(at - move) for move in moves]) / (2 * _STEP)

    first, sizes = slopes(logs), design @ levels
    second = np.array([slopes(logs + move) - slopes(logs - move) for move in moves])[..., :width] / (2 * _STEP)
    means = sizes[:, None] * shares(logs)[:width]
    misses, weights = known * (ratio(increments, means, 1.0) - 1), ratio(increments, means**2, 0.0)
    gradients = np.concatenate([design.T[..., None] * shares(logs)[:width], sizes[:, None] * first[:, None, :width]])
    information = np.einsum("poa,qoa,oa->pq", gradients, gradients, weights)
    crossed = np.einsum("oa,ol,ca->lc", misses, design, first[:, :width])
    information[:-2, -2:] -= crossed
    information[-2:, :-2] -= crossed.T
    information[-2:, -2:] -= np.einsum("oa,o,cda->cd", misses, sizes, second)
    units = np.append(levels, [1.0, 1.0])
    return np.outer(units, units) * np.linalg.pinv(information * np.outer(units, units), hermitian=True), first


def clark(basis: Basis, series: int, on_premium: bool, curve: str, stop: float | None) -> Fit:
    """Each origin has its own ultimate, or all have one loss ratio. Development ends at the age `stop`, if any."""
    main, timeline = basis.main.take([series]), basis.timeline
    increments, known = (np.asarray(one)[0] for one in main.increments)
    exists, premium, width = main.position[0] >= 0, basis.premium[series], known.shape[1]
    if on_premium and not (premium[exists] >= 0).all():
        raise Unsuitable("it needs premiums")
    design = np.where(exists, premium, 0.0)[:, None] if on_premium else np.eye(len(known))[:, exists]
    ages = timeline.ages[series].astype(float)
    if stop is not None and stop < ages[main.observed[0]]:
        raise Unsuitable("reserves.clark.stop is before the last age, {age:.0f} months", age=ages[main.observed[0]])
    ages = np.minimum(np.append(ages[:-1], np.inf), stop or np.inf)
    shares = partial(_shares, curve=curve, ages=ages, length=timeline.length)
    totals, known = increments.sum(axis=1) @ (design > 0), known & design.any(axis=1, keepdims=True)
    increments, freedom = increments * known, int(known.sum()) - len(totals) - 2
    if freedom < 1 or main.observed[0] < 2:
        raise Unsuitable("it has too few cells")
    if (totals < 0).any() or not totals.any():
        raise Unsuitable("an origin's total is negative, or all are zero")

    def levels_at(logs: Floats) -> Floats:
        return ratio(totals, (known @ shares(logs)[:width]) @ design, 0.0)

    def loss(logs: Floats) -> float:
        means = (design @ levels_at(logs))[:, None] * shares(logs)[:width]
        return -float((increments * np.log(np.maximum(means, 1e-300))).sum() / totals.sum())

    mean_age = (np.abs(increments) @ ages[:width]).sum() / np.abs(increments).sum()
    logs = _best(loss, np.log([1.2, mean_age]), ages[main.observed[0]])
    levels = levels_at(logs)
    means = (design @ levels)[:, None] * shares(logs)
    dispersion = (known * ratio((increments - means[:, :width]) ** 2, means[:, :width], 0.0)).sum() / freedom
    covariance, slopes = _covariance(shares, logs, design, levels, increments, known)
    ahead = main.ahead[0] * exists[:, None]
    gradient = np.append((ahead @ shares(logs)) @ design, slopes @ ((design @ levels) @ ahead))
    variance = dispersion * ((means * ahead).sum() + gradient @ covariance @ gradient)
    parameters = dict(zip(("omega", "theta"), np.exp(logs), strict=True)) | {"dispersion": dispersion}
    parameters |= {"loss_ratio": levels[0]} if on_premium else {}
    parameters |= {"standard_error": np.sqrt(variance)} if np.isnan(main.overrides).all() else {}
    return Fit(
        main.with_given(means[None], carried=not on_premium)[0], expects=means.sum(axis=1), parameters=parameters
    )


def _craighead_curve(years: Floats, values: Floats, start: Floats) -> Floats:
    """The logarithms of the shape and the scale that these origins share, each having its own ultimate."""
    known, amounts = ~np.isnan(values), np.nan_to_num(values)

    def loss(logs: Floats) -> float:
        curve = _weibull(years, *np.exp(logs)) * known
        fitted = ratio((curve * amounts).sum(axis=1), (curve**2).sum(axis=1), 0.0)[:, None] * curve
        return float(((amounts - fitted) ** 2).sum() / (amounts**2).sum())

    return _best(loss, start, years[-1])


def craighead(basis: Basis, series: int, own_from: int) -> Fit:
    """An origin with `own_from` cells has its own curve. The others borrow the one that fits them all together."""
    triangles: Developed = basis.completed.take([series])
    values, years = triangles.values[0], basis.timeline.ages[series] / 12
    observed, exists, doubts = years[: values.shape[1]], triangles.position[0] >= 0, []
    if triangles.observed[0] < 2 or not np.nansum(np.abs(values)):
        raise Unsuitable("it has too few cells")
    premium = basis.premium[series, :, None]
    pooled = _craighead_curve(
        observed, values / premium if (premium[exists] > 0).all() else values, np.log([1.2, observed.mean()])
    )
    logs = np.tile(pooled, (len(values), 1))
    for origin in np.flatnonzero((values > 0).sum(axis=1) >= own_from):
        with suppress(Unsuitable):
            logs[origin] = _craighead_curve(observed, values[origin, None], pooled)
    curves = np.array([_weibull(np.append(years[:-1], np.inf), *np.exp(own)) for own in logs])
    seen = curves[:, : values.shape[1]] * ~np.isnan(values)
    finals = ratio((seen * np.nan_to_num(values)).sum(axis=1), (seen**2).sum(axis=1))
    if (below := exists & (finals < triangles.latest[0] * (1 - 1e-6))).any():
        doubts.append(Unsuitable("the curve ends below the latest amount of {count} origins", count=int(below.sum())))
    steps = np.diff(np.where(triangles.ahead[0], finals[:, None] * curves, triangles.latest[0, :, None]), prepend=0.0)
    future = triangles.with_given(steps[None], carried=True)[0]
    oldest = int(exists.argmax())
    parameters = {
        "shape": pooled[0],
        "scale": pooled[1],
        "oldest_shape": logs[oldest, 0],
        "oldest_scale": logs[oldest, 1],
    }
    parameters = {name: float(np.exp(value)) for name, value in parameters.items()}
    return Fit(ultimates=triangles.latest[0] + future.sum(axis=1), parameters=parameters, doubts=doubts)

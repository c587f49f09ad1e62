"""Log-linear models of increments: the Tweedie GLM (England and Verrall, 2002), and separation (Taylor, 1977)."""

from dataclasses import dataclass

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, Ints, ratio, widened
from cedant.actuarial.errors import Unsuitable
from cedant.actuarial.indices import chain_rates, repeat_last
from cedant.actuarial.triangles.developed import Basis, Developed
from cedant.actuarial.triangles.fitted import Fit

_ITERATIONS, _SETTLED, _MOST_CELLS = 200, 1e-11, 20_000_000  # the last, of the design


@dataclass(frozen=True)
class _Model:
    """By origin and age: the `design`, and the `volumes` that multiply the mean."""

    design: Floats
    volumes: Floats

    def means(self, coefficients: Floats) -> Floats:
        return self.volumes * np.exp(self.design @ coefficients)


def _indicators(labels: Ints, increments: Floats, known: Bools) -> tuple[Floats, Bools]:
    """A column for each label that has something, and the cells of those labels. The others' mean is zero."""
    totals = np.bincount(labels[known], increments[known], labels.max() + 1)
    if labels.size * len(totals) > _MOST_CELLS:
        raise Unsuitable("it has too many cells")
    if (totals < 0).any():
        raise Unsuitable("the increments of an origin, an age or a diagonal add up to less than zero")
    return (labels[..., None] == np.flatnonzero(totals > 0)).astype(float), totals[labels] > 0


def _fit(model: _Model, increments: Floats, known: Bools, power: float) -> tuple[Floats, Floats]:
    """By reweighted least squares: the coefficients, and their covariance for a dispersion of 1."""
    design, offsets, amounts = model.design[known], np.log(model.volumes[known]), increments[known]
    if not len(amounts) or np.linalg.matrix_rank(design) < design.shape[1]:
        raise Unsuitable("its cells do not determine every parameter")
    means = (np.maximum(amounts, 0.0) + np.abs(amounts).mean()) / 2
    for _ in range(_ITERATIONS):
        weighted = design.T * means ** (2 - power)
        if not np.isfinite(weighted).all():
            break
        inverse = np.linalg.pinv(weighted @ design, hermitian=True)
        coefficients = inverse @ weighted @ (np.log(means) - offsets + amounts / means - 1)
        before, means = means, np.exp(design @ coefficients + offsets)
        if np.abs(means - before).sum() < _SETTLED * before.sum():
            return coefficients, inverse
    raise Unsuitable("its fit does not settle")


def _diagonals(basis: Basis, series: int, width: int) -> Ints:
    """Each cell's diagonal, from 0."""
    timeline = basis.timeline
    months = timeline.origins[series, :, None] + timeline.ages[series, :width]
    return np.asarray((months - months.min()) // timeline.step)


def _volumes(main: Developed, *candidates: Floats) -> tuple[Floats, list[Unsuitable]]:
    """The first that every origin has; else 1, with a doubt."""
    exists = main.position[0] >= 0
    for one in (one for one in candidates if (one[exists] > 0).all()):
        return np.where(exists, one, 0.0), []
    return 1.0 * exists, [
        Unsuitable(
            "with no volume by origin, growth passes for inflation. [inputs.exposure] serves yearly origins only"
        )
    ]


def _future(main: Developed, means: Floats, carried: bool = False) -> Floats:
    if not main.observed[0]:
        raise Unsuitable("it has too few cells")
    return np.asarray(main.with_given(widened(means, main.ahead.shape[2])[None], carried)[0])


def tweedie(basis: Basis, series: int, power: float, trend: bool) -> Fit:
    """On origin and age; or with a `trend`, on age and calendar time, for each unit of exposure or premium."""
    main, doubts = basis.main.take([series]), list[Unsuitable]()
    (increments,), (known,) = main.increments
    origins, ages = np.indices(known.shape)
    by_age, is_live = _indicators(ages, increments, known)
    if trend:
        volumes, doubts = _volumes(main, basis.exposure[series], basis.premium[series])
        years = _diagonals(basis, series, known.shape[1]) * basis.timeline.step / 12
        model = _Model(np.concatenate([by_age, years[..., None]], axis=2), volumes[:, None] * is_live)
    else:
        by_origin, has_amounts = _indicators(origins, increments, known)
        model = _Model(np.concatenate([by_age, by_origin[..., 1:]], axis=2), 1.0 * has_amounts * is_live)
    coefficients, inverse = _fit(model, increments, known := known & (model.volumes > 0), power)
    means, parameters = model.means(coefficients), {"trend": float(np.expm1(coefficients[-1]))} if trend else {}
    if (freedom := int(known.sum()) - len(coefficients)) > 0:
        ahead = main.ahead[0, :, : known.shape[1]]
        dispersion = ((increments - means)[known] ** 2 / means[known] ** power).sum() / freedom
        gradient = means[ahead] @ model.design[ahead]
        variance = dispersion * ((means[ahead] ** power).sum() + gradient @ inverse @ gradient)
        parameters |= {"dispersion": dispersion}
        parameters |= {"standard_error": np.sqrt(variance)} if np.isnan(main.overrides).all() else {}
    return Fit(
        _future(main, means, not trend), expects=means.sum(axis=1) * main.tail[0], parameters=parameters, doubts=doubts
    )


def separation(basis: Basis, series: int, inflation: tuple[float, ...]) -> Fit:
    """An increment per claim is its age's share times its diagonal's level.

    Levels go on by the yearly rates of `inflation`, the last one repeating; with none, as they have grown on average.
    """
    main, counts = basis.main.take([series]), basis.count.take([series])
    (increments,), (known,) = main.increments
    volumes, doubts = _volumes(main, (counts.latest * counts.remaining)[0], basis.exposure[series])
    each, diagonals = ratio(increments, volumes[:, None], 0.0), _diagonals(basis, series, known.shape[1])
    (by_age, is_live), (by_diagonal, has_level) = (
        _indicators(one, each, known) for one in (np.indices(known.shape)[1], diagonals)
    )
    model = _Model(np.concatenate([by_age, by_diagonal[..., 1:]], axis=2), 1.0 * is_live * has_level)
    coefficients, _ = _fit(model, each, known & is_live & has_level, 1.0)
    shares = is_live[0] * np.exp(by_age[0] @ coefficients[: by_age.shape[2]])
    levels, dated = (
        np.exp(np.append(0.0, coefficients[by_age.shape[2] :])) * shares.sum(),
        np.unique(diagonals[has_level]),
    )
    if len(dated) < 2 or dated[-1] < (diagonals * ~np.isnan(main.values[0])).max():
        raise Unsuitable("its latest diagonal has nothing, or is the only one")
    per_year = 12 / basis.timeline.step
    past = float((levels[-1] / levels[0]) ** (per_year / (dated[-1] - dated[0])) - 1)
    yearly = repeat_last(np.array(inflation or (past,)), int(diagonals.max())).repeat(max(int(per_year), 1))
    growth = np.append(1.0, chain_rates((1 + yearly) ** (1 / per_year) - 1))[np.maximum(diagonals - dated[-1], 0)]
    means = volumes[:, None] * shares / shares.sum() * levels[-1] * growth
    parameters = {"first_share": shares[0] / shares.sum(), "last_level": levels[-1], "past_inflation": past}
    return Fit(_future(main, means), expects=means.sum(axis=1) * main.tail[0], parameters=parameters, doubts=doubts)

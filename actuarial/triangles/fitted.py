"""The methods that are fitted to one series at a time, on request, and what each gives back."""

from dataclasses import dataclass, field

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.errors import Unsuitable
from cedant.actuarial.triangles.developed import Basis

FITTED = (
    "munich_paid",
    "munich_incurred",
    "clark_ldf",
    "clark_cape_cod",
    "berquist_sherman_paid",
    "berquist_sherman_incurred",
    "tweedie",
    "separation",
    "craighead",
    "schnieper",
)


@dataclass(frozen=True)
class Fit:
    """One series' `future` increments by origin and age, or else its `ultimates`.

    A method with a prior `expects` that cost of each origin. `doubts` are what a user should know of.
    """

    future: Floats | None = None
    ultimates: Floats | None = None
    expects: Floats | None = None
    parameters: dict[str, float] = field(default_factory=dict)
    doubts: list[Unsuitable] = field(default_factory=list)


def fits(basis: Basis, method: str) -> dict[int, Fit | Unsuitable]:
    """For each series that asks for the method: its fit, or why there is none."""
    found: dict[int, Fit | Unsuitable] = {}
    for series in (series for series, models in enumerate(basis.models) if method in models):
        try:
            with np.errstate(all="ignore"):
                found[series] = basis.models[series][method](basis, series)
        except Unsuitable as error:
            found[series] = error
    return found


def _stacked(basis: Basis, method: str, name: str, shape: tuple[int, ...]) -> Floats:
    values = np.full(shape, np.nan)
    for series, fit in basis.once(fits, method).items():
        if (own := getattr(fit, name, None)) is not None:
            values[series] = np.where(np.isfinite(own), own, np.nan)
    return values


def fitted_future(basis: Basis, method: str) -> Floats:
    """Every series' future increments; NaN for one that has no fit."""
    future = _stacked(basis, method, "future", basis.main.ahead.shape)
    ultimates = _stacked(basis, method, "ultimates", basis.main.latest.shape)
    return future if np.isnan(ultimates).all() else basis.spread(ultimates)


def fitted_costs(basis: Basis, method: str) -> Floats:
    """The cost that the method's prior expects of each origin; NaN if it has none."""
    return _stacked(basis, method, "expects", basis.main.latest.shape)

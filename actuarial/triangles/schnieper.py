"""New claims by exposure, and the change on known ones by their incurred (Schnieper, 1991)."""

import numpy as np

from cedant.actuarial.arrays import ratio, widened
from cedant.actuarial.errors import Unsuitable
from cedant.actuarial.triangles.developed import Basis
from cedant.actuarial.triangles.fitted import Fit


def schnieper(basis: Basis, series: int) -> Fit:
    """IBNYR includes the later development of the claims that are yet to be reported."""
    incurred, new = basis.incurred.take([series]), np.diff(basis.new[series])
    values, exists = incurred.values[0], incurred.position[0] >= 0
    exposure = next((one[series] for one in (basis.exposure, basis.premium) if (one[series][exists] > 0).all()), None)
    if exposure is None or not (used := incurred.used[0]).any() or np.isnan(new[used]).any():
        raise Unsuitable("it needs incurred, `new_incurred`, and [inputs.exposure] or premiums")
    added, volumes, before, after = (
        np.where(used, one, 0.0).sum(axis=0) for one in (new, exposure[:, None], values[:, :-1], values[:, 1:])
    )
    width, from_data = incurred.factors.shape[1], incurred.from_data
    rates = np.where(from_data, widened(ratio(added, volumes), width), 0.0)[0]
    slopes = np.where(from_data, widened(ratio(after - added, before, 1.0), width), incurred.factors)[0]
    on_known, on_new = incurred.latest[0].copy(), np.zeros(len(values))
    for age in range(width):
        moves = incurred.position[0] <= age
        on_known = np.where(moves, on_known * slopes[age], on_known)
        on_new = np.where(moves, on_new * slopes[age] + exposure * rates[age], on_new)
    parameters = {"ibnyr": on_new[exists].sum(), "ibner": (on_known - incurred.latest[0])[exists].sum()}
    first_rate = ratio(np.nansum(values[:, 0]), exposure[exists].sum())
    growth = np.cumprod(np.append(slopes, 1.0)[::-1])[::-1]
    expects = exposure * (np.append(first_rate, rates) * growth).sum()
    return Fit(ultimates=on_known + on_new, expects=expects, parameters=parameters)

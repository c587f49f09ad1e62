"""The reserving methods that fit a model. A fit in doubt gives a warning, and one that fails raises ValueError."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Literal

from cedant.actuarial.errors import Unsuitable
from cedant.actuarial.public.methods import Measure, check_rate, completing, estimate, require
from cedant.actuarial.public.results import Estimate
from cedant.actuarial.public.triangles import Book, Triangles, as_triangles
from cedant.actuarial.triangles import glm, growth, restated
from cedant.actuarial.triangles import munich as munich_model
from cedant.actuarial.triangles import schnieper as schnieper_model
from cedant.actuarial.triangles.developed import Basis
from cedant.actuarial.triangles.fitted import Fit, fits

Curve = Literal["weibull", "loglogistic"]


def _fitted(
    method: str, triangles: Book, model: Callable[[Basis, int], Fit], *needs: str, on: Measure | None = None
) -> Estimate:
    book: Triangles = as_triangles(triangles)
    require(method, book, *needs)
    basis = replace(completing(method, book, on), models=[{method: model}])
    fit = basis.once(fits, method)[0]
    if isinstance(fit, Unsuitable):
        raise ValueError(f"{method} has no estimate: {fit}.")
    for doubt in fit.doubts:
        warnings.warn(f"{method}: {doubt}.", stacklevel=3)
    return replace(estimate(method, book, basis), parameters={name: float(one) for name, one in fit.parameters.items()})


def munich_paid(triangles: Book) -> Estimate:
    """The chain ladders on paid and on incurred, each corrected by their ratio. This is the estimate on paid.

    >>> paid = [[50, 80, 95, 100], [60, 90, 110], [40, 75], [55]]
    >>> incurred = [[90, 98, 101, 100], [95, 110, 115], [85, 96], [100]]
    >>> munich_paid(Triangles(paid, incurred=incurred)).ultimate.round()
    array([100., 116.,  97., 115.])
    """
    return _fitted("munich_paid", triangles, partial(munich_model.munich, on_incurred=False), "paid", "incurred")


def munich_incurred(triangles: Book) -> Estimate:
    """The same method's estimate on incurred.

    >>> paid = [[50, 80, 95, 100], [60, 90, 110], [40, 75], [55]]
    >>> incurred = [[90, 98, 101, 100], [95, 110, 115], [85, 96], [100]]
    >>> munich_incurred(Triangles(paid, incurred=incurred)).ultimate.round()
    array([100., 114.,  98., 115.])
    """
    return _fitted("munich_incurred", triangles, partial(munich_model.munich, on_incurred=True), "paid", "incurred")


def _clark(on_premium: bool, curve: Curve, stop: int | None) -> Callable[[Basis, int], Fit]:
    if curve not in ("weibull", "loglogistic"):
        raise ValueError(f'curve is {curve!r}, and must be "weibull" or "loglogistic".')
    if curve == "loglogistic" and stop is None:
        raise ValueError("The loglogistic's tail is too heavy to run for ever. Give `stop`, such as 240.")
    return partial(growth.clark, on_premium=on_premium, curve=curve, stop=stop)


def clark_ldf(triangles: Book, *, curve: Curve = "weibull", stop: int | None = None) -> Estimate:
    """A growth `curve` fitted by maximum likelihood, with an ultimate for each origin. It ends at `stop` months.

    >>> clark_ldf([[50, 80, 95, 100], [60, 90, 110], [40, 75], [55]]).ultimate.round()
    array([112., 133., 106., 129.])
    """
    return _fitted("clark_ldf", triangles, _clark(False, curve, stop))


def clark_cape_cod(triangles: Book, *, curve: Curve = "weibull", stop: int | None = None) -> Estimate:
    """The same with one loss ratio for all origins.

    >>> book = Triangles([[50, 80, 95, 100], [60, 90, 110], [40, 75], [55]], premium=140)
    >>> clark_cape_cod(book).ultimate.round()
    array([113., 131., 110., 123.])
    """
    return _fitted("clark_cape_cod", triangles, _clark(True, curve, stop), "premium")


def berquist_sherman_paid(triangles: Book) -> Estimate:
    """The chain ladder on paid, restated to the latest pace of settlement. At a steady pace it changes nothing.

    >>> counts, closed = [[10, 10, 10], [10, 10], [10]], [[5, 8, 10], [5, 8], [5]]
    >>> book = Triangles([[100, 150, 165], [200, 300], [100]], counts=counts, closed_counts=closed)
    >>> berquist_sherman_paid(book).reserve.round(2)
    array([ 0., 30., 65.])
    """
    return _fitted("berquist_sherman_paid", triangles, restated.on_paid, "paid", "counts", "closed_counts")


def berquist_sherman_incurred(triangles: Book, *, trend: float, settlement: bool = False) -> Estimate:
    """The chain ladder on incurred, restated to the latest case reserves, which rise by a yearly `trend`.

    With `settlement`, it takes restated payments and counts too. Here case reserves have doubled, and claims have not:

    >>> counts, closed = [[10, 10], [10]], [[5, 10], [5]]
    >>> book = Triangles([[50, 100], [50]], incurred=[[75, 100], [100]], counts=counts, closed_counts=closed)
    >>> berquist_sherman_incurred(book, trend=0).ultimate.round(2)
    array([100., 100.])
    """
    check_rate(trend, "trend")
    model = partial(restated.on_incurred, trend=trend, settlement=settlement)
    return _fitted("berquist_sherman_incurred", triangles, model, "paid", "incurred", "counts", "closed_counts")


def tweedie(triangles: Book, *, power: float = 1.0, calendar_trend: bool = False) -> Estimate:
    """A GLM on increments, whose variance is the mean to a `power`. At 1 it gives the chain ladder's reserves.

    A `calendar_trend`, with the exposure or the premium, replaces each origin's own level.

    >>> tweedie([[100, 150, 165], [200, 300], [100]]).reserve.round(2)
    array([ 0., 30., 65.])
    """
    if not 1 <= power <= 2:
        raise ValueError("power must be from 1 to 2.")
    return _fitted("tweedie", triangles, partial(glm.tweedie, power=power, trend=calendar_trend))


def separation(triangles: Book, *, future_inflation: float | None = None) -> Estimate:
    """An increment per claim, or per unit of exposure, is its age's share times its diagonal's level.

    Levels go on at a yearly `future_inflation`, or by default as they have grown.

    >>> separation(Triangles([[100, 155], [110]], exposure=1), future_inflation=0.2).reserve.round(2)
    array([ 0., 66.])
    """
    check_rate(future_inflation or 0.0, "future_inflation")
    inflation = () if future_inflation is None else (future_inflation,)
    return _fitted("separation", triangles, partial(glm.separation, inflation=inflation))


def craighead(triangles: Book, *, own_from: int = 7, on: Measure | None = None) -> Estimate:
    """A curve for each origin that has `own_from` cells. The others borrow the one that fits them all together.

    >>> craighead([[50, 80, 95, 100], [60, 90, 110], [40, 75], [55]]).ultimate.round()
    array([104., 120.,  94., 116.])
    """
    if own_from < 4:
        raise ValueError("own_from must be at least 4, since a curve has three parameters.")
    return _fitted("craighead", triangles, partial(growth.craighead, own_from=own_from), on=on)


def schnieper(triangles: Book) -> Estimate:
    """New claims in proportion to the exposure or the premium, apart from the development of the known ones.

    >>> book = Triangles(incurred=[[100, 140], [200]], new_incurred=[[100, 130], [200]], exposure=1)
    >>> schnieper(book).ultimate.round(2)
    array([140., 250.])
    """
    return _fitted("schnieper", triangles, schnieper_model.schnieper, "incurred", "new_incurred")

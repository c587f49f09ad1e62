"""The reserving methods that have a closed formula. Each raises ValueError if an origin would have no estimate."""

from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from cedant.actuarial.public.labels import labels_of
from cedant.actuarial.public.results import Estimate
from cedant.actuarial.public.triangles import Book, Triangles, as_triangles
from cedant.actuarial.triangles.developed import Basis, Pooling
from cedant.actuarial.triangles.methods import METHODS

Measure = Literal["paid", "incurred"]

_HIGHEST_LOSS_RATIO = 10


def require(method: str, book: Triangles, *names: str) -> None:
    """Refuse a method whose data is not given."""
    if missing := [name for name in names if getattr(book, name) is None]:
        raise ValueError(f"{method} needs Triangles with {' and '.join(missing)}.")


def check_rate(rate: float, name: str) -> None:
    if not -0.5 < rate < 0.5:
        raise ValueError(f"{name} must be a yearly fraction, such as 0.03 for 3%.")


def estimate(method: str, book: Triangles, basis: Basis) -> Estimate:
    """Run a method on a basis that was made from the book."""
    reserves = METHODS[method](basis).sum(axis=2)[0]
    if failed := [origin for origin, reserve in zip(book.origins, reserves, strict=True) if not np.isfinite(reserve)]:
        raise ValueError(
            f"{method} has no estimate for the origins {failed}. A value that it needs is unknown, or the ratios at "
            "some age start from zero or are all excluded."
        )
    return Estimate(method, book.origins, basis.main.latest[0], reserves)


def _plain(method: str, triangles: Book, *needs: str) -> Estimate:
    book = as_triangles(triangles)
    require(method, book, *needs)
    return estimate(method, book, book.basis)


def completing(method: str, book: Triangles, on: Measure | None) -> Basis:
    """The basis whose priors complete the triangle named; by default paid, or incurred where there is no paid."""
    if on is None:
        return book.basis
    if on not in ("paid", "incurred"):
        raise ValueError(f'on is {on!r}, and must be "paid" or "incurred".')
    require(method, book, on)
    return replace(book.basis, completed=getattr(book.basis, on))


def with_prior(
    method: str, book: Triangles, basis: Basis, prior: ArrayLike | None, loss_ratio: ArrayLike | None
) -> Basis:
    if (prior is None) == (loss_ratio is None):
        raise ValueError(f"{method} needs either `prior` or `loss_ratio`.")
    if prior is not None:
        return replace(basis, prior=book.by_origin(prior, "prior"))
    require(method, book, "premium")
    ratios = book.by_origin(loss_ratio, "loss_ratio")
    if ((ratios < 0) | (ratios > _HIGHEST_LOSS_RATIO)).any():
        raise ValueError("loss_ratio must be a fraction, such as 0.8 for 80%.")
    return replace(basis, prior=ratios * basis.premium)


def _pooled(book: Triangles, basis: Basis, trend: float, decay: float | None, on_level: ArrayLike) -> Basis:
    check_rate(trend, "trend")
    if decay is not None and not 0 < decay <= 1:
        raise ValueError("decay must be over 0, and at most 1.")
    decays = np.full((1, 1), np.nan if decay is None else decay)
    return replace(basis, pooling=Pooling(np.full((1, 1), trend), book.by_origin(on_level, "on_level"), decays))


def for_blend(
    book: Triangles,
    prior: ArrayLike | None,
    loss_ratio: ArrayLike | None,
    trend: float,
    decay: float | None,
    on_level: ArrayLike,
) -> Basis:
    """The basis with the blend's terms, of which the prior is optional."""
    has_prior = prior is not None or loss_ratio is not None
    basis = with_prior("blend", book, book.basis, prior, loss_ratio) if has_prior else book.basis
    return _pooled(book, basis, trend, decay, on_level)


def _in_constant_money(method: str, triangles: Book, index: ArrayLike, future_inflation: float) -> Estimate:
    book = as_triangles(triangles)
    require(method, book, "paid")
    origins, ages = book.basis.prices.shape[1:]
    periods = np.arange(origins)[:, None] + np.arange(ages)  # each cell's diagonal, by origin and age
    now = int((np.arange(origins) + book.basis.paid.position[0]).max())
    past = np.asarray(index, float)
    labels = labels_of(index, "index") or []
    if labels != sorted(labels):
        raise ValueError("index must have its oldest period first.")
    if past.shape != (now + 1,) or not (past > 0).all():
        raise ValueError(f"index must have a positive level for each of the {now + 1} diagonals, the oldest first.")
    check_rate(future_inflation, "future_inflation")
    later = past[-1] * (1 + future_inflation) ** (np.arange(1, periods.max() - now + 1) * book.period / 12)
    return estimate(method, book, replace(book.basis, prices=np.append(past, later)[periods][None]))


def chain_ladder_paid(triangles: Book) -> Estimate:
    """Each origin's paid amount, times the factors that it has still to go through.

    >>> chain_ladder_paid([[100, 150, 165], [200, 300], [100]]).reserve.round(2)
    array([ 0., 30., 65.])
    """
    return _plain("chain_ladder_paid", triangles, "paid")


def chain_ladder_incurred(triangles: Book) -> Estimate:
    """The same on incurred. The reserve is still measured from paid, if that is given.

    >>> book = Triangles([[100, 150], [200]], incurred=[[150, 165], [300]])
    >>> chain_ladder_incurred(book).reserve.round(2)
    array([ 15., 130.])
    """
    return _plain("chain_ladder_incurred", triangles, "incurred")


def constant_money(triangles: Book, *, index: ArrayLike, future_inflation: float) -> Estimate:
    """The chain ladder on payments deflated by their diagonal's `index`, with a yearly `future_inflation` put back.

    >>> constant_money([[100, 155], [110]], index=[100, 110], future_inflation=0.2).reserve.round(2)
    array([ 0., 66.])
    """
    return _in_constant_money("constant_money", triangles, index, future_inflation)


def payment_ratio(triangles: Book, *, index: ArrayLike, future_inflation: float) -> Estimate:
    """The same with the plain mean of the ratios.

    >>> payment_ratio([[100, 150], [200, 400], [100]], index=[1, 1, 1], future_inflation=0).reserve.round(2)
    array([ 0.,  0., 75.])
    """
    return _in_constant_money("payment_ratio", triangles, index, future_inflation)


def london_chain(triangles: Book) -> Estimate:
    """A straight line with an intercept from each age to the next.

    >>> london_chain([[100, 160], [200, 310], [300]]).ultimate.round(2)
    array([160., 310., 460.])
    """
    return _plain("london_chain", triangles)


def de_vylder(triangles: Book) -> Estimate:
    """Increments fitted to the product of an origin's size and an age's share, by least squares.

    >>> de_vylder([[100, 150, 165], [200, 300], [100]]).reserve.round(2)
    array([ 0., 30., 65.])
    """
    return _plain("de_vylder", triangles)


def additive(triangles: Book) -> Estimate:
    """Each age adds the same share of its premium to every origin.

    >>> additive(Triangles([[100, 150], [200]], premium=[200, 300])).reserve.round(2)
    array([ 0., 75.])
    """
    return _plain("additive", triangles, "premium")


def expected_loss_ratio(
    triangles: Book, *, prior: ArrayLike | None = None, loss_ratio: ArrayLike | None = None
) -> Estimate:
    """The `prior` ultimates, or a `loss_ratio` times the premium, whatever has been paid.

    >>> expected_loss_ratio(Triangles([[100, 150], [200]], premium=[200, 300]), loss_ratio=0.8).reserve.round(2)
    array([10., 40.])
    """
    method, book = "expected_loss_ratio", as_triangles(triangles)
    return estimate(method, book, with_prior(method, book, book.basis, prior, loss_ratio))


def bornhuetter_ferguson(
    triangles: Book, *, prior: ArrayLike | None = None, loss_ratio: ArrayLike | None = None, on: Measure | None = None
) -> Estimate:
    """The prior, for the share that the triangle named by `on` has not yet developed.

    >>> bornhuetter_ferguson([[100, 150], [200]], prior=240).reserve.round(2)
    array([ 0., 80.])
    """
    method, book = "bornhuetter_ferguson", as_triangles(triangles)
    return estimate(method, book, with_prior(method, book, completing(method, book, on), prior, loss_ratio))


def benktander(
    triangles: Book, *, prior: ArrayLike | None = None, loss_ratio: ArrayLike | None = None, on: Measure | None = None
) -> Estimate:
    """Bornhuetter–Ferguson, with its own result as the prior.

    >>> benktander([[100, 150], [200]], prior=240).reserve.round(2)
    array([ 0.  , 93.33])
    """
    method, book = "benktander", as_triangles(triangles)
    return estimate(method, book, with_prior(method, book, completing(method, book, on), prior, loss_ratio))


def cape_cod(
    triangles: Book, *, trend: float = 0.0, decay: float = 1.0, on_level: ArrayLike = 1.0, on: Measure | None = None
) -> Estimate:
    """Bornhuetter–Ferguson at the loss ratio of what is known so far.

    That loss ratio rises by a yearly `trend`, an origin a year away weighs `decay`, and `on_level` brings each premium
    to today's rates.

    >>> cape_cod(Triangles([[100, 150], [200]], premium=[200, 300])).reserve.round(2)
    array([ 0. , 87.5])
    """
    book = as_triangles(triangles)
    require("cape_cod", book, "premium")
    return estimate("cape_cod", book, _pooled(book, completing("cape_cod", book, on), trend, decay, on_level))


def blend(
    triangles: Book,
    *,
    prior: ArrayLike | None = None,
    loss_ratio: ArrayLike | None = None,
    trend: float = 0.0,
    decay: float | None = None,
    on_level: ArrayLike = 1.0,
) -> Estimate:
    """Chain ladders and priors on paid and on incurred, each weighed by how little it is likely to be wrong.

    With no prior, it finds one as `cape_cod` does, if there are premiums.

    >>> book = Triangles([[100, 150, 165], [200, 300], [100]], incurred=[[150, 165, 165], [300, 330], [150]])
    >>> blend(book).reserve.round(2)
    array([ 0., 30., 65.])
    """
    book = as_triangles(triangles)
    return estimate("blend", book, for_blend(book, prior, loss_ratio, trend, decay, on_level))


def average_cost(triangles: Book, *, on: Measure | None = None) -> Estimate:
    """The ultimate number of claims times the ultimate average cost, each by chain ladder.

    >>> average_cost(Triangles([[100, 180], [200]], counts=[[10, 12], [10]])).ultimate.round(2)
    array([180., 360.])
    """
    book = as_triangles(triangles)
    require("average_cost", book, "counts")
    return estimate("average_cost", book, completing("average_cost", book, on))


def case_reserves(triangles: Book) -> Estimate:
    """The incurred as it stands.

    >>> case_reserves(Triangles([[100, 150], [200]], incurred=[[150, 165], [300]])).reserve.round(2)
    array([ 15., 100.])
    """
    return _plain("case_reserves", triangles, "incurred")

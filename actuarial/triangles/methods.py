"""The reserving methods. Each takes a `Basis` and gives every origin's future increments, whose sum is its reserve."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, ratio, straight_line, widened
from cedant.actuarial.triangles import blend as blending
from cedant.actuarial.triangles.developed import Basis, Developed
from cedant.actuarial.triangles.fitted import FITTED, fitted_future
from cedant.actuarial.triangles.priors import pooled_costs

_ITERATIONS, _SETTLED = 300, 1e-10


def ultimates(triangles: Developed) -> Floats:
    """The chain ladder's ultimates. An origin that stands at zero stays there."""
    return triangles.ultimates


def chain_ladder_paid(basis: Basis) -> Floats:
    return basis.paid.chained() + 0 * basis.paid.latest[..., None]


def chain_ladder_incurred(basis: Basis) -> Floats:
    return basis.spread(ultimates(basis.incurred))


def in_constant_money(paid: Developed, prices: Floats) -> Floats:
    """The future increments by chain ladder on payments deflated by the `prices` of their cells, at future prices."""
    past = prices[..., : paid.values.shape[2]]
    return paid.on(np.cumsum(np.diff(paid.values, prepend=0.0) / past, axis=2)).chained() * prices


def constant_money(basis: Basis) -> Floats:
    """The chain ladder on deflated payments, with future inflation put back. It needs every increment."""
    whole = (~np.isnan(basis.paid.values)).sum(axis=2) == basis.paid.position + 1
    return np.where(
        (whole & (basis.paid.position >= 0))[..., None], in_constant_money(basis.paid, basis.prices), np.nan
    )


def payment_ratio(basis: Basis) -> Floats:
    """The same with simple means (Sawkins, 1975)."""
    return constant_money(replace(basis, paid=replace(basis.paid, averages=np.full(len(basis.paid.values), "simple"))))


def _padded(by_age: Floats, main: Developed) -> Floats:
    return np.pad(by_age, ((0, 0), (0, main.overrides.shape[1] - by_age.shape[1])))


def london_chain(basis: Basis) -> Floats:
    """A line with an intercept from each age to the next; the chain ladder's factor where one point is all there is."""
    main = basis.main
    intercepts, slopes = (
        _padded(one, main) for one in straight_line(main.values[..., :-1], main.values[..., 1:], main.used, axis=1)
    )
    fitted = main.from_data & ~np.isnan(slopes)
    return main.chained(np.where(fitted, slopes, main.factors), np.where(fitted, intercepts, 0.0))


def _from_increments(main: Developed, sizes: Floats, pattern: Floats) -> Floats:
    """Increments of size × pattern at the observed ages, then the factors that are given."""
    shares = np.where(main.beyond, 0.0, widened(pattern, main.beyond.shape[1]))
    fitted = np.where(main.beyond[:, None], 0.0, sizes[..., None] * shares[:, None])
    has_no_factor: Bools = np.isnan(main.factors).all(axis=1)
    return main.with_given(np.where(has_no_factor[:, None, None], np.nan, fitted))


def de_vylder(basis: Basis) -> Floats:
    """Increments fitted to origin × age by alternating least squares (De Vylder, 1978); NaN if it does not settle."""
    increments, known = basis.main.increments
    sizes, pattern = np.abs(increments).sum(axis=2), np.zeros(increments[:, 0].shape)
    active = np.arange(len(sizes))
    for _ in range(_ITERATIONS):
        cells, mask, before = increments[active], known[active], sizes[active]
        shares = ratio(np.einsum("soa,so->sa", cells, before), np.einsum("soa,so->sa", mask, before**2), 0.0)
        after = ratio(np.einsum("soa,sa->so", cells, shares), np.einsum("soa,sa->so", mask, shares**2), 0.0)
        sizes[active], pattern[active] = after, shares
        if not len(active := active[np.abs(after - before).max(axis=1) > _SETTLED * np.abs(after).max(axis=1)]):
            break
    sizes[active] = np.nan
    return _from_increments(
        basis.main, np.where(known.any(axis=2), sizes, np.nan), np.where(known.any(axis=1), pattern, np.nan)
    )


def additive(basis: Basis) -> Floats:
    """Each age adds the same share of premium to every origin."""
    increments, known = basis.main.increments
    known = known & (basis.premium >= 0)[..., None]
    shares = ratio((increments * known).sum(axis=1), (np.nan_to_num(basis.premium)[..., None] * known).sum(axis=1))
    return _from_increments(basis.main, basis.premium, shares) + 0 * basis.premium[..., None]


def expected_loss_ratio(basis: Basis) -> Floats:
    return basis.spread(basis.prior)


def _completed(triangles: Developed, prior: Floats) -> Floats:
    return triangles.latest + (1 - triangles.developed) * prior


def bornhuetter_ferguson(basis: Basis) -> Floats:
    """The prior, for the share not yet developed (Bornhuetter and Ferguson, 1972)."""
    return basis.spread(_completed(basis.completed, basis.prior))


def benktander(basis: Basis) -> Floats:
    """Bornhuetter–Ferguson with its own result as the prior (Benktander, 1976)."""
    return basis.spread(_completed(basis.completed, _completed(basis.completed, basis.prior)))


def cape_cod(basis: Basis) -> Floats:
    """Bornhuetter–Ferguson at the loss ratio of what is known so far: losses over used-up premium."""
    triangles = basis.completed
    return basis.spread(_completed(triangles, pooled_costs(basis, triangles, triangles.position >= 0)))


def blend(basis: Basis) -> Floats:
    """Chain ladders and priors, on paid and on incurred."""
    return basis.spread(basis.once(blending.blend).ultimate)


def average_cost(basis: Basis) -> Floats:
    """The ultimate number of claims times the ultimate average cost, each by chain ladder."""
    amounts, counts = basis.completed, basis.count
    averages = np.where((counts.values == 0) & (amounts.values == 0), 0.0, ratio(amounts.values, counts.values))
    # A factor that is set is one on amounts, of which the counts' own factor is a part.
    costs = replace(
        amounts.on(averages), overrides=ratio(amounts.overrides, np.where(counts.from_data, counts.factors, 1.0))
    )
    return basis.spread(np.where(costs.position == amounts.position, ultimates(costs) * ultimates(counts), np.nan))


def case_reserves(basis: Basis) -> Floats:
    return basis.spread(basis.incurred.latest)


def proxy_average_cost(basis: Basis) -> Floats:
    """Case reserves, and late claims at the market's average cost."""
    return basis.spread(
        basis.incurred.latest + (ultimates(basis.count) - basis.count.latest) * basis.market.average_cost
    )


def proxy_frequency(basis: Basis) -> Floats:
    """Case reserves, and the claims that the market's frequency says are missing, at its average cost or one's own."""
    own = ratio(np.nansum(basis.incurred.latest, axis=1), np.nansum(basis.count.latest, axis=1))[:, None]
    cost = np.where(np.isnan(basis.market.average_cost), own, basis.market.average_cost)
    return basis.spread(basis.incurred.latest + np.maximum(basis.market.expected_claims - basis.count.latest, 0) * cost)


def proxy_pattern(basis: Basis) -> Floats:
    """The chain ladder on the market's payment pattern."""
    return basis.spread(ratio(basis.paid.latest, basis.market.developed))


def proxy_loss_ratio(basis: Basis) -> Floats:
    """The market's loss ratio: for the share that its pattern leaves unpaid if there is one, else for the whole."""
    prior, developed = basis.market.loss_ratio * basis.premium, basis.market.developed
    return basis.spread(np.where(np.isnan(developed), prior, basis.paid.latest + (1 - developed) * prior))


def proxy_zero_result(basis: Basis) -> Floats:
    """Claims that use up the premium after expenses."""
    return basis.spread(basis.premium * (1 - basis.market.expense_ratio))


METHODS: dict[str, Callable[[Basis], Floats]] = {
    method.__name__: method
    for method in (
        chain_ladder_paid,
        chain_ladder_incurred,
        constant_money,
        payment_ratio,
        london_chain,
        de_vylder,
        additive,
        expected_loss_ratio,
        bornhuetter_ferguson,
        benktander,
        cape_cod,
        blend,
        average_cost,
        case_reserves,
        proxy_average_cost,
        proxy_frequency,
        proxy_pattern,
        proxy_loss_ratio,
        proxy_zero_result,
    )
}
METHODS.update({name: partial(fitted_future, method=name) for name in FITTED})


def chain_ladder(values: Floats) -> Floats:
    """Volume-weighted ultimates of one cumulative triangle, or of a stack of them. NaN is an unknown cell.

    >>> chain_ladder(np.array([[100.0, 150.0], [200.0, np.nan]]))
    array([150., 300.])
    """
    stack = np.asarray(values, float).reshape(-1, *np.shape(values)[-2:])
    return ultimates(Developed.plain(stack, stack.shape[2] + 1)).reshape(np.shape(values)[:-1])


def tail_recovery_rates(received: Developed, paid: Developed, rates: Floats) -> Floats:
    """What payments after the last age recover: no more than those of the last two ages did, nor than the `rates`.

    >>> received, paid = (Developed.plain(np.array([[one]])) for one in ([5.0, 5, 5], [10.0, 20, 30]))
    >>> tail_recovery_rates(received, paid, np.array([[5 / 30]]))
    array([[0.]])
    """
    is_late = np.arange(paid.used.shape[2]) >= paid.observed[:, None, None] - 2
    used = is_late & paid.used & received.used
    recovered, spent = (np.where(used, np.diff(one.values), 0.0).sum(axis=(1, 2)) for one in (received, paid))
    return np.fmin(rates, np.maximum(ratio(recovered, np.maximum(spent, 0.0)), 0.0)[:, None])


def recovery_rates(rates: Developed) -> Floats:
    """Each origin's final ratio of recoveries to paid, from triangles of that ratio.

    An origin that is at an age when none had recovered anything takes the median of those that have started.
    """
    found = ultimates(rates)
    too_young = (rates.latest == 0) & ~np.isfinite(rates.remaining)
    for series in np.flatnonzero(too_young.any(axis=1)).tolist():
        if len(others := found[series, ~too_young[series] & np.isfinite(found[series])]):
            found[series, too_young[series]] = np.median(others)
    return found

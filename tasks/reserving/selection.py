"""The selected estimate: one method by default, then the judgements by origin."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from cedant.actuarial.arrays import Bools, Floats
from cedant.actuarial.triangles.developed import Basis
from cedant.actuarial.triangles.methods import METHODS
from cedant.schemas.settings.reserves import FixUltimate, MarketShare, Select
from cedant.tasks.reserving.basis import Choices
from cedant.tasks.reserving.places import month_named, series_of


@dataclass(frozen=True)
class Selection:
    """`future` has the selected increments, `choice` says what each origin's rest on, and `by` runs any method once."""

    basis: Basis
    by: Callable[[str], Floats]
    future: Floats
    choice: np.ndarray
    proxy: Bools


def default_methods(choices: Choices) -> np.ndarray:
    """Each series' method before any judgement."""
    cube = choices.cube
    has_incurred: Bools = ~np.isnan(cube.values["incurred"]).all(axis=(1, 2))
    names = []
    for row, one in enumerate(choices.settings):
        on_paid = choices.has_paid[row] if cube.is_main[row] else not has_incurred[row]
        given = (
            one.selected if cube.is_main[row] else "case_reserves" if cube.is_exceptional[row] else one.large_selected
        )
        names.append(given or ("chain_ladder_paid" if on_paid else "chain_ladder_incurred"))
    return np.array(names, object)


def origins_judged(choices: Choices, one: Select | FixUltimate | MarketShare) -> Bools:
    """The origins that a judgement names."""
    cube, named = choices.cube, one.origins if isinstance(one, Select) else [one.origin]
    months = [month_named(origin, choices.context.closing.calendar) for origin in named or ()]
    return series_of(cube, one)[:, None] & cube.exists & (named is None or np.isin(cube.origins, months))


def select(choices: Choices) -> Selection:
    """Judgements apply in the order of the file, and events are added last."""
    cube, basis = choices.cube, choices.basis()
    by = cache(lambda method: np.where(cube.exists[..., None], METHODS[method](basis), 0.0))
    methods = default_methods(choices)
    future, choice = np.zeros(basis.main.ahead.shape), methods[:, None].repeat(cube.origins.shape[1], axis=1)
    for method in set(methods):
        future[methods == method] = by(method)[methods == method]
    for one in sorted(choices.judgements, key=lambda one: isinstance(one, MarketShare)):
        if not isinstance(one, Select | FixUltimate | MarketShare):
            continue
        where = origins_judged(choices, one)
        if isinstance(one, Select):
            weights = {method: weight for method, weight in one.weights.items() if weight}
            future[where] = sum(weight * by(method)[where] for method, weight in weights.items())
            choice[where] = " + ".join(
                method if weight == 1 else f"{weight:g} {method}" for method, weight in weights.items()
            )
        elif isinstance(one, FixUltimate):
            ultimates = np.where(where, one.value, basis.main.latest + future.sum(axis=2))
            future[where], choice[where] = basis.spread(ultimates)[where], "fixed"
        else:
            alone = cube.is_exceptional[:, None] & where
            future[alone], choice[alone] = basis.spread(np.zeros(where.shape))[alone], ""
            future[where] += one.share * one.market_loss * basis.paying.timing()[where]
            choice[where] = [f"{before} + proxy_market_share".removeprefix(" + ") for before in choice[where]]
    return Selection(basis, by, future, choice, np.char.find(choice.astype(str), "proxy") >= 0)

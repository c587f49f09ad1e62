"""The selected estimate: one method by default, then the judgements by origin."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from cedant.actuarial.arrays import Bools, Floats
from cedant.actuarial.triangles.developed import Basis
from cedant.actuarial.triangles.methods import METHODS, ultimates
from cedant.actuarial.triangles.occurred import ON_INCURRED, Occurred, as_earlier_origins
from cedant.schemas.settings.reserves import FixUltimate, HoldUltimate, MarketShare, OriginJudgement, Select
from cedant.tasks.reserving.basis import Choices
from cedant.tasks.reserving.carried import previous_ultimates
from cedant.tasks.reserving.cube import Cube
from cedant.tasks.reserving.open_origins import occurred_shares
from cedant.tasks.reserving.places import in_period, months_named, series_of, shares_of

EARLIER_ORIGINS = "earlier_origins"
IN_CONSTANT_MONEY = "constant_money|payment_ratio"  # a pattern for the choices whose inflation is explicit
_CHAINED = (
    "chain_ladder_paid",
    "chain_ladder_incurred",
    "constant_money",
    "payment_ratio",
    "de_vylder",
    "average_cost",
    "blend",
    "munich_paid",
    "munich_incurred",
    "clark_ldf",
    "berquist_sherman_paid",
    "berquist_sherman_incurred",
    "tweedie",
    "craighead",
)
_LITTLE = 0.2  # of the ultimate


@dataclass(frozen=True)
class Selection:
    """`future` has the selected increments, `choice` says what each origin's rest on, and `by` runs any method once.

    Those are for whole origin periods. The selection's reserve leaves out what has `not_occurred`, by the shares that
    have `occurred`, whose evidence is in `sources`.
    """

    basis: Basis
    by: Callable[[str], Floats]
    future: Floats
    choice: np.ndarray
    proxy: Bools
    occurred: Occurred
    sources: np.ndarray
    not_occurred: Floats

    @property
    def reserves(self) -> Floats:
        """By series and origin, on the claims that have occurred."""
        return self.future.sum(axis=2) - self.not_occurred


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


def _too_young_for_paid(choices: Choices, basis: Basis, occurred: Occurred) -> Bools:
    """The open origins that the default chain ladder on paid can say nothing of, and that on incurred can."""
    by_default = np.array([one.selected is None for one in choices.settings]) & choices.has_paid & choices.cube.is_main
    has_nothing = (basis.paid.latest == 0) | np.isnan(basis.paid.remaining)
    return by_default[:, None] & (occurred.paid < 1) & has_nothing & (ultimates(basis.incurred) > 0)


def _from_earlier_origins(cube: Cube, basis: Basis, occurred: Occurred, choice: np.ndarray, future: Floats) -> Floats:
    """Ultimates for the open origins that a chain ladder has no answer for, at an age when little is ever known.

    The others have NaN.
    """
    finals, found = basis.main.latest + future.sum(axis=2), np.full(choice.shape, np.nan)
    developed = np.where(np.isin(choice, ON_INCURRED), basis.incurred.developed, basis.main.developed)
    is_chained = np.isin(choice, _CHAINED) & ~cube.is_exceptional[:, None]
    has_no_answer = cube.exists & is_chained & (occurred.paid < 1) & ~(np.abs(finals) > 0) & ~(developed > _LITTLE)
    for row, place in zip(*np.nonzero(has_no_answer), strict=True):
        if (final := as_earlier_origins(finals[row, : place + 1], basis.premium[row, : place + 1])) > 0:
            found[row, place] = finals[row, place] = final
    return found


def origins_judged(choices: Choices, one: OriginJudgement) -> Bools:
    """The origins that a judgement names. An event falls in the first of them."""
    cube, named = choices.cube, one.origins if isinstance(one, Select | HoldUltimate) else [one.origin]
    where = series_of(cube, one)[:, None] & cube.exists
    if named is not None:
        where &= np.any([in_period(cube.origins, origin, choices.context.closing.calendar) for origin in named], axis=0)
    if isinstance(one, HoldUltimate):
        where &= ~np.isnan(previous_ultimates(choices.context, cube))
    if isinstance(one, MarketShare):
        where &= cube.origins == months_named(one.origin, choices.context.closing.calendar).start
    return where


def _fixed(one: FixUltimate, where: Bools, latest: Floats, reserves: Floats) -> Floats:
    """The ultimates of the origins that a judgement names. Several share its reserve as they share the present one."""
    return latest[where] + (one.value - latest[where].sum()) * shares_of(np.maximum(reserves[where], 1e-9))


def select(choices: Choices) -> Selection:
    """Judgements apply in the order of the file, and events are added last."""
    context, cube, basis = choices.context, choices.cube, choices.basis()
    occurred, sources = occurred_shares(context, cube, basis)
    by = cache(lambda method: np.where(cube.exists[..., None], METHODS[method](basis), 0.0))
    methods, latest = default_methods(choices), basis.main.latest
    future, choice = np.zeros(basis.main.ahead.shape), methods[:, None].repeat(cube.origins.shape[1], axis=1)
    left_out = np.zeros(latest.shape)
    choice[_too_young_for_paid(choices, basis, occurred)] = "chain_ladder_incurred"
    for method in set(choice.ravel()):
        where = choice == method
        future[where], left_out[where] = by(method)[where], occurred.left_out(method, basis, by(method))[where]
    if (where := ~np.isnan(finals := _from_earlier_origins(cube, basis, occurred, choice, future))).any():
        left_out[where] = (finals * (1 - occurred.paid))[where]
        finals = np.fmax(finals, np.fmax(basis.incurred.latest, latest) + left_out)  # what is known may be more
        future[where], choice[where] = basis.spread(np.nan_to_num(finals))[where], EARLIER_ORIGINS
    for one in sorted(choices.judgements, key=lambda one: isinstance(one, MarketShare)):
        if not isinstance(one, OriginJudgement) or not (where := origins_judged(choices, one)).any():
            continue
        if isinstance(one, Select):
            weights = {method: weight for method, weight in one.weights.items() if weight}
            future[where] = sum(weight * by(method)[where] for method, weight in weights.items())
            left_out[where] = sum(
                weight * occurred.left_out(method, basis, by(method))[where] for method, weight in weights.items()
            )
            choice[where] = " + ".join(
                method if weight == 1 else f"{weight:g} {method}" for method, weight in weights.items()
            )
        elif isinstance(one, MarketShare):
            alone = cube.is_exceptional[:, None] & where
            future[alone], choice[alone] = basis.spread(np.zeros(where.shape))[alone], ""
            future[where] += one.share * one.market_loss * basis.paying.timing()[where]
            choice[where] = [f"{before} + proxy_market_share".removeprefix(" + ") for before in choice[where]]
        else:
            finals, is_held = latest + future.sum(axis=2), isinstance(one, HoldUltimate)
            if isinstance(one, HoldUltimate):
                finals[where] = previous_ultimates(context, cube)[where]
            else:
                finals[where] = _fixed(one, where, latest, future.sum(axis=2))
            future[where], choice[where] = basis.spread(finals)[where], "held" if is_held else "fixed"
            is_whole = isinstance(one, HoldUltimate) or bool(one.whole_origin)
            left_out[where] = occurred.left_out("fixed", basis, future)[where] * is_whole
    is_proxy = np.char.find(choice.astype(str), "proxy") >= 0
    return Selection(basis, by, future, choice, is_proxy, occurred, sources, left_out)

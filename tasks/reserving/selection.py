"""The selected estimate: one method by default, then the judgements by origin."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from cedant.actuarial.arrays import Bools, Floats
from cedant.actuarial.triangles.developed import Basis
from cedant.actuarial.triangles.methods import METHODS
from cedant.actuarial.triangles.occurred import ON_INCURRED, Occurred, as_earlier_origins
from cedant.actuarial.triangles.traits import Trait, methods_with
from cedant.schemas.settings.reserves import FixUltimate, HoldUltimate, MarketShare, OriginJudgement, Select
from cedant.tasks.reserving.basis import Choices
from cedant.tasks.reserving.carried import previous_ultimates, previous_usual_shares
from cedant.tasks.reserving.open_origins import occurred_shares
from cedant.tasks.reserving.places import in_period, months_named, series_of, shares_of

EARLIER_ORIGINS = "earlier_origins"
IN_CONSTANT_MONEY = "|".join(methods_with(Trait.EXPLICIT_INFLATION))  # a regular expression to look for in a choice
_LITTLE = 0.2  # of the ultimate


@dataclass(frozen=True)
class Selection:
    """The selected estimate. Arrays have the axes (series, origin), and increments have the age as a third.

    Increments are those of whole origin periods. The reserve leaves out the part of them that has `not_occurred`.
    """

    basis: Basis
    by: Callable[[str], Floats]  # the future increments by any method, each worked out once
    future: Floats  # the selected increments
    choice: np.ndarray  # the methods or the judgement that each origin rests on, in words
    weights: dict[str, Floats]  # of each method that is selected anywhere; all are 0 where an ultimate was given
    proxy: Bools  # whether a proxy is among them
    occurred: Occurred
    sources: np.ndarray  # the evidence for the share that has occurred: see `OccurredShares`
    not_occurred: Floats

    @property
    def reserves(self) -> Floats:
        """By series and origin, the reserve for the claims that have occurred."""
        return self.future.sum(axis=2) - self.not_occurred

    @property
    def whole_ultimates(self) -> Floats:
        """By series and origin, the ultimate with the claims that have yet to occur."""
        return self.basis.main.latest + self.future.sum(axis=2)


def default_methods(choices: Choices) -> np.ndarray:
    """Each series' method before any judgement.

    Unless the settings name one, a main triangle takes the chain ladder on paid and large claims take that on incurred,
    each as far as it has that measure. Exceptional claims stay at their case reserves.
    """
    cube = choices.cube
    has_incurred = cube.has("incurred")
    methods: list[str] = []
    for row, settings in enumerate(choices.settings):
        if cube.is_exceptional[row]:
            methods.append("case_reserves")
        elif cube.is_main[row]:
            usual = "chain_ladder_paid" if choices.has_paid[row] else "chain_ladder_incurred"
            methods.append(settings.selected or usual)
        else:
            usual = "chain_ladder_incurred" if has_incurred[row] else "chain_ladder_paid"
            methods.append(settings.large_selected or usual)
    return np.array(methods, object)


def origins_judged(choices: Choices, judgement: OriginJudgement) -> Bools:
    """By series and origin, those that a judgement names. A market event falls in the first origin of its period."""
    cube = choices.cube
    calendar = choices.context.closing.calendar
    periods = judgement.origins if isinstance(judgement, Select | HoldUltimate) else [judgement.origin]
    judged = series_of(cube, judgement)[:, None] & cube.exists
    if periods is not None:
        judged &= np.any([in_period(cube.origins, period, calendar) for period in periods], axis=0)
    if isinstance(judgement, HoldUltimate):
        judged &= ~np.isnan(previous_ultimates(choices.context, cube))
    if isinstance(judgement, MarketShare):
        judged &= cube.origins == months_named(judgement.origin, calendar).start
    return judged


class _Draft:
    """A selection in the making. Each step rewrites the `future`, `choice` and `not_occurred` of some origins."""

    def __init__(self, choices: Choices, basis: Basis, occurred: Occurred) -> None:
        exists = choices.cube.exists
        self.choices = choices
        self.basis = basis
        self.occurred = occurred
        self.by = cache(lambda method: np.where(exists[..., None], METHODS[method](basis), 0.0))
        self.future = np.zeros(basis.main.ahead.shape)
        self.choice = default_methods(choices)[:, None].repeat(exists.shape[1], axis=1)
        self.not_occurred = np.zeros(exists.shape)
        self.weights: dict[str, Floats] = {}

    def _rest_on(self, origins: Bools, weights: Mapping[str, float]) -> None:
        """Record the methods that some origins now rest on, in place of any others."""
        for method in (*self.weights, *weights):
            self.weights.setdefault(method, np.zeros(origins.shape))[origins] = weights.get(method, 0.0)

    def _ultimates(self) -> Floats:
        return self.basis.main.latest + self.future.sum(axis=2)

    def _not_occurred_by(self, method: str) -> Floats:
        return self.occurred.left_out(method, self.basis, self.by(method))

    def _too_young_for_paid(self) -> Bools:
        """The open origins of which the default chain ladder on paid can say nothing, but that on incurred can."""
        choices, paid = self.choices, self.basis.paid
        selects_nothing = np.array([settings.selected is None for settings in choices.settings])
        on_paid_by_default = selects_nothing & choices.has_paid & choices.cube.is_main
        is_open = self.occurred.paid < 1
        paid_says_nothing = (paid.latest == 0) | np.isnan(paid.remaining)
        return on_paid_by_default[:, None] & is_open & paid_says_nothing & (self.basis.incurred.ultimates > 0)

    def take_defaults(self) -> None:
        """Give each origin its series' own method."""
        self.choice[self._too_young_for_paid()] = "chain_ladder_incurred"
        for method in sorted(set(self.choice.ravel())):
            origins = self.choice == method
            self._rest_on(origins, {method: 1.0})
            self.future[origins] = self.by(method)[origins]
            self.not_occurred[origins] = self._not_occurred_by(method)[origins]

    def _unanswered(self, ultimates: Floats) -> Bools:
        """The open origins that a chain ladder has no answer for, at an age when little is ever known."""
        cube, basis = self.choices.cube, self.basis
        is_chained = np.isin(self.choice, methods_with(Trait.CHAINED)) & ~cube.is_exceptional[:, None]
        developed = np.where(np.isin(self.choice, ON_INCURRED), basis.incurred.developed, basis.main.developed)
        is_open = cube.exists & (self.occurred.paid < 1)
        has_answer = np.abs(ultimates) > 0
        return is_open & is_chained & ~has_answer & ~(developed > _LITTLE)

    def fill_from_earlier_origins(self) -> None:
        """Give the unanswered origins the cost of those before them, or what is already known if that is more."""
        basis = self.basis
        ultimates = self._ultimates()
        estimates = np.full(ultimates.shape, np.nan)
        for row, origin in np.argwhere(self._unanswered(ultimates)).tolist():
            estimate = as_earlier_origins(ultimates[row, : origin + 1], basis.premium[row, : origin + 1])
            if estimate > 0:
                estimates[row, origin] = estimate
                ultimates[row, origin] = estimate  # the next origin may rest on this one
        origins = ~np.isnan(estimates)
        if not origins.any():
            return
        self.not_occurred[origins] = (estimates * (1 - self.occurred.paid))[origins]
        known = np.fmax(basis.incurred.latest, basis.main.latest)
        estimates = np.fmax(estimates, known + self.not_occurred)
        self.future[origins] = basis.spread(np.nan_to_num(estimates))[origins]
        self.choice[origins] = EARLIER_ORIGINS
        self._rest_on(origins, {})

    def _weigh_methods(self, judgement: Select, origins: Bools) -> None:
        weights = [(method, weight) for method, weight in judgement.weights.items() if weight]
        self._rest_on(origins, dict(weights))
        self.future[origins] = sum(weight * self.by(method)[origins] for method, weight in weights)
        self.not_occurred[origins] = sum(weight * self._not_occurred_by(method)[origins] for method, weight in weights)
        self.choice[origins] = " + ".join(
            method if weight == 1 else f"{weight:g} {method}" for method, weight in weights
        )

    def _add_market_share(self, judgement: MarketShare, origins: Bools) -> None:
        """The share of the market's loss adds to an ordinary reserve, and replaces that of exceptional claims."""
        replaced = self.choices.cube.is_exceptional[:, None] & origins
        self.future[replaced] = self.basis.spread(np.zeros(origins.shape))[replaced]
        self.choice[replaced] = ""
        self._rest_on(replaced, {})
        self.future[origins] += judgement.share * judgement.market_loss * self.basis.paying.timing()[origins]
        self.choice[origins] = [
            f"{before} + proxy_market_share" if before else "proxy_market_share" for before in self.choice[origins]
        ]

    def _set_ultimates(self, origins: Bools, amounts: Floats, choice: str, *, of_whole_origin: bool) -> None:
        """Give some origins their ultimates. Those `of_whole_origin` include claims that have yet to occur."""
        ultimates = self._ultimates()
        ultimates[origins] = amounts
        self.future[origins] = self.basis.spread(ultimates)[origins]
        self.choice[origins] = choice
        self._rest_on(origins, {})
        not_occurred = self.occurred.left_out("fixed", self.basis, self.future)[origins]
        self.not_occurred[origins] = not_occurred if of_whole_origin else 0.0

    def _hold(self, origins: Bools) -> None:
        """The claims yet to occur keep the rate that the last closing expected of them."""
        context, cube = self.choices.context, self.choices.cube
        self._set_ultimates(origins, previous_ultimates(context, cube)[origins], "held", of_whole_origin=True)
        not_occurred = self.not_occurred * previous_usual_shares(context, cube)
        self.not_occurred[origins] = np.minimum(not_occurred, np.maximum(self.future.sum(axis=2), 0.0))[origins]

    def _fixed_ultimates(self, judgement: FixUltimate, origins: Bools) -> Floats:
        """Where a judgement names several origins, they share its reserve as they share the present one."""
        latest = self.basis.main.latest[origins]
        present_reserves = self.future.sum(axis=2)[origins]
        return latest + (judgement.value - latest.sum()) * shares_of(np.maximum(present_reserves, 1e-9))

    def apply(self, judgement: OriginJudgement) -> None:
        """Apply a judgement to the origins that it names, if there are any."""
        origins = origins_judged(self.choices, judgement)
        if not origins.any():
            return
        match judgement:
            case Select():
                self._weigh_methods(judgement, origins)
            case MarketShare():
                self._add_market_share(judgement, origins)
            case HoldUltimate():
                self._hold(origins)
            case FixUltimate():
                fixed = self._fixed_ultimates(judgement, origins)
                self._set_ultimates(origins, fixed, "fixed", of_whole_origin=bool(judgement.whole_origin))


def select(choices: Choices) -> Selection:
    """The default methods, then the judgements in the order of the file. Market events are added last."""
    basis = choices.basis()
    occurred, sources = occurred_shares(choices.context, choices.cube, basis)
    draft = _Draft(choices, basis, occurred)
    draft.take_defaults()
    draft.fill_from_earlier_origins()
    for judgement in sorted(choices.judgements, key=lambda judgement: isinstance(judgement, MarketShare)):
        if isinstance(judgement, OriginJudgement):
            draft.apply(judgement)
    return Selection(
        basis=basis,
        by=draft.by,
        future=draft.future,
        choice=draft.choice,
        weights=draft.weights,
        proxy=np.char.find(draft.choice.astype(str), "proxy") >= 0,
        occurred=occurred,
        sources=sources,
        not_occurred=np.where(choices.cube.exists, draft.not_occurred, 0.0),
    )

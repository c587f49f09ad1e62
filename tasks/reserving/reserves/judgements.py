"""Checking that each judgement finds what it names, and saying in words what it does."""

from functools import reduce

import numpy as np

from cedant.actuarial.arrays import Bools
from cedant.actuarial.triangles.developed import last_known
from cedant.actuarial.triangles.factors import known_pairs
from cedant.schemas.errors import InputError, suggestion
from cedant.schemas.settings.reserves import (
    ExcludeDiagonal,
    ExcludeRatio,
    FixUltimate,
    HoldUltimate,
    Judgement,
    MarketShare,
    OriginJudgement,
    Select,
    SetFactor,
)
from cedant.schemas.words import Phrase, _, term
from cedant.tasks.reserving.basis import Choices
from cedant.tasks.reserving.open_origins import occurred_shares
from cedant.tasks.reserving.selection import origins_judged


def bites(choices: Choices, judgement: Judgement) -> Bools:
    """The series in which a judgement finds what it names."""
    if isinstance(judgement, OriginJudgement):
        return origins_judged(choices, judgement).any(axis=1)
    cube = choices.cube
    values = np.array([cube.values[measure][row] for row, measure in enumerate(choices.measures(judgement))])
    named = choices.ratios_judged(judgement)
    if isinstance(judgement, SetFactor):
        last_age = last_known(values).max(axis=1, keepdims=True)
        return (named[:, : cube.age_count] & (np.arange(cube.age_count) <= last_age)).any(axis=1)
    return (named & known_pairs(values)).any(axis=(1, 2))


def _record_fixed_while_open(choices: Choices, judgement: FixUltimate) -> None:
    cube = choices.cube
    judged = origins_judged(choices, judgement)
    occurred = occurred_shares(choices.context, cube, choices.basis()).occurred
    has_open_origin = (judged & (occurred.paid < 1)).any(axis=1)
    if has_open_origin.any():
        message = _(
            "The ultimate of {origin} is fixed while that origin is still open, and all of it is taken to have "
            "occurred. The judgement's `whole_origin` can say otherwise.",
            origin=str(judgement.origin),
        )
        segment = cube.segments[has_open_origin][0]
        choices.context.findings.warning("fixed_while_open", message, segment, judgement.value)


def _check_name(place: str, name: str | None, known: np.ndarray) -> None:
    if name is not None and name not in known:
        raise InputError(
            _(
                "{place}: there is no {name!r}. {suggestion}",
                place=place,
                name=name,
                suggestion=suggestion(name, sorted(set(known))),
            )
        )


def _check_origins(choices: Choices, place: str, judgement: Select | HoldUltimate) -> None:
    for origin in judgement.origins or ():
        alone = judgement.model_copy(update={"origins": [origin]})
        if not origins_judged(choices, alone).any():
            raise InputError(_("{place}: the triangles have no origin {origin}.", place=place, origin=str(origin)))


def check_judgements(choices: Choices) -> None:
    """Refuse a judgement that names nothing, or gives one amount to several segments."""
    cube = choices.cube
    for number, judgement in enumerate(choices.judgements, 1):
        place = f"reserves.judgements[{number}]"
        _check_name(place, judgement.segment, cube.segments)
        _check_name(place, judgement.part, cube.parts)
        bitten = bites(choices, judgement)
        if not bitten.any():
            raise InputError(
                _(
                    "{place}: the triangles have nothing there to {action}. Ages are {ages}, … months.",
                    place=place,
                    action=judgement.action.replace("_", " "),
                    ages=cube.first_ages_text(),
                )
            )
        if isinstance(judgement, FixUltimate) and judgement.whole_origin is None:
            _record_fixed_while_open(choices, judgement)
        if isinstance(judgement, FixUltimate | MarketShare) and len(set(cube.segments[bitten])) > 1:
            raise InputError(_("{place}: an amount belongs to one segment. Give its `segment`.", place=place))
        if isinstance(judgement, Select | HoldUltimate):
            _check_origins(choices, place, judgement)


def _place(judgement: Judgement) -> Phrase:
    """The origins, the ages or the diagonal that a judgement names."""
    match judgement:
        case ExcludeRatio():
            return _("origin {origin}, age {age}", origin=judgement.origin, age=judgement.age)
        case ExcludeDiagonal():
            return _("diagonal {valuation}", valuation=judgement.valuation)
        case SetFactor():
            return _("age {age}", age=judgement.age)
        case FixUltimate() | MarketShare():
            return _("origin {origin}", origin=judgement.origin)
        case Select() | HoldUltimate():
            if not judgement.origins:
                return _("every origin")
            return _("origin {origin}", origin=", ".join(map(str, judgement.origins)))


def _weighted_method(method: str, weight: float) -> Phrase:
    return term(method) if weight == 1 else _("{weight:g} {method}", weight=weight, method=term(method))


def _action(judgement: Judgement) -> Phrase:
    match judgement:
        case ExcludeRatio() | ExcludeDiagonal():
            return term(judgement.action)
        case SetFactor():
            return _("set to {value:g}", value=judgement.value)
        case FixUltimate():
            return _("set to {value:,.0f}", value=judgement.value)
        case HoldUltimate():
            return _("held at the last closing's ultimate")
        case MarketShare():
            return _("proxy: {share:g} of the market's {loss:,.0f}", share=judgement.share, loss=judgement.market_loss)
        case Select():
            methods = [_weighted_method(method, weight) for method, weight in judgement.weights.items()]
            return reduce(lambda first, second: _("{first} + {second}", first=first, second=second), methods)


def described(judgement: Judgement) -> tuple[Phrase, Phrase]:
    """What a judgement is about, and what it does."""
    triangle = [term(name) for name in (judgement.part, getattr(judgement, "measure", None)) if name]
    return _("{parts}", parts=[*triangle, _place(judgement)]), _action(judgement)

"""Checking that each judgement bites, and measuring what it does to the reserve."""

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Bools, Floats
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
from cedant.tasks.reserving.cube import Cube
from cedant.tasks.reserving.open_origins import occurred_shares
from cedant.tasks.reserving.places import series_of
from cedant.tasks.reserving.selection import Selection, origins_judged, select

_TAILS = ("tail", "incurred_tail")


def bites(choices: Choices, one: Judgement) -> Bools:
    """The series in which a judgement finds what it names."""
    if isinstance(one, OriginJudgement):
        return origins_judged(choices, one).any(axis=1)
    values = np.array([choices.cube.values[measure][row] for row, measure in enumerate(choices.measures(one))])
    if isinstance(one, SetFactor):
        reached = np.cumsum(~np.isnan(values).all(axis=1)[:, ::-1], axis=1)[:, ::-1] > 0
        return (choices.ratios_judged(one)[:, : values.shape[2]] & reached).any(axis=1)
    return (choices.ratios_judged(one) & known_pairs(values)).any(axis=(1, 2))


def _record_open(choices: Choices, one: FixUltimate) -> None:
    cube, where = choices.cube, origins_judged(choices, one)
    if (is_open := (where & (occurred_shares(choices.context, cube, choices.basis())[0].paid < 1)).any(axis=1)).any():
        message = _(
            "The ultimate of {origin} is fixed while that origin is still open, and all of it is taken to have "
            "occurred. The judgement's `whole_origin` can say otherwise.",
            origin=str(one.origin),
        )
        choices.context.findings.warning("fixed_while_open", message, cube.segments[is_open][0], one.value)


def check_judgements(choices: Choices) -> None:
    """Refuse a judgement that names nothing, or one amount for several segments."""
    cube = choices.cube
    for number, one in enumerate(choices.judgements, 1):
        place = f"reserves.judgements[{number}]"
        for name, known in ((one.segment, cube.segments), (one.part, cube.parts)):
            if name is not None and name not in known:
                raise InputError(f"{place}: there is no {name!r}. {suggestion(name, sorted(set(known)))}")
        if not (bitten := bites(choices, one)).any():
            ages = ", ".join(map(str, cube.ages(3)[0]))
            raise InputError(
                f"{place}: the triangles have nothing there to {one.action.replace('_', ' ')}. Ages are {ages}, … "
                "months."
            )
        if isinstance(one, FixUltimate) and one.whole_origin is None:
            _record_open(choices, one)
        if isinstance(one, FixUltimate | MarketShare) and len(set(cube.segments[bitten])) > 1:
            raise InputError(f"{place}: an amount belongs to one segment. Give its `segment`.")
        if isinstance(one, Select | HoldUltimate):
            for origin in one.origins or ():
                if not origins_judged(choices, one.model_copy(update={"origins": [origin]})).any():
                    raise InputError(f"{place}: the triangles have no origin {origin}.")


def _origins(one: Select | HoldUltimate) -> Phrase:
    return _("origin {origin}", origin=", ".join(map(str, one.origins))) if one.origins else _("every origin")


def _described(one: Judgement) -> tuple[Phrase, Phrase]:
    match one:
        case ExcludeRatio():
            return _("origin {origin}, age {age}", origin=one.origin, age=one.age), term(one.action)
        case ExcludeDiagonal():
            return _("diagonal {valuation}", valuation=one.valuation), term(one.action)
        case SetFactor():
            return _("age {age}", age=one.age), _("set to {value:g}", value=one.value)
        case HoldUltimate():
            return _origins(one), _("held at the last closing's ultimate")
        case Select():
            parts = [
                term(name) if weight == 1 else _("{weight:g} {method}", weight=weight, method=term(name))
                for name, weight in one.weights.items()
            ]
            return _origins(one), reduce(
                lambda first, second: _("{first} + {second}", first=first, second=second), parts
            )
        case FixUltimate():
            return _("origin {origin}", origin=one.origin), _("set to {value:,.0f}", value=one.value)
        case MarketShare():
            action = _("proxy: {share:g} of the market's {loss:,.0f}", share=one.share, loss=one.market_loss)
            return _("origin {origin}", origin=one.origin), action


def _by_segment(cube: Cube, reserves: Floats) -> pd.Series:
    return pd.Series(reserves.sum(axis=1)).groupby(cube.segments).sum(skipna=False)


def unjudged_reserves(choices: Choices, selection: Selection) -> Floats:
    """Each origin's reserve by its series' own method, with no judgement and no tail."""
    if choices.judgements or any(getattr(one, key) for one in choices.settings for key in _TAILS):
        selection = select(Choices(choices.context, choices.cube, [], _TAILS))
    return selection.reserves


def described(one: Judgement) -> tuple[Phrase, Phrase]:
    """What a judgement is about, and what it does."""
    subject, action = _described(one)
    return _("{parts}", parts=[*map(term, filter(None, [one.part, getattr(one, "measure", None)])), subject]), action


def judgement_effects(choices: Choices, selection: Selection) -> Iterator[dict[str, Any]]:
    """The rows of `reserves/judgements`: each is taken away in turn."""
    context, cube, judgements = choices.context, choices.cube, choices.judgements

    def effects(rows: Bools, kept: list[Judgement], without: Sequence[str] = ()) -> Any:
        some = cube.take(rows)
        return (
            _by_segment(some, selection.reserves[rows])
            - _by_segment(some, select(Choices(context, some, kept, without)).reserves)
        ).items()

    for number, one in enumerate(judgements):
        subject, action = described(one)
        for segment, effect in effects(
            series_of(cube, one) & bites(choices, one), [*judgements[:number], *judgements[number + 1 :]]
        ):
            if one.aged:
                message = _(
                    "reserves.judgements[{number}] is marked as aged: {why} Confirm it by removing `aged`.",
                    number=number + 1,
                    why=one.aged,
                )
                context.findings.warning("judgement_aged", message, segment, effect)
            yield {"segment": segment, "subject": subject, "action": action, "effect": effect} | one.signature
    for key in _TAILS:
        if (rows := np.array([getattr(one, key) is not None for one in choices.settings])).any():
            for segment, effect in effects(rows, list(judgements), [key]):
                tail = getattr(context.settings.of(segment).reserves, key)
                action = _("set to {value:g}", value=tail.factor) if tail.factor else term(tail.method)
                yield {"segment": segment, "subject": term(key), "action": action, "effect": effect} | tail.signature

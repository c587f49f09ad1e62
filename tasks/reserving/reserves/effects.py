"""What a judgement, a tail or the ratios from zero do to the reserve: measured by selecting again without them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Bools, Floats
from cedant.actuarial.triangles.from_zero import counts_rise_from_zero
from cedant.schemas.findings import Findings
from cedant.schemas.settings.reserves import Judgement
from cedant.schemas.words import _, term
from cedant.tasks.reserving.basis import RATIOS_FROM_ZERO, Choices
from cedant.tasks.reserving.cube import Cube
from cedant.tasks.reserving.places import series_of
from cedant.tasks.reserving.reserves.judgements import bites, described
from cedant.tasks.reserving.selection import Selection, select
from cedant.tasks.reserving.tails import TAIL_KEYS

_MATERIAL = 0.05  # of the segment's reserve
_HALF_A_CENT = 0.005


def _has_tail(choices: Choices, key: str) -> Bools:
    return np.array([getattr(settings, key) is not None for settings in choices.settings])


def unjudged_reserves(choices: Choices, selection: Selection) -> Floats:
    """Each origin's reserve by its series' own method, with no judgement and no tail."""
    tail_keys = list(TAIL_KEYS.values())
    if not choices.judgements and not any(_has_tail(choices, key).any() for key in tail_keys):
        return selection.reserves
    return select(Choices(choices.context, choices.cube, [], without=tail_keys)).reserves


def _by_segment(cube: Cube, reserves: Floats) -> pd.Series:
    return pd.Series(reserves.sum(axis=1)).groupby(cube.segments).sum(skipna=False)


def _effects(
    choices: Choices, selection: Selection, series: Bools, kept: Sequence[Judgement], without: Sequence[str] = ()
) -> dict[Any, float]:
    """By segment, the reserve of some `series`, less that with only the judgements `kept` and `without` some tails."""
    cube = choices.cube.take(series)
    otherwise = select(Choices(choices.context, cube, kept, without))
    effects = _by_segment(cube, selection.reserves[series]) - _by_segment(cube, otherwise.reserves)
    return dict(effects.items())


def _judgement_rows(choices: Choices, selection: Selection) -> Iterator[dict[str, Any]]:
    judgements = choices.judgements
    for index, judgement in enumerate(judgements):
        subject, action = described(judgement)
        series = series_of(choices.cube, judgement) & bites(choices, judgement)
        others = [*judgements[:index], *judgements[index + 1 :]]
        for segment, effect in _effects(choices, selection, series, others).items():
            if judgement.aged:
                message = _(
                    "reserves.judgements[{number}] is marked as aged: {why} Confirm it by removing `aged`.",
                    number=index + 1,
                    why=judgement.aged,
                )
                choices.context.findings.warning("judgement_aged", message, segment, effect)
            yield {"segment": segment, "subject": subject, "action": action, "effect": effect} | judgement.signature


def _tail_rows(choices: Choices, selection: Selection, key: str) -> Iterator[dict[str, Any]]:
    series = _has_tail(choices, key)
    if not series.any():
        return
    for segment, effect in _effects(choices, selection, series, choices.judgements, without=[key]).items():
        tail = getattr(choices.context.settings.of(segment).reserves, key)
        action = _("set to {value:g}", value=tail.factor) if tail.factor else term(tail.method)
        yield {"segment": segment, "subject": term(key), "action": action, "effect": effect} | tail.signature


def _record_ratios_from_zero(choices: Choices, selection: Selection) -> None:
    """Say what the origins that start from zero add to the reserve. Only the segments that have one are run again."""
    context, cube, basis = choices.context, choices.cube, selection.basis
    has_one = np.any([counts_rise_from_zero(one) for one in (basis.paid, basis.incurred, basis.count)], axis=0)
    if not has_one.any():
        return
    series = np.isin(cube.segments, cube.segments[has_one])
    quiet = Choices(replace(context, findings=Findings()), cube, choices.judgements)
    effects = _effects(quiet, selection, series, choices.judgements, without=[RATIOS_FROM_ZERO])
    reserves = _by_segment(cube, selection.reserves)
    for segment, effect in effects.items():
        if not abs(effect) > _HALF_A_CENT:  # NaN if the segment has no reserve
            continue
        message = _(
            "Origins that start an age from zero count in its factor, which changes the reserve by {amount:+,.0f}. "
            'Set reserves.ratios_from_zero to "exclude" to leave them out, or to "keep" to confirm them.',
            amount=effect,
        )
        is_chosen = RATIOS_FROM_ZERO in context.settings.of(segment).reserves.model_fields_set
        is_material = abs(effect) > _MATERIAL * abs(reserves[segment])
        record = context.findings.warning if is_material and not is_chosen else context.findings.note
        record("ratios_from_zero", message, segment)


def judgement_effects(choices: Choices, selection: Selection) -> Iterator[dict[str, Any]]:
    """The rows of `reserves/judgements`: those of the judgements, and then those of the tails.

    Counting the ratios from zero is a default that nobody signs, so its effect is a finding and not a row.
    """
    _record_ratios_from_zero(choices, selection)
    yield from _judgement_rows(choices, selection)
    for key in TAIL_KEYS.values():
        yield from _tail_rows(choices, selection, key)

"""Each group's years under one programme, with the cost of that programme."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.decisions.groups import GroupYears, Key, group_years
from cedant.actuarial.treaties.covers import Cover, Excess
from cedant.actuarial.treaties.portfolio import Model
from cedant.schemas.errors import InputError, suggestion
from cedant.schemas.settings.capital import CURRENT, GROSS
from cedant.schemas.settings.treaties import ProportionalTreaty, Treaty
from cedant.tasks.decisions.capital.costs import yearly_cost
from cedant.tasks.pricing.programme import Placed, place_programme
from cedant.tasks.pricing.segments import is_borne_by_others, premiums
from cedant.tasks.pricing.soundness import check_programme, net_tail_index
from cedant.tasks.stage import Context


@dataclass(frozen=True)
class Book:
    """`losses` are net of recoveries, and include the price of the cover. Groups are `linked` unless independent."""

    losses: Floats
    tail_indices: Floats
    linked: bool
    shares: list[dict[str, Any]]


def programmes(context: Context) -> dict[str, list[Treaty]]:
    """The treaties of each programme."""
    closing = context.closing
    own = {treaty.name: treaty for treaty in closing.treaties if treaty.covers(closing.target_year)}
    found = {GROSS: [], CURRENT: list(own.values())}
    for other in closing.capital.programmes:
        for name in sorted(set(other.keep) - set(own)):
            raise InputError(
                f"Programme {other.name!r} keeps {name!r}, which is not a treaty of {closing.target_year}. "
                f"{suggestion(name, own)}"
            )
        for treaty in (treaty for treaty in other.treaties if not treaty.covers(closing.target_year)):
            raise InputError(
                f"Treaty {treaty.name!r} of programme {other.name!r} does not cover {closing.target_year}."
            )
        found[other.name] = [*(own[name] for name in dict.fromkeys(other.keep)), *other.treaties]
    quotable = {one.name for treaties in found.values() for one in treaties if not isinstance(one, ProportionalTreaty)}
    for name in sorted(set(closing.capital.quotes) - quotable):
        raise InputError(
            f"capital.quotes names {name!r}, which is not a non-proportional treaty. "
            f"{suggestion(name, sorted(quotable))}"
        )
    return found


def _key(context: Context, segment: str, groups: list[str]) -> Key:
    if not (bands := context.settings.of(segment).portfolio.shared_between):
        if (is_peril := is_borne_by_others(context, segment)) and groups[1:]:
            raise InputError(f"[capital] needs portfolio.shared_between for the peril {segment!r}, or its own premium.")
        return Key(np.zeros(0), np.eye(len(groups))[[0 if is_peril else groups.index(segment)]])
    for name in sorted({name for band in bands for name in band.groups} - set(groups)):
        raise InputError(f"{segment!r} is shared with {name!r}, which is not a group. {suggestion(name, groups)}")
    shares = np.array([[band.groups.get(name, 0.0) for name in groups] for band in bands])
    return Key(np.array([band.up_to for band in bands[:-1]], float), shares / shares.sum(axis=1, keepdims=True))


def _has_yearly_terms(treaty: Treaty, cover: Cover) -> bool:
    if isinstance(treaty, ProportionalTreaty):
        return bool(treaty.sliding_commission or treaty.profit_commission or treaty.loss_participation)
    assert isinstance(cover.terms, Excess)
    layer = cover.terms.layer
    return cover.terms.per == "year" or layer.annual_deductible > 0 or layer.capacity < math.inf


def _costs(
    context: Context, placed: Placed, years: GroupYears, groups: list[str], is_current: bool
) -> Iterator[tuple[Floats, Floats]]:
    """Each treaty's yearly cost, and the groups' shares of it: by mean recovery, or by premium ceded."""
    volumes, names = premiums(context, groups, "[capital]"), [model.name for model in placed.programme.models]
    for place, weights in enumerate(years.means):
        if place in placed.ceded_premiums:
            weights = placed.ceded_by_segment[place][[names.index(group) for group in groups]]
        weights = weights if weights.any() else volumes
        yield yearly_cost(context, placed, place, years, is_current), weights / weights.sum()


def book(context: Context, models: list[Model], groups: list[str], treaties: list[Treaty]) -> Book:
    """Simulate one programme. Every programme sees the same claims."""
    closing, placed = context.closing, place_programme(context, models, treaties)
    check_programme(context, placed, context.settings.in_full.capital.years)
    programme, keys = placed.programme, [_key(context, model.name, groups) for model in models]
    years = group_years(programme, keys, closing.capital.years, closing.seed, context.map)
    losses, shares = years.net, []
    for treaty, means, (cost, split) in zip(
        placed.treaties,
        years.means,
        _costs(context, placed, years, groups, treaties == programmes(context)[CURRENT]),
        strict=True,
    ):
        losses += np.outer(split, cost)
        shares += [
            {"treaty": treaty.name, "segment": name, "recovery": mean, "premium": share * cost.mean()}
            for name, mean, share in zip(groups, means, split, strict=True)
        ]
    borne = np.array([key.shares.any(axis=0) for key in keys])
    indices = np.array([[net_tail_index(programme, segment)] for segment in range(len(models))])
    pairs = zip(placed.treaties, programme.covers, strict=True)
    in_step = sum(model.table is not None for model in models) > 1
    linked = (
        in_step
        or any(borne.sum(axis=1) > 1)
        or any(len(one.segments) > 1 and _has_yearly_terms(treaty, one) for treaty, one in pairs)
    )
    return Book(losses, np.where(borne, indices, math.inf).min(axis=0), linked, shares)

"""Each group's years under one programme, with the cost of that programme."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from cedant.actuarial.arrays import Floats, ratio
from cedant.actuarial.decisions.groups import GroupYears, Key, group_years
from cedant.actuarial.treaties.covers import Cover, Excess
from cedant.actuarial.treaties.portfolio import Model
from cedant.actuarial.treaties.premium import price
from cedant.schemas.errors import InputError, suggestion
from cedant.schemas.settings.capital import CURRENT, GROSS
from cedant.schemas.settings.treaties import ProportionalTreaty, Treaty
from cedant.schemas.words import _
from cedant.tasks.pricing.commissions import commissions
from cedant.tasks.pricing.programme import Placed, place_programme
from cedant.tasks.pricing.segments import premiums
from cedant.tasks.pricing.soundness import check_loading, check_programme, net_tail_index, tail_index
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
        return Key(np.zeros(0), np.eye(len(groups))[[groups.index(segment)]])
    for name in sorted({name for band in bands for name in band.groups} - set(groups)):
        raise InputError(f"{segment!r} is shared with {name!r}, which is not a group. {suggestion(name, groups)}")
    shares = np.array([[band.groups.get(name, 0.0) for name in groups] for band in bands])
    return Key(np.array([band.up_to for band in bands[:-1]], float), shares / shares.sum(axis=1, keepdims=True))


def _cost(context: Context, placed: Placed, place: int, years: GroupYears) -> Floats:
    """What a treaty costs in each year, before its recoveries."""
    treaty, cover, pricing = placed.treaties[place], placed.programme.covers[place], context.closing.pricing
    if isinstance(treaty, ProportionalTreaty):
        premium = placed.ceded_premiums[place]
        return premium - np.add(*commissions(treaty, premium, years.ceded[place]))
    assert isinstance(cover.terms, Excess)
    reinstated = cover.terms.layer.reinstatement_premium(years.used[place])
    if (quote := context.closing.capital.quotes.get(treaty.name)) is None:
        loading = pricing.loading_of(treaty.name)
        is_followed_up = place in placed.programme.follow_ups
        if not loading and (pricing.discounted or not is_followed_up):
            message = _(
                "Treaty {treaty!r} is taken to cost no more than it pays: it has no loading and no quote.",
                treaty=treaty.name,
            )
            context.findings.warning("cover_at_cost", message)
        elif loading and pricing.principle != "expected_value":
            check_loading(treaty.name, tail_index(placed.programme, cover))
        on_worth = pricing.discounted and is_followed_up
        quote = price((years.worth if on_worth else years.ceded)[place], pricing.principle, loading, reinstated).premium
    return quote * (1 + reinstated)


def _has_yearly_terms(treaty: Treaty, cover: Cover) -> bool:
    if isinstance(treaty, ProportionalTreaty):
        return bool(treaty.sliding_commission or treaty.profit_commission or treaty.loss_participation)
    assert isinstance(cover.terms, Excess)
    layer = cover.terms.layer
    return cover.terms.per == "year" or layer.annual_deductible > 0 or layer.capacity < math.inf


def _costs(context: Context, placed: Placed, years: GroupYears, groups: list[str]) -> Iterator[tuple[Floats, Floats]]:
    """Each treaty's yearly cost, and the groups' shares of it: by mean recovery, or by premium ceded."""
    volumes = premiums(context, groups, "[capital]")
    for place, weights in enumerate(years.means):
        if place in placed.ceded_premiums:
            weights = volumes * ratio(weights, years.gross.mean(axis=1), 0.0)
        weights = weights if weights.any() else volumes
        yield _cost(context, placed, place, years), weights / weights.sum()


def book(context: Context, models: list[Model], groups: list[str], treaties: list[Treaty]) -> Book:
    """Simulate one programme. Every programme sees the same claims."""
    closing, placed = context.closing, place_programme(context, models, treaties)
    check_programme(context, placed, context.settings.in_full.capital.years)
    programme, keys = placed.programme, [_key(context, model.name, groups) for model in models]
    years = group_years(programme, keys, closing.capital.years, closing.seed)
    losses, shares = years.net, []
    for treaty, means, (cost, split) in zip(
        placed.treaties, years.means, _costs(context, placed, years, groups), strict=True
    ):
        losses += np.outer(split, cost)
        shares += [
            {"treaty": treaty.name, "segment": name, "recovery": mean, "premium": share * cost.mean()}
            for name, mean, share in zip(groups, means, split, strict=True)
        ]
    borne = np.array([key.shares.any(axis=0) for key in keys])
    indices = np.array([[net_tail_index(programme, segment)] for segment in range(len(models))])
    pairs = zip(placed.treaties, programme.covers, strict=True)
    linked = any(borne.sum(axis=1) > 1) or any(
        len(one.segments) > 1 and _has_yearly_terms(treaty, one) for treaty, one in pairs
    )
    return Book(losses, np.where(borne, indices, math.inf).min(axis=0), linked, shares)

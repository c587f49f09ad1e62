"""Each group's years under one programme, with the cost of that programme."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.decisions.groups import GroupYears, Key, group_tail_indices, group_years
from cedant.actuarial.treaties.covers import Cover, Excess
from cedant.actuarial.treaties.portfolio import Model
from cedant.schemas.settings.treaties import ProportionalTreaty, Treaty
from cedant.tasks.decisions.capital.costs import yearly_cost
from cedant.tasks.decisions.capital.groups import group_premiums, sharing_key
from cedant.tasks.pricing.programme import Placed, place_programme
from cedant.tasks.pricing.soundness import check_programme
from cedant.tasks.stage import Context


@dataclass(frozen=True)
class Book:
    """The `groups` under one programme. They are `linked` if an event or a treaty makes their years dependent.

    `losses`: by group and year, net of recoveries and with the price of the cover.
    `tail_indices`: by group, that of those losses.
    `shares`: a row for each treaty and group, with the group's mean `recovery` and its part of the `premium`.
    """

    groups: list[str]
    losses: Floats
    tail_indices: Floats
    linked: bool
    shares: list[dict[str, Any]]

    @property
    def cost(self) -> float:
        """What the programme costs in a mean year, beyond what it recovers."""
        return sum(share["premium"] - share["recovery"] for share in self.shares)


def _has_yearly_terms(treaty: Treaty, cover: Cover) -> bool:
    """Whether what a treaty pays or costs on one loss depends on the year's other losses."""
    if isinstance(treaty, ProportionalTreaty):
        return bool(treaty.sliding_commission or treaty.profit_commission or treaty.loss_participation)
    assert isinstance(cover.terms, Excess)
    layer = cover.terms.layer
    return cover.terms.per == "year" or layer.annual_deductible > 0 or layer.capacity < math.inf


def _are_linked(placed: Placed, keys: list[Key]) -> bool:
    programme = placed.programme
    share_year_tables = sum(model.table is not None for model in programme.models) > 1
    share_a_segment = any(key.bearers.sum() > 1 for key in keys)
    share_yearly_terms = any(
        len(cover.segments) > 1 and _has_yearly_terms(treaty, cover)
        for treaty, cover in zip(placed.treaties, programme.covers, strict=True)
    )
    return share_year_tables or share_a_segment or share_yearly_terms


def _cost_shares(placed: Placed, place: int, years: GroupYears, groups: list[str], premiums: Floats) -> Floats:
    """Each group's share of a treaty's cost.

    It goes by the premium ceded to a proportional treaty, and by the mean recovery from any other. Where those are all
    zero, it goes by the groups' gross `premiums`.
    """
    if place in placed.ceded_by_segment:
        segments = [model.name for model in placed.programme.models]
        weights = placed.ceded_by_segment[place][[segments.index(group) for group in groups]]
    else:
        weights = years.means[place]
    if not weights.any():
        weights = premiums
    return weights / weights.sum()


def simulate_book(
    context: Context, models: list[Model], groups: list[str], treaties: list[Treaty], is_current: bool
) -> Book:
    """Simulate one programme. Every programme sees the same claims."""
    closing = context.closing
    placed = place_programme(context, models, treaties)
    check_programme(context, placed, context.settings.in_full.capital.years)
    keys = [sharing_key(context, model.name, groups) for model in models]
    years = group_years(placed.programme, keys, closing.capital.years, closing.seed, context.map)

    premiums = group_premiums(context, groups)
    losses = years.net
    shares = []
    for place, treaty in enumerate(placed.treaties):
        cost = yearly_cost(context, placed, place, years, is_current)
        cost_shares = _cost_shares(placed, place, years, groups, premiums)
        losses += np.outer(cost_shares, cost)
        shares += [
            {"treaty": treaty.name, "segment": group, "recovery": recovery, "premium": share * cost.mean()}
            for group, recovery, share in zip(groups, years.means[place], cost_shares, strict=True)
        ]
    return Book(groups, losses, group_tail_indices(placed.programme, keys), _are_linked(placed, keys), shares)
